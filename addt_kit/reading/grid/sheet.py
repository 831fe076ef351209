"""A grid of cells with their look, whatever kind of file it came from."""

import datetime
import numbers
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple, Self

from addt_kit.data.text import cell_name, quoted, text_of
from addt_kit.errors import InputError

Cell = str | float  # text is stripped, and a blank cell is ""

MAX_ROWS = 1_000_000
MAX_COLUMNS = 2_000
MAX_CELLS = 10_000_000
ROWS_ABOVE = 1_000  # titles and headers, which do not count towards the limit
SPACES = " "  # the delimiter of text in which a missing value leaves no trace

_ERROR_NAME = r"(?:[¡¿]?[^\W\d][\w/]{1,14}|[A-ZÀ-Ü¡/0_ ]{3,})[!?]|(?i:N/?[ADV])|FORMULA"
_ERROR = re.compile(rf"#(?:{_ERROR_NAME}|#{{2,}})|Err:\d+|=\(.*\)")


class Measured(str):
    """A number with the text that its format shows beside it, as in 156.2 % or 338 °F."""

    value: float
    unit: str

    def __new__(cls, value: float, unit: str) -> Self:
        cell = super().__new__(cls, f"{value:.12g} {unit}")
        cell.value, cell.unit = float(f"{value:.12g}"), unit
        return cell

    def __getnewargs__(self) -> tuple[float, str]:  # type: ignore[override]
        return self.value, self.unit


class Style(NamedTuple):
    """What a workbook's formatting says about a cell."""

    unit: str = ""
    scale: float = 1  # what is shown, over what is stored
    struck: bool = False
    colour: str = ""  # the same text for the same colours; empty for black on white


PLAIN = Style()


def is_error(cell: Cell) -> bool:
    """A spreadsheet's error value, in any language, or a formula that has no value, as =(B2*24)."""
    return isinstance(cell, str) and cell[:1] in "#=E" and bool(_ERROR.fullmatch(cell))


def error_name(cell: Cell) -> str:
    formula = str(cell).startswith("=")
    return "a formula that was never calculated" if formula else f"the error {text_of(cell)}"


def to_cell(value: object) -> Cell:
    """Dates become ISO text, and durations text such as 1008:30:00."""
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, float | int | numbers.Real) and not isinstance(value, bool):
        return float(value)
    if isinstance(value, datetime.timedelta):
        seconds = round(abs(value.total_seconds()))
        sign = "-" if value.days < 0 else ""
        return f"{sign}{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    return "" if value is None else str(value).strip().removesuffix(" 00:00:00")


def check_size(place: str, rows: int = 0, columns: int = 0, cells: int = 0) -> None:
    for count, slack, limit, name in (
        (rows, ROWS_ABOVE, MAX_ROWS, "rows"),
        (cells, 0, MAX_CELLS, "cells"),
        (columns, 0, MAX_COLUMNS, "columns"),
    ):
        if count > limit + slack:
            raise InputError(
                f"{place} has more than {limit:,} {name}, which is the limit. Delete any stray "
                "cell far from the data, or copy the data alone into a new file."
            )


@dataclass(eq=False)
class Sheet:
    """Rows and columns are counted from 0. A row may end at its last filled cell."""

    file: str
    name: str = ""
    rows: list[list[Cell]] = field(default_factory=list)
    note: str = ""  # how the file was opened
    delimiter: str = ""  # empty unless the source is text
    first_number: int = 1  # of the first row, as the user sees it
    hidden: bool = False
    hidden_rows: set[int] = field(default_factory=set)  # by hand
    filtered_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    struck: set[tuple[int, int]] = field(default_factory=set)
    colours: dict[tuple[int, int], str] = field(default_factory=dict)
    comments: dict[tuple[int, int], str] = field(default_factory=dict)
    is_xlsb: bool = False  # only its values are seen, and an error looks blank
    room: int = MAX_CELLS  # the cells that a workbook's earlier sheets have left

    @property
    def place(self) -> str:
        return f"{self.file}, sheet {quoted(self.name)}" if self.name else self.file

    @property
    def numbers(self) -> Sequence[int]:
        """The rows' numbers, as the user sees them."""
        return range(self.first_number, self.first_number + len(self.rows))

    @cached_property
    def width(self) -> int:
        return max(map(len, self.rows), default=0)

    def cell(self, row: int, column: int) -> Cell:
        cells = self.rows[row]
        return cells[column] if column < len(cells) else ""

    def address(self, row: int, column: int) -> str:
        return cell_name(self.first_number + row, column, self.name)

    def fault(self, message: str, row: int | None = None) -> InputError:
        at = "" if row is None else f", row {self.first_number + row}"
        return InputError(f"{self.place}{at}: {message}")

    def put(self, row: int, column: int, value: object, style: Style = PLAIN) -> None:
        """Store a workbook's cell as it is shown, but unrounded, within the limits."""
        if (cell := to_cell(value)) == "":
            return
        if row >= MAX_ROWS or column >= MAX_COLUMNS or column >= self.room:
            check_size(self.place, row + 1, column + 1, MAX_CELLS - self.room + column + 1)
        while len(self.rows) <= row:
            self.rows.append([])
        cells = self.rows[row]
        if (lacking := column + 1 - len(cells)) > 0:
            cells += [""] * lacking
            self.room -= lacking
        if style != PLAIN:
            if isinstance(cell, float):
                cell *= style.scale
                cell = Measured(cell, style.unit) if style.unit else cell
            if style.struck:
                self.struck.add((row, column))
            if style.colour:
                self.colours[row, column] = style.colour
        cells[column] = cell
