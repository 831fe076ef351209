"""The traditional method: a polynomial per oven gives a life, and the lives give the line."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np
from scipy.special import ndtri

from addt_kit.data.dataset import AgeingData, Floats, Mask
from addt_kit.display import Frame, make_frame
from addt_kit.errors import InputError, no_index
from addt_kit.formatting import counted, listed, oven
from addt_kit.models.arrhenius import LN10, ArrheniusLine, reciprocal
from addt_kit.models.endpoint import EndPoint
from addt_kit.models.fit import Fit, drop_censored, require_measurements
from addt_kit.models.intervals import LineUncertainty, Rng, SampledLimits
from addt_kit.models.oven_error import OvenError
from addt_kit.models.specimen_error import SpecimenEffects, SpecimenScatter
from addt_kit.models.stresses import require_heat_alone

RECORD_VALUES = "The cubics need measured values past the end point, where these are censored."


@dataclass(frozen=True, eq=False, repr=False)
class TraditionalFit(Fit):
    """A polynomial for each oven with two or more pulls.

    Made by `fit_traditional`. Ask it for a `thermal_index`.

    The *points* are the initial value followed by the aged batches' means. The arrays have a row
    per oven, so that all ovens, and all resamples, are solved at once.

    Examples
    --------
    >>> import addt_kit as ak
    >>> data = ak.datasets.example("polyamide")
    >>> list(ak.fit_traditional(data).to_frame().index)
    [170.0, 180.0, 190.0, 200.0]
    """

    method: ClassVar[str] = "traditional"
    ovens: Floats
    last_hours: Floats
    member: Mask  # which points an oven's polynomial goes through
    powers: Floats  # of each point's time over the oven's last
    solver: Floats  # turns the points into the four coefficients
    censored_sides: frozenset[tuple[float, int]] = frozenset()  # (oven, side) of those left out

    def __repr__(self) -> str:
        return f"Traditional fit of {self.data.name}: {counted(len(self.ovens), 'oven')}"

    @property
    def initial(self) -> float:
        for value in (self.data.unaged_mean, self.data.baseline):
            if value is not None:
                return value
        raise no_index(
            "The traditional method needs the initial value, and there are no unaged specimens.",
            "Add them, or give --baseline.",
        )

    @cached_property
    def points(self) -> Floats:
        batches = self.data.batches
        return np.concatenate([[self.initial], batches.mean[batches.aged]])

    def to_frame(self) -> Frame:
        """A row per oven: its pulls, the last one's time, and its polynomial's coefficients.

        `c0` to `c3` multiply the powers of the time over `last_hours`.
        """
        has_initial = self.data.unaged_mean is not None or self.data.baseline is not None
        coefficients = self.solver @ self.points if has_initial else np.nan
        table = make_frame(coefficients, self.ovens, ["c0", "c1", "c2", "c3"])
        table.insert(0, "last_hours", self.last_hours)
        table.insert(0, "pulls", self.member.sum(1) - 1)
        return table.rename_axis("celsius")

    def _past_end_point(self, end: EndPoint, points: Floats) -> Floats:
        """How far past the end point each of the points lies; negative if it is short of it."""
        return self.direction * (points - end.share * points[..., :1] - end.level(0.0))

    def crossings(self, end: EndPoint, points: Floats) -> Floats:
        """Lives, with a row per row of `points` and a column per oven; NaN for an unused oven."""
        beyond = self._past_end_point(end, points)
        coefficients = (self.solver @ beyond.T).transpose(2, 0, 1)
        some_mean_passed = (beyond > 0) @ self.member.T.astype(float) > 0  # floats multiply faster
        return self.last_hours * np.where(some_mean_passed, _first_roots(coefficients), np.nan)

    def _pulls(self, end: EndPoint) -> Iterator[tuple[float, Floats, Floats]]:
        """For each oven: its points' times, from zero, and how far past the end point they lie."""
        beyond = self._past_end_point(end, self.points)
        hours = self.powers[..., 1] * self.last_hours[:, None]
        for celsius, times, own in zip(self.ovens.tolist(), hours, self.member, strict=True):
            yield celsius, times[own], beyond[own]

    def brackets(self, end: EndPoint, margin: float = 0.0) -> dict[float, tuple[float, float]]:
        """The times between which each oven's means pass the end point.

        A mean within `margin` of it is on neither side. The later time is infinite for an oven
        that has not passed.
        """
        brackets = {}
        for celsius, hours, beyond in self._pulls(end):
            after = hours[beyond > margin].min(initial=math.inf)
            before = hours[(beyond <= -margin) & (hours < after)].max(initial=0)
            brackets[celsius] = float(before), float(after)
        return brackets

    def interpolated_lives(self, end: EndPoint) -> dict[float, float]:
        """Where a straight line between the bracketing pulls crosses the end point."""
        lives = {}
        for celsius, hours, beyond in self._pulls(end):
            if after := int(np.argmax(beyond > 0)):
                pair = slice(after - 1, after + 1)
                lives[celsius] = float(np.interp(0, beyond[pair], hours[pair]))
        return {celsius: life for celsius, life in lives.items() if life > 0}

    @cached_property
    def _known_crossings(self) -> dict[EndPoint, Floats]:
        return {}

    def lives(self, end: EndPoint) -> dict[float, float]:
        if end not in self._known_crossings:  # a simulated study asks several times
            self._known_crossings[end] = self.crossings(end, self.points[None])[0]
        crossings = zip(self.ovens.tolist(), self._known_crossings[end], strict=True)
        return {oven: float(life) for oven, life in crossings if not math.isnan(life)}

    def hidden_ovens(self, end: EndPoint) -> list[float]:
        """Return the ovens that lack a life because their weakest results are only bounds."""
        failing = {celsius for celsius, side in self.censored_sides if side == self.direction}
        return sorted(failing - set(self.lives(end)))

    def unused_ovens(self, end: EndPoint) -> dict[float, str]:
        """Why each oven without a life has none."""
        batches, lives = self.data.batches, self.lives(end)
        passed = self.batches_past(end)
        reasons, hidden = {}, self.hidden_ovens(end)
        for celsius in self.data.ovens.tolist():
            if celsius in hidden:
                reasons[celsius] = "censored results hide the crossing"
            elif celsius not in self.ovens:
                reasons[celsius] = "one pull is too few for a polynomial"
            elif not passed[batches.celsius == celsius].any():
                reasons[celsius] = "no batch mean passed the end point"
            elif celsius not in lives:
                reasons[celsius] = "the polynomial does not cross the end point within the test"
        return reasons

    @property
    def error_of_a_mean(self) -> float:
        """The standard error of a typical batch mean, from the scatter within batches."""
        batches = self.data.batches
        within = batches.squares.sum() / max(batches.specimens - len(batches), 1)
        return math.sqrt(within / np.median(batches.size))

    def refit(self, data: AgeingData) -> "TraditionalFit":
        return fit_traditional(data)

    def line(self, end: EndPoint) -> ArrheniusLine:
        self._require_not_past(end)
        lives = self.lives(end)
        if len(lives) < 2:
            by_reason: dict[str, list[str]] = {}
            for celsius, reason in self.unused_ovens(end).items():
                by_reason.setdefault(reason, []).append(oven(celsius))
            why = "; ".join(f"at {listed(ovens)}, {reason}" for reason, ovens in by_reason.items())
            raise no_index(
                f"The line needs lives from two ovens, and {'only one' if lives else 'none'} gave "
                f"a life: {why}.",
                RECORD_VALUES
                if self.hidden_ovens(end)
                else "Continue ageing until two ovens have passed the end point.",
            )
        return ArrheniusLine.regress(np.array(list(lives)), np.array(list(lives.values())))

    def _predict(self, celsius: Floats, hours: Floats) -> Floats:
        values = np.where(hours == 0, self.initial, np.nan)
        polynomials = zip(self.ovens, self.last_hours, self.solver @ self.points, strict=True)
        for temperature, last, coefficients in polynomials:
            here = (celsius.round(9) == temperature) & (hours <= last)
            values[here] = np.polyval(coefficients[::-1], hours[here] / last)
        if np.isnan(values).any():
            raise InputError(
                f"The traditional fit predicts only at {listed(map(oven, self.ovens))}, up to "
                "each oven's last pull. Use the parametric fit elsewhere."
            )
        return values

    def uncertainty(
        self, end: EndPoint, method: str | None, rng: Rng, resamples: int
    ) -> LineUncertainty:
        self._choose_interval(method, ("bootstrap",))
        draws = self.resample_lines(end, rng, resamples)
        return SampledLimits.from_draws(self.line(end), draws, "bootstrap spread")

    def oven_error(self, end: EndPoint, oven_sd: float | None) -> OvenError:
        self.line(end)  # says why, if there is none
        return OvenError.from_lives(self.lives(end), oven_sd, self._errors_of_lives(end))

    def _log_lives_by_point(self, end: EndPoint) -> Floats:
        """The derivatives of each log10 life (rows) by the points."""
        share = self.crossings(end, self.points[None])[0] / self.last_hours
        used = ~np.isnan(share)
        powers, solver = share[used, None] ** np.arange(4), self.solver[used]
        by_log_time = (powers * np.arange(4) * (solver @ self.points)).sum(1)
        by_point = np.einsum("ok,okp->op", powers, solver)
        by_point[:, 0] -= end.share
        return -by_point / np.where(by_log_time == 0, 1e-100, by_log_time)[:, None] / LN10

    def _line_by_point(self, end: EndPoint) -> Floats:
        """The derivatives of beta0 and beta1 (rows) by the points."""
        x = reciprocal(np.array(list(self.lives(end))))
        return np.linalg.pinv(np.vander(x, 2, increasing=True)) @ self._log_lives_by_point(end)

    def _specimen_effects(self, by_point: Floats) -> SpecimenEffects | None:
        """Return the specimens' effects on quantities with these derivatives by the points."""
        scatter = SpecimenScatter.from_values(self.data, self.data.response)
        stated = int(self.data.batches.aged[0])  # a stated baseline is no batch
        return scatter.carry_to(by_point[:, stated:]) if scatter else None

    def specimen_error(self, end: EndPoint) -> SpecimenEffects | None:
        return self._specimen_effects(self._line_by_point(end)) if self.data.repeats else None

    def _errors_of_lives(self, end: EndPoint) -> Floats | None:
        """The standard error of each log10 life, apart from the initial value that all share."""
        if (spread := self._spread_of_points()) is None:
            return None
        by_point = self._log_lives_by_point(end)
        by_point[:, 0] = 0
        errors = np.linalg.norm(by_point * spread, axis=1)
        if self.data.repeated and (kept := self._specimen_effects(by_point)):
            margins = [kept.combine(oven).margin(0.95) for oven in np.eye(len(errors))]
            return np.maximum(errors, margins / ndtri(0.975))
        return errors

    def resample_lines(self, end: EndPoint, rng: Rng, resamples: int) -> Floats:
        """The whole method, repeated on redrawn batch means. A failed repeat is a row of NaN.

        The lines scatter at least as much as whole specimens do, where their names recur.
        """
        spread = self._spread_of_points()
        if spread is None:
            return np.full((resamples, 2), np.nan)
        generator = np.random.default_rng(rng)
        points = generator.normal(self.points, spread, (resamples, len(spread)))
        lines = regress_many(self.ovens, np.log10(self.crossings(end, points)))
        if len(self.lives(end)) > 1 and (kept := self.specimen_error(end)):
            drawn = self._line_by_point(end) * spread
            lines += kept.draw_excess(drawn @ drawn.T, generator, resamples)
        return lines

    def _spread_of_points(self) -> Floats | None:
        """Standard error of each point: scatter within batches, plus a batch effect, which is
        whatever the polynomials' residuals hold beyond that scatter."""
        batches = self.data.batches
        spare = batches.specimens - len(batches)
        within = batches.squares.sum() / max(spare, 1) / batches.size
        stated = int(batches.aged[0])  # a stated baseline has no scatter of its own
        within = np.concatenate([np.zeros(stated), within])
        fitted = np.einsum("opk,ok->op", self.powers, self.solver @ self.points)
        unfitted = self.member - np.einsum("opk,okp->op", self.powers, self.solver)
        dof = round(unfitted.sum())
        if not spare and not dof:
            return None
        excess = ((self.member * self.points - fitted) ** 2 - unfitted * within).sum()
        within[stated:] += max(excess, 0) / dof if dof else 0
        return np.sqrt(within)


