"""Cautions on a comparison: lines that cross, unlike tests, and each material's own."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations
from typing import NamedTuple

import numpy as np

from addt_kit.analysis.basis import cautions_beside
from addt_kit.analysis.pairs import Material, Pair
from addt_kit.checks import Check
from addt_kit.formatting import counted, degrees, listed
from addt_kit.models.arrhenius import to_celsius
from addt_kit.models.endpoint import EndPoint

_BELOW_THE_INDICES = 30.0  # K; lines that cross further down do so at lives of centuries
_MOST_CROSSINGS_NAMED = 3


class Crossing(NamedTuple):
    celsius: float
    better_below: str
    better_above: str
    clear: bool  # the two activation energies differ beyond their 95 % limits

    def __str__(self) -> str:
        return (
            f"{self.better_below} outlasts {self.better_above} only below about "
            f"{degrees(self.celsius, 0)}"
        )


def crossings_among(ranked: Sequence[Material], separate_ovens: bool) -> Iterator[Crossing]:
    for pair in combinations(ranked, 2):
        flatter, steeper = sorted(pair, key=lambda each: each.index.line.beta1)
        low, high = flatter.index.line, steeper.index.line
        if math.isclose(low.beta1, high.beta1):
            continue
        celsius = to_celsius((low.beta0 - high.beta0) / (high.beta1 - low.beta1))
        coolest = min(each.index.celsius for each in pair) - _BELOW_THE_INDICES
        coolest = min([coolest, *flatter.analysis.settings.service_celsius])
        if coolest <= celsius <= max(each.index.fit.data.ovens[-1] for each in pair):
            clear = Pair(steeper, flatter, separate_ovens).slopes_differ()
            yield Crossing(celsius, steeper.name, flatter.name, clear)


def _crossing(best: Material, crossings: Sequence[Crossing]) -> Iterator[Check]:
    """Those nearest to the service, or else to the indices, are named first."""
    service = best.analysis.settings.service_celsius
    near = service or [best.index.celsius]
    ordered = sorted(crossings, key=lambda each: min(abs(each.celsius - c) for c in near))
    if not (clear := [str(each) for each in ordered if each.clear]):
        return
    if (more := len(clear) - _MOST_CROSSINGS_NAMED) > 0:
        rest = counted(more, "more pair crosses", "more pairs cross")
        clear = [*clear[:_MOST_CROSSINGS_NAMED], f"and {rest}"]
    fact = (
        f"The lines cross, so the ranking depends on the service temperature: {'; '.join(clear)}."
    )
    remedy = "" if service else "Compare the lives at your own temperature, with --service-celsius."
    yield Check("lines_cross", "Crossing", "caution", fact, remedy, statistical=True)


def _unlike(materials: Sequence[Material]) -> Iterator[Check]:
    analyses = [each.analysis for each in materials]
    labels = {a.data.response_name.casefold(): a.data.response_name for a in analyses if a.data}
    ends = (EndPoint.define(a.settings.retention, a.settings.limit, None) for a in analyses)
    kinds = {
        "properties": list(labels.values()),
        "end points": [*dict.fromkeys(e.describe() for e in ends)],
    }
    if any(a.settings.limit is not None for a in analyses):
        kinds["units"] = [
            *dict.fromkeys(a.data.response_unit or "none" for a in analyses if a.data)
        ]
    for kind, found in kinds.items():
        if len(found) > 1:
            fact = (
                f"The materials are judged in different {kind} ({listed(found, most=4)}), so the "
                "ranking may not be fair."
            )
            yield Check("unlike", "Like with like", "caution", fact)


def _same_data(materials: Sequence[Material]) -> Iterator[Check]:
    results = {each.name: data.response for each in materials if (data := each.analysis.data)}
    for first, second in combinations(results, 2):
        if np.array_equal(results[first], results[second]):
            fact = (
                f"{first} and {second} hold the same results, though the limits take them as "
                "separate tests."
            )
            yield Check("same_data", "Same data", "caution", fact)


def _their_own(materials: Sequence[Material]) -> Iterator[Check]:
    """Each once, after the names of the materials that it concerns."""
    concerned: dict[tuple[str, str], list[tuple[str, Check]]] = {}
    for each in materials:
        checks = cautions_beside(each.analysis, index=True)
        if each.reason:
            fact = f"There is no index. {each.reason.fact}"
            checks.insert(0, Check("no_index", "Index", "caution", fact, each.reason.remedy))
        for check in checks:
            concerned.setdefault((check.code, check.fact), []).append((each.name, check))
    for (_, fact), those in concerned.items():
        whose = "Every material" if len(those) == len(materials) else listed(n for n, _ in those)
        yield replace(those[0][1], fact=f"{whose}: {fact}")


def cautions_on(materials: Sequence[Material], crossings: Sequence[Crossing]) -> tuple[Check, ...]:
    own = (found for check in (_unlike, _same_data, _their_own) for found in check(materials))
    return (*_crossing(materials[0], crossings), *own)
