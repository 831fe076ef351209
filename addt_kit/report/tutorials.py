"""Rendering the tutorials, with their code shown and their solutions run and folded."""

import tempfile
import threading
from pathlib import Path

from markdown_it import MarkdownIt
from nbformat import NotebookNode, v4

from addt_kit import datasets
from addt_kit.errors import InputError, ReportError
from addt_kit.report import kernel
from addt_kit.report.export.cells import SOLUTION_TAG
from addt_kit.report.exporters import HtmlExporter
from addt_kit.report.folder import seal_page, write_own
from addt_kit.resources import bundled


def tutorial_notebooks() -> list[Path]:
    """In the order of their numbers, so that 10 follows 9."""
    paths = (bundled("notebooks") / "tutorials").glob("*.ipynb")
    return sorted(paths, key=lambda path: path.stem.partition("_")[0].zfill(2))


def list_downloads(path: Path) -> list[str]:
    """The addresses that running the tutorial would fetch. Its metadata names its data."""
    names = kernel.load(path).metadata.get("addt_kit", {}).get("published_data", [])
    try:
        return [address for name in names if (address := datasets.download_address(name))]
    except InputError:  # a wrong local copy, which running the tutorial reports
        return []


def with_solutions(notebook: NotebookNode) -> NotebookNode:
    """A solution is kept as folded text, which Run All passes by. Here it becomes code."""
    cells = []
    for cell in notebook.cells:
        if cell.cell_type != "markdown" or SOLUTION_TAG not in cell.metadata.get("tags", []):
            cells.append(cell)
            continue
        for token in MarkdownIt().parse(cell.source):
            text, tags = token.content.strip(), {"tags": [SOLUTION_TAG]}
            if token.type == "fence":
                cells.append(v4.new_code_cell(text, metadata=tags))
            elif token.type == "inline":
                cells.append(v4.new_markdown_cell(text, metadata=tags))
    return NotebookNode(notebook, cells=cells)


def render_tutorial(path: Path, out: Path) -> Path:
    notebook = with_solutions(kernel.load(path))
    with tempfile.TemporaryDirectory() as scratch:
        notebook = kernel.execute(notebook, {}, Path(scratch), lambda _: None, threading.Event())
    page, _ = HtmlExporter(with_code=True).from_notebook_node(notebook)
    target = out / f"{path.stem}.html"
    try:
        out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise ReportError(f"{target} could not be written: {error.strerror}.") from None
    write_own(target, seal_page(page))
    return target
