"""What a user can tell the reader, and the limits on what it reads."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, fields
from typing import Any

from addt_kit.errors import InputError
from addt_kit.formatting import flags, listed

WORKBOOKS = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
DATA_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".prn", *WORKBOOKS)

MAX_FILE_BYTES = 50_000_000
MAX_UNPACKED_BYTES = 400_000_000
MAX_ROWS = 1_000_000
MAX_COLUMNS = 2_000
MAX_CELLS = 10_000_000
MAX_GROUPS = 100
TOO_LARGE = (
    f"exceeds the limits of {MAX_ROWS:,} rows, {MAX_COLUMNS:,} columns and {MAX_CELLS:,} cells. "
    "Copy the data alone into a new file."
)

FIND_IT = "auto"  # in place of the humidity column's name
TIME_UNITS = "hours, days, weeks, months, years or kh"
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
        Columns or sheets to pass over, and the marks ("hidden", "struck") that exclude a result.
    as_logged : bool
        Keep temperatures and hours that differ slightly apart.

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
        "MARK", "exclude hidden or struck rows; may be repeated", (), ["hidden", "struck"]
    )
    as_logged: bool = _option("", "keep close temperatures and times apart", False)

    def __post_init__(self) -> None:
        for option in fields(self):
            given, choices = getattr(self, option.name), option.metadata["choices"]
            values: tuple[object, ...] = (given,)
            if option.default == ():
                values = (given,) if isinstance(given, str) else tuple(given)
                object.__setattr__(self, option.name, values)
            for each in values:
                if choices and each is not None and each not in choices:
                    known = listed(choices[:2], "or")
                    raise InputError(f"{flags([option.name])} must be {known}; got {each!r}.")
        if self.decimal is not None:
            object.__setattr__(self, "decimal", _DECIMAL_MARKS[self.decimal])
