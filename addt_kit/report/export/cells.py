"""Each cell as HTML blocks. What cannot be kept stops the export, with the name of its cell."""

import base64
import json
import re
from contextlib import nullcontext, suppress
from copy import deepcopy
from itertools import groupby
from pathlib import Path

from lxml.html import HtmlElement as Element
from lxml.html import fragment_fromstring
from nbformat import NotebookNode

from addt_kit.errors import InputError
from addt_kit.report.attachments import FILES_MIME, Attachment, files_shown
from addt_kit.report.export.allowlist import clean_html
from addt_kit.report.export.elements import make
from addt_kit.report.export.markdown import render_markdown
from addt_kit.report.export.pictures import Pictures, embed_picture
from addt_kit.strict_json import Json

HIDDEN_TAG = "notebook-only"
SOLUTION_TAG = "solution"

_NAME = "addt_name"
_TERMINAL_COLOUR = re.compile(r"\x1b\[[0-9;]*m")
# What a cell that draws leaves behind as its value, such as [<matplotlib.lines.Line2D at 0x…>].
_PLOTTING_RESIDUE = re.compile(
    r"([\[({].*|array\(.*)?(<(matplotlib|seaborn|Axes|\w+Container|a list of \d)|\bText\()",
    re.DOTALL,
)
_OMITTED_TAGS = re.compile(r'<div hidden data-omit="([^"]*)"')  # from the macro `omit`


def name_cells(notebook: NotebookNode) -> None:
    """Before any is removed, so that a number is the cell's place in the notebook as saved."""
    for number, cell in enumerate(notebook.cells, 1):
        start = " ".join(cell.source.split())
        start = start if len(start) <= 40 else f"{start[:40]}…"
        cell.metadata.setdefault(_NAME, f"Cell {number} (“{start}”)")


def cite(cell: NotebookNode) -> str:
    return cell.metadata[_NAME]


def read_cells(
    notebook: NotebookNode, folder: Path | None, *, with_code: bool = False
) -> tuple[dict[Element, str], list[Attachment]]:
    """Return the blocks in order, each with its cell's name, and the files that the cells give."""
    name_cells(notebook)
    omitted = {HIDDEN_TAG}
    for output in (output for cell in notebook.cells for output in cell.get("outputs", [])):
        html = output.get("data", {}).get("text/html", "")
        omitted.update(" ".join(_OMITTED_TAGS.findall(html)).split())
    kept = [cell for cell in notebook.cells if omitted.isdisjoint(tags_of(cell))]
    named: dict[Element, str] = {}
    for is_solution, cells in groupby(kept, lambda cell: SOLUTION_TAG in tags_of(cell)):
        blocks = {
            block: cite(cell) for cell in cells for block in _cell_blocks(cell, with_code, folder)
        }
        if is_solution and with_code:  # one fold for neighbouring cells
            blocks = {make("details", make("summary", "Solution"), *blocks): "A solution"}
        named |= blocks
    return named, files_shown(kept)


def linked_pictures(notebook: NotebookNode, folder: Path) -> dict[str, bytes]:
    """The files that the notebook's text shows, by their paths inside its folder."""
    text = NotebookNode(cells=deepcopy(notebook.cells))
    name_cells(text)
    text.cells = [
        cell
        for cell in text.cells
        if cell.cell_type != "code" and re.search(r"(?i)!\[|<img", cell.source)
    ]
    blocks, _ = read_cells(text, folder)
    names = (name for block in blocks for name in block.xpath(".//@data-file"))
    return {str(name): (folder / name).read_bytes() for name in names}


def tags_of(cell: NotebookNode) -> list[str]:
    return cell.metadata.get("tags", [])


