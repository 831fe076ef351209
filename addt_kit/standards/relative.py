"""The limits of the paper's relative thermal index."""

import math
from dataclasses import replace

from addt_kit.models.arrhenius import reciprocal
from addt_kit.models.difference import combined, with_oven_error
from addt_kit.models.intervals import Interval
from addt_kit.models.thermal_index import ThermalIndex
from addt_kit.standards.rating import relative_thermal_index


def relative_thermal_index_interval(
    candidate: ThermalIndex,
    control: ThermalIndex,
    control_rti: float,
    level: float = 0.95,
    *,
    oven_sd: float | None = None,
    separate_ovens: bool = False,
) -> Interval:
    """`relative_thermal_index`, with limits that allow for both materials' uncertainty.

    Parameters
    ----------
    candidate, control : ThermalIndex
        By any method. Each contributes its default interval.
    control_rti : float
        The control's known rating in °C, which is taken as exact.
    level : float
        The two-sided confidence.
    oven_sd : float, optional
        The ovens' error in °C, as in `ThermalIndex.confidence_interval`.
    separate_ovens : bool
        The two were not aged together, so their ovens' errors do not cancel.

    Returns
    -------
    Interval
        In °C, neither capped nor rounded.

    Examples
    --------
    >>> import addt_kit as ak
    >>> candidate, control = (
    ...     ak.fit_parametric(ak.datasets.example(name)).thermal_index()
    ...     for name in ("polyamide", "control")
    ... )
    >>> found = ak.relative_thermal_index_interval(candidate, control, 135)
    >>> found.estimate == ak.relative_thermal_index(candidate, control, 135)
    True
    >>> found.width > candidate.at(control.life(135)).confidence_interval(oven_sd=0).width
    True
    """
    estimate = relative_thermal_index(candidate, control, control_rti)
    time = control.life_interval(control_rti, level, oven_sd=0)

    def shift(hours: float) -> float:
        return candidate.line.celsius_at(hours) - estimate if hours else math.inf

    own = candidate.at(control.life(control_rti)).confidence_interval(level, oven_sd=0)
    found = replace(combined(own, time.transformed(shift)), estimate=estimate)
    # A longer life of the control lowers the index, as a shorter one of the candidate does.
    per_decade = 1 / (candidate.line.beta1 * reciprocal(estimate) ** 2)
    return with_oven_error(
        found,
        candidate,
        control,
        lambda error: per_decade * error.log_life_by_oven(estimate),
        oven_sd,
        separate_ovens=separate_ovens,
        second_by_oven=lambda error: per_decade * error.log_life_by_oven(control_rti),
    )
