"""The specimens and their fits: paths, retention, the master curve and residuals."""

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from scipy.special import ndtri

from addt_kit.analysis.analysis import Analysis
from addt_kit.analysis.records import initial_value
from addt_kit.data.dataset import ABOVE, BELOW, AgeingData, Floats, Mask
from addt_kit.data.failures import FailureData
from addt_kit.errors import InputError, NoIndexError, require_type
from addt_kit.models.choice import MethodResult
from addt_kit.models.crossings import aged_paths
from addt_kit.models.endpoint import EndPoint
from addt_kit.models.fit import Fit, ThermalIndex
from addt_kit.models.humidity import fit_at_humidity, humid_law
from addt_kit.models.likelihood import LikelihoodFit
from addt_kit.models.parametric import ParametricFit
from addt_kit.models.semiparametric import SemiparametricFit
from addt_kit.models.stresses import Chamber, chambers, humidities
from addt_kit.plots.multiples import panels
from addt_kit.plots.style import (
    ACCENT,
    GREY,
    INK,
    UNAGED_STYLE,
    drawing_on,
    legend_beside,
    mark_end_point,
    oven_styles,
    plain_numbers,
    short,
)
from addt_kit.standards.endurance import Control

Fitted = Fit | ThermalIndex | MethodResult | Analysis

_MOST_POINTS = 2000  # beyond this, a plot shows an even sample
_MOST_PATHS = 200


# What a plot can be given. Each takes any fit, or says why it cannot


def _unwrap(source: object, plot: str) -> Fit | ThermalIndex:
    """An analysis stands for the method behind its headline."""
    if isinstance(source, Analysis):
        if not source.results:
            raise InputError(
                f"plots.{plot} needs specimens, and {source.name} has only lives. Use "
                "plots.arrhenius."
            )
        source = source.results[source.headline.method or next(iter(source.results))]
    if isinstance(source, MethodResult):
        if source.fit is None:
            raise NoIndexError(f"There is no {source.method} fit to plot. {source.reason}")
        source = source.index or source.fit
    if not isinstance(source, Fit | ThermalIndex):
        raise InputError(
            f"plots.{plot} takes a fit, an index or an analysis, and got {type(source).__name__}. "
            "Give it, for example, ak.fit_parametric(data)."
        )
    return source


def take_fit(source: Fitted, plot: str) -> Fit:
    result = _unwrap(source, plot)
    fit = result.fit if isinstance(result, ThermalIndex) else result
    if isinstance(fit.data, FailureData):
        raise InputError(
            f"plots.{plot} needs a measured property, and these are times to failure. Use "
            "plots.probability or plots.arrhenius."
        )
    return fit


def take_index(source: Fitted, plot: str) -> ThermalIndex:
    """A bare fit is read at the default end point and time."""
    result = _unwrap(source, plot)
    return result if isinstance(result, ThermalIndex) else result.thermal_index()


def _take_data(source: AgeingData | Fitted, plot: str) -> AgeingData:
    if isinstance(source, Analysis) and (data := source.data or source.endurance.readings):
        return data
    return source if isinstance(source, AgeingData) else take_fit(source, plot).data


def _take_threshold(source: AgeingData | Fitted, stated: float | None, plot: str) -> float | None:
    """The end point to draw: the stated one, or that of an index."""
    if stated is not None or isinstance(source, AgeingData):
        return stated
    if isinstance(source, Analysis) and source.failures and source.endurance.readings:
        return _paths_and_end_point(source)[1]
    result = _unwrap(source, plot)
    return result.threshold if isinstance(result, ThermalIndex) else None


# The property against ageing time


def thin(count: int) -> slice:
    return slice(None, None, math.ceil(count / _MOST_POINTS) or 1)


def style_chambers(data: AgeingData) -> Iterator[tuple[Chamber, Mask, dict[str, Any]]]:
    """Each with its batches and its look. The drier a chamber, the paler its marks inside."""
    styles, tested = oven_styles(data.ovens), humidities(data.batches)
    for chamber, member in chambers(data.batches).items():
        look = styles[chamber.celsius]
        if chamber.humidity is not None and chamber.humidity < tested[-1]:
            wetness = tested.index(chamber.humidity) / (len(tested) - 1)
            inside = 1 + wetness * (np.array(to_rgb(look["color"])) - 1)
            look = look | {"mfc": tuple(inside), "mec": look["color"], "mew": 0.8}
        yield chamber, member, look


def _style_groups(data: AgeingData) -> list[tuple[str, Mask, dict[str, Any]]]:
    """The unaged batch and each oven: a label, its batches and its look."""
    aged = [(str(chamber), member, look) for chamber, member, look in style_chambers(data)]
    return [("Unaged", ~data.batches.aged, UNAGED_STYLE), *aged]