def _cell_blocks(cell: NotebookNode, with_code: bool, folder: Path | None) -> list[Element]:
    source = "" if cell.metadata.get("transient", {}).get("remove_source") else cell.source
    pictures = Pictures(folder, cell.get("attachments", {}))
    try:
        if cell.cell_type == "markdown":
            return clean_html(render_markdown(source), pictures)
        if cell.cell_type == "raw":
            return _raw_blocks(source, cell.metadata, pictures)
        code = [_highlight(source)] if with_code and source.strip() else []
        return code + [block for out in cell.outputs for block in _output_blocks(out, pictures)]
    except InputError as error:
        raise InputError(f"{cite(cell)} cannot be exported. {error}") from None


def _highlight(source: str) -> Element:
    from pygments import highlight
    from pygments.formatters import HtmlFormatter
    from pygments.lexers import PythonLexer

    spans = highlight(source, PythonLexer(), HtmlFormatter(nowrap=True)).rstrip()
    return fragment_fromstring(f'<pre class="code">{spans}</pre>')


def _raw_blocks(source: str, metadata: Json, pictures: Pictures) -> list[Element]:
    mime = metadata.get("raw_mimetype") or metadata.get("format") or "text/plain"
    if mime not in ("text/plain", "text/html", "text/markdown"):
        raise InputError(
            f"It is raw {mime}, which the report cannot show. Make it a Markdown cell, or tag it "
            f"{HIDDEN_TAG}."
        )
    return _data_blocks({mime: source}, {}, pictures)


def _output_blocks(output: NotebookNode, pictures: Pictures) -> list[Element]:
    if output.output_type == "error":
        return _verbatim(f"This cell failed. {output.ename}: {output.evalue}")
    if output.output_type == "stream":  # warnings, on stderr, are for the analyst
        return _verbatim(output.text) if output.name == "stdout" else []
    if list(output.data) == ["text/plain"] and _PLOTTING_RESIDUE.match(output.data["text/plain"]):
        return []
    return _data_blocks(output.data, output.metadata, pictures)


def _data_blocks(data: Json, metadata: Json, pictures: Pictures) -> list[Element]:
    """The form that JupyterLab would choose, or a picture where that one cannot be kept."""
    if FILES_MIME in data and "text/html" not in data:
        return []
    image = next((mime for mime in data if mime.startswith("image/")), None)
    image = "image/svg+xml" if "image/svg+xml" in data else image
    with suppress(InputError) if image else nullcontext():
        if "text/html" in data:
            return clean_html(data["text/html"], pictures)
        if "text/markdown" in data:
            return clean_html(render_markdown(data["text/markdown"]), pictures)
        if "text/latex" in data:
            return clean_html(render_markdown(_unwrap_equation(data["text/latex"])), pictures)
    if image:
        content = (
            data[image].encode() if image == "image/svg+xml" else base64.b64decode(data[image])
        )
        width = (metadata.get(image) or metadata).get("width")
        return [make("figure", embed_picture(content, "It", width=str(width or "")))]
    if other := [mime for mime in data if mime not in ("text/plain", "application/json")]:
        raise InputError(
            f"It shows {other[0]}, which a page cannot hold. Show a picture or a table, or tag "
            f"the cell {HIDDEN_TAG}."
        )
    if "application/json" in data:
        return _verbatim(json.dumps(data["application/json"], indent=2, ensure_ascii=False))
    return _verbatim(data.get("text/plain", ""))


def _unwrap_equation(latex: str) -> str:
    """IPython's Math and SymPy wrap a displayed equation as if it were inline."""
    whole = re.fullmatch(r"\$\\displaystyle\s([^$]*)\$|\\\[(.*)\\\]", latex.strip(), re.DOTALL)
    return f"$${whole[1] or whole[2]}$$" if whole else latex


def _verbatim(text: str) -> list[Element]:
    lines = _TERMINAL_COLOUR.sub("", text).replace("\r\n", "\n").rstrip().split("\n")
    text = "\n".join(line.rpartition("\r")[2] for line in lines)  # as a progress bar ends up
    return [make("pre", text)] if text else []
