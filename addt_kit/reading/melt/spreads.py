"""The count and the standard deviation behind each mean."""

import math
import re
from collections.abc import Iterable

import numpy as np

from addt_kit.data.batches import Floats
from addt_kit.data.origin import Caution
from addt_kit.data.text import quoted
from addt_kit.formatting import listed
from addt_kit.reading import vocabulary as words
from addt_kit.reading.detect.columns import Column
from addt_kit.reading.detect.layouts import ResultColumn
from addt_kit.reading.detect.roles import ColumnRoles
from addt_kit.reading.interpretation import Finding
from addt_kit.reading.numerals import DecimalMark, Numeral
from addt_kit.reading.sheet import line_of

_PROSE_ROWS = 500
_NO_SD = re.compile(r"(?i)\b(ci|confidence|interval|range|uncertainty)\b")
_MULTIPLE = re.compile(r"(?i)(?:^|[±(]|\+/-) ?([23]|1\.96) ?[x×*]? ?(?:σ|s\b|sigma|sd|se|std)")
_AFTER_THE_MEAN = re.compile(
    r"(?i)(?:±|\+/-|\bmeans? ?\(|^errors?(?::| are)) ?(?:[0-9.]+ ?[%x×*]? ?)?"
    r"(?:[^\W\d]+\b\.? ?){1,3}|standard errors?"
)


def read_counts_and_sds(
    result: ResultColumn, decimal: DecimalMark, roles: ColumnRoles
) -> tuple[Floats, Floats, list[Finding]]:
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
    unknown = np.full(len(count), math.nan)
    if not (result.spread or inside):
        return count, unknown, []
    named = _spread_named(source)
    if _NO_SD.search(named):
        fact = f"The interval or range in {source} is no SD, and was not used."
        return count, unknown, [Caution(fact, (), "Give the SD or the standard error instead.")]
    unit = _unit(inside.values())
    if result.spread:
        unit = _unit(source.numerals.values()) or (
            "%" if "%" in source.header.text else source.header.unit
        )
    is_relative, cautions = _is_relative(
        source, named, unit, _unit(numerals.values()) or roles.unit, roles
    )
    if is_relative:
        spread = spread * (np.abs(column.lookup(column.values(decimal))) / 100)
    if words.STATISTICS["se"].within(named):
        spread = spread * np.sqrt(np.abs(count))
    if multiple := _MULTIPLE.search(named):
        spread = spread / float(multiple[1])
    notes = [f"The spread in {source} is “{named}”, as the sheet says."]
    return count, spread, [*cautions, *(notes if named != source.header.text else [])]


def _kind_of_spread(text: str) -> str:
    if _NO_SD.search(text):
        return "interval"
    named = (kind for kind in ("se", "cv", "sd") if words.STATISTICS[kind].within(text))
    return next(named, "sd" if "σ" in text else "")


def _spread_named(spreads: Column) -> str:
    """The words that say what the spread is: its header's, or else a title's or a footnote's."""
    header, sheet = spreads.header.text, spreads.sheet
    if _kind_of_spread(header) or _MULTIPLE.search(header):
        return header
    lines = (line_of(cells)[:300] for cells in sheet.rows[:_PROSE_ROWS] + sheet.rows[-_PROSE_ROWS:])
    phrases = (phrase.strip(" .") for line in lines for phrase in _AFTER_THE_MEAN.findall(line))
    said = {kind: phrase for phrase in phrases if (kind := _kind_of_spread(phrase))}
    if len(said) > 1:
        raise sheet.fault(
            f"it speaks of {listed(map(quoted, said.values()))}. Say which {spreads} holds in "
            "that header, as in “mean ± SD”."
        )
    return next(iter(said.values()), header)


def _unit(numbers: Iterable[Numeral]) -> str:
    return next((number.unit for number in numbers if number.unit), "")


def _is_relative(
    spreads: Column, named: str, unit: str, of_means: str, roles: ColumnRoles
) -> tuple[bool, list[Caution]]:
    """Whether the spreads, which are in `unit`, are in per cent of their means."""
    if words.STATISTICS["cv"].within(named):
        sizes = [(number.spread or number).rough for number in spreads.numerals.values()]
        if "%" not in unit + named + spreads.header.text and 0 < max(sizes, default=0) < 1:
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