def _first_roots(cubics: Floats) -> Floats:
    """Where each cubic, negative at 0, first reaches zero; NaN if it does not by 1.

    The last axis holds the coefficients, from the constant up. The reciprocals of the roots are
    the roots of the reversed cubic, which needs only the constant to be other than zero, and so
    serves for a quadratic too.
    """
    constant = cubics[..., 0]
    starts_short = constant < 0
    divisor = np.where(starts_short, constant, -1)
    largest = _find_largest_roots(*(cubics[..., power] / divisor for power in (1, 2, 3)))
    return 1 / np.where(starts_short & (largest >= 1 - 1e-12), largest, np.nan)


def _find_largest_roots(a: Floats, b: Floats, c: Floats) -> Floats:
    """Return the largest real root of each x³ + ax² + bx + c, by Viète's and Cardano's formulas.

    They are many times faster than eigenvalues, and Newton's method restores what they round off.
    """
    q, r = (a * a - 3 * b) / 9, (a * (2 * a * a - 9 * b) + 27 * c) / 54
    with np.errstate(all="ignore"):  # each formula fails where the other holds
        gap = r * r - q * q * q
        of_three = 2 * np.sqrt(q) * np.cos(np.arctan2(np.sqrt(-gap), -r) / 3)
        part = np.cbrt(-r - np.copysign(np.sqrt(gap), r))
        x = np.where(gap <= 0, of_three, part + q / part) - a / 3
        step = (((x + a) * x + b) * x + c) / ((3 * x + 2 * a) * x + b)
    return np.where(np.abs(step) < 1e-3 * x, x - step, x)  # a double root has no slope


