"""The traditional method: a polynomial per oven gives a life, and the lives give the line."""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from addt_kit.data.batches import Floats, Ints
from addt_kit.data.dataset import AgeingData
from addt_kit.errors import InputError, NoIndexError
from addt_kit.formatting import counted, listed, oven
from addt_kit.models.arrhenius import ArrheniusLine, reciprocal
from addt_kit.models.endpoint import EndPoint
from addt_kit.models.index import ALREADY_PAST, Fit, measured_only
from addt_kit.models.intervals import LineUncertainty, ManyLines, Rng


@dataclass(frozen=True, eq=False)
class OvenPolynomial:
    """The least-squares polynomial through the initial value and one oven's batch means."""

    batches: Ints
    last_hours: float
    powers: Floats  # of time over `last_hours`, a row per point
    solver: Floats  # turns the points into coefficients

    def points(self, initial: Floats, means: Floats) -> Floats:
        """A row per study, as in `means`."""
        return np.column_stack([initial, means[:, self.batches]])

    def lives(self, initial: Floats, means: Floats, level: Floats, direction: int) -> Floats:
        """The first crossing of `level` in each study; NaN where the oven is not used."""
        points = self.points(initial, means) - level[:, None]
        coefficients = points @ self.solver.T
        # The roots in 1/time, whose leading coefficient is the start and so never vanishes.
        degree = coefficients.shape[1] - 1
        companion = np.tile(np.eye(degree, k=-1), (len(points), 1, 1))
        start = coefficients[:, :1]
        companion[:, 0] = -coefficients[:, 1:] / np.where(start == 0, 1e-300, start)
        roots = np.linalg.eigvals(companion)
        first = np.where(np.abs(roots.imag) < 1e-9, roots.real, 0).max(1)
        used = (direction * points[:, 1:] > 0).any(1) & (direction * start[:, 0] < 0)
        return self.last_hours / np.where(used & (first >= 1 - 1e-12), first, np.nan)


