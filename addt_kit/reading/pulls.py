"""From logged readings to ovens, humidities and pulls."""

import math
import statistics
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

from addt_kit.data.dataset import LoggedPull
from addt_kit.errors import Remedy
from addt_kit.formatting import as_given, listed, oven
from addt_kit.reading.columns import Column
from addt_kit.reading.stops import Stops, correct
from addt_kit.reading.summaries import grouped
from addt_kit.reading.tokens import day_of
from addt_kit.reading.unpivot import Fact, Setting

_SURELY_ONE_OVEN, _PERHAPS_ONE_OVEN = 1.0, 2.5  # °C between neighbouring readings
_WIDEST_OVEN, _WIDEST_PULL = 5.0, 3.0  # °C between all readings
_SAME_HUMIDITY = 2.0  # % RH between neighbouring readings


def slack(hours: float) -> float:
    """How far the hours of specimens that left together may differ, one from the next."""
    return min(max(0.015 * hours, min(2, 0.05 * hours)), 24)


def _chains(
    values: Iterable[float], is_linked: Callable[[float, float], bool]
) -> list[list[float]]:
    chains: list[list[float]] = []
    for value in sorted(set(values)):
        if not chains or not is_linked(chains[-1][-1], value):
            chains.append([])
        chains[-1].append(value)
    return chains


def merge_readings(
    facts: list[Fact], counted: list[Fact], columns: list[Column], as_logged: bool, stops: Stops
) -> list[str]:
    """Give each oven, humidity and pull the mean of its readings, over the specimens that count."""
    # Other groups may share a setting, and have other means.
    copies = {setting: replace(setting) for setting in {fact.setting: None for fact in facts}}
    for fact in facts:
        fact.setting = copies[fact.setting]
    weights = Counter(fact.setting for fact in counted)
    aged = [s for s in copies.values() if s.hours != 0 and (s.celsius or s.set_point) is not None]
    aged += [s for s in copies.values() if s.hours != 0 and s.celsius == 0 and s not in aged]
    notes = []
    for own in _ovens(aged, as_logged):
        readings = {s: s.celsius for s in own if s.celsius is not None and weights[s]}
        known = readings or {s: _nominal(s) for s in own}
        low, high = min(known.values()), max(known.values())
        mean = statistics.fmean(known.values(), [weights[s] or 1 for s in known])
        pulls = grouped(readings, lambda setting: setting.hours).values()
        widest = max((_width([readings[s] for s in pull]) for pull in pulls), default=0)
        if (high - low > _WIDEST_OVEN or widest > _WIDEST_PULL) and not as_logged:
            usual = statistics.mode(readings[f.setting] for f in counted if f.setting in readings)
            far = [fact for fact in counted if readings.get(fact.setting, usual) != usual]
            far.sort(key=lambda fact: -abs(readings[fact.setting] - mean))
            said = f"One oven reads {as_given(low)} to {oven(high)}. Correct it, or log set points."
            remedies = [*correct(far, columns, "temperature"), Remedy("as_logged")]
            stops.ask("drift", far, said, remedies)
        for setting in own:
            if not (as_logged and setting in readings):
                setting.celsius = round(mean, 2) if high > low else low
        if high > low and not as_logged:
            notes.append(f"{as_given(low)} to {oven(high)} as {oven(round(mean, 2))}")
    _merge_humidities(aged, weights)
    notes = [f"Readings of one oven were averaged: {listed(notes)}."] if notes else []
    if as_logged:
        return notes
    _check_counting(counted, columns, stops)
    return notes + _merge_pulls([s for s in aged if s.hours], weights)


def _check_counting(facts: list[Fact], columns: list[Column], stops: Stops) -> None:
    """Logged hours scatter in many pulls. A dragged cell counts up in one."""
    times = sorted({fact.setting.hours or 0.0 for fact in facts})
    chains = _chains(times, lambda low, high: high - low <= slack(high))
    scattered = [chain for chain in chains if len(chain) > 1]
    chain = scattered[0] if len(scattered) == 1 else []
    if 2 < len(chain) <= 20 and _width(chain) == len(chain) - 1:
        dragged = [fact for fact in facts if fact.setting.hours in chain[1:]]
        said = f"The hours count up from {as_given(chain[0])}, in this pull alone. Correct them."
        stops.ask("drift", dragged, said, [*correct(dragged, columns, "time"), Remedy("as_logged")])


def _nominal(setting: Setting) -> float:
    return (setting.celsius or 0.0) if setting.set_point is None else setting.set_point


def _width(values: Sequence[float]) -> float:
    return max(values) - min(values)


