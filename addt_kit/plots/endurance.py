"""Arrhenius plots: log life against reciprocal temperature, labelled in °C."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FixedLocator, MaxNLocator

from addt_kit.analysis.analysis import Analysis
from addt_kit.analysis.comparison import MaterialComparison
from addt_kit.analysis.supplied import stated_end_point
from addt_kit.data.failures import FailureData
from addt_kit.errors import InputError, NoIndexError, require_type
from addt_kit.formatting import as_given, degrees, fixed, oven, percent
from addt_kit.models.arrhenius import KELVIN_OFFSET, ArrheniusLine, reciprocal
from addt_kit.models.intervals import Interval
from addt_kit.plots.ageing import Fitted, take_index
from addt_kit.plots.failures import draw_specimens
from addt_kit.plots.style import (
    ACCENT,
    DASHED,
    GREY,
    INK,
    METHOD_STYLES,
    drawing_on,
    legend_beside,
    length_cm,
    oven_styles,
    plain_numbers,
    short,
)
from addt_kit.standards.endurance import Control, Endurance

_COLDEST_DRAWN = -150.0

_COLOURS = ("#2a7ab8", "#d9622b", "#2a9d8f", "#8f1d3f", "#d9a21b", "#7a5ca8", "#8d98a3")
_MARKERS = "o^Dv<>Ph"


def _draw_line(
    ax: Axes, line: ArrheniusLine, tested: Iterable[float], hours: float, label: str, **look: Any
) -> None:
    """Solid among the ovens, and dashed from there to the marked index."""
    cool, hot, index = min(tested := list(tested)), max(tested), line.celsius_at(hours)
    for ends, dashes in (((cool, hot), "-"), ((index, min(max(index, cool), hot)), DASHED)):
        x, y = [reciprocal(end) for end in ends], [line.hours_at(end) for end in ends]
        ax.plot(x, y, ls=dashes, color=look["color"], lw=1.1)
    ax.plot(reciprocal(index), hours, ms=5.5, mfc="white", mew=1.2, label=label, zorder=5, **look)


def _draw_lives(ax: Axes, lives: dict[float, float], ovens: Iterable[float]) -> None:
    styles = oven_styles(ovens)
    for celsius, life in lives.items():
        label = oven(celsius) if len(lives) <= 6 else None
        ax.plot(reciprocal(celsius), life, ls="", ms=5.5, label=label, zorder=4, **styles[celsius])


def temperature_axis(ax: Axes, cool: float, hot: float) -> None:
    """Reciprocal temperature along x, labelled in °C."""
    ax.set(xlim=(reciprocal(cool), reciprocal(hot)), xlabel="Temperature (°C)")
    # The scale crowds its hot end, so ticks that would touch are dropped.
    ticks: list[float] = []
    least = (reciprocal(cool) - reciprocal(hot)) * 0.7 / length_cm(ax.xaxis)
    most = min(max(int(length_cm(ax.xaxis) / 0.8), 4), 10)
    for tick in MaxNLocator(most, steps=[1, 2, 5, 10]).tick_values(cool, hot):
        is_shown = cool <= tick <= hot and tick > -KELVIN_OFFSET
        if is_shown and (not ticks or reciprocal(ticks[-1]) - reciprocal(tick) > least):
            ticks.append(tick)
    ax.xaxis.set_major_locator(FixedLocator([reciprocal(tick) for tick in ticks]))
    ax.set_xticklabels([as_given(round(tick, 6)) for tick in ticks])


def _finish(
    ax: Axes,
    shown: list[float],
    hours: float,
    name: str,
    interval: Interval | None,
    failures: FailureData | None,
) -> Axes:
    """`shown` holds the temperatures that the axis must span."""
    if failures:
        draw_specimens(ax, failures)
        shown += failures.ovens.tolist()
    if interval:
        reach = max(shown) - min(shown)
        shown += [limit for limit in interval if min(shown) - reach < limit < max(shown) + reach]
    margin = 0.06 * (max(shown) - min(shown)) or 10
    cool = max(min(shown) - margin, min(_COLDEST_DRAWN, min(shown)))
    hot = max(shown) + margin
    if interval:
        ends = [reciprocal(min(max(limit, cool), hot)) for limit in interval]
        label = f"{percent(interval.level)} limits"
        ax.plot(
            ends, [hours, hours], color=ACCENT, label=label, lw=9, alpha=0.3, solid_capstyle="butt"
        )
    ax.axhline(hours, color=GREY, lw=0.8, ls=":", label=f"{name}: {fixed(hours, 0)} h")
    temperature_axis(ax, cool, hot)
    ax.set(yscale="log", ylabel="Time to failure (h)" if failures else "Time to end point (h)")
    low, high = ax.get_ylim()
    ax.set_ylim(min(low / 1.2, high / 30), high * 1.3)  # room for two labelled decades
    plain_numbers(ax.yaxis)
    legend_beside(ax)
    return ax


def arrhenius(
    indices: Fitted | Iterable[Fitted], ax: Axes | None = None, *, interval: Interval | None = None
) -> Axes:
    """Log life against reciprocal temperature: each index's line, dashed where it extrapolates.

    Parameters
    ----------
    indices : ThermalIndex, fit or Analysis, or several
        A bare fit is read at 50 % and 100,000 h. An analysis gives its headline's limits, and a
        line for each method; with a rating or supplied lives, what `correlation` draws. The
        traditional method also shows each oven's life.
    ax : Axes, optional
        Where to draw. Without it, a new figure is made.
    interval : Interval, optional
        Limits in °C, to show as a band at the target time.

    Returns
    -------
    Axes

    Raises
    ------
    NoIndexError
        If a fit has no line, with the reason.

    Examples
    --------
    >>> import addt_kit as ak
    >>> ax = ak.plots.arrhenius(ak.fit_traditional(ak.datasets.example()))
    >>> ax.get_legend().get_texts()[0].get_text()
    'Traditional: 133.8 °C'
    """
    path_fits_worse = False
    if isinstance(indices, Analysis):
        path_fits_worse = "fits clearly worse" in indices.recommendation.reason
        interval = interval or indices.headline.interval
        if indices.rating or indices.failures or not indices.results:
            return correlation(indices, indices.control, indices.hours, ax, interval=interval)
        indices = [result.index for result in indices.results.values() if result.index] or [indices]
    several = indices if isinstance(indices, Iterable) else [indices]
    if not (lines := [take_index(source, "arrhenius") for source in several]):
        raise InputError("plots.arrhenius was given nothing to draw. Give it a fit or an index.")
    with drawing_on(ax) as ax:
        shown: list[float] = []
        for number, index in enumerate(lines):
            look, name = dict(METHOD_STYLES[index.method]), index.method.capitalize()
            if sum(other.method == index.method for other in lines) > 1:
                look["color"] = f"C{number}"
                name = short(f"{index.fit.data.name}, {index.fit.label}")
            if path_fits_worse and index.method == "parametric":
                name += " (fits worse)"
            label = f"{name}: {degrees(index.celsius)}"
            _draw_line(ax, index.line, index.lives, index.target_hours, label, **look)
            shown += [index.celsius, *index.lives]
        for index in lines:
            if index.method == "traditional":
                _draw_lives(ax, index.lives, index.fit.data.ovens)
                break
        data = lines[0].fit.data
        failures = data if isinstance(data, FailureData) else None
        return _finish(ax, shown, lines[0].target_hours, "Target", interval, failures)


def correlation(
    candidate: Endurance | Fitted,
    control: Control | None,
    hours: float,
    ax: Axes | None = None,
    *,
    interval: Interval | None = None,
) -> Axes:
    """A candidate's Arrhenius line beside its control's, as a rating reads them.

    Parameters
    ----------
    candidate : Endurance, fit, ThermalIndex or Analysis
        The material to rate. A rating uses the traditional lives, which an analysis gives.
    control : Control or None
        The material of known RTI. Its line is marked at that RTI.
    hours : float
        The correlation time, at which the candidate's line is read.
    ax : Axes, optional
        Where to draw. Without it, a new figure is made.
    interval : Interval, optional
        Limits in °C, to show as a band at `hours`.

    Returns
    -------
    Axes

    Examples
    --------
    >>> import addt_kit as ak
    >>> control = ak.Control(ak.Endurance.measured(ak.datasets.example("control")), rti=135)
    >>> candidate = ak.Endurance.measured(ak.datasets.example())
    >>> ak.plots.correlation(candidate, control, control.life_hours).get_yscale()
    'log'
    """
    material = candidate.endurance if isinstance(candidate, Analysis) else candidate
    if not isinstance(material, Endurance):
        index = take_index(material, "correlation")
        data = index.fit.data
        specimens: dict[str, Any] = {"failures" if isinstance(data, FailureData) else "data": data}
        material = Endurance(data.name, index.end_point, index.lives, index.line, **specimens)
    if not (material.lives or material.line):
        raise NoIndexError(f"There is no life to plot. {material.reason}")
    with drawing_on(ax) as ax:
        shown = material.line_ovens
        if (line := material.line) and math.isfinite(celsius := line.celsius_at(hours)):
            shown.append(celsius)
            figure = (
                candidate.shown(celsius) if isinstance(candidate, Analysis) else degrees(celsius)
            )
            label = f"{'Candidate' if control else 'Calculated'}: {figure}"
            _draw_line(ax, line, material.line_ovens, hours, label, **METHOD_STYLES["traditional"])
        tested = material.specimens
        _draw_lives(ax, material.lives, tested.ovens if tested else material.lives)
        if control and control.endurance.line and control.life_hours:
            line, lives = control.endurance.line, control.endurance.lives
            label, grey = f"Control at its RTI: {oven(control.rti)}", "#8d98a3"
            ovens = control.endurance.line_ovens
            _draw_line(ax, line, ovens, control.life_hours, label, color=grey, marker="o")
            x = [reciprocal(celsius) for celsius in lives]
            ax.plot(x, list(lives.values()), "x", color=GREY, label="Control's lives")
            shown += [control.rti, *ovens]
        return _finish(
            ax,
            shown,
            hours,
            "Correlation time" if control else "Target",
            interval,
            material.failures,
        )


# Materials side by side


def label_lives(analyses: Iterable[Analysis]) -> str:
    """Return the label of an axis of lives, which names no end point that some do not have."""
    return "Time to end point (h)" if all(map(stated_end_point, analyses)) else "Life (h)"


def _looks(comparison: MaterialComparison) -> dict[str, dict[str, Any]]:
    require_type("comparison", comparison, MaterialComparison, "ak.compare_materials")
    return {comparison.reference: {"color": INK, "marker": "s"}} | {
        name: {"color": _COLOURS[n % len(_COLOURS)], "marker": _MARKERS[n % len(_MARKERS)]}
        for n, name in enumerate(comparison.others)
    }


def overlaid_lines(comparison: MaterialComparison, ax: Axes | None = None) -> Axes:
    """Every material's Arrhenius line, dashed from its ovens to its index.

    Parameters
    ----------
    comparison : MaterialComparison
        What `compare_materials` returns.
    ax : Axes, optional
        Where to draw. Without it, a new figure is made.

    Returns
    -------
    Axes

    Examples
    --------
    >>> import addt_kit as ak
    >>> both = [ak.datasets.example(name) for name in ("control", "polyamide")]
    >>> ak.plots.overlaid_lines(ak.compare_materials(both, method="parametric")).get_yscale()
    'log'
    """
    looks, hours, shown = _looks(comparison), comparison.hours, list[float]()
    if len(comparison.by_property) > 1:
        raise InputError("Draw one property's lines at a time, from `comparison.by_property`.")
    with drawing_on(ax) as ax:
        for material in comparison.ranked:
            index, name = material.index, short(material.name, 24)
            _draw_line(ax, index.line, index.lives, hours, name, **looks[material.name])
            shown += [index.celsius, *index.lives]
        ax.axhline(hours, color=GREY, lw=0.8, ls=":", label=f"{fixed(hours, 0)} h")
        lines = {material.name: material.index.line for material in comparison.ranked}
        if clear := [crossing for crossing in comparison.crossings if crossing.clear]:
            x = [reciprocal(crossing.celsius) for crossing in clear]
            y = [lines[crossing.better_below].hours_at(crossing.celsius) for crossing in clear]
            ax.plot(x, y, "x", color=INK, ms=5, label="Lines cross", zorder=6)
            shown += [crossing.celsius for crossing in clear]
        for name, line in lines.items():
            ends = np.array([min(shown), line.celsius_at(hours)])
            lives = list(map(line.hours_at, ends))
            ax.plot(reciprocal(ends), lives, color=looks[name]["color"], lw=0.6, ls=":")
        margin = 0.06 * (max(shown) - min(shown))
        temperature_axis(ax, max(min(shown) - margin, -270), max(shown) + margin)
        ax.set(yscale="log", ylabel=label_lives(entry.analysis for entry in comparison.ranked))
        plain_numbers(ax.yaxis)
        legend_beside(ax)
        return ax


def differences(comparison: MaterialComparison, ax: Axes | None = None) -> Axes:
    """Each index less the reference's, or each life over it, with 95 % limits that hold together.

    With a margin, the thick bar is the 90 % interval: equivalence needs it inside the band.

    Parameters
    ----------
    comparison : MaterialComparison
        What `compare_materials` returns.
    ax : Axes, optional
        Where to draw. Without it, a new figure is made.

    Returns
    -------
    Axes

    Examples
    --------
    >>> import addt_kit as ak
    >>> both = [ak.datasets.example(name) for name in ("control", "polyamide")]
    >>> ak.plots.differences(ak.compare_materials(both, method="parametric")).get_xlabel()
    "Index less the reference's (°C)"
    """
    looks, band, same = _looks(comparison), comparison.band, 1 if comparison.service else 0
    rows = [(gap, limits) for gap in comparison.gaps if (limits := gap.ratio or gap.celsius)]
    values = [same, *(band or ()), *(v for _, limits in rows for v in (limits.estimate, *limits))]
    finite = [value for value in values if abs(value) < (10 if comparison.service else 300)]
    room = 0.08 * (max(finite) - min(finite)) or 1
    low, high = min(finite) - room, max(finite) + room
    with drawing_on(ax) as ax:
        if band:
            ax.axvspan(*band, color=ACCENT, alpha=0.1, lw=0, label="Margin")
        ax.axvline(same, color=INK, lw=0.8)
        for row, (gap, limits) in enumerate(reversed(rows)):
            for bar, width in ((limits, 1), (gap.equivalence, 3)):
                if bar:
                    ends, colour = np.clip(list(bar), low, high), looks[gap.name]["color"]
                    ax.plot(ends, [row, row], color=colour, lw=width, solid_capstyle="butt")
            ax.plot(limits.estimate, row, ms=5.5, mfc="white", mew=1.2, **looks[gap.name])
        label = "Life over the reference's" if same else "Index less the reference's (°C)"
        ax.set(xlim=(low, high), ylim=(-0.6, len(rows) - 0.4), xlabel=label)
        names = (
            filter(None, [short(g.name, 16), short(g.property_name, 32)]) for g, _ in rows[::-1]
        )
        ax.set_yticks(range(len(rows)), list(map(", ".join, names)))
        ax.grid(axis="y", visible=False)
        plain_numbers(ax.xaxis)
        ax.locator_params(axis="x", nbins=7)
        if band:
            legend_beside(ax)
        return ax