@dataclass(frozen=True, eq=False, repr=False)
class TraditionalFit(Fit):
    """Polynomials by oven temperature. An oven with a single pull has none."""

    method: ClassVar[str] = "traditional"
    polynomials: dict[float, OvenPolynomial]

    def __repr__(self) -> str:
        return f"Traditional fit of {self.data.name}: {counted(len(self.polynomials), 'oven')}"

    @property
    def initial(self) -> float:
        for value in (self.data.unaged_mean, self.data.baseline):
            if value is not None:
                return value
        raise NoIndexError(
            "The traditional method needs the initial value, and there are no unaged specimens. "
            "Add them, or give --baseline."
        )

    def _lives(self, end: EndPoint, initial: Floats, means: Floats) -> dict[float, Floats]:
        level = end.share * initial + end.level(0.0)
        return {
            celsius: polynomial.lives(initial, means, level, self.direction)
            for celsius, polynomial in self.polynomials.items()
        }

    def lives(self, end: EndPoint) -> dict[float, float]:
        found = self._lives(end, np.array([self.initial]), self.data.batches.mean[None])
        return {oven: float(life[0]) for oven, life in found.items() if not math.isnan(life[0])}

    def unused_ovens(self, end: EndPoint) -> dict[float, str]:
        """Why each oven without a life has none."""
        batches, lives = self.data.batches, self.lives(end)
        passed = self.direction * (batches.mean - end.level(self.initial)) > 0
        reasons = {}
        for celsius in self.data.ovens.tolist():
            if celsius not in self.polynomials:
                reasons[celsius] = "one pull is too few for a polynomial"
            elif not passed[batches.celsius == celsius].any():
                reasons[celsius] = "no batch mean passed the end point"
            elif celsius not in lives:
                reasons[celsius] = "the polynomial does not cross the end point within the test"
        return reasons

    def line(self, end: EndPoint) -> ArrheniusLine:
        if self.direction * (self.initial - end.level(self.initial)) >= 0:
            raise NoIndexError(ALREADY_PAST)
        lives = self.lives(end)
        if len(lives) < 2:
            by_reason: dict[str, list[str]] = {}
            for celsius, reason in self.unused_ovens(end).items():
                by_reason.setdefault(reason, []).append(oven(celsius))
            why = "; ".join(f"at {listed(ovens)}, {reason}" for reason, ovens in by_reason.items())
            raise NoIndexError(
                f"The line needs lives from two ovens, and {'one' if lives else 'none'} gave a "
                f"life: {why}. Continue ageing until a second oven passes the end point."
            )
        return ArrheniusLine.regress(np.array(list(lives)), np.array(list(lives.values())))

    def _values(self, celsius: Floats, hours: Floats) -> Floats:
        values = np.full(len(hours), self.initial)
        known = (hours == 0) & ~np.isin(celsius.round(9), list(self.polynomials))
        for temperature, polynomial in self.polynomials.items():
            here = (celsius.round(9) == temperature) & (hours <= polynomial.last_hours)
            points = polynomial.points(np.array([self.initial]), self.data.batches.mean[None])
            time = hours[here] / polynomial.last_hours
            values[here] = np.polyval((polynomial.solver @ points[0])[::-1], time)
            known |= here
        if not known.all():
            raise InputError(
                f"The traditional fit predicts only at {listed(map(oven, self.polynomials))}, up "
                "to each oven's last pull. Use the parametric fit elsewhere."
            )
        return values

    def uncertainty(
        self, end: EndPoint, method: str | None, rng: Rng, resamples: int
    ) -> LineUncertainty:
        self._checked_interval(method, ("bootstrap",))
        draws = self.resampled_lines(end, rng, resamples)
        return ManyLines.resampled(self.line(end), draws, "bootstrap spread")

    def resampled_lines(self, end: EndPoint, rng: Rng, resamples: int) -> Floats:
        """The whole method, repeated on redrawn batch means. A failed repeat is a row of NaN."""
        batches, spread = self.data.batches, self._spread_of_means()
        if spread is None:
            return np.full((resamples, 2), np.nan)
        means = np.random.default_rng(rng).normal(batches.mean, spread, (resamples, len(batches)))
        initial = np.full(resamples, self.initial) if batches.aged[0] else means[:, 0]
        log_life = np.log10(list(self._lives(end, initial, means).values())).T
        used = ~np.isnan(log_life)
        count = np.where(used.sum(1) >= 2, used.sum(1), np.nan)
        x, y = reciprocal(np.array(list(self.polynomials))), np.nan_to_num(log_life)
        centre = used @ x / count
        offset = used * (x - centre[:, None])
        slope = (offset * y).sum(1) / (offset**2).sum(1)
        return np.column_stack([y.sum(1) / count - slope * centre, slope])

    def _spread_of_means(self) -> Floats | None:
        """Standard error of each batch mean: scatter within batches, plus a batch effect, which
        is whatever the polynomials' residuals hold beyond that scatter."""
        batches = self.data.batches
        spare = batches.specimens - len(batches)
        within = batches.squares.sum() / max(spare, 1) / batches.size
        of_initial = 0.0 if batches.aged[0] else within[0]
        excess = freedom = 0.0
        for polynomial in self.polynomials.values():
            points = polynomial.points(np.array([self.initial]), batches.mean[None])[0]
            residual = points - polynomial.powers @ (polynomial.solver @ points)
            unfitted = 1 - (polynomial.powers * polynomial.solver.T).sum(1)
            variances = np.append(of_initial, within[polynomial.batches])
            excess += residual @ residual - unfitted @ variances
            freedom += len(points) - polynomial.powers.shape[1]
        if not spare and not freedom:
            return None
        return np.sqrt(within + (max(excess, 0) / freedom if freedom else 0))


def fit_traditional(data: AgeingData) -> TraditionalFit:
    """Fit a cubic to each oven's batch means (a quadratic where there are two pulls).

    This is the method of UL 746B. It leaves out censored specimens, and ovens that have not
    reached the end point.
    """
    data = measured_only(data)
    batches, polynomials = data.batches, {}
    for celsius in data.ovens.tolist():
        members = np.flatnonzero(batches.celsius == celsius)
        if len(members) >= 2:
            time = np.append(0, batches.hours[members])
            powers = np.vander(time / time[-1], min(len(time), 4), increasing=True)
            solver = np.linalg.lstsq(powers, np.eye(len(time)))[0]
            polynomials[celsius] = OvenPolynomial(members, float(time[-1]), powers, solver)
    return TraditionalFit(data, polynomials)
