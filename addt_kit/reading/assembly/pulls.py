"""From logged readings to ovens, humidities and pulls, made and pending."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from addt_kit.data.batches import Floats, Ints, Mask
from addt_kit.data.origin import LoggedPull
from addt_kit.data.text import text_of
from addt_kit.errors import InputError
from addt_kit.formatting import as_given, listed, oven
from addt_kit.reading import vocabulary as words
from addt_kit.reading.assembly.long_table import LongTable
from addt_kit.reading.dates import day_of
from addt_kit.reading.detect.axes import OVEN_NUMBERS
from addt_kit.reading.melt.entries import HUMIDITY, Entries
from addt_kit.reading.numerals import numeral

_SURELY_ONE_OVEN, _PERHAPS_ONE_OVEN = 1.0, 2.5  # °C between neighbouring readings
_WIDEST_OVEN = 5.0
_SAME_HUMIDITY = 2.0  # % RH between neighbouring readings
_MOST_READINGS = 20_000


def with_ovens(long: LongTable, counted: Mask, as_logged: bool) -> tuple[Entries, list[str]]:
    """Each oven at the mean of its readings, over the specimens that count."""
    entries, notes = long.entries, []
    celsius, in_oven = entries.celsius.copy(), entries.hours != 0
    ovens = np.where(in_oven, entries.oven, math.nan)
    for low, high in _oven_ranges(ovens, entries.hours, as_logged):
        own = (ovens >= low) & (ovens <= high)
        readings = celsius[own & counted & ~np.isnan(celsius)]
        readings = readings if len(readings) else ovens[own]
        if np.ptp(readings) > _WIDEST_OVEN and not as_logged:
            odd = np.nanargmax(np.where(own & counted, np.abs(celsius - np.median(readings)), -1))
            raise long.fault(
                int(odd),
                f"the oven set to {oven(low)} reads {oven(celsius[odd])}, far from its other "
                "readings. Correct it, or keep each reading as an oven with --as-logged.",
            )
        if as_logged or not np.ptp(readings):
            celsius[own] = np.where(counted & ~np.isnan(celsius), celsius, np.median(readings))[own]
        else:
            celsius[own] = mean = round(float(readings.mean()), 2)
            notes.append(f"{as_given(readings.min())} to {oven(readings.max())} as {oven(mean)}")
    note = f"Readings of one oven were averaged: {listed(notes)}."
    return replace(entries, celsius=celsius), [note] if notes else []


def _oven_ranges(ovens: Floats, hours: Floats, as_logged: bool) -> Iterator[tuple[float, float]]:
    """Readings that are further apart than a degree are two ovens if they share pull times."""
    values = np.unique(ovens[~np.isnan(ovens)])
    if not len(values):
        return
    gaps = np.diff(values)
    near = (gaps <= _PERHAPS_ONE_OVEN) & (values[1:] > OVEN_NUMBERS) & (not as_logged)
    linked = near & (gaps <= _SURELY_ONE_OVEN + 1e-9)
    for gap in np.flatnonzero(near & ~linked)[:100]:
        shared = np.intersect1d(*(hours[ovens == value] for value in values[gap : gap + 2]))
        linked[gap] = len(shared) < 2
    for chain in np.split(values, np.flatnonzero(~linked) + 1):
        if np.ptp(chain) <= _WIDEST_OVEN:
            yield chain[0], chain[-1]
        else:
            yield from ((value, value) for value in chain[:200])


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
    kept.refuse(
        aged & np.isnan(values), "this specimen's humidity is not a number. Fill it in, in % RH."
    )
    if 0 < values[aged].max(initial=0) <= 1:
        raise InputError(f"{kept.place}: no humidity is above 1. Give them in per cent, as 85.")
    levels = np.unique(values[aged])
    for chain in np.split(levels, np.flatnonzero(np.diff(levels) > _SAME_HUMIDITY) + 1):
        if len(chain) > 1 and np.ptp(chain) <= 3 * _SAME_HUMIDITY:
            own = aged & np.isin(values, chain)
            values[own] = values[own].mean().round(1)
    return values


def _slack(hours: Floats) -> Floats:
    """How far the hours of specimens that left together may differ, one from the next."""
    return np.clip(0.015 * hours, np.minimum(2, 0.05 * hours), 24)


def with_pulls(entries: Entries, counted: Mask) -> tuple[Entries, list[str]]:
    """Each pull at the mean of its specimens' hours. An oven of irregular times is left alone."""
    hours, merged = entries.hours.copy(), []
    usable = counted & entries.aged & np.isnan(entries.count)
    for celsius in np.unique(entries.celsius[usable])[:200].tolist():
        own = usable & (entries.celsius == celsius)
        times, member, sizes = np.unique(hours[own], return_inverse=True, return_counts=True)
        starts = np.flatnonzero(np.diff(times, prepend=-math.inf) > _slack(times))
        if len(starts) == len(times) or len(times) > _MOST_READINGS:
            continue
        means, in_batches, own_merged = times.copy(), 0, []
        for first, stop in pairwise([*starts.tolist(), len(times)]):
            span, size = times[stop - 1] - times[first], sizes[first:stop]
            before = times[first] - times[first - 1] if first else math.inf
            after = times[stop] - times[stop - 1] if stop < len(times) else math.inf
            whole = size.min() >= max(3, np.median(sizes[starts]))  # each is a full batch already
            close = span <= 3 * _slack(times[first]) and 3 * span <= min(before, after)
            if span and close and not whole:
                means[first:stop] = float(f"{np.average(times[first:stop], weights=size):.6g}")
                own_merged.append(f"{as_given(times[first])} to {as_given(times[stop - 1])} h")
            in_batches += size.sum() if close and size.sum() > 1 else size[size > 1].sum()
        if in_batches >= 2 / 3 * sizes.sum() and len(starts) > 1:
            hours[own] = means[member]
            merged += [f"{each} at {oven(celsius)}" for each in own_merged]
    note = f"Hours that differ slightly are one pull, at their mean: {listed(merged, most=4)}."
    return replace(entries, hours=hours), [note] if merged else []


