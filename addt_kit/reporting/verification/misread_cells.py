"""Whether the specimens that a report of 0.1.0 lists are what 0.1.0 would make of a sheet.

This is no reader. It is told the specimens, and looks for each in the sheet, and for any result in
the sheet that is not among them. It allows only the liberties that 0.1.0 is known to have taken.
"""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from addt_kit.analysis.study_keys import MaterialKeys, ReadKeys
from addt_kit.data.dataset import EXACT, AgeingData
from addt_kit.data.text import text_of
from addt_kit.reading import vocabulary as words
from addt_kit.reading.numerals import numeral
from addt_kit.reading.sheet import Cell, Measured, Sheet, carried, is_error

# 0.1.0 dropped any row that had one of these words.
_SUMMARY = words.Words(
    "n mean* average* avg ave median mittel* mw durchschnitt moyenne moy media promedio 平均* 均值 "
    "sd s.d std stdev* stddev* std_dev std._dev deviation standard_deviation se sem cv cov "
    "variance min max minimum maximum range count total sum subtotal stabw standardabweichung "
    "anzahl summe ecart_type desviacion desv 標準偏差 标准差 标准偏差 合計 合计 最大 最小 "
    "retention retained ret remaining of_initial of_original of_unaged *erhalt restwert retencion "
    "保持率 残率 保留率"
)
_ROUNDING = 6e-4  # of the hours in the report's list

Meaning = Callable[[Cell, str], list[float]]  # what a cell may stand for, under a heading


def _numbers(cell: Cell) -> list[float]:
    """0.1.0 saw no number format, and so took 156.2 % as 1.562."""
    if isinstance(cell, Measured) and cell.unit == "%":
        return [cell.value / 100]
    return list(number.readings.values()) if (number := numeral(cell)) else []


def _holds(values: Sequence[float], wanted: float, within: float = 0) -> bool:
    return any(math.isclose(value, wanted, rel_tol=1e-9, abs_tol=within) for value in values)


def _units(cell: Cell, heading: str, stated: str | None) -> list[str]:
    """The words that may give a cell's unit: the user's, or else its own, or else its heading's."""
    own = "" if isinstance(cell, Measured) else getattr(numeral(cell), "unit", "")
    written = re.findall(r"°? ?[^\W\d_]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", heading))  # TimeH
    return [stated or own] if stated or own else [*written, getattr(cell, "unit", "")]


def _figures(cell: Cell) -> list[float]:
    """A heading may hold its number among words, as in “Strength at 170 °C”."""
    found = re.findall(r"\d+(?:[.,]\d+)?", text_of(cell))
    return _numbers(cell) or [value for each in found for value in _numbers(each)]


