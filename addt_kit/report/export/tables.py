"""An HTML table, from Markdown, a DataFrame or a Styler, as a table block."""

import re
from itertools import groupby

from bs4 import Tag

from addt_kit.report.blocks import Table
from addt_kit.report.export.pictures import Pictures
from addt_kit.report.export.runs import runs
from addt_kit.report.export.styles import fill_of, is_hidden, marks_of, style_of
from addt_kit.report.export.text import words
from addt_kit.strict_json import Json

_Grid = list[list[Tag | None]]  # a cell that spans several places stands in each of them

_LONG = 40  # characters
_FIGURE = re.compile(
    r"[-+−<>≤≥±]? ?[\d.,]+(e[-+]?\d+)?( ?[^\d\s]{1,5})?|nan|inf|[-–—]|\.\.\.|", re.IGNORECASE
)


def table_block(table: Tag, pictures: Pictures) -> Json | None:
    def text(cell: Tag | None) -> list[Json]:
        if not cell or cell.string == "\xa0":  # a Styler's empty cell
            return []
        return runs(cell.children, pictures, marks_of(cell))

    rows = [row for row in table.find_all("tr") if not is_hidden(row)]
    grid = _grid(rows)
    if not grid or not grid[0]:
        return None
    depth = sum(row.find_parent("thead") is not None for row in rows)
    if not depth and not rows[0].find("td"):
        depth = 1
    head, body = grid[:depth], grid[depth:]
    stubs = min((_labels_in(row) for row in body), default=1)
    if len(head) > 1 and stubs and not any(map(text, head[-1][stubs:])):
        head = _with_index_names(head, stubs)
    cells = [
        [
            [] if column and cell is row[column - 1] else text(cell)
            for column, cell in enumerate(row)
        ]
        for row in body
    ]
    block = Table("", [], [], "").as_json() | {
        "authored": True,
        "caption": text(table.find("caption")) or "",
        "groups": [[[text(cell), span] for cell, span in _spans(row)] for row in head[:-1]],
        "header": [text(cell) for row in head[-1:] for cell in row],
        "rows": cells,
        "stubs": max(stubs, 1),
        "align": "".join(
            _alignment(cell, [words(row[column]) for row in cells], column < stubs)
            for column, cell in enumerate(grid[-1])
        ),
    }
    fills = [
        [fill_of(cell) or fill_of(cell.parent or cell) if cell else "" for cell in row]
        for row in body
    ]
    return block | {"fills": fills} if any(map(any, fills)) else block


def _grid(rows: list[Tag]) -> _Grid:
    places: dict[tuple[int, int], Tag] = {}
    for top, row in enumerate(rows):
        left = 0
        for cell in row.find_all(["td", "th"], recursive=False):
            if is_hidden(cell):
                continue
            while (top, left) in places:
                left += 1
            for down in range(min(_span(cell, "rowspan"), len(rows) - top)):
                for across in range(_span(cell, "colspan")):
                    places[top + down, left + across] = cell
    width = max((column for _, column in places), default=-1) + 1
    return [[places.get((row, column)) for column in range(width)] for row in range(len(rows))]


def _span(cell: Tag, name: str) -> int:
    stated = str(cell.get(name, ""))
    return min(max(int(stated), 1), 1000) if stated.isdecimal() else 1


def _spans(row: list[Tag | None]) -> list[tuple[Tag | None, int]]:
    groups = (list(same) for _, same in groupby(row, key=id))
    return [(same[0], len(same)) for same in groups]


def _labels_in(row: list[Tag | None]) -> int:
    return next((place for place, cell in enumerate(row) if not cell or cell.name == "td"), 1)


def _with_index_names(head: _Grid, stubs: int) -> _Grid:
    """pandas gives the index's names a row of their own, which is otherwise empty."""
    *upper, header, names = head
    if any(cell and cell.text.strip() for cell in header[:stubs]):
        return head
    return [*upper, names[:stubs] + header[stubs:]]


def _alignment(cell: Tag | None, texts: list[str], is_label: bool) -> str:
    stated = cell and (style_of(cell).get("text-align") or cell.get("align"))
    if stated in ("left", "right", "center"):
        return str(stated)[0]
    if any(len(text) > _LONG for text in texts):
        return "t"
    return "r" if not is_label and all(map(_FIGURE.fullmatch, texts)) else "l"
