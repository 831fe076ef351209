"""The rows below a header: which hold data, and which are headings, comments or a new table."""

import re
from collections import Counter
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property

from addt_kit.data.text import quoted, text_of
from addt_kit.reading import vocabulary as words
from addt_kit.reading.detect.header_rows import HeaderRows, header_at
from addt_kit.reading.detect.headings import Headings, is_setting
from addt_kit.reading.footnotes import footnoted, mark_key, read_footnote
from addt_kit.reading.headers import ColumnKind, Header
from addt_kit.reading.labels import is_unaged, read_label
from addt_kit.reading.numerals import numeral
from addt_kit.reading.options import ReadOptions
from addt_kit.reading.sheet import SPACES, Cell, is_error, line_of

_COMMENT = ("#", "//")
_BARE = re.compile(r"[<>+-]?[0-9.,]+(?:[eE][+-]?[0-9]+)?")
_LONGEST_HEADING = 4  # words besides its conditions; 'Oven fell to 150 °C overnight' is a remark


class RowKind(Enum):
    DATA = auto()
    COMMENTED_OUT = auto()
    SUMMARY = auto()
    HEADING = auto()
    REMARK = auto()
    HEADER_AGAIN = auto()
    NEW_HEADER = auto()


@dataclass(frozen=True)
class HeadedRows:
    """Rows under one heading."""

    first: int  # counts the data rows
    headings: Headings


@dataclass(frozen=True, eq=False)
class Rows:
    data: list[int]  # with those commented out
    other: dict[RowKind, list[int]]
    sections: list[HeadedRows]
    stop: int
    headings: Headings  # for the table that follows


def read_rows(header_rows: HeaderRows, headings: Headings, options: ReadOptions) -> Rows:
    sheet, judge = header_rows.sheet, _Judge(header_rows, options)
    data: list[int] = []
    other: dict[RowKind, list[int]] = {kind: [] for kind in RowKind}
    sections = [HeadedRows(0, headings)]
    apart, stop = False, len(sheet.rows)  # apart: no data row stands directly above
    for row in range(header_rows.start, stop):
        if not apart and data and judge.is_like(sheet.rows[row], sheet.rows[data[-1]]):
            data.append(row)
            continue
        filled = [cell for cell in sheet.rows[row] if cell != ""]
        if not filled:
            apart = True
            continue
        kind = judge.kind(row, filled, apart, headings)
        if kind is RowKind.NEW_HEADER:
            stop = row
            break
        if kind in (RowKind.DATA, RowKind.COMMENTED_OUT):
            if apart and data and sections[-1].first < len(data) and judge.restarts(data, row):
                sections.append(HeadedRows(len(data), headings))
            if sections[-1].first == len(data) and header_rows.axes.pull:
                headings = headings.without_time()
            data.append(row)
        if kind is not RowKind.DATA:
            other[kind].append(row)
        if kind is RowKind.HEADING:
            headings = headings.after(sheet.rows[row])
        if kind in (RowKind.HEADING, RowKind.HEADER_AGAIN):
            if sections[-1].first == len(data):
                sections.pop()
            sections.append(HeadedRows(len(data), headings))
        apart = kind in (RowKind.HEADING, RowKind.HEADER_AGAIN) or (
            apart and kind is RowKind.REMARK
        )
    _check_widths(header_rows, data)
    return Rows(data, other, sections, stop, headings)


def _is_bare(cell: Cell) -> bool:
    return not isinstance(cell, str) or bool(_BARE.fullmatch(cell) and cell.strip(".,+-"))


def uncommented(cell: Cell) -> Cell:
    marked = isinstance(cell, str) and cell.startswith(_COMMENT) and not is_error(cell)
    return str(cell).lstrip("#/ ") if marked else cell


