"""A service life: where it lies on the line, the property's decline, and the superposition."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from addt_kit.analysis.life import ServiceLife
from addt_kit.errors import NoIndexError, require_type
from addt_kit.formatting import HOURS_PER_YEAR, oven
from addt_kit.models.arrhenius import ArrheniusLine, reciprocal
from addt_kit.models.exposure import Exposure
from addt_kit.models.fit import ThermalIndex
from addt_kit.models.humidity import at_humidity
from addt_kit.models.intervals import Interval
from addt_kit.models.life_regression import MEDIAN
from addt_kit.models.stresses import Chamber, chambers, humidities
from addt_kit.models.superposition import Superposition
from addt_kit.plots.ageing import draw_data, style_chambers
from addt_kit.plots.endurance import label_lives, temperature_axis
from addt_kit.plots.failures import draw_specimens
from addt_kit.plots.style import (
    ACCENT,
    DASHED,
    GREY,
    INK,
    WARM,
    drawing_on,
    legend_beside,
    mark_end_point,
    oven_styles,
    plain_numbers,
    short,
)

_PALE = "#b4bdc6"
_LONGEST_BAR = 1e3  # times the estimate; an open limit is drawn so far


def _exposure(life: ServiceLife) -> Exposure:
    require_type("life", life, ServiceLife, "ak.service_life")
    if life.exposure is None:
        raise NoIndexError(f"There is no life to plot. {life.reason}")
    return life.exposure


def _shifts(life: ServiceLife) -> Superposition:
    _exposure(life)
    if life.superposition is None:
        raise NoIndexError(f"There are no shift factors. {life.no_superposition}")
    return life.superposition


def _point(ax: Axes, celsius: float, value: Interval, label: str | None, **look: Any) -> None:
    x, y = reciprocal(celsius), value.estimate
    ends = np.clip(list(value), y / _LONGEST_BAR, y * _LONGEST_BAR)
    ax.plot([x, x], ends, color=look["color"], lw=1.1, marker="_", ms=5)
    look.setdefault("ms", 5)
    ax.plot(x, y, ls="", label=label, zorder=4, **look)


def _finish(ax: Axes, celsius: list[float], ylabel: str) -> Axes:
    margin = 0.07 * (max(celsius) - min(celsius))
    temperature_axis(ax, max(min(celsius) - margin, -270), max(celsius) + margin)
    ax.set(yscale="log", ylabel=ylabel)
    low, high = ax.get_ylim()
    ax.set_ylim(min(low, high / 4), high)
    plain_numbers(ax.yaxis)
    legend_beside(ax)
    return ax


def _line(ax: Axes, line: ArrheniusLine, ends: tuple[float, float], **look: Any) -> None:
    ax.plot(reciprocal(np.array(ends)), list(map(line.hours_at, ends)), lw=1.1, **look)


def _chamber_lives(life: ServiceLife, index: ThermalIndex) -> dict[Chamber, float]:
    """By the free shift factors if there are any, and otherwise as the index's own fit has them."""
    if not (shifts := life.superposition):
        return {
            chamber: hours
            for chamber in chambers(index.fit.data.batches)
            if (hours := at_humidity(index, chamber.humidity).lives.get(chamber.celsius))
        }
    batches, shifted = shifts.fit.data.batches, shifts.shifted_hours
    reference = shifts.fit.lives(shifts.end)[shifts.reference_celsius]
    return {
        chamber: reference * float(batches.hours[member][0] / shifted[member][0])
        for chamber, member in chambers(batches).items()
    }


def _draw_chambers(ax: Axes, life: ServiceLife, index: ThermalIndex) -> None:
    """Each at its own humidity, which has a line of its own unless it is that of the service."""
    lives, data = _chamber_lives(life, index), index.fit.data
    label: str | None = "At a tested humidity"
    service = life.analysis.settings.service_humidity
    for humidity in [] if service is None else humidities(data.batches):
        if humidity != service:
            line, ends = at_humidity(index, humidity).line, (data.ovens[0], data.ovens[-1])
            _line(ax, line, ends, color=_PALE, label=label, zorder=1)
            label = None
    for chamber, _, look in style_chambers(data):
        if chamber in lives:
            x = reciprocal(chamber.celsius)
            ax.plot(x, lives[chamber], ls="", ms=5, label=str(chamber), **look)


