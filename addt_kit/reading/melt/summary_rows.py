"""Rows that sum up their batch. One is known by its arithmetic; a label only confirms it."""

import math
import re
import statistics
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from addt_kit.data.batches import Mask, Texts
from addt_kit.data.origin import Caution
from addt_kit.data.text import text_of
from addt_kit.reading import vocabulary as words
from addt_kit.reading.detect.columns import Column
from addt_kit.reading.detect.tables import SheetTable
from addt_kit.reading.interpretation import Finding
from addt_kit.reading.melt.entries import Entries, blanks
from addt_kit.reading.numerals import half_step
from addt_kit.reading.sheet import Cell, is_error

# A specimen equals these whenever it ties, so they count only beside a mean or in many batches.
_WEAK = ("min", "max", "median", "count")
_LUCK = 1e-6  # unlabelled rows must be less likely than this to match by chance
_LONGEST_RUN = 50  # past this many specimens, only the end of a batch is searched
_MOST_WORDINGS = 30
_MOST_RESTATED = 2000
_MOST_SUMMARIES = 8  # under one batch


class _Tag(NamedTuple):
    """A statistic, as one wording names it."""

    wording: int
    statistic: str


class _Verdict(NamedTuple):
    entry: int  # one that has a tag
    borne_out: _Tag | None  # by its arithmetic
    is_specimen: bool = False  # a summary below it counts it as one


def _statistics(values: list[float], initial: float) -> dict[str, list[float]]:
    count, mean = len(values), math.fsum(values) / len(values)
    squares = math.fsum((value - mean) ** 2 for value in values)
    spreads = [math.sqrt(squares / max(count - 1, 1)), math.sqrt(squares / count)]
    return {
        "mean": [mean],
        "sd": spreads,
        "se": [spread / math.sqrt(count) for spread in spreads],
        "cv": [scale * spread / mean for spread in spreads for scale in (1, 100) if mean],
        "variance": [spread**2 for spread in spreads],
        "sum": [mean * count],
        "range": [max(values) - min(values)],
        "retention": [scale * mean / initial for scale in (1, 100) if initial],
        "median": [statistics.median(values)],
        "min": [min(values)],
        "max": [max(values)],
        "count": [count],
    }


