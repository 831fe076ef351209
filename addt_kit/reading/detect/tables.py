"""A sheet's tables, one under another or side by side."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from addt_kit.data.batches import Ints, Mask
from addt_kit.data.text import quoted
from addt_kit.errors import InputError
from addt_kit.formatting import listed
from addt_kit.reading import vocabulary as words
from addt_kit.reading.detect.axes import SEARCHED_ROWS, called
from addt_kit.reading.detect.columns import Column
from addt_kit.reading.detect.header_rows import HeaderRows, header_at, headers_of
from addt_kit.reading.detect.headings import Headings
from addt_kit.reading.detect.rows import HeadedRows, RowKind, Rows, read_rows, uncommented
from addt_kit.reading.headers import ColumnKind, Header, Rank
from addt_kit.reading.interpretation import Claim, Role
from addt_kit.reading.numerals import numeral
from addt_kit.reading.options import ReadOptions
from addt_kit.reading.sheet import Sheet, line_of, rows_named

_OF_THE_RESULTS = words.PROPERTY | words.UNIT | words.Words("result* value*")


@dataclass(frozen=True, eq=False)
class SheetTable(HeaderRows):
    rows: Rows
    above: range  # the rows between it and the table before

    @cached_property
    def columns(self) -> list[Column]:
        """One for each header. A merged cell's value is in every row that it covers."""
        sheet, data = self.sheet, self.rows.data
        rows = [sheet.rows[row] for row in data]
        for position in np.flatnonzero(self.among(RowKind.COMMENTED_OUT)).tolist():
            rows[position] = list(map(uncommented, rows[position]))
        columns = []
        for header in self.headers:
            at, covered = header.column, dict[int, int]()
            cells = [cells[at] if at < len(cells) else "" for cells in rows]
            for column, top, bottom in sheet.merged:
                if column == at and self.start <= top < self.rows.stop:
                    covered |= dict.fromkeys(range(top + 1, min(bottom + 1, self.rows.stop)), top)
            merged = [sheet.cell(covered[r], at) if r in covered else "" for r in data if covered]
            columns.append(Column(sheet, header, data, cells, merged))
        return columns

    def column(self, header: Header) -> Column:
        return self.columns[header.column]

    def unit_column(self, axis: str) -> Column | None:
        """The one that gives the unit of the "time" or of the "temperature"."""
        header, names = getattr(self.axes, axis), words.AXIS_NAMES[axis]
        own, place = None, None
        if header:
            own, place = header.unit_as(axis), header.column + 1
        for column in (each for each in self.columns if each.header.kind is ColumnKind.UNIT):
            units = set(map(words.UNIT_MEANING[axis], column.texts))
            # A result may be in minutes or in °C too.
            is_its = column.header.column == place or names.within(column.header.text)
            if units and None not in units and (is_its or own is None or units == {own}):
                return column
        return None

    def named(self, name: str, option: str) -> Column | None:
        found = called(self.headers, name)
        if len(found) > 1:
            raise self.sheet.fault(f"{option} {quoted(name)} names more than one column.")
        return self.column(found[0]) if found else None

    @property
    def names(self) -> str:
        return listed(str(header) for header in self.headers if header.text)

    def no_column(self, option: str, name: str) -> InputError:
        return self.sheet.fault(
            f"{option} {quoted(name)} names no column. The file has {self.names}."
        )

    def among(self, kind: RowKind) -> Mask:
        return np.isin(self.rows.data, self.rows.other[kind])

    @cached_property
    def section(self) -> Ints:
        """Each data row's position in `rows.sections`."""
        firsts = [section.first for section in self.rows.sections]
        return np.searchsorted(firsts, np.arange(len(self.rows.data)), side="right") - 1

    @property
    def spans(self) -> list[tuple[HeadedRows, slice]]:
        """The sections that have data rows, with their positions."""
        sections = self.rows.sections
        stops = [*(section.first for section in sections[1:]), len(self.rows.data)]
        return [
            (s, slice(s.first, stop))
            for s, stop in zip(sections, stops, strict=False)
            if s.first < stop
        ]

    def numbered(self, which: Mask | Ints) -> tuple[list[int], str]:
        """Some data rows as the user numbers them, and the same in words."""
        rows = [self.sheet.numbers[row] for row in np.array(self.rows.data)[which].tolist()]
        sheet = f" of sheet {quoted(self.sheet.name)}" if self.sheet.name else ""
        return sorted(set(rows)), rows_named(rows) + sheet

    def refuse(self, where: Mask, message: str) -> None:
        """Stops at the first of these data rows, if there is one."""
        if where.any():
            raise self.sheet.fault(message, self.rows.data[where.argmax()])

    def claim(self, role: Role, reason: str, where: Mask, columns: Sequence[int]) -> Claim:
        return Claim(role, reason, self.sheet.name, np.array(self.rows.data)[where], columns)

    @cached_property
    def title(self) -> list[str]:
        return list(filter(None, (line_of(self.sheet.rows[row]) for row in self.above)))

    @cached_property
    def title_units(self) -> set[str]:
        """Those that the title gives for results."""
        units = (unit for line in self.title for unit in words.units_after(_OF_THE_RESULTS, line))
        return set(filter(words.is_property_unit, units))

    @property
    def prose(self) -> list[str]:
        """The title, and the first headings and comments among the rows."""
        rows = sorted(self.rows.other[RowKind.REMARK] + self.rows.other[RowKind.HEADING])
        return self.title + [line_of(self.sheet.rows[row]) for row in rows[:20]]

    @property
    def has_conditions(self) -> bool:
        """If not, it can hold only unaged specimens."""
        labels = (section.headings.label for section in self.rows.sections)
        in_heading = any(label.temperature and label.time for label in labels)
        return bool(self.axes.columns or self.axes.heads or in_heading)


