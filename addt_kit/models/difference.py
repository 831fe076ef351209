"""The error of a difference between two materials, which may have shared their ovens."""

import math
from collections.abc import Callable, Iterable

import numpy as np
from scipy.linalg import block_diag
from scipy.special import fdtrc

from addt_kit.data.dataset import AgeingData, Floats
from addt_kit.models.fit import Fit, ThermalIndex
from addt_kit.models.intervals import Interval
from addt_kit.models.likelihood import LikelihoodFit
from addt_kit.models.oven_error import OvenError, add_oven_error
from addt_kit.models.stresses import Chamber, chambers
from addt_kit.models.tangent import regress

_SAME_CELSIUS, _SAME_HUMIDITY = 0.5, 1.5  # two logs of one chamber differ by less
_SHARED_BELOW_P = 0.05


def same_chamber(chamber: Chamber, others: Iterable[Chamber]) -> Chamber | None:
    """The nearest of `others`, if it is near enough to be the same oven."""
    near = [
        other
        for other in others
        if abs(other.celsius - chamber.celsius) <= _SAME_CELSIUS
        and abs((other.humidity or 0) - (chamber.humidity or 0)) <= _SAME_HUMIDITY
    ]
    return min(near, key=lambda other: abs(other.celsius - chamber.celsius), default=None)


def unshared_scatter(first: Fit, second: Fit) -> tuple[float, float]:
    """The factors by which each material's limits narrow in a difference between the two.

    An oven that is off moves both materials off their lines alike. Each fit counts that as its own
    scatter, though it cancels. Where the two clearly stray together, their scatter is measured
    again, with one free error for each oven that they share.
    """
    fits = [fit for fit in (first, second) if isinstance(fit, LikelihoodFit)]
    scatters = [fit.oven_scatter for fit in fits if fit.oven_scatter and fit.oven_scatter.variance]
    if len(scatters) < 2 or any(fit.data.censored.any() or fit.data.repeated for fit in fits):
        return 1.0, 1.0
    mine, theirs = (list(chambers(fit.data.batches)) for fit in fits)
    twins = [(chamber, twin) for chamber in mine if (twin := same_chamber(chamber, theirs))]
    shared = [mine.index(chamber) for chamber, _ in twins], [theirs.index(t) for _, t in twins]

    # Each material's batches are weighed by their scatter within the ovens.
    residuals, jacobian, by_oven = [], [], []
    for fit, scatter, ovens in zip(fits, scatters, shared, strict=True):
        root = np.sqrt(fit.tangent.weight / scatter.variance)
        residuals.append(root * fit.tangent.residual)
        jacobian.append(root[:, None] * fit.tangent.jacobian)
        by_oven.append(root[:, None] * fit.tangent.by_oven_celsius[:, ovens])
    alone = list(map(regress, residuals, jacobian))
    columns = np.hstack([block_diag(*jacobian), np.vstack(by_oven)])
    together = regress(np.concatenate(residuals), columns)
    if (added := sum(own.df_resid for own in alone) - together.df_resid) < 1:
        return 1.0, 1.0
    gain = (sum(own.ssr for own in alone) - together.ssr) / added
    if not fdtrc(added, together.df_resid, gain / together.scale) < _SHARED_BELOW_P:
        return 1.0, 1.0
    first_factor, second_factor = (min(math.sqrt(together.scale / own.scale), 1.0) for own in alone)
    return first_factor, second_factor


def _by_chamber(index: ThermalIndex, error: OvenError, gradient: Floats) -> dict[Chamber, float]:
    """Label each entry of a gradient by the oven that it belongs to."""
    data = index.fit.data
    tested = list(chambers(data.batches)) if isinstance(data, AgeingData) else []
    if len(tested) != len(gradient):  # a line may leave out ovens without a life
        tested = list(map(Chamber, error.celsius.tolist()))
    return dict(zip(tested, gradient.tolist(), strict=True))


def add_shared_oven_error(
    gap: Interval,
    first: ThermalIndex,
    second: ThermalIndex,
    by_oven: Callable[[OvenError], Floats],
    oven_sd: float | None,
    *,
    separate_ovens: bool = False,
    second_by_oven: Callable[[OvenError], Floats] | None = None,
) -> Interval:
    """Add oven error to a difference. `by_oven` says how a term moves with each oven.

    An oven that held both materials has one error, which largely cancels. Unexplained scatter
    about the line may belong to the material, so it is not taken to cancel.
    """
    errors = first.oven_error(oven_sd), second.oven_error(oven_sd)
    gradients = by_oven(errors[0]), (second_by_oven or by_oven)(errors[1])
    mine, theirs = map(_by_chamber, (first, second), errors, gradients)
    if not separate_ovens:
        for chamber in mine:
            if twin := same_chamber(chamber, theirs):
                mine[chamber] -= theirs.pop(twin)
    allowance = max((error.allowance for error in errors), key=lambda ovens: ovens.used_sd)
    if not allowance.sd:
        return gap
    excess = [error.allowance.unexplained_sd for error in errors]
    stated = allowance.sd * np.array([*mine.values(), *theirs.values()])
    effects = np.concatenate([stated, excess[0] * gradients[0], excess[1] * gradients[1]])
    return add_oven_error(gap, effects / allowance.used_sd, allowance)
