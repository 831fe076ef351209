"""What the reader made of a file: a role for every cell that is not empty, and the reason."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import cached_property
from typing import Self

import numpy as np

from addt_kit.data.dataset import Caution, Ints
from addt_kit.data.text import cell_name, column_letters, rows_named, text_of
from addt_kit.display import Frame, make_frame
from addt_kit.formatting import listed
from addt_kit.reading.grid import Sheet


class Role(StrEnum):
    TITLE = "title"
    HEADER = "header"
    TEMPERATURE = "temperature"
    TIME = "time"
    HUMIDITY = "humidity"
    RESULT = "result"
    STATUS = "status"
    GROUP = "group"
    REMARK = "remark"
    SUMMARY = "summary"
    EXCLUDED = "excluded"
    MISSING = "missing"
    PENDING = "pending"
    UNUSED = "unused"


@dataclass(frozen=True, eq=False)
class Claim:
    """The role of some columns in some rows. A later claim overrides an earlier one."""

    role: Role
    reason: str
    sheet: str
    rows: Sequence[int] | Ints
    columns: Sequence[int]


Finding = Claim | Caution | str  # plain text is a note


@dataclass(frozen=True, eq=False)
class Interpretation:
    """How a file was read. It is a data set's `origin.interpretation`; `addt read` prints it.

    In a notebook it draws each sheet, with every cell coloured by its role.

    Examples
    --------
    >>> import addt_kit as ak
    >>> cells = ak.datasets.example().origin.interpretation.to_frame()
    >>> int((cells.role == "result").sum())
    110
    """

    sheets: tuple[Sheet, ...]
    findings: tuple[Finding, ...]

    @cached_property
    def claims(self) -> list[Claim]:
        return [each for each in self.findings if isinstance(each, Claim)]

    @property
    def cautions(self) -> tuple[Caution, ...]:
        return tuple(dict.fromkeys(each for each in self.findings if isinstance(each, Caution)))

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(each for each in self.findings if type(each) is str))

    def adding(self, findings: Iterable[Finding]) -> Self:
        return replace(self, findings=(*self.findings, *findings))

    def grid(self, sheet: Sheet) -> Ints:
        """Each cell's position in `claims`, or -1. Only an absent result is claimed when blank."""
        shape = len(sheet.rows), sheet.width
        grid, filled = np.full(shape, -1), np.zeros(shape, bool)
        for row, cells in enumerate(sheet.rows):
            filled[row, : len(cells)] = [cell != "" for cell in cells]
        for number, claim in enumerate(self.claims):
            if claim.sheet == sheet.name:
                columns = [column for column in claim.columns if column < sheet.width]
                area = np.ix_(np.asarray(claim.rows, int), np.asarray(columns, int))
                absent = claim.role in (Role.MISSING, Role.PENDING)
                grid[area] = np.where(filled[area] | absent, number, grid[area])
        return grid

    def outline(self, sheet: Sheet) -> list[tuple[Role, str, str]]:
        """Each role and reason with the place of its cells, in the order of the sheet."""
        grid, numbers = self.grid(sheet), np.asarray(sheet.numbers)
        kinds = {(c.role, c.reason): number for number, c in enumerate(self.claims)}
        same = np.array([*(kinds[claim.role, claim.reason] for claim in self.claims), -1])[grid]
        found, first = np.unique(same, return_index=True)
        lines = []
        for number in found[np.argsort(first)].tolist():
            if number >= 0:
                rows, columns = np.nonzero(same == number)
                letters = [column_letters(column) for column in np.unique(columns).tolist()]
                span = f"{letters[0]} to {letters[-1]}" if letters[3:] else listed(letters)
                place = f"{span}, {rows_named(np.unique(numbers[rows]).tolist(), most=4)}"
                lines.append((self.claims[number].role, place, self.claims[number].reason))
        return lines

    def to_frame(self) -> Frame:
        """A row per cell that is not empty: sheet, cell, value, role, reason."""
        said = [*((claim.role.value, claim.reason) for claim in self.claims), (None, None)]
        records = [
            (
                sheet.name,
                cell_name(sheet.numbers[row], column),
                text_of(cell),
                *said[claims[column]],
            )
            for sheet in self.sheets
            for row, claims in enumerate(self.grid(sheet).tolist())
            for column, cell in enumerate(sheet.rows[row])
            if cell != ""
        ]
        return make_frame(records, columns=["sheet", "cell", "value", "role", "reason"])