def _draw_own_lives(ax: Axes, life: ServiceLife) -> None:
    """Supplied lives, or times to failure with their medians."""
    material, ovens = life.analysis.endurance, _exposure(life).index.fit.data.ovens
    lives = material.lives
    if material.failures:
        draw_specimens(ax, material.failures)
    if material.line and life.fraction not in (None, MEDIAN):
        _line(ax, material.line, (ovens[0], ovens[-1]), color=_PALE, label="Median life", zorder=1)
    for celsius, look in oven_styles(ovens).items():
        if celsius in lives:
            ax.plot(reciprocal(celsius), lives[celsius], ls="", ms=5, label=oven(celsius), **look)


def life_on_line(life: ServiceLife, ax: Axes | None = None) -> Axes:
    """The Arrhenius line, with the life and its limits at the equivalent temperature.

    The marks are the ovens' own lives, by their free shift factors if there are any. Where humidity
    is a stress, the line is for the service's, and each chamber is marked at its own.

    Parameters
    ----------
    life : ServiceLife
        What `service_life` returns.
    ax : Axes, optional
        Where to draw. Without it, a new figure is made.

    Returns
    -------
    Axes

    Examples
    --------
    >>> import addt_kit as ak
    >>> life = ak.service_life(ak.datasets.example(), at=140, method="parametric")
    >>> ak.plots.life_on_line(life).get_yscale()
    'log'
    """
    exposure, celsius = _exposure(life), life.equivalent_celsius
    line, ovens = exposure.index.line, exposure.index.fit.data.ovens.tolist()
    label = "Arrhenius line" if life.fraction in (None, MEDIAN) else life.noun
    start = exposure.index.fit.line_ovens[0]
    with drawing_on(ax) as ax:
        _line(ax, line, (start, ovens[-1]), color=INK, label=label)
        _line(ax, line, (celsius, min(max(celsius, start), ovens[-1])), color=INK, ls=DASHED)
        if life.analysis.data:
            _draw_chambers(ax, life, exposure.index)
        else:
            _draw_own_lives(ax, life)
        if shifts := life.superposition:
            lives = shifts.fit.lives(shifts.end)
            coolest, second, *_ = lives
            if life.bends and celsius < coolest:
                cool = ArrheniusLine.through(coolest, lives[coolest], shifts.cool_end_ev)
                _line(ax, cool, (celsius, second), color=WARM, ls=DASHED, label="Cool end's slope")
        elif life.bends and life.cool_end_life and life.cool_end_ev and celsius < ovens[0]:
            cool = ArrheniusLine.through(celsius, life.cool_end_life.estimate, life.cool_end_ev)
            _line(ax, cool, (celsius, ovens[1]), color=WARM, ls=DASHED, label="Cool end's slope")
        # A star, since an open circle is a dry chamber's mark.
        _point(ax, celsius, exposure.life, "Life, 95 % limits", color=ACCENT, marker="*", ms=8)
        if life.required_hours:
            ax.axhline(life.required_hours, color=GREY, lw=0.8, ls=DASHED, label="Required life")
        return _finish(ax, [celsius, *ovens], label_lives([life.analysis]))


