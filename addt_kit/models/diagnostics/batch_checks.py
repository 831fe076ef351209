"""Checks on the batch means: lack of fit, a wrong path, a bent Arrhenius line, post-cure.

Each adds terms to the fitted model's tangent plane and asks whether they matter, against the
scatter between batches. A batch effect alone therefore does not trigger them.
"""

from dataclasses import dataclass
from functools import partial
from typing import Any, Self

import numpy as np
from scipy.linalg import orth
from scipy.special import fdtrc, stdtr

from addt_kit.data.batches import Floats
from addt_kit.formatting import fixed, p_value, percent
from addt_kit.models.arrhenius import KELVIN_PER_EV, reciprocal
from addt_kit.models.comparison import LikelihoodFit
from addt_kit.models.curve import SCALE
from addt_kit.models.diagnostics.check import SERIOUS_P, Check
from addt_kit.models.likelihood import BatchLikelihood, modelled_values
from addt_kit.models.parametric import ParametricFit
from addt_kit.models.trend import severity_order

_TOO_FEW = "There are too few batches to test this."


@dataclass(frozen=True, eq=False)
class Tangent:
    """A fit, linearised, on the batches that hold no censored specimen."""

    celsius: Floats
    size: Floats
    mean: Floats  # on the scale where errors are normal
    residual: Floats
    weight: Floats
    design: Floats  # a column per parameter
    by_log_time: Floats  # how a mean moves when its batch ages faster
    rank: Floats  # from the least aged batch to the most
    within: float
    noise_free: bool

    @classmethod
    def of(cls, fit: LikelihoodFit) -> Self:
        data, batches = fit.data, fit.data.batches
        whole = np.bincount(data.batch_number, data.censored) == 0
        if isinstance(fit, ParametricFit):
            curve, theta = fit.search.curve, fit.estimate.theta
            gradient, fitted = (
                curve.gradient(theta, fit.search.at),
                curve.mean(theta, fit.search.at),
            )
            design, by_log_time = gradient[curve.free].T, gradient[SCALE]
            energy = fit.params["nu1"]
            likelihood = fit.search.likelihood
            residual = likelihood.mean - fitted
        else:
            spline, energy = fit.chosen.spline, fit.params["beta"]
            scaled = fit.problem.scaled_hours(spline.energy)
            by_log_time = spline.basis(scaled, 1) @ spline.drops * scaled
            active = spline.basis(scaled)[:, spline.drops != 0]
            design = np.column_stack([active, by_log_time * fit.problem.coolness])
            likelihood = BatchLikelihood.of(data, fit.errors, False)
            residual = -fit.direction * spline.residual
        rank = np.argsort(severity_order(batches, energy / KELVIN_PER_EV)).astype(float)
        columns: tuple[Floats, ...] = (batches.celsius, likelihood.size, likelihood.mean, residual)
        columns += (likelihood.weights(fit.rho), design, by_log_time, rank)
        celsius, size, mean, residual, weight, design, by_log_time, rank = (
            column[whole] for column in columns
        )
        values = modelled_values(data, fit.errors)
        deviation = (values - likelihood.mean[data.batch_number])[whole[data.batch_number]]
        exact = float(residual @ residual) <= 1e-12 * float(mean @ mean)
        within = float(deviation @ deviation)
        return cls(celsius, size, mean, residual, weight, design, by_log_time, rank, within, exact)

    def regression(self, *extra: Floats) -> Any:
        """Weighted least squares of the residuals on the model's terms and `extra` ones."""
        from statsmodels.regression.linear_model import OLS

        root = np.sqrt(self.weight)
        columns = np.column_stack([self.design, *extra]) * root[:, None]
        columns = orth(columns / (np.linalg.norm(columns, axis=0) + 1e-300), rcond=1e-8)
        if len(root) - columns.shape[1] < 2:
            return None
        return OLS(self.residual * root, columns, hasconst=False).fit()

    def p_of(self, *extra: Floats) -> float | None:
        """The F test of the extra terms; None where it cannot be made."""
        if len(self.residual) < self.design.shape[1] + 3:
            return None
        if self.noise_free:
            return 1.0
        full, plain = self.regression(*extra), self.regression()
        if full is None or full.df_resid >= plain.df_resid:
            return None
        return float(np.nan_to_num(full.compare_f_test(plain)[1], nan=1.0))


