"""A file of times to failure: how it is recognised, and what each of its columns holds."""

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

from addt_kit.data.text import quoted
from addt_kit.errors import InputError, Remedy
from addt_kit.formatting import listed
from addt_kit.options import ReadOptions
from addt_kit.reading import words
from addt_kit.reading.columns import SERIES, Column
from addt_kit.reading.interpretation import Finding
from addt_kit.reading.options import meanings_given
from addt_kit.reading.select import Selection
from addt_kit.reading.summaries import grouped
from addt_kit.reading.tables import Table, counts_up
from addt_kit.reading.tokens import Kind, Token, tokenise
from addt_kit.reading.unpivot import Fact, Unpivot, stated_unit
from addt_kit.reading.whole_file import WholeFile

# The roles of the columns that say more about a time to failure.
OUTCOME, COUNT, LOWER, CYCLE, CYCLES = "outcome", "count", "lower", "cycle", "cycles"
FAILED, RUNNING = "failed", "running"
ONE_OUTCOME = "Failures and survivors need rows of their own, with a Status and any Count."
OPEN_ENDS = (Kind.BLANK, Kind.DASH, Kind.MISSING)  # of an interval; Minitab's * is a dash
_DETAILS = (OUTCOME, COUNT, LOWER, CYCLE, CYCLES)
_TIMES = ("time", "test time", "planned time", "downtime")
_OUTCOMES = words.BROKEN | words.SURVIVING
_PLAIN_OUTCOMES = words.BROKEN | words.UNBROKEN
_MOST_CODES = 4  # in a column of statuses
_MOST_SETTINGS = 8  # such as voltages


def choose_kind(file: WholeFile) -> WholeFile:
    """Return the file as it is, or as a `FailureFile` if it holds times to failure."""
    options = file.options
    if options.kind not in (None, "failure-times"):
        return file
    tables: list[list[Column]] = []
    with suppress(InputError):  # it comes again when the file is read
        tables = list(filter(_has_ovens, file.columns.values()))
    verdicts = {_holds_failures(columns, options) for columns in tables}
    if options.kind or options.cycle_hours is not None or _status_codes(options):
        has_paths = verdicts == {False} and any(map(_measures_again, tables))
        return file if options.kind and has_paths else FailureFile(file, is_sure=True)
    return FailureFile(file, True in verdicts) if verdicts and False not in verdicts else file


def _measures_again(columns: list[Column]) -> bool:
    """Whether each specimen has several readings, which then fail by crossing an end point."""
    keys = [column.cells for column in columns if column.role in ("specimen", "temperature")]
    is_named = any(column.role == "specimen" for column in columns)
    recurs = 2 * len(set(zip(*keys, strict=True))) <= len(columns[0].cells)
    return is_named and (recurs or _is_timed_elsewhere(columns))


def _status_codes(options: ReadOptions) -> dict[str, str]:
    """What `read_as` says of numbers such as 1, which holds only in a column of statuses."""
    return {
        text: meaning.casefold()
        for text, meaning in meanings_given(options).items()
        if text.isdigit() and meaning.casefold() in (FAILED, RUNNING)
    }


def _has_ovens(columns: list[Column]) -> bool:
    """Whether a table may be of specimens, and is not a cover sheet."""
    table = columns[0].table
    return len(table.rows) > 1 and (
        any(c.role == "temperature" or c.has_conditions or _heads_oven(c) for c in columns)
        or bool(table.tab.axes or table.sections[0].headings)
    )


def _holds_failures(columns: list[Column], options: ReadOptions) -> bool | None:
    """True where the table says so, and None where only its want of a property suggests it."""
    details = {column: _detail(column, options) for column in columns}
    others = [column for column in columns if not details[column]]
    times = [c for c in others if _is_time(c)]
    ages = [c for c in times if not words.LIFE.within(c.name) and not _heads_oven(c)]
    if _is_timed_elsewhere(columns) or any(0 in column.numbers for column in ages):
        return False
    is_named = bool(_life_titles(columns[0].table)) or any(
        words.LIFE.within(c.name) for c in columns if c in times or details[c] == CYCLES
    )
    if not ages:
        is_wide = len(columns) > 1 and all(_heads_oven(c) or c.role == "specimen" for c in columns)
        is_open = is_wide and not any(words.is_property_unit(c.unit) for c in columns)
        has_outcome = OUTCOME in details.values() and CYCLES in details.values()
        return is_named or has_outcome or (None if is_open else False)
    series = [c for c in others if c.role == SERIES and c not in times]
    is_scattered = 2 * len(ages[0].tally) > len(ages[0].cells) > 5  # as no pulls are
    statuses = (t.text for column in columns if details[column] == OUTCOME for t in column.tally)
    if is_scattered and not options.response and any(map(words.LIFE.within, statuses)):
        return True
    if any(_may_be_property(column, ages[0], options) for column in series):
        return False
    if is_named or {OUTCOME, LOWER} & {*details.values()} or any(t.bound for t in ages[0].tally):
        return True
    return None if is_scattered else False


