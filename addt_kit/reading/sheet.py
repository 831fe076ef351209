"""A grid of cells, whatever kind of file it came from."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TypeVar

from addt_kit.data.text import column_letters as column_letters
from addt_kit.data.text import quoted as quoted
from addt_kit.data.text import text_of as text_of
from addt_kit.errors import InputError

Cell = str | float  # text is stripped, and a blank cell is ""
AnyCell = TypeVar("AnyCell", bound=Cell)


def carried(cells: Sequence[AnyCell]) -> list[AnyCell]:
    """Each blank takes the value before it, as under a merged or left-blank repeated cell."""
    filled: list[AnyCell] = []
    for cell in cells:
        filled.append(filled[-1] if cell == "" and filled else cell)
    return filled


@dataclass(frozen=True, eq=False)
class Sheet:
    file: str
    name: str
    rows: list[list[Cell]]
    numbers: Sequence[int]  # each row's number, as an editor or a spreadsheet shows it
    notes: list[str] = field(default_factory=list)
    delimiter: str = ""  # empty unless the source is text
    merged: Sequence[Sequence[int]] = ()  # (column, top row, bottom row), counted from 0

    @property
    def place(self) -> str:
        return f"{self.file}, sheet {quoted(self.name)}" if self.name else self.file

    def cell(self, row: int, column: int) -> Cell:
        cells = self.rows[row]
        return cells[column] if column < len(cells) else ""

    def fault(self, message: str, row: int | None = None) -> InputError:
        at = "" if row is None else f", row {self.numbers[row]}"
        return InputError(f"{self.place}{at}: {message}")
