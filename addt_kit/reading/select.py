"""Which numbers are the results. Every other series needs a reason, and one series must remain."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from operator import attrgetter

import numpy as np

from addt_kit.data.dataset import Floats
from addt_kit.data.text import quoted
from addt_kit.errors import Remedy
from addt_kit.formatting import listed
from addt_kit.reading import words
from addt_kit.reading.columns import Column
from addt_kit.reading.stops import Stops
from addt_kit.reading.summaries import batches_of, grouped, last_digit, states
from addt_kit.reading.tables import Table
from addt_kit.reading.tokens import Kind
from addt_kit.reading.unpivot import Fact

_SAMPLE = 2_000  # numbers are enough for any proof


@dataclass(eq=False)
class Series:
    """The columns that hold one property, or one statistic of it."""

    key: str
    statistic: str
    facts: list[Fact]

    @cached_property
    def columns(self) -> list[Column]:
        return list(dict.fromkeys(fact.column for fact in self.facts))

    @cached_property
    def tables(self) -> set[Table]:
        return {column.table for column in self.columns}

    @cached_property
    def numbers(self) -> list[Fact]:
        own = self.statistic
        return [f for f in self.facts if f.token.kind is Kind.NUMBER and f.statistic == own]

    @cached_property
    def name(self) -> str:
        first, last = self.columns[0], self.columns[-1]
        if first.numbered and len(first.header) == 1 and first.name != last.name:
            return f"{first.name} to {last.name}"
        named = [token.text for token in first.header if token.stem and token.stem in self.key]
        return named[0] if named and first is not last else first.name

    @property
    def is_nameless(self) -> bool:
        return not words.RESPONSE.removed_from(self.key)

    @property
    def is_aged(self) -> bool:
        return any(fact.setting.hours or fact.setting.problem for fact in self.facts)

    def is_called(self, name: str) -> bool:
        return words.fold(name) == words.fold(self.name) or any(
            column.is_called(name) for column in self.columns
        )


@dataclass
class Selection:
    results: list[Fact] = field(default_factory=list)  # with the blanks among them
    sums: list[Fact] = field(default_factory=list)  # the laboratory's statistics of them
    reasons: dict[Column, str] = field(default_factory=dict)  # for each column passed over
    statistic: str = ""  # "mean" or "retention", where the file has no plain results


def select_results(facts: list[Fact], response: str | None, stops: Stops) -> Selection:
    """If several series remain, the fullest stands in, so that all questions come at once."""
    facts = _without_digests(facts)
    every = _series(facts)
    reasons = {series: reason for series in every if (reason := _reason(series, every))}
    candidates = [series for series in every if series not in reasons]
    if response is not None:
        chosen = [series for series in every if series.is_called(response)]
        chosen = [series for series in chosen if not series.statistic] or chosen
        chosen = [s for s in chosen if s.statistic in ("", "mean", "retention")] or chosen
    else:
        chosen = _remaining(every, candidates, reasons)
    if not chosen:
        return Selection()
    if not (response or chosen[0].statistic):
        chosen += [s for s in candidates if s not in chosen and s.tables & chosen[0].tables]
        if len(batches_of(chosen[0].numbers)) == len(chosen[0].numbers):  # no mean of these
            chosen += [s for s in every if s.statistic == "mean" and s.tables & chosen[0].tables]
    rivals = [] if response else [s for s in chosen if not _may_join(s, chosen[0])]
    unaged = [series for series in rivals if not series.is_aged]
    if len(unaged) == 1 and _is_initial(unaged[0], chosen[0]):
        rivals.remove(unaged[0])
    if rivals:
        names = list(dict.fromkeys(series.name for series in chosen))
        remedies = [Remedy("response", name) for name in names[:6] if name]
        shown = listed(quoted(name) if name else "a column without a header" for name in names)
        fullest = max(chosen, key=lambda own: (len(own.numbers), -own.columns[0].index))
        fact = f"{shown} could each be the result."
        stops.ask("response", [], fact, remedies, rivals[0].columns[0].address)
        chosen, response = [fullest], fullest.name
    chosen += _elsewhere(chosen, candidates, bool(response), stops)
    return _selection(facts, every, chosen, reasons, len(candidates) <= len(chosen))


def _without_digests(facts: list[Fact]) -> list[Fact]:
    """Pass over each table that only restates the others' means, or their retention."""
    tables = grouped(facts, lambda fact: fact.table)
    if len(tables) < 2:
        return facts
    batches = {
        table: batches_of(fact for fact in own if not fact.statistic)
        for table, own in tables.items()
    }
    single = {  # with one number for each aged batch
        table
        for table, own in batches.items()
        if len(own) > 3 and all(len(same) == 1 for batch, same in own.items() if batch)
    }
    if not single:
        return facts
    specimens = batches_of(f for f in facts if not f.statistic and f.table not in single)
    means = {batch: _mean(own) for batch, own in specimens.items()}

    def restates(fact: Fact) -> bool:
        if len(specimens.get(fact.batch, [])) < 2:
            return False
        value, initial = fact.token.value, means.get(())
        percent = 100 * means[fact.batch] / initial if initial else math.nan
        is_retention = abs(value - percent) < 0.6 or abs(100 * value - percent) < 0.6
        return is_retention or states(value, specimens[fact.batch], "mean")

    digests = {t for t in single if all(restates(own[0]) for own in batches[t].values())}
    return [fact for fact in facts if fact.table not in digests]


