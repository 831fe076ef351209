"""The one layout: a number takes its oven and time from its row, the header above it, the headings
and the sheet's name. Sources that disagree stop the reading."""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

from addt_kit.data.text import quoted
from addt_kit.errors import Remedy
from addt_kit.options import ReadOptions
from addt_kit.reading import words
from addt_kit.reading.columns import SERIES, Column
from addt_kit.reading.listings import Listed, find_listed, share_listed
from addt_kit.reading.tables import ABSENT, AXES, BLANK, Line, Section, Table
from addt_kit.reading.tokens import ROOM_CELSIUS, Kind, Token

Batch = tuple[float | None, ...]  # oven, time and humidity; empty if unaged
ResultKey = tuple[Column, int, Token]  # the same for each copy of a Fact
_PLANNED, _LOG = ("planned temperature", "planned time"), ("in", "out", "downtime")
_CONDITIONS = (*AXES, *_PLANNED, "humidity")
_KEYS = (*_CONDITIONS, *_LOG)
# An operator may be called Max, and a grade Std.
_NAMING_NO_STATISTIC = ("record", "group", "ignored", "exclude", "include", "verdict", "unit")
UNIT_MEANING: dict[str, Callable[[str], object]] = {
    "temperature": words.temperature_scale,
    "time": words.hours_per,
}


@dataclass(frozen=True)
class Problem:
    """Why a number cannot be placed. It stops the reading only if the number is a result."""

    name: str
    fact: str
    remedies: tuple[Remedy, ...] = ()
    column: int | None = None  # of the cell at fault, where that is in the number's row


@dataclass(slots=True, eq=False)
class Setting:
    """How a specimen was aged. Those that were aged alike share one."""

    celsius: float | None = None
    hours: float | None = None
    humidity: float | None = None
    set_point: float | None = None
    went_in: float | None = None
    came_out: float | None = None
    downtime: float = 0.0
    guessed: str = ""  # "unit" where the temperature had none, and "code" if it stood in a label
    problem: Problem | None = None

    @property
    def is_placed(self) -> bool:
        return self.hours == 0 or (self.hours is not None and self.celsius is not None)


@dataclass(slots=True, eq=False)
class Fact:
    """A cell that may be a result."""

    token: Token
    column: Column
    index: int  # of its row in the table
    setting: Setting
    statistic: str  # that its header or its row calls it

    @property
    def table(self) -> Table:
        return self.column.table

    @property
    def comment(self) -> str:
        return self.table.sheet.comments.get((self.table.rows[self.index], self.column.place), "")

    @property
    def batch(self) -> Batch:
        setting = self.setting
        return (setting.celsius, setting.hours, setting.humidity) if setting.hours != 0 else ()

    @property
    def key(self) -> ResultKey:
        return self.column, self.index, self.token

    @property
    def address(self) -> str:
        return self.column.address_at(self.index)

    @property
    def row(self) -> int:
        """As the user counts it."""
        table = self.column.table
        return table.sheet.numbers[table.rows[self.index]]


@dataclass(frozen=True, eq=False)
class _Source:
    """A cell that may give a condition."""

    role: str  # of its column; or "label", "header", "heading" or "sentence"
    token: Token
    column: Column | None = None
    unit: str = ""
    address: str = ""  # of a title or a heading


def beside(facts: list[Fact], column: Column, tokens: set[Token]) -> list[Fact]:
    """The facts in whose rows a column holds one of some tokens."""
    if not tokens:
        return []
    return [f for f in facts if f.table is column.table and column.cells[f.index] in tokens]


def axis_column(fact: Fact, columns: list[Column], axis: str) -> Column | None:
    """The column that gives a result's oven or time, or that its header says should."""
    own = [column for column in columns if column.table is fact.table]
    giving = [column for column in own if column.role == axis]
    named = [column for column in own if any(token.role == axis for token in column.header)]
    return next(iter(giving + named), None)


def stated_unit(lines: Sequence[Line], names: words.Words) -> list[str]:
    """The units that titles give for something, as in 'Times in days' or 'Strength (MPa)'."""
    form = r"[(\[]([^()\[\]]{1,12})[)\]]|(?:\b(?:in|en)|[:=,]) +([^\s,;]{1,12}?)(?=[.,;]?(?:\s|$))"
    return [
        unit
        for line in lines[:50]
        for stated in re.finditer(form, line.token.text[:300])
        if words.is_unit(unit := stated[1] or stated[2])
        and names.within(re.split("[;)]|[,.] ", stated.string[: stated.start()].rstrip(") "))[-1])
    ]