def _scatter_specimens(ax: Axes, data: AgeingData, x: Floats, y: Floats, **look: Any) -> None:
    """Mark each specimen in the colour and shape of its oven. A NaN hides one."""
    import seaborn as sns  # here, since it takes a second to load

    groups, sample = _style_groups(data), thin(len(data))
    labels = np.empty(len(data), object)
    for label, member, _ in groups:
        labels[member[data.batch_number]] = label
    sns.scatterplot(
        x=x[sample],
        y=y[sample],
        hue=labels[sample],
        style=labels[sample],
        palette={label: own["color"] for label, _, own in groups},
        markers={label: own["marker"] for label, _, own in groups},
        linewidth=0,
        legend=False,
        ax=ax,
        **look,
    )


def draw_data(
    ax: Axes, data: AgeingData, batch_time: Floats, *, scatter: bool = True, scale: float = 1.0
) -> None:
    """Batch means at `batch_time`; a NaN hides one. `scatter` adds specimens, or a bar of ± SD."""
    batches = data.batches
    time, sample = batch_time[data.batch_number], np.zeros(len(data), bool)
    sample[thin(len(data))] = True
    if scatter and not data.summarised:
        values = np.where(data.censored, np.nan, scale * data.response)
        _scatter_specimens(ax, data, time, values, s=7, alpha=0.4)
    for label, member, look in _style_groups(data):
        if not (here := member & ~np.isnan(batch_time)).any():
            continue
        x, mean, sd = batch_time[here], scale * batches.mean[here], scale * batches.sd[here]
        if scatter and data.summarised:
            ax.vlines(x, mean - sd, mean + sd, color=look["color"], lw=0.8)
        edged: dict[str, Any] = {"mec": "white", "mew": 0.4, **look}
        ax.plot(x, mean, ls="", ms=5, label=label, zorder=3, **edged)
    for side, marker, label in ((ABOVE, "2", "Truly higher"), (BELOW, "1", "Truly lower")):
        if (shown := sample & (data.censoring == side)).any():
            y = scale * data.response[shown]
            ax.plot(time[shown], y, marker, color=INK, ms=6, mew=0.8, label=label)
    ax.set(xlabel="Ageing time (h)", ylabel=short(data.response_label, 30))
    plain_numbers(ax.xaxis)
    plain_numbers(ax.yaxis)


def _draw_paths(
    ax: Axes, fit: Fit, times: Callable[[float], Floats], *, scale: float = 1.0
) -> None:
    """`times` gives the hours to draw, from an oven's last pull."""
    for (celsius, humidity), member, look in style_chambers(fit.data):
        hours, there = times(fit.data.batches.hours[member].max()), fit_at_humidity(fit, humidity)
        with suppress(InputError, NoIndexError):  # an oven may have no polynomial
            ax.plot(hours, scale * there.predict(celsius, hours), color=look["color"], lw=1.1)


def _join_means(ax: Axes, data: AgeingData, batch_time: Floats, *, scale: float = 1.0) -> None:
    batches = data.batches
    for _, member, look in style_chambers(data):
        here = member | ~batches.aged
        ax.plot(batch_time[here], scale * batches.mean[here], color=look["color"], lw=0.7)


def _mark_readings(ax: Axes, data: AgeingData, batch_time: Floats, *, scale: float = 1.0) -> None:
    """Mark single readings and no means, which rise as failed specimens leave."""
    _scatter_specimens(ax, data, batch_time[data.batch_number], scale * data.response, s=9)
    for chamber, _, look in style_chambers(data):
        ax.plot([], [], ls="", label=str(chamber), **look)
    ax.set(xlabel="Ageing time (h)", ylabel=short(data.response_label, 30))
    plain_numbers(ax.yaxis)


def _join_readings(ax: Axes, data: AgeingData, batch_time: Floats, *, scale: float = 1.0) -> None:
    """Draw each specimen's own path, where the same ones were measured at every pull."""
    paths = aged_paths(data) if data.repeated else []
    points = np.column_stack([batch_time[data.batch_number], scale * data.response])
    paths, styles = paths[:: math.ceil(len(paths) / _MOST_PATHS) or 1], oven_styles(data.ovens)
    for path in paths:
        ax.plot(*points[path].T, color=styles[data.celsius[path[-1]]]["color"], lw=0.5, alpha=0.5)
    if paths:
        ax.plot([], [], color=GREY, lw=0.5, label="Each specimen")


