"""A column of a table, and its cells as numbers."""

import math
from collections.abc import Callable, Container, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from addt_kit.data.batches import Floats, Ints, Mask
from addt_kit.data.text import quoted, text_of
from addt_kit.errors import InputError
from addt_kit.formatting import listed
from addt_kit.reading import vocabulary as words
from addt_kit.reading.footnotes import footnoted
from addt_kit.reading.headers import ColumnKind, Header
from addt_kit.reading.numerals import DecimalMark, Numeral, numeral
from addt_kit.reading.sheet import Cell, Sheet, is_error

_AFFIRMS = words.PASSED | words.YES | words.Words("p")
_DENIES = words.FAILED | words.NO | words.Words("f")


@dataclass(frozen=True, eq=False)
class Column:
    """Its cells in the data rows. Work is done once for each distinct cell."""

    sheet: Sheet
    header: Header
    rows: Sequence[int]
    cells: list[Cell]
    merged: Sequence[Cell] = ()  # in each row, the value of a merged cell that covers it

    def __str__(self) -> str:
        return str(self.header)

    @cached_property
    def unmerged(self) -> Self:
        if not self.merged:
            return self
        cells = [
            own if over == "" else over for own, over in zip(self.cells, self.merged, strict=False)
        ]
        return replace(self, cells=cells, merged=())

    @cached_property
    def distinct(self) -> dict[Cell, int]:
        return {cell: code for code, cell in enumerate(dict.fromkeys(self.cells))}

    @cached_property
    def _codes(self) -> Ints:
        return np.fromiter(map(self.distinct.__getitem__, self.cells), int, len(self.cells))

    def map(self, meaning: Callable[[Cell], object], dtype: type = float) -> NDArray[Any]:
        return np.array([meaning(cell) for cell in self.distinct], dtype)[self._codes]

    def lookup(self, values: Mapping[Cell, float]) -> Floats:
        return self.map(lambda cell: values.get(cell, math.nan))

    def holds(self, cells: Container[Cell]) -> Mask:
        return np.fromiter(map(cells.__contains__, self.distinct), bool)[self._codes]

    @cached_property
    def blank(self) -> Mask:
        return self._codes == self.distinct.get("", -1)

    @cached_property
    def _as_written(self) -> dict[Cell, Numeral]:
        return {cell: number for cell in self.distinct if (number := numeral(cell))}

    @cached_property
    def footnotes(self) -> dict[Cell, tuple[Numeral, str]]:
        """The cells that hold a number and a footnote's mark."""
        known = self._as_written
        worded = (cell for cell in self.distinct if cell not in known or known[cell].unit)
        return {cell: found for cell in worded if (found := footnoted(cell))}

    @cached_property
    def numerals(self) -> dict[Cell, Numeral]:
        if not self.footnotes:
            return self._as_written
        return self._as_written | {cell: number for cell, (number, _) in self.footnotes.items()}

    @cached_property
    def texts(self) -> list[str]:
        """The distinct cells that are no number, no error and no mark for a missing value."""

        def is_void(text: str) -> bool:
            # Testing the last character first spares the search in a long column of identifiers.
            return is_error(text) or (not text[-1:].isdigit() and words.is_missing(text_of(text)))

        rest = (str(cell) for cell in self.distinct if cell not in self.numerals)
        return [text for text in rest if not is_void(text)]

    @property
    def is_empty(self) -> bool:
        return not (self.numerals or self.texts)

    @cached_property
    def is_numeric(self) -> bool:
        if not self.numerals:
            return False
        texts = {text for text in self.texts if not words.PENDING.matches(text)}
        return not texts or bool(self.holds(self.numerals).sum() > self.holds(texts).sum())

    @property
    def is_yes_or_no(self) -> bool:
        answers = map(text_of, chain(self.texts, self.numerals))
        return all(words.YES.matches(each) or words.NO.matches(each) for each in answers)

    @cached_property
    def kind(self) -> ColumnKind:
        """The header's, unless the cells say otherwise."""
        if self.header.kind is ColumnKind.UNIT:  # in reliability work, a unit is a specimen
            known = len(self.texts) < 2 or any(map(words.is_unit, self.texts))
            return ColumnKind.UNIT if known and not self.numerals else ColumnKind.IDENTIFIER
        if self.header.kind is ColumnKind.EXCLUSION and len(self.numerals) > 2:
            return ColumnKind.OTHER
        if self.header.yes_keeps is not None and self.is_yes_or_no:
            return ColumnKind.EXCLUSION
        return ColumnKind.VERDICT if self.failures else self.header.kind

    @cached_property
    def failures(self) -> set[Cell]:
        """The cells that say 'not OK', in a column of nothing but verdicts."""
        kind = self.header.kind
        if len(self.distinct) > 12 or kind not in (ColumnKind.OTHER, ColumnKind.STATUS):
            return set()
        answers = {cell: text_of(cell) for cell in chain(self.texts, self.numerals)}
        good, bad = words.PASSED, words.FAILED
        if kind is ColumnKind.STATUS and "failed" in map(words.fold, answers.values()):
            return set()  # it broke, and so is not censored
        if kind is ColumnKind.OTHER and words.VERDICT.within(self.header.text):
            good, bad = _AFFIRMS, _DENIES
        failures = {cell for cell, text in answers.items() if bad.matches(text)}
        if not all(good.matches(answers[cell]) for cell in answers.keys() - failures):
            return set()
        crosses = {cell for cell, text in answers.items() if words.fold(text) == "x"}
        return failures or (crosses if len(answers) > len(crosses) else set())  # x beside ticks

    def fault(self, cell: Cell, problem: str) -> InputError:
        row = self.rows[self.cells.index(cell)] if cell in self.distinct else None
        return self.sheet.fault(f"{quoted(cell)} in {self} {problem}", row)

    def values(
        self, decimal: DecimalMark, numerals: Mapping[Cell, Numeral] | None = None
    ) -> dict[Cell, float]:
        """Its own numerals, or those given, under the file's decimal mark."""
        numerals = self.numerals if numerals is None else numerals
        odd, found = decimal.out_of_place(numerals.values()), {}
        for cell, number in numerals.items():
            value = decimal.value(number)
            if value is None and decimal.stated:
                raise self.fault(cell, "does not suit --decimal. Correct one of them.")
            if value is None or number is odd:
                ways = listed((f"{v:.10g}" for v in sorted(number.readings.values())), "or")
                remedy = (
                    "Write the file's numbers with one decimal mark and no thousands separator."
                )
                if decimal.open:
                    remedy = "Give the decimal mark with --decimal point or --decimal comma."
                raise self.fault(cell, f"could be {ways}. {remedy}")
            found[cell] = value
        return found
