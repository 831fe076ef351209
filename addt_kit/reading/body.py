"""The rows below the header: which hold specimens, and which are summaries or comments."""

import re
from collections import Counter
from dataclasses import dataclass, field
from functools import lru_cache

from addt_kit.reading import vocabulary as words
from addt_kit.reading.delimited import SPACES
from addt_kit.reading.headers import Header, Role
from addt_kit.reading.numerals import Numeral, numeral
from addt_kit.reading.sheet import Cell, text_of
from addt_kit.reading.table import Table, line_of


@dataclass(eq=False)
class Body:
    table: Table
    rows: list[int] = field(default_factory=list)  # positions in the sheet
    summaries: list[int] = field(default_factory=list)
    remarks: list[int] = field(default_factory=list)  # lone text, and repeats of the header
    _columns: dict[int, list[Cell]] = field(default_factory=dict)
    _numerals: dict[int, dict[Cell, Numeral | None]] = field(default_factory=dict)

    def cells(self, header: Header) -> list[Cell]:
        if header.column not in self._columns:
            cell = self.table.sheet.cell
            self._columns[header.column] = [cell(row, header.column) for row in self.rows]
        return self._columns[header.column]

    def unmerged(self, header: Header) -> list[Cell]:
        """The cells, with a merged cell's value in every row that it covers."""
        sheet, covered = self.table.sheet, {}
        for column, top, bottom in sheet.merged:
            if column == header.column and self.table.start <= top < len(sheet.rows):
                rows = range(top, min(bottom + 1, len(sheet.rows)))
                covered.update(dict.fromkeys(rows, sheet.cell(top, column)))
        cells = self.cells(header)
        return list(map(covered.get, self.rows, cells)) if covered else cells

    def numerals(self, header: Header) -> dict[Cell, Numeral | None]:
        """Each distinct cell that is not blank or marked as missing, with its number."""
        if header.column not in self._numerals:
            found = {cell: numeral(cell) for cell in dict.fromkeys(self.cells(header))}
            self._numerals[header.column] = {
                cell: number
                for cell, number in found.items()
                if number or not words.is_missing(text_of(cell))
            }
        return self._numerals[header.column]

    def is_numeric(self, header: Header) -> bool:
        found = self.numerals(header)
        counts = Counter(found[cell] is not None for cell in self.cells(header) if cell in found)
        return counts[True] > counts[False]


@lru_cache(maxsize=4096)
def _names_summary(text: str, whole: bool) -> bool:
    if whole:
        text = re.sub(r"\(.*\)|%", "", text)
        return any(kind.matches(text) for kind in (words.MEAN, words.SPREAD, words.RETENTION))
    if (number := numeral(text)) and words.hours_per(number.unit):  # '5 min', '48 Std'
        return False
    kinds = (words.MEAN, words.SPREAD, words.RETENTION)
    return text.rstrip(" =:") in ("n", "N") or any(kind.within(text) for kind in kinds)


def read_body(table: Table) -> Body:
    sheet, body = table.sheet, Body(table)
    axes = [header.column for header in table.axes]
    # A label such as 'Mean' may sit in any column that does not hold results.
    labels = [
        (header.column, header.column not in axes and header.role is not Role.IDENTIFIER)
        for header in table.headers
        if header.column in axes
        or header.role in (Role.IDENTIFIER, Role.NOTE, Role.GROUPING)
        or (header.column < max(axes) and not header.text)
    ]
    header_rows = [line_of(cells) for cells in sheet.rows[table.top : table.start]]
    header_starts = {
        cells[axes[0]] for cells in sheet.rows[table.top : table.start] if len(cells) > axes[0]
    }
    after_gap = False
    for row in range(table.start, len(sheet.rows)):
        cells = sheet.rows[row]
        filled = len(cells) - cells.count("")
        if not filled:
            after_gap = True
            continue
        repeated = sheet.cell(row, axes[0]) in header_starts and line_of(cells) in header_rows
        if repeated or _is_remark(table, cells, filled, after_gap):
            body.remarks.append(row)
        elif any(
            isinstance(cell := sheet.cell(row, column), str)
            and not cell.isdigit()
            and _names_summary(cell, whole)
            for column, whole in labels
        ):
            body.summaries.append(row)
        else:
            body.rows.append(row)
            after_gap = False
    _check_widths(body)
    return body


def _is_remark(table: Table, cells: list[Cell], filled: int, after_gap: bool) -> bool:
    first = cells[0]
    if isinstance(first, str) and first.startswith(("#", "//", "*")):
        is_value = words.is_missing(first) or re.fullmatch(r"#\s?\w?[\d-]+|#[A-Z/0]+[!?]", first)
        if not is_value and (filled == 1 or sum(map(bool, map(numeral, cells))) < 2):
            return True
    if filled > 2 and table.sheet.delimiter != SPACES:
        return False
    texts = [(column, text_of(cell)) for column, cell in enumerate(cells) if cell != ""]
    if any(numeral(t) or words.is_missing(t) or words.UNAGED.matches(t) for _, t in texts):
        return False
    # Text alone in a result's place is a specimen's fault, unless it stands apart from the table.
    column = texts[0][0]
    if table.headers[column].role is Role.GROUPING and filled == 1 and not after_gap:
        return False
    leading = column <= max(header.column for header in table.axes)
    in_results = table.headers[column].role is Role.OTHER and table.headers[column].text
    return after_gap or table.headers[column] in table.axes or (leading and not in_results)


def _check_widths(body: Body) -> None:
    """In text, a stray or missing separator moves a number into its neighbour's column."""
    table, sheet = body.table, body.table.sheet
    widths = Counter(len(sheet.rows[row]) for row in body.rows)
    if not sheet.delimiter or len(widths) < 2:
        return
    usual, headed = widths.most_common(1)[0][0], len(sheet.rows[table.top])
    last = table.headers[min(usual, len(table.headers)) - 1]
    for row in body.rows:
        cells = sheet.rows[row]
        if sheet.delimiter == SPACES:
            ragged = not table.across and any(header.numbered for header in table.headers)
            shifted = len(cells) < (3 if ragged or last.role is Role.NOTE else usual)
        else:
            shifted = len(cells) > max(usual, headed) and bool(numeral(cells[usual - 1]))
            shifted &= last.role is Role.NOTE
        if shifted:
            raise sheet.fault(
                f"it has {len(cells)} cells where other rows have {usual}, so its columns are in "
                "doubt. Write NA for a missing value, and put quotation marks round a number "
                "that holds the separator.",
                row,
            )
