"""Small multiples: panels in a grid, which share one legend."""

import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from os.path import commonprefix
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator

from addt_kit.errors import InputError
from addt_kit.plots.style import among_ovens, legends_withheld, plain_numbers, short, style

_CM = 1 / 2.54
_LEGEND_ROW_CM, _TEXT_LINE_CM, _DIGIT_CM = 0.42, 0.34, 0.17
_GAP_CM = 0.55
_MOST_IN_LEGEND = 24
_MOST_COLOURS = 8  # more could not be told apart
_PAGE_WIDTH_CM = 17.0
_LEGEND: dict[str, Any] = {
    "loc": "lower center",
    "borderaxespad": 0,
    "borderpad": 0.2,
    "columnspacing": 1.2,
    "handlelength": 1.5,
    "handletextpad": 0.5,
}


def panels(
    plot: Callable[..., object] | Sequence[Callable[..., object]],
    items: Mapping[str, Any] | Iterable[tuple[str, Any]],
    *,
    columns: int | None = None,
    height_cm: float | None = None,
    ovens: Iterable[float] = (),
) -> Figure:
    """Draw each item in a panel of its own, across the page, with one legend for all.

    Parameters
    ----------
    plot : function, or one for each item
        Any that is called as ``plot(item, ax=ax)``, as those of `ak.plots` are.
    items : mapping, or pairs
        What to draw, by the title of its panel.
    columns : int, optional
        Without it, two for two or four panels, and otherwise up to three.
    height_cm : float, optional
        Of each plot, without its labels.
    ovens : iterable of float, optional
        Every oven of the report, in °C, so that each keeps its colour from figure to figure.

    Returns
    -------
    Figure

    Examples
    --------
    >>> import addt_kit as ak
    >>> grades = {"New": ak.datasets.example(), "Old": ak.datasets.example("control")}
    >>> [ax.get_title("left") for ax in ak.plots.panels(ak.plots.retention, grades).axes]
    ['New', 'Old']
    """
    titled = list(items.items() if isinstance(items, Mapping) else items)
    if not titled:
        raise InputError("plots.panels was given nothing to draw.")
    plots = [plot] * len(titled) if callable(plot) else plot
    drawings = [partial(draw, item) for draw, (_, item) in zip(plots, titled, strict=True)]
    columns = columns or (2 if len(titled) == 4 else min(len(titled), 3))
    height_cm = height_cm or 5.9 - 0.4 * columns
    ovens = set(ovens)
    with among_ovens(ovens if len(ovens) <= _MOST_COLOURS else ()):
        return _lay_out(drawings, [title for title, _ in titled], columns, height_cm)


def _lay_out(
    drawings: Sequence[Callable[..., object]], titles: list[str], columns: int, height: float
) -> Figure:
    """`height` is that of one plot, in cm. Where the panels of every row
    show the same quantities, they share their scales, and only the first labels the vertical one.

    The margins follow from the labels' lengths. Measuring them would double the cost of a figure.
    """
    width, count = _PAGE_WIDTH_CM, math.ceil(len(titles) / columns)
    with style(), legends_withheld():
        figure = Figure((width * _CM, height * _CM))
        roughly = (0, 0, (width - 1.5) / columns / width - 0.04, 1)  # tells a plot its room
        axes = [figure.add_axes(roughly, label=str(number)) for number in range(len(titles))]
        for ax, draw in zip(axes, drawings, strict=True):
            draw(ax=ax)
            ax.set_ylabel(short(ax.get_ylabel(), int(7.4 * height)))
        rows = [axes[first : first + columns] for first in range(0, len(axes), columns)]
        if shared := all(len({(a.get_xlabel(), a.get_ylabel()) for a in row}) == 1 for row in rows):
            for row in rows:
                _share_scales(row)
        first = max(map(_left_margin, axes))
        between = _GAP_CM + (0 if shared else first - 0.2)
        wide = (width - first - _GAP_CM - (columns - 1) * between) / columns
        for ax, title in zip(axes, _shorten_titles(titles, int(6.1 * (wide + 0.4))), strict=True):
            ax.set_title(title, loc="left", y=1, pad=4)
            ax.set_xlabel(short(ax.get_xlabel(), int(7.4 * wide) + 3))
        above = 0.2 + _TEXT_LINE_CM * max(_lines(ax.get_title("left")) for ax in axes)
        below = 0.7 + _TEXT_LINE_CM * max(_lines(ax.get_xlabel()) for ax in axes)
        pitch = above + height + below
        legend = _legend_rows(axes, width)
        total = count * pitch + len(legend) * _LEGEND_ROW_CM
        figure.set_size_inches(width * _CM, total * _CM)
        for number, ax in enumerate(axes):
            above_it, column = divmod(number, columns)
            x, bottom = first + column * (wide + between), total - above_it * pitch - above - height
            ax.set_position((x / width, bottom / total, wide / width, height / total))
            ax.yaxis.set_label_coords(-_ticks_width(ax) / wide, 0.5)
            ax.xaxis.set_label_coords(0.5, -0.5 / height)
        for from_bottom, entries in enumerate(reversed(legend)):
            place = (0.5, from_bottom * _LEGEND_ROW_CM / total)
            figure.legend(
                entries.values(), entries, ncols=len(entries), bbox_to_anchor=place, **_LEGEND
            )
    return figure