def _series(facts: list[Fact]) -> list[Series]:
    def key(column: Column) -> tuple[str, str, str, int]:
        is_stray = not (column.header or column.given or column.numbered) and column.table.header
        return (
            column.series,
            column.statistic,
            words.unit_key(column.unit),
            (is_stray and column.index) or 0,
        )

    keys = {column: key(column) for column in {fact.column for fact in facts}}
    by_key = grouped(facts, lambda fact: keys[fact.column])
    return [Series(name, statistic, own) for (name, statistic, *_), own in by_key.items()]


def _reason(series: Series, every: list[Series]) -> str:
    """Why a series is not the result, if there is proof."""
    if series.statistic:
        return "a retention" if series.statistic == "retention" else "a statistic"
    sample = series.numbers[:_SAMPLE]
    values = [fact.token.value for fact in sample]
    if not values:
        return "empty"
    if words.PROPERTY.within(series.key) or (series.key and series.is_nameless):
        is_named = True
    else:
        is_named = any(c.unit or c.given or c.numbered for c in series.columns)
    if len(values) > 8 and values == list(range(1, len(values) + 1)):
        return "it counts"
    if not is_named and all(value.is_integer() for value in values):
        steps = sum(b - a == 1 for a, b in pairwise(values))
        is_order = (
            len(values) > 3 and len(set(values)) == len(values) == max(values) - min(values) + 1
        )
        if steps >= 0.5 * len(values) or is_order:
            return "it counts"
    others = [o for o in every if o is not series and not o.statistic and o.tables & series.tables]
    if len(set(values)) == 1 and len(values) > 3 and others:
        return "it never varies"
    for other in others:
        if reason := _reason_beside(series, other):
            return reason
    batches = batches_of(sample).values()
    is_level = all(len({fact.token.value for fact in batch}) == 1 for batch in batches)
    if others and is_level and 1 < len(batches) <= len(values) / 2:
        return "it is the same throughout each batch"
    for other in (other for other in others if len(other.numbers) > 1.5 * len(series.numbers)):
        known = batches_of(other.numbers)
        if len(values) > 2 and all(states(f.token.value, known.get(f.batch, [])) for f in sample):
            return "a statistic"
    return ""


def _reason_beside(series: Series, other: Series) -> str:
    """Why a series is not the result, given another in its table."""
    column, rival = series.columns[0], other.columns[0]
    sample = series.numbers[:_SAMPLE]
    values = np.array([fact.token.value for fact in sample])
    rivals = np.array([fact.token.value for fact in other.numbers[:_SAMPLE]])
    if len(rivals) < 6 or rivals.min() <= 0:
        return ""
    if "%" in column.name and words.CHANGE.matches(series.key):
        return "a change from the initial value"
    if not column.header and len(sample) < 4:
        is_keyed = all(f.table.body[f.index][f.column.index - 1].stem for f in sample)
        if is_keyed and ((values < rivals.min() / 4) | (values > 4 * rivals.max())).all():
            return "a note, unlike any result"
    is_steady = 0 < values.max() < 1.1 * values.min() and rivals.max() > 1.5 * rivals.min()
    is_size = words.LENGTH.matches(column.unit) and not words.PROPERTY.within(series.key)
    if is_steady and is_size and len(series.facts) < 2 * len(series.numbers):
        return "a size, which ageing does not change"
    # One number to a batch follows from the batch's mean, and any other from its own row.
    is_sparse = len(batches_of(sample)) == len(sample)
    scope = attrgetter("batch") if is_sparse else attrgetter("column.table", "index")
    sources = grouped(other.numbers[: 10 * _SAMPLE], scope)
    paired = np.array([_mean(sources.get(scope(fact), [])) for fact in sample])
    if len(sample) < 6 or np.isnan(paired).any() or not np.ptp(paired) or not np.ptp(values):
        return ""
    areas = values / paired
    is_force = words.FORCE.matches(column.unit) and words.STRESS.matches(words.unit_key(rival.unit))
    if is_force and np.ptp(areas) < 0.15 * areas.min():
        return "the force behind a stress"
    is_relative = column.unit in ("", "%") and rival.unit not in ("", "%")
    step = min(map(last_digit, rivals[:20]))
    is_converted = series.key == other.key and column.unit != rival.unit
    if (
        (is_relative or is_converted)
        and column.index > rival.index
        and _is_linear(values, paired, step)
    ):
        return "it is calculated from the result"
    return ""


