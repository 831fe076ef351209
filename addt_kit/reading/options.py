"""What a user can tell the reader, and the limits on what it reads."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any

from addt_kit.errors import InputError
from addt_kit.formatting import flags, listed
from addt_kit.reading import words

WORKBOOKS = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
DATA_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".prn", *WORKBOOKS)

MAX_GROUPS = 100

FIND_IT = "auto"  # in place of the humidity column's name
TIME_UNITS = "hours, days, weeks, months, years or kh"
_CELL = r"(?:[^!,]+!)?[A-Za-z]{1,3}\d+"
MARKS = ("hidden", "struck", "coloured", "errors")
# The stops that can be accepted, and what the report then says.
ACCEPTABLE = {
    "blanks": "its format shows an error as a blank",
    "checksum": "a mean or the like in it is not that of the specimens",
    "coloured": "some results are coloured",
    "copies": "some results come twice",
    "dates": "its hours, dates and downtimes disagree",
    "drift": "the readings of an oven are far apart",
    "duration": "its times may be in another unit",
    "errors": "some results are errors, and were left out",
    "header": "a header is an error",
    "hidden": "some results are hidden",
    "hidden-sheet": "some results are on a hidden sheet",
    "odd-rows": "a label sets some rows apart",
    "oven": "an oven is at room temperature",
    "rare-label": "only one row has a certain label",
    "remark": "a remark doubts some results",
    "repeated-column": "two columns have the same oven and time",
    "restart": "an oven's times start again",
    "shifted": "a row seems to have moved to the left",
    "short-rows": "some rows lack a value",
    "split": "a label splits the data, which were pooled",
    "status": "some statuses are unknown",
    "struck": "some results are struck through",
    "temperature-unit": "its temperatures may not be in °C",
    "text": "some results are text, and were left out",
    "unclear": "some ovens, times or labels cannot be read; results without them were left out",
    "units": "its units disagree",
    "unlabelled": "some results name no group, and were left out",
    "unlabelled-mean": "a result is the mean of those above it",
    "unplaced": "some results have no oven or time, and were left out",
    "unread": "other numbers in it look like results",
}
_DECIMAL_MARKS = {"point": ".", "comma": ",", "dot": ".", ".": ".", ",": ","}


def _option(value: str, text: str, default: object = None, choices: Iterable[str] = ()) -> Any:
    """A default of () makes a list, and False a switch. A refusal names the first two choices."""
    return field(
        default=default, metadata={"value": value, "help": text, "choices": tuple(choices)}
    )


@dataclass(frozen=True)
class ReadOptions:
    """Each one overrides what the reader would find. A column is named by its header.

    They are declared here alone: the command line's flags and the study file's keys are made from
    these fields. `read` describes each in full.

    Attributes
    ----------
    temperature, time, response, status, humidity : str, optional
        The header of the column that holds each. The humidity may be "auto".
    time_unit, temperature_unit, unit : str, optional
        The units of the times, the ovens and the results.
    decimal, dates : str, optional
        "point" or "comma", and "day-first" or "month-first", where the file leaves them open.
    sheet : str or int, optional
        One sheet of a workbook, by name or counted from 1.
    baseline : float, optional
        The initial value, to be used in place of the unaged specimens' mean.
    ignore, leave_out : list of str
        Columns or sheets to pass over, and the cells or marks that exclude a result.
    as_logged : bool
        Keep temperatures and hours that differ slightly apart.
    read_as, accept : list of str
        What a text or a cell means, as "Tal quale=unaged", and the stops to read on past.
    encoding : str, optional
        That of a text file.

    Examples
    --------
    >>> import addt_kit as ak
    >>> ak.ReadOptions(time_unit="days", ignore="Operator").ignore
    ('Operator',)
    """

    temperature: str | None = _option("COLUMN", "the temperature column")
    time: str | None = _option("COLUMN", "the time column")
    response: str | None = _option("COLUMN", "the response column")
    status: str | None = _option("COLUMN", "the column that marks censored results")
    time_unit: str | None = _option("UNIT", TIME_UNITS)
    temperature_unit: str | None = _option("UNIT", "C, F or K")
    decimal: str | None = _option("MARK", "point or comma", choices=_DECIMAL_MARKS)
    sheet: str | int | None = _option("SHEET", "a workbook's sheet, by name or number")
    baseline: float | None = _option("VALUE", "the initial value, stated")
    ignore: Sequence[str] = _option("COLUMN", "pass over a column or sheet; may be repeated", ())
    unit: str | None = _option("UNIT", "the results' unit, where the file does not give it")
    humidity: str | None = _option("COLUMN", f"the relative humidity column, or {FIND_IT}")
    dates: str | None = _option(
        "ORDER", "day-first or month-first", choices=["day-first", "month-first"]
    )
    leave_out: Sequence[str] = _option(
        "WHAT", f"exclude cells, as in C7,C9, or results that are {listed(MARKS, 'or')}", ()
    )
    as_logged: bool = _option("", "keep close temperatures and times apart", False)
    read_as: Sequence[str] = _option(
        "TEXT=MEANING", 'what a text or a cell means, as in "Tal quale=unaged"; may be repeated', ()
    )
    accept: Sequence[str] = _option("STOP", "read on past a stop, as the file stands", ())
    encoding: str | None = _option("NAME", "a text file's encoding, such as cp1250")

    def __post_init__(self) -> None:
        for option in fields(self):
            given, choices = getattr(self, option.name), option.metadata["choices"]
            values: tuple[object, ...] = (given,)
            if option.default == ():
                if isinstance(given, Mapping):
                    given = [f"{text}={meaning}" for text, meaning in given.items()]
                values = (given,) if isinstance(given, str) else tuple(given)
                object.__setattr__(self, option.name, values)
            for each in values:
                if choices and each is not None and each not in choices:
                    known = listed(choices[:2], "or")
                    raise InputError(f"{flags([option.name])} must be {known}; got {each!r}.")
        if self.decimal is not None:
            object.__setattr__(self, "decimal", _DECIMAL_MARKS[self.decimal])
        self._check()

    def _check(self) -> None:
        if self.time_unit is not None and not words.hours_per(self.time_unit):
            raise InputError(f"--time-unit must be {TIME_UNITS}; got {self.time_unit!r}.")
        if self.temperature_unit is not None and not words.temperature_scale(self.temperature_unit):
            raise InputError(
                f"--temperature-unit must be C, F or K; got {self.temperature_unit!r}."
            )
        for name in set(self.accept) - set(ACCEPTABLE):
            raise InputError(f"--accept must be {listed(ACCEPTABLE, 'or')}; got {name!r}.")
        for given in self.read_as:
            if "=" not in given[1:]:
                raise InputError(f"--read-as takes TEXT=MEANING; got {given!r}.")
        for given in set(self.leave_out) - set(MARKS):
            if not re.fullmatch(f"{_CELL}(, ?{_CELL})*", given):
                raise InputError(
                    f"--leave-out must be a cell, {listed(MARKS, 'or')}; got {given!r}."
                )

    @property
    def meanings(self) -> dict[str, str]:
        """What `read_as` says, by the folded text or cell."""
        pairs = (given.rpartition("=") for given in self.read_as)
        return {words.fold(text): meaning.strip() for text, _, meaning in pairs}

    @property
    def cells_left_out(self) -> set[str]:
        """In lower case."""
        cells = (cell for given in self.leave_out for cell in re.findall(_CELL, given))
        return {cell.strip(", ").casefold() for cell in cells}
