"""Which of a table's columns does what, and why."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Self

from addt_kit.data.origin import Caution
from addt_kit.formatting import listed
from addt_kit.reading import vocabulary as words
from addt_kit.reading.detect.choice import choose_layout
from addt_kit.reading.detect.columns import Column
from addt_kit.reading.detect.layouts import Layout, like_specimens
from addt_kit.reading.detect.refusals import refuse_lives
from addt_kit.reading.detect.rows import RowKind
from addt_kit.reading.detect.tables import SheetTable
from addt_kit.reading.headers import ColumnKind
from addt_kit.reading.interpretation import Claim, Finding, Role
from addt_kit.reading.options import FIND_IT, ReadOptions

_DIGIT = re.compile("[0-9]")
_AXES = {
    "temperature": (Role.TEMPERATURE, "the oven's temperature"),
    "set_point": (Role.TEMPERATURE, "the set point, beside the actual temperature"),
    "time": (Role.TIME, "the ageing time"),
    "planned_time": (Role.TIME, "the planned time, for rows without an actual one"),
    "date_in": (Role.TIME, "the date in"),
    "date_out": (Role.TIME, "the date out"),
    "clock_in": (Role.TIME, "the time of day in"),
    "clock_out": (Role.TIME, "the time of day out"),
    "downtime": (Role.TIME, "downtime"),
}
_ROWS = {
    RowKind.HEADING: (Role.TITLE, "a heading for the rows below"),
    RowKind.REMARK: (Role.REMARK, "a comment"),
    RowKind.HEADER_AGAIN: (Role.HEADER, "the header again"),
    RowKind.SUMMARY: (Role.SUMMARY, "a statistic's name stands where the oven or the time belongs"),
}
_UNUSED = {
    ColumnKind.SUMMARY: (Role.SUMMARY, "a summary of the results"),
    ColumnKind.RETENTION: (Role.SUMMARY, "a retention, beside the results themselves"),
    ColumnKind.IDENTIFIER: (Role.UNUSED, "names the specimens"),
    ColumnKind.RECORD: (Role.UNUSED, "says who or when"),
    ColumnKind.VERDICT: (Role.UNUSED, "a verdict, which leaves nothing out"),
    ColumnKind.UNIT: (Role.HEADER, "the unit"),
    ColumnKind.GROUPING: (Role.GROUP, "could split the data"),
}


@dataclass(frozen=True, eq=False)
class ColumnRoles:
    table: SheetTable
    layout: Layout
    status: Column | None
    humidity: Column | None
    exclusions: list[Column]
    remarks: list[Column]
    by: list[Column]
    ignored: list[Column]
    spare: list[Column]

    @classmethod
    def assign(cls, table: SheetTable, options: ReadOptions, by: Sequence[str]) -> Self | None:
        """None if the table holds no results."""

        def named(names: Sequence[str | None], option: str) -> list[Column]:
            return list(filter(None, (table.named(name, option) for name in names if name)))

        groups, ignored = named(by, "--by"), named(options.ignore, "--ignore")
        free = [c for c in table.columns if c.header not in table.axes.columns]
        free = [column for column in free if column not in groups + ignored]
        statuses = named([options.status], "--status") or [
            c for c in free if c.kind is ColumnKind.STATUS
        ]
        if len(statuses) > 1:
            names = listed(map(str, statuses))
            raise table.sheet.fault(f"{names} could each mark censoring. Choose with --status.")
        damp = list(filter(_is_humidity, free + groups))
        if options.humidity not in (None, FIND_IT):
            damp = named([options.humidity], "--humidity")
        damp = sorted(damp, key=lambda column: not column.header.is_actual)[:1]
        exclusions = [column for column in free if column.kind is ColumnKind.EXCLUSION]
        free = [column for column in free if column not in statuses + damp + exclusions]
        layout = choose_layout(table, free, options.response)
        if options.response is None:
            refuse_lives(table, layout, statuses)
        if layout is None:
            return None
        free = [c for c in free if c not in layout.columns and not c.blank.all()]
        remarks = list(filter(_is_remarks, free))
        spare = [column for column in free if column not in remarks]
        status, humidity = next(iter(statuses), None), next(iter(damp), None)
        return cls(table, layout, status, humidity, exclusions, remarks, groups, ignored, spare)

    @property
    def numbers(self) -> list[Column]:
        """The columns whose numbers are used."""
        return [*map(self.table.column, self.table.axes.columns), *self.layout.columns]

    @property
    def unit(self) -> str:
        """The results', as the header or else the title gives it."""
        titled = self.table.title_units
        return self.layout.label.unit or (min(titled) if len(titled) == 1 else "")

    def findings(self) -> Iterator[Finding]:
        table, sheet = self.table, self.table.sheet
        columns = range(sheet.left, max(map(len, sheet.rows[: table.rows.stop])))

        def claim(role: Role, reason: str, *each: Column | None) -> Claim:
            places = [column.header.column for column in each if column]
            return Claim(role, reason, sheet.name, table.rows.data, places)

        yield Claim(Role.TITLE, "stands above the header", sheet.name, table.above, columns)
        header = range(table.top, table.start)
        yield Claim(Role.HEADER, "names the columns", sheet.name, header, columns)
        for kind, (role, reason) in _ROWS.items():
            yield Claim(role, reason, sheet.name, table.rows.other[kind], columns)
        for column in self.spare:
            yield claim(*_UNUSED.get(column.kind, (Role.UNUSED, "not needed")), column)
        yield claim(Role.UNUSED, "passed over on request", *self.ignored)
        yield claim(Role.GROUP, "splits the data, on request", *self.by)
        yield claim(Role.REMARK, "a remark on the specimen", *self.remarks)
        yield claim(Role.STATUS, "marks specimens to leave out", *self.exclusions)
        yield claim(Role.STATUS, "says which results are only bounds", self.status)
        yield claim(Role.HUMIDITY, "the relative humidity", self.humidity)
        for name, (role, reason) in _AXES.items():
            if axis := getattr(table.axes, name):
                yield claim(role, f"{reason}, headed {axis}", table.column(axis))
        results = [result.column for result in self.layout.results]
        yield claim(Role.RESULT, "the spread or the count behind a mean", *self.layout.columns)
        yield claim(Role.RESULT, self.layout.description, *results)
        yield from self._notes(results)
        yield from self._unused_conditions()
        yield from self._unused_specimens()
        yield from self._doubtful_marks()

    def _unused_specimens(self) -> Iterator[Caution]:
        for column in (each for each in self.spare if like_specimens(each, self.layout)):
            rows, named = self.table.numbered(column.holds(column.numerals))
            fact = f"{column} was not used, though its numbers are like the results, in {named}."
            remedy = (
                "If they are specimens, number the column like the others, or give each a row; if "
                "not, --ignore it."
            )
            yield Caution(fact, rows, remedy)

    def _unused_conditions(self) -> Iterator[Caution]:
        table, axes = self.table, self.table.axes
        if axes.is_dated and not axes.time:
            for column in self.spare:
                if column.header.hours_per_unit and any(n.rough for n in column.numerals.values()):
                    fact = f"The times come from the dates, and {column} was not subtracted."
                    yield Caution(
                        fact, (), "If it is time out of the oven, head it “Downtime (h)”."
                    )
        for axis, rival in axes.rivals:
            if table.column(rival) in self.spare:
                fact = (
                    f"The {axis} was taken from {getattr(axes, axis)}, but {rival} is close to it."
                )
                remedy = (
                    f"If that is the actual {axis}, give --{axis} {rival}; if not, --ignore it."
                )
                yield Caution(fact, (), remedy)

    def _doubtful_marks(self) -> Iterator[Caution]:
        table = self.table
        for column in (each for each in self.spare if each.kind is not ColumnKind.RECORD):
            worded = (text for text in column.texts if not _DIGIT.search(text))
            marks = set(filter(words.EXCLUDE.matches, worded))
            if not marks and column.blank.mean() > 0.75 and column.is_yes_or_no:
                marks = set(column.texts)
            if marks:
                rows, named = table.numbered(column.holds(marks))
                fact = f"{column} marks {named}, but nothing was left out for it."
                yield Caution(
                    fact, rows, "Head it “Exclude” if it means that; if not, --ignore it."
                )
            elif column.kind is ColumnKind.VERDICT:
                rows, named = table.numbered(column.holds(column.failures))
                fact = f"{column} does not pass {named}, but nothing was left out for it."
                remedy = "Mark void tests in a column headed “Exclude”; if none is, --ignore it."
                yield Caution(fact, rows, remedy)
        for column in (each for each in self.ignored if each.kind is ColumnKind.STATUS):
            if marks := set(filter(words.EXCLUDE.matches, column.texts)):
                rows, named = table.numbered(column.holds(marks))
                fact = f"{column} rejects {named}, but was passed over, so they count."
                yield Caution(fact, rows, "Mark them in a column headed “Exclude”.")
        commented = table.among(RowKind.COMMENTED_OUT)
        if commented.any() and table.columns[0].kind is ColumnKind.IDENTIFIER:
            firsts = (
                str(table.sheet.cell(row, 0)) for row in table.rows.other[RowKind.COMMENTED_OUT]
            )
            if all(first[1:].isdigit() for first in firsts):
                rows, named = table.numbered(commented)
                fact = f"A # before the specimen's number was taken to exclude {named}."
                yield Caution(fact, rows, "Remove it if it is part of the number.")

    def _notes(self, results: list[Column]) -> Iterator[str]:
        axes = self.table.axes
        sources = {
            "temperature": axes.temperature or self._source("temperature"),
            "set point": axes.set_point,
            "humidity": self.humidity,
            "time": axes.time or ("the dates" if axes.is_dated else self._source("time")),
            "status": self.status,
            "results": results[0] if len(results) == 1 else f"{results[0]} to {results[-1]}",
        }
        parts = ", ".join(f"{role} from {source}" for role, source in sources.items() if source)
        yield f"The layout is {self.layout.description}: {parts}."
        if unused := [column for column in self.spare if column.kind is not ColumnKind.UNIT]:
            yield f"Not used: {listed(map(str, unused))}."
        if self.ignored:
            yield f"Passed over on request: {listed(map(str, self.ignored))}."

    def _source(self, axis: str) -> str | None:
        if any(getattr(head, axis) for head in self.table.axes.heads.values()):
            return "the header"
        given = any(getattr(each.headings.label, axis) for each in self.table.rows.sections)
        return "the heading or the sheet's name" if given else None


def _is_humidity(column: Column) -> bool:
    """That of the ageing. A header such as '85 % RH' names one condition, and no column of them."""
    header = column.header
    named = words.HUMIDITY.within(header.text) and not words.NOT_AGEING.within(header.text)
    return named and column.kind is ColumnKind.GROUPING and not header.label.has_conditions


def _is_remarks(column: Column) -> bool:
    unheaded = not column.header.text and bool(column.texts) and column.blank.mean() > 0.5
    return column.kind is ColumnKind.REMARK or unheaded
