"""A rating's limits: both materials' lines are redrawn, and each pair is rated afresh."""

import math
from dataclasses import replace

import numpy as np

from addt_kit.data.batches import Floats
from addt_kit.models.arrhenius import reciprocal
from addt_kit.models.intervals import DEFAULT_RESAMPLES, Interval, Rng
from addt_kit.models.line_uncertainty import indices_of, percentile_interval
from addt_kit.models.oven_error import OvenError
from addt_kit.standards.endurance import Control, Endurance

_SAME_OVEN_KELVIN = 1.0  # two logs of one oven may differ by a little


def rating_interval(
    candidate: Endurance,
    control: Control | None,
    hours: float,
    most_hours: float,
    rng: Rng,
    oven_sd: float | None,
) -> Interval | None:
    """`hours` is the correlation time, and `most_hours` its cap. None if nothing shows scatter."""
    generator = np.random.default_rng(rng)
    lines = candidate.resampled_lines(generator, DEFAULT_RESAMPLES)
    if lines is None or candidate.line is None:
        return None
    estimate, ovens = candidate.line.celsius_at(hours), candidate.oven_error(oven_sd)

    def limits(own: Floats, times: Floats | float, method: str) -> Interval:
        draws = np.where(np.isnan(own[:, 0] + times), np.nan, indices_of(own, times))
        return percentile_interval(estimate, draws, 0.95, method)

    if control is None or control.endurance.line is None:
        found = limits(lines, hours, "bootstrap spread")
        return ovens.index(found, hours)

    def correlation_times(theirs: Floats) -> Floats:
        log_life = theirs[:, 0] + theirs[:, 1] * reciprocal(control.rti)
        return 10 ** np.clip(log_life, -30, math.log10(most_hours))

    theirs, line = control.endurance.resampled_lines(generator, len(lines)), control.endurance.line
    if theirs is None:
        found = limits(lines, hours, "bootstrap spread")
        omitted = "Two supplied lives show no scatter, so the control's uncertainty is omitted."
        found = replace(found, note=f"{found.note} {omitted}".strip())
        theirs = np.array([[line.beta0, line.beta1]])
    else:
        found = limits(lines, correlation_times(theirs), "bootstrap spread of both materials")
    if not ovens.allowance.sd:
        return found

    # A shared error cancels only while the correlation time is uncapped, so it has to be drawn.
    their_ovens = control.endurance.oven_error(oven_sd)
    side_by_side = (candidate.data is None) == (control.endurance.data is None)
    own_shift, their_shift = _shifts(ovens, their_ovens, side_by_side, generator, len(lines))
    drawn = limits(lines + own_shift, correlation_times(theirs + their_shift), found.method)
    allowance = max(ovens.allowance, their_ovens.allowance, key=lambda each: each.used_sd)
    lower, upper = min(drawn.lower, found.lower), max(drawn.upper, found.upper)
    return found.allowing_for(allowance, lower, upper)


def _shifts(
    first: OvenError, second: OvenError, side_by_side: bool, rng: np.random.Generator, count: int
) -> tuple[Floats, Floats]:
    """Draws of how oven error moves each material's (beta0, beta1).

    Materials aged side by side share the stated error of an oven that both were in. Whatever one
    of them scatters beyond that is its own.
    """
    stated = first.allowance.sd
    errors = [rng.normal(0, stated, (count, len(each.celsius))) for each in (first, second)]
    if side_by_side:
        apart = np.abs(first.celsius[:, None] - second.celsius)
        shared = apart.min(0) <= _SAME_OVEN_KELVIN
        errors[1][:, shared] = errors[0][:, apart.argmin(0)[shared]]

    def shift(material: OvenError, error: Floats) -> Floats:
        excess = material.allowance.unexplained_sd
        return (error + rng.normal(0, excess, error.shape)) @ material.line_by_oven.T

    return shift(first, errors[0]), shift(second, errors[1])
