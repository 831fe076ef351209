"""A DataFrame as a sheet."""

import datetime
import numbers
from typing import TYPE_CHECKING

from addt_kit.errors import InputError
from addt_kit.reading.options import MAX_CELLS, MAX_COLUMNS, MAX_ROWS, TOO_LARGE
from addt_kit.reading.sheet import Cell, Measured, Sheet

if TYPE_CHECKING:
    import pandas as pd


def read_frame(frame: "pd.DataFrame") -> Sheet:
    import pandas as pd

    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"Give a file's path or a DataFrame; got a {type(frame).__name__}.")
    if len(frame) > MAX_ROWS or frame.size > MAX_CELLS or frame.shape[1] > MAX_COLUMNS:
        raise InputError(f"The DataFrame {TOO_LARGE}")
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    cells = frame.astype(object).to_numpy(na_value="").tolist()
    rows = [list(map(_plain, row)) for row in [list(frame.columns), *cells]]
    return Sheet("The DataFrame", "", rows, range(len(rows)))


def _plain(value: object) -> Cell:
    if isinstance(value, datetime.timedelta):
        return Measured(value.total_seconds() / 3600, "h")
    if isinstance(value, tuple):
        return " ".join(map(str, value)).strip()
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        return float(value)
    return "" if value is None else str(value).strip()
