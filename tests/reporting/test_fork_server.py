"""Kernels are forked from a process that has done their imports. Nobody can tell."""

import asyncio
import os
import shutil
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import nbformat
import pytest
import zmq.asyncio
from jupyter_client.session import Session

from addt_kit.processes import has_ended
from addt_kit.report import kernel, templating
from addt_kit.report.fork_server import CAN_FORK
from tests.support import CLEAN, addt

pytestmark = pytest.mark.skipif(not CAN_FORK, reason="kernels are forked on Linux only")

IS_FORKED = "'addt_kit.report.fork_server_preload' in sys.modules"


def printed_by(code, folder):
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code)])
    done = kernel.execute(notebook, {}, folder, lambda _: None, threading.Event())
    return done.cells[-1].outputs[0].text.split()


def test_kernels_share_no_state(tmp_path):
    code = (
        "import sys, numpy as np\n"
        f"print({IS_FORKED}, hasattr(np, 'mark'), np.random.rand()); np.mark = 1"
    )
    first, second = printed_by(code, tmp_path), printed_by(code, tmp_path)
    assert first[:2] == second[:2] == ["True", "False"]
    assert first[2] != second[2]


def test_a_kernel_has_the_present_environment_and_its_own_folder(tmp_path, monkeypatch):
    code = "import os; print(os.environ.get('LOT'), os.getcwd())"
    monkeypatch.setenv("LOT", "7")
    assert printed_by(code, tmp_path) == ["7", str(tmp_path)]
    monkeypatch.delenv("LOT")
    assert printed_by(code, tmp_path.parent) == ["None", str(tmp_path.parent)]
    (tmp_path / "laboratory.py").write_text("NAME = 'ours'")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    assert printed_by("import laboratory; print(laboratory.NAME)", tmp_path.parent) == ["ours"]


def test_a_notebook_can_build_a_report(tmp_path):
    code = f"import addt_kit as ak; print(ak.report.build({str(CLEAN)!r}, brief=True).folder)"
    (folder,) = printed_by(code, tmp_path)
    assert (tmp_path / folder / "report.pdf").is_file()


@pytest.mark.parametrize(("temporary", "is_forked"), [(None, True), ("long" * 30, False)])
def test_a_script_needs_no_guard_and_leaves_no_process(notebook_that, temporary, is_forked):
    notebook = notebook_that(
        f"import sys, matplotlib; assert ({IS_FORKED}) == {is_forked}",
        "assert matplotlib.rcParams['lines.linewidth'] != 9",
    )
    Path("random.py").write_text("raise SystemExit('This file is not for the kernel.')")
    Path("matplotlibrc").write_text("lines.linewidth: 9")
    Path("scripts").mkdir()
    Path("scripts/mine.py").write_text(
        "import multiprocessing, psutil, addt_kit as ak\n"
        "open('runs.txt', 'a').write('ran')\n"
        f"ak.report.build({str(CLEAN)!r}, notebook={str(notebook)!r})\n"
        "multiprocessing.set_start_method('spawn')\n"
        "print(*(child.pid for child in psutil.Process().children(recursive=True)))\n"
    )
    environment = dict(os.environ)
    if temporary:
        Path(temporary).mkdir()
        environment["TMPDIR"] = str(Path(temporary).resolve())
    command = [sys.executable, "scripts/mine.py"]
    run = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    assert Path("runs.txt").read_text() == "ran"
    deadline = time.monotonic() + 15
    while not all(has_ended(int(pid)) for pid in run.stdout.split()):
        assert time.monotonic() < deadline
        time.sleep(0.05)


def test_a_forked_kernel_that_dies_fails_only_its_own_report(notebook_that):
    notebook = notebook_that("import os\nif 'a.csv' in data: os._exit(1)", "print('done')")
    files = [shutil.copy(CLEAN, f"{name}.csv") for name in "ab"]
    run = addt("report", *files, "--notebook", notebook, "--jobs", 1)
    assert run.code == 1 and "kernel died" in run.err
    assert Path("reports/b/report.pdf").exists() and not Path("reports/a").exists()


def test_a_refused_command_ends_the_server_that_it_started_early():
    program = (
        "import atexit, psutil\n"
        "atexit.register(lambda: print(server.wait(30)))  # the last to run\n"
        "from addt_kit.cli import main\n"
        "assert main() == 2\n"
        "(server,) = (c for c in psutil.Process().children() if 'forkserver' in c.cmdline()[-1])\n"
    )
    command = [sys.executable, "-c", program, "report", "missing.csv"]
    run = subprocess.run(command, capture_output=True, text=True)
    assert run.stdout.split() == [str(-signal.SIGTERM)], run.stderr


def test_a_notebook_can_import_what_the_server_passed_over(tmp_path):
    pytest.importorskip("ipywidgets")
    code = "import sys; print('ipywidgets' in sys.modules); import ipywidgets; print('imported')"
    assert printed_by(code, tmp_path) == ["False", "imported"]


def test_a_kernel_takes_the_templates_that_were_compiled_for_it(tmp_path, monkeypatch):
    templating.compile_sections("life", str(tmp_path))
    monkeypatch.setenv(templating.COMPILED, str(tmp_path))
    environment = templating._environment.__wrapped__(None)
    monkeypatch.setattr(environment, "compile", lambda *_: pytest.fail("It was compiled again."))
    for name in ("life", "lines", "common"):
        assert environment.get_template(f"sections/{name}.html.j2")


def test_a_reply_that_arrives_while_a_widget_sends_is_not_missed():
    session = Session()

    async def exchange(context):
        with context.socket(zmq.PAIR) as theirs, context.socket(zmq.PAIR) as ours:
            theirs.bind("inproc://shell")
            ours.connect("inproc://shell")
            channel = kernel._WakefulShell(ours, session)
            reply = asyncio.ensure_future(channel.get_msg())
            await asyncio.sleep(0.05)
            session.send(theirs, "execute_reply", {})
            time.sleep(0.05)  # it arrives while the loop is busy
            channel.send(session.msg("comm_msg"))
            return await asyncio.wait_for(reply, 5)

    with zmq.asyncio.Context() as context:
        assert asyncio.run(exchange(context))["msg_type"] == "execute_reply"
