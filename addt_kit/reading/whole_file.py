"""A whole file, read as far as its groups have it in common."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from addt_kit.data.origin import Caution
from addt_kit.data.text import cell_name, quoted, text_of
from addt_kit.errors import InputError
from addt_kit.formatting import listed
from addt_kit.reading import vocabulary as words
from addt_kit.reading.assembly import Group
from addt_kit.reading.assembly.long_table import SHEET, TABLE, LongTable
from addt_kit.reading.assembly.splitting import split
from addt_kit.reading.detect.headings import sheet_label
from addt_kit.reading.detect.roles import ColumnRoles
from addt_kit.reading.detect.tables import SheetTable, find_tables, missing_table
from addt_kit.reading.drawing import Drawn
from addt_kit.reading.headers import ColumnKind
from addt_kit.reading.interpretation import Claim, Finding, Role
from addt_kit.reading.melt import MeltedTable, melt
from addt_kit.reading.melt.converter import Converter
from addt_kit.reading.melt.entries import HUMIDITY, Entries
from addt_kit.reading.melt.group_labels import key_of
from addt_kit.reading.melt.oven_log import date_order
from addt_kit.reading.numerals import DecimalMark, half_step, numeral
from addt_kit.reading.options import FIND_IT, ReadOptions
from addt_kit.reading.sheet import Cell, Sheet, error_name, is_error, line_of, rows_named
from addt_kit.reading.sources import Document


@dataclass(frozen=True, eq=False)
class WholeFile:
    document: Document
    options: ReadOptions
    by: Sequence[str]

    @property
    def sheets(self) -> list[Sheet]:
        return self.document.sheets(self.options.sheet)

    @cached_property
    def _considered(self) -> list[Sheet]:
        sheets, passed = (
            self.sheets,
            set(map(words.fold, self.options.ignore)),
        )
        return [sheet for sheet in sheets if words.fold(sheet.name) not in passed] or sheets

    @cached_property
    def _tables(self) -> list[SheetTable]:
        tables = [table for sheet in self._considered for table in find_tables(sheet, self.options)]
        if not any(table.axes.columns or table.axes.heads or _has_oven(table) for table in tables):
            raise missing_table(
                max(self._considered, key=lambda sheet: len(sheet.rows)), self.options
            )
        return tables

    @cached_property
    def _roles(self) -> list[ColumnRoles]:
        """Those of the tables that hold results."""
        options, virtual = self.options, {SHEET, TABLE, HUMIDITY}
        sheets = {words.fold(sheet.name) for sheet in self.sheets}
        named = [("--by", name, virtual) for name in self.by]
        named += [("--ignore", name, virtual | sheets) for name in options.ignore]
        named += [("--status", options.status or "", {""})]
        named += [("--humidity", options.humidity or "", {"", FIND_IT})]
        for option, name, others in named:
            if words.fold(name) not in others and not any(
                t.named(name, option) for t in self._tables
            ):
                raise self._no_column(
                    f"{option} {quoted(name)} names no column. The file has {{}}."
                )
        main = [t for t in self._tables if t.axes.columns or t.axes.heads or _has_oven(t)]
        found = list(filter(None, (ColumnRoles.assign(table, options, self.by) for table in main)))
        if not found and options.response is not None:
            raise self._no_column(
                f"--response {quoted(options.response)} names no column. The file has {{}}."
            )
        if not found:
            spare = any(
                c.is_numeric for t in main for c in t.columns if c.header not in t.axes.columns
            )
            remedy = ", or name their column with --response" * spare
            raise self._no_column(
                f"no response column with results was found among {{}}. Fill in the "
                f"measured values{remedy}."
            )
        unaged = (self._unaged_roles(table, found) for table in self._tables if table not in main)
        found += filter(None, unaged)
        return sorted(found, key=lambda roles: self._tables.index(roles.table))

    def _unaged_roles(self, table: SheetTable, others: list[ColumnRoles]) -> ColumnRoles | None:
        """A table with neither axis holds unaged specimens if it names the others' property."""
        label = others[0].layout.label
        own = next(
            (
                h
                for h in table.headers
                if label.name and words.fold(label.name) in words.fold(h.text)
            ),
            None,
        )
        if (
            own is None
            and table.rows.sections[0].headings.label.rest + sheet_label(table.sheet).rest
        ):
            return None  # 'Control' and 'Reference' may name anything
        return ColumnRoles.assign(
            table, replace(self.options, response=own.text if own else None), self.by
        )

    def _no_column(self, message: str) -> InputError:
        table = max(self._tables, key=lambda table: len(table.rows.data))
        start, _, end = message.rpartition("{}")
        return table.sheet.fault(start + listed(str(h) for h in table.headers if h.text) + end)

    @cached_property
    def _decimal(self) -> DecimalMark:
        numerals = []
        for roles in self._roles:
            columns = [*map(roles.table.column, roles.table.axes.columns), *roles.layout.columns]
            columns += [c for c in roles.spare if c.kind in (ColumnKind.SUMMARY, ColumnKind.OTHER)]
            numerals += [number for column in columns for number in column.numerals.values()]
        return DecimalMark.settle(numerals, self.options.decimal, self._considered[0].delimiter)

    @cached_property
    def _melted(self) -> list[MeltedTable]:
        converter = Converter(self._decimal, self.options)
        order = date_order([roles.table for roles in self._roles], self.options.dates)
        return [melt(roles, number, converter, order) for number, roles in enumerate(self._roles)]

    @cached_property
    def _derived(self) -> list[MeltedTable]:
        """Tables that only restate others: their means, their retentions, or a blank copy."""
        tables = self._melted
        return [
            each
            for each in tables
            if len(tables) <= 50
            and any(_restates(each, o) for o in [[t for t in tables if t is not each]])
        ]

    @cached_property
    def long(self) -> LongTable:
        parts = [each.entries for each in self._melted if each not in self._derived]
        return LongTable(self._melted, Entries.joined(parts or [self._melted[0].entries]))

    @cached_property
    def interpretation(self) -> Drawn:
        """Of what the groups share."""
        findings: list[Finding] = []
        sheets = self.sheets
        for sheet in sheets:
            everything = range(len(sheet.rows)), range(sheet.width)
            if sheet not in self._considered:
                findings.append(
                    Claim(Role.UNUSED, "passed over on request", sheet.name, *everything)
                )
            elif sheet.name not in {each.name for each in self.long.sheets}:
                findings.append(
                    Claim(Role.UNUSED, "the sheet has no results", sheet.name, *everything)
                )
                findings += self._unread(sheet)
            findings += filter(None, [sheet.note, _errors_on(sheet)])
        for table in self._tables:
            if not any(roles.table is table for roles in self._roles):
                findings += _whole(table, Role.UNUSED, "a table without results")
        for melted in self._melted:
            findings += [each for each in melted.findings if isinstance(each, Claim)]
            findings += _unread_above(melted.roles.table)
        for melted in self._derived:
            findings += _whole(melted.roles.table, Role.SUMMARY, "a table that restates the others")
        findings += ["The decimal mark is a comma."] * (self._decimal.mark == ",")
        return Drawn(tuple(sheets), tuple(findings))

    def _unread(self, sheet: Sheet) -> Iterator[Finding]:
        """An oven must not be lost because its sheet or its header is misspelt."""
        if any(roles.table.sheet.name == sheet.name for roles in self._roles) or not sheet.width:
            return
        tables = [roles.table for roles in self._roles]
        headers = {line_of(cells) for t in tables for cells in t.sheet.rows[t.top : t.start]}
        like_the_others = any(line_of(cells) in headers for cells in sheet.rows[:50])
        label = sheet_label(sheet)
        numbers = sum(bool(numeral(cell)) for cells in sheet.rows[:200] for cell in cells)
        if numbers > 1 and (
            like_the_others or label.temperature or label.time or (label.unaged and not label.rest)
        ):
            raise sheet.fault(
                "it seems to hold results, but not each one's oven and time. Put the temperature "
                "in its name or above its header, or pass it over with --ignore "
                f"{quoted(sheet.name)}."
            )
        yield f"Not used: sheet {quoted(sheet.name)}."

    def _keys(self, names: Sequence[str], option: str) -> list[str]:
        keys = []
        for name in names:
            columns = ((roles, roles.table.named(name, option)) for roles in self._roles)
            keys.append(next((key_of(c, roles) for roles, c in columns if c), words.fold(name)))
        return keys

    @cached_property
    def groups(self) -> list[Group]:
        long, keys, path = self.long, self._keys(self.by, "--by"), self.document.path
        parts = dict(split(long, keys)) if keys else {(): np.ones(len(long.entries), bool)}
        name, pooled = (
            text_of(path.stem) if path else "data",
            set(self._keys(self.options.ignore, "--ignore")),
        )
        workbook = self.document.load(self.options.sheet)
        sheets = [*(sheet.name for sheet in workbook.sheets if sheet.width), *workbook.unloaded]
        groups = []
        for labels, members in parts.items():
            part = long.select(members)
            unread = [
                f"sheet {quoted(each)}"
                for each in sheets
                if each not in {s.name for s in part.sheets}
            ]
            unread += [
                f"{long.title_of(key)} {quoted(other[place])}"
                for place, key in enumerate(keys)
                for other in parts
                if other[place] != labels[place] and key != SHEET
            ]
            own = f"{name}: {', '.join(labels)}" if labels else name
            said = dict(zip(keys, labels, strict=True))
            shared = self.options, pooled, self.interpretation, self.document.file
            groups.append(Group(part, said, *shared, own, tuple(dict.fromkeys(unread))))
        return groups