def decline(life: ServiceLife, ax: Axes | None = None) -> Axes:
    """The property against the time in service, within the band that the life's limits give.

    Parameters
    ----------
    life : ServiceLife
        What `service_life` returns.
    ax : Axes, optional
        Where to draw. Without it, a new figure is made.

    Returns
    -------
    Axes

    Examples
    --------
    >>> import addt_kit as ak
    >>> life = ak.service_life(ak.datasets.example(), at=140, method="parametric")
    >>> ak.plots.decline(life).get_xlabel()
    'Time in service (years)'
    """
    exposure = _exposure(life)
    if life.path is None:
        raise NoIndexError("There is no fitted path to plot.")
    estimate, (lower, upper) = exposure.life.estimate, exposure.life
    last = max(1.6 * estimate, min(1.1 * (life.required_hours or 0), 5 * estimate))
    hours = np.linspace(0, 1, 80) ** 2 * last
    unit, name = (HOURS_PER_YEAR, "years") if last > 3 * HOURS_PER_YEAR else (1.0, "h")
    middle, shortest, longest = (
        exposure.decline(hours, life_hours, life.path) for life_hours in (estimate, lower, upper)
    )
    with drawing_on(ax) as ax:
        ax.fill_between(hours / unit, shortest, longest, color=ACCENT, alpha=0.15, lw=0)
        ax.plot(hours / unit, middle, color=ACCENT)
        mark_end_point(ax, exposure.index.threshold)
        if life.required_hours and life.required_hours <= last:
            ax.axvline(
                life.required_hours / unit, color=GREY, lw=0.8, ls=DASHED, label="Required life"
            )
        ax.set(xlabel=f"Time in service ({name})", ylabel=short(life.path.data.response_label, 30))
        plain_numbers(ax.xaxis)
        plain_numbers(ax.yaxis)
        legend_beside(ax)
        return ax


def superposition(life: ServiceLife, ax: Axes | None = None) -> Axes:
    """The master curve: each oven's times, multiplied by its free shift factor.

    Where the ovens do not fall on one curve, they do not age the material in the same way.

    Parameters
    ----------
    life : ServiceLife
        What `service_life` returns.
    ax : Axes, optional
        Where to draw. Without it, a new figure is made.

    Returns
    -------
    Axes

    Examples
    --------
    >>> import addt_kit as ak
    >>> life = ak.service_life(ak.datasets.example(), at=140, method="parametric")
    >>> ak.plots.superposition(life).get_xlabel()
    'Shifted time at 200 °C (h)'
    """
    shifts = _shifts(life)
    fit, shifted = shifts.fit, shifts.shifted_hours
    with drawing_on(ax) as ax:
        ax.set_xscale("log")
        shifted = np.where(fit.data.batches.aged, shifted, np.nan)
        hours = np.geomspace(np.nanmin(shifted) / 1.3, np.nanmax(shifted) * 1.2, 80)
        values = fit.predict(shifts.reference_celsius, hours)
        ax.plot(hours, values, color=INK, lw=1.1, label="Master curve")
        draw_data(ax, fit.data, shifted)
        mark_end_point(ax, shifts.end.level(fit.initial))
        reference = Chamber(shifts.reference_celsius, life.analysis.settings.service_humidity)
        ax.set_xlabel(f"Shifted time at {reference} (h)")
        legend_beside(ax)
        return ax


def shift_factors(life: ServiceLife, ax: Axes | None = None) -> Axes:
    """The shift factors with their 95 % limits, on an Arrhenius plot. They should lie on its line.

    Parameters
    ----------
    life : ServiceLife
        What `service_life` returns.
    ax : Axes, optional
        Where to draw. Without it, a new figure is made.

    Returns
    -------
    Axes

    Examples
    --------
    >>> import addt_kit as ak
    >>> life = ak.service_life(ak.datasets.example(), at=140, method="parametric")
    >>> ak.plots.shift_factors(life).get_ylabel()
    'Shift factor (1 at 200 °C)'
    """
    shifts, line = _shifts(life), _exposure(life).index.line
    ovens, hottest = list(shifts.shift_factors), shifts.reference_celsius
    there = shifts.fit.lives(shifts.end)[hottest]
    with drawing_on(ax) as ax:
        x = reciprocal(np.array([ovens[0], hottest]))
        by_law = [there / line.hours_at(end) for end in (ovens[0], hottest)]
        ax.plot(x, by_law, color=GREY, lw=1.1, label="Arrhenius line")
        for celsius, look in oven_styles(ovens).items():
            label = None if life.analysis.settings.service_humidity is not None else oven(celsius)
            _point(ax, celsius, shifts.shift_factors[celsius], label, **look)
        if life.bends:
            two = [shifts.shift_factors[celsius].estimate for celsius in ovens[:2]]
            x = reciprocal(np.array(ovens[:2]))
            ax.plot(x, two, color=WARM, lw=1.1, ls=DASHED, label="Cool end's slope")
        return _finish(ax, ovens, f"Shift factor (1 at {oven(hottest)})")
