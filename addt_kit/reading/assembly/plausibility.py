"""Whether what was read makes sense as an ageing test."""

from collections.abc import Iterator

import numpy as np

from addt_kit.data.batches import Mask
from addt_kit.data.origin import Caution
from addt_kit.data.text import quoted
from addt_kit.formatting import as_given, listed, oven
from addt_kit.reading import vocabulary as words
from addt_kit.reading.assembly.long_table import LongTable
from addt_kit.reading.detect.axes import OVEN_NUMBERS
from addt_kit.reading.detect.headings import sheet_label
from addt_kit.reading.melt.entries import Entries
from addt_kit.reading.numerals import numeral
from addt_kit.reading.options import ReadOptions
from addt_kit.reading.sheet import Sheet

_ASKS_TO_EXCLUDE = words.Words("exclu* omit* discard* reject* invalid do_not_use ausschl* ungultig")
_PLAUSIBLE_HOURS = (24, 100_000)  # for the longest ageing time
_SAME_OVEN = 4  # °C
ROOM_HUMIDITY_RANGE = 10  # % RH


def doubts(kept: LongTable, options: ReadOptions, by_humidity: bool) -> Iterator[Caution]:
    if options.time_unit is None:
        yield from _time_unit(kept)
    yield from _doubtful_rows(kept)
    if by_humidity and options.humidity is None:
        fact = "This is a fit at one humidity alone. Separate fits can rank wet above dry."
        yield Caution(fact, (), "Fit temperature and humidity together, with --service-humidity.")
    yield from _pooled_humidities(kept)
    if kept.entries.aged.all() and options.baseline is None:
        yield from _baseline_in_title(kept)


def _time_unit(kept: LongTable) -> Iterator[Caution]:
    longest, (least, most) = kept.entries.hours.max(initial=0), _PLAUSIBLE_HOURS
    if longest and not least <= longest <= most:
        rows, _ = kept.rows_named(kept.entries.hours == longest)
        fact = (
            f"The longest ageing time is {as_given(longest)} h, which puts the time unit in doubt."
        )
        yield Caution(fact, rows, "Give the unit with --time-unit; thousands of hours are kh.")


def _doubtful_rows(kept: LongTable) -> Iterator[Caution]:
    entries = kept.entries
    zero = entries.aged & (entries.response == 0)
    if zero.any() and (whole := zero & ~np.isin(entries.batch, entries.batch[~zero])).any():
        rows, named = kept.rows_named(whole)
        fact = f"Every result of a pull is 0, and counts: {named}."
        yield Caution(fact, rows, "Leave a pending pull blank.")
    said = entries.remark + " " + entries.aside
    unwanted = said != " "
    unwanted[unwanted] = list(map(_ASKS_TO_EXCLUDE.within, said[unwanted]))
    if unwanted.any():
        rows, named = kept.rows_named(unwanted)
        fact = f"A remark speaks of exclusion, but the specimen counts: {named}."
        yield Caution(fact, rows, "Mark it in a column headed Exclude.")
    if (strayed := entries.aged & (np.abs(entries.celsius - entries.set_point) > 5)).any():
        rows, named = kept.rows_named(strayed)
        yield Caution(f"The oven is more than 5 °C from its set point in {named}.", rows)


def _pooled_humidities(kept: LongTable) -> Iterator[Caution]:
    for column in (column for each in kept.own_tables for column in each.roles.ignored):
        levels = {number.rough for number in column.numerals.values()}
        # A room's humidity, which is rightly passed over, has many readings or a narrow range.
        is_set = 1 < len(levels) <= 8 and max(levels) - min(levels) > ROOM_HUMIDITY_RANGE
        if is_set and words.HUMIDITY.within(column.header.text):
            fact = (
                f"Specimens at {listed(map(as_given, sorted(levels)))} % RH are pooled, so the "
                "result may hold at none of those humidities."
            )
            yield Caution(fact, (), "Leave out --ignore, and give --service-humidity.")


def _baseline_in_title(kept: LongTable) -> Iterator[Caution]:
    remedy = "State the initial value with --baseline, or add the unaged specimens at time 0."
    for line in kept.titles:
        if words.INITIAL.within(line) and any(map(numeral, line.split())):
            fact = f"There are no unaged specimens, and the title {quoted(line)} was not used."
            yield Caution(fact, (), remedy)


def check_conditions(long: LongTable, counted: Mask, options: ReadOptions) -> None:
    entries = long.entries
    long.refuse(
        counted & np.isnan(entries.hours),
        "this specimen has no ageing time. Fill it in; an unaged specimen has time 0.",
    )
    long.refuse(
        counted & entries.aged & np.isnan(entries.oven),
        "this specimen has an ageing time but no oven temperature. Fill it in, or set the time "
        "to 0 if it is unaged.",
    )
    ovens = np.unique(entries.oven[entries.aged & counted])
    if len(ovens) and ovens.max() <= OVEN_NUMBERS and not options.temperature_unit:
        raise long.sheets[0].fault(
            f"the ovens are {listed(f'{each:g}' for each in ovens)}, which look like their numbers "
            "and not their temperatures. Give the temperatures, or confirm them with "
            "--temperature-unit C."
        )
    for sheet in long.sheets if long.sheets[1:] else ():
        _check_sheet_name(sheet, entries, counted & entries.aged & (long.sheet_names == sheet.name))


def _check_sheet_name(sheet: Sheet, entries: Entries, own: Mask) -> None:
    """A sheet that was copied for another oven or pull may have kept its title."""
    label = sheet_label(sheet)
    if not own.any():
        return
    ovens, hours, found = entries.oven[own], entries.hours[own], ""
    if (named := label.temperature) and np.ptp(ovens) < _SAME_OVEN:
        scales = [named.unit] if named.unit else ["°C", "°F", "K"]
        if all(abs(words.in_celsius(named.rough, each) - ovens[0]) > _SAME_OVEN for each in scales):
            found = oven(ovens[0])
    if label.time and np.ptp(hours) < 0.1 * hours[0]:
        ratio = label.time.rough * (words.hours_per(label.time.unit) or 1) / hours[0]
        found = found if 0.8 < ratio < 1.25 else f"{as_given(hours[0])} h"
    if found:
        raise sheet.fault(
            f"its name disagrees with the {found} that its title or its cells give. Correct one "
            "of them."
        )
