"""The cells of a log that must change for its pending specimens to get other times."""

import datetime
import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from addt_kit.data.dataset import LoggedPull, Origin
from addt_kit.reading import words
from addt_kit.reading.columns import Column
from addt_kit.reading.grid import Measured, Sheet
from addt_kit.reading.summaries import grouped
from addt_kit.reading.tables import ABSENT, Table
from addt_kit.reading.tokens import EPOCH, ORDERS, Kind, Token, day_forms, day_of, tokenise
from addt_kit.reading.unpivot import Fact

_TIMES = ("time", "planned time", "out")
_SAME_IN_AN_OVEN = (
    "temperature",
    "planned temperature",
    "humidity",
    "in",
    "group",
    "label",
    "unit",
)
_UNITS = set(filter(None, map(words.hours_per, words.TIME_WORDS)))  # in hours


class NotInPlaceError(Exception):
    """The log's layout has no place for the new times."""


class Entry(NamedTuple):
    """What a cell is to hold. It takes its look from the row `like`, of the same column."""

    text: str = ""
    value: float | datetime.datetime | None = None  # for a workbook; None copies that row's
    like: int = 0


class Change(NamedTuple):
    """New entries for one row, by column. A row that is to be added has no number."""

    sheet: Sheet
    row: int | None
    entries: dict[int, Entry]


@dataclass(frozen=True, eq=False)
class Layout:
    """Where one data set's pulls stand in its file."""

    path: Path | None
    encoding: str | None  # as the user gave it
    columns: dict[Table, list[Column]]
    pulled: list[Fact]  # one for each pull that was made
    pending: list[Fact]
    summarised: bool

    def retime(self, pulls: Sequence[LoggedPull], origin: Origin) -> Iterator[Change]:
        """Deal each oven's pending rows out to its pulls, of which the last may have no time.
        `origin` has the date in and the specimens' names of an oven that the file lacks."""
        known = {fact.setting.celsius for fact in (*self.pulled, *self.pending)}
        for celsius, own in grouped(pulls, lambda pull: pull.celsius).items():
            oven = _Oven(self, celsius) if celsius in known else _NewOven(self, celsius, origin)
            yield from oven.retime(own)


class _Oven:
    def __init__(self, layout: Layout, celsius: float) -> None:
        self._layout = layout
        pending = (fact for fact in layout.pending if fact.setting.celsius == celsius)
        in_order = sorted(pending, key=lambda fact: fact.setting.hours or math.inf)
        self._rows = list(grouped(in_order, lambda f: (f.column.table, f.index)).values())
        pulled = [fact for fact in layout.pulled if fact.setting.celsius == celsius]
        self._last = max([*pulled, *in_order], key=lambda fact: fact.index)
        # Rows that show how a time is written here, the most telling first.
        every = [*in_order, *reversed(pulled), *layout.pending, *layout.pulled]
        self._timed = [fact for fact in every if fact.setting.hours]

    def retime(self, pulls: Sequence[LoggedPull]) -> Iterator[Change]:
        rows, before = iter(self._rows), None
        for pull in pulls:
            left = pull.specimens
            while left > 0:
                row = next(rows, [])
                yield self._change(row[0] if row else None, pull, before)
                left -= left if self._layout.summarised else len(row) or self._per_row
                before = pull

    @cached_property
    def _per_row(self) -> int:
        own = self._last.column
        return sum(c.series == own.series and c.role == own.role for c in self._columns(self._last))

    def _columns(self, fact: Fact) -> list[Column]:
        return self._layout.columns[fact.column.table]

    def _change(self, fact: Fact | None, pull: LoggedPull, before: LoggedPull | None) -> Change:
        beside = fact or self._last
        table, entries = beside.column.table, {}
        row = table.rows[fact.index] if fact else None
        for column in self._columns(beside):
            place, entry = table.left + column.index, None
            if column.role in _TIMES:
                entry = self._time(column, fact, pull, follows=pull is before)
            elif column.statistic == "count" and self._layout.summarised:
                entry = Entry(str(pull.specimens), pull.specimens, table.rows[beside.index])
            elif not fact and column.role in _SAME_IN_AN_OVEN:
                is_implied = before and _is_written_once(column)
                entry = None if is_implied else _copy(column, beside.index)
            if entry is None or (row is None and not entry.text):
                continue
            if row is None or entry.text != _written(column, beside.index).text:
                entries[place] = entry
        return Change(table.sheet, row, entries)

    def _time(
        self, column: Column, fact: Fact | None, pull: LoggedPull, follows: bool
    ) -> Entry | None:
        """None leaves the cell as it is."""
        is_once = _is_written_once(column)
        own = (other for other in self._timed if other.column.table is column.table)
        model = fact if fact and fact.setting.hours else next(own, None)
        if model is None or (token := column.cells[model.index]).kind in ABSENT:
            return None  # as the actual time is, beside a planned one
        if (column.role == "out") != (token.kind is Kind.DATE):
            return None  # the time of day
        if pull.hours is None or (is_once and follows):
            return Entry() if fact and _written(column, fact.index).kind not in ABSENT else None
        like = _copy(column, model.index).like
        if model is fact and fact.setting.hours == pull.hours:
            return _copy(column, fact.index) if is_once else None
        if token.date is not None and pull.date:
            return _move_date(token, pull.date, column, like)
        return _write_hours(pull.hours, model, column, like)


