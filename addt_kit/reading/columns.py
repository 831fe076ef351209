"""What each column of a table holds, from its header and its cells."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property, reduce

from addt_kit.options import ReadOptions
from addt_kit.reading import words
from addt_kit.reading.tables import ABSENT, AXES, BLANK, Table, counts_up, leftover, names_axis
from addt_kit.reading.tokens import Kind, Token

OVEN_NUMBERS = 20  # below it, a number under 'Oven' is the oven's own
SERIES = "series"  # the role of numbers that may be results
_NAMING = words.Words("id no nr number name code")
_NO_PROPERTY = reduce(words.Words.__or__, words.STATISTICS.values(), words.SPECIMEN)


@dataclass(eq=False)
class Column:
    table: Table
    index: int
    header: list[Token]  # from the top down
    cells: Sequence[Token]
    given: list[tuple[str, Token, str]] = field(default_factory=list)  # axis, number, its unit
    role: str = ""
    statistic: str = ""
    series: str = ""  # the same for all columns that hold one property
    numbered: bool = False  # as 'Specimen 2' is
    has_conditions: bool = False  # in its cells, as in 'air 170C / 1008h'

    @cached_property
    def name(self) -> str:
        return " ".join(token.text for token in self.header)

    @cached_property
    def unit(self) -> str:
        own = (t for t in reversed(self.header) if t.unit and math.isnan(t.value))
        units = [token.unit for token in own if self.role != SERIES or not names_axis(token)]
        return next(filter(words.is_unit, units), units[0] if units else "")

    @cached_property
    def stem(self) -> str:
        return " ".join(token.stem for token in self.header)

    @cached_property
    def tally(self) -> Counter[Token]:
        """The cells that say something."""
        return Counter({t: n for t, n in Counter(self.cells).items() if t.kind not in ABSENT})

    @cached_property
    def numbers(self) -> list[float]:
        tokens = (part for token in self.tally for part in token.parts or (token,))
        return [token.value for token in tokens if token.kind is Kind.NUMBER]

    @property
    def address(self) -> str:
        table = self.table
        return table.sheet.address(
            max(table.header, default=table.rows[0]), table.left + self.index
        )

    @property
    def is_hidden(self) -> bool:
        return self.table.left + self.index in self.table.sheet.hidden_columns

    def mostly(self, kind: Kind) -> bool:
        return (
            2 * sum(n for token, n in self.tally.items() if token.kind is kind) > self.tally.total()
        )

    def is_called(self, name: str | None) -> bool:
        if name is None:
            return False
        names = [self.name, *(text for token in self.header for text in (token.text, token.name))]
        return words.fold(name) in map(words.fold, filter(None, names))

    @cached_property
    def conditions(self) -> tuple[Token, ...]:
        """The cells of the header that give an oven or a time."""
        said = (token for token in self.header if token.is_condition or token.code)
        return (*(number for _, number, _ in self.given), *said)

    @cached_property
    def labels(self) -> list[str]:
        return list(map(self._label, self.cells))

    def _label(self, token: Token) -> str:
        if token.kind in (Kind.BLANK, Kind.DASH):
            return ""
        is_mixed = token.is_condition and self.role != "group" and token.kind is Kind.TEXT
        return leftover(token) if is_mixed and self.has_conditions else token.text


def find_columns(table: Table, options: ReadOptions, by: Sequence[str]) -> list[Column]:
    cells = list(zip(*table.body, strict=True))
    columns = [Column(table, index, [], own) for index, own in enumerate(cells)]
    _read_header(table, columns)
    columns = [c for c in columns if c.header or c.given or set(c.cells) != {BLANK}]
    for before, column in zip([None, *columns], columns, strict=False):
        column.role = _role(column, before)
        if column.role != SERIES and column.role not in ("remark", "record", "aside", "group"):
            given = sum(n for t, n in column.tally.items() if t.is_condition or t.code)
            is_code = all(not t.is_condition for t in column.tally) and column.role not in AXES
            has_unaged = any(token.hours == 0 for token in column.tally)
            column.has_conditions = has_unaged or (2 * given > column.tally.total() and not is_code)
    is_timed = any(column.role in ("time", "out") for column in columns)
    for column in columns:
        column.role = SERIES if column.role == "downtime" and not is_timed else column.role
        _apply_options(column, options, by)
    for axis in AXES:
        _choose_axis(columns, axis, getattr(options, axis))
    _name_series([column for column in columns if column.role == SERIES], options)
    return columns


def _read_header(table: Table, columns: list[Column]) -> None:
    """Give each column the cells above it. A cell spans the blanks to its right."""
    rows = list(table.header.values())
    previous = [BLANK] * len(rows)
    for column in columns:
        own = [row[column.index] for row in rows]
        stack: list[Token] = []
        for level, token in enumerate(own):
            left = previous[level]
            is_upper = any(below is not BLANK for below in own[level + 1 :])
            is_beside = not names_axis(left) and not left.statistic and left.kind is Kind.TEXT
            is_beside = (is_beside and left.role in ("", "specimen")) or left.is_condition
            is_full = 2 * column.tally.total() > columns[column.index - 1].tally.total()
            spans = is_upper or (is_beside and is_full and column.mostly(Kind.NUMBER))
            spans = spans or (left.kind is Kind.NUMBER and is_upper)
            under_own = any(above is not BLANK for above in own[:level])
            stack.append(left if token is BLANK and spans and not under_own else token)
        previous = stack
        for row, token in zip(rows, stack, strict=True):
            if token.kind is Kind.NUMBER:
                _read_number(column, token, row, columns)
            elif token.kind not in (Kind.BLANK, Kind.DASH):
                column.header.append(token)


def _read_number(column: Column, number: Token, row: list[Token], columns: list[Column]) -> None:
    """A number in a header is an oven or a time if a cell above or beside it says so."""
    numbers = [token.value for token in row if token.kind is Kind.NUMBER]
    corner = next((c for c in columns if names_axis(row[c.index])), None)
    if column.header and names_axis(column.header[-1]):
        named = column.header.pop()
        column.given.append((named.role, number, named.unit))
    elif corner is None or (counts_up(numbers) and not _lists_specimens(corner)):
        column.numbered = True
    elif _lists_specimens(corner):
        named = row[corner.index]
        column.given.append((named.role, number, named.unit))
        corner.header = [token for token in corner.header if token is not named]
        corner.role = "specimen"
    else:  # the corner names its own column, so these are of the other axis
        column.given.append((AXES[row[corner.index].role == AXES[0]], number, ""))


def _lists_specimens(column: Column) -> bool:
    numbers = [token.value for token in column.cells if token.kind is Kind.NUMBER]
    conditions = sum(token.is_condition for token in column.tally)
    return counts_up(numbers) or not (numbers or conditions)


def _role(column: Column, before: Column | None) -> str:
    if column.role:
        return column.role
    named = [t for t in column.header if not (t.is_condition or t.code) or t.role not in AXES]
    if len(named) > 1 and not any(words.is_unit(token.text) for token in column.tally):
        named = [token for token in named if token.role != "unit"]  # it labels a row of units
    telling = (t for t in reversed(named) if t.role or words.PROPERTY.within(t.stem))
    role = next((token.role for token in telling), "")
    if role in AXES and named and words.is_property_unit(named[-1].text):
        role = "aside" if len(named[0].text) == 1 else ""  # h, over mm
    if any(token.role == "downtime" for token in named):
        role = "downtime"
    elif role in AXES and any(token.role == f"test {role}" for token in named):
        role = f"test {role}"
    stem, is_numeric = column.stem, column.mostly(Kind.NUMBER) or not column.tally
    is_clock = all(re.match(r"([01]?\d|2[0-3]):\d", token.text) for token in column.tally)
    if column.mostly(Kind.DATE) or (column.tally and is_clock):
        if words.TESTING.within(stem) or role == "aside":
            return "record"
        for side, known in (("in", words.WENT_IN), ("out", words.CAME_OUT)):
            if known.within(stem):
                return side
        return "record"
    if before and before.role in AXES and not role and words.ACTUAL.matches(stem):
        return before.role
    if role.endswith(AXES):
        return role if _gives_axis(column, role) else "label"
    if role == "size":
        return "group" if _has_nominal_sizes(column) else "aside"
    if words.is_area(column.unit) or _is_margin(column, before):
        return "aside"
    if role == "humidity" and words.TESTING.within(stem):
        return "label" if "conditio" in stem else "aside"
    if not role and column.unit == "mm" and len(stem.split()[0] if stem.strip() else "") == 1:
        return "aside"
    if role in ("include", "exclude"):
        answers = [t for t in column.tally if (words.YES | words.NO).matches(t.text)]
        is_question = len(stem.split()) == 1 and role == "exclude"
        return role if answers or is_question or not column.tally else "label"
    last = column.header[-1] if column.header else BLANK
    column.numbered |= bool(re.search(r"(?<![\d.])\d\d?#?$", last.name))
    is_result = column.numbered or bool(column.given) or any(t.is_condition for t in column.header)
    is_result = is_result or words.is_property_unit(column.unit) or bool(last.statistic)
    is_result = is_result or bool(re.search(r"\w [A-Z]$", last.name))
    if role == "specimen" and not all(number.is_integer() for number in column.numbers):
        is_result = words.is_property_unit(column.unit) or not _NAMING.within(stem)  # 'Repeat'
    if role in ("", "specimen", "record", "group") and is_result and (is_numeric or column.numbers):
        return SERIES if role != "record" or words.is_property_unit(column.unit) else role
    if not role and not is_numeric:
        verdicts = words.PASSED | words.FAILED
        return (
            "verdict" if all(verdicts.matches(t.text) for t in list(column.tally)[:9]) else "label"
        )
    return role or SERIES


def _has_nominal_sizes(column: Column) -> bool:
    """Whether it holds a few sizes that are far apart, and not each specimen's measurement."""
    if len(column.tally) > 12:
        return False
    sizes = [
        token.value
        for token, row in zip(column.cells, column.table.body, strict=True)
        if token.kind is Kind.NUMBER and not any(cell.statistic for cell in row)
    ]
    return not sizes or max(sizes) > 1.25 * min(sizes)


