"""Rows that sum up their batch. One is known by its arithmetic; a label only confirms it."""

import math
import re
import statistics
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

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
_MOST_SUMMARIES = 8  # under one batch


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
        found |= self._totals(found)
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

    def _equals(self, entry: int, members: list[int], loosely: bool) -> set[str]:
        """The statistics of `members`, with or without those excluded, that an entry equals."""
        value, found = float(self.entries.response[entry]), set()
        kept = [member for member in members if not self.entries.exclusion[member]]
        for each in filter(None, [members, kept if len(kept) < len(members) else []]):
            values = self.entries.response[each].tolist()
            slack = half_step(value) + loosely * min(map(half_step, values[:20]))
            for name, candidates in _statistics(values, self._initial).items():
                found |= {name for candidate in candidates if abs(candidate - value) <= slack}
        return found

    def _claims(self, entry: int) -> list[tuple[int, str]]:
        """(wording, statistic)"""
        row = self.entries.position[entry]
        return [(number, names[row]) for number, names in enumerate(self._labels) if names[row]]

    def _walk(
        self, trusted: set[tuple[int, str]]
    ) -> Iterator[tuple[int, tuple[int, str] | None, bool]]:
        """Each labelled entry, the label that its arithmetic bears out, and whether a summary below
        it counts it as a specimen."""
        batches, entries, keys = defaultdict(list), self.entries, self.entries.batch
        claims = {
            e: [c for c in self._claims(e) if c in trusted] for run in self._runs for e in run
        }
        for entry in (entry for entry, own in claims.items() if not own):
            batches[keys[entry], entries.column[entry]].append(entry)
        for run in self._runs:
            members: list[int] = []
            closed = False
            for place, entry in enumerate(run):
                holds = None
                if claims[entry] and (place < _LONGEST_RUN or len(run) - place <= _MOST_SUMMARIES):
                    whole = batches[keys[entry], entries.column[entry]]
                    # Two specimens of one name that tie are not each other's mean or sum.
                    above = [] if len(members) == 1 and claims[members[0]] else members
                    equal = self._equals(entry, above, True) | self._equals(entry, whole, True)
                    holds = next((claim for claim in claims[entry] if claim[1] in equal), None)
                    implied = closed and not self.has_own_time[entries.position[entry]]
                    holds = holds or (
                        claims[entry][-1] if implied and "retention" in claims[entry][-1] else None
                    )
                if holds:
                    yield from (
                        (each, None, True) for each in members if claims[each] and not closed
                    )
                    yield entry, holds, False
                    closed = bool(members)
                    continue
                if claims[entry]:
                    yield entry, None, False
                members, closed = [] if closed else members, False
                members.append(entry)

    def _labelled(self) -> tuple[set[int], list[Finding]]:
        """A label that fails in most of its rows is someone's name, and is dropped."""
        trusted = {(n, name) for n, names in enumerate(self._labels) for name in set(names) - {""}}
        every = set(trusted)
        while True:
            walked = list(self._walk(trusted))
            held = Counter(claim for _, claim, _ in walked if claim)
            tried = Counter(
                c for entry, _, again in walked if not again for c in self._claims(entry)
            )
            strong = any(name not in _WEAK for _, name in held)
            weak = {c for c in trusted if c[1] in _WEAK and not strong and held[c] < 3}
            proven = {claim for claim in trusted if claim[1] not in _WEAK and held[claim] > 2}
            failed = weak | {claim for claim in trusted - proven if 2 * held[claim] < tried[claim]}
            failed |= {c for c in trusted if held[c] == 1 and not self._stands_last(walked, c)}
            if not failed:
                break
            trusted -= failed
        found = {entry for entry, claim, _ in walked if claim}
        for column in (self._wordings[number][0] for number, _ in trusted):
            for cell in filter(is_error, column.distinct):
                raise column.fault(cell, "is an error, among the labels of summaries. Correct it.")
        counted = {entry for entry, _, again in walked if again}
        for entry in (e for e, claim, _ in walked if not claim and e not in counted):
            claim = next(claim for claim in self._claims(entry) if claim in trusted)
            if held[claim] > 1 and not self.in_doubt[self.entries.position[entry]]:
                raise self.table.sheet.fault(
                    f"it is labelled like the other rows that hold a batch's {_named(claim[1])}, "
                    "but its number is not that of the specimens above it. Correct it, "
                    "or delete it.",
                    self.table.rows.data[self.entries.position[entry]],
                )
        return found, self._cautions(found, every - trusted)

    def _stands_last(
        self, walked: list[tuple[int, tuple[int, str] | None, bool]], claim: tuple[int, str]
    ) -> bool:
        """A label that holds once only may be luck, unless no specimen of its batch follows."""
        entry = next(entry for entry, holds, _ in walked if holds == claim)
        run = next(run for run in self._runs if entry in run)
        found = {each for each, holds, _ in walked if holds}
        return run.index(entry) > 1 and set(run[run.index(entry) :]) <= found

    def _cautions(self, found: set[int], failed: set[tuple[int, str]]) -> list[Finding]:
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
            if len(values) > 5 and values.std():
                alone = entries.hours[entry] not in entries.hours[:entry]
                whole = values.mean() if named and alone else values.sum()
                found |= {entry} if abs(whole - value) <= half_step(value) else set()
        return found

    def _unlabelled(self) -> set[int]:
        """A mean, and perhaps more, that ends most batches."""
        runs = [run for run in self._runs if len(run) > 3]
        found, luck, misses = set[int](), 1.0, 0
        for run in runs:
            whole = self.entries.response[run]
            for size in range(max(2, len(run) - _MOST_SUMMARIES), len(run)):
                values = whole[:size]
                slack = half_step(float(self.entries.response[run[size]]))
                if abs(
                    values.mean() - self.entries.response[run[size]]
                ) <= slack < values.std() and all(
                    self._equals(entry, run[:size], False) for entry in run[size:]
                ):
                    found.update(run[size:])
                    luck *= min(1, 2 * slack / values.std())
                    break
            else:
                if (misses := misses + 1) > 0.3 * len(runs) or (misses > 10 and not found):
                    return set()
        return found if luck < _LUCK else set()


def _named(statistic: str) -> str:
    return statistic.upper() if len(statistic) == 2 else statistic