def _is_timed_elsewhere(columns: list[Column]) -> bool:
    """Whether headers, labels, headings or dates give the times at which specimens were pulled."""
    table = columns[0].table
    lines = [table.tab, *(line for section in set(table.sections) for line in section.headings)]
    tokens = [line.token for line in lines]
    for column in columns:
        tokens += [*column.header, *(column.tally if column.role == "label" else ())]
    is_across = any(axis == "time" for column in columns for axis, _, _ in column.given)
    is_dated = any(c.role == "out" for c in columns) and not any(map(_is_time, columns))
    is_said = any(t.hours is not None and not words.CYCLE.within(t.text) for t in tokens)
    return is_across or is_dated or is_said


def _may_be_property(column: Column, time: Column, options: ReadOptions) -> bool:
    """A setting, such as a voltage, has a few values, and fewer than the times have."""
    if column.is_called(options.response) or words.PROPERTY.within(column.stem):
        return True
    levels = len(column.tally)
    is_setting = 0 < levels <= min(_MOST_SETTINGS, len(time.tally) - 1, column.tally.total() / 3)
    return not (is_setting or _numbers_specimens(column))


def _numbers_specimens(column: Column) -> bool:
    return counts_up([token.value for token in column.cells])


def _names_specimens(column: Column) -> bool:
    """Whether each row has a label of its own, which tells nothing of how its specimen fared."""
    texts = {token.text for token in column.cells} - {""}
    is_own = column.role == "label" and len(texts) == len(column.cells)
    return is_own and not (words.LIFE.within(column.name) or any(map(words.UNBROKEN.within, texts)))


def _life_titles(table: Table) -> list[Token]:
    """The titles that name what the numbers are, as 'Hours to failure' does."""
    return [
        token
        for token in (line.token for line in table.lines[:50])
        if words.LIFE.within(token.text)
        and (token.role in _TIMES or words.CYCLES.within(token.text))
    ]


def _heads_oven(column: Column) -> bool:
    said = (t.celsius is not None or t.code or _oven_code(t) for t in column.header)
    return any(said) or any(axis == "temperature" for axis, _, _ in column.given)


def _oven_code(token: Token) -> str:
    """'190 °C' for R's C190."""
    code = re.fullmatch(r"C(\d{2,3})", token.text)
    return f"{code[1]} °C" if code else ""


def _is_time(column: Column) -> bool:
    """By its header, for another time column may have displaced its role."""
    if column.role in ("ignored", "group", "remark") or column.mostly(Kind.DATE):
        return False
    is_named = any(t.role in _TIMES for t in column.header) or words.UPPER.matches(column.stem)
    is_life = words.LIFE.within(column.name) and not words.is_property_unit(column.unit)
    is_life = is_life and not words.ASIDE.within(column.stem)  # as its logarithm is
    has_times = column.numbers or any(token.hours is not None for token in column.tally)
    return column.role == "time" or bool((is_named or is_life) and has_times)


def _detail(column: Column, options: ReadOptions) -> str:
    """The role of a column that is neither an oven, a label nor the time to failure itself."""
    name = column.name
    if column.is_called(options.status):
        return OUTCOME
    if column.role in ("temperature", "group", "exclude", "include") or column.numbered:
        return ""
    if column.is_called(options.time) or column.is_called(options.response):
        return CYCLES if words.CYCLES.within(name) and not words.hours_per(column.unit) else ""
    if _heads_oven(column):
        return ""
    if words.CYCLE.within(name) and column.numbers:
        if words.hours_per(column.unit) or words.CYCLE_LENGTH.within(name):
            return CYCLE
        return CYCLES
    if words.COUNT.matches(name) and column.numbers and not _numbers_specimens(column):
        return COUNT
    if _is_outcome(column):
        return OUTCOME
    return LOWER if words.LOWER.within(column.stem) and _may_be_bound(column) else ""


