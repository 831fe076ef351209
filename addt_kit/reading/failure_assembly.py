"""From one group's times to failure to a data set: who failed, and between which hours."""

import math
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import cache

import numpy as np

from addt_kit.data.dataset import Caution, Excluded
from addt_kit.data.failures import FailureData, cycle_lengths
from addt_kit.data.text import quoted
from addt_kit.errors import InputError, Remedy
from addt_kit.formatting import oven
from addt_kit.reading import words
from addt_kit.reading.assembly import Assembly
from addt_kit.reading.audit import Audit
from addt_kit.reading.columns import Column
from addt_kit.reading.failure_file import (
    COUNT,
    CYCLE,
    CYCLES,
    FAILED,
    LOWER,
    ONE_OUTCOME,
    OPEN_ENDS,
    OUTCOME,
    RUNNING,
    FailureFile,
)
from addt_kit.reading.fates import Fates, decide_fates
from addt_kit.reading.stops import leave_out
from addt_kit.reading.summaries import grouped
from addt_kit.reading.tables import ABSENT, BLANK
from addt_kit.reading.tokens import Kind, Token
from addt_kit.reading.unpivot import Fact, beside
from addt_kit.reading.whole_file import Part

EARLIER = "earlier"  # the outcome of a specimen that failed at some time before its own
_FINE_CYCLES = 50  # in a life; with more, the end of one is as good as the time of failure
_CYCLE_SLACK = 0.1  # of a cycle, by which logged hours may miss its end or its middle
_CYCLE_HOURS = Remedy("cycle_hours", "H", True, "their length, or OVEN=H for each oven")


