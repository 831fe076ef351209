"""The count and the standard deviation behind each mean."""

import math
import re

import numpy as np

from addt_kit.data.batches import Floats
from addt_kit.reading import vocabulary as words
from addt_kit.reading.detect.columns import Column
from addt_kit.reading.detect.layouts import ResultColumn
from addt_kit.reading.numerals import DecimalMark

_NO_SD = re.compile(r"(?i)\b(ci|confidence|interval|range|uncertainty)\b")


def read_counts_and_sds(
    result: ResultColumn, decimal: DecimalMark, title: list[str]
) -> tuple[Floats, Floats]:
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
        count[np.isnan(count)] = _stated_count([column.header.text, column.header.banner, *title])
    named = (result.spread or column).header.text
    if _NO_SD.search(named):
        return count, np.full(len(count), math.nan)
    if words.STATISTICS["se"].within(named):
        return count, spread * np.sqrt(np.abs(count))
    if words.STATISTICS["cv"].within(named):
        return count, spread * (np.abs(column.lookup(column.values(decimal))) / 100)
    return count, spread


def _numbers(column: Column, decimal: DecimalMark) -> Floats:
    for text in column.texts:
        if not words.PENDING.matches(text):
            raise column.fault(text, "is not a number. Correct it.")
    return column.lookup(column.values(decimal))


def _stated_count(texts: list[str]) -> float:
    stated = {size for text in texts for size in re.findall(r"\b[nN] ?= ?(\d+)", text)}
    return float(stated.pop()) if len(stated) == 1 else math.nan
