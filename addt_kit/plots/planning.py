"""Tests that are not finished: plans, their simulation, and a running programme."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator, FuncFormatter

from addt_kit.errors import InputError, require_type
from addt_kit.formatting import listed, oven, oven_number
from addt_kit.models.parametric import ParametricFit
from addt_kit.planning.paper import printed_for
from addt_kit.planning.plan import AgeingPlan, TrueModel
from addt_kit.planning.simulation import Performance
from addt_kit.plots.ageing import Fitted, take_fit, take_index
from addt_kit.plots.style import (
    ACCENT,
    GREY,
    INK,
    METHOD_STYLES,
    WARM,
    drawing_on,
    legend_beside,
    length_cm,
    mark_end_point,
    oven_styles,
    plain_numbers,
)
from addt_kit.programme.log import HOURS_PER_MONTH, Calendar
from addt_kit.programme.material import MaterialStatus, OvenStatus
from addt_kit.programme.status import AnalysisStatus, Status

_QUANTITIES = {"mean": "Mean", "bias": "Absolute bias", "sd": "SD", "rmse": "RMSE"}

_BAND = "#c5d8e8"
_PULLS: dict[str, tuple[float, dict[str, Any]]] = {
    "Pull made": (0, {"marker": "o", "color": INK}),
    "Pull planned": (0, {"marker": "o", "color": INK, "mfc": "white", "mew": 0.8}),
    "Pull advised": (0.3, {"marker": "^", "color": WARM, "mew": 0}),
}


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
        if not isinstance(fit := take_fit(truth, "pulls"), ParametricFit):
            raise InputError(
                "plots.pulls needs a path for any oven and time, which only the parametric "
                "method has. Give it ak.fit_parametric(data), or a TrueModel."
            )
        end = take_index(truth, "pulls").end_point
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


# A running programme


def _oven_label(material: MaterialStatus, chamber: OvenStatus) -> str:
    number = oven_number(chamber.celsius)
    return f"{number}, control" if material.is_control else number


def timeline(status: Status | AnalysisStatus, ax: Axes | None = None) -> Axes:
    """Each oven's pulls, made and to come, with the time at which it reaches the end point.

    Parameters
    ----------
    status : Status, or one of its `analyses`
        A study has a timeline for each analysis.
    ax : Axes, optional
        Where to draw. Without it, a new figure is made.

    Returns
    -------
    Axes

    Examples
    --------
    >>> import addt_kit as ak
    >>> ak.plots.timeline(ak.status(ak.datasets.example("polyester"))).get_xlabel()
    'Date'
    """
    analysis = _take_analysis(status, "timeline")
    calendar = analysis.calendar
    rows = [(m, chamber) for m in analysis.materials.logged for chamber in m.ovens]
    last = max(analysis.ends, analysis.ends_as_advised, calendar.now, calendar.until or 0, 1)
    is_new = ax is None
    with drawing_on(ax) as ax:
        if is_new and isinstance(ax.figure, Figure):  # a row needs no more than half a centimetre
            ax.figure.set_figheight(min(max(1.5 + 0.55 * len(rows), 3.6), 16) / 2.54)
        marks: dict[str, list[tuple[float, int]]] = {label: [] for label in _PULLS}
        for row, (material, chamber) in enumerate(rows):
            logged = [pull for pull in chamber.planned if pull in material.log.timed]
            advised = () if list(chamber.advised) == logged else chamber.advised
            for label, pulls in zip(_PULLS, (chamber.made, logged, advised), strict=True):
                marks[label] += [(material.time_of(pull), row) for pull in pulls]
        lives = [
            (
                row,
                *np.minimum(
                    np.array([chamber.life.estimate, *chamber.life]) + chamber.offset, 2 * last
                ),
            )
            for row, (_, chamber) in enumerate(rows)
            if chamber.life
        ]
        if lives:
            row, middle, lower, upper = np.array(lives).T
            ax.barh(row, upper - lower, 0.62, lower, color=_BAND, label="End point, 90 % limits")
            ax.vlines(middle, row - 0.31, row + 0.31, color=ACCENT, lw=1.2)
            last = min(max(last, upper.max()), 1.5 * last)
        for label, (below, look) in _PULLS.items():
            if marks[label]:
                times, row = np.array(marks[label]).T
                ax.plot(times, row + below, ls="", ms=4.2, label=label, **look)
        ax.axvline(calendar.now, color=INK, lw=0.8, ls="--", label="Now")
        if calendar.until:
            ax.axvline(calendar.until, color=GREY, lw=1, ls=":", label="Last day")
        labels = [_oven_label(material, chamber) for material, chamber in rows]
        ax.set_yticks(range(len(rows)), labels)
        ax.set(ylim=(len(rows) - 0.35, -0.6), ylabel="Oven (°C)")
        _time_axis(ax, calendar, 1.03 * last)
        legend_beside(ax)
        return ax


def replay(status: Status | AnalysisStatus, ax: Axes | None = None) -> Axes:
    """The forecast as it would have stood after each pull, with its 90 % limits.

    Parameters
    ----------
    status : Status, or one of its `analyses`
        A study has a replay for each analysis.
    ax : Axes, optional
        Where to draw. Without it, a new figure is made.

    Returns
    -------
    Axes

    Examples
    --------
    >>> import addt_kit as ak
    >>> ak.plots.replay(ak.status(ak.datasets.example("polyester"))).get_ylabel()
    'Forecast (°C)'
    """
    analysis = _take_analysis(status, "replay")
    calendar, history = analysis.calendar, analysis.replay
    if not history.forecasts:
        raise InputError(f"There is no forecast to draw. {analysis.sentence}")
    times = list(history.forecasts)
    middle, lower, upper = np.array(
        [(f.median, f.lower, f.upper) for f in history.forecasts.values()]
    ).T
    with drawing_on(ax) as ax:
        ax.fill_between(times, lower, upper, color=_BAND, lw=0, label="90 % limits")
        ax.vlines(times[-1], lower[-1], upper[-1], color=ACCENT, lw=1)
        ax.plot(times, middle, color=ACCENT, marker="o", ms=3, label="Forecast")
        if odd := [surprise.time for surprise in history.surprises if surprise.time >= times[0]]:
            look: dict[str, Any] = {"marker": "D", "mfc": "none", "color": WARM, "ms": 6}
            ax.plot(odd, np.interp(odd, times, middle), ls="", label="Unexpected pull", **look)
        if analysis.goal is not None:
            ax.axhline(
                analysis.goal, color=INK, lw=0.8, ls="--", label=f"Goal, {oven(analysis.goal)}"
            )
        ax.set_ylabel("Forecast (°C)")
        plain_numbers(ax.yaxis)
        _time_axis(ax, calendar, 1.05 * min(calendar.now, calendar.latest_pull))
        legend_beside(ax)
        return ax


def _take_analysis(status: Status | AnalysisStatus, plot: str) -> AnalysisStatus:
    require_type("status", status, Status | AnalysisStatus, "ak.status")
    first, *others = status.analyses if isinstance(status, Status) else [status]
    if others:
        raise InputError(f"plots.{plot} draws one analysis. Give it one of the `analyses`.")
    return first


def _time_axis(ax: Axes, calendar: Calendar, last: float) -> None:
    """Times stay hours, so that panels can share them; dates only label the ticks."""
    ax.set_xlim(0, last)
    if (start := calendar.start) is None:
        ax.set_xlabel("Time since the start (h)")
        plain_numbers(ax.xaxis)
        return
    room = max(length_cm(ax.xaxis) / 1.7, 2)
    step = next((n for n in (1, 2, 3, 6, 12, 24) if last / HOURS_PER_MONTH / n <= room), 60)
    months = np.arange(np.datetime64(start, "M") + 1, np.datetime64(start, "M") + 600)
    days = months[months.astype(int) % step == 0].astype("datetime64[D]") - np.datetime64(start)
    ax.xaxis.set_major_locator(FixedLocator([t for t in 24 * days.astype(float) if t <= last]))
    ax.xaxis.set_major_formatter(FuncFormatter(lambda t, _: calendar.name(t).partition(" ")[2]))
    ax.set_xlabel("Date")
