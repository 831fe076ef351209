"""What becomes of each entry, and the account of all that does not simply count."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from addt_kit.data.batches import Mask, Texts
from addt_kit.data.origin import Caution, Excluded, Omission
from addt_kit.data.text import cell_name, quoted
from addt_kit.formatting import counted
from addt_kit.reading.assembly.long_table import LongTable
from addt_kit.reading.assembly.plausibility import check_conditions
from addt_kit.reading.assembly.pulls import find_pending, repeated_baseline, with_ovens, with_pulls
from addt_kit.reading.interpretation import Claim, Finding, Role
from addt_kit.reading.melt.entries import blanks
from addt_kit.reading.options import ReadOptions
from addt_kit.reading.sheet import error_name, is_error

_MARKS = {"hidden": "hidden", "struck": "struck through"}


@dataclass(frozen=True, eq=False)
class Fates:
    """A blank in a grid that is no pending pull has none of these."""

    long: LongTable  # with its readings made into ovens and pulls
    reasons: Texts  # for each exclusion
    wanted: Mask  # results that are not excluded
    copies: Mask  # of unaged results
    excluded: Mask
    pending: Mask
    missing: Mask
    notes: list[str]

    @classmethod
    def decide(cls, logged: LongTable, options: ReadOptions) -> Self:
        reasons = logged.entries.exclusion.copy()
        for mark in options.leave_out:
            own = (logged.entries.mark == mark) & (reasons == "")
            reasons[own] = f"{_MARKS[mark].capitalize()} in the file"
        excluded = reasons != ""
        wanted = logged.entries.tested & ~excluded
        check_conditions(logged, wanted, options)
        entries, notes = with_ovens(logged, wanted, options.as_logged)
        if not options.as_logged:
            entries, more = with_pulls(entries, wanted)
            notes += more
        pending = find_pending(entries) & ~excluded
        is_specimen = ~entries.is_gap & (~np.isnan(entries.hours) | (entries.cell != ""))
        return cls(
            LongTable(logged.tables, entries),
            reasons,
            wanted,
            copies=repeated_baseline(entries, wanted),
            excluded=is_specimen & excluded,
            pending=pending,
            missing=is_specimen & ~(entries.tested | excluded | pending),
            notes=notes,
        )

    @property
    def kept(self) -> Mask:
        return self.wanted & ~self.copies

    def findings(self) -> Iterator[Finding]:
        """Whatever changes which specimens count, with its rows."""
        yield from self.notes
        yield from self._of_missing()
        if self.copies.any():
            yield from self._claims(self.copies, Role.SUMMARY, "a copy of an unaged result")
            rows, named = self.long.rows_named(self.copies)
            yield Caution(f"Copies of the unaged results were left out: {named}.", rows)
            yield "Repeated unaged results count once."
        if self.excluded.any():
            yield from self._claims(self.excluded, Role.EXCLUDED, "marked in the file")
            yield f"Excluded by a mark in the file: {self._tally(self.excluded)}."
        if self.pending.any():
            yield from self._claims(self.pending, Role.PENDING, "after the oven's last result")
            yield f"Still to be pulled: {self._tally(self.pending, 'specimen')}."
        for mark, said in _MARKS.items():
            if (own := self.kept & (self.long.entries.mark == mark)).any():
                yield from self._claims(own, Role.RESULT, f"{said}, but counted")
                fact = f"Counted, though {said} in the file: {self._tally(own)}."
                remedy = f"Leave them out with --leave-out {mark}."
                yield Caution(fact, self.long.rows_named(own)[0], remedy)

    def _of_missing(self) -> Iterator[Finding]:
        errors = blanks(len(self.missing))
        cells = self.long.entries.cell[self.missing]
        errors[self.missing] = [error_name(cell) if is_error(cell) else "" for cell in cells]
        for error in filter(None, dict.fromkeys(errors[self.missing])):
            own = errors == error
            yield from self._claims(own, Role.MISSING, error)
            (rows, named), results = self.long.rows_named(own), counted(int(own.sum()), "result")
            fact = f"{error[0].upper()}{error[1:]} stands in place of {results}, left out: {named}."
            remedy = "Correct the cells, or calculate the workbook and save it again."
            yield Caution(fact, rows, remedy)
        if (absent := self.missing & (errors == "")).any():
            yield from self._claims(absent, Role.MISSING, "no result")
            rows, _ = self.long.rows_named(absent)
            yield Caution(f"Missing, and left out: {self._tally(absent)}.", rows)

    def _tally(self, which: Mask, noun: str = "result") -> str:
        return f"{counted(int(which.sum()), noun)}, in {self.long.rows_named(which)[1]}"

    def _claims(self, which: Mask, role: Role, reason: str) -> Iterator[Claim]:
        long = self.long
        sheets, rows, columns = (
            long.sheet_names[which],
            long.rows[which],
            long.entries.column[which],
        )
        for sheet, column in dict.fromkeys(zip(sheets.tolist(), columns.tolist(), strict=True)):
            own = (sheets == sheet) & (columns == column)
            yield Claim(role, reason, sheet, rows[own], [column])

    def omissions(self) -> Iterator[Omission]:
        for entry, row, name in self._cells(self.missing):
            cell = self.long.entries.cell[entry]
            said = error_name(cell) if is_error(cell) else quoted(cell) if cell else "blank"
            yield Omission(row, f"the result is {said}", name)

    def exclusions(self) -> Iterator[Excluded]:
        entries = self.long.entries
        for entry, row, name in self._cells(self.excluded):
            hours, response = float(entries.hours[entry]), float(entries.response[entry])
            celsius = math.nan if hours == 0 else float(entries.celsius[entry])
            yield Excluded(row, celsius, hours, response, self.reasons[entry], name)

    def _cells(self, which: Mask) -> Iterator[tuple[int, int, str]]:
        """Each entry, with its row and its cell as the user knows them."""
        long = self.long
        for entry in np.flatnonzero(which).tolist():
            row, sheet = (
                int(long.numbers[entry]),
                long.sheet_names[entry] if long.sheets[1:] else "",
            )
            yield entry, row, cell_name(row, int(long.entries.column[entry]), sheet)
