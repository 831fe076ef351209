"""What the reading options mean to the reader."""

import re

from addt_kit.errors import InputError
from addt_kit.formatting import listed
from addt_kit.options import MARKS, TIME_UNITS, ReadOptions
from addt_kit.reading import words

WORKBOOKS = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
DATA_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".prn", *WORKBOOKS)

MAX_GROUPS = 100

_CELL = r"(?:[^!,]+!)?[A-Za-z]{1,3}\d+"
# The stops that can be accepted, and what the report then says.
ACCEPTABLE = {
    "checksum": "a mean or the like in it is not that of the specimens",
    "coloured": "some results are coloured",
    "conflict": "some ovens or times are given twice, and the one nearest the result was taken",
    "copies": "some results come twice",
    "cycles": "some times do not fit their cycles",
    "dates": "its hours, dates and downtimes disagree",
    "drift": "the readings of an oven or a pull are uneven",
    "duration": "its times may be in another unit",
    "errors": "some results are errors, and were left out",
    "header": "a header is an error, or is lacking",
    "hidden": "some results are hidden",
    "hidden-sheet": "some results are on a hidden sheet",
    "humidity": "some results have no humidity, and were left out",
    "odd-rows": "a label sets some rows apart",
    "oven": "an oven is at room temperature",
    "rare-label": "only one row has a certain label",
    "remark": "a remark doubts some results",
    "repeated-column": "two columns have the same oven and time",
    "response": "several columns could be the result, and the first of the fullest was taken",
    "restart": "an oven's times start again",
    "shifted": "a row seems to have moved to the left",
    "short-rows": "some rows lack a value",
    "split": "a label splits the data, which were pooled",
    "status": "some statuses are unknown",
    "stray": "an oven or a time looks mistyped",
    "struck": "some results are struck through",
    "survivors": "some specimens that count as failed may have survived",
    "temperature-unit": "its temperatures may not be in °C",
    "text": "some results are text, and were left out",
    "unclear": "some ovens, times or labels cannot be read; results without them were left out",
    "units": "its units disagree",
    "unlabelled": "some results name no group, and were left out",
    "unlabelled-mean": "a result is the mean of those above it",
    "unplaced": "some results have no oven or time, and were left out",
    "unread": "other numbers in it look like results",
    "untimed": "some specimens have no time, and were left out",
    "wild": "some results are of another size than the rest",
    "xlsb": "hidden rows, struck-through text, errors and number formats are not seen in xlsb",
}


def check_options(options: ReadOptions) -> None:
    """Refuse a value that is not in the reader's vocabulary."""
    if options.time_unit is not None and not words.hours_per(options.time_unit):
        raise InputError(f"--time-unit must be {TIME_UNITS}; got {options.time_unit!r}.")
    if options.temperature_unit is not None and not words.temperature_scale(
        options.temperature_unit
    ):
        raise InputError(f"--temperature-unit must be C, F or K; got {options.temperature_unit!r}.")
    for name in set(options.accept) - set(ACCEPTABLE):
        raise InputError(f"--accept must be {listed(ACCEPTABLE, 'or')}; got {name!r}.")
    for given in options.read_as:
        if "=" not in given[1:]:
            raise InputError(f"--read-as takes TEXT=MEANING; got {given!r}.")
    for given in set(options.leave_out) - set(MARKS):
        if not re.fullmatch(f"{_CELL}(, ?{_CELL})*", given):
            raise InputError(f"--leave-out must be a cell, {listed(MARKS, 'or')}; got {given!r}.")


def meanings_given(options: ReadOptions) -> dict[str, str]:
    """Return what `read_as` says, by the folded text or cell."""
    pairs = (given.rpartition("=") for given in options.read_as)
    return {
        words.fold(name): meaning.strip()
        for text, _, meaning in pairs
        for name in (text.split(",") if re.fullmatch(f"{_CELL}(,{_CELL})+", text) else [text])
    }


def cells_left_out(options: ReadOptions) -> set[str]:
    """Return their names, in lower case."""
    cells = (cell for given in options.leave_out for cell in re.findall(_CELL, given))
    return {cell.strip(", ").casefold() for cell in cells}