def _from_zero(last: float) -> Floats:
    return np.linspace(0, 1, 60) ** 2 * last


def _finish(ax: Axes, threshold: float | None) -> Axes:
    if threshold is not None:
        mark_end_point(ax, threshold)
    legend_beside(ax)
    return ax


def specimens(
    data: AgeingData | Fitted, *, threshold: float | None = None, ax: Axes | None = None
) -> Axes:
    """Every specimen (small marks) and batch mean (large marks) against ageing time.

    Summaries show a bar of one standard deviation each way in place of their specimens. Repeated
    measurements add a thin line for each specimen.

    Parameters
    ----------
    data : AgeingData, fit, ThermalIndex or Analysis
        The specimens, or anything that was fitted to them.
    threshold : float, optional
        The end point, in the response's unit, for a dotted line. An index brings its own.
    ax : Axes, optional
        Where to draw. Without it, a new figure is made.

    Returns
    -------
    Axes

    Examples
    --------
    >>> import addt_kit as ak
    >>> ak.plots.specimens(ak.datasets.example(), threshold=90).get_ylabel()
    'Tensile strength (MPa)'
    """
    threshold, data = _take_threshold(data, threshold, "specimens"), _take_data(data, "specimens")
    with drawing_on(ax) as ax:
        _join_means(ax, data, data.batches.hours)
        draw_data(ax, data, data.batches.hours)
        _join_readings(ax, data, data.batches.hours)
        return _finish(ax, threshold)


def degradation(fit: Fitted, *, threshold: float | None = None, ax: Axes | None = None) -> Axes:
    """Each oven's fitted path over the data that it was fitted to.

    Parameters
    ----------
    fit : fit, ThermalIndex or Analysis
        By any method. The traditional one is fitted to batch means, so it shows only those.
    threshold : float, optional
        The end point, in the response's unit, for a dotted line. An index brings its own.
    ax : Axes, optional
        Where to draw. Without it, a new figure is made.

    Returns
    -------
    Axes

    Examples
    --------
    >>> import addt_kit as ak
    >>> index = ak.fit_traditional(ak.datasets.example()).thermal_index()
    >>> ak.plots.degradation(index).get_legend().get_texts()[-1].get_text()
    'End point'
    """
    threshold, fit = _take_threshold(fit, threshold, "degradation"), take_fit(fit, "degradation")
    with drawing_on(ax) as ax:
        _draw_paths(ax, fit, _from_zero)
        draw_data(ax, fit.data, fit.data.batches.hours, scatter=isinstance(fit, LikelihoodFit))
        return _finish(ax, threshold)


def _paths_and_end_point(source: Analysis | Control) -> tuple[Fit | AgeingData, float | None]:
    """Return the fit behind the headline, or the bare data where nothing could be fitted."""
    material = source.endurance
    if material.failures and material.readings:
        end = material.end_point
        judged = material.readings.for_end_point(end.limit)
        return judged, end.level(judged.unaged_mean or 0.0)
    if material.data is None:
        raise InputError(
            f"plots.retention needs specimens with a measured property, and {material.name} has "
            f"only lives. Use plots.{'probability' if material.failures else 'arrhenius'}."
        )
    fit = source.leading.fit if isinstance(source, Analysis) and source.leading else material.fit
    level = material.end_point.limit
    with suppress(NoIndexError):  # the initial value may be unknown
        level = material.end_point.level(fit.initial) if fit else level
    return fit or material.data, level


def retention(
    fit: AgeingData | Fitted | Control, *, threshold: float | None = None, ax: Axes | None = None
) -> Axes:
    """Batch means in per cent of the initial value, against time on a log scale.

    The initial value is the one that the end point is a share of: the stated baseline, else that of
    a parametric or spline fit, else the unaged mean. A property that starts near zero keeps its
    own unit. Repeated measurements add a thin line for each specimen. An analysis of their
    crossings shows single readings in place of the means.

    Parameters
    ----------
    fit : AgeingData, fit, ThermalIndex, Analysis or Control
        A fit adds its paths. With data alone, straight lines join the means.
    threshold : float, optional
        The end point, in the response's unit and not in per cent. An index brings its own.
    ax : Axes, optional
        Where to draw. Without it, a new figure is made.

    Returns
    -------
    Axes

    Examples
    --------
    >>> import addt_kit as ak
    >>> ax = ak.plots.retention(ak.datasets.example())
    >>> ax.get_ylabel(), ax.get_xscale()
    ('Retention (%)', 'log')
    """
    by_crossings = isinstance(fit, Analysis | Control) and fit.endurance.failures is not None
    if isinstance(fit, Analysis | Control):
        fit, end_point = _paths_and_end_point(fit)
        threshold = end_point if threshold is None else threshold
    threshold, data = _take_threshold(fit, threshold, "retention"), _take_data(fit, "retention")
    paths = None if isinstance(fit, AgeingData) else take_fit(fit, "retention")
    initial, batches = initial_value(data, paths), data.batches
    scale, time = 100 / initial if initial else 1.0, np.where(batches.aged, batches.hours, np.nan)
    with drawing_on(ax) as ax:
        ax.set_xscale("log")
        if paths:
            first = np.nanmin(time) / 1.5
            _draw_paths(ax, paths, lambda last: np.geomspace(first, last, 40), scale=scale)
        elif not by_crossings:
            _join_means(ax, data, time, scale=scale)
        if by_crossings:
            _mark_readings(ax, data, time, scale=scale)
        else:
            draw_data(ax, data, time, scatter=False, scale=scale)
        _join_readings(ax, data, time, scale=scale)
        if initial:
            ax.set_ylabel("Retention (%)")
            ax.update_datalim([(np.nanmin(time), 100)])
            ax.autoscale(axis="y")
        plain_numbers(ax.xaxis)
        return _finish(ax, None if threshold is None else scale * threshold)