class Unpivot:
    """One table's facts."""

    def __init__(self, table: Table, columns: list[Column], options: ReadOptions) -> None:
        self.table, self.columns, self._options = table, columns, options
        self._keys = [c for c in columns if c.role in _KEYS or c.has_conditions]
        self.unit_columns = {
            axis: column
            for column in columns
            for axis in AXES
            if column.role == "unit"
            and column.tally
            and all(UNIT_MEANING[axis](token.text) for token in column.tally)
        }
        self._keys += self.unit_columns.values()
        table.repeated = {column.role: set() for column in columns if column.role in AXES}
        self.row_statistics = self._row_statistics()

    def _row_statistics(self) -> dict[int, str]:
        """The rows that a cell calls a mean, an SD or the like."""
        named: dict[int, str] = {}
        for column in self.columns:
            if column.role in _NAMING_NO_STATISTIC:
                continue
            labels = {t for t in column.tally if t.statistic and len(t.stem.split()) < 4}
            if column.role == "remark":
                labels = {token for token in labels if len(token.stem.split()) < 3}
            if all(token.text in ("x", "X") for token in labels):
                continue  # a lone x is a mark
            rows = {n: token.statistic for n, token in enumerate(column.cells) if token in labels}
            if len(rows) < len(column.cells) or len(set(rows.values())) > 1:
                named |= rows
        return named

    def facts(self) -> Iterator[Fact]:
        self._fill_down()
        if listed := find_listed(self.columns):
            yield from self._listed_facts(listed)
            return
        keys = list(zip(self.table.sections, *(key.cells for key in self._keys), strict=True))
        known: dict[tuple[object, ...], dict[tuple[object, ...], Setting]] = {}
        by_column = []
        for column in (column for column in self.columns if column.role == SERIES):
            above = [_Source(axis, number, None, unit) for axis, number, unit in column.given]
            above += [_Source("header", t) for t in column.header if t.is_condition or t.code]
            settings = known.setdefault(tuple(source.token for source in above), {})
            for key in set(keys) - settings.keys():
                settings[key] = self._setting(key[0], key[1:], above)
            named, own = self.row_statistics, column.statistic
            by_column.append(
                [
                    Fact(token, column, index, settings[key], named.get(index, own))
                    for index, (token, key) in enumerate(zip(column.cells, keys, strict=True))
                ]
            )
        for row in zip(*by_column, strict=True):
            for fact in row:
                if fact.token.parts:
                    yield from (replace(fact, token=part) for part in fact.token.parts)
                else:
                    yield fact

    def _listed_facts(self, listed: dict[int, Listed]) -> Iterator[Fact]:
        self.table.listed = {index: entry.axis for index, entry in listed.items()}
        column = next(column for column in self.columns if column.role == SERIES)
        settings: dict[tuple[object, ...], Setting] = {}
        for index, entries in enumerate(share_listed(listed, self.columns)):
            if index in listed:
                continue
            section, cells = self.table.sections[index], [key.cells[index] for key in self._keys]
            if (key := (section, *cells, *entries)) not in settings:
                sources = [_Source(axis, token, None, unit) for axis, token, unit in entries]
                settings[key] = self._setting(section, cells, sources)
            statistic, token = self.row_statistics.get(index, column.statistic), column.cells[index]
            for part in token.parts or (token,):
                yield Fact(part, column, index, settings[key], statistic)

    def _fill_down(self) -> None:
        """A ditto mark repeats the cell above. So does a blank, in a column written that way."""
        keyed = [c for c in self.columns if c.role in _CONDITIONS or c.has_conditions]
        breaks = {  # rows that begin afresh
            index
            for column in keyed
            if any(token.unaged for token in column.tally)
            for index, (above, token) in enumerate(pairwise([BLANK, *column.cells]))
            if token.unaged and token.celsius is None and token is not above
        }
        sections = self.table.sections
        dates_out = [column.cells for column in self.columns if column.role == "out"]
        breaks |= {
            n for n in range(1, len(sections)) if sections[n].headings != sections[n - 1].headings
        }
        for column in sorted(self.columns, key=lambda column: column.role != "temperature"):
            if column.role in (SERIES, "ignored") or len(column.cells) == column.tally.total():
                continue
            repeats = self._is_written_once(column)
            cells, above = list(column.cells), BLANK
            for index, token in enumerate(cells):
                if index in self.row_statistics:
                    is_label = token.statistic or (token.kind in ABSENT and column in self._keys)
                    cells[index] = above if is_label and column in self._keys else token
                    continue
                if column.role == "downtime":  # it is the whole pull's, though written once
                    repeats = any(out[index] is out[index - 1] for out in dates_out)
                above = BLANK if index in breaks and column in self._keys else above
                if token.kind is Kind.DITTO or (repeats and token.kind in (Kind.BLANK, Kind.DASH)):
                    cells[index] = above
                    continue
                if column.role == "temperature" and token is not above:
                    breaks.add(index)  # another oven ends the times above it
                above = token
            if column.role in AXES:
                filled = (n for n, token in enumerate(cells) if token is not column.cells[n])
                self.table.repeated[column.role] = set(filled)
            column.cells = cells

    def _is_written_once(self, column: Column) -> bool:
        if column.role == "in":
            return True
        if not (column in self._keys or column.role in ("group", "label")):
            return False
        cells = [t for n, t in enumerate(column.cells) if n not in self.row_statistics]
        if column.role == "label" and not column.has_conditions and cells[:1] == [BLANK]:
            return False
        said = [n for n, token in enumerate(cells) if token.kind not in ABSENT]
        aged = [n for n in said if not (cells[n].unaged or cells[n].value == 0)]
        twice = sum(b == a + 1 and cells[a] is cells[b] for a, b in pairwise(aged))
        gaps = sum(t.kind in (Kind.BLANK, Kind.DASH) for t in cells[said[0] :]) if said else 0
        is_group = column.role == "group" and 3 * gaps < len(cells)  # in each row, but the unaged
        return (not twice and 4 * gaps > len(cells)) or (
            is_group and self._only_unaged_blank(column)
        )

    def _only_unaged_blank(self, column: Column) -> bool:
        """Whether a label is written once above a few unaged specimens."""
        times = next((c.cells for c in self.columns if c.role == "time"), ())
        rows = zip(times, column.cells, strict=False)
        unaged = [label for time, label in rows if time.value == 0]
        return (
            bool(unaged)
            and unaged[0] is not BLANK
            and column.cells.count(BLANK) == unaged.count(BLANK)
        )

    @cached_property
    def _started(self) -> float | None:
        starts = [
            line.token.date
            for line in self.table.lines
            if line.token.date and words.WENT_IN.within(line.token.stem)
            if (line.row or 0) < self.table.rows[0]
        ]
        return starts[-1] if starts else None

    def _setting(self, section: Section, cells: Sequence[Token], above: list[_Source]) -> Setting:
        sources = [
            _Source(column.role if column.role in _KEYS else "label", token, column, column.unit)
            for column, token in zip(self._keys, cells, strict=True)
        ]
        units = {
            axis: cells[self._keys.index(column)].text for axis, column in self.unit_columns.items()
        }
        sources = [s for s in sources if s.column not in self.unit_columns.values()] + above
        for line in (*reversed(section.headings), self.table.tab):
            is_plain = line.is_plain or line is self.table.tab
            address = "" if line is self.table.tab else line.address
            sources.append(
                _Source("heading" if is_plain else "sentence", line.token, None, "", address)
            )
        if any(s.role == "time" and 0 in (s.token.value, s.token.hours) for s in sources):
            # After no time in it, the oven may be called anything.
            sources = [s for s in sources if s.role != "temperature" or not _is_word(s.token)]
        setting = Setting()
        try:
            sources = [self._with_unit(source, units, setting) for source in sources]
            _settle(setting, sources, self._started, bool(self._options.time))
        except _UnclearError as unclear:
            setting.problem = unclear.args[0]
        if setting.celsius is None and setting.hours != 0:
            self._oven_from_code(setting, sources)
        return setting

    def unit_of(self, axis: str, stated: str) -> str:
        """The user's unit, or else the header's or a title's."""
        names = words.TEMPERATURE | words.OVEN if axis == "temperature" else words.TIME
        units = [getattr(self._options, f"{axis}_unit") or "", stated]
        units += [] if stated else stated_unit(self.table.lines, names)
        return next((unit for unit in units if UNIT_MEANING[axis](unit)), "")

    def _with_unit(self, source: _Source, units: dict[str, str], setting: Setting) -> _Source:
        """Turn a bare number into a condition, and refuse a cell that fails to give one."""
        token, axis = source.token, source.role.removeprefix("planned ")
        if token.kind is Kind.ERROR and source.column:
            raise _unclear(source, "is an error", "the value")
        if axis in ("in", "out") and token.date is None and re.match(r"\d+[-./]\d+", token.text):
            raise _unclear(source, "is no date, in this order of day and month", "2025-03-14")
        if source.role == "humidity" and token.kind is Kind.NUMBER:
            return replace(source, token=replace(token, humidity=token.value))
        if axis not in (*AXES, "downtime") or token.kind in ABSENT:
            return source
        if token.kind is not Kind.NUMBER or token.bound or token.unit:
            if not (token.is_condition or (token.code and axis == "temperature")):
                raise _unclear(source, f"is no {axis}", "unaged")
            return source
        kind = "temperature" if axis == "temperature" else "time"
        stated, beside = source.unit, units.get(axis, "")
        if beside and UNIT_MEANING[kind](stated) not in (None, UNIT_MEANING[kind](beside)):
            name = self.unit_columns[axis].name
            fact = f"{quoted(beside)} in {quoted(name)} contradicts the header's {stated}."
            raise _UnclearError(Problem("units", fact, (Remedy("ignore", name),)))
        unit = stated if axis == "downtime" else self.unit_of(kind, beside or stated)
        if kind == "temperature":
            setting.guessed = setting.guessed or ("" if unit else "unit")
            celsius = words.in_celsius(token.value, words.temperature_scale(unit) or "°C")
            return replace(source, token=replace(token, celsius=celsius))
        if token.value and not words.hours_per(unit):
            name = source.column.name if source.column else "Time"
            remedy = Remedy("time_unit", "UNIT", True)
            if axis == "downtime":
                remedy = Remedy("read_as", f"{name}={name} (h)")
            raise _UnclearError(Problem("time-unit", f"{quoted(name)} has no unit.", (remedy,)))
        hours = round(token.value * (words.hours_per(unit) or 0), 9)
        return replace(source, token=replace(token, hours=hours))

    def _oven_from_code(self, setting: Setting, sources: list[_Source]) -> None:
        """A number without a unit is the oven only if nothing else is."""
        for source in sources:
            token, unit = source.token, self.unit_of("temperature", source.unit)
            code = token.value if source.role == "heading" and token.value >= 40 else token.code
            is_name = source.role == "header" and token.role == "specimen"
            if code and code <= 500 and source.role != "sentence" and not is_name:
                setting.celsius = words.in_celsius(code, words.temperature_scale(unit) or "°C")
                setting.guessed = "" if unit else "code" if source.role == "label" else "unit"
                return


