"""One material against another."""

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

from addt_kit.analysis.analysis import Analysis
from addt_kit.analysis.basis import basis_of, path_of
from addt_kit.data.batches import Floats
from addt_kit.errors import NoIndexError, Reason
from addt_kit.formatting import fixed
from addt_kit.models.arrhenius import ArrheniusLine, exp_or_infinity, power_of_ten
from addt_kit.models.difference import (
    difference,
    narrowed,
    same_chamber,
    unshared_scatter,
    with_oven_error,
)
from addt_kit.models.fitting import MethodResult
from addt_kit.models.humidity import Chamber
from addt_kit.models.intervals import Interval
from addt_kit.models.oven_error import OvenError
from addt_kit.models.superposition import Superposition
from addt_kit.models.thermal_index import ThermalIndex

_RISK = 0.05


@dataclass(frozen=True, eq=False)
class Material:
    """One of the materials compared. Without an index it has a `reason`."""

    name: str
    analysis: Analysis
    result: MethodResult | None
    reason: Reason = field(default_factory=Reason)

    @classmethod
    def of(cls, name: str, analysis: Analysis) -> Self:
        try:
            return cls(name, analysis, basis_of(analysis))
        except NoIndexError as error:
            return cls(name, analysis, None, Reason.of(error))

    @property
    def index(self) -> ThermalIndex:
        assert self.result and self.result.index
        return self.result.index

    def ask(self, question: str, *arguments: float) -> Interval:
        """One of the index's intervals, of the analysis's kind and without oven error."""
        assert self.result
        how = self.result.how
        return getattr(self.index, question)(*arguments, method=how.method, rng=how.rng, oven_sd=0)

    @cached_property
    def superposition(self) -> Superposition | None:
        with suppress(NoIndexError):
            return Superposition.of(path_of(self.analysis), self.analysis.end_point)
        return None


@dataclass(frozen=True, eq=False)
class Difference:
    """One material against the reference. `MaterialComparison` explains the attributes."""

    name: str
    celsius: Interval | None = None
    equivalence: Interval | None = None
    verdict: str = "undecided"
    no_worse: bool | None = None
    life_ratios: dict[float, Interval] = field(default_factory=dict)
    service_ratios: dict[float, Interval] = field(default_factory=dict)

    @property
    def finding(self) -> str:
        """The verdict, with what the margin adds to it."""
        if self.verdict == "undecided" and self.no_worse:
            return "undecided, but no worse"
        if self.verdict == "worse" and self.equivalence and self.no_worse is None:
            return "worse, perhaps within the margin"
        return self.verdict


def shown_limits(lower: float, upper: float, edge: float = 0.0) -> str:
    """With as many decimals as show on which side of ± `edge` each limit lies."""

    def shown(limit: float) -> str:
        return fixed(limit, next((n for n in (1, 2, 3) if abs(round(limit, n)) != edge), 4))

    return f"{shown(lower)} to {shown(upper)}"


def _verdict(gap: Interval, equivalence: Interval | None, margin: float | None) -> str:
    if equivalence and margin and -margin < equivalence.lower and equivalence.upper < margin:
        return "equivalent"
    return "better" if gap.lower > 0 else "worse" if gap.upper < 0 else "undecided"


@dataclass(frozen=True)
class Pair:
    own: Material
    reference: Material
    separate_ovens: bool

    @property
    def oven_sd(self) -> float | None:
        return self.own.analysis.settings.oven_sd

    def _with_ovens(self, gap: Interval, by_oven: Callable[[OvenError], Floats]) -> Interval:
        own, theirs, separate = self.own.index, self.reference.index, self.separate_ovens
        return with_oven_error(gap, own, theirs, by_oven, self.oven_sd, separate_ovens=separate)

    @cached_property
    def _unshared(self) -> tuple[float, float]:
        if self.separate_ovens or self.oven_sd == 0:
            return 1.0, 1.0
        return unshared_scatter(self.own.index.fit, self.reference.index.fit)

    def _difference(self, both: Iterable[Interval]) -> Interval:
        return difference(*map(narrowed, both, self._unshared))

    def _both(self, question: str, *arguments: float) -> list[Interval]:
        return [each.ask(question, *arguments) for each in (self.own, self.reference)]

    def indices(self, level: float) -> Interval:
        gap = self._difference(self._both("confidence_interval", level))
        return self._with_ovens(gap, lambda error: error.index_by_oven(self.own.analysis.hours))

    def slopes_differ(self) -> bool:
        gap = self._difference(self._both("activation_energy_ev"))
        ev = ArrheniusLine(0, 1).activation_ev  # per unit of slope
        lower, upper = self._with_ovens(gap, lambda error: ev * error.line_by_oven[1])
        return lower > 0 or upper < 0

    def ratio_in_service(self, celsius: float) -> Interval:
        logs = (
            life.transformed(lambda h: math.log10(h) if h else -math.inf)
            for life in self._both("life_interval", celsius)
        )
        gap = self._difference(logs)
        gap = self._with_ovens(gap, lambda error: error.log_life_by_oven(celsius))
        return gap.transformed(power_of_ten)

    def ratios_in_ovens(self) -> Iterator[tuple[float, Interval]]:
        mine, theirs = self.own.superposition, self.reference.superposition
        if not (mine and theirs):
            return
        oven_sd = self.oven_sd if self.separate_ovens else 0
        for celsius in theirs.fit.data.ovens.tolist():
            if same_chamber(Chamber(celsius), map(Chamber, mine.fit.data.ovens.tolist())):
                logs = (each.log_life_in_oven(celsius, oven_sd) for each in (mine, theirs))
                yield celsius, difference(*logs).transformed(exp_or_infinity)

    def with_ratios(self, found: Difference) -> Difference:
        service = self.own.analysis.settings.service_celsius
        in_service = {celsius: self.ratio_in_service(celsius) for celsius in service}
        return replace(found, life_ratios=dict(self.ratios_in_ovens()), service_ratios=in_service)

    def judged(self, count: int, margin: float | None) -> Difference:
        """Each of `count` comparisons gets an equal part of the risk (Bonferroni)."""
        gap = self.indices(1 - _RISK / count)
        equivalence = self.indices(1 - 2 * _RISK / count) if margin else None
        no_worse = None
        if equivalence and margin:
            lower, upper = equivalence
            no_worse = True if lower > -margin else False if upper < -margin else None
        verdict = _verdict(gap, equivalence, margin)
        return Difference(self.own.name, gap, equivalence, verdict, no_worse)
