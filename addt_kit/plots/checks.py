"""Residual plots for a parametric or semiparametric fit."""

import numpy as np
import seaborn as sns
from matplotlib.axes import Axes
from scipy.special import ndtri

from addt_kit.formatting import oven
from addt_kit.models.comparison import LikelihoodFit
from addt_kit.models.diagnostics.specimen_checks import specimen_residuals
from addt_kit.plots.ageing import thinned
from addt_kit.plots.style import (
    ACCENT,
    GREY,
    UNAGED_STYLE,
    drawing_on,
    oven_styles,
    plain_numbers,
    short,
)


def residuals(fit: LikelihoodFit, ax: Axes | None = None) -> Axes:
    """Residuals against fitted values. Look for a bend, a funnel, or an oven off to one side."""
    with drawing_on(ax) as ax:
        data, sample = fit.data, thinned(len(fit.data))
        residual, celsius = specimen_residuals(fit)[sample], data.celsius[sample]
        fitted = fit.predict(celsius, data.hours[sample])
        groups = [("Unaged", np.isnan(celsius), UNAGED_STYLE)]
        groups += [(oven(c), celsius == c, look) for c, look in oven_styles(data.ovens).items()]
        for label, here, look in groups:
            ax.plot(
                fitted[here], residual[here], ls="", ms=3.5, mew=0, alpha=0.8, label=label, **look
            )
        ax.axhline(0, color=GREY, lw=0.8)
        ax.set(xlabel=short(f"Fitted: {data.response_label}"), ylabel="Residual (units of σ)")
        plain_numbers(ax.xaxis)
        ax.locator_params("x", nbins=5)
        return ax


def normal_quantiles(fit: LikelihoodFit, ax: Axes | None = None) -> Axes:
    """A Q–Q plot. Normal errors lie along the line."""
    with drawing_on(ax) as ax:
        residual = specimen_residuals(fit)
        residual = np.sort(residual[~np.isnan(residual)])
        expected = ndtri((np.arange(len(residual)) + 0.5) / len(residual))
        sample = np.unique([*range(len(residual))[thinned(len(residual))], len(residual) - 1])
        ax.axline((0, 0), slope=1, color=GREY, lw=0.8)
        sns.scatterplot(x=expected[sample], y=residual[sample], s=10, lw=0, color=ACCENT, ax=ax)
        ax.set(xlabel="Normal quantile (units of σ)", ylabel="Residual (units of σ)")
        return ax
