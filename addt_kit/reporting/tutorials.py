"""Rendering the tutorials, with their code shown and their solutions folded."""

import tempfile
import threading
from pathlib import Path

from addt_kit.errors import ReportError
from addt_kit.reporting import kernel
from addt_kit.reporting.exporters import HtmlExporter
from addt_kit.resources import bundled


def tutorial_notebooks() -> list[Path]:
    return sorted((bundled("notebooks") / "tutorials").glob("*.ipynb"))


def render_tutorial(path: Path, out: Path) -> Path:
    with tempfile.TemporaryDirectory() as scratch:
        notebook = kernel.execute(
            kernel.load(path), {}, Path(scratch), lambda _: None, threading.Event()
        )
    page, _ = HtmlExporter(with_code=True).from_notebook_node(notebook)
    target = out / f"{path.stem}.html"
    try:
        out.mkdir(parents=True, exist_ok=True)
        target.write_bytes(page.encode())
    except OSError as error:
        raise ReportError(f"{target} could not be written: {error.strerror}.") from None
    return target