def _is_word(token: Token) -> bool:
    is_other = token.is_condition or token.role in ("aside", "specimen")  # as 'Spec limit' is
    return token.kind is Kind.TEXT and not is_other


class _UnclearError(Exception):
    """Carries a Problem."""


def _unclear(source: _Source, fact: str, meaning: str) -> _UnclearError:
    text, column = source.token.text, source.column
    under = f" under {quoted(column.name)}" if column and column.name else ""
    remedy = Remedy("read_as", f"{text}=MEANING", True, f"say what it means, such as {meaning}")
    return _UnclearError(
        Problem(
            "unclear", f"{quoted(text)}{under} {fact}.", (remedy,), column.index if column else None
        )
    )


def _agreed(setting: Setting, sources: list[_Source], axis: str) -> float | None:
    """The one value that all sources give. A sentence counts only if nothing else does."""
    giving = [source for source in sources if getattr(source.token, axis) is not None]
    if any(source.role not in ("sentence", "heading") for source in giving):
        giving = [source for source in giving if source.role != "sentence"]
    if not giving:
        return None
    first = giving[0]
    value: float = getattr(first.token, axis)
    for source in giving:
        other = getattr(source.token, axis)
        if math.isnan(other) or (axis == "hours" and other < 0):
            raise _unclear(source, "is not one plain oven or time", "504 h")
        # A logged reading may differ a little from the label of its oven or pull.
        is_label = source.role != first.role and first.role in (*AXES, "humidity")
        slack = (2.5 if axis != "hours" else 0.02 * value) if is_label else 1e-3 * abs(value)
        if abs(other - value) > slack:
            columns = [own.column for own in (source, first) if own.column and own.column.name]
            remedies = [Remedy("ignore", column.name) for column in columns if column.role in AXES]
            remedies += [
                Remedy("read_as", f"{own.address or own.token.text}=MEANING", True)
                for own in (source, first)
                if own.role not in AXES or not remedies
            ]
            fact = f"{_called(source)} disagrees with {_called(first)}."
            setting.problem = setting.problem or Problem("conflict", fact, tuple(remedies))
    return value