def master_curve(fit: Fitted, *, threshold: float | None = None, ax: Axes | None = None) -> Axes:
    """All ovens on the hottest one's time scale. Where the Arrhenius law holds, they coincide.

    Parameters
    ----------
    fit : fit, ThermalIndex or Analysis
        By any method. A spline shows its knots. The traditional method has a polynomial for each
        oven and no common path, so it shows only the shifted data.
    threshold : float, optional
        The end point, in the response's unit, for a dotted line. An index brings its own. The
        traditional line, which shifts the ovens, is that of this end point, or of 50 %.
    ax : Axes, optional
        Where to draw. Without it, a new figure is made.

    Returns
    -------
    Axes

    Raises
    ------
    NoIndexError
        If the fit has no Arrhenius line to shift the ovens by.

    Examples
    --------
    >>> import addt_kit as ak
    >>> ak.plots.master_curve(ak.fit_parametric(ak.datasets.example())).get_xlabel()
    'Equivalent time at 200 °C (h)'
    """
    threshold, fit = _take_threshold(fit, threshold, "master_curve"), take_fit(fit, "master_curve")
    batches, hottest = fit.data.batches, float(fit.data.ovens[-1])
    if spline := fit if isinstance(fit, SemiparametricFit) else None:
        scaled = spline.scaled_hours(batches.celsius, batches.hours)
    else:
        end, scaled = EndPoint.define(None, threshold, fit.data.baseline), batches.hours.copy()
        for (celsius, humidity), member in chambers(batches).items():
            life = fit_at_humidity(fit, humidity).line(end).hours_at(celsius)
            scaled[member] *= fit.line(end).hours_at(hottest) / life
    with drawing_on(ax) as ax:
        draw_data(ax, fit.data, scaled)
        hours = np.linspace(0, 1, 120) ** 2 * scaled.max()
        if spline:
            ax.plot(hours, spline.along(hours), color=INK, lw=1.1, label="Spline")
            if (knots := np.array(spline.knots)).size:
                ax.plot(knots, spline.along(knots), "|", color=INK, ms=12, label="Knots", zorder=4)
        elif isinstance(fit, ParametricFit):
            ax.plot(hours, fit.predict(hottest, hours), color=INK, lw=1.1, label="Fitted path")
        law = humid_law(fit)
        ax.set_xlabel(
            f"Equivalent time at {Chamber(hottest, law.service_humidity if law else None)} (h)"
        )
        return _finish(ax, threshold)


# Residuals


def _fitted_and_residual(fit: Fit) -> tuple[Floats, Floats]:
    """For each entry of the data; NaN where there is none."""
    data = fit.data
    if isinstance(likelihood := fit, LikelihoodFit):
        mean = likelihood.tangent.fitted[data.batch_number]
        return np.exp(mean) if likelihood.errors == "lognormal" else mean, likelihood.residuals
    fitted = np.full(len(data), fit.initial)
    for celsius in data.ovens:
        here = data.celsius == celsius
        fitted[here] = np.nan
        with suppress(InputError):  # one pull gives no polynomial
            fitted[here] = fit.predict(celsius, data.hours[here])
    residual = data.response - fitted
    if not (spread := np.sqrt(np.nanmean(residual**2))) > 1e-9 * np.abs(data.response).max():
        raise InputError(
            "The polynomials pass through every point, so they leave no residuals. Plot those of "
            "ak.fit_parametric(data)."
        )
    return fitted, residual / spread


