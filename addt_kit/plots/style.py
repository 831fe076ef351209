"""One look for every plot, scoped so that it never changes the user's own settings."""

import textwrap
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib as mpl
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from addt_kit.formatting import as_given

INK, GREY, FAINT = "#1b2733", "#66727e", "#e3e7eb"
ACCENT, WARM = "#17507f", "#c8621b"
# Markers and lightness both differ, so that the methods can be told apart in greyscale.
METHOD_STYLES: dict[str, dict[str, Any]] = {
    "traditional": {"color": INK, "marker": "s"},
    "parametric": {"color": "#2a7ab8", "marker": "o"},
    "semiparametric": {"color": "#e39a3b", "marker": "^"},
}
UNAGED_STYLE: dict[str, Any] = {"color": GREY, "marker": "X"}
_COOL_TO_HOT = ["#24548f", "#2a9d8f", "#d9a21b", "#d9622b", "#8f1d3f"]
_MARKERS = "os^Dv<>Ph*"

_SETTINGS: dict[Any, Any] = {
    **sns.axes_style("whitegrid"),
    "font.family": "sans-serif",
    "font.sans-serif": ["DejaVu Sans"],
    "font.size": 8,
    "axes.titlesize": 8,
    "axes.edgecolor": GREY,
    "axes.linewidth": 0.6,
    "axes.labelcolor": INK,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "grid.color": FAINT,
    "grid.linewidth": 0.5,
    "legend.frameon": False,
    "legend.fontsize": 7.5,
    "lines.linewidth": 1.3,
    "lines.markersize": 4.5,
    "text.color": INK,
    "text.parse_math": False,  # a '$' in a user's header is a dollar sign
    "text.usetex": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "addt_kit",
}


@contextmanager
def style() -> Iterator[None]:
    with mpl.rc_context(_SETTINGS), warnings.catch_warnings():
        # A report keeps labels as text, so the browser or the PDF finds a font for them.
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield


@contextmanager
def drawing_on(ax: Axes | None) -> Iterator[Axes]:
    with style():
        if ax is None:
            import matplotlib.pyplot as plt

            _, ax = plt.subplots(figsize=(6.6, 3.4), layout="constrained")
        yield ax


def oven_styles(ovens: Iterable[float]) -> dict[float, dict[str, Any]]:
    """A colour and a marker for each oven, from cool blue to hot red."""
    ovens = sorted(ovens)
    colours = sns.blend_palette(_COOL_TO_HOT, max(len(ovens), 2))
    return {
        float(oven): {"color": colours[number], "marker": _MARKERS[number % len(_MARKERS)]}
        for number, oven in enumerate(ovens)
    }


def short(text: str, width: int = 38) -> str:
    """A user's label, on at most two lines. Matplotlib would hide one that starts with '_'."""
    return textwrap.fill(text, width, max_lines=2, placeholder="…").replace(
        "_", "\u2060_", text[:1] == "_"
    )


def plain_numbers(axis: Axis, *, log: bool = False) -> None:
    """Ticks such as 10,000, and not 1e4."""
    if log:
        axis.set_major_locator(LogLocator(numticks=8))
        axis.set_minor_formatter(NullFormatter())
    axis.set_major_formatter(FuncFormatter(lambda value, _: as_given(float(f"{value:.8g}"))))


def legend_beside(ax: Axes) -> None:
    """Outside the axes, where it covers no data. Too many entries would crowd out the plot."""
    if len(ax.get_legend_handles_labels()[0]) <= 14:
        ax.legend(loc="upper left", bbox_to_anchor=(1.01, 1), borderaxespad=0, handlelength=1.8)
