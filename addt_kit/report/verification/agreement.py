"""Stored results against fresh ones. Every value is compared, whatever its key.

A report of another version is judged by its leading figures: those on which its reader acts.
"""

import json
import math
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from functools import reduce
from itertools import zip_longest
from typing import Any

from addt_kit.analysis.records import migrate_results
from addt_kit.formatting import as_given, counted, degrees, listed, significant
from addt_kit.report.manifest import RESULTS
from addt_kit.report.request import Recomputed
from addt_kit.report.verification import Verification, claim
from addt_kit.strict_json import Json, limits_of
from addt_kit.version import __version__

INDEX_TOLERANCE_CELSIUS = 0.01
RELATIVE_TOLERANCE = 1e-3
ABSENT = "absent"

_MONTE_CARLO_ERRORS = 4 * math.sqrt(2)  # four of the difference between two independent runs
_WIDE_CELSIUS = 50
_NEAR_ZERO = 1e-6
_CELSIUS = ("ti", "calculated", "halving_interval", "index", "true_index")
_LIMITS = ("lower", "upper", "lower_limit")
_STATED = ("retention", "limit", "rti", "level", "baseline", "celsius", "response", "oven_sd")
_WORDING = (
    *("message", "fact", "remedy", "title", "label", "note", "notes", "profile_notes", "reason"),
    *("recommended_because", "provisional_reasons", "required", "found", "standing"),
    *("unused_ovens", "provisional_facts"),
)
_NUMBER = re.compile(r"(\d[\d,]*(?:\.\d+)?)")

Place = tuple[str, ...]

PROVISIONAL = "provisional"

# By the part of results.json that holds them: each figure's keys, its name and its unit.
_LEADING: dict[str, list[tuple[Place, str, str]]] = {
    "analyses": [
        (("headline", "ti"), "result", "°C"),
        (("rating", "assigned"), "rating", "°C"),
        (("rating", "provisional"), "standing", ""),
        (("life", "hours"), "life", "h"),
        (("requirement",), "verdict", ""),
        (("forecast", "median"), "forecast", "°C"),
        (("forecast", "verdict"), "verdict on the goal", ""),
    ],
    "ranking": [(("ti",), "index", "°C"), (("life", "hours"), "life", "h")],
    "verdicts": [(("verdict",), "verdict", "")],
    "planning_values": [(("index",), "true index", "°C")],
    "cells": [(("true_index",), "true index", "°C")],
}

_LONGEST_QUOTE = 160
_MOST_DIFFERENCES = 8
_FINDINGS = {"warnings", "checks", "checklist"}


@dataclass(frozen=True)
class Mismatch:
    place: Place  # such as analyses, 1, methods, parametric, ti
    stored: Any
    fresh: Any


@dataclass
class Matcher:
    """An earlier version may have worded things otherwise, and had fewer keys and findings."""

    same_version: bool
    skipped: tuple[str, ...] = ()
    numbers: int = field(default=0, init=False)
    findings: int = field(default=0, init=False)

    def mismatches(
        self, stored: Any, fresh: Any, place: Place = (), entry: Json | None = None
    ) -> Iterator[Mismatch]:
        """`entry` is the fresh dictionary that holds the value."""
        key = place[-1] if place else ""
        if any(fnmatchcase(".".join(place), pattern) for pattern in self.skipped):
            return
        is_wording = key in _WORDING or (len(place) > 1 and place[-2] in _WORDING)
        if is_wording and not self.same_version and not _holds_numbers(stored):
            return
        if isinstance(stored, dict) and isinstance(fresh, dict):
            # Limits with oven error are widened from those beside them, and share their noise.
            beside = {"interval": entry.get("interval")} if entry and key == "with_ovens" else {}
            yield from self._match_entries(stored, fresh, place, beside | fresh)
        elif isinstance(stored, list) and isinstance(fresh, list):
            both = [*stored, *fresh]
            if both and all(map(finding_name, both)):
                yield from self._match_findings(stored, fresh, place)
            elif len(stored) != len(fresh):
                yield Mismatch(place, f"{len(stored)} long", f"{len(fresh)} long")
            else:
                for number, pair in enumerate(zip(stored, fresh, strict=True), 1):
                    yield from self.mismatches(*pair, (*place, str(number)), entry)
        elif _is_number(stored) and _is_number(fresh):
            self.numbers += 1
            if not abs(stored - fresh) <= tolerance(place, fresh, entry or {}):
                yield Mismatch(place, stored, fresh)
        elif is_wording:
            if not _reads_alike(stored, fresh):
                yield Mismatch(place, stored, fresh)
        elif stored != fresh or type(stored) is not type(fresh):
            yield Mismatch(place, stored, fresh)

    def _match_entries(
        self, stored: Json, fresh: Json, place: Place, entry: Json
    ) -> Iterator[Mismatch]:
        for key in stored | fresh:
            here = (*place, key)
            if key not in fresh:
                yield Mismatch(here, stored[key], ABSENT)
            elif key in stored:
                yield from self.mismatches(stored[key], fresh[key], here, entry)
            elif self.same_version:
                yield Mismatch(here, ABSENT, fresh[key])

    def _match_findings(
        self, stored: list[Json], fresh: list[Json], place: Place
    ) -> Iterator[Mismatch]:
        """Checks, cautions and rules are matched by name, and not by their order."""
        by_name: dict[str, tuple[list[Json], list[Json]]] = defaultdict(lambda: ([], []))
        for side, findings in enumerate((stored, fresh)):
            for finding in findings:
                by_name[finding_name(finding)][side].append(finding)
        self.findings += len(stored)
        for name, sides in by_name.items():
            for old, new in zip_longest(*sides):
                if not self.same_version and _has_passed(old) and _has_passed(new):
                    continue  # which checks are made, and what counts as a note, has changed
                if old and new:
                    yield from self.mismatches(old, new, (*place, name))
                elif old:
                    yield Mismatch((*place, name), old.get("status", "present"), ABSENT)
                elif self.same_version or "code" not in new:
                    yield Mismatch((*place, name), ABSENT, new.get("status", "present"))