def regress_many(celsius: Floats, log_lives: Floats) -> Floats:
    """(beta0, beta1) for each row of log10 lives; NaN where fewer than two are numbers."""
    used = ~np.isnan(log_lives)
    count = np.where(used.sum(1) >= 2, used.sum(1), np.nan)
    x, y = reciprocal(celsius), np.nan_to_num(log_lives)
    centre = used @ x / count
    offset = used * (x - centre[:, None])
    slope = (offset * y).sum(1) / (offset**2).sum(1)
    return np.column_stack([y.sum(1) / count - slope * centre, slope])


def fit_traditional(data: AgeingData) -> TraditionalFit:
    """Fit a cubic to each oven's batch means (a quadratic where there are two pulls).

    This is the method of UL 746B. It leaves out ovens that have not reached the end point.

    Parameters
    ----------
    data : AgeingData
        With unaged specimens or a baseline. Censored specimens are left out.

    Returns
    -------
    TraditionalFit

    Examples
    --------
    >>> import addt_kit as ak
    >>> index = ak.fit_traditional(ak.datasets.example("polyamide")).thermal_index()
    >>> len(index.lives)
    4
    """
    require_measurements(data)
    require_heat_alone(data.batches, "traditional")
    sides = frozenset(
        (float(data.celsius[entry]), int(data.censoring[entry]))
        for entry in data.censoring.nonzero()[0]
        if data.hours[entry] > 0
    )
    data = drop_censored(data)
    aged = data.batches.aged
    hours = np.concatenate([[0], data.batches.hours[aged]])
    member = np.ones((len(data.ovens), len(hours)), bool)  # the initial value is every oven's
    member[:, 1:] = data.ovens[:, None] == data.batches.celsius[aged]
    pulls = member.sum(1) - 1
    used = pulls >= 2
    ovens, member = data.ovens[used], member[used]
    last = (member * hours).max(1)
    powers = member[..., None] * (hours / last[:, None])[..., None] ** np.arange(4)
    powers[pulls[used] == 2, :, 3] = 0  # a quadratic
    return TraditionalFit(data, ovens, last, member, powers, np.linalg.pinv(powers), sides)
