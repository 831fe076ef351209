"""A grid of cells, whatever kind of file it came from."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self, TypeVar

from addt_kit.data.text import quoted, text_of
from addt_kit.errors import InputError
from addt_kit.formatting import listed

Cell = str | float  # text is stripped, and a blank cell is ""
AnyCell = TypeVar("AnyCell", bound=Cell)

SPACES = " "  # the delimiter of text in which a missing value leaves no trace

_ERROR = re.compile(r"#(?:[¡¿]?[^\W\d][\w/]{1,14}[!?]|(?i:N/?[ADV])|#{2,})|Err:\d+|=\(.*\)")


class Measured(str):
    """A number with the unit that a workbook shows beside it, as in 156.2 % or 338 °F."""

    value: float
    unit: str

    def __new__(cls, value: float, unit: str) -> Self:
        cell = super().__new__(cls, f"{value:.12g} {unit}")
        cell.value, cell.unit = float(f"{value:.12g}"), unit
        return cell


def is_error(cell: Cell) -> bool:
    """A spreadsheet's error value, in any language, or a formula that has no value, as =(B2*24)."""
    return isinstance(cell, str) and cell[:1] in "#=E" and bool(_ERROR.fullmatch(cell))


def error_name(cell: Cell) -> str:
    formula = str(cell).startswith("=")
    return "a formula that was never calculated" if formula else f"the error {text_of(cell)}"


def carried(cells: Sequence[AnyCell]) -> list[AnyCell]:
    """Each blank takes the value before it, as under a merged or left-blank repeated cell."""
    filled: list[AnyCell] = []
    for cell in cells:
        filled.append(filled[-1] if cell == "" and filled else cell)
    return filled


def line_of(cells: Iterable[Cell]) -> str:
    return " ".join(text_of(cell) for cell in cells if cell != "").lstrip("# ")


def rows_named(numbers: Iterable[int], most: int = 12) -> str:
    """'row 7', or 'rows 7, 8 and 22 to 24'."""
    runs: list[list[int]] = []
    for number in sorted(set(numbers)):
        if runs and runs[-1][-1] == number - 1:
            runs[-1].append(number)
        else:
            runs.append([number])
    names = [
        name for run in runs for name in ([f"{run[0]} to {run[-1]}"] if run[2:] else map(str, run))
    ]
    return f"{'rows' if sum(map(len, runs)) > 1 else 'row'} {listed(names, most=most)}"


@dataclass(frozen=True, eq=False)
class Sheet:
    """Rows and columns are counted from 0. `numbers` has the rows as the user sees them."""

    file: str
    name: str
    rows: list[list[Cell]]
    numbers: Sequence[int]
    note: str = ""  # how the file was opened
    delimiter: str = ""  # empty unless the source is text
    merged: Sequence[Sequence[int]] = ()  # (column, top row, bottom row)
    hidden_rows: frozenset[int] = frozenset()
    hidden_columns: frozenset[int] = frozenset()
    struck: frozenset[tuple[int, int]] = frozenset()
    comments: Mapping[tuple[int, int], str] = field(default_factory=dict)
    shows_errors: bool = True  # false where an error cell looks blank to us
    left: int = 0  # the first column of a `panel`

    @property
    def place(self) -> str:
        return f"{self.file}, sheet {quoted(self.name)}" if self.name else self.file

    @cached_property
    def width(self) -> int:
        return max(map(len, self.rows), default=0)

    def cell(self, row: int, column: int) -> Cell:
        cells = self.rows[row]
        return cells[column] if column < len(cells) else ""

    def panel(self, shared: int, left: int, right: int) -> Self:
        """The first `shared` columns and those from `left` to `right`, each in its own place."""
        gap: list[Cell] = [""] * (left - shared)
        rows = [cells[:shared] + gap + cells[left:right] for cells in self.rows]
        return replace(self, rows=rows, left=left)

    def fault(self, message: str, row: int | None = None) -> InputError:
        at = "" if row is None else f", row {self.numbers[row]}"
        return InputError(f"{self.place}{at}: {message}")

    def refuse_errors(self, rows: Iterable[int], message: str) -> None:
        """Stops at the first error in these rows. The message has {} in place of its name."""
        for row in rows:
            for cell in filter(is_error, self.rows[row]):
                raise self.fault(message.format(error_name(cell)), row)
