"""Test plans, and the results of simulating them."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from addt_kit.errors import InputError, require_type
from addt_kit.formatting import listed, oven
from addt_kit.models.parametric import ParametricFit
from addt_kit.planning.paper import printed_for
from addt_kit.planning.plan import AgeingPlan, TrueModel
from addt_kit.planning.simulation import Performance
from addt_kit.plots.sources import Fitted, fit_of, index_of
from addt_kit.plots.style import (
    GREY,
    METHOD_STYLES,
    drawing_on,
    legend_beside,
    mark_end_point,
    oven_styles,
    plain_numbers,
)

_QUANTITIES = {"mean": "Mean", "bias": "Absolute bias", "sd": "SD", "rmse": "RMSE"}


def pulls(
    plan: AgeingPlan,
    truth: TrueModel | Fitted,
    ax: Axes | None = None,
    *,
    ovens: Sequence[float] = (),
) -> Axes:
    """Each planned batch on its oven's expected path, with an area that shows its size.

    Parameters
    ----------
    plan : AgeingPlan
        The ovens, times and batch sizes.
    truth : TrueModel, or a parametric fit or index
        What the material is expected to do.
    ax : Axes, optional
        Where to draw. Without it, a new figure is made.
    ovens : sequence of float, optional
        The ovens of other plans, so that each keeps its colour between plots.

    Returns
    -------
    Axes

    Examples
    --------
    >>> import addt_kit as ak
    >>> plan = ak.AgeingPlan.grid([170, 200], [500, 2000, 8000])
    >>> ak.plots.pulls(plan, ak.fit_parametric(ak.datasets.example())).get_ylabel()
    'Expected property'
    """
    require_type("plan", plan, AgeingPlan, "ak.AgeingPlan")
    if not isinstance(truth, TrueModel):
        if not isinstance(fit := fit_of(truth, "pulls"), ParametricFit):
            raise InputError(
                "plots.pulls needs a path for any oven and time, which only the parametric "
                "method has. Give it ak.fit_parametric(data), or a TrueModel."
            )
        end = index_of(truth, "pulls").end_point
        retention = end.retention if end.limit is None else None
        truth = TrueModel.from_fit(fit, retention, limit=end.limit)
    with drawing_on(ax) as ax:
        celsius, hours, size = plan.columns
        styles, time = oven_styles({*plan.ovens, *ovens}), np.linspace(0, plan.end_hours, 200)
        for temperature in plan.ovens:
            look, here = styles[temperature], celsius == temperature
            path = truth.value(np.full(len(time), temperature), time)
            ax.plot(time, path, color=look["color"], lw=0.8)
            ax.plot([], [], ls="", label=oven(temperature), **look)
            area = 30 * size[here] / max(5, size.max() / 4)
            expected = truth.value(celsius[here], hours[here])
            ax.scatter(hours[here], expected, area, ec="white", lw=0.5, zorder=3, **look)
        level = truth.end_point.level(truth.alpha)
        mark_end_point(ax, level)
        ax.set(xlabel="Ageing time (h)", ylabel="Expected property")
        plain_numbers(ax.xaxis)
        plain_numbers(ax.yaxis)
        legend_beside(ax)
        return ax


def performance(cells: Sequence[Performance], quantity: str, ax: Axes | None = None) -> Axes:
    """One measure of each method by scenario, with the paper's figures as open marks.

    Parameters
    ----------
    cells : sequence of Performance
        What `simulate` returned.
    quantity : {"mean", "bias", "sd", "rmse"}
        The dotted line is the true index for the mean, and the Cramér–Rao limit for the last two.
    ax : Axes, optional
        Where to draw. Without it, a new figure is made.

    Returns
    -------
    Axes

    Examples
    --------
    >>> import addt_kit as ak
    >>> truth = ak.TrueModel.from_life(5000, 170, 1.2, 0.03)
    >>> plan = ak.AgeingPlan.grid([170, 200], [500, 2000, 8000])
    >>> cells = ak.simulate(ak.Experiment(truth, plan, 3, ("parametric",)), jobs=1)
    >>> ak.plots.performance(cells, "sd").get_ylabel()
    'SD (°C)'
    """
    if not (isinstance(cells, Sequence) and cells and isinstance(cells[0], Performance)):
        raise InputError(
            "plots.performance compares many simulated studies, and one fit is not that. Give it "
            "what ak.simulate returns."
        )
    if quantity not in _QUANTITIES:
        raise InputError(f"quantity must be {listed(_QUANTITIES, 'or')}; got {quantity!r}.")
    with drawing_on(ax) as ax:
        for method, look in METHOD_STYLES.items():
            if not (own := [cell for cell in cells if cell.method == method]):
                continue
            scenarios = [cell.experiment.scenario for cell in own]
            values = np.array([getattr(cell, quantity) for cell in own])
            values = np.abs(values) if quantity == "bias" else values
            ax.plot(scenarios, values, ms=3.5, lw=1, label=method.capitalize(), **look)
            printed = [(printed_for(cell) or {}).get(quantity, np.nan) for cell in own]
            ax.plot(scenarios, printed, ls="", mfc="none", mew=0.6, ms=6.5, **look)
        experiments = {cell.experiment.scenario: cell.experiment for cell in cells}
        if quantity == "mean":
            ax.axhline(cells[0].experiment.truth.thermal_index, color=GREY, lw=0.8, ls=":")
        elif quantity != "bias":
            limits = [
                experiment.truth.index_sd(experiment.plan) for experiment in experiments.values()
            ]
            ax.plot(list(experiments), limits, color=GREY, lw=0.8, ls=":")
        else:
            legend_beside(ax)
        ax.set(xlabel="Scenario", ylabel=f"{_QUANTITIES[quantity]} (°C)", xticks=list(experiments))
        return ax
