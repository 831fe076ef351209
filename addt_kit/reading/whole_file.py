"""One file under one set of options: its tables, its results, and their groups."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

from addt_kit.data.text import quoted, rows_named, text_of
from addt_kit.errors import InputError, Remedy
from addt_kit.formatting import listed
from addt_kit.options import FIND_IT, ReadOptions
from addt_kit.reading import words
from addt_kit.reading.account import claims_on, table_claims
from addt_kit.reading.columns import Column, find_columns
from addt_kit.reading.drawing import Drawn
from addt_kit.reading.grid import SPACES, Cell, Measured, Sheet, Workbook, is_error
from addt_kit.reading.interpretation import Claim, Finding, Role
from addt_kit.reading.labels import HUMIDITY, SHEET, TABLE, Labels
from addt_kit.reading.options import ACCEPTABLE, cells_left_out, meanings_given
from addt_kit.reading.regularity import check_regularity
from addt_kit.reading.select import Selection, select_results
from addt_kit.reading.stops import Stops
from addt_kit.reading.tables import BLANK, Row, Table, find_tables
from addt_kit.reading.tokens import ORDERS, Kind, Token, date_orders, decimal_mark, tokenise
from addt_kit.reading.unpivot import Fact, Unpivot

_UNREAD_ROLES = ("specimen", "record", "aside", "remark", "ignored")
_NOTED = {  # what the notes call the columns of each role
    **{axis: axis for axis in ("temperature", "time", "humidity")},
    "outcome": "status",
    "lower": "time last seen sound",
    "cycle": "length of a cycle",
    "cycles": "number of cycles",
    "count": "number of specimens",
}
_THREE_DECIMALS = re.compile(r"(?<![\d.,])[1-9]\d{0,2}[.,]\d{3}(?![\d.,])")


class _Tokens(dict[Cell, Token]):
    """Each distinct cell is tokenised once."""

    def __init__(self, mark: str, order: str, meanings: dict[str, str]) -> None:
        super().__init__({"": BLANK})
        self._mark, self._order, self._meanings = mark, order, meanings
        self.explained: set[str] = set()
        self._cells: set[str] = set()  # the meanings that are a cell's, as no cell has their text

    def __missing__(self, cell: Cell) -> Token:
        said = self.meaning(text_of(cell)) if self._meanings else None
        if said is None and isinstance(cell, Measured):
            token = tokenise(str(cell) if words.is_unit(cell.unit) else cell.value)
        else:
            token = tokenise(cell if said is None else said, self._mark, self._order)
        self[cell] = BLANK if token.kind is Kind.BLANK else token
        return self[cell]

    def meaning(self, text: str) -> str | None:
        if (key := words.fold(text)) in self._meanings:
            self.explained.add(key)
        return self._meanings.get(key)

    def rows(self, sheet: Sheet) -> list[Row]:
        token, width = self.__getitem__, sheet.width
        rows = [[*map(token, row), *[BLANK] * (width - len(row))] for row in sheet.rows]
        if sheet.delimiter == SPACES and {len(row) for row in sheet.rows[1:] if row} == {
            len(sheet.rows[0]) + 1
        }:
            rows[0] = [BLANK, *rows[0][:-1]]  # R writes no header over its row names
        for key in self._meanings:
            cell = re.fullmatch(r"(?:(.*)!)?([a-z]{1,3})(\d+)", key)
            is_text = key in self.explained - self._cells
            if cell and cell[1] in (None, words.fold(sheet.name)) and not is_text:
                row = int(cell[3]) - sheet.first_number
                column = sum(26**n * (ord(c) - 96) for n, c in enumerate(cell[2][::-1])) - 1
                if 0 <= row < len(rows) and column < width:
                    self._cells.add(key)
                    rows[row][column] = self[self.meaning(key) or ""]
        return rows


class WholeFile:
    def __init__(
        self, workbook: Workbook, options: ReadOptions, by: Sequence[str], stem: str
    ) -> None:
        self.sheets, self.options, self.stem = list(workbook.sheets), options, stem
        self.workbook, self.unloaded, self.by = workbook, workbook.unloaded, by
        self.name = self.sheets[0].file
        self.stops = Stops(
            self.sheets[0].place if len(self.sheets) == 1 else self.name, options.accept
        )

    @cached_property
    def _read_sheets(self) -> list[Sheet]:
        ignored = set(map(words.fold, self.options.ignore))
        return [s for s in self.sheets if words.fold(s.name) not in ignored] or self.sheets

    @cached_property
    def _texts(self) -> list[str]:
        cells = {cell: None for sheet in self._read_sheets for row in sheet.rows for cell in row}
        return [cell for cell in cells if type(cell) is str]

    @cached_property
    def _mark(self) -> str | None:
        usual = "." if self.sheets[0].delimiter in (",", SPACES) else None
        return self.options.decimal or decimal_mark(self._texts) or usual

    @cached_property
    def _orders(self) -> list[str]:
        return (
            [self.options.dates]
            if self.options.dates
            else date_orders(t for t in self._texts if len(t) > 5)
        )

    @cached_property
    def columns(self) -> dict[Table, list[Column]]:
        tokens = _Tokens(self._mark or ".", self._orders[0], meanings_given(self.options))
        tables: list[Table] = []
        for sheet in self._read_sheets:
            tables += find_tables(sheet, tokens.rows(sheet), tokens[sheet.name], tokens.__getitem__)
        if unknown := [
            text for text in meanings_given(self.options) if text not in tokens.explained
        ]:
            raise InputError(
                f"{self.name}: --read-as names {quoted(unknown[0])}, which no cell holds."
            )
        return {table: find_columns(table, self.options, self.by) for table in tables}

    @cached_property
    def _every_column(self) -> list[Column]:
        return [column for own in self.columns.values() for column in own]

    @cached_property
    def selection(self) -> Selection:
        if not self.columns:
            raise InputError(f"{self.name} has no rows of numbers. Give a row for each specimen.")
        self._check_names()
        self._check_cells()
        facts: list[Fact] = []
        for table, columns in self.columns.items():
            facts += Unpivot(table, columns, self.options).facts()
        selection = select_results(facts, self.options.response, self.stops)
        if not selection.results or not any(table.header for table in self.columns):
            self._refuse_without_results()
        check_regularity(selection, self.columns, self.options, self.stops)
        return self._checked(selection)

    def _checked(self, selection: Selection) -> Selection:
        if cells := cells_left_out(self.options):
            known = {f.address.casefold() for f in (*selection.results, *selection.sums)}
            for cell in sorted(cells - known - {own.split("!")[-1] for own in known}):
                self.stops.raise_any()
                raise InputError(
                    f"{self.name}: --leave-out names {cell.upper()}, which is no result."
                )
        if selection.results and selection.results[0].table.sheet.is_xlsb:
            said = f"This may be misread, since {ACCEPTABLE['xlsb']}. Save the file as xlsx."
            self.stops.ask("xlsb", [], said, cell=selection.results[0].address)
        hidden = [fact for fact in selection.results if fact.table.sheet.hidden]
        if hidden and self.options.sheet is None:
            names = {fact.table.sheet.name: None for fact in hidden}
            remedies = [Remedy("ignore", name) for name in names]
            self.stops.ask(
                "hidden-sheet", [], "This result is on a hidden sheet.", remedies, hidden[0].address
            )
        return selection

    def _check_names(self) -> None:
        """Each option that names a column must find one."""
        options, places = self.options, {SHEET, TABLE, HUMIDITY}
        named = {
            name: [getattr(options, name)] for name in ("temperature", "time", "status", "humidity")
        }
        named |= {"by": list(self.by), "ignore": list(options.ignore)}
        others = {"by": places, "humidity": {FIND_IT}}
        others["ignore"] = places | {words.fold(sheet.name) for sheet in self.sheets}
        for option, names in named.items():
            for name in filter(None, names):
                is_column = any(column.is_called(name) for column in self._every_column)
                if not is_column and words.fold(name) not in others.get(option, ()):
                    raise self._no_column(option, name)

    def _no_column(self, option: str, name: str) -> InputError:
        names = dict.fromkeys(quoted(column.name) for column in self._every_column if column.name)
        flag = "--by or --where" if option == "by" else f"--{option}"
        return InputError(
            f"{self.name} has no column {quoted(name)} for {flag}. It has {listed(names, most=20)}."
        )

    def _check_cells(self) -> None:
        """What the file as a whole leaves open about its numbers, dates and headers."""
        used = [column for column in self._every_column if column.role not in _UNREAD_ROLES]
        if self._mark is None:
            self._ask_decimal(used)
        dated = [c for c in used if c.role in ("in", "out") and c.mostly(Kind.DATE)]
        if dated and len(self._orders) > 1:
            remedies = [Remedy("dates", order) for order in ORDERS]
            fact = "Each date could have its day or its month first."
            self.stops.ask("date-order", [], fact, remedies, dated[0].address)
        for column in used:
            for token in (token for token in column.header if token.kind is Kind.ERROR):
                remedies = [Remedy("read_as", f"{column.address}=MEANING", True)]
                fact = f"The header is {quoted(token.text)}."
                self.stops.ask("header", [], fact, remedies, column.address)
        for table in (table for table in self.columns if table.sheet.delimiter == SPACES):
            rows = (row for n, row in enumerate(table.rows) if n not in table.commented)
            widths = {len(table.sheet.rows[row]): row for row in rows}
            if len(widths) > 1 and table.header:
                fact = "Spaces do not show which value this row lacks. Write NA there."
                self.stops.ask(
                    "short-rows", [], fact, cell=table.sheet.address(widths[min(widths)], 0)
                )

    def _ask_decimal(self, columns: list[Column]) -> None:
        texts = set(self._texts)  # a workbook's own numbers leave no doubt
        for column in columns:
            for token in column.tally:
                if token.text in texts and _THREE_DECIMALS.search(token.text):
                    remedies = [Remedy("decimal", "point"), Remedy("decimal", "comma")]
                    fact = f"{quoted(token.text)} could be read in two ways."
                    cell = column.address_at(column.cells.index(token))
                    self.stops.ask("decimal", [], fact, remedies, cell)
                    return

    def _refuse_without_results(self) -> None:
        if self.options.response is not None:
            raise self._no_column("response", self.options.response)
        if not any(table.header for table in self.columns):
            raise InputError(f"{self.name} has no header row. Name each column above its numbers.")
        names = listed(dict.fromkeys(quoted(c.name) for c in self._every_column if c.name), most=20)
        raise InputError(
            f"{self.name}: no response column with results was found among {names}. Fill in the "
            "measured values, or name their column with --response. If the times are those of "
            "failures, give --kind failure-times."
        )

    @cached_property
    def labels(self) -> Labels:
        return Labels(self.selection.results, self.columns)

    @cached_property
    def interpretation(self) -> Drawn:
        """Of what the groups share. A file that stops is shown as far as it was understood."""
        findings: list[Finding] = []
        for sheet in self.sheets:
            everything = sheet.name, range(len(sheet.rows)), range(sheet.width)
            is_read = sheet in self._read_sheets
            role, reason = (
                (Role.TITLE, "text around the data") if is_read else (Role.UNUSED, "ignored")
            )
            findings += [Claim(role, reason, *everything), *filter(None, [sheet.note])]
        with suppress(InputError):
            findings += (
                c for table, own in self.columns.items() for c in table_claims(table, own, {})
            )
            findings += list(self._findings(self.selection))
        return Drawn(tuple(self.sheets), tuple(findings))

    def _findings(self, selection: Selection) -> Iterator[Finding]:
        for table, columns in self.columns.items():
            yield from table_claims(table, columns, selection.reasons)
        yield from claims_on(selection.sums, Role.SUMMARY, "a statistic of the results")
        yield from claims_on(selection.results, Role.RESULT, "the result")
        used = {fact.column: None for fact in selection.results}
        tables = {column.table for column in used}
        columns = [column for column in self._every_column if column.table in tables]
        for role, what in _NOTED.items():
            if names := {quoted(column.name): None for column in columns if column.role == role}:
                yield f"Read the {what} from {listed(names)}."
        if names := {quoted(column.name): None for column in used if column.name}:
            yield f"The results are from {listed(names, most=6)}."
        unused = [c for c in columns if c in selection.reasons or c.role in ("aside", "ignored")]
        if names := {quoted(column.name): None for column in unused if column.name}:
            yield f"Not used: {listed(names, most=12)}."
        for sheet in self.sheets:
            own = [table for table in self.columns if table.sheet is sheet]
            if sheet.width and not tables.intersection(own):
                yield f"Not used: sheet {quoted(sheet.name)}."
            elif rows := [sheet.numbers[r] for t in own if t not in tables for r in t.rows]:
                yield f"Not used: the table in {rows_named(rows)} of {sheet.place}."
        if errors := [text for text in self._texts if is_error(text)]:
            yield f"Errors in the file, never read as blanks: {listed(errors, most=6)}."
        for given in self.options.read_as:
            yield f"Read on request: {quoted(given)}."


@dataclass(frozen=True, eq=False)
class Part:
    """The results of one data set, not yet checked."""

    file: WholeFile
    results: list[Fact]
    sums: list[Fact]
    titled: dict[str, str]  # its labels, by column
    unread: tuple[str, ...]  # the file's other sheets and groups
    shared: list[Fact]  # unaged specimens without a label