def _errors_on(sheet: Sheet) -> str:
    found = set(filter(is_error, set[Cell]().union(*sheet.rows)))
    errors = [
        f"{cell_name(number, column)} ({cell})"
        for number, cells in zip(sheet.numbers, sheet.rows, strict=True)
        if found
        for column, cell in enumerate(cells)
        if cell in found
    ]
    return f"Errors in {sheet.place}, never read as blanks: {listed(errors)}." * bool(errors)


def _has_oven(table: SheetTable) -> bool:
    return any(s.headings.label.temperature and s.headings.label.time for s in table.rows.sections)


def _whole(table: SheetTable, role: Role, reason: str) -> list[Finding]:
    sheet, rows = table.sheet, range(table.above.start, table.rows.stop)
    columns = range(sheet.left, max(map(len, sheet.rows)))
    place = rows_named(sheet.numbers[row] for row in range(table.top, rows.stop))
    place += f" of sheet {quoted(sheet.name)}" if sheet.name else ""
    return [Claim(role, reason, sheet.name, rows, columns), f"Not used: {reason}, in {place}."]


def _unread_above(table: SheetTable) -> Iterator[Finding]:
    sheet = table.sheet
    for row in table.above:
        is_header = sheet.rows[row] == sheet.rows[table.start - 1] and row + 1 < table.top
        if is_header and any(map(numeral, sheet.rows[row + 1])):
            raise sheet.fault("this block has no oven above it. Write one, as in “170 °C”.", row)
    rows = []
    for row in table.above:
        numbers = [numeral(cell) for cell in sheet.rows[row] if cell != ""]
        if sum(bool(n and not n.unit) for n in numbers) > min(2, len(numbers) - 0.5) > 0:
            rows.append(sheet.numbers[row])
    for row in table.above if rows or not table.axes.temperature else ():
        for cell in filter(is_error, sheet.rows[row]):
            raise sheet.fault(f"it holds {error_name(cell)}, above the table. Correct it.", row)
    if len(rows) > 1 or (rows and words.INITIAL.within(" ".join(table.title))):
        fact = f"The numbers above the table, in {rows_named(rows)}, were not read."
        yield Caution(fact, rows, "If they are results, move them into the table.")


def _restates(table: MeltedTable, others: list[MeltedTable]) -> bool:
    own, is_retention = table.entries, table.roles.layout.is_retention
    if not others:
        return False
    if not own.tested.any():  # a schedule on a sheet of its own, for ovens that have results
        apart = [
            o.entries for o in others if o.roles.table.sheet.name != table.roles.table.sheet.name
        ]
        return any(
            np.isin(own.oven[own.aged], each.oven[each.aged & each.tested]).any() for each in apart
        )
    aged = own.select(own.tested & own.aged)
    sources = [o.entries for o in others if not o.roles.layout.is_retention or is_retention]
    if not len(aged) or not sources or len(aged) > 2000:
        return False
    rest = Entries.joined(sources)
    batches, matches = np.where(rest.tested, rest.batch, np.nan), 0
    for batch, value in zip(aged.batch.tolist(), aged.response.tolist(), strict=True):
        values = rest.response[batches == batch]
        matches += len(values) > 1 and abs(values.mean() - value) <= half_step(value) < values.std()
    plain = [o.entries for o in others if not o.roles.layout.is_retention]
    if is_retention and plain and np.isin(aged.batch, Entries.joined(plain).batch).all():
        return True
    return matches > max(2, 0.8 * len(aged))