@dataclass(frozen=True, eq=False)
class Listing:
    """A data set as a report lists it, and the sheet that it is said to come from."""

    data: AgeingData
    sheet: Sheet
    keys: MaterialKeys
    groups: str  # text that holds the labels of its group, if it is one of several

    def mismatch(self) -> str:
        """The first thing that does not fit, if any."""
        if not set(self.data.rows.tolist()) <= set(self.sheet.numbers):
            return "it has no such rows"
        return next(self._mismatches(), "")

    def _mismatches(self) -> Iterator[str]:
        for number, column in zip(self.data.rows, self._columns, strict=True):
            if column is None:
                yield f"row {number} does not hold the result that is listed"
        if not self._has_axis(self.data.hours.tolist(), self._hours):
            yield "no column holds the times that are listed"
        if not self._has_axis(self.data.celsius.tolist(), self._celsius):
            yield "no column holds the ovens that are listed"
        has_status = words.STATUS.within(self._heading()) or self._stated.get("status")
        for (row, column), censoring in zip(self._cells, self.data.censoring, strict=True):
            written = getattr(numeral(self.sheet.cell(row, column)), "censoring", EXACT)
            if censoring != written and (written or not has_status):
                yield f"row {self.sheet.numbers[row]} is not censored as listed"
        labels = {words.fold(text_of(label)) for label in self._group_labels.values()}
        for label in (words.fold(text_of(each)) for each in self.keys.where.values()):
            if not any(label in text for text in (*labels, words.fold(self._heading()))):
                yield f"the rows listed are not those of {label}"
        for row in self._unlisted_rows():
            yield f"row {self.sheet.numbers[row]} has a result that is not listed"

    @cached_property
    def _stated(self) -> dict[str, Any]:
        return self.keys.given(ReadKeys)

    @cached_property
    def _rows(self) -> list[int]:
        position = {number: row for row, number in enumerate(self.sheet.numbers)}
        return [position[number] for number in self.data.rows.tolist()]

    @cached_property
    def _columns(self) -> list[int | None]:
        """Each specimen's own. Where a row has its value twice, the column with most results."""
        options = [
            [at for at, cell in enumerate(self.sheet.rows[row]) if _holds(_numbers(cell), value)]
            for row, value in zip(self._rows, self.data.response.tolist(), strict=True)
        ]
        popularity, taken = Counter(at for each in options for at in each), set[tuple[int, int]]()
        found: list[int | None] = []
        for row, columns in zip(self._rows, options, strict=True):
            free = [at for at in columns if (row, at) not in taken]
            found.append(column := max(free, key=popularity.__getitem__, default=None))
            taken |= set() if column is None else {(row, column)}
        return found

    @cached_property
    def _cells(self) -> list[tuple[int, int]]:
        return [(row, at or 0) for row, at in zip(self._rows, self._columns, strict=True)]

    @cached_property
    def _top(self) -> int:
        """The first row under the headings."""
        row, column = min(self._cells)

        def is_heading(above: int) -> bool:
            cell = self.sheet.cell(above, column)
            is_text = not (numeral(cell) or is_error(cell) or words.is_missing(text_of(cell)))
            return is_text or any(map(words.TIME.within, map(text_of, self.sheet.rows[above][:1])))

        return next((above + 1 for above in reversed(range(row)) if is_heading(above)), min(row, 1))

    def _heading(self, column: int | None = None) -> str:
        rows = self.sheet.rows[: self._top]
        cells = (cell for cells in rows for at, cell in enumerate(cells) if column in (None, at))
        return " | ".join(map(text_of, cells))

    def _down(self, column: int) -> list[Cell]:
        """0.1.0 took an error for a blank, and a blank for the cell above."""
        cells = (self.sheet.cell(row, column) for row in range(len(self.sheet.rows)))
        return carried(["" if is_error(cell) else cell for cell in cells])

    def _hours(self, cell: Cell, heading: str) -> list[float]:
        units = filter(
            None, map(words.hours_per, _units(cell, heading, self._stated.get("time_unit")))
        )
        return [value * unit for unit in units for value in _figures(cell)]

    def _celsius(self, cell: Cell, heading: str) -> list[float]:
        written = _units(cell, heading, self._stated.get("temperature_unit"))
        scales = set(filter(None, map(words.temperature_scale, written)))
        scales |= {"°C"} if not scales or isinstance(cell, Measured) else set()
        return [words.in_celsius(value, scale) for scale in scales for value in _figures(cell)]

    def _has_axis(self, listed: list[float], meaning: Meaning) -> bool:
        """Whether one column, or one row of headings, gives every specimen its listed value."""
        for column in range(self.sheet.width):
            cells, heading = self._down(column), f"{self._heading(column)} {self._unit_cells}"
            if self._fits([cells[row] for row in self._rows], listed, meaning, heading, column):
                return True
        for row in range(min(self._rows)):
            cells = carried([self.sheet.cell(row, at) for at in range(self.sheet.width)])
            if self._fits([cells[at] for _, at in self._cells], listed, meaning, self._heading()):
                return True
        return False

    @cached_property
    def _unit_cells(self) -> str:
        columns = (at for at in range(self.sheet.width) if words.UNIT.within(self._heading(at)))
        return " ".join(text_of(self._down(at)[self._rows[-1]]) for at in columns)

    def _fits(
        self,
        cells: list[Cell],
        listed: list[float],
        meaning: Meaning,
        heading: str,
        column: int | None = None,
    ) -> bool:
        after_unaged = False
        for row, cell, value in zip(self._rows, cells, listed, strict=True):
            if value == 0 and meaning == self._hours:
                is_blank = column is None or self.sheet.cell(row, column) == ""
                called_so = any(map(words.UNAGED.within, map(text_of, self.sheet.rows[row])))
                fits = not any(_numbers(cell)) or (is_blank and (called_so or after_unaged))
            else:
                fits = math.isnan(value) or _holds(meaning(cell, heading), value, _ROUNDING)
            if not fits:
                return False
            after_unaged = value == 0 and column is not None
        return True

    @cached_property
    def _group_labels(self) -> dict[int, Cell]:
        """By column, the labels that every listed row has, and that name its group."""
        found = {}
        groups = words.fold(" ".join([self.groups, *map(text_of, self.keys.where.values())]))
        aged = [row for row, hours in zip(self._rows, self.data.hours, strict=True) if hours > 0]
        for column in range(self.sheet.width):
            cells = self._down(column)
            (label, *others) = {cells[row] for row in aged}
            texts = [text_of(label), *map(text_of, _numbers(label))]
            if not others and label != "" and any(words.fold(text) in groups for text in texts):
                found[column] = label
        return found

    def _unlisted_rows(self) -> Iterator[int]:
        listed, origin = set(self._cells), self.data.origin
        excluded = {(each.row, each.response) for each in origin.excluded}
        missing = {each.row for each in origin.omitted}
        kept_words = {pair for row in self._rows for pair in enumerate(self.sheet.rows[row])}
        down = list(map(self._down, range(self.sheet.width)))
        groups = [(down[column], label) for column, label in self._group_labels.items()]
        unaged = set(self.data.response[~self.data.aged].tolist())
        columns, headings = {at for _, at in listed}, self.sheet.rows[: min(self._rows)]
        for row in range(self._top, len(self.sheet.rows)):
            cells, number = self.sheet.rows[row], self.sheet.numbers[row]
            results = [
                _numbers(self.sheet.cell(row, at)) for at in columns if (row, at) not in listed
            ]
            values = {value for each in results for value in each[:1]}
            if all((number, value) in excluded for value in values):
                continue
            if values <= unaged and any(0 in _numbers(column[row]) for column in down):
                continue  # the unaged results, repeated under another oven
            texts = [
                cell
                for at, cell in enumerate(cells)
                if isinstance(cell, str) and cell and (at, cell) not in kept_words
            ]
            if not (
                any(_SUMMARY.within(text) or text.startswith(("#", "//", "*")) for text in texts)
                or (number in missing and any(map(words.is_missing, texts)))
                or any(column[row] != label for column, label in groups)
                or cells in headings[: self._top]
            ):
                yield row