def finding_name(finding: object) -> str:
    if not isinstance(finding, dict):
        return ""
    if "code" not in finding:
        return str(finding.get("rule", ""))
    of_control = str(finding.get("message")).startswith("Control")
    return f"{'control:' if of_control else ''}{finding['code']}"


def _has_passed(check: Json | None) -> bool:
    """Whether a finding is no caution and no rule, or is not there at all."""
    return check is None or check.get("status") in ("ok", "note", "untested")


def _is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _holds_numbers(value: object) -> bool:
    return _is_number(value) or isinstance(value, dict)


def tolerance(place: Place, fresh: float, entry: Json) -> float:
    """Return how far a stored number may lie from the fresh one."""
    key, parent = place[-1], place[-2] if len(place) > 1 else ""
    resampling = entry.get("interval", entry)
    error = (resampling.get("monte_carlo_error") if isinstance(resampling, dict) else 0) or 0
    if key == "failed" and "monte_carlo_error" in entry:
        return _MONTE_CARLO_ERRORS * math.sqrt(fresh)
    if key == "monte_carlo_error":
        return fresh / 2
    if isinstance(fresh, int):
        return 0
    if key in _STATED or parent == "ovens":
        return 1e-9 * abs(fresh)
    if key in _CELSIUS or parent == "without_oven":
        return INDEX_TOLERANCE_CELSIUS
    lower, upper = limits_of(entry) if _is_number(entry.get("lower") or 0) else (0, 0)
    width = upper - lower if upper - lower < math.inf else abs(fresh)
    if key in _LIMITS:
        # Where the likelihood is nearly flat, the place at which it crosses a level is vague.
        is_flat = width > _WIDE_CELSIUS if "ti" in entry else upper > 10 * lower > 0
        spread = RELATIVE_TOLERANCE * min(width, abs(fresh)) * (10 if is_flat else 1)
        return INDEX_TOLERANCE_CELSIUS + spread + _MONTE_CARLO_ERRORS * error
    allowed = RELATIVE_TOLERANCE * abs(fresh) + _NEAR_ZERO
    if parent == "activation_ev_interval" and error and None not in entry[parent]:
        # It comes from the same resamples as the index's limits, and so is as noisy for its width.
        low, high = entry[parent]
        allowed += _MONTE_CARLO_ERRORS * error / (width or 1) * (high - low)
    return allowed


def _reads_alike(stored: object, fresh: object) -> bool:
    """The same words, and numbers that differ by a rounding at most."""
    if not (isinstance(stored, str) and isinstance(fresh, str)):
        return stored == fresh
    old, new = _NUMBER.split(stored), _NUMBER.split(fresh)
    if old[::2] != new[::2]:
        return False
    for was, now in zip(old[1::2], new[1::2], strict=True):
        last_digit = 10.0 ** -len(now.partition(".")[2]) if "." in now else 0
        before, after = (float(number.replace(",", "")) for number in (was, now))
        if abs(before - after) > 1.001 * max(last_digit, RELATIVE_TOLERANCE * after):
            return False
    return True