class FailureAssembly(Assembly):
    def __init__(self, group: Part, file: FailureFile) -> None:
        super().__init__(group)
        self._failures = file
        self._misfits: list[Fact] = []  # whose times do not fit their cycles
        self._meanings = cache(self._read_statuses)

    def failure_data(self) -> FailureData:
        facts = [Fact(f.token, f.column, f.index, f.setting, "") for f in self._group.results]
        fates = self._decide_fates(facts)
        kept = fates.kept
        outcomes = [self._outcome(fact) for fact in kept]
        counts = [self._count(fact) for fact in kept]
        spans = [self._span(fact, outcome) for fact, outcome in zip(kept, outcomes, strict=True)]
        self._check_units()
        exact = [f for f, (after, by) in zip(kept, spans, strict=True) if after == by]
        self._check_exact_times(exact, is_all=len(exact) == len(kept))
        self._check_specimens(kept)
        self._check_remarks([f for f, own in zip(kept, outcomes, strict=True) if own != RUNNING])
        self._audit(_FailureAudit, kept, {})
        self._stops.raise_any()
        origin = replace(self._origin(fates), pending=(), dated=(), started=())
        try:
            data = FailureData.from_arrays(
                [fact.setting.celsius or 0.0 for fact in kept],
                [by if by < math.inf else after for after, by in spans],
                failed=[by < math.inf for _, by in spans],
                after_hours=[after for after, _ in spans],
                count=counts,
                rows=[fact.row for fact in kept],
                name=self._name,
                origin=origin,
            )
        except InputError as error:
            raise InputError(f"{self._place}: {error}") from None
        entries = np.repeat(np.arange(len(kept)), counts)
        return replace(data, **{name: own[entries] for name, own in self._trace(kept).items()})

    def _decide_fates(self, facts: list[Fact]) -> Fates:
        """A specimen without a time may be a survivor, and to drop those shortens the life."""
        fates = decide_fates(facts, self._file.columns, self._options, self._stops)
        for fact in [fact for fact in fates.kept if words.EXCLUDE.within(self._status(fact).text)]:
            fates.kept.remove(fact)
            fates.excluded[fact] = "Marked in the file's status"
        ovens = [fact.setting.celsius or 0.0 for fact in facts if fact.setting.is_placed]
        coolest = min(ovens, default=None)
        untimed = [
            fact
            for fact in facts
            if fact.token.kind in (Kind.BLANK, Kind.DASH, Kind.PENDING, Kind.TEXT)
            if fact not in fates.excluded
            if fact in fates.missing or fact.token.kind is Kind.PENDING or _is_gap(fact, coolest)
        ]
        remedies = [Remedy("read_as", f"{f.address}=>HOURS", True) for f in untimed[:1]]
        said = "This specimen has no time. If it is still running, write its hours so far: >5000."
        has_survivor = any(map(self._is_called_running, untimed))
        self._stops.ask("untimed", untimed, said, remedies, may_accept=not has_survivor)
        fates.missing |= dict.fromkeys(untimed, "it has no time")
        fates.pending = []
        has_status = any(column.role == OUTCOME for column in self._columns)
        for column in self._columns if not has_status else ():
            if column.role == "ignored" and words.STATUS.within(column.name):
                said = "A column of statuses was ignored on request, so survivors count as failed."
                self._findings.append(Caution(said))
        return fates

    def _is_called_running(self, fact: Fact) -> bool:
        """By its status, or by a word in place of its time."""
        column = self._failures.beside(fact, OUTCOME)
        if column and self._meanings(column).get(self._status(fact)) == RUNNING:
            return True
        return fact.token.kind is Kind.PENDING or words.SURVIVING.matches(fact.token.text)

    def _check_units(self) -> None:
        for is_cycle, column in self._failures.unitless.items():
            named = Remedy("read_as", f"{column.name}={column.name} (UNIT)", True)
            remedy = named if is_cycle else Remedy("time_unit", "UNIT", True)
            self._stops.ask("time-unit", [], "These times have no unit.", [remedy], column.address)
        given = self._options.time_unit or ""
        if given and {self._failures.scales[c] for c in self._results} - {
            None,
            words.hours_per(given),
        }:
            self._findings.append(Caution(f"The times are in {given}, against the file's word."))

    def _status(self, fact: Fact) -> Token:
        column = self._failures.beside(fact, OUTCOME)
        return column.cells[fact.index] if column else BLANK

    def _outcome(self, fact: Fact) -> str:
        marked = {1: RUNNING, -1: EARLIER}.get(fact.token.bound)
        column, token = self._failures.beside(fact, OUTCOME), self._status(fact)
        if column is None or (marked and token is BLANK):
            return marked or FAILED
        said, cell = (
            self._meanings(column).get(token),
            column.address_at(fact.index),
        )
        if said is None and token is BLANK:
            remedies = [Remedy("read_as", f"{cell}=MEANING", True, "say failed or running")]
            self._stops.ask("outcome", [], "This specimen has no status.", remedies, cell)
        elif said and marked and (said == RUNNING) != (marked == RUNNING):
            remedies = [Remedy("read_as", f"{cell}=MEANING", True), *leave_out([fact])]
            self._stops.ask("outcome", [], "This status contradicts its time.", remedies, cell)
        return marked or said or FAILED

    def _read_statuses(self, column: Column) -> dict[Token, str | None]:
        """Programs disagree on what 1 means, so that needs the user, or a header that tells."""
        asks = {FAILED: words.BROKEN, RUNNING: words.SURVIVING}
        yes = next((key for key, known in asks.items() if known.matches(column.name)), None)
        no = {FAILED: RUNNING, RUNNING: FAILED}
        meanings: dict[Token, str | None] = {}
        for token in dict.fromkeys(column.cells):
            if token is BLANK or words.EXCLUDE.within(token.text):
                continue
            text = self._failures.codes.get(token.text, token.text)
            text = re.split(r" ?[(,;:]| (?:at|after) ", text)[0]  # 'Failed (turn to turn)'
            if words.BOUNDS[-1].matches(text):
                meanings[token] = EARLIER
            elif yes and (words.YES | words.NO).matches(text) and not words.PASSED.matches(text):
                meanings[token] = yes if words.YES.matches(text) else no[yes]
            else:
                meanings[token] = next(
                    (k for k, known in asks.items() if known.matches(text)), None
                )
        known = set(meanings.values()) - {None}
        unknown = [token for token, meaning in meanings.items() if meaning is None]
        other = no.get(known.pop() or "") if len(known) == 1 else None
        if other and len(unknown) == 1 and unknown[0].kind is Kind.NUMBER and self._failures.codes:
            meanings[unknown.pop()] = other
        elif other and (other == FAILED or yes == FAILED):  # only one outcome is ever marked
            meanings[BLANK] = other
        if unknown:
            fact = f"The file does not say what {quoted(unknown[0].text)} means as a status."
            remedies = [Remedy("read_as", f"{unknown[0].text}={meaning}") for meaning in asks]
            if len(unknown) == len(meanings) == 2 and column.numbers:
                fact = f"The file does not say which value of {quoted(column.name)} means failed."
                codes = sorted((token.text for token in unknown), reverse=True)
                remedies = [Remedy("read_as", f"{code}=failed") for code in codes]
            elif len(column.numbers) > 2:
                fact += f" {ONE_OUTCOME}"
            cell = column.address_at(column.cells.index(unknown[0]))
            self._stops.ask("outcome", [], fact, remedies, cell)
        return meanings

    def _number(self, fact: Fact, column: Column, is_time: bool) -> float:
        """What a column holds beside a time to failure. It stops at anything but a number."""
        token = self._failures.hours_in(column, fact.index) if is_time else column.cells[fact.index]
        if token.kind is Kind.NUMBER and token.value >= 0 and (is_time or token.value.is_integer()):
            return token.value
        cell = column.address_at(fact.index)
        said = f"{quoted(column.name)} needs {'a time' if is_time else 'a whole number'} here."
        remedies = [Remedy("read_as", f"{cell}=NUMBER", True), *leave_out([fact])]
        self._stops.ask("number", [], said, remedies, cell)
        return 1.0

    def _count(self, fact: Fact) -> int:
        column = self._failures.beside(fact, COUNT)
        if column is None:
            return fact.token.count or 1
        return int(min(self._number(fact, column, is_time=False), 1e12))

    def _cycle(self, fact: Fact) -> float | None:
        """The hours in a specimen's cycle: 0 for an exact time, and None if nothing says."""
        if (given := self._options.cycle_hours) is not None:
            if isinstance(given, dict) and fact.setting.set_point in given:
                return given[fact.setting.set_point]
            return float(cycle_lengths(np.array([fact.setting.celsius]), given)[0])
        if column := self._failures.beside(fact, CYCLE):
            return self._number(fact, column, is_time=True)
        return self._failures.cycle_rows.get(fact.column)

    def _span(self, fact: Fact, outcome: str) -> tuple[float, float]:
        """The hours after which, and by which, a specimen failed."""
        hours, cycle = fact.token.value, self._cycle(fact) or 0.0
        if fact.column in self._failures.in_cycles:
            if not cycle:
                said = "These are numbers of cycles, whose length the file does not give."
                self._stops.ask("cycle-hours", [], said, [_CYCLE_HOURS], self._results[0].address)
            hours = (hours + _failing_cycle(fact.column) * (outcome != RUNNING)) * (cycle or 1)
        if outcome == EARLIER:
            return 0.0, hours
        lower, after = self._failures.beside(fact, LOWER), 0.0
        if lower:
            is_open = lower.cells[fact.index].kind in OPEN_ENDS
            after = 0.0 if is_open else self._number(fact, lower, is_time=True)
        if outcome == RUNNING:
            return after or hours, math.inf
        if lower:
            return after, hours
        end = self._end_of_cycle(fact, hours, cycle) if cycle else hours
        return max(end - cycle, 0.0), end

    def _end_of_cycle(self, fact: Fact, hours: float, cycle: float) -> float:
        """A laboratory logs the end of the last cycle, or its middle, as the standards ask."""
        is_middle = abs(hours / cycle % 1 - 0.5) < _CYCLE_SLACK
        end = hours + cycle / 2 if is_middle else hours
        counted = self._failures.beside(fact, CYCLES)
        cycles: float = round(end / cycle)
        if counted:
            cycles = self._number(fact, counted, is_time=False) + _failing_cycle(counted)
        if abs(end / cycle - cycles) > _CYCLE_SLACK:
            self._misfits.append(fact)
        return end

    def _check_exact_times(self, exact: list[Fact], is_all: bool) -> None:
        """Times that are taken as exact are not ends of cycles, nor the end of the test."""
        said = "This time is neither the end nor the middle of its last cycle."
        self._stops.ask("cycles", self._misfits, said, [_CYCLE_HOURS])
        if not exact or self._failures.unitless:
            return
        unsaid = [fact for fact in exact if self._cycle(fact) is None]
        for celsius, own in grouped(unsaid, lambda fact: fact.setting.celsius or 0.0).items():
            times = [fact.token.value for fact in own]
            step = math.gcd(*(round(100 * hours) for hours in times)) / 100
            is_chance = len(set(times)) == len(times) < 3
            if step > max(1, float(np.median(times)) / _FINE_CYCLES) and not is_chance:
                said = (
                    f"The failures at {oven(celsius)} are all at multiples of {step:g} h. "
                    "Were they found at the ends of cycles?"
                )
                remedies = [_CYCLE_HOURS, Remedy("cycle_hours", "0", purpose="they are exact")]
                self._stops.ask("cycle-hours", own[:1], said, remedies)
                break
        if is_all and not any(column.role == OUTCOME for column in self._columns):
            longest = max(fact.token.value for fact in exact)
            tied = [fact for fact in exact if fact.token.value == longest]
            marked = [fact for fact in exact if fact.token.mark]
            for own in (marked, tied if len(tied) > 2 else []):
                texts = [fact.token.text for fact in own[:1]]
                remedies = [Remedy("read_as", f"{t}=>{t.strip('*†‡ ')}") for t in texts]
                said = "This specimen may not have failed, but the file gives no status."
                self._stops.ask("survivors", own, said, remedies)

    def _check_specimens(self, kept: list[Fact]) -> None:
        """A specimen fails once, so a name that recurs is of a log of inspections, or a copy."""
        names = self._names(kept)
        seen = Counter[tuple[float | None, str]]()
        again = []
        for fact, name in zip(kept, names, strict=False):
            seen[fact.setting.celsius, name] += 1
            again += [fact] if name and seen[fact.setting.celsius, name] > 1 else []
        said = "This specimen's name came before in its oven. Give each specimen one row."
        self._stops.ask("copies", again, said, leave_out(again))

    def _check_remarks(self, failed: list[Fact]) -> None:
        """No text beside a failure says that it survived."""
        for column in (column for column in self._columns if column.role in ("remark", "label")):
            texts = {token for token in set(column.cells) if words.UNBROKEN.within(token.text)}
            is_mode = words.LIFE.within(column.name) and column.tally  # 'Failure mode'
            if is_mode and not any(other.role == OUTCOME for other in self._columns):
                texts |= {token for token in set(column.cells) if token.kind in ABSENT}
            own = beside(failed, column, texts)
            remedies = [Remedy("read_as", f"{f.address}=>{f.token.text}") for f in own[:1]]
            said = f"This counts as a failure, but {quoted(column.name)} suggests a survivor."
            self._stops.ask("survivors", own, said, remedies)

    def _exclusions(self, fates: Fates, names: dict[Fact, str]) -> Iterator[Excluded]:
        for entry in super()._exclusions(fates, names):
            yield replace(entry, hours=entry.response)


def _failing_cycle(column: Column) -> int:
    """1 where a column counts only the cycles that were passed, and else 0."""
    return int(words.CYCLES_PASSED.within(column.name))


def _is_gap(fact: Fact, coolest: float | None) -> bool:
    """Whether the coolest oven's column is shorter than another, as its survivors would make it."""
    return fact.token is BLANK and bool(fact.column.conditions) and fact.setting.celsius == coolest


class _FailureAudit(Audit):
    """The checks that need no pulls."""

    def run(self) -> None:
        if not self._aged:
            return
        self._check_ovens()
        self._check_remarks()
        self._check_splits()

    def _ask_split(
        self, name: str, labels: list[str], remedies: list[Remedy] | None = None
    ) -> bool:
        return super()._ask_split(name, labels)  # no second stress can be fitted