def _is_outcome(column: Column) -> bool:
    """Whether it says which specimens failed: in words, in ones and zeros, or by its header."""
    if column.role in ("remark", "record") or words.PROPERTY.within(column.stem):
        return False
    is_headed = words.STATUS.within(column.name) or _OUTCOMES.matches(column.name)
    is_headed = is_headed and len(column.name) > 1
    if len(column.tally) > _MOST_CODES:
        return is_headed and not column.numbers
    texts = {token.text for token in set(column.cells)} - {""}
    # F or OK alone may be a class or a check.
    is_worded = any(len(text) > 1 and _PLAIN_OUTCOMES.matches(text) for text in texts)
    is_paired = all(any(map(own.matches, texts)) for own in (words.BROKEN, words.SURVIVING))
    return is_headed or is_worded or is_paired or texts == {"0", "1"}


def _may_be_bound(column: Column) -> bool:
    return bool(any(column.numbers) and (words.hours_per(column.unit) or not column.unit))


class FailureFile(WholeFile):
    """Its results are the times to failure, in hours or in cycles. A batch is an oven."""

    def __init__(self, file: WholeFile, is_sure: bool) -> None:
        self.codes = _status_codes(file.options)
        others = [said for said in file.options.read_as if said.split("=")[0] not in self.codes]
        options = file.options.model_copy(update={"read_as": tuple(others)})
        super().__init__(file.workbook, options, file.by, file.stem)
        self._is_sure = is_sure
        self.in_cycles: set[Column] = set()  # whose numbers count cycles
        self.cycle_rows: dict[Column, float] = {}  # a cycle's hours, from a row of their own
        self.unitless: dict[bool, Column] = {}  # the first such of cycles' lengths, and of times
        self._served: dict[tuple[Column, str], Column | None] = {}

    @cached_property
    def selection(self) -> Selection:
        self._check_names()
        selection = Selection()
        for table, columns in self.columns.items():
            if self._assign_roles(columns):
                for time in self._facts(table):
                    (selection.sums if time.statistic else selection.results).append(time)
        if not selection.results:
            names = listed([quoted(c.name) for c in self._every_column if c.name], most=20)
            raise InputError(
                f"{self.name}: no times to failure were found among {names or 'its cells'}. "
                "Give them a column, such as Hours to failure, or name theirs with --time."
            )
        self._check_cells()
        if not self._is_sure:
            fact = "No property seems to be measured. Are these times to failure?"
            remedies = [Remedy("kind", "failure-times"), Remedy("kind", "destructive")]
            self.stops.ask("kind", selection.results[:1], fact, remedies)
        return self._checked(selection)

    def _assign_roles(self, columns: list[Column]) -> list[Column]:
        """Return the columns of times to failure. Every other one of numbers must be explained."""
        details = {c: _detail(c, self.options) for c in columns if c.role != "ignored"}
        others = [column for column, role in details.items() if not role]
        timed = [c for c in others if c.role == SERIES or _is_time(c) or _heads_oven(c)]
        named = (self.options.time, self.options.response)
        lives = (
            [c for c in timed if any(map(c.is_called, named))]
            or [c for c in timed if _heads_oven(c)]
            or [c for c in timed if _is_time(c)]
            or [c for c, role in details.items() if role == CYCLES]
            or [c for c in timed if c.numbered or not c.header]
        )
        if len(lives) > 1 and not all(_heads_oven(c) or c.numbered or not c.header for c in lives):
            fact = f"{listed([quoted(c.name) for c in lives])} could each be the time to failure."
            remedies = [Remedy("time", column.name) for column in lives]
            self.stops.ask("response", [], fact, remedies, lives[1].address)
            lives = lives[:1]
        in_title = any(words.CYCLES.within(t.text) for t in _life_titles(columns[0].table))
        for column, role in details.items():
            if column in lives:
                if role == CYCLES or words.CYCLES.within(column.name) or in_title:
                    self.in_cycles |= set() if self._stated_unit(column) else {column}
                column.header = [tokenise(c) if (c := _oven_code(t)) else t for t in column.header]
                column.role, column.statistic = SERIES, column.statistic if len(lives) > 1 else ""
            elif role:
                column.role = role
            elif column in timed:
                column.role = self._pass_over(column) if lives else "aside"
            elif column.role in ("in", "out"):
                column.role = "record"
            if role or column in timed:
                column.has_conditions = False
        if len(lives) == 1 and not any(column.role == "specimen" for column in columns):
            for column in [column for column in columns if _names_specimens(column)][:1]:
                column.role = "specimen"
        for own in grouped((c for c in columns if c.role in _DETAILS), lambda c: c.role).values():
            if len(own) > len(lives) > 0:
                fact = (
                    f"{listed([quoted(c.name) for c in own])} seem to say the same. {ONE_OUTCOME}"
                )
                remedies = [Remedy("ignore", column.name) for column in own]
                self.stops.ask("outcome", [], fact, remedies, own[-1].address)
        return lives

    def _pass_over(self, column: Column) -> str:
        """Return the role of other numbers. A voltage that varies is never pooled unasked."""
        if _numbers_specimens(column):
            return "specimen"
        if _is_time(column) and (self.options.time or self.options.response):
            return "ignored"
        if column.statistic or len(column.tally) < 2:
            return "aside"
        if len(column.tally) <= _MOST_SETTINGS and not _is_time(column):
            return "group"
        fact = f"{quoted(column.name)} holds numbers that are no time to failure, count or status."
        self.stops.ask("unread", [], fact, [Remedy("ignore", column.name)], column.address)
        return "aside"

    def _facts(self, table: Table) -> Iterator[Fact]:
        columns = [column for column in self.columns[table] if column.role not in _DETAILS]
        labels = [column for column in columns if column.role in ("label", "specimen")]
        cycle_rows = {
            index: token
            for column in labels
            for index, token in enumerate(column.cells)
            if words.CYCLE.within(token.stem) and words.hours_per(token.unit)
        }
        for fact in Unpivot(table, columns, self.options).facts():
            fact.setting.hours = 1.0  # one for all, so that each oven is one batch
            token = fact.token
            if label := cycle_rows.get(fact.index):
                self.cycle_rows[fact.column] = token.value * (words.hours_per(label.unit) or 1)
                continue
            lower = self.beside(fact, LOWER)
            if lower and (token.kind in OPEN_ENDS or words.ENDLESS.matches(token.text)):
                fact.token = replace(self.hours_in(lower, fact.index), bound=1)
            elif fact.column not in self.in_cycles:
                fact.token = self.hours_in(fact.column, fact.index, token)
            yield fact

    def beside(self, fact: Fact, role: str) -> Column | None:
        """The column of some role that serves a time: the next to its right, or else the first."""
        key = fact.column, role
        if key not in self._served:
            own = [column for column in self.columns[fact.table] if column.role == role]
            after = [column for column in own if column.index > fact.column.index]
            self._served[key] = next(iter(after + own), None)
        return self._served[key]

    def hours_in(self, column: Column, index: int, token: Token | None = None) -> Token:
        """A cell as a number of hours, or else as it stands."""
        token = token or column.cells[index]
        if token.hours is not None and not token.name and math.isfinite(token.hours):
            return replace(token, kind=Kind.NUMBER, value=token.hours, unit="")
        if token.kind is not Kind.NUMBER or token.unit:
            return replace(token, kind=Kind.TEXT) if token.kind is Kind.NUMBER else token
        stated = (c.cells[index].text for c in self.columns[column.table] if c.role == "unit")
        scale = next(filter(None, map(words.hours_per, stated)), self.scales[column])
        if column.role == CYCLE:  # it often has another unit than the times
            scale = self.scales[column]
        elif self.options.time_unit:
            scale = words.hours_per(self.options.time_unit)
        if not scale:
            self.unitless.setdefault(column.role == CYCLE, column)
        return replace(token, value=round(token.value * (scale or 1), 9))

    @cached_property
    def scales(self) -> dict[Column, float | None]:
        return {c: words.hours_per(self._stated_unit(c)) for c in self._every_column}

    @staticmethod
    def _stated_unit(column: Column) -> str:
        """From the header, or else from a title."""
        table = column.table
        units = [token.unit for token in column.header if token.hours is None]
        units += [title.unit for title in _life_titles(table) if title.hours is None]
        units += stated_unit(table.lines, words.TIME | words.LIFE)
        return next(filter(words.hours_per, units), "")

    def _findings(self, selection: Selection) -> Iterator[Finding]:
        yield "Read as times to failure."
        yield from super()._findings(selection)
        for code, meaning in self.codes.items():
            yield f"Read on request: a status of {code} as {meaning}."
