"""Materials side by side: their Arrhenius lines, and their differences from the reference."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from addt_kit.analysis.comparison import MaterialComparison
from addt_kit.errors import require_type
from addt_kit.formatting import as_given, fixed
from addt_kit.models.arrhenius import reciprocal
from addt_kit.plots.endurance import draw_line, temperature_axis
from addt_kit.plots.style import ACCENT, GREY, INK, drawing_on, legend_beside, plain_numbers, short

_COLOURS = ("#2a7ab8", "#d9622b", "#2a9d8f", "#8f1d3f", "#d9a21b", "#7a5ca8", "#8d98a3")
_MARKERS = "o^Dv<>Ph"


def _looks(comparison: MaterialComparison) -> dict[str, dict[str, Any]]:
    require_type("comparison", comparison, MaterialComparison, "ak.compare_materials")
    others = [each.name for each in comparison.ranked if each.name != comparison.reference]
    return {comparison.reference: {"color": INK, "marker": "s"}} | {
        name: {"color": _COLOURS[n % len(_COLOURS)], "marker": _MARKERS[n % len(_MARKERS)]}
        for n, name in enumerate(others)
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
    with drawing_on(ax) as ax:
        for each in comparison.ranked:
            index, name = each.index, short(each.name, 24)
            draw_line(ax, index.line, index.lives, hours, name, **looks[each.name])
            shown += [index.celsius, *index.lives]
        ax.axhline(hours, color=GREY, lw=0.8, ls=":", label=f"{fixed(hours, 0)} h")
        lines = {each.name: each.index.line for each in comparison.ranked}
        if clear := [each for each in comparison.crossings if each.clear]:
            x = [reciprocal(each.celsius) for each in clear]
            y = [lines[each.better_below].hours_at(each.celsius) for each in clear]
            ax.plot(x, y, "x", color=INK, ms=5, label="Lines cross", zorder=6)
            shown += [each.celsius for each in clear]
        for name, line in lines.items():
            ends = np.array([min(shown), line.celsius_at(hours)])
            lives = list(map(line.hours_at, ends))
            ax.plot(reciprocal(ends), lives, color=looks[name]["color"], lw=0.6, ls=":")
        margin = 0.06 * (max(shown) - min(shown))
        temperature_axis(ax, max(min(shown) - margin, -270), max(shown) + margin)
        ax.set(yscale="log", ylabel="Time to end point (h)")
        plain_numbers(ax.yaxis)
        legend_beside(ax)
        return ax


def differences(comparison: MaterialComparison, ax: Axes | None = None) -> Axes:
    """Each index less the reference's, with limits that hold together at 95 %.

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
    looks, margin = _looks(comparison), comparison.margin or 0
    gaps = {name: each.celsius for name, each in comparison.differences.items() if each.celsius}
    values = [0, margin, -margin, *(v for g in gaps.values() for v in (g.estimate, *g))]
    finite = [value for value in values if abs(value) < 300]
    room = 0.08 * (max(finite) - min(finite)) or 1
    low, high = min(finite) - room, max(finite) + room
    with drawing_on(ax) as ax:
        if margin:
            label = f"Margin: ±{as_given(margin)} °C"
            ax.axvspan(-margin, margin, color=ACCENT, alpha=0.1, lw=0, label=label)
        ax.axvline(0, color=INK, lw=0.8)
        for row, (name, gap) in enumerate(gaps.items()):
            for bar, width in ((gap, 1), (comparison.differences[name].equivalence, 3)):
                if bar:
                    ends, colour = np.clip(list(bar), low, high), looks[name]["color"]
                    ax.plot(ends, [row, row], color=colour, lw=width, solid_capstyle="butt")
            ax.plot(gap.estimate, row, ms=5.5, mfc="white", mew=1.2, **looks[name])
        ax.set(
            xlim=(low, high), ylim=(len(gaps) - 0.4, -0.6), xlabel="Index less the reference's (°C)"
        )
        ax.set_yticks(range(len(gaps)), [short(name, 16) for name in gaps])
        ax.grid(axis="y", visible=False)
        plain_numbers(ax.xaxis)
        ax.locator_params(axis="x", nbins=7)
        if margin:
            legend_beside(ax)
        return ax