def _shorten_titles(titles: Sequence[str], width: int) -> list[str]:
    """Long titles that would be cut to the same words start just before they differ."""
    shown = []
    for title in titles:
        alike = [
            other
            for other in titles
            if other != title and short(other, width) == short(title, width)
        ]
        starts = (commonprefix([title, other]) for other in alike)  # noqa: RUF071 (they are no paths)
        same = max(map(len, starts), default=0)
        shown.append(short(f"…{title[max(same - width // 2, 0) :]}" if alike else title, width))
    return shown


def _lines(text: str) -> int:
    return len(text.splitlines())


def _ticks_width(ax: Axes) -> float:
    low, high = sorted(ax.get_ylim())
    ticks = [tick for tick in ax.yaxis.get_majorticklocs() if low <= tick <= high]
    digits = max(map(len, ax.yaxis.get_major_formatter().format_ticks(ticks)), default=0)
    return 0.3 + _DIGIT_CM * digits


def _left_margin(ax: Axes) -> float:
    return 0.05 + _ticks_width(ax) + _TEXT_LINE_CM * _lines(ax.get_ylabel())


def _share_scales(row: Sequence[Axes]) -> None:
    """An Arrhenius plot keeps its own temperatures, since its ticks are set for them."""
    xs, ys = [x for ax in row for x in ax.get_xlim()], [y for ax in row for y in ax.get_ylim()]
    for ax in row:
        ax.set_ylim(min(ys), max(ys))
        if not isinstance(ax.yaxis.get_major_locator(), FixedLocator):  # as on probability paper
            plain_numbers(ax.yaxis)
        if not ax.xaxis_inverted() and len(set(xs)) > 2:  # equal scales keep their own labels
            ax.set_xlim(min(xs), max(xs))
            plain_numbers(ax.xaxis)
    for ax in row[1:]:
        ax.set_ylabel("")
        ax.tick_params(labelleft=False)


def _legend_rows(axes: Sequence[Axes], width: float) -> list[dict[str, Artist]]:
    """The ovens, then the rest. A label keeps what follows its colon if the panels agree."""
    variants: dict[str, tuple[Artist, set[str]]] = {}
    for ax in axes:
        for handle, label in zip(*ax.get_legend_handles_labels(), strict=True):
            variants.setdefault(label.split(":")[0], (handle, set()))[1].add(label)
    entries = {min(full) if len(full) == 1 else name: h for name, (h, full) in variants.items()}
    heat = {label: float(n[1]) for label in entries if (n := re.match(r"([\d.]+) °C", label))}
    heat |= {"Unaged": -1.0} if "Unaged" in entries else {}
    groups = [sorted(heat, key=heat.__getitem__), [name for name in entries if name not in heat]]
    if _width_cm(entries) <= width:
        groups = [groups[0] + groups[1]]
    rows: list[dict[str, Artist]] = []
    for group in groups if len(entries) <= _MOST_IN_LEGEND else ():
        for label in group:
            if label == group[0] or _width_cm([*rows[-1], label]) > width:
                rows.append({})
            rows[-1][label] = entries[label]
    return rows


def _width_cm(labels: Iterable[str]) -> float:
    return sum(0.85 + 0.13 * len(label) for label in labels)