class _NewOven(_Oven):
    """Its rows are modelled on those of the coolest oven."""

    def __init__(self, layout: Layout, celsius: float, origin: Origin) -> None:
        aged = (fact.setting for fact in (*layout.pulled, *layout.pending) if fact.setting.hours)
        super().__init__(layout, min(setting.celsius or math.inf for setting in aged))
        self._rows, self._loaded = [], dict(origin.started).get(celsius)
        self._names = (n for pull in origin.pending if pull.celsius == celsius for n in pull.names)

    def _change(self, fact: Fact | None, pull: LoggedPull, before: LoggedPull | None) -> Change:
        change, name = super()._change(fact, pull, before), next(self._names)
        for column in self._columns(self._last):
            place, token = column.table.left + column.index, column.cells[self._last.index]
            like = _copy(column, self._last.index).like
            if column.role == "specimen":
                change.entries[place] = Entry(name, None, like)
            elif place in change.entries and column.role.endswith("temperature"):
                change.entries[place] = Entry(f"{pull.celsius:g}", pull.celsius, like)
            elif place in change.entries and column.role == "in" and self._loaded and token.date:
                change.entries[place] = _move_date(token, self._loaded, column, like)
        return change


def _move_date(model: Token, day: datetime.date, column: Column, like: int) -> Entry:
    assert model.date is not None
    moment = EPOCH + datetime.timedelta(hours=model.date) + (day - day_of(model.date))
    return Entry(_write_date(moment, model, column), moment, like)


def _written(column: Column, index: int) -> Token:
    """A cell as it stands, and not filled in from above."""
    return column.table.body[index][column.index]


def _is_written_once(column: Column) -> bool:
    """Whether a blank or a ditto mark repeats the cell above."""
    return isinstance(column.cells, list) and any(
        token.kind not in ABSENT and _written(column, index).kind in ABSENT
        for index, token in enumerate(column.cells)
    )


def _copy(column: Column, index: int) -> Entry:
    token = column.cells[index]
    while index and token.kind not in ABSENT and _written(column, index).kind in ABSENT:
        index -= 1
    return Entry(token.text, None, column.table.rows[index])


def _write_hours(hours: float, model: Fact, column: Column, like: int) -> Entry:
    """In the unit and the form of the model's cell."""
    token, sheet = column.cells[model.index], column.table.sheet
    cell = sheet.cell(like, column.table.left + column.index)
    if ":" in token.text:
        minutes = round(60 * hours)
        return Entry(f"{minutes // 60}:{minutes % 60:02}", hours / 24, like)
    number = cell.value if isinstance(cell, Measured) else token.value
    is_bare = isinstance(cell, Measured) or (token.kind is Kind.NUMBER and not token.unit)
    unit = 1.0
    if is_bare and number > 0:
        ratio = (model.setting.hours or 0) / number
        unit = min(_UNITS, key=lambda own: abs(math.log(own / ratio)))
    elif token.celsius is not None:
        raise NotInPlaceError
    text = f"{hours / unit:.6g}"
    text = text.replace(".", ",") if _has_decimal_commas(model.column) else text
    return Entry(text if is_bare else f"{text} h", float(f"{hours / unit:.6g}"), like)


def _has_decimal_commas(results: Column) -> bool:
    with_comma = (token for token in results.tally if "," in token.text)
    return any(tokenise(token.text, ",").value == token.value for token in with_comma)


def _write_date(moment: datetime.datetime, model: Token, column: Column) -> str:
    """In the form that gives each date of the column, and with the model's time of day."""
    days = {_split_date(t.text)[0]: day_of(t.date) for t in column.tally if t.date is not None}
    for form in (form for order in ORDERS for form in day_forms(order)):
        with suppress(ValueError):
            if all(datetime.datetime.strptime(t, form).date() == day for t, day in days.items()):
                return moment.strftime(form) + _split_date(model.text)[1]
    return str(moment).removesuffix(" 00:00:00")


def _split_date(text: str) -> tuple[str, str]:
    """The day, and any time of day."""
    end = len(text.partition(":")[0].rstrip("0123456789")) - 1 if ":" in text else len(text)
    return text[:end], text[end:]
