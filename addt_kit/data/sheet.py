"""A grid of cells, whatever kind of file it came from."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TypeVar

from addt_kit.errors import InputError

Cell = str | float  # text is stripped, and a blank cell is ""
AnyCell = TypeVar("AnyCell", bound=Cell)

_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u200b\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufeff]")


def text_of(cell: Cell) -> str:
    """A cell as one line of printable text."""
    if isinstance(cell, str):
        return " ".join(_UNPRINTABLE.sub(" ", cell).split())
    return f"{cell:.15g}"


def quoted(cell: Cell) -> str:
    text = text_of(cell)
    return f"“{text if len(text) <= 80 else text[:79] + '…'}”"


def carried(cells: Sequence[AnyCell]) -> list[AnyCell]:
    """Each blank takes the value before it, as under a merged or left-blank repeated cell."""
    filled: list[AnyCell] = []
    for cell in cells:
        filled.append(filled[-1] if cell == "" and filled else cell)
    return filled


def column_letters(index: int) -> str:
    return (column_letters(index // 26 - 1) if index >= 26 else "") + chr(65 + index % 26)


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
