"""What a user can tell the reader, and the limits on what it reads."""

from collections.abc import Sequence
from dataclasses import dataclass

from addt_kit.errors import InputError
from addt_kit.formatting import listed

WORKBOOKS = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
DATA_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".prn", *WORKBOOKS)

MAX_FILE_BYTES = 50_000_000
MAX_UNPACKED_BYTES = 400_000_000
MAX_ROWS = 1_000_000
MAX_COLUMNS = 2_000
MAX_CELLS = 10_000_000
MAX_GROUPS = 100

_DECIMALS = {".": ".", "point": ".", "dot": ".", ",": ",", "comma": ","}


@dataclass(frozen=True)
class ReadOptions:
    """Each one overrides what the reader would find. A column is named by its header."""

    temperature: str | None = None
    time: str | None = None
    response: str | None = None
    status: str | None = None
    time_unit: str | None = None
    temperature_unit: str | None = None
    decimal: str | None = None
    sheet: str | int | None = None
    baseline: float | None = None
    ignore: Sequence[str] = ()

    def __post_init__(self) -> None:
        ignore = (self.ignore,) if isinstance(self.ignore, str) else tuple(self.ignore)
        object.__setattr__(self, "ignore", ignore)
        if self.decimal is not None:
            if self.decimal not in _DECIMALS:
                choices = listed(map(repr, _DECIMALS), "or")
                raise InputError(f"--decimal must be {choices}; got {self.decimal!r}.")
            object.__setattr__(self, "decimal", _DECIMALS[self.decimal])
