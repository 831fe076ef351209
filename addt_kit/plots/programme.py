"""A running programme: its timeline, and how its forecast has moved."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator, FuncFormatter

from addt_kit.errors import InputError, require_type
from addt_kit.formatting import oven, oven_number
from addt_kit.plots.style import (
    ACCENT,
    GREY,
    INK,
    WARM,
    drawing_on,
    legend_beside,
    length_cm,
    plain_numbers,
)
from addt_kit.programme.log import HOURS_PER_MONTH, Calendar
from addt_kit.programme.material import MaterialStatus, OvenStatus
from addt_kit.programme.status import AnalysisStatus, Status

_BAND = "#c5d8e8"
_PULLS: dict[str, tuple[float, dict[str, Any]]] = {
    "Pull made": (0, {"marker": "o", "color": INK}),
    "Pull planned": (0, {"marker": "o", "color": INK, "mfc": "white", "mew": 0.8}),
    "Pull advised": (0.3, {"marker": "^", "color": WARM, "mew": 0}),
}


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
    analysis = _one(status, "timeline")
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
    analysis = _one(status, "replay")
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


def _one(status: Status | AnalysisStatus, plot: str) -> AnalysisStatus:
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
