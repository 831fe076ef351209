"""Arrhenius plots: log life against reciprocal temperature, labelled in °C."""

from collections.abc import Iterable
from typing import Any

from matplotlib.axes import Axes
from matplotlib.ticker import FixedLocator, MaxNLocator

from addt_kit.formatting import as_given, degrees, fixed, oven
from addt_kit.models.arrhenius import KELVIN_OFFSET, ArrheniusLine, reciprocal
from addt_kit.models.index import ThermalIndex
from addt_kit.models.intervals import Interval
from addt_kit.plots.style import (
    ACCENT,
    GREY,
    METHOD_STYLES,
    drawing_on,
    legend_beside,
    oven_styles,
    plain_numbers,
    short,
)
from addt_kit.standards.endurance import Control, Endurance

_COLDEST_DRAWN = -150.0


def _draw_line(
    ax: Axes, line: ArrheniusLine, tested: Iterable[float], hours: float, label: str, **look: Any
) -> None:
    """Solid among the ovens, and dashed from there to the marked index."""
    cool, hot, index = min(tested := list(tested)), max(tested), line.celsius_at(hours)
    for ends, dashes in (((cool, hot), "-"), ((index, min(max(index, cool), hot)), (0, (4, 2.5)))):
        x, y = [reciprocal(end) for end in ends], [line.hours_at(end) for end in ends]
        ax.plot(x, y, ls=dashes, color=look["color"], lw=1.1)
    ax.plot(reciprocal(index), hours, ms=5.5, mfc="white", mew=1.2, label=label, zorder=5, **look)


def _draw_lives(ax: Axes, lives: dict[float, float], ovens: Iterable[float]) -> None:
    styles = oven_styles(ovens)
    for celsius, life in lives.items():
        label = f"Life at {oven(celsius)}" if len(lives) <= 6 else None
        ax.plot(reciprocal(celsius), life, ls="", ms=5.5, label=label, zorder=4, **styles[celsius])


def _finish(
    ax: Axes, shown: list[float], hours: float, name: str, interval: Interval | None
) -> Axes:
    """`shown` holds the temperatures that the axis must span."""
    if interval:
        reach = max(shown) - min(shown)
        shown += [limit for limit in interval if min(shown) - reach < limit < max(shown) + reach]
    margin = 0.06 * (max(shown) - min(shown))
    cool = max(min(shown) - margin, min(_COLDEST_DRAWN, min(shown)))
    hot = max(shown) + margin
    if interval:
        ends = [reciprocal(min(max(limit, cool), hot)) for limit in interval]
        band = {"lw": 9, "alpha": 0.2, "solid_capstyle": "butt", "label": "95 % interval"}
        ax.plot(ends, [hours, hours], color=ACCENT, **band)  # type: ignore[arg-type]
    ax.axhline(hours, color=GREY, lw=0.8, ls=":", label=f"{name} {fixed(hours, 0)} h")
    ax.set(yscale="log", xlim=(reciprocal(cool), reciprocal(hot)))
    ax.set(xlabel="Temperature (°C), on a reciprocal scale", ylabel="Time to end point (h)")
    low, high = ax.get_ylim()
    ax.set_ylim(min(low / 1.2, high / 30), high * 1.3)  # room for two labelled decades
    plain_numbers(ax.yaxis, log=True)

    # The scale crowds its hot end, so ticks that would touch are dropped.
    ticks: list[float] = []
    least = (reciprocal(cool) - reciprocal(hot)) / 16
    for tick in MaxNLocator(10, steps=[1, 2, 5, 10]).tick_values(cool, hot):
        if cool <= tick <= hot and tick > -KELVIN_OFFSET:
            ticks += [tick] if not ticks or reciprocal(ticks[-1]) - reciprocal(tick) > least else []
    ax.xaxis.set_major_locator(FixedLocator([reciprocal(tick) for tick in ticks]))
    ax.set_xticklabels([as_given(round(tick, 6)) for tick in ticks])
    legend_beside(ax)
    return ax


def arrhenius(
    indices: ThermalIndex | Iterable[ThermalIndex],
    ax: Axes | None = None,
    *,
    interval: Interval | None = None,
) -> Axes:
    """Each index's line, with the traditional method's lives, and `interval` as a band."""
    indices = [indices] if isinstance(indices, ThermalIndex) else list(indices)
    with drawing_on(ax) as ax:
        shown: list[float] = []
        for number, index in enumerate(indices):
            look, name = dict(METHOD_STYLES[index.method]), index.method.capitalize()
            if sum(other.method == index.method for other in indices) > 1:
                look["color"] = f"C{number}"
                name = short(f"{index.fit.data.name}, {getattr(index.fit, 'path', index.method)}")
            label = f"{name} {degrees(index.celsius)}"
            _draw_line(ax, index.line, index.lives, index.target_hours, label, **look)
            shown += [index.celsius, *index.lives]
        for index in indices:
            if index.method == "traditional":
                _draw_lives(ax, index.lives, index.fit.data.ovens)
                break
        return _finish(ax, shown, indices[0].target_hours, "Target", interval)


def correlation(
    candidate: Endurance,
    control: Control | None,
    hours: float,
    ax: Axes | None = None,
    *,
    interval: Interval | None = None,
) -> Axes:
    """A candidate's line beside its control's, read at the correlation time `hours`."""
    with drawing_on(ax) as ax:
        shown = list(candidate.lives)
        if candidate.line:
            shown.append(candidate.line.celsius_at(hours))
            label = f"Candidate {degrees(shown[-1])}"
            _draw_line(
                ax, candidate.line, candidate.lives, hours, label, **METHOD_STYLES["traditional"]
            )
        _draw_lives(
            ax, candidate.lives, candidate.data.ovens if candidate.data else candidate.lives
        )
        if control and control.endurance.line and control.life_hours:
            line, lives = control.endurance.line, control.endurance.lives
            label, grey = f"Control at its RTI, {oven(control.rti)}", "#8d98a3"
            _draw_line(ax, line, lives, control.life_hours, label, color=grey, marker="o")
            x = [reciprocal(celsius) for celsius in lives]
            ax.plot(x, list(lives.values()), "x", color=GREY, label="Control's lives")
            shown += [control.rti, *lives]
        return _finish(ax, shown, hours, "Correlation" if control else "Target", interval)