def _is_margin(column: Column, before: Column | None) -> bool:
    """Whether it holds a few notes beside the table, beyond an empty column."""
    if column.header or before is None or column.index == before.index + 1:
        return False
    is_prose = all(len(token.stem) > 3 and not token.is_condition for token in column.tally)
    return is_prose and 4 * column.tally.total() < len(column.cells)


def _gives_axis(column: Column, role: str) -> bool:
    if role.endswith("time"):
        return bool(column.numbers or any(token.hours is not None for token in column.tally))
    if any(token.celsius or token.code for token in column.tally):
        return True
    is_oven = not words.temperature_scale(column.unit) and not words.TEMPERATURE.within(column.stem)
    return max(column.numbers, default=0) >= OVEN_NUMBERS or (bool(column.numbers) and not is_oven)


def _apply_options(column: Column, options: ReadOptions, by: Sequence[str]) -> None:
    named = {"temperature": options.temperature, "time": options.time, SERIES: options.response}
    named |= {"status": options.status, "humidity": options.humidity}
    for role, name in named.items():
        if column.is_called(name) and not (role in AXES and column.given):
            column.role = role
    if any(map(column.is_called, by)) and column.role not in (*AXES, "humidity"):
        column.role = "label" if column.has_conditions else "group"
    if any(map(column.is_called, options.ignore)):
        is_needed = column.has_conditions and column.role not in AXES
        column.role = "pooled" if is_needed else "ignored"
        column.has_conditions = is_needed