def _ovens(aged: list[Setting], as_logged: bool) -> list[list[Setting]]:
    """Readings over a degree apart are two ovens if they share pulls, or each has several."""
    by_reading = grouped(aged, _nominal)
    times = {celsius: {s.hours for s in own} for celsius, own in by_reading.items()}

    def is_linked(low: float, high: float) -> bool:
        if as_logged or high - low > _PERHAPS_ONE_OVEN:
            return False
        is_own = len(times[low] & times[high]) > 1 or min(len(times[low]), len(times[high])) > 2
        return high - low <= _SURELY_ONE_OVEN + 1e-9 or not is_own

    chains = _chains(by_reading, is_linked)
    return [[setting for celsius in chain for setting in by_reading[celsius]] for chain in chains]


def _merge_humidities(aged: list[Setting], weights: Counter[Setting]) -> None:
    by_reading = grouped((s for s in aged if s.humidity is not None), lambda s: s.humidity or 0.0)
    for chain in _chains(by_reading, lambda low, high: high - low <= _SAME_HUMIDITY):
        if 0 < _width(chain) <= 3 * _SAME_HUMIDITY and chain[-1] > 1:
            sizes = [sum(weights[s] for s in by_reading[reading]) or 1e-9 for reading in chain]
            for setting in (s for reading in chain for s in by_reading[reading]):
                setting.humidity = round(statistics.fmean(chain, sizes), 1)


def _merge_pulls(aged: list[Setting], weights: Counter[Setting]) -> list[str]:
    """An oven of irregular times is left alone."""
    merged = []
    for celsius, own in grouped(
        (s for s in aged if weights[s]), lambda s: s.celsius or 0.0
    ).items():
        by_time = grouped(own, lambda setting: setting.hours or 0.0)
        sizes = {hours: sum(weights[s] for s in same) for hours, same in by_time.items()}
        chains = _chains(by_time, lambda low, high: high - low <= slack(high))
        usual = max(3, statistics.median(sizes[chain[0]] for chain in chains))
        gaps = [math.inf, *(b[0] - a[-1] for a, b in pairwise(chains)), math.inf]
        close = [
            chain
            for chain, around in zip(chains, pairwise(gaps), strict=True)
            if _width(chain) <= min(3 * slack(chain[0]), min(around) / 3)
        ]
        totals = [sum(sizes[hours] for hours in chain) for chain in close]
        if len(chains) < 2 or sum(n for n in totals if n > 1) < 2 / 3 * sum(sizes.values()):
            continue
        for chain in close:
            if len(chain) > 1 and min(sizes[hours] for hours in chain) < usual:
                mean = float(f"{statistics.fmean(chain, [sizes[hours] for hours in chain]):.6g}")
                for setting in (s for hours in chain for s in by_time[hours]):
                    setting.hours = mean
                merged.append(f"{as_given(chain[0])} to {as_given(chain[-1])} h at {oven(celsius)}")
    note = f"Hours that differ slightly are one pull, at their mean: {listed(merged, most=4)}."
    return [note] if merged else []


def logged_pulls(
    facts: Iterable[Fact], size: Callable[[Fact], int], names: Mapping[Fact, str]
) -> tuple[LoggedPull, ...]:
    """By oven, then time. A pull without a time comes last."""
    pulls = grouped(facts, lambda f: (f.setting.celsius or 0.0, f.setting.hours or math.inf))
    return tuple(
        LoggedPull(
            celsius,
            hours if hours < math.inf else None,
            sum(map(size, own)),
            tuple(dict.fromkeys(fact.row for fact in own)),
            next((day_of(f.setting.came_out) for f in own if f.setting.came_out is not None), None),
            tuple(filter(None, map(names.get, own))),
        )
        for (celsius, hours), own in sorted(pulls.items())
    )


def unaged_copies(unaged: list[Fact]) -> list[Fact]:
    """The copies of unaged results that are listed under each oven, or in each block."""
    blocks, previous = {}, None
    for fact in unaged:
        is_next = previous and previous.table is fact.table
        follows = previous and is_next and fact.index - previous.index <= 1
        blocks[fact], previous = blocks[previous] if previous and follows else fact, fact
    by_oven = grouped(unaged, lambda fact: fact.setting.celsius)
    for sets in (list(by_oven.values()), list(grouped(unaged, blocks.get).values())):
        if not 2 <= len(sets) <= 100:
            continue
        sets.sort(key=len, reverse=True)
        tallies = [Counter(fact.token.value for fact in own) for own in sets]
        all_same = all(tally == tallies[0] for tally in tallies)
        is_telling = len(by_oven) > 1 or len(sets[0]) > 1 or sets[0][0].statistic
        copies = [
            fact
            for place, own in enumerate(sets[1:], 1)
            if (all_same and is_telling)
            or (len(tallies[place]) > 1 and any(tallies[place] <= t for t in tallies[:place]))
            for fact in own
        ]
        if copies:
            return copies
    return []
