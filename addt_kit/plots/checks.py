"""Residual plots."""

from collections.abc import Callable, Iterable
from contextlib import suppress

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.special import ndtri

from addt_kit.analysis.analysis import Analysis
from addt_kit.data.batches import Floats
from addt_kit.errors import InputError, require_type
from addt_kit.models.fit import Fit
from addt_kit.models.likelihood import LikelihoodFit
from addt_kit.plots.ageing import degradation, groups_of, master_curve, scatter_specimens, thinned
from addt_kit.plots.multiples import panels
from addt_kit.plots.sources import Fitted, fit_of
from addt_kit.plots.style import ACCENT, GREY, drawing_on, plain_numbers, short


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
    fit = fit_of(fit, "residuals")
    data, (fitted, residual) = fit.data, _fitted_and_residual(fit)
    with drawing_on(ax) as ax:
        scatter_specimens(ax, data, fitted, residual, s=12, alpha=0.8)
        for label, member, look in groups_of(data):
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
    if fit := analysis.diagnosed:
        plots.append(residuals)
        shown[f"Residuals, {fit.method}"] = fit
    return panels(plots, shown, columns=len(plots), height_cm=3.6, ovens=ovens)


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

    fit = fit_of(fit, "normal_quantiles")
    if fit.data.summarised:
        raise InputError(
            "A Q–Q plot needs single specimens, and these data are means. Use plots.residuals."
        )
    _, residual = _fitted_and_residual(fit)
    residual = np.sort(residual[~np.isnan(residual)])
    expected = ndtri((np.arange(len(residual)) + 0.5) / len(residual))
    sample = np.unique([*range(len(residual))[thinned(len(residual))], len(residual) - 1])
    with drawing_on(ax) as ax:
        ax.axline((0, 0), slope=1, color=GREY, lw=0.8)
        sns.scatterplot(x=expected[sample], y=residual[sample], s=10, lw=0, color=ACCENT, ax=ax)
        ax.set(xlabel="Normal quantile (units of σ)", ylabel="Residual (units of σ)")
        return ax
