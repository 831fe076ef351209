"""The count and the standard deviation behind each mean."""

import math
import re
from collections.abc import Iterable

import numpy as np

from addt_kit.data.batches import Floats
from addt_kit.data.origin import Caution
from addt_kit.reading import vocabulary as words
from addt_kit.reading.detect.columns import Column
from addt_kit.reading.detect.layouts import ResultColumn
from addt_kit.reading.detect.roles import ColumnRoles
from addt_kit.reading.numerals import DecimalMark, Numeral

_NO_SD = re.compile(r"(?i)\b(ci|confidence|interval|range|uncertainty)\b")
_MULTIPLE = re.compile(r"(?i)(?:^|[±(]|\+/-) ?([23]|1\.96) ?[x×*]? ?(?:σ|s\b|sigma|sd|se|std)")


def read_counts_and_sds(
    result: ResultColumn, decimal: DecimalMark, roles: ColumnRoles
) -> tuple[Floats, Floats, list[Caution]]:
    """By row, from columns of their own or from '183.0 ± 6.4 (5)'. NaN where there is none."""
    column, numerals = result.column, result.column.numerals
    inside = {cell: number.spread for cell, number in numerals.items() if number.spread}
    spread = column.lookup(column.values(decimal, inside))
    count = column.lookup({cell: numerals[cell].size or math.nan for cell in inside})
    if result.spread:
        spread = _numbers(result.spread, decimal)
    if result.count:
        count = _numbers(result.count, decimal)
    elif result.spread or inside:
        count[np.isnan(count)] = _stated_count(
            [column.header.text, column.header.banner, *roles.table.title]
        )
    source = result.spread or column
    named = source.header.text
    if not (result.spread or inside) or _NO_SD.search(named):
        return count, np.full(len(count), math.nan), []
    unit = _unit(inside.values())
    if result.spread:
        unit = _unit(source.numerals.values()) or ("%" if "%" in named else source.header.unit)
    is_relative, cautions = _is_relative(
        source, unit, _unit(numerals.values()) or roles.unit, roles
    )
    if is_relative:
        spread = spread * (np.abs(column.lookup(column.values(decimal))) / 100)
    if words.STATISTICS["se"].within(named):
        spread = spread * np.sqrt(np.abs(count))
    if multiple := _MULTIPLE.search(named):
        spread = spread / float(multiple[1])
    return count, spread, cautions


def _unit(numbers: Iterable[Numeral]) -> str:
    return next((number.unit for number in numbers if number.unit), "")


def _is_relative(
    spreads: Column, unit: str, of_means: str, roles: ColumnRoles
) -> tuple[bool, list[Caution]]:
    """Whether the spreads, which are in `unit`, are in per cent of their means."""
    if words.STATISTICS["cv"].within(spreads.header.text):
        sizes = [(number.spread or number).rough for number in spreads.numerals.values()]
        if "%" not in unit + spreads.header.text and 0 < max(sizes, default=0) < 1:
            raise spreads.sheet.fault(
                f"{spreads} may hold fractions or per cent. Write it in per cent, under “CV (%)”."
            )
        return True, []
    if not words.is_property_unit(unit) or words.unit_key(unit) == words.unit_key(of_means):
        return False, []
    if words.is_property_unit(of_means):
        if unit == "%":
            return True, []
        raise spreads.sheet.fault(
            f"{spreads} is in {unit}, but its means are in {of_means}. Use one unit."
        )
    if unit == "%" and not roles.layout.is_retention:
        fact = f"{spreads} was taken as percentage points, and not as per cent of the mean."
        return False, [Caution(fact, (), "Give the unit of the means in their header.")]
    return False, []


def _numbers(column: Column, decimal: DecimalMark) -> Floats:
    for text in column.texts:
        if not words.PENDING.matches(text):
            raise column.fault(text, "is not a number. Correct it.")
    return column.lookup(column.values(decimal))


def _stated_count(texts: list[str]) -> float:
    stated = {size for text in texts for size in re.findall(r"\b[nN] ?= ?(\d+)", text)}
    return float(stated.pop()) if len(stated) == 1 else math.nan
