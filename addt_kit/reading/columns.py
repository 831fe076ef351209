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
_MOST_UNITS = 8  # in a column of units
_VERDICTS = words.PASSED | words.FAILED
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
    def place(self) -> int:
        """Its index on the sheet."""
        return self.table.left + self.index

    @property
    def address(self) -> str:
        """That of its header."""
        table = self.table
        return table.sheet.address(max(table.header, default=table.rows[0]), self.place)

    def address_at(self, index: int) -> str:
        return self.table.address(index, self.index)

    @property
    def is_hidden(self) -> bool:
        return self.place in self.table.sheet.hidden_columns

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
    if {*AXES} <= {column.role for column in columns}:
        for column in (column for column in columns if column.role not in AXES):
            # Beside the oven and the time, a label that never varies is of another step: the cure.
            if len(column.tally) == 1 or any(map(column.is_called, options.ignore)):
                column.has_conditions = False
    is_timed = any(column.role in ("time", "out") for column in columns)
    for column in columns:
        column.role = SERIES if column.role == "downtime" and not is_timed else column.role
        _apply_options(column, options, by)
    for axis in AXES:
        _choose_axis(columns, axis, getattr(options, axis))
    series = [column for column in columns if column.role == SERIES]
    if not _gives_ovens(table, columns):  # then VC_50 and VC_60 are one property in two ovens
        for column in series:
            is_coded = any(token.code and "_" in token.text for token in column.header)
            column.numbered = column.numbered and not is_coded
    _name_series(series, options)
    return columns


def _gives_ovens(table: Table, columns: list[Column]) -> bool:
    """Whether anything but a code in its header could give a table's ovens."""
    is_said = table.tab.token.kind is Kind.NUMBER or any(
        "temperature" in line.axes for line in (table.tab, *table.lines)
    )
    return is_said or any(
        column.role == "temperature"
        or (column.has_conditions and column.role != "time")
        or any(token.celsius is not None for token in column.conditions)
        for column in columns
    )


def _read_header(table: Table, columns: list[Column]) -> None:
    """Give each column the cells above it. A cell spans the blanks to its right."""
    rows = list(table.header.values())
    previous = [BLANK] * len(rows)
    for column in columns:
        own = [row[column.index] for row in rows]
        stack: list[Token] = []
        for level, token in enumerate(own):
            left, before = previous[level], columns[column.index - 1]
            has_below = any(below is not BLANK for below in own[level + 1 :])
            has_above = any(above is not BLANK for above in own[:level])
            is_full = column.mostly(Kind.NUMBER) and 2 * column.tally.total() > before.tally.total()
            spans = not has_above and (has_below or (is_full and _may_head_several(left)))
            stack.append(left if token is BLANK and spans else token)
        previous = stack
        for row, token in zip(rows, stack, strict=True):
            if token.kind is Kind.NUMBER:
                _read_number(column, token, row, columns)
            elif token.kind not in (Kind.BLANK, Kind.DASH):
                column.header.append(token)


def _may_head_several(token: Token) -> bool:
    """As '170 °C' or 'Strength' may stand over five columns of specimens."""
    is_name = token.kind is Kind.TEXT and token.role in ("", "specimen") and not token.statistic
    return is_name or token.is_condition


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
    """The role that the header proposes, if the cells bear it out."""
    if column.role:
        return column.role
    role, stem = _proposed_role(column), column.stem
    is_clock = all(re.match(r"([01]?\d|2[0-3]):\d", token.text) for token in column.tally)
    if column.mostly(Kind.DATE) or (column.tally and is_clock):
        return "record" if role == "aside" else _role_of_dates(stem)
    if before and before.role in AXES and not role and words.ACTUAL.matches(stem):
        return before.role
    if role.endswith(AXES):
        return role if _gives_axis(column, role) else "label"
    if words.UNIT.matches(column.name) and column.mostly(Kind.NUMBER):
        return "specimen"  # a unit under test
    if role == "size":
        return "group" if _has_nominal_sizes(column) else "aside"
    is_dimension = not role and column.unit == "mm" and len(stem.strip().partition(" ")[0]) == 1
    if is_dimension or words.is_area(column.unit) or _is_margin(column, before):
        return "aside"
    if role == "humidity" and words.TESTING.within(stem):
        return "label" if "conditio" in stem else "aside"
    if role in ("include", "exclude"):
        has_answers = any((words.YES | words.NO).matches(token.text) for token in column.tally)
        is_question = len(stem.split()) == 1 and role == "exclude"
        return role if has_answers or is_question or not column.tally else "label"
    last = column.header[-1] if column.header else BLANK
    column.numbered |= bool(re.search(r"(?<![\d.])\d\d?#?$", last.name))
    if (column.numbers or not column.tally) and _heads_results(column, role, last):
        return SERIES
    if not role and column.tally and not column.mostly(Kind.NUMBER):
        is_verdict = all(_VERDICTS.matches(token.text) for token in list(column.tally)[:9])
        return "verdict" if is_verdict else "label"
    return role or SERIES


def _proposed_role(column: Column) -> str:
    """By the lowest cell of the header that says anything."""
    named = [t for t in column.header if not (t.is_condition or t.code) or t.role not in AXES]
    may_label_row = len(named) > 1 or len(column.tally) > _MOST_UNITS
    is_unit = any(token.role == "unit" for token in named)
    if is_unit and may_label_row and not any(words.is_unit(token.text) for token in column.tally):
        named = [token for token in named if token.role != "unit"]  # it labels a row of units
    roles = [token.role for token in named if token.role or words.PROPERTY.within(token.stem)]
    role = roles[-1] if roles else ""
    if "downtime" in roles:
        return "downtime"
    if role in AXES and words.is_property_unit(named[-1].text):
        return "aside" if len(named[0].text) == 1 else ""  # h, over mm
    return f"test {role}" if f"test {role}" in roles else role


def _role_of_dates(stem: str) -> str:
    if words.TESTING.within(stem):
        return "record"
    if words.WENT_IN.within(stem):
        return "in"
    return "out" if words.CAME_OUT.within(stem) else "record"


def _heads_results(column: Column, role: str, last: Token) -> bool:
    """Whether a header such as 'Sample 2' or 'Lot A (MPa)' stands over results, and not labels."""
    has_unit = words.is_property_unit(column.unit)
    if role == "record":
        return has_unit
    if role == "specimen" and not all(number.is_integer() for number in column.numbers):
        return has_unit or column.numbered or not _NAMING.within(column.stem)  # 'Repeat'
    is_one_of_several = column.numbered or bool(re.search(r"\w [A-Z]$", last.name))
    is_placed = bool(column.given) or any(token.is_condition for token in column.header)
    is_result = has_unit or is_one_of_several or is_placed or bool(last.statistic)
    return is_result and role in ("", "specimen", "group")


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
    if column.header or before is None:
        return False
    if column.index == before.index + 1:  # the values of such notes as 'Lot:'
        keys = (
            key for key, own in zip(before.cells, column.cells, strict=True) if own is not BLANK
        )
        return before.role == "aside" and not before.header and all(key.is_key for key in keys)
    is_prose = all((len(t.stem) > 3 or t.is_key) and not t.is_condition for t in column.tally)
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
    # Specimens' own names make groups by their series, and remain names.
    are_names = column.role == "specimen" and 2 * len(column.tally) > len(column.cells)
    is_kept = column.role in (*AXES, "humidity") or (are_names and not column.has_conditions)
    if any(map(column.is_called, by)) and not is_kept:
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
        is_stress = is_symbol and is_alone and column.statistic != "count"
        if is_stress or (is_peak and len(columns) == 1):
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