@dataclass(frozen=True, eq=False)
class _Judge:
    """Words in other columns have no say here: a row that has its numbers is data."""

    header_rows: HeaderRows
    options: ReadOptions

    @cached_property
    def _axes(self) -> list[int]:
        return [header.column for header in self.header_rows.axes.main]

    @cached_property
    def _header_lines(self) -> set[str]:
        rows = self.header_rows.sheet.rows[self.header_rows.top : self.header_rows.start]
        return {words.fold(line_of(cells)) for cells in rows}

    @cached_property
    def _numbers_with_hash(self) -> bool:
        """Whether '#12' is how this table names its specimens."""
        rows = self.header_rows.sheet.rows[self.header_rows.start : self.header_rows.start + 500]
        firsts = [str(cells[0]) for cells in rows if cells[1:] and cells[0] != ""]
        return 0 not in self._axes and sum(c.startswith("#") for c in firsts) > len(firsts) / 2

    @cached_property
    def _footnote_marks(self) -> set[str]:
        cells = set[Cell]().union(*self.header_rows.sheet.rows)
        return {mark_key(mark) for _, mark in filter(None, map(footnoted, cells))}

    def _is_footnote(self, filled: list[Cell]) -> bool:
        if any(_is_bare(cell) or footnoted(cell) for cell in filled):
            return False
        note = read_footnote(line_of(filled))
        return note is not None and note[0] in self._footnote_marks

    def is_like(self, cells: list[Cell], before: list[Cell]) -> bool:
        """A quick way through a long file: whether a row is in the same batch as a data row."""
        if len(cells) != len(before) or not self._axes or len(cells) <= self._last_axis:
            return False
        first, time, oven = cells[0], self._axes[0], self._axes[-1]
        same = cells[time] == before[time] != "" and cells[oven] == before[oven] != ""
        return same and not (isinstance(first, str) and first.startswith(_COMMENT))

    @cached_property
    def _last_axis(self) -> int:
        return max(self._axes)

    def restarts(self, data: list[int], row: int) -> bool:
        """Whether a row has the conditions of the table's first, unlike the row before it."""
        first, before, own = (
            [self.header_rows.sheet.cell(each, column) for column in self._axes]
            for each in (data[0], data[-1], row)
        )
        return own == first != before

    def kind(self, row: int, filled: list[Cell], apart: bool, headings: Headings) -> RowKind:
        sheet, first = self.header_rows.sheet, filled[0]
        keys = [sheet.cell(row, column) for column in self._axes]
        if isinstance(first, str) and first.startswith(_COMMENT):
            if first.startswith("###") and len(filled) == 1:
                return RowKind.REMARK
            if not is_error(first) and not (self._numbers_with_hash and filled[1:]):
                return self._comment(filled, keys)
        if keys and all(map(_is_bare, keys)) and (len(filled) > 2 or _is_bare(first)):
            return RowKind.DATA
        bare_or_blank = all(key == "" or _is_bare(key) for key in keys)
        could_head = apart and len(filled) <= 2 and not _is_bare(first)  # 'Oven (°C), 180'
        if keys and bare_or_blank and _is_bare(filled[-1]) and not could_head:
            return RowKind.DATA
        return self._worded(row, filled, keys, apart, headings)

    def _comment(self, filled: list[Cell], keys: list[Cell]) -> RowKind:
        numbers = sum(bool(numeral(uncommented(cell))) for cell in filled)
        texts = [text_of(uncommented(key)) for key in keys]
        keyed = all(not text or re.search("[0-9]", text) or is_unaged(text) for text in texts)
        if numbers and keyed and (len(filled) > 1 or not any(texts)):
            return RowKind.COMMENTED_OUT
        label = read_label(line_of(filled))
        is_short = len(label.rest.split()) < (_LONGEST_HEADING if label.has_conditions else 3)
        return RowKind.HEADING if is_short else RowKind.REMARK

    def _worded(
        self, row: int, filled: list[Cell], keys: list[Cell], apart: bool, headings: Headings
    ) -> RowKind:
        if self._is_footnote(filled) or (is_setting(filled) and self._header_follows(row)):
            return RowKind.REMARK
        if len(filled) > 1 and any(map(_names_summary, keys)):
            return RowKind.SUMMARY
        if len(filled) > 2 and any(text_of(key)[:1].isdigit() for key in keys):
            return RowKind.DATA
        if words.fold(line_of(filled)) in self._header_lines:
            return RowKind.HEADER_AGAIN
        if self._begins_table(row, filled, apart, headings):
            return RowKind.NEW_HEADER
        column = self.header_rows.sheet.rows[row].index(filled[0])
        if errors := list(filter(is_error, filled)):
            axes = self.header_rows.axes
            if apart and not (axes.temperature or any(map(_is_bare, filled))):
                raise self.header_rows.sheet.fault(
                    f"the heading holds {quoted(errors[0])}. Correct it.", row
                )
            return RowKind.DATA
        if column in self._axes and _gives_own_axis(self.header_rows, column, filled):
            return RowKind.DATA
        if any(map(_is_bare, filled)):
            return self._with_numbers(row, filled, column, apart)
        if len(filled) > 1 and (any(map(is_unaged, keys)) or any(map(_is_result, filled))):
            return RowKind.DATA
        return self._without_numbers(row, filled, column, apart)

    def _begins_table(self, row: int, filled: list[Cell], apart: bool, headings: Headings) -> bool:
        if any(map(_is_bare, filled)):  # only as in 'Time (h), 170, 180'
            corner = Header(0, text_of(filled[0]))
            if not corner.names_axis or len(filled) < 3:
                return False
        elif len(filled) == 1 and not (headings.label.unaged and apart):
            return False
        new = header_at(self.header_rows.sheet, row, headings, self.options)
        if new is None or any(map(_is_bare, filled)):
            return bool(new and new.axes.heads)
        named = any(header.time_rank or header.temperature_rank for header in new.axes.columns)
        return named or (apart and (bool(new.axes.heads) or not any(map(numeral, filled))))

    def _with_numbers(self, row: int, filled: list[Cell], column: int, apart: bool) -> RowKind:
        """'Oven (°C), 180' heads a block, and 'Index, 135' ends a table. The rest are data."""
        first, line = text_of(filled[0]), line_of(filled)
        if numeral(first) or is_unaged(first) or not (apart or column in self._axes):
            return RowKind.DATA
        label = read_label(line)
        names_oven = label.temperature and (
            words.TEMPERATURE.within(line) or words.OVEN.within(line)
        )
        if names_oven and len(filled) < 6 and not self.header_rows.axes.temperature:
            return RowKind.DATA if read_label(first).temperature else RowKind.HEADING
        beside = [
            cell for c, cell in enumerate(self.header_rows.sheet.rows[row]) if c not in self._axes
        ]
        has_no_result = column in self._axes and not any(map(_is_bare, beside))
        return RowKind.REMARK if apart and (has_no_result or first.endswith(":")) else RowKind.DATA

    def _without_numbers(self, row: int, filled: list[Cell], column: int, apart: bool) -> RowKind:
        """Text alone in a result's place is a specimen's fault, unless it stands apart."""
        header, heads = self.header_rows.headers[column], self.header_rows.axes.heads
        label = read_label(line_of(filled))
        in_results = column in heads or (header.kind is ColumnKind.OTHER and bool(header.text))
        in_results &= column not in self._axes and bool(column or not (heads or self._axes[1:]))
        leading = column <= max(self._axes, default=0) or header.kind is ColumnKind.IDENTIFIER
        if (in_results or not leading) and (not apart or _is_result(filled[0])):
            return RowKind.DATA
        if header.kind is ColumnKind.GROUPING and len(filled) == 1 and not label.temperature:
            return RowKind.DATA  # a label for the rows below
        if label.unaged and column in self._axes and self._lacks_its_result(row):
            return RowKind.DATA
        length = len(label.rest.split()) * label.has_conditions
        is_remark = length > (_LONGEST_HEADING if apart else 1) and not self._header_follows(row)
        return RowKind.REMARK if is_remark else RowKind.HEADING

    def _lacks_its_result(self, row: int) -> bool:
        """Whether a row next to this one has the same oven and time cells, and a number too."""
        sheet = self.header_rows.sheet
        return any(
            all(sheet.cell(other, column) == sheet.cell(row, column) for column in self._axes)
            and any(map(_is_bare, sheet.rows[other]))
            for other in range(row - 1, min(row + 2, len(sheet.rows)))
        )

    def _header_follows(self, row: int) -> bool:
        below = self.header_rows.sheet.rows[row + 1 : row + 3]
        return any(words.fold(line_of(cells)) in self._header_lines for cells in below)


