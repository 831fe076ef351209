"""Times to failure: the probability plot, and the specimens on an Arrhenius plot."""

import numpy as np
from matplotlib.axes import Axes

from addt_kit.analysis.analysis import Analysis
from addt_kit.data.dataset import Floats
from addt_kit.data.failures import FailureData
from addt_kit.errors import InputError, NoIndexError
from addt_kit.formatting import as_given, oven
from addt_kit.models.arrhenius import reciprocal
from addt_kit.models.choice import MethodResult
from addt_kit.models.endpoint import EndPoint
from addt_kit.models.fit import ThermalIndex
from addt_kit.models.life_regression import MEDIAN, LifeFit
from addt_kit.plots.ageing import Fitted, thin
from addt_kit.plots.style import GREY, drawing_on, legend_beside, oven_styles, plain_numbers
from addt_kit.standards.endurance import Control

_SHARES = np.array([1e-4, 1e-3, 0.01, 0.05, 0.2, 0.5, 0.8, 0.95, 0.999])


def _take_life_fit(source: Fitted | Control) -> LifeFit:
    if isinstance(source, Analysis | Control) and source.endurance.failures:
        if source.endurance.life_fit is None:
            raise NoIndexError(f"There is no fit to plot. {source.endurance.reason}")
        return source.endurance.life_fit
    fit = source.fit if isinstance(source, MethodResult | ThermalIndex) else source
    if not isinstance(fit, LifeFit):
        raise InputError(
            "plots.probability takes a fit or an analysis of times to failure. Give it, for "
            "example, ak.fit_life(data)."
        )
    return fit


def _estimate_shares(data: FailureData, celsius: float) -> tuple[Floats, Floats]:
    """Return the times at which an oven's specimens were found failed, and the share failed then.

    It is Kaplan and Meier's. An exact time takes the middle of its step, and an inspection the top.
    """
    from statsmodels.duration.survfunc import SurvfuncRight

    own = data.celsius == celsius
    if not data.failed[own].any():
        return np.empty(0), np.empty(0)
    curve = SurvfuncRight(data.hours[own], data.failed[own])
    after = 1 - curve.surv_prob
    is_exact = np.isin(curve.surv_times, data.hours[own & data.exact])
    shares = np.where(is_exact, (np.r_[0, after[:-1]] + after) / 2, after)
    return curve.surv_times[shares < 1], shares[shares < 1]


def probability(fit: Fitted | Control, ax: Axes | None = None) -> Axes:
    """The share failed against log time, on scales that make the fitted distribution straight.

    Each oven has its Kaplan–Meier estimate as marks, and the regression's line.

    Parameters
    ----------
    fit : LifeFit, ThermalIndex, Analysis or Control
        Of times to failure.
    ax : Axes, optional
        Where to draw. Without it, a new figure is made.

    Returns
    -------
    Axes

    Examples
    --------
    >>> import addt_kit as ak
    >>> data = ak.FailureData.from_arrays([200, 200, 220, 220], [3100, 4200, 650, 900])
    >>> ak.plots.probability(ak.fit_life(data)).get_ylabel()
    'Failed (%), log-normal scale'
    """
    life = _take_life_fit(fit)
    data, quantile = life.data, np.vectorize(life.law.quantile, otypes=[float])
    marks = {celsius: _estimate_shares(data, celsius) for celsius in data.ovens.tolist()}
    reach = quantile(np.concatenate([[0.02, 0.98], *(shares for _, shares in marks.values())]))
    ends = np.array([reach.min() - 0.2, reach.max() + 0.2])
    medians = life.at_fraction(MEDIAN).line(EndPoint(*data.end_point))
    with drawing_on(ax) as ax:
        for celsius, look in oven_styles(data.ovens).items():
            hours, shares = (values[thin(len(values) or 1)] for values in marks[celsius])
            ax.plot(hours, quantile(shares), ls="", ms=4, label=oven(celsius), **look)
            median = medians.hours_at(celsius)
            line = median * np.exp(life.sigma * (ends - quantile(MEDIAN)))
            ax.plot(line, ends, color=look["color"], lw=1)
        ax.set_yticks(quantile(_SHARES), [as_given(100 * share) for share in _SHARES])
        ax.set(
            xscale="log", xlabel="Time (h)", ylim=ends, ylabel=f"Failed (%), {life.law.label} scale"
        )
        # An oven that is far from any failure must not squeeze the others.
        ax.set_xlim(right=min(ax.get_xlim()[1], 10 * data.hours.max()))
        plain_numbers(ax.xaxis)
        legend_beside(ax)
        return ax


def draw_specimens(ax: Axes, data: FailureData) -> None:
    """On an Arrhenius plot: each failure at the middle of its interval, and each survivor."""
    hours = (data.after_hours + data.hours) / 2
    for label, marker, own in (("Failed", "_", data.failed), ("Still running", "^", ~data.failed)):
        if len(points := np.unique(np.column_stack([data.celsius, hours])[own], axis=0)):
            celsius, times = points[thin(len(points))].T
            x = [reciprocal(value) for value in celsius]
            ax.plot(
                x,
                times,
                marker,
                color=GREY,
                mfc="none",
                ms=7 if marker == "_" else 12,  # it must show around an oven's median
                mew=0.8,
                label=label,
            )
