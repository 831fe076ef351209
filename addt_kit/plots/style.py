"""One look for every plot, scoped so that it never changes the user's own settings."""

import math
import textwrap
import warnings
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

from addt_kit.formatting import as_given
from addt_kit.resources import bundled

INK, GREY = "#1b2733", "#66727e"
ACCENT, WARM = "#17507f", "#c8621b"
DASHED = (0, (4, 2.5))
# Markers and lightness both differ, so that the methods can be told apart in greyscale.
METHOD_STYLES: dict[str, dict[str, Any]] = {
    "traditional": {"color": INK, "marker": "s"},
    "parametric": {"color": "#2a7ab8", "marker": "o"},
    "semiparametric": {"color": "#e39a3b", "marker": "^"},
    "regression": {"color": INK, "marker": "s"},  # of times to failure, and so never beside those
}
UNAGED_STYLE: dict[str, Any] = {"color": GREY, "marker": "X"}
_COOL_TO_HOT = LinearSegmentedColormap.from_list(
    "ovens", ["#24548f", "#2a9d8f", "#d9a21b", "#d9622b", "#8f1d3f"]
)
_MARKERS = "os^Dv<>Ph*"
_OVENS: ContextVar[frozenset[float]] = ContextVar("ovens", default=frozenset())
_LEGENDS = ContextVar("legends", default=True)
_SVG = {"svg.fonttype": "none", "svg.hashsalt": "addt_kit"}
STYLE_FILE = "addt.mplstyle"
_style_file = bundled("templates") / STYLE_FILE


def use_style_file(path: Path) -> None:
    """From now on, draw with this file in place of the shipped addt.mplstyle."""
    global _style_file
    _style_file = path


def _settings() -> dict[Any, Any]:
    """Return seaborn's white grid, with the style file's changes."""
    import seaborn as sns  # here, since it takes a second to load

    own = mpl.rc_params_from_file(_style_file, use_default_template=False)
    # A '$' in a user's header is a dollar sign. Labels stay text, and a drawing's bytes repeat.
    needed = {"text.parse_math": False, "text.usetex": False}
    return {**sns.axes_style("whitegrid"), **own, **needed, **_SVG}


@contextmanager
def style() -> Iterator[None]:
    # rc_context would also undo what a notebook's backend sets as it loads, at the first figure.
    # Later plots would then not appear.
    settings = _settings()
    theirs = {name: mpl.rcParams[name] for name in settings}
    mpl.rcParams.update(settings)
    try:
        with warnings.catch_warnings():
            # A report keeps labels as text, so the browser or the PDF finds a font for them.
            warnings.filterwarnings("ignore", "Glyph .* missing from")
            yield
    finally:
        mpl.rcParams.update(theirs)


@contextmanager
def drawing_on(ax: Axes | None) -> Iterator[Axes]:
    with style():
        if ax is None:
            import matplotlib.pyplot as plt

            _, ax = plt.subplots(figsize=(6.6, 3.4), layout="constrained")
        yield ax


@contextmanager
def _set(variable: ContextVar[Any], value: object) -> Iterator[None]:
    token = variable.set(value)
    try:
        yield
    finally:
        variable.reset(token)


def among_ovens(ovens: Iterable[float]) -> AbstractContextManager[None]:
    """Within this, each of these ovens keeps one colour and marker from plot to plot."""
    return _set(_OVENS, frozenset(map(float, ovens)))


def legends_withheld() -> AbstractContextManager[None]:
    return _set(_LEGENDS, False)


def oven_styles(ovens: Iterable[float]) -> dict[float, dict[str, Any]]:
    """A colour and a marker for each oven, from cool blue to hot red."""
    own = set(map(float, ovens))
    every = sorted(own | _OVENS.get())
    return {
        oven: {
            "color": _COOL_TO_HOT(number / max(len(every) - 1, 1)),
            "marker": _MARKERS[number % len(_MARKERS)],
        }
        for number, oven in enumerate(every)
        if oven in own
    }


def short(text: str, width: int = 38) -> str:
    """A user's label, on at most two lines. It keeps its end, which has the unit or the lot."""
    lines = textwrap.wrap(text, width)
    if len(lines) > 2:
        text = " ".join(text.split())
        cut = len(text) > 2 * width
        lines = [f"{text[: width - 1]}…", text[-width:]] if cut else [text[:width], text[width:]]
    label = "\n".join(lines)
    return f"\u2060{label}" if label.startswith("_") else label  # or matplotlib would hide it


def length_cm(axis: Axis) -> float:
    box = axis.axes.bbox
    return 2.54 * (box.width if axis is axis.axes.xaxis else box.height) / axis.figure.dpi


def plain_numbers(axis: Axis) -> None:
    """Ticks such as 10,000, and not 1e4, and no more of them than there is room for."""
    widest = max(len(as_given(float(f"{end:.2g}"))) for end in axis.get_view_interval())
    room = length_cm(axis) / (max(1.4, 0.2 * widest + 0.3) if axis is axis.axes.xaxis else 0.7)
    if axis.get_scale() == "log":
        low, high = sorted(axis.get_view_interval())
        decades = math.log10(high / low)
        steps = (1, 2, 5) if 3 * decades < room else (1, 3) if 2 * decades < room else (1,)
        axis.set_major_locator(
            LogLocator(subs=steps, numticks=9 if len(steps) > 1 else max(int(room), 3))
        )
        axis.set_minor_locator(NullLocator())
    else:
        axis.set_major_locator(
            MaxNLocator(min(max(int(room), 2 if widest > 6 else 3), 7), steps=[1, 2, 2.5, 5, 10])
        )
    axis.set_major_formatter(FuncFormatter(lambda value, _: as_given(float(f"{value:.8g}"))))


def mark_end_point(ax: Axes, level: float) -> None:
    ax.axhline(level, color=INK, lw=0.8, ls=":", label="End point")


def legend_beside(ax: Axes) -> None:
    """Outside the axes, where it covers no data. Too many entries would crowd out the plot."""
    if _LEGENDS.get() and len(ax.get_legend_handles_labels()[0]) <= 14:
        ax.legend(loc="upper left", bbox_to_anchor=(1.01, 1), borderaxespad=0, handlelength=1.8)