def find_pending(entries: Entries) -> Mask:
    """Results that are marked as pending, and blank ones after their oven's last result."""
    absent = ~entries.tested & (entries.exclusion == "")
    marks = {cell for cell in set(entries.cell[absent]) if words.PENDING.matches(text_of(cell))}
    told = absent.copy()
    told[absent] = [cell in marks for cell in entries.cell[absent]]
    in_oven = ~np.isnan(entries.celsius) & (entries.hours != 0)
    pending = in_oven & (told | (absent & (entries.cell == "")))
    for celsius in np.unique(entries.celsius[pending])[:200].tolist():
        own = entries.celsius == celsius
        last = entries.hours[own & entries.tested & entries.aged].max(initial=0)
        pending &= told | ~own | ~(entries.hours <= last + _slack(last))
    return pending


def logged_pulls(entries: Entries, numbers: Ints, which: Mask) -> tuple[LoggedPull, ...]:
    pulls: dict[tuple[float, float], list[int]] = {}
    for entry in np.flatnonzero(which).tolist():
        hours = float(np.nan_to_num(entries.hours[entry], nan=math.inf))
        pulls.setdefault((float(entries.celsius[entry]), hours), []).append(entry)
    found = []
    for (celsius, hours), own in sorted(pulls.items()):
        date = next((day_of(out) for out in entries.came_out[own] if not math.isnan(out)), None)
        specimens = int(np.nan_to_num(entries.count[own], nan=1).sum())
        rows = tuple(dict.fromkeys(numbers[own].tolist()))
        found.append(
            LoggedPull(celsius, hours if hours < math.inf else None, specimens, rows, date)
        )
    return tuple(found)


def repeated_baseline(entries: Entries, counted: Mask) -> Mask:
    """The copies of unaged results that are listed under each oven."""
    unaged, copies = np.flatnonzero(counted & (entries.hours == 0)), np.zeros(len(entries), bool)
    by_oven = np.nan_to_num(entries.oven[unaged], nan=-1000)
    places = np.cumsum(counted)[unaged] + entries.table[unaged]
    by_block = np.cumsum(np.diff(places, prepend=-2) > 1)
    for labels in (by_oven, by_block):
        distinct = np.unique(labels)
        if not 2 <= len(distinct) <= 100:
            continue
        sets = sorted(
            (unaged[labels == label] for label in distinct), key=lambda s: (-len(s), s[0])
        )
        tallies = [Counter(entries.response[members].tolist()) for members in sets]
        all_same = all(tally == tallies[0] for tally in tallies)
        for i, members in enumerate(sets):
            several = len(members) > 1 or not np.isnan(entries.sd[members]).any()
            is_twin = i > 0 and all_same and (labels is by_oven or several)
            is_part = len(tallies[i]) > 1 and any(tallies[i] <= earlier for earlier in tallies[:i])
            copies[members] = is_twin or is_part
        if copies.any():
            break
    return copies
