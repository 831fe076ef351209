"""Setting fits side by side, and choosing among them."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from addt_kit.errors import NoIndexError
from addt_kit.formatting import fixed
from addt_kit.models.endpoint import DEFAULT_TARGET_HOURS
from addt_kit.models.index import Fit, ThermalIndex
from addt_kit.models.likelihood_fit import LikelihoodFit
from addt_kit.models.specification import METHODS as METHODS

if TYPE_CHECKING:
    import pandas as pd

AIC_MARGIN = 4.0


def comparable(first: LikelihoodFit, second: LikelihoodFit) -> bool:
    """AICs compare only on the same specimens and error model."""
    same_values = np.array_equal(np.sort(first.data.response), np.sort(second.data.response))
    return same_values and first.errors == second.errors


@dataclass(frozen=True)
class Recommendation:
    method: str | None
    reason: str


def recommend(indices: Iterable[ThermalIndex]) -> Recommendation:
    """The parametric method, unless it failed or the spline fits clearly better."""
    fits = {index.method: index.fit for index in indices}
    path = fits["parametric"].with_path if "parametric" in fits else None
    spline = fits["semiparametric"].with_likelihood if "semiparametric" in fits else None
    if not fits:
        return Recommendation(None, "No method gave an index.")
    if len(fits) == 1:
        return Recommendation(next(iter(fits)), "It is the only method that gave an index.")
    if not (path and path.converged):
        why = "did not converge" if path else "gave no index"
        method = "semiparametric" if spline else "traditional"
        return Recommendation(method, f"The parametric fit {why}.")
    if spline is None:
        return Recommendation("parametric", "It uses every specimen; the spline gave no index.")
    if not comparable(path, spline):
        reason = "It uses the censored specimens, which the other methods leave out."
        return Recommendation("parametric", reason)
    gain = path.aic - spline.charged_aic
    start = f"With its knots counted, the spline's AIC is {fixed(abs(gain))}"
    if gain > AIC_MARGIN:
        reason = f"{start} lower than the {path.path} path's, so that path fits clearly worse."
        return Recommendation("semiparametric", reason)
    return Recommendation(
        "parametric",
        f"{start} {'lower' if gain > 0 else 'higher'} than the {path.path} path's; it would have "
        f"to be more than {AIC_MARGIN:g} lower to replace the simpler model.",
    )


def compare(
    fits: Iterable[Fit],
    retention: float | None = None,
    target_hours: float = DEFAULT_TARGET_HOURS,
    *,
    limit: float | None = None,
) -> "pd.DataFrame":
    """A row per fit: its index, line, log-likelihood and AIC, or the reason why it has no index.

    `delta_aic` counts a spline's knots as parameters. It is given only for fits that share the
    specimens and error model of the first fit with a likelihood.
    """
    import pandas as pd

    fits, rows = list(fits), []
    rated = [fit.with_likelihood for fit in fits if fit.with_likelihood]
    rated = [fit for fit in rated if comparable(fit, rated[0])]
    least = min((fit.charged_aic for fit in rated), default=math.nan)
    for fit in fits:
        path = fit.with_path.path if fit.with_path else ""
        row: dict[str, object] = {"method": fit.method, "path": path}
        try:
            index = fit.thermal_index(retention, target_hours, limit=limit)
            row |= {"ti": index.celsius, "beta0": index.line.beta0, "beta1": index.line.beta1}
            row |= {"activation_ev": index.line.activation_ev, "reason": ""}
        except NoIndexError as error:
            row["reason"] = str(error)
        if scored := fit.with_likelihood:
            row |= {"loglik": scored.loglik, "aic": scored.aic}
            row["delta_aic"] = scored.charged_aic - least if scored in rated else math.nan
        rows.append(row)
    columns = "method path ti beta0 beta1 activation_ev loglik aic delta_aic reason"
    return pd.DataFrame(rows, columns=columns.split())