@dataclass(frozen=True)
class Figure:
    name: str
    owner: str
    value: Any
    unit: str

    @property
    def label(self) -> str:
        return f"the {self.name} of {self.owner}" if self.owner else f"the {self.name}"

    def __str__(self) -> str:
        if isinstance(self.value, str):
            return f"“{self.value}”"
        if self.unit == "h":
            return f"{significant(self.value, 4)} h"
        return f"{as_given(self.value)} °C" if isinstance(self.value, int) else degrees(self.value)


def leading_figures(results: Json) -> dict[Place, Figure]:
    """Return each leading figure that has a value, by its place in the results."""
    figures = {}
    for part, wanted in _LEADING.items():
        entries = results.get(part, [])
        for number, entry in enumerate([entries] if isinstance(entries, dict) else entries, 1):
            owner = entry.get("short_name") or entry.get("name", "")
            for keys, name, unit in wanted:
                value: Any = reduce(lambda holder, key: (holder or {}).get(key), keys, entry)
                if isinstance(value, bool):
                    value = PROVISIONAL if value else "final"
                if value is not None:
                    figures[part, str(number), *keys] = Figure(name, owner, value, unit)
    return figures


def compare_leading(stored: Json, fresh: Json) -> list[str]:
    """Return a sentence for each leading figure that is another today."""
    issued, current = leading_figures(stored), leading_figures(fresh)
    changes = []
    for place, figure in (current | issued).items():
        old, new = issued.get(place), current.get(place)
        if not (old and new and _agree(place, old.value, new.value)):
            changes.append(f"Today {figure.label} is {new or 'none'}, not {old or 'none'}.")
    return changes


def _agree(place: Place, stored: Any, fresh: Any) -> bool:
    if isinstance(stored, str) or isinstance(fresh, str):
        return bool(stored == fresh)
    return bool(abs(stored - fresh) <= tolerance(place, fresh, {}))


def check_results(
    stored: Json, fresh: Recomputed, made_with: str, source: str, customised: bool = False
) -> Verification:
    """`source` says what the results were recomputed from. A `customised` report may add keys."""
    matcher = Matcher(made_with == __version__, fresh.skipped)
    stored = stored if matcher.same_version else migrate_results(stored)
    mismatches = list(matcher.mismatches(stored, fresh.results))
    changes = compare_leading(stored, fresh.results)
    notes = [fresh.caveat] if fresh.caveat else []
    recomputed = f"those that addt_kit {__version__} recomputed from {source}"
    if not matcher.same_version:
        agreed = [] if changes else [f"The leading figures agree with {recomputed}."]
        notes = [*agreed, *_lacking_cautions(stored, fresh.results), *notes]
        notes += [f"Differs: {_describe(mismatch)}" for mismatch in mismatches[:_MOST_DIFFERENCES]]
        if (more := len(mismatches) - _MOST_DIFFERENCES) > 0:
            notes.append(f"Differs: {counted(more, 'other value')}.")
        notes.append(f"Not compared: the wording of findings, since {made_with} wrote it.")
        return Verification([], notes, changes, made_with)
    own = [mismatch for mismatch in mismatches if customised and _is_added(mismatch)]
    faults = [_describe(mismatch) for mismatch in mismatches if mismatch not in own]
    if own:
        added = listed(".".join(mismatch.place) for mismatch in own)
        notes.append(f"Not recomputed: {added}, from the laboratory's own notebook.")
    amount = counted(matcher.numbers, "number")
    amount += f" and {counted(matcher.findings, 'finding')}" if matcher.findings else ""
    agreement = claim(faults or changes, f"The results agree with {recomputed} ({amount}).")
    return agreement + Verification([], notes)


def _is_added(mismatch: Mismatch) -> bool:
    return mismatch.fresh == ABSENT and _FINDINGS.isdisjoint(mismatch.place)


def _lacking_cautions(stored: Json, fresh: Json) -> Iterator[str]:
    analyses = zip(stored.get("analyses", []), fresh.get("analyses", []), strict=False)
    for old, new in [(stored, fresh), *analyses]:
        issued = set(map(finding_name, old.get("warnings", [])))
        for warning in new.get("warnings", []):
            if finding_name(warning) not in issued:
                subject = new.get("name", "It")
                yield f"{subject} would have another caution today: {warning['fact']}"


def _describe(mismatch: Mismatch) -> str:
    place, old, new = ".".join(mismatch.place), _quote(mismatch.stored), _quote(mismatch.fresh)
    return f"{place or RESULTS} is {old} in the report, but {new} when recomputed."


def _quote(value: Any) -> str:
    if value in (ABSENT, "present"):
        return str(value)
    text = f"{value:.8g}" if isinstance(value, float) else json.dumps(value, ensure_ascii=False)
    return text if len(text) <= _LONGEST_QUOTE else f"{text[: _LONGEST_QUOTE - 1]}…"
