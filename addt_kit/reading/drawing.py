"""An interpretation as HTML: each sheet, with every cell coloured by its role."""

from collections.abc import Collection
from dataclasses import dataclass
from string import ascii_uppercase
from typing import Any, NamedTuple

import numpy as np

from addt_kit.data.dataset import Ints
from addt_kit.data.text import cell_name, column_letters, text_of
from addt_kit.reading.grid import Sheet
from addt_kit.reading.interpretation import Claim, Interpretation
from addt_kit.reading.retiming import Layout
from addt_kit.resources import bundled

_MOST_ROWS, _MOST_COLUMNS = 400, 60


@dataclass(frozen=True, eq=False)
class Drawn(Interpretation):
    """One that shows itself in a notebook."""

    layout: Layout | None = None  # of one data set

    def _repr_html_(self) -> str:
        return draw(self)


class _Cell(NamedTuple):
    name: str
    text: str
    claim: Claim | None
    questioned: bool
    struck: bool
    hidden: bool


def draw(
    reading: Interpretation, refusal: str = "", questioned: Collection[str] = (), page: bool = False
) -> str:
    """A part of a page, or a whole one. `questioned` names the cells that stopped the reader."""
    import jinja2

    # The reports' environment is a layer above the reader.
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(bundled("templates")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    sheets = [_lay_out(reading, sheet, questioned) for sheet in reading.sheets if sheet.width]
    template = templates.get_template("reading.html.j2")
    return template.render(reading=reading, sheets=sheets, refusal=refusal, page=page)


def _lay_out(reading: Interpretation, sheet: Sheet, questioned: Collection[str]) -> dict[str, Any]:
    claims, columns = reading.grid(sheet), range(min(sheet.width, _MOST_COLUMNS))

    def describe(row: int, column: int) -> _Cell:
        number = sheet.numbers[row]
        return _Cell(
            name=cell_name(number, column),
            text=text_of(sheet.cell(row, column))[:200],
            claim=reading.claims[claims[row, column]] if claims[row, column] >= 0 else None,
            questioned=cell_name(number, column, sheet.name) in questioned,
            struck=(row, column) in sheet.struck,
            hidden=row in sheet.hidden_rows or column in sheet.hidden_columns,
        )

    places = (name.rpartition("!") for name in questioned)
    asked = [cell.lstrip(ascii_uppercase) for tab, _, cell in places if tab == sheet.name]
    rows = _choose_rows(claims, [int(n) - sheet.numbers[0] for n in asked if n.isdecimal()])
    return {
        "place": sheet.place,
        "outline": reading.outline(sheet),
        "letters": [column_letters(column) for column in columns],
        "more_columns": sheet.width - len(columns),
        "rows": {sheet.numbers[row]: [describe(row, column) for column in columns] for row in rows},
    }


def _choose_rows(claims: Ints, questioned: list[int]) -> list[int]:
    """Of a long sheet: its ends, the rows in question, and those where the roles change."""
    count = len(claims)
    if count <= _MOST_ROWS:
        return list(range(count))
    changes = np.flatnonzero((claims[1:] != claims[:-1]).any(axis=1))[: _MOST_ROWS // 3].tolist()
    chosen = {*range(50), *changes, *(row + 1 for row in changes), *range(count - 10, count)}
    return sorted(chosen.union(row for row in questioned[:_MOST_ROWS] if 0 <= row < count))
