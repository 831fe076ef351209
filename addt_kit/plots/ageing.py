"""The property against ageing time: specimens, fitted paths, and the spline's master curve."""

import numpy as np
import seaborn as sns
from matplotlib.axes import Axes

from addt_kit.data.batches import Floats
from addt_kit.data.dataset import ABOVE, BELOW, AgeingData
from addt_kit.errors import NoIndexError
from addt_kit.formatting import oven
from addt_kit.models.index import Fit
from addt_kit.models.semiparametric import SemiparametricFit
from addt_kit.models.traditional import TraditionalFit
from addt_kit.plots.style import (
    INK,
    UNAGED_STYLE,
    drawing_on,
    legend_beside,
    oven_styles,
    plain_numbers,
    short,
)

MOST_POINTS = 2000  # beyond this, a plot shows an even sample


def thinned(count: int) -> slice:
    return slice(None, None, -(-count // MOST_POINTS) or 1)


def _draw_data(ax: Axes, data: AgeingData, batch_time: Floats, *, with_specimens: bool) -> None:
    batches, styles = data.batches, oven_styles(data.ovens)
    time, sample = batch_time[data.batch_number], np.zeros(len(data), bool)
    sample[thinned(len(data))] = with_specimens
    groups = [("Unaged", ~batches.aged, UNAGED_STYLE)]
    groups += [
        (oven(celsius), batches.celsius == celsius, look) for celsius, look in styles.items()
    ]
    for label, here, look in groups:
        if not here.any():
            continue
        shown = sample & here[data.batch_number] & ~data.censored
        ax.plot(time[shown], data.response[shown], ls="", ms=2.6, alpha=0.4, mew=0, **look)
        means = batch_time[here], batches.mean[here]
        ax.plot(*means, ls="", mec="white", mew=0.5, ms=5.5, label=label, zorder=3, **look)
    for side, marker, label in ((ABOVE, "2", "Truly higher"), (BELOW, "1", "Truly lower")):
        if (shown := sample & (data.censoring == side)).any():
            x, y = time[shown], data.response[shown]
            sns.scatterplot(x=x, y=y, marker=marker, color=INK, linewidth=0.8, label=label, ax=ax)
    ax.set(xlabel="Ageing time (h)", ylabel=short(data.response_label))
    plain_numbers(ax.xaxis)
    plain_numbers(ax.yaxis)


def _finish(ax: Axes, threshold: float | None) -> Axes:
    if threshold is not None:
        ax.axhline(threshold, color=INK, lw=0.8, ls=":", label="End point")
    legend_beside(ax)
    return ax


def specimens(data: AgeingData, *, threshold: float | None = None, ax: Axes | None = None) -> Axes:
    """Every specimen (small marks) and batch mean (large marks) against ageing time."""
    with drawing_on(ax) as ax:
        batches = data.batches
        for celsius, look in oven_styles(data.ovens).items():
            here = (batches.celsius == celsius) | ~batches.aged
            ax.plot(batches.hours[here], batches.mean[here], color=look["color"], lw=0.7)
        _draw_data(ax, data, batches.hours, with_specimens=True)
        return _finish(ax, threshold)


def degradation(fit: Fit, *, threshold: float | None = None, ax: Axes | None = None) -> Axes:
    """Each oven's fitted path over the data. `threshold` draws the end point."""
    with drawing_on(ax) as ax:
        data, polynomial = fit.data, isinstance(fit, TraditionalFit)
        for celsius, look in oven_styles(data.ovens).items():
            if isinstance(fit, TraditionalFit) and celsius not in fit.ovens:
                continue
            hours = np.linspace(0, 1, 90) ** 2 * data.hours[data.celsius == celsius].max()
            try:
                ax.plot(hours, fit.predict(celsius, hours), color=look["color"])
            except NoIndexError:  # no initial value, so no polynomials
                break
        _draw_data(ax, data, data.batches.hours, with_specimens=not polynomial)
        return _finish(ax, threshold)


def master_curve(
    fit: SemiparametricFit, *, threshold: float | None = None, ax: Axes | None = None
) -> Axes:
    """All ovens on one time scale, with the spline and its knots."""
    with drawing_on(ax) as ax:
        batches = fit.data.batches
        scaled = fit.scaled_hours(batches.celsius, batches.hours)
        _draw_data(ax, fit.data, scaled, with_specimens=True)
        hours = np.linspace(0, 1, 200) ** 2 * scaled.max()
        ax.plot(hours, fit.along(hours), color=INK, label="Spline")
        if fit.knots:
            knots = np.array(fit.knots)
            ax.plot(knots, fit.along(knots), "|", color=INK, ms=12, label="Knots", zorder=4)
        ax.set_xlabel(f"Equivalent time at {oven(fit.data.ovens[-1])} (h)")
        return _finish(ax, threshold)