def _is_result(cell: Cell) -> bool:
    """A number with its unit, or a mark for a result that is missing or still to come."""
    number, text = numeral(cell), text_of(cell)
    if footnoted(cell):
        return True
    if number:
        return not _is_condition(number.unit)
    return words.is_missing(text) or words.PENDING.matches(text)


def _is_condition(unit: str) -> bool:
    return bool(words.hours_per(unit) or words.temperature_scale(unit))


def _gives_own_axis(header_rows: HeaderRows, column: int, filled: list[Cell]) -> bool:
    """Whether a row starts with a value of the column that it stands in, such as '180 °C'."""
    label, axes = read_label(text_of(filled[0])), header_rows.axes
    if len(filled) == 1 and len(label.rest.split()) > 1:
        return False
    if axes.temperature and column == axes.temperature.column:
        return bool(label.temperature)
    return bool(label.time) and not label.temperature


def _names_summary(key: Cell) -> bool:
    """'Mean' or '170 Total' where a temperature or a time belongs, but not '5 min'."""
    if not isinstance(key, str) or not words.statistic(key) or is_error(key):
        return False
    label = read_label(key)
    return not (label.temperature or label.time or ((n := numeral(key)) and _is_condition(n.unit)))


def _check_widths(header_rows: HeaderRows, rows: list[int]) -> None:
    """In text, a stray or missing separator moves a number into its neighbour's column."""
    sheet = header_rows.sheet
    widths = Counter(len(sheet.rows[row]) for row in rows)
    if not sheet.delimiter or len(widths) < 2:
        return
    usual, headed = widths.most_common(1)[0][0], len(sheet.rows[header_rows.top])
    ends_in_text = header_rows.headers[usual - 1].kind in (
        ColumnKind.REMARK,
        ColumnKind.RECORD,
        ColumnKind.EXCLUSION,
    )
    ragged = not header_rows.axes.heads and any(header.numbered for header in header_rows.headers)
    for row in rows:
        cells = sheet.rows[row]
        if sheet.delimiter == SPACES:
            shifted = len(cells) < (min(3, usual) if ragged or ends_in_text else usual)
        else:
            shifted = len(cells) > max(usual, headed) and ends_in_text
            shifted = shifted and bool(numeral(cells[usual - 1]))
        if shifted:
            raise sheet.fault(
                f"it has {len(cells)} cells where other rows have {usual}, so its columns are in "
                "doubt. Write NA for a missing value, and put quotation marks round a number "
                "that holds the separator.",
                row,
            )