def _choose_axis(columns: list[Column], axis: str, name: str | None) -> None:
    """Of several columns for one axis, those that remain must agree."""
    own = [column for column in columns if column.role == axis]
    tests = [column for column in columns if column.role == f"test {axis}"]
    for column in tests:
        is_oven = not own and len(set(column.numbers)) > 1 and axis == "temperature"
        is_time = not own and axis == "time" and (words.hours_per(column.unit) or 0) >= 1
        column.role = axis if is_oven or is_time else "aside"
        column.has_conditions = False
    if axis == "time" and any((words.hours_per(column.unit) or 0) >= 1 for column in own):
        for column in [c for c in own if words.hours_per(c.unit) == words.hours_per("s")]:
            if not column.is_called(name):  # seconds beside hours time the test itself
                column.role = "aside"
                own.remove(column)
    if len(own) < 2:
        return
    chosen = [column for column in own if column.is_called(name)]
    chosen = chosen or [column for column in own if words.ACTUAL.within(column.stem)]
    if chosen:
        for column in own:
            if column not in chosen:
                is_plan = words.PLANNED.within(column.stem) or not name
                column.role = f"planned {axis}" if is_plan else "ignored"
        return
    known = words.TEMPERATURE | words.OVEN if axis == "temperature" else words.TIME | words.ELAPSED
    with_unit = [c for c in own if c.unit or c.has_conditions] or own
    leading = [c for c in with_unit if known.within(c.stem) or words.is_unit(c.name)] or with_unit
    for column in own:
        if column not in leading and not _is_close(column, leading[0]):
            column.role = SERIES if column.unit else "label"


