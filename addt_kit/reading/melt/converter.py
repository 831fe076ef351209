"""Numbers with units, as °C and hours."""

from collections.abc import Mapping
from dataclasses import dataclass

from addt_kit.data.origin import Caution
from addt_kit.errors import InputError
from addt_kit.formatting import listed
from addt_kit.reading import vocabulary as words
from addt_kit.reading.detect.columns import Column
from addt_kit.reading.interpretation import Finding
from addt_kit.reading.labels import is_part_of_more
from addt_kit.reading.numerals import DecimalMark, Numeral
from addt_kit.reading.options import TIME_UNITS, ReadOptions
from addt_kit.reading.sheet import Cell

Converted = tuple[dict[Cell, float], list[Finding]]


@dataclass(frozen=True)
class Converter:
    """A cell's own unit comes first, then the user's, then the header's."""

    decimal: DecimalMark
    options: ReadOptions

    def hours(
        self, column: Column, numerals: Mapping[Cell, Numeral], unit: float | None
    ) -> Converted:
        stated, findings = self.options.time_unit, []
        if stated is not None:
            findings = _overriding("time", column, unit, words.hours_per(stated))
            if (unit := words.hours_per(stated)) is None:
                raise InputError(f"--time-unit is {TIME_UNITS}; got {stated!r}.")
        found, used = column.values(self.decimal, numerals), set()
        for cell, number in numerals.items():
            own = words.hours_per(number.unit) if number.unit else unit
            if number.censoring or (number.unit and not own) or found[cell] < 0:
                raise column.fault(cell, "is not an ageing time. Correct the cell.")
            if found[cell]:
                if own is None:
                    raise column.sheet.fault(
                        f"the times in {column} have no unit. Give it with --time-unit "
                        f"({TIME_UNITS}), or in the header, as in “Time (h)”."
                    )
                # Rounding lets 0.1 days and 2.4 h name the same pull.
                found[cell] = float(f"{found[cell] * own:.12g}")
                used.add(own)
        if used:
            names = listed(words.TIME_UNIT_NAMES[hours] for hours in sorted(used))
            findings.append(f"Times are in {names}, {_source(stated)}.")
        return found, findings

    def celsius(
        self, column: Column, numerals: Mapping[Cell, Numeral], scale: str | None
    ) -> Converted:
        stated, findings = self.options.temperature_unit, []
        if stated is not None:
            findings = _overriding("temperature", column, scale, words.temperature_scale(stated))
            if (scale := words.temperature_scale(stated)) is None:
                raise InputError(f"--temperature-unit is C, F or K; got {stated!r}.")
        found = column.values(self.decimal, numerals)
        used = {words.temperature_scale(number.unit) for number in numerals.values()} - {None}
        for cell, number in numerals.items():
            unit = number.unit.removesuffix("°")
            own = words.temperature_scale(unit)
            if number.censoring or (unit and not own):
                raise column.fault(cell, "is not a temperature. Correct the cell.")
            if not (own or scale) and used - {"°C"}:
                remedy = "Add it, or give --temperature-unit."
                raise column.fault(cell, f"has no unit, while other cells do. {remedy}")
            found[cell] = round(words.in_celsius(found[cell], own or scale or "°C"), 9)
        if scales := sorted(filter(None, used | {scale})):
            findings.append(f"Temperatures are in {listed(scales)}, {_source(stated)}.")
        elif found:
            findings.append("The temperatures have no unit and were taken as °C.")
        return found, findings


def refuse_partial(column: Column, cell: Cell, text: str, number: Numeral | None) -> None:
    """`number` is the temperature or the time that was found in the cell's `text`."""
    if number and is_part_of_more(text, number):
        raise column.fault(cell, "needs one plain number for each condition, as in 1.5 or 1500.")


def _source(stated: str | None) -> str:
    return "as stated" if stated else "as the file says"


def _overriding(axis: str, column: Column, own: object, stated: object) -> list[Finding]:
    if own in (None, stated):
        return []
    return [
        Caution(f"--{axis}-unit overrides a different unit in {column} of {column.sheet.place}.")
    ]
