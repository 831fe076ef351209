"""A JupyterLab of the tests' own on loopback, and a browser to drive it. Neither calls out."""

import json
import os
import secrets
import shutil
import subprocess
import sys
import time
import tomllib
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

from tests.support import ROOT

_QUIET_CHROMIUM = (
    "--disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync"
).split()
_SETTINGS = {
    "apputils-extension/notification": {"fetchNews": "false", "checkForUpdates": False},
    "extensionmanager-extension/plugin": {"enabled": False},
    "notebook-extension/tracker": {"windowingMode": "none"},  # so that every cell is laid out
}


@dataclass(frozen=True)
class Lab:
    folder: Path
    base: str
    token: str

    def address(self, path):
        return f"{self.base}{path}{'&' if '?' in path else '?'}token={self.token}"


@contextmanager
def running_lab(home):
    """With the files that the wheel puts in etc/jupyter, even if the installation is older."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    for source, target in project["tool"]["hatch"]["build"]["targets"]["wheel"][
        "shared-data"
    ].items():
        installed = home / "config" / target.removeprefix("etc/jupyter/")
        installed.parent.mkdir(parents=True)
        shutil.copy(ROOT / source, installed)
    for name, values in _SETTINGS.items():
        path = (
            home
            / "config"
            / "lab"
            / "user-settings"
            / "@jupyterlab"
            / f"{name}.jupyterlab-settings"
        )
        path.parent.mkdir(parents=True)
        path.write_text(json.dumps(values), encoding="utf-8")
    (home / "work").mkdir()
    token = secrets.token_hex()
    folders = {
        f"JUPYTER_{name.upper()}_DIR": str(home / name) for name in ("config", "data", "runtime")
    }
    environment = os.environ | folders | {"IPYTHONDIR": str(home), "JUPYTER_TOKEN": token}
    environment.pop("MPLBACKEND", None)
    options = [
        *("--no-browser", "--allow-root", "--ip=127.0.0.1", "--port=0", "--expose-app-in-browser"),
        "--ServerApp.base_url=/laboratory/",
        "--LabApp.news_url=None",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
        "--LabApp.extension_manager=readonly",
        "--LanguageServerManager.autodetect=False",
    ]
    with (home / "log").open("wb") as log:
        command = [sys.executable, "-m", "jupyterlab", *options]
        server = subprocess.Popen(
            command, cwd=home / "work", env=environment, stdout=log, stderr=log
        )
    try:
        yield Lab(home / "work", _address_of(server, home), token)
    finally:
        server.terminate()
        server.wait(60)


def _address_of(server, home):
    deadline = time.monotonic() + 120
    while server.poll() is None and time.monotonic() < deadline:
        if b"is running at" in (home / "log").read_bytes():
            with suppress(ValueError):  # the record may be still unwritten
                (record,) = (home / "runtime").glob("jpserver-*.json")
                return json.loads(record.read_bytes())["url"]
        time.sleep(0.2)
    pytest.fail(f"Jupyter did not start: {(home / 'log').read_text(encoding='utf-8')}")


@contextmanager
def browser_page(width=1400, height=1000):
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if not program:
        give_up = pytest.fail if os.environ.get("ADDT_KIT_REQUIRE_BROWSER") else pytest.skip
        give_up("there is no chromium on the PATH")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=_QUIET_CHROMIUM)
        page = browser.new_page(viewport={"width": width, "height": height})
        page.set_default_timeout(180_000)
        yield page
        browser.close()


def command(page, name, **arguments):
    page.evaluate(
        "async ([name, args]) => { await jupyterapp.commands.execute(name, args) }",
        [name, arguments],
    )


def open_and_run(page, lab, name):
    page.goto(lab.address(f"lab/tree/{name}?reset"))
    page.wait_for_function(
        "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel?.status == 'idle'"
    )
    command(page, "notebook:run-all-cells")


def use_theme(page, theme):
    command(page, "apputils:change-theme", theme=f"JupyterLab {theme}")
    page.wait_for_selector(f"body[data-jp-theme-name='JupyterLab {theme}']", state="attached")
    page.wait_for_selector("#jupyterlab-splash", state="detached")