def _is_close(column: Column, other: Column) -> bool:
    pairs = zip(column.cells, other.cells, strict=True)
    close = [abs(a.value - b.value) < 0.05 * b.value for a, b in pairs if a.value > 0 < b.value]
    return 2 * sum(close) > len(close)


def _name_series(columns: list[Column], options: ReadOptions) -> None:
    """Columns hold one property if their headers differ only in conditions and numbering."""
    for column in columns:
        texts = [token for token in column.header if token.kind is Kind.TEXT]
        column.statistic = next((t.statistic for t in reversed(texts) if t.statistic), "")
        if any(token.spread is not None for token in column.tally):
            column.statistic = "mean"
        is_measure = column.statistic == "retention" and column.unit not in ("", "%", "-")
        if (column.numbered and column.statistic == "count") or is_measure:
            column.statistic = ""
        stems = [
            words.fold(leftover(token)) if token.is_condition else token.stem for token in texts
        ]
        stem = " ".join(filter(None, stems))
        if column.statistic and column.statistic != "retention":
            stem = re.sub(r"(^| )[nxsσνμø]$", "", stem)
        column.series = _NO_PROPERTY.removed_from(stem) if column.statistic else stem
        if column.numbered or column.given or re.search(r"\w [a-z]$", stem):
            column.series = re.sub("^n$", "", words.SPECIMEN.removed_from(column.series))
        if any(token.code for token in texts):
            column.series = re.sub(r"\bt\b", "", words.FILLER.removed_from(column.series)).strip()
    for column in columns:
        # σ is a stress as often as an SD.
        is_symbol = any(len(token.name) == 1 and token.statistic for token in column.header)
        is_alone = not any(other.statistic for other in columns if other is not column)
        is_peak = column.statistic in ("max", "other") and words.is_property_unit(column.unit)
        if (is_symbol and is_alone and column.statistic != "count") or (
            is_peak and len(columns) == 1
        ):
            column.statistic, column.series = "", column.stem
    _tell_apart(columns)
    lettered = [c for c in columns if re.fullmatch("[a-z]", c.series) and not c.numbered]
    if {"a", "b", "c"} <= {column.series for column in lettered}:
        for column in lettered:
            column.series, column.numbered = "", True
    runs = {column.series for column in columns if column.numbered}
    if len(runs) == 1 and len(min(runs)) < 3:  # S1, S2, S3
        for column in columns:
            column.series = "" if column.numbered else column.series


def _tell_apart(columns: list[Column]) -> None:
    """PA6 and PA66 are no specimens 6 and 66, and nor are 'Lot 1' and 'Lot 2'."""
    for series in {column.series for column in columns if column.numbered and column.series}:
        own = [column for column in columns if column.series == series and column.numbered]
        ends = [re.search(r"(\d+)#?$", column.header[-1].name) for column in own]
        numbers = [float(end[1]) for end in ends if end]
        if len(set(numbers)) > 1 and (words.GROUPING.within(series) or not counts_up(numbers)):
            for column, end in zip(own, ends, strict=True):
                column.series, column.numbered = f"{series} {end[1] if end else ''}", False