def _mean(facts: list[Fact]) -> float:
    return statistics.fmean(fact.token.value for fact in facts) if facts else math.nan


def _is_linear(values: Floats, others: Floats, step: float) -> bool:
    """Whether values follow from others whose last digit is `step`, but for rounding."""
    line = np.polynomial.Polynomial.fit(others, values, 1)
    slope = np.ptp(values) / np.ptp(others)
    rounding = min(map(last_digit, values[:20])) + slope * step
    return bool(np.abs(line(others) - values).max() < min(0.7 * rounding, np.ptp(values) / 50))


def _remaining(
    every: list[Series], candidates: list[Series], reasons: dict[Series, str]
) -> list[Series]:
    """The aged series that have no reason against them. Failing those: means, or a retention."""
    aged = [s for s in candidates if s.is_aged and any(f.setting.is_placed for f in s.facts)]
    for statistic in ("mean", "retention"):
        aged = aged or [s for s in every if s.statistic == statistic and s.is_aged]
    rows_of_means = [s for s in every if reasons.get(s) == "empty" and s.is_aged]
    aged = aged or [s for s in candidates if s.is_aged] or rows_of_means[:1]
    return sorted(aged or candidates, key=lambda series: (series.is_nameless, -len(series.numbers)))


def _is_initial(series: Series, aged: Series) -> bool:
    """Whether a column that is called unaged, among other words, is what the pulls start from."""
    is_headed = all(any(token.unaged for token in column.header) for column in series.columns)
    is_lacking = all(fact.setting.hours != 0 for fact in aged.numbers)
    is_alike = series.columns[0].unit in ("", aged.columns[0].unit)
    return is_headed and is_lacking and is_alike and not words.PROPERTY.within(series.key)


def _may_join(series: Series, first: Series) -> bool:
    """'Specimen 1' on one sheet and 'Strength' on another may be the same property."""
    is_alike = series.key == first.key or series.is_nameless or first.is_nameless
    return series is first or (is_alike and not series.tables & first.tables)


def _elsewhere(
    chosen: list[Series], candidates: list[Series], named: bool, stops: Stops
) -> list[Series]:
    """What belongs to the results in tables that lack their column, such as the unaged ones."""
    tables = set().union(*(series.tables for series in chosen))
    values = [fact.token.value for series in chosen for fact in series.numbers]
    joined: list[Series] = []
    for series in candidates:
        if series in chosen or series.tables & tables or not values:
            continue
        middle = statistics.median(fact.token.value for fact in series.numbers)
        margin = max(values) - min(values)
        is_like = min(values) - margin / 10 <= middle <= max(values) + margin / 2
        is_like = is_like and not any(words.temperature_scale(c.unit) for c in series.columns)
        is_sum = any(
            t.statistic for table in series.tables for row in table.header.values() for t in row
        )
        is_placed = any(fact.setting.is_placed for fact in series.facts)
        if series.key == chosen[0].key and series.key:
            joined.append(series)
        elif not is_like or (is_sum and not is_placed) or (named and series.is_aged and series.key):
            continue
        elif _may_join(series, chosen[0]) and not any(o.tables & series.tables for o in joined):
            joined.append(series)
        elif not (named and words.PROPERTY.within(series.key)):
            remedies = [
                Remedy("read_as", f"{series.name}={chosen[0].name}"),
                Remedy("ignore", series.name),
            ]
            fact = f"The numbers under {quoted(series.name)} look like results."
            stops.ask(
                "unread", [], fact, remedies if series.name else [], series.columns[0].address
            )
    return joined


def _selection(
    facts: list[Fact],
    every: list[Series],
    chosen: Sequence[Series],
    reasons: dict[Series, str],
    is_alone: bool,
) -> Selection:
    first = chosen[0]
    columns = {column for series in chosen for column in series.columns}
    statistic = first.statistic
    if not any(series.numbers for series in chosen) and any(
        f.statistic == "mean" for f in first.facts
    ):
        statistic = "mean"
    has_spread = any(s.statistic in ("sd", "se", "cv") and s.tables & first.tables for s in every)
    is_means = has_spread and not statistic and len(batches_of(first.numbers)) == len(first.numbers)
    selection = Selection(statistic="mean" if is_means else statistic)
    for series in every:
        is_own = series.key == first.key or (series.is_nameless and is_alone)
        if series not in chosen:
            reason = reasons.get(series, "not the result")
            selection.reasons |= dict.fromkeys(series.columns, reason)
            if series.statistic and (is_own or selection.statistic):
                selection.sums += series.facts
    for fact in facts:
        if fact.column in columns:
            is_result = fact.statistic in (
                statistic,
                fact.column.statistic if first.numbers else statistic,
            )
            (selection.results if is_result else selection.sums).append(fact)
    return selection