def find_tables(sheet: Sheet, options: ReadOptions) -> Iterator[SheetTable]:
    for panel in _panels(sheet):
        headings, since, row = Headings.of_sheet(panel), 0, 0
        while row < min(len(panel.rows), since + SEARCHED_ROWS):
            if not (header_rows := header_at(panel, row, headings, options)):
                headings, row = headings.after(panel.rows[row]), row + 1
                continue
            panel.refuse_errors(
                range(header_rows.top, header_rows.start), "the header holds {}. Correct it."
            )
            rows = read_rows(header_rows, headings, options)
            if rows.data:
                yield SheetTable(
                    **vars(header_rows), rows=rows, above=range(since, header_rows.top)
                )
                since = rows.stop
            headings, row = rows.headings, rows.stop


def _panels(sheet: Sheet) -> list[Sheet]:
    """Tables side by side are known by a time column that comes again."""
    for row, cells in enumerate(sheet.rows[:50]):
        texts = [cell for cell in cells if isinstance(cell, str) and cell]
        if len(set(texts)) == len(texts) or any(map(numeral, cells)):
            continue
        headers = headers_of(sheet, row, Headings())
        time = max(headers, key=lambda header: header.time_rank)
        times = [header.column for header in headers if header.text == time.text]
        if (
            time.time_rank < Rank.NAMED
            or len(times) < 2
            or min(b - a for a, b in pairwise(times)) < 2
        ):
            continue
        names = ["T" if h.temperature_rank >= Rank.NAMED else h.text for h in headers]
        lead = 0
        while lead < times[0] and len({names[c - lead - 1] or c for c in times}) == 1:
            lead += 1
        lefts = [column - lead for column in times]
        has_own_ovens = any(header.temperature_rank for header in headers[lefts[0] : lefts[1]])
        shared = lefts[0] if any(h.text for h in headers[: lefts[0]]) and not has_own_ovens else 0
        edges = [0, *lefts[1:], sheet.width]
        return [sheet.panel(min(shared, left), left, right) for left, right in pairwise(edges)]
    return [sheet]