def residuals(fit: Fitted, ax: Axes | None = None) -> Axes:
    """Residuals against fitted values. Look for a bend, a funnel, or an oven off to one side.

    Parameters
    ----------
    fit : fit, ThermalIndex or Analysis
        By any method. The traditional one has no σ, so the residuals' own spread stands for it.
    ax : Axes, optional
        Where to draw. Without it, a new figure is made.

    Returns
    -------
    Axes

    Examples
    --------
    >>> import addt_kit as ak
    >>> ak.plots.residuals(ak.fit_traditional(ak.datasets.example())).get_ylabel()
    'Residual (units of σ)'
    """
    fit = take_fit(fit, "residuals")
    data, (fitted, residual) = fit.data, _fitted_and_residual(fit)
    with drawing_on(ax) as ax:
        _scatter_specimens(ax, data, fitted, residual, s=12, alpha=0.8)
        for label, member, look in _style_groups(data):
            if member.any():  # an entry for the legend
                ax.plot([], [], ls="", label=label, **look)
        ax.axhline(0, color=GREY, lw=0.8)
        unit = f" ({data.response_unit})" if data.response_unit else ""
        ax.set(xlabel=short(f"Fitted value{unit}"), ylabel="Residual (units of σ)")
        plain_numbers(ax.xaxis)
        return ax


def fits(analysis: Analysis, *, ovens: Iterable[float] = ()) -> Figure:
    """Side by side: the fits that the headline does not rest on, and the residuals.

    Parameters
    ----------
    analysis : Analysis
        With a parametric or semiparametric fit, which its `diagnosed` then is.
    ovens : iterable of float, optional
        As in `panels`.

    Returns
    -------
    Figure

    Examples
    --------
    >>> import addt_kit as ak
    >>> analysis = ak.analyse(ak.datasets.example(), method="parametric")
    >>> [ax.get_title("left") for ax in ak.plots.fits(analysis).axes]
    ['Residuals, parametric']
    """
    require_type("analysis", analysis, Analysis, "ak.analyse")
    plots: list[Callable[..., Axes]] = []
    shown: dict[str, Fitted] = {}
    for method, result in analysis.results.items():
        if result.fit and method != analysis.headline.method:
            plots.append(master_curve if method == "semiparametric" else degradation)
            shown[result.fit.label.capitalize()] = result
    if (data := analysis.data) and data.for_end_point(analysis.end_point.limit) is not data:
        plots = [partial(_label_rescaled, plot) for plot in plots]
    if fit := analysis.diagnosed:
        plots.append(residuals)
        shown[f"Residuals, {fit.method}"] = fit
    return panels(plots, shown, columns=len(plots), height_cm=3.6, ovens=ovens)


def _label_rescaled(plot: Callable[..., Axes], fit: Fitted, ax: Axes) -> Axes:
    """Say that each specimen's readings were scaled to a common start."""
    plot(fit, ax=ax).set_ylabel(f"Rescaled {ax.get_ylabel()}")
    return ax


def normal_quantiles(fit: Fitted, ax: Axes | None = None) -> Axes:
    """A Q–Q plot of the residuals. Normal errors lie along the line.

    Parameters
    ----------
    fit : fit, ThermalIndex or Analysis
        By any method, fitted to single specimens.
    ax : Axes, optional
        Where to draw. Without it, a new figure is made.

    Returns
    -------
    Axes

    Raises
    ------
    InputError
        If the data are summaries, which do not show how their specimens are distributed.

    Examples
    --------
    >>> import addt_kit as ak
    >>> ak.plots.normal_quantiles(ak.fit_parametric(ak.datasets.example())).get_xlabel()
    'Normal quantile (units of σ)'
    """
    import seaborn as sns  # here, since it takes a second to load

    fit = take_fit(fit, "normal_quantiles")
    if fit.data.summarised:
        raise InputError(
            "A Q–Q plot needs single specimens, and these data are means. Use plots.residuals."
        )
    _, residual = _fitted_and_residual(fit)
    residual = np.sort(residual[~np.isnan(residual)])
    expected = ndtri((np.arange(len(residual)) + 0.5) / len(residual))
    sample = np.unique([*range(len(residual))[thin(len(residual))], len(residual) - 1])
    with drawing_on(ax) as ax:
        ax.axline((0, 0), slope=1, color=GREY, lw=0.8)
        sns.scatterplot(x=expected[sample], y=residual[sample], s=10, lw=0, color=ACCENT, ax=ax)
        ax.set(xlabel="Normal quantile (units of σ)", ylabel="Residual (units of σ)")
        return ax