def lack_of_fit(tangent: Tangent) -> Check:
    check = partial(Check, "lack_of_fit", "Lack of fit", statistical=True)
    between = len(tangent.size) - tangent.design.shape[1]
    within = tangent.size.sum() - len(tangent.size)
    if between < 1 or within < 1 or tangent.noise_free or not tangent.within > 0:
        return check("untested", "This needs replicate specimens and spare batches.")
    ratio = tangent.size @ tangent.residual**2 / between / (tangent.within / within)
    p = float(fdtrc(between, within, ratio))
    test = (
        f"(F = {fixed(ratio, 2)} on {between} and {within:,.0f} degrees of freedom, {p_value(p)})"
    )
    if p >= 0.05:
        return check("ok", f"Batch means lie as near the path as their specimens allow {test}.")
    return check(
        "note",
        f"Batch means stray further from the path than their specimens explain {test}: a batch "
        "effect or a wrong path. The default interval allows for a batch effect.",
    )


def residual_pattern(tangent: Tangent, path: str, *, is_headline: bool) -> Check:
    check = partial(Check, "residual_pattern", "Shape of the path", statistical=True)
    fitted = tangent.mean - tangent.residual
    progress = (fitted - fitted.mean()) / (np.ptp(fitted) or 1) if len(fitted) else fitted
    p = tangent.p_of(np.ones(len(progress)), progress**2, progress**3)
    if p is None:
        return check("untested", _TOO_FEW)
    if p >= SERIOUS_P:
        return check("ok", f"The residuals show no pattern along the {path} path ({p_value(p)}).")
    return check(
        "caution" if is_headline else "note",
        f"The data depart from the {path} path in a systematic way ({p_value(p)}), so the "
        "parametric index may be biased. Compare the other paths and the spline.",
    )


def arrhenius_law(tangent: Tangent) -> list[Check]:
    """Curvature of the line, and ovens that sit off it in any other way."""
    bent = partial(Check, "arrhenius_curvature", "Arrhenius curvature", statistical=True)
    apart = partial(Check, "ovens_disagree", "Agreement of ovens", statistical=True)
    ovens = np.unique(tangent.celsius[~np.isnan(tangent.celsius)])
    if len(ovens) < 3:
        return [bent("untested", "Two ovens always lie on a line, so the law cannot be tested.")]
    x = np.nan_to_num(reciprocal(tangent.celsius) - reciprocal(ovens).mean())
    curved = tangent.p_of(tangent.by_log_time, tangent.by_log_time * x**2)
    if curved is not None and curved < SERIOUS_P:
        first = bent(
            "caution",
            f"The Arrhenius line is curved ({p_value(curved)}). The ageing mechanism may change "
            "with temperature, and then the extrapolation does not hold. Add a cooler oven.",
        )
    elif curved is None:
        first = bent("untested", _TOO_FEW)
    else:
        first = bent("ok", f"There is no clear sign that the line bends ({p_value(curved)}).")
    own = tangent.p_of(*(tangent.by_log_time * (tangent.celsius == oven) for oven in ovens))
    if len(ovens) == 3 or own is None:  # with three ovens the two tests are the same
        return [first]
    if own >= SERIOUS_P:
        return [first, apart("ok", f"One line suits all {len(ovens)} ovens ({p_value(own)}).")]
    message = (
        f"The ovens do not lie on one Arrhenius line ({p_value(own)}). Check their temperature "
        "records, and see the index with each oven left out."
    )
    return [first, apart("note" if first.status == "caution" else "caution", message)]


def post_cure(tangent: Tangent, direction: int, lognormal: bool) -> Check:
    check = partial(Check, "post_cure", "Early rise (post-cure)", statistical=True)
    unaged = np.isnan(tangent.celsius)
    if not unaged.any():
        return check("untested", "This needs unaged specimens.")
    early = np.argsort(tangent.rank)[1 : 1 + max(1, len(unaged) // 5)]
    fitted = tangent.mean - tangent.residual
    # The scatter is taken from a model loose enough to follow a rise.
    loose = tangent.regression(unaged, tangent.rank * (fitted - fitted.mean()))
    if loose is None:
        return check("untested", _TOO_FEW)
    start, weight = float(tangent.mean[0]), tangent.weight[early]
    gain = -direction * (float(weight @ tangent.mean[early] / weight.sum()) - start)
    error = np.sqrt(loose.scale * (1 / tangent.weight[0] + 1 / weight.sum()))
    share = gain if lognormal else gain / max(abs(start), float(np.ptp(tangent.mean)))
    if share < 0.02 or stdtr(loose.df_resid, -gain / (error or 1e-300)) >= SERIOUS_P:
        return check("ok", "The least aged batches are no better than the unaged specimens.")
    return check(
        "caution",
        f"The property improves by {percent(round(share, 2))} early in ageing, as it does with "
        "post-cure. The fitted paths cannot rise, so their initial value is too high. Consider "
        "--baseline, or specimens conditioned before the test.",
    )
