"""Time–temperature superposition: one path, a free shift factor per oven, and no Arrhenius law."""

from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import ClassVar, Self

import numpy as np
from scipy.interpolate import make_interp_spline

from addt_kit.data.dataset import Batches, Floats
from addt_kit.errors import NoIndexError
from addt_kit.models.arrhenius import exp_or_infinity, reciprocal
from addt_kit.models.endpoint import EndPoint
from addt_kit.models.intervals import Interval, OvenAllowance
from addt_kit.models.parametric import ParametricFit
from addt_kit.models.paths import SLOPES, TINY
from addt_kit.models.search import HeldLife
from addt_kit.models.stresses import Acceleration, Arrhenius, chambers, coolness

MOST_OVENS = 12
_CLEAR_CHANGE = 3.0  # standard errors of a batch's mean
_LOG_HOURS_RANGE = (-25.0, 70.0)


@dataclass(frozen=True)
class FreeShifts(Acceleration):
    """No law: each slope is the log of an oven's time scale over the hottest oven's.

    It is straight in 1/T from oven to oven, and beyond the ends with the slope of the last two.
    A second stress keeps its `law`, so the shift factors are those of temperature alone.
    """

    has_line: ClassVar[bool] = False
    ovens: tuple[float, ...] = ()
    law: Acceleration = field(default_factory=Arrhenius)
    start: tuple[float, ...] = ()  # the slopes that were fitted under that law

    @property
    def names(self) -> tuple[str, ...]:
        return (*(f"log_shift_{celsius:g}" for celsius in self.ovens[:-1]), *self.law.names[1:])

    def adapt_to(self, batches: Batches) -> Self:
        return replace(self, ovens=tuple(np.unique(batches.celsius[batches.aged]).tolist()))

    def require_suited(self, batches: Batches) -> None:
        if len(self.law.names) > 1 and len(chambers(batches)) == len(self.adapt_to(batches).ovens):
            raise NoIndexError(
                "No temperature was tested at two humidities, so a free factor for each "
                "temperature would absorb the effect of humidity."
            )

    def _by_heat(self, celsius: Floats) -> Floats:
        """Return the rows that interpolate the ovens' log shifts to these temperatures."""
        knots = -reciprocal(np.array(self.ovens))
        return make_interp_spline(knots, np.eye(len(knots)), k=1)(-reciprocal(celsius)).T[:-1]

    def in_service(self, celsius: Floats) -> Floats:
        return np.vstack([self._by_heat(celsius), self.law.in_service(celsius)[1:]])

    def in_ovens(self, batches: Batches) -> Floats:
        return np.vstack([self._by_heat(batches.celsius), self.law.in_ovens(batches)[1:]])

    def activation_ev(self, slopes: Floats) -> float:
        return self.start[0]

    def trial_slopes(self, design: Floats) -> Floats:
        energy, *others = self.start
        cooler = coolness(np.array(self.ovens[:-1]), reciprocal(self.ovens[-1]))
        return np.array([[*(k * energy * cooler), *others] for k in (0.7, 1, 1.4)])


def _idle_ovens(fit: ParametricFit) -> tuple[float, ...]:
    """Return the ovens in which no batch has clearly changed."""
    tangent = fit.tangent
    initial = np.log(max(fit.initial, TINY)) if fit.errors == "lognormal" else fit.initial
    change = fit.direction * (tangent.mean - initial) * np.sqrt(tangent.weight) / fit.sigma
    changed = tangent.celsius[change > _CLEAR_CHANGE]
    return tuple(np.setdiff1d(fit.data.ovens, changed).tolist())


@dataclass(frozen=True, eq=False)
class Superposition:
    """The master curve, which tests the Arrhenius law instead of assuming it."""

    fit: ParametricFit
    end: EndPoint
    idle_ovens: tuple[float, ...]  # left out: without a clear change, any small factor would do
    oven_sd: float | None = None  # that the limits of the shift factors allow for
    _known: dict[object, Interval] = field(default_factory=dict)

    @classmethod
    def from_fit(
        cls, under_law: ParametricFit, end: EndPoint, oven_sd: float | None = None
    ) -> Self:
        """The same path and errors as a fit under a law. Raises NoIndexError with the reason."""
        data, specification = under_law.data, under_law.specification.with_path(under_law.path)
        if len(data.ovens) > MOST_OVENS:
            raise NoIndexError(f"Shift factors are fitted for at most {MOST_OVENS} ovens.")
        idle = _idle_ovens(under_law)
        if len(data.ovens) - len(idle) < 2:
            raise NoIndexError("Fewer than two ovens show a clear change.")
        law, start = under_law.search.curve.acceleration, tuple(under_law.slopes.values())
        free = replace(specification, acceleration=FreeShifts(law=law, start=start))
        fit = ParametricFit.from_specification(data.select(~np.isin(data.celsius, idle)), free)
        fit.lives(end)  # refuses a path that never gets there
        if not fit.converged:
            raise NoIndexError("The fit with free shift factors did not converge.")
        return cls(fit, end, idle, oven_sd)

    @property
    def reference_celsius(self) -> float:
        """The hottest oven, whose shift factor is 1."""
        return float(self.fit.data.ovens[-1])

    @property
    def shifted_hours(self) -> Floats:
        """Each batch's time, as its equivalent in the hottest oven at any service humidity."""
        slopes, fit = self.fit.estimate.theta[SLOPES], self.fit
        reference = self.design(np.array([self.reference_celsius]))
        return fit.data.batches.hours * np.exp(slopes @ (reference - fit.search.at.design))

    @cached_property
    def shift_factors(self) -> dict[float, Interval]:
        """Each oven's rate of ageing over the hottest oven's, with oven error."""
        cooler = zip(self.fit.data.ovens[:-1].tolist(), self.fit.slopes, strict=False)
        logs = {
            celsius: self.fit.slope_interval(name, oven_sd=self.oven_sd) for celsius, name in cooler
        }
        factors = {
            celsius: interval.transform(lambda log: exp_or_infinity(-log))
            for celsius, interval in logs.items()
        }
        return factors | {self.reference_celsius: Interval(1.0, 1.0, 1.0, 0.95, "by definition")}

    @property
    def cool_end_ev(self) -> float:
        """The activation energy between the two coolest ovens."""
        two = self.fit.data.ovens[:2]
        log_scale = self.fit.estimate.theta[SLOPES] @ self.design(two)
        heat = Arrhenius(0.0).in_service(two)[0]
        return float(np.diff(log_scale)[0] / np.diff(heat)[0])

    def design(self, celsius: Floats) -> Floats:
        """Return the design of the free shift factors at these temperatures."""
        return self.fit.search.curve.acceleration.in_service(celsius)

    def log_life(self, design: Floats, ovens: OvenAllowance) -> Interval:
        """The natural log of the life under one column of the design, with oven error."""
        fit, curve, theta = self.fit, self.fit.search.curve, self.fit.estimate.theta
        estimate = curve.log_life(theta, self.end, design)
        hold_at = partial(HeldLife, self.end, design)
        interval = fit.profiler().interval(hold_at, estimate, 0.05, _LOG_HOURS_RANGE, 0.95)
        return fit.widen(interval, curve.log_life_gradient(theta, self.end, design), ovens)

    def log_life_in_oven(self, celsius: float, oven_sd: float | None) -> Interval:
        """Return `log_life` at one temperature, computed once."""
        if (key := (celsius, oven_sd)) not in self._known:
            design = self.design(np.array([celsius]))[:, 0]
            self._known[key] = self.log_life(design, OvenAllowance.from_sd(oven_sd))
        return self._known[key]
