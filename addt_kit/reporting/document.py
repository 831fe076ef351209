"""An executed notebook as one numbered list of blocks, which both templates lay out."""

import base64
import re
from collections.abc import Iterable, Iterator
from html import unescape

from nbformat import NotebookNode

from addt_kit.reporting.blocks import MIME, Document, Figure, Table
from addt_kit.reporting.markdown import markdown_blocks, typeset
from addt_kit.strict_json import Json

HIDDEN_TAG = "notebook-only"
SOLUTION_TAG = "solution"

_TERMINAL_COLOUR = re.compile(r"\x1b\[[0-9;]*m")


def document_of(notebook: NotebookNode, *, with_code: bool = False) -> Json:
    blocks = [block for cell in notebook.cells for block in _cell_blocks(cell, with_code)]
    if not any(block["kind"] == "document" for block in blocks):
        titles = [b for b in blocks if b["kind"] == "heading" and b["level"] == 0]
        blocks = [block for block in blocks if block not in titles[:1]]
        blocks.insert(0, Document(titles[0]["text"] if titles else "Report").as_json())
    blocks = numbered(blocks)
    return {
        "front": next(block for block in blocks if block["kind"] == "document"),
        "blocks": [block for block in blocks if block["kind"] != "attachment"],
        "attachments": [block for block in blocks if block["kind"] == "attachment"],
    }


def numbered(blocks: Iterable[Json]) -> list[Json]:
    """With a number on each heading and caption, and a picture for each equation."""
    found, counts, section, appendices = [], {"table": 0, "figure": 0}, [0], 0
    for block in map(dict, blocks):
        if block["kind"] == "heading":
            level = block["level"] = min(max(block["level"], 1), len(section) + 1, 3)
            if block["appendix"] and level == 1:
                appendices, section = appendices + 1, [0]
            else:
                section = [*section, 0][:level]
                section[-1] += 1
            first = chr(64 + appendices) if appendices else str(section[0])
            block["number"] = ".".join([first, *map(str, section[1:])])
        elif block["kind"] in counts and block["caption"]:
            counts[block["kind"]] += 1
            block["number"] = str(counts[block["kind"]])
        elif block["kind"] == "equation":
            block["maths"] = typeset(block["latex"])
        found.append(block)
    return found


def _cell_blocks(cell: NotebookNode, with_code: bool) -> list[Json]:
    tags = cell.metadata.get("tags", [])
    if HIDDEN_TAG in tags or cell.cell_type == "raw":
        return []
    if cell.cell_type == "markdown":
        return markdown_blocks(cell.source)
    blocks = [{"kind": "code", "text": cell.source}] if with_code else []
    blocks += [block for output in cell.outputs for block in _output_blocks(output)]
    return (
        [{"kind": "solution", "blocks": blocks}] if SOLUTION_TAG in tags and with_code else blocks
    )


def _output_blocks(output: NotebookNode) -> Iterator[Json]:
    """Our own blocks, and what a user's added cell is likely to show."""
    data = output.get("data", {})
    if MIME in data:
        yield from data[MIME]["blocks"]
    elif "image/svg+xml" in data:
        yield Figure("", data["image/svg+xml"]).as_json()
    elif "image/png" in data:
        picture = base64.b64encode(base64.b64decode(data["image/png"])).decode()
        yield {"kind": "picture", "png": picture}
    elif "text/markdown" in data:
        yield from markdown_blocks(data["text/markdown"])
    elif table := _data_frame(data.get("text/html", "")):
        yield table
    elif output.output_type == "error":
        yield {"kind": "verbatim", "text": f"This cell failed. {output.ename}: {output.evalue}"}
    elif text := data.get("text/plain") or (output.get("name") == "stdout" and output.text):
        yield {"kind": "verbatim", "text": _TERMINAL_COLOUR.sub("", text).rstrip()}


def _data_frame(html: str) -> Json | None:
    """The cells of a plain pandas table, as text."""
    if 'class="dataframe"' not in html or "span=" in html:
        return None
    rows = [
        [unescape(cell) for cell in re.findall(r"<t[hd]>(.*?)</t[hd]>", row, re.DOTALL)]
        for row in html.split("</tr>")[:-1]
    ]
    if len(rows) < 2 or len({len(row) for row in rows}) > 1:
        return None
    if html.split("</thead>")[0].count("</tr>") == 2:  # the index's name has a row of its own
        rows[:2] = [[upper or lower for upper, lower in zip(*rows[:2], strict=True)]]
    return Table("", rows[0], rows[1:], "l" + "r" * (len(rows[0]) - 1)).as_json()
