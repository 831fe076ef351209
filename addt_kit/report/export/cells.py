"""Each cell as blocks. What cannot be kept stops the export, with the name of its cell."""

import base64
import json
import re
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from copy import deepcopy
from pathlib import Path

from nbformat import NotebookNode

from addt_kit.errors import InputError
from addt_kit.report.blocks import MIME
from addt_kit.report.export.markdown import html_of
from addt_kit.report.export.markup import html_blocks
from addt_kit.report.export.pictures import Pictures, picture_block
from addt_kit.report.export.text import within
from addt_kit.report.maths import typeset
from addt_kit.strict_json import Json

HIDDEN_TAG = "notebook-only"
SOLUTION_TAG = "solution"

_NAME = "addt_name"
_TERMINAL_COLOUR = re.compile(r"\x1b\[[0-9;]*m")
# What a cell that draws leaves behind as its value, such as [<matplotlib.lines.Line2D at 0x…>].
_PLOTTING_RESIDUE = re.compile(
    r"[\[(]?(array\(\[+)?(<(matplotlib|seaborn|Axes|\w+Container)|Text\()"
)


def name_cells(notebook: NotebookNode) -> None:
    """Before any is removed, so that a number is the cell's place in the notebook as saved."""
    for number, cell in enumerate(notebook.cells, 1):
        start = " ".join(cell.source.split())
        start = start if len(start) <= 40 else f"{start[:40]}…"
        cell.metadata.setdefault(_NAME, f"Cell {number} (“{start}”)")


def name_of(cell: NotebookNode) -> str:
    return cell.metadata[_NAME]


def notebook_blocks(notebook: NotebookNode, with_code: bool, folder: Path | None) -> list[Json]:
    name_cells(notebook)
    omitted = {HIDDEN_TAG}.union(
        *(
            block["tags"]
            for cell in notebook.cells
            for output in cell.get("outputs", [])
            for block in output.get("data", {}).get(MIME, {}).get("blocks", [])
            if block["kind"] == "omit"
        )
    )
    blocks: list[Json] = []
    for cell in notebook.cells:
        if omitted.isdisjoint(tags_of(cell)):
            with naming(name_of(cell)):
                found = _cell_blocks(cell, with_code, Pictures(folder, cell.get("attachments", {})))
            if with_code and SOLUTION_TAG in tags_of(cell):  # one fold for neighbouring cells
                earlier = (
                    blocks.pop()["blocks"] if blocks and blocks[-1]["kind"] == "solution" else []
                )
                found = [{"kind": "solution", "blocks": earlier + found}]
            blocks += [block | {"cell": name_of(cell)} for block in found]
    return blocks


def linked_pictures(notebook: NotebookNode, folder: Path) -> dict[str, bytes]:
    """The files that the notebook's text shows, by their paths inside its folder."""
    text = NotebookNode(cells=deepcopy(notebook.cells))
    name_cells(text)
    text.cells = [
        cell
        for cell in text.cells
        if cell.cell_type != "code" and re.search(r"(?i)!\[|<img", cell.source)
    ]
    shown = within(notebook_blocks(text, False, folder), "file")
    return {picture["file"]: (folder / picture["file"]).read_bytes() for picture in shown}


@contextmanager
def naming(cell: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{cell} cannot be exported. {error}") from None


def tags_of(cell: NotebookNode) -> list[str]:
    return cell.metadata.get("tags", [])


def _cell_blocks(cell: NotebookNode, with_code: bool, pictures: Pictures) -> list[Json]:
    source = "" if cell.metadata.get("transient", {}).get("remove_source") else cell.source
    if cell.cell_type == "markdown":
        blocks = html_blocks(html_of(source), pictures)
    elif cell.cell_type == "raw":
        blocks = _raw_blocks(source, cell.metadata, pictures)
    else:
        blocks = [{"kind": "code", "text": source}] if with_code and source.strip() else []
        blocks += [block for output in cell.outputs for block in _output_blocks(output, pictures)]
    return blocks


def _raw_blocks(source: str, metadata: Json, pictures: Pictures) -> list[Json]:
    mime = metadata.get("raw_mimetype") or metadata.get("format") or "text/plain"
    if mime not in ("text/plain", "text/html", "text/markdown"):
        raise InputError(
            f"It is raw {mime}, which the report cannot show. Make it a Markdown cell, or tag it "
            f"{HIDDEN_TAG}."
        )
    return _data_blocks({mime: source}, {}, pictures)


def _output_blocks(output: NotebookNode, pictures: Pictures) -> list[Json]:
    if output.output_type == "error":
        return _verbatim(f"This cell failed. {output.ename}: {output.evalue}")
    if output.output_type == "stream":  # warnings, on stderr, are for the analyst
        return _verbatim(output.text) if output.name == "stdout" else []
    if list(output.data) == ["text/plain"] and _PLOTTING_RESIDUE.match(output.data["text/plain"]):
        return []
    return _data_blocks(output.data, output.metadata, pictures)


def _data_blocks(data: Json, metadata: Json, pictures: Pictures) -> list[Json]:
    """The form that JupyterLab would choose, or a picture where that one cannot be kept."""
    if MIME in data:
        blocks = deepcopy(data[MIME]["blocks"])
        for block in within(blocks, "latex"):
            block["maths"] = typeset(block["latex"])
        return blocks
    image = next((mime for mime in data if mime.startswith("image/")), None)
    image = "image/svg+xml" if "image/svg+xml" in data else image
    with suppress(InputError) if image else nullcontext():
        if "text/html" in data:
            return html_blocks(data["text/html"], pictures)
        if "text/markdown" in data:
            return html_blocks(html_of(data["text/markdown"]), pictures)
        if "text/latex" in data:
            return html_blocks(html_of(_displayed(data["text/latex"])), pictures)
    if image:
        content = (
            data[image].encode() if image == "image/svg+xml" else base64.b64decode(data[image])
        )
        width = (metadata.get(image) or metadata).get("width")
        return [picture_block(content, "It", width=str(width or ""))]
    if other := [mime for mime in data if mime not in ("text/plain", "application/json")]:
        raise InputError(
            f"It shows {other[0]}, which a page cannot hold. Show a picture or a table, or tag "
            f"the cell {HIDDEN_TAG}."
        )
    if "application/json" in data:
        return _verbatim(json.dumps(data["application/json"], indent=2, ensure_ascii=False))
    return _verbatim(data.get("text/plain", ""))


def _displayed(latex: str) -> str:
    """IPython's Math and SymPy wrap a displayed equation as if it were inline."""
    whole = re.fullmatch(r"\$\\displaystyle\s([^$]*)\$|\\\[(.*)\\\]", latex.strip(), re.DOTALL)
    return f"$${whole[1] or whole[2]}$$" if whole else latex


def _verbatim(text: str) -> list[Json]:
    lines = _TERMINAL_COLOUR.sub("", text).replace("\r\n", "\n").rstrip().split("\n")
    text = "\n".join(line.rpartition("\r")[2] for line in lines)  # as a progress bar ends up
    return [{"kind": "verbatim", "text": text}] if text else []
