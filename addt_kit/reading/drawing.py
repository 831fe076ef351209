"""An interpretation as HTML: each sheet, with every cell coloured by its role."""

from collections.abc import Iterator
from html import escape
from itertools import pairwise

import numpy as np

from addt_kit.data.batches import Ints
from addt_kit.data.text import column_letters, text_of
from addt_kit.reading.interpretation import Interpretation, Role
from addt_kit.reading.sheet import Sheet

# Colour is never the only sign: the list under the sheet and each cell's tooltip say the same.
_LOOKS = {
    Role.TITLE: "background:#f1ece1",
    Role.HEADER: "background:#d9dde3;font-weight:600",
    Role.TEMPERATURE: "background:#ffd9b8",
    Role.TIME: "background:#c9e4fa",
    Role.HUMIDITY: "background:#bfeeee",
    Role.RESULT: "background:#cdeec6",
    Role.STATUS: "background:#fff3b0",
    Role.GROUP: "background:#e5d6f7",
    Role.REMARK: "background:#fffbe6;font-style:italic",
    Role.SUMMARY: "background:#e3e6c8;font-style:italic",
    Role.EXCLUDED: "background:#f9c9c9;text-decoration:line-through",
    Role.MISSING: "background:#f29c9c",
    Role.PENDING: "background:repeating-linear-gradient(45deg,#fff 0 4px,#b9dfb1 4px 8px)",
    Role.UNUSED: "background:#f3f3f3;color:#666",
}
_STYLE = (
    ".addt-reading{background:#fff;color:#111;padding:8px;font:13px/1.4 system-ui,sans-serif}"
    ".addt-reading .sheet{overflow:auto;max-height:70vh;margin:8px 0 16px}"
    "div.addt-reading table{border-collapse:collapse;table-layout:auto;margin:0;color:#111}"
    "div.addt-reading table :is(td,th){border:1px solid #ccc;padding:1px 8px;text-align:left;"
    "font-size:12px;max-width:32em;background:#fff}"
    "div.addt-reading .sheet :is(td,th){white-space:nowrap;overflow:hidden;text-overflow:ellipsis}"
    "div.addt-reading .sheet th{background:#fafafa;color:#555;font-weight:400;text-align:center}"
) + "".join(f"div.addt-reading table td.{role}{{{look}}}" for role, look in _LOOKS.items())
_MOST_ROWS, _MOST_COLUMNS = 400, 60


class Drawn(Interpretation):
    """One that shows itself in a notebook."""

    def _repr_html_(self) -> str:
        return draw(self)


def draw(reading: Interpretation, refusal: str = "") -> str:
    remarks = [("Refused", refusal)] if refusal else []
    remarks += [("Caution", f"{each} {each.remedy}") for each in reading.cautions]
    parts = [f"<p><strong>{kind}:</strong> {escape(text)}</p>" for kind, text in remarks]
    for sheet in (sheet for sheet in reading.sheets if sheet.width):
        key = "".join(
            f'<tr><td class="{role}">{role}</td>'
            f"<td>{escape(place)}</td><td>{escape(reason)}</td></tr>"
            for role, place, reason in reading.outline(sheet)
        )
        parts.append(f"<p><strong>{escape(sheet.place)}</strong></p><table>{key}</table>")
        parts.append(f'<div class="sheet"><table>{"".join(_rows(reading, sheet))}</table></div>')
    parts.append(f"<p>{escape(' '.join(reading.notes))}</p>")
    classes = "addt-reading tex2jax_ignore mathjax_ignore"
    return f'<div class="{classes}"><style>{_STYLE}</style>{"".join(parts)}</div>'


def page(reading: Interpretation, refusal: str = "") -> str:
    title = escape(f"How {reading.sheets[0].file} was read")
    head = f'<meta charset="utf-8"><title>{title}</title>'
    return f'<!doctype html><html lang="en">{head}<body>{draw(reading, refusal)}</body></html>\n'


def _shown_rows(grid: Ints) -> list[int]:
    """Of a long sheet: its ends, and the rows where the roles change."""
    count = len(grid)
    if count <= _MOST_ROWS:
        return list(range(count))
    changes = np.flatnonzero((grid[1:] != grid[:-1]).any(axis=1))[: _MOST_ROWS // 3].tolist()
    return sorted({*range(50), *changes, *(row + 1 for row in changes), *range(count - 10, count)})


def _rows(reading: Interpretation, sheet: Sheet) -> Iterator[str]:
    grid, columns = reading.grid(sheet), range(min(sheet.width, _MOST_COLUMNS))
    more = f"<th>{sheet.width - len(columns):,} more</th>" if sheet.width > len(columns) else ""
    yield f"<tr><th></th>{''.join(f'<th>{column_letters(c)}</th>' for c in columns)}{more}</tr>"
    for before, row in pairwise([-1, *_shown_rows(grid)]):
        if row > before + 1:
            yield f'<tr><th>⋮</th><th colspan="{len(columns)}">{row - before - 1:,} rows</th></tr>'
        cells = []
        for column in columns:
            claim = reading.claims[grid[row, column]] if grid[row, column] >= 0 else None
            said = (
                f' class="{claim.role}" title="{claim.role}: {escape(claim.reason)}"'
                if claim
                else ""
            )
            cells.append(f"<td{said}>{escape(text_of(sheet.cell(row, column))[:200])}</td>")
        yield f"<tr><th>{sheet.numbers[row]}</th>{''.join(cells)}</tr>"
