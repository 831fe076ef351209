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
from addt_kit.reading.assembly.restated import restating
from addt_kit.reading.assembly.splitting import lacks_unaged, split, unaged_in_doubt
from addt_kit.reading.detect.headings import sheet_label
from addt_kit.reading.detect.refusals import missing_table, refuse_text_for_header
from addt_kit.reading.detect.roles import ColumnRoles
from addt_kit.reading.detect.tables import SheetTable, find_tables
from addt_kit.reading.drawing import Drawn
from addt_kit.reading.headers import ColumnKind, Header
from addt_kit.reading.interpretation import Claim, Finding, Role
from addt_kit.reading.melt import MeltedTable, melt
from addt_kit.reading.melt.converter import Converter
from addt_kit.reading.melt.entries import HUMIDITY, Entries
from addt_kit.reading.melt.group_labels import key_of
from addt_kit.reading.melt.oven_log import date_order
from addt_kit.reading.numerals import DecimalMark, numeral
from addt_kit.reading.options import FIND_IT, ReadOptions
from addt_kit.reading.sheet import Cell, Sheet, is_error, line_of, rows_named
from addt_kit.reading.sources import OpenedSource


@dataclass(frozen=True, eq=False)
class WholeFile:
    document: OpenedSource
    options: ReadOptions
    by: Sequence[str]

    @property
    def sheets(self) -> list[Sheet]:
        return self.document.sheets(self.options.sheet)

    @cached_property
    def _considered(self) -> list[Sheet]:
        passed = set(map(words.fold, self.options.ignore))
        return [
            sheet for sheet in self.sheets if words.fold(sheet.name) not in passed
        ] or self.sheets

    @cached_property
    def _tables(self) -> list[SheetTable]:
        tables = [table for sheet in self._considered for table in find_tables(sheet, self.options)]
        if not any(table.has_conditions for table in tables):
            longest = max(self._considered, key=lambda sheet: len(sheet.rows))
            raise missing_table(longest, self.options)
        refuse_text_for_header(tables)
        return tables

    @cached_property
    def _roles(self) -> list[ColumnRoles]:
        """Those of the tables that hold results."""
        self._check_names()
        aged = [table for table in self._tables if table.has_conditions]
        assigned = (ColumnRoles.assign(table, self.options, self.by) for table in aged)
        if not (found := list(filter(None, assigned))):
            raise self._no_results(aged)
        label = found[0].layout.label
        unaged = (self._unaged_roles(table, label) for table in self._tables if table not in aged)
        found += filter(None, unaged)
        return sorted(found, key=lambda roles: self._tables.index(roles.table))

    def _check_names(self) -> None:
        """Each option that names a column must find one."""
        options, in_no_column = self.options, {SHEET, TABLE, HUMIDITY}
        sheets = {words.fold(sheet.name) for sheet in self.sheets}
        for option, names, others in (
            ("--by", self.by, in_no_column),
            ("--ignore", options.ignore, in_no_column | sheets),
            ("--status", [options.status or ""], {""}),
            ("--humidity", [options.humidity or ""], {"", FIND_IT}),
        ):
            for name in (name for name in names if words.fold(name) not in others):
                if not any(table.named(name, option) for table in self._tables):
                    raise self._largest.no_column(option, name)

    @property
    def _largest(self) -> SheetTable:
        return max(self._tables, key=lambda table: len(table.rows.data))

    def _no_results(self, tables: list[SheetTable]) -> InputError:
        if self.options.response is not None:
            return self._largest.no_column("--response", self.options.response)
        spare = (c for table in tables for c in table.columns if c.header not in table.axes.columns)
        remedy = (
            ", or name their column with --response" if any(c.is_numeric for c in spare) else ""
        )
        return self._largest.sheet.fault(
            f"no response column with results was found among {self._largest.names}. Fill in the "
            f"measured values{remedy}."
        )

    def _unaged_roles(self, table: SheetTable, result: Header) -> ColumnRoles | None:
        """A table with neither axis holds unaged specimens if it names the others' property."""
        name = words.fold(result.name)
        own = next((h.text for h in table.headers if name and name in words.fold(h.text)), None)
        says_more = table.rows.sections[0].headings.label.rest or sheet_label(table.sheet).rest
        if own is None and says_more:
            return None  # 'Control' and 'Reference' may name anything
        return ColumnRoles.assign(table, replace(self.options, response=own), self.by)

    @cached_property
    def _decimal(self) -> DecimalMark:
        numerals = []
        for roles in self._roles:
            kinds = (ColumnKind.SUMMARY, ColumnKind.OTHER)
            columns = roles.numbers + [column for column in roles.spare if column.kind in kinds]
            numerals += [number for column in columns for number in column.numerals.values()]
        return DecimalMark.settle(numerals, self.options.decimal, self._considered[0].delimiter)

    @cached_property
    def _melted(self) -> list[MeltedTable]:
        converter = Converter(self._decimal, self.options)
        order = date_order([roles.table for roles in self._roles], self.options.dates)
        return [melt(roles, number, converter, order) for number, roles in enumerate(self._roles)]

    @cached_property
    def _derived(self) -> list[MeltedTable]:
        return restating(self._melted)

    @cached_property
    def long(self) -> LongTable:
        parts = [each.entries for each in self._melted if each not in self._derived]
        return LongTable(self._melted, Entries.joined(parts or [self._melted[0].entries]))

    @cached_property
    def interpretation(self) -> Drawn:
        """Of what the groups share."""
        findings = [finding for sheet in self.sheets for finding in self._of_sheet(sheet)]
        for table in self._tables:
            if not any(roles.table is table for roles in self._roles):
                findings += _whole(table, Role.UNUSED, "a table without results")
        for melted in self._melted:
            findings += [each for each in melted.findings if isinstance(each, Claim)]
            findings += _unread_above(melted.table)
        for melted in self._derived:
            findings += _whole(melted.table, Role.SUMMARY, "a table that restates the others")
        if self._decimal.mark == ",":
            findings.append("The decimal mark is a comma.")
        return Drawn(tuple(self.sheets), tuple(findings))

    def _of_sheet(self, sheet: Sheet) -> Iterator[Finding]:
        everything = sheet.name, range(len(sheet.rows)), range(sheet.width)
        if sheet not in self._considered:
            yield Claim(Role.UNUSED, "passed over on request", *everything)
        elif sheet.name not in {each.name for each in self.long.sheets}:
            yield Claim(Role.UNUSED, "the sheet has no results", *everything)
            yield from self._unread(sheet)
        if sheet.note:
            yield sheet.note
        if errors := _errors_on(sheet):
            yield f"Errors in {sheet.place}, never read as blanks: {listed(errors)}."

    def _unread(self, sheet: Sheet) -> Iterator[Finding]:
        """An oven must not be lost because its sheet or its header is misspelt."""
        if any(roles.table.sheet.name == sheet.name for roles in self._roles) or not sheet.width:
            return
        tables = [roles.table for roles in self._roles]
        headers = {line_of(cells) for t in tables for cells in t.sheet.rows[t.top : t.start]}
        like_the_others = any(line_of(cells) in headers for cells in sheet.rows[:50])
        label = sheet_label(sheet)
        numbers = sum(bool(numeral(cell)) for cells in sheet.rows[:200] for cell in cells)
        names_batch = label.temperature or label.time or (label.unaged and not label.rest)
        if numbers > 1 and (like_the_others or names_batch):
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
        name = text_of(path.stem) if path else "data"
        pooled = set(self._keys(self.options.ignore, "--ignore"))
        workbook = self.document.load(self.options.sheet)
        sheets = [*(sheet.name for sheet in workbook.sheets if sheet.width), *workbook.unloaded]
        lacking = {labels: lacks_unaged(long.select(own)) for labels, own in parts.items() if keys}
        groups = []
        for labels, members in parts.items():
            part = long.select(members)
            own_sheets = {sheet.name for sheet in part.sheets}
            unread = [f"sheet {quoted(each)}" for each in sheets if each not in own_sheets]
            unread += [
                f"{long.title_of(key)} {quoted(other[place])}"
                for place, key in enumerate(keys)
                for other in parts
                if other[place] != labels[place] and key != SHEET
            ]
            group = Group(
                part,
                dict(zip(keys, labels, strict=True)),
                self.options,
                pooled,
                self.interpretation.adding(unaged_in_doubt(part, keys, labels, lacking)),
                self.document.file,
                name=f"{name}: {', '.join(labels)}" if labels else name,
                unread=tuple(dict.fromkeys(unread)),
            )
            groups.append(group)
        return groups


def _errors_on(sheet: Sheet) -> list[str]:
    if not (errors := set(filter(is_error, set[Cell]().union(*sheet.rows)))):
        return []
    return [
        f"{cell_name(number, column)} ({cell})"
        for number, cells in zip(sheet.numbers, sheet.rows, strict=True)
        for column, cell in enumerate(cells)
        if cell in errors
    ]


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
    rows = [sheet.numbers[row] for row in table.above if _is_row_of_numbers(sheet.rows[row])]
    if rows or not table.axes.temperature:  # the error may hide a result, or the oven
        sheet.refuse_errors(table.above, "it holds {}, above the table. Correct it.")
    if len(rows) > 1 or (rows and words.INITIAL.within(" ".join(table.title))):
        fact = f"The numbers above the table, in {rows_named(rows)}, were not read."
        yield Caution(fact, rows, "If they are results, move them into the table.")


def _is_row_of_numbers(cells: list[Cell]) -> bool:
    """Three or more, or nothing else."""
    filled = [numeral(cell) for cell in cells if cell != ""]
    bare = sum(bool(number and not number.unit) for number in filled)
    return bare > 2 or 0 < bare == len(filled)