@dataclass(frozen=True, eq=False)
class SummaryRows:
    table: SheetTable
    entries: Entries  # of this table
    worded: list[Column]  # those that may hold a label
    has_own_time: Mask
    in_doubt: Mask  # rows that have no conditions unless they repeat the row above

    def find(self) -> tuple[Mask, list[Finding]]:
        """By row."""
        found, findings = self._labelled() if self._labels else (set[int](), [])
        if not found and (found := self._unlabelled()):
            rows, named = self.table.numbered(self.entries.position[sorted(found)])
            fact = f"The mean or spread of each batch stands in {named}, left out as no specimen."
            findings.append(Caution(fact, rows))
        count, entries = len(self.has_own_time), self.entries
        found |= self._totals(found) | self._restated(found)
        if not (found or self._labels):
            return np.zeros(count, bool), findings
        votes = np.bincount(entries.position[sorted(found)], minlength=count)
        results = np.bincount(entries.position[entries.tested], minlength=count)
        named = self._names != ""
        follows = np.zeros(count, bool)
        follows[1:] = (votes[:-1] > 0) & named[1:] & (results[1:] == 0) & ~self.has_own_time[1:]
        return ((votes > 0) & (2 * votes >= results)) | (named & self.in_doubt) | follows, findings

    @cached_property
    def _wordings(self) -> list[tuple[Column, dict[Cell, str]]]:
        """Each wording of a statistic in each column, with its cells. CV-1 and CV-2 are one."""
        found = []
        for column in self.worded:
            wordings: dict[str, dict[Cell, str]] = defaultdict(dict)
            for text in column.texts if words.any_statistic(column.texts) else ():
                if name := words.statistic(text_of(text)):
                    wording = re.sub(r"[\d\W]", "", text.casefold())
                    wordings[wording if len(wordings) < _MOST_WORDINGS else name][text] = name
            found += [(column, cells) for cells in wordings.values()]
        return found

    @cached_property
    def _labels(self) -> list[Texts]:
        """For each wording, the statistic that each row names by it."""
        named = ((column, defaultdict(str, cells)) for column, cells in self._wordings)
        return [column.map(names.__getitem__, object) for column, names in named]

    @cached_property
    def _names(self) -> Texts:
        return sum(self._labels, blanks(len(self.has_own_time)))

    @cached_property
    def _runs(self) -> list[list[int]]:
        """The entries of each batch that stand together in one column."""
        entries = self.entries
        order = np.flatnonzero(entries.tested & (entries.censoring == 0))
        order = order[np.argsort(entries.column[order], kind="stable")]
        changes = (np.diff(entries.batch[order]) != 0) | (np.diff(entries.column[order]) != 0)
        starts = np.flatnonzero(changes) + 1
        if not self._labels and len(starts) > len(order) / 3:
            return []
        return [run.tolist() for run in np.split(order, starts)]

    @cached_property
    def _initial(self) -> float:
        entries = self.entries
        unaged = entries.tested & (entries.hours == 0) & (self._names[entries.position] == "")
        return float(entries.response[unaged].mean()) if unaged.any() else 0.0

    def _equals(self, entry: int, members: list[int], *, loosely: bool) -> set[str]:
        """The statistics of `members`, with or without those excluded, that an entry equals."""
        value, found = float(self.entries.response[entry]), set()
        kept = [member for member in members if not self.entries.exclusion[member]]
        for each in filter(None, [members, kept if len(kept) < len(members) else []]):
            values = self.entries.response[each].tolist()
            slack = half_step(value) + loosely * min(map(half_step, values[:20]))
            for name, candidates in _statistics(values, self._initial).items():
                found |= {name for candidate in candidates if abs(candidate - value) <= slack}
        return found

    def _tags(self, entry: int) -> list[_Tag]:
        row = self.entries.position[entry]
        return [_Tag(number, names[row]) for number, names in enumerate(self._labels) if names[row]]

    def _verdicts(self, trusted: set[_Tag]) -> Iterator[_Verdict]:
        entries, batch = self.entries, self.entries.batch
        tags = {e: [t for t in self._tags(e) if t in trusted] for run in self._runs for e in run}
        untagged = defaultdict(list)
        for entry in (entry for entry, own in tags.items() if not own):
            untagged[batch[entry], entries.column[entry]].append(entry)
        for run in self._runs:
            members: list[int] = []
            summed_up = False  # whether a summary of `members` has been passed
            for place, entry in enumerate(run):
                borne_out = None
                if tags[entry] and (place < _LONGEST_RUN or len(run) - place <= _MOST_SUMMARIES):
                    # Two specimens of one name that tie are not each other's mean or sum.
                    above = [] if len(members) == 1 and tags[members[0]] else members
                    whole = untagged[batch[entry], entries.column[entry]]
                    borne_out = self._borne_out(entry, tags[entry], [above, whole], summed_up)
                if borne_out:
                    if not summed_up:
                        yield from (_Verdict(each, None, True) for each in members if tags[each])
                    yield _Verdict(entry, borne_out)
                    summed_up = bool(members)
                    continue
                if tags[entry]:
                    yield _Verdict(entry, None)
                if summed_up:
                    members, summed_up = [], False
                members.append(entry)

    def _borne_out(
        self, entry: int, tags: list[_Tag], batches: list[list[int]], follows_summary: bool
    ) -> _Tag | None:
        equal = {name for members in batches for name in self._equals(entry, members, loosely=True)}
        for tag in tags:
            if tag.statistic in equal:
                return tag
        # A retention may rest on an initial value that is not in this table.
        implied = follows_summary and not self.has_own_time[self.entries.position[entry]]
        return tags[-1] if implied and tags[-1].statistic == "retention" else None

    def _failing(self, trusted: set[_Tag], verdicts: list[_Verdict]) -> set[_Tag]:
        """A tag that fails in most of its rows is someone's name."""
        held = Counter(each.borne_out for each in verdicts if each.borne_out)
        tried = Counter(
            t for each in verdicts if not each.is_specimen for t in self._tags(each.entry)
        )
        any_strong = any(tag.statistic not in _WEAK for tag in held)

        def fails(tag: _Tag) -> bool:
            is_weak, often = tag.statistic in _WEAK, held[tag] > 2
            if is_weak and not (any_strong or often):
                return True
            if 2 * held[tag] < tried[tag] and (is_weak or not often):
                return True
            return held[tag] == 1 and not self._stands_last(verdicts, tag)

        return set(filter(fails, trusted))

    def _labelled(self) -> tuple[set[int], list[Finding]]:
        every = {
            _Tag(n, name) for n, names in enumerate(self._labels) for name in set(names) - {""}
        }
        trusted, verdicts = every, list(self._verdicts(every))
        while failed := self._failing(trusted, verdicts):
            trusted = trusted - failed
            verdicts = list(self._verdicts(trusted))
        for tag in sorted(trusted):
            column, _ = self._wordings[tag.wording]
            for cell in filter(is_error, column.distinct):
                raise column.fault(cell, "is an error, among the labels of summaries. Correct it.")
        self._refuse_stale(trusted, verdicts)
        found = {each.entry for each in verdicts if each.borne_out}
        return found, self._cautions(found, every - trusted)

    def _refuse_stale(self, trusted: set[_Tag], verdicts: list[_Verdict]) -> None:
        held = Counter(each.borne_out for each in verdicts)
        specimens = {each.entry for each in verdicts if each.is_specimen}
        for entry, borne_out, _ in verdicts:
            row = self.entries.position[entry]
            if borne_out or entry in specimens or self.in_doubt[row]:
                continue
            tag = next(tag for tag in self._tags(entry) if tag in trusted)
            if held[tag] > 1:
                raise self.table.sheet.fault(
                    "it is labelled like the other rows that hold a batch's "
                    f"{_named(tag.statistic)}, but its number is not that of the specimens above "
                    "it. Correct it, or delete it.",
                    self.table.rows.data[row],
                )

    def _stands_last(self, verdicts: list[_Verdict], tag: _Tag) -> bool:
        """A tag that holds once only may be luck, unless no specimen of its batch follows."""
        entry = next(each.entry for each in verdicts if each.borne_out == tag)
        run = next(run for run in self._runs if entry in run)
        found = {each.entry for each in verdicts if each.borne_out}
        return run.index(entry) > 1 and set(run[run.index(entry) :]) <= found

    def _cautions(self, found: set[int], failed: set[_Tag]) -> list[Finding]:
        position, findings = self.entries.position, list[Finding]()
        if len(found) == 1 and self.has_own_time[position[min(found)]]:
            rows, named = self.table.numbered(position[sorted(found)])
            findings.append(Caution(f"A summary of its batch, in {named}, was left out.", rows))
        runs = [run for run in self._runs if 1 < len(run) < _LONGEST_RUN]
        names = [self._names[position[run]].tolist() for run in runs]
        bare = [own for own in names if all(own) and len(set(own)) == len(own)]
        if sum({"mean", "sd"} <= set(own) for own in bare) > len(self._runs) / 2:
            raise self.table.sheet.fault(
                "its rows hold each batch's mean and SD, with no specimens. Give the mean, the SD "
                "and n a column each, with a row per batch."
            )
        for number, name in sorted(failed):
            marked = (self._labels[number] == name) & ~self.in_doubt
            places = [np.flatnonzero(marked[position[run]]).tolist() for run in runs]
            # Someone called SD tests specimens anywhere in a batch, but a summary ends it.
            if any(
                own[1:] or (own and not all(each[own[0] :]))
                for own, each in zip(places, names, strict=True)
            ):
                continue
            if any(places) and (name in ("mean", "sd") or (found and name not in _WEAK)):
                rows, named = self.table.numbered(marked)
                fact = (
                    f"The label in {named} suggests a batch's {_named(name)}, but the arithmetic "
                    "does not, so it counts as a specimen."
                )
                findings.append(Caution(fact, rows, "Delete it if it is none."))
        return findings

    def _totals(self, summaries: set[int]) -> set[int]:
        """Last rows that sum up a whole column, often with their ovens and times added up too."""
        entries, found = self.entries, set[int]()
        last = entries.tested & (entries.position >= len(self.has_own_time) - _MOST_SUMMARIES)
        for entry in np.flatnonzero(last)[:200].tolist():
            above = entries.tested[:entry] & (entries.column[:entry] == entries.column[entry])
            above[[each for each in summaries | found if each < entry]] = False
            values, value = entries.response[:entry][above], float(entries.response[entry])
            named = self._labels and self._names[entries.position[entry]] == "mean"
            if len(values) > 5 and np.ptp(values):
                alone = entries.hours[entry] not in entries.hours[:entry]
                whole = values.mean() if named and alone else values.sum()
                if abs(whole - value) <= half_step(value):
                    found.add(entry)
        return found

    def _restated(self, summaries: set[int]) -> set[int]:
        """A last block, under the same header, with the mean of each batch above it."""
        entries, spans = self.entries, self.table.spans
        below = entries.position >= spans[-1][1].start
        if len(spans) < 2 or below.sum() > min(_MOST_RESTATED, len(entries) / 2):
            return set()
        above = ~below
        above[sorted(summaries)] = False
        means = entries.select(below & entries.tested & entries.aged)
        if len(set(means.batch.tolist())) < len(means) or not are_means(
            means, entries.select(above)
        ):
            return set()
        return set(
            np.flatnonzero(
                below & entries.tested & np.isin(entries.batch, entries.batch[above])
            ).tolist()
        )

    def _unlabelled(self) -> set[int]:
        """A mean, and perhaps more, that ends most batches."""
        runs = [run for run in self._runs if len(run) > 3]
        found, luck, misses = set[int](), 1.0, 0
        for run in runs:
            if ending := self._summaries_ending(run):
                summaries, chance = ending
                found.update(summaries)
                luck *= chance
            else:
                misses += 1
                if misses > 0.3 * len(runs) or (misses > 10 and not found):
                    return set()
        return found if luck < _LUCK else set()

    def _summaries_ending(self, run: list[int]) -> tuple[list[int], float] | None:
        """With the chance that a specimen would equal the mean as closely."""
        response = self.entries.response[run]
        for size in range(max(2, len(run) - _MOST_SUMMARIES), len(run)):
            specimens, rest, values = run[:size], run[size:], response[:size]
            slack = half_step(float(response[size]))
            is_mean = abs(values.mean() - response[size]) <= slack < values.std()
            if is_mean and all(self._equals(entry, specimens, loosely=False) for entry in rest):
                return rest, min(1, 2 * slack / values.std())
        return None


def _named(statistic: str) -> str:
    return statistic.upper() if len(statistic) == 2 else statistic


def are_means(entries: Entries, specimens: Entries) -> bool:
    batches, matches = np.where(specimens.tested, specimens.batch, np.nan), 0
    for batch, value in zip(entries.batch.tolist(), entries.response.tolist(), strict=True):
        values = specimens.response[batches == batch]
        if len(values) > 1 and abs(values.mean() - value) <= half_step(value) < values.std():
            matches += 1
    return matches > max(2, 0.8 * len(entries))