def _called(source: _Source) -> str:
    return quoted(
        source.column.name if source.column and source.role in AXES else source.token.text
    )


def _settle(setting: Setting, sources: list[_Source], started: float | None, named: bool) -> None:
    def having(role: str) -> list[Token]:
        return [source.token for source in sources if source.role == role]

    def moment(role: str) -> float | None:
        dates = [token.date for token in having(role) if token.date is not None]
        return dates[0] + sum(token.hours or 0 for token in having(role)) if dates else None

    logged = [s for s in sources if s.role not in (*_PLANNED, *_LOG)]
    setting.went_in, setting.came_out = moment("in") or started, moment("out")
    setting.downtime = sum(token.hours or 0 for token in having("downtime"))
    own = [source for source in logged if source.column or source.role in AXES]
    # The unaged specimens may stand on an oven's sheet, or on a pull's.
    is_zero = any(source.token.hours == 0 for source in own)
    timed = [s for s in logged if s in own or not is_zero or s.role == "header"]
    hours = _agreed(setting, timed, "hours")
    if setting.went_in is not None and setting.came_out is not None:
        hours = _dated_hours(setting, hours, logged, named)
    planned = [token.hours for token in having("planned time") if token.hours is not None]
    hours = planned[0] if hours is None and planned else hours
    if hours == 0:
        setting.hours, setting.guessed = 0.0, ""
        ovens = [source.token.celsius for source in sources if source.token.celsius is not None]
        setting.celsius = ovens[0] if ovens else None
        return
    set_points = [t.celsius for t in having("planned temperature") if t.celsius is not None]
    setting.set_point = set_points[0] if set_points else None
    setting.celsius = _agreed(setting, logged, "celsius")
    setting.humidity = _agreed(setting, logged, "humidity")
    is_own = any(source.token.celsius is not None for source in own)
    said = [s for s in sources if s.token.unaged and s.token.celsius is None]
    if hours is None:
        is_cool = setting.celsius is not None and setting.celsius <= ROOM_CELSIUS
        has_oven = (is_own and not is_cool) or set_points or any(s.token.code for s in own)
        is_blank = having("temperature") and setting.celsius is None
        is_marked = any(s.role != "sentence" and (s.column or s.role == "header") for s in said)
        if is_marked or (not has_oven and (is_cool or is_blank or said)):
            hours = 0.0
    setting.hours = hours


def _dated_hours(
    setting: Setting, hours: float | None, logged: list[_Source], named: bool
) -> float:
    """The hours between the dates, unless the log also has the hours themselves."""
    assert setting.went_in is not None and setting.came_out is not None
    elapsed = round(setting.came_out - setting.went_in - setting.downtime, 6)
    columns = [source.column for source in logged if source.role == "time" and source.column]
    is_planned = all(words.PLANNED.within(column.stem) for column in columns) and not named
    if hours is None or (columns and is_planned):
        if elapsed < 0:
            raise _UnclearError(Problem("unclear", "The date out is before the date in."))
        return elapsed
    if abs(hours - elapsed) > 24 + 0.02 * hours and not named:
        remedies = [Remedy(option, c.name) for c in columns[:1] for option in ("time", "ignore")]
        setting.problem = Problem("dates", "The hours disagree with the dates.", tuple(remedies))
    return hours
