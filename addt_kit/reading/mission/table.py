"""The table in a profile's file, and what its columns are."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from addt_kit.data.batches import Floats, Mask
from addt_kit.data.text import quoted, text_of
from addt_kit.formatting import listed
from addt_kit.reading import vocabulary as words
from addt_kit.reading.headers import Header
from addt_kit.reading.numerals import DecimalMark, numeral
from addt_kit.reading.sheet import Cell, Sheet, rows_named

NOTICEABLE = 0.02  # of the time
_DEW_POINT = words.Words("dew* taupunkt")
_MOST_LINES_ABOVE = 200


def is_temperature(header: Header) -> bool:
    named = header.temperature_rank > 0 or header.scale in ("°C", "°F")
    timed = "%" in header.text or header.hours_per_unit  # as in 'Hours at temperature'
    return named and not (timed or _DEW_POINT.within(header.text))


def is_humidity(header: Header) -> bool:
    return words.HUMIDITY.within(header.text)


def _is_unit(cell: Cell) -> bool:
    text = text_of(cell)
    return not text or words.is_unit(text.strip("()[]")) or words.HUMIDITY.within(text)


@dataclass
class ProfileTable:
    sheet: Sheet
    headers: list[Header]
    rows: list[int]
    notes: list[str] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)

    @classmethod
    def find(cls, sheet: Sheet) -> Self | None:
        """Under the line that names a temperature just before the numbers begin."""
        filled = [row for row, cells in enumerate(sheet.rows) if any(c != "" for c in cells)]
        for place, top in enumerate(filled[:-1][:_MOST_LINES_ABOVE]):
            if table := cls._under(sheet, top, filled[place + 1 :]):
                return table
        if sheet.width == 1 and filled and numeral(sheet.cell(filled[0], 0)):
            return cls(sheet, [Header(0, "Temperature")], filled)
        return None

    @classmethod
    def _under(cls, sheet: Sheet, top: int, rows: list[int]) -> Self | None:
        headers = [Header(n, text_of(cell)) for n, cell in enumerate(sheet.rows[top]) if cell != ""]
        if all(map(_is_unit, sheet.rows[rows[0]])):
            units = [text_of(sheet.cell(rows[0], header.column)) for header in headers]
            named = zip(headers, units, strict=True)
            headers, rows = [replace(h, text=f"{h.text} {u}".strip()) for h, u in named], rows[1:]
        if not (heat := next(filter(is_temperature, headers), None)):
            return None
        cells = (sheet.cell(row, heat.column) for row in rows)
        if not numeral(next((cell for cell in cells if not words.is_missing(text_of(cell))), "")):
            return None

        def is_total(row: int) -> bool:
            labels = (words.statistic(c) for c in sheet.rows[row] if isinstance(c, str))
            return not numeral(sheet.cell(row, heat.column)) and "sum" in labels

        return cls(sheet, headers, [row for row in rows if not is_total(row)])

    def cells(self, header: Header) -> list[Cell]:
        return [self.sheet.cell(row, header.column) for row in self.rows]

    def only(self, found: list[Header], kind: str) -> Header | None:
        if found[1:]:
            raise self.sheet.fault(
                f"{listed(map(str, found))} could each be the profile's {kind}. Keep one of them."
            )
        return found[0] if found else None

    def numbers(self, header: Header, convert: Callable[[float, str], float | None]) -> Floats:
        """NaN for a blank. `convert` takes a cell's value and unit; None refuses the unit."""
        cells, values = self.cells(header), dict[Cell, float]()
        known = {cell: numeral(cell) for cell in dict.fromkeys(cells)}
        mark = DecimalMark.settle(filter(None, known.values()), None, self.sheet.delimiter)
        for cell, number in known.items():
            value = mark.value(number) if number and not number.censoring else None
            value = convert(value, number.unit) if number and value is not None else None
            if value is None and not words.is_missing(text_of(cell)):
                message = f"{header} holds {quoted(text_of(cell))}, which is not one plain number."
                raise self.sheet.fault(f"{message} Correct it.", self.rows[cells.index(cell)])
            values[cell] = np.nan if value is None else value
        return np.array([values[cell] for cell in cells])

    def named(self, where: Mask) -> str:
        return rows_named((self.sheet.numbers[row] for row in np.array(self.rows)[where]), 5)

    def refuse(self, where: Mask, message: str) -> None:
        if where.any():
            raise self.sheet.fault(message, self.rows[int(where.argmax())])
