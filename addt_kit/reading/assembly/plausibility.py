"""Whether what was read makes sense as an ageing test."""

import math
from collections.abc import Iterator

import numpy as np

from addt_kit.data.batches import Floats, Mask
from addt_kit.data.origin import Caution
from addt_kit.data.text import quoted
from addt_kit.errors import InputError
from addt_kit.formatting import as_given, listed
from addt_kit.reading import vocabulary as words
from addt_kit.reading.assembly.long_table import LongTable
from addt_kit.reading.detect.axes import OVEN_NUMBERS
from addt_kit.reading.detect.layouts import Means
from addt_kit.reading.interpretation import Finding
from addt_kit.reading.melt.entries import HUMIDITY
from addt_kit.reading.numerals import numeral
from addt_kit.reading.options import ReadOptions

_ASKS_TO_EXCLUDE = words.Words("exclu* omit* discard* reject* invalid do_not_use ausschl* ungultig")
_PLAUSIBLE_HOURS = (24, 100_000)  # for the longest ageing time
_SAME_HUMIDITY = 2.0  # % RH between neighbouring readings


def doubts(kept: LongTable, options: ReadOptions, by_humidity: bool) -> Iterator[Finding]:
    entries, (least, most) = kept.entries, _PLAUSIBLE_HOURS
    longest = entries.hours.max(initial=0)
    if longest and not least <= longest <= most and options.time_unit is None:
        rows, _ = kept.rows_named(entries.hours == longest)
        fact = (
            f"The longest ageing time is {as_given(longest)} h, which puts the time unit in doubt."
        )
        yield Caution(fact, rows, "Give the unit with --time-unit; thousands of hours are kh.")
    zero, unwanted = entries.aged & (entries.response == 0), entries.remark != ""
    zero &= ~np.isin(entries.batch, entries.batch[~zero]) if zero.any() else zero
    unwanted[unwanted] = list(map(_ASKS_TO_EXCLUDE.within, entries.remark[unwanted]))
    for which, fact, remedy in (
        (zero, "Every result of a pull is 0, and counts", "Leave a pending pull blank."),
        (
            unwanted,
            "A remark speaks of exclusion, but the specimen counts",
            "Mark it in a column headed Exclude.",
        ),
    ):
        if which.any():
            rows, named = kept.rows_named(which)
            yield Caution(f"{fact}: {named}.", rows, remedy)
    strayed = entries.aged & (np.abs(entries.celsius - entries.set_point) > 5)
    if strayed.any():
        rows, named = kept.rows_named(strayed)
        yield Caution(f"The oven is more than 5 °C from its set point in {named}.", rows)
    if by_humidity and options.humidity is None:
        fact = "This is a fit at one humidity alone. Separate fits can rank wet above dry."
        yield Caution(fact, (), "Fit temperature and humidity together, with --service-humidity.")
    for column in (column for each in kept.own_tables for column in each.roles.ignored):
        levels = {number.rough for number in map(numeral, column.distinct) if number}
        # A room's humidity, which is rightly passed over, has many readings or a narrow range.
        is_set = 1 < len(levels) <= 8 and max(levels) - min(levels) > 10
        if is_set and words.HUMIDITY.within(column.header.text):
            fact = (
                f"Specimens at {listed(map(as_given, sorted(levels)))} % RH are pooled, so the "
                "result may hold at none of those humidities."
            )
            yield Caution(fact, (), "Leave out --ignore, and give --service-humidity.")
    if entries.aged.all() and options.baseline is None:
        for line in (line for each in kept.own_tables for line in each.roles.table.title):
            if words.INITIAL.within(line) and any(map(numeral, line.split())):
                fact = f"There are no unaged specimens, and the title {quoted(line)} was not used."
                yield Caution(
                    fact,
                    (),
                    "State the initial value with --baseline, or add the unaged "
                    "specimens at time 0.",
                )


def check_conditions(long: LongTable, counted: Mask, options: ReadOptions) -> None:
    entries = long.entries
    faults = {
        "has no ageing time. Fill it in; an unaged specimen has time 0.": np.isnan(entries.hours),
        "has an ageing time but no oven temperature. Fill it in, or set the time to 0 if it is "
        "unaged.": entries.aged & np.isnan(entries.oven),
    }
    for message, where in faults.items():
        for entry in np.flatnonzero(where & counted)[:1].tolist():
            raise long.fault(entry, f"this specimen {message}")
    ovens = np.unique(entries.oven[entries.aged & counted])
    if len(ovens) and ovens.max() <= OVEN_NUMBERS and not options.temperature_unit:
        raise long.sheets[0].fault(
            f"the ovens are {listed(f'{each:g}' for each in ovens)}, which look like their numbers "
            "and not their temperatures. Give the temperatures, or confirm them with "
            "--temperature-unit C."
        )


def counts_and_sds(kept: LongTable) -> tuple[Floats | None, Floats | None, list[Finding]]:
    """Each entry's count and SD, if the file has both."""
    count, sd = kept.entries.count, kept.entries.sd
    has_count, has_sd = ~np.isnan(count), ~np.isnan(sd)
    remedy = "Give each mean's SD and n, in columns with those names."
    if not (has_count & has_sd & (count > 1)).any():
        means = any(isinstance(melted.roles.layout, Means) for melted in kept.own_tables)
        lacking = "n" if has_sd.any() else "an SD" if has_count.any() else "an SD or n"
        fact = f"The results are means without {lacking}, so each counts as one specimen."
        return None, None, [Caution(fact, (), remedy)] * bool(means or has_sd.any())
    for entry in np.flatnonzero((has_count != has_sd) & (count != 1))[:1].tolist():
        raise kept.fault(
            entry, f"this mean lacks its {'SD' if has_count[entry] else 'n'}. Fill it in."
        )
    findings: list[Finding] = ["Each result is the mean of n specimens, with their SD."]
    if not has_count.all():
        rows, named = kept.rows_named(~has_count)
        findings.append(
            Caution(f"A result without an SD or n counts as one specimen: {named}.", rows, remedy)
        )
    return np.nan_to_num(count, nan=1), np.nan_to_num(sd), findings


def humidities(kept: LongTable) -> Floats:
    """In % RH. Readings of one chamber take their mean."""
    if HUMIDITY not in kept.entries.labels:
        raise InputError(
            f"{kept.place}: no humidity was found. Add a column “Humidity (%)”, name one with "
            "--humidity, or leave out --service-humidity."
        )
    labels, aged = kept.labels(HUMIDITY), kept.entries.aged
    known = {label: number.rough for label in set(labels.tolist()) if (number := numeral(label))}
    values = np.array([known.get(label, math.nan) for label in labels.tolist()])
    for entry in np.flatnonzero(aged & np.isnan(values))[:1].tolist():
        raise kept.fault(entry, "this specimen's humidity is not a number. Fill it in, in % RH.")
    if 0 < values[aged].max(initial=0) <= 1:
        raise InputError(f"{kept.place}: no humidity is above 1. Give them in per cent, as 85.")
    levels = np.unique(values[aged])
    for chain in np.split(levels, np.flatnonzero(np.diff(levels) > _SAME_HUMIDITY) + 1):
        if len(chain) > 1 and np.ptp(chain) <= 3 * _SAME_HUMIDITY:
            own = aged & np.isin(values, chain)
            values[own] = values[own].mean().round(1)
    return values
