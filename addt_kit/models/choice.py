"""Fitting by a method's name, setting the results side by side, and choosing among them."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from addt_kit.data.dataset import AgeingData
from addt_kit.display import Frame, Tabular, make_frame, one_row
from addt_kit.errors import InputError, NoIndexError, Reason, require_type
from addt_kit.formatting import fixed, span
from addt_kit.models.endpoint import DEFAULT_TARGET_HOURS
from addt_kit.models.fit import Answer, Fit, ThermalIndex
from addt_kit.models.intervals import Interval, limit_columns
from addt_kit.models.likelihood import LikelihoodFit
from addt_kit.models.parametric import ParametricFit
from addt_kit.models.semiparametric import SemiparametricFit
from addt_kit.models.specification import Specification
from addt_kit.models.traditional import fit_traditional


def fit_method(method: str, data: AgeingData, specification: Specification) -> Fit:
    """Fit the method of this name."""
    if method == "traditional":
        return fit_traditional(data)
    if method == "semiparametric":
        return SemiparametricFit.from_specification(data, specification)
    return ParametricFit.from_specification(data, specification)


@dataclass(frozen=True)
class IntervalOptions:
    """How an analysis asks one index for its intervals."""

    method: str | None = None
    rng: int = 0
    oven_sd: float | None = None

    def ask(self, question: Callable[..., Answer], *arguments: float) -> Answer:
        """Call one of the index's interval methods with these options."""
        return question(*arguments, method=self.method, rng=self.rng, oven_sd=self.oven_sd)


@dataclass(frozen=True, eq=False, repr=False)
class MethodResult(Tabular):
    """What one method gave in an analysis. Its intervals are worked out when first asked for.

    Attributes
    ----------
    method : str
    fit : Fit or None
    index : ThermalIndex or None
    reason : str
        Why there is no index.

    Examples
    --------
    >>> import addt_kit as ak
    >>> analysis = ak.analyse(ak.datasets.example("polyamide"), method="parametric")
    >>> analysis.results["parametric"].interval.method
    'F profile'
    """

    method: str
    fit: Fit | None = None
    index: ThermalIndex | None = None
    reason: str = ""
    interval_options: IntervalOptions = field(default_factory=IntervalOptions)

    def __repr__(self) -> str:
        if self.index is None or self.interval is None:
            return f"No {self.method} index. {self.reason}"
        return f"{self.index}\n95 % {self.interval.method}: {span(*self.interval)}\n{self.fit}"

    @cached_property
    def interval(self) -> Interval | None:
        """The index's 95 % limits, with oven error."""
        return self.interval_options.ask(self.index.confidence_interval) if self.index else None

    @cached_property
    def lower_limit(self) -> float | None:
        """One-sided, 95 %, with oven error."""
        return self.interval_options.ask(self.index.lower_limit) if self.index else None

    @cached_property
    def lower_limit_without_ovens(self) -> float | None:
        """One-sided, 95 %, with the ovens taken as exact."""
        exact = replace(self.interval_options, oven_sd=0)
        return exact.ask(self.index.lower_limit) if self.index else None

    @cached_property
    def activation_ev(self) -> Interval | None:
        return self.interval_options.ask(self.index.activation_energy_ev) if self.index else None

    def to_frame(self) -> Frame:
        """One row: the index, both pairs of limits, the activation energy, AIC and any reason."""
        index = self.index
        row = {
            "ti": index.celsius if index else math.nan,
            **limit_columns(self.interval),
            "activation_ev": index.line.activation_ev if index else math.nan,
            "aic": self.fit.charged_aic if isinstance(self.fit, LikelihoodFit) else math.nan,
            "reason": self.reason,
        }
        return one_row(row, self.method, "method")


AIC_MARGIN = 4.0
_MOST_CENSORED_FOR_SPLINE = 0.1  # leaving out more would bias the spline, and flatter it too


def comparable(first: LikelihoodFit, second: LikelihoodFit) -> bool:
    """Return whether two AICs compare: only on the same specimens and error model."""
    same_values = np.array_equal(np.sort(first.data.response), np.sort(second.data.response))
    return same_values and first.errors == second.errors


@dataclass(frozen=True)
class Recommendation(Tabular):
    """The method that suits the data best, or None, and why.

    Examples
    --------
    >>> import addt_kit as ak
    >>> analysis = ak.analyse(ak.datasets.example("polyamide"), method="parametric")
    >>> analysis.recommendation.reason
    'It is the only method that was asked for.'
    """

    method: str | None
    reason: str

    def to_frame(self) -> Frame:
        """One row: the method, and the reason."""
        return one_row({"reason": self.reason}, self.method, "method")

    def _title(self) -> str:
        return "The method that suits the data best"


def recommend(results: Mapping[str, MethodResult]) -> Recommendation:
    """The parametric method, unless it failed or the spline fits clearly better."""
    fits = {name: result.index.fit for name, result in results.items() if result.index}
    usable = {name: fit for name, fit in fits.items() if fit.converged}
    if not usable and fits:
        remedy = "Try --path best, or another --method."
        return Recommendation(None, Reason("The parametric fit did not converge.", remedy))
    if not usable:
        return Recommendation(None, "No method gave an index.")
    if len(fits) == 1:
        was = "gave an index" if len(results) > 1 else "was asked for"
        return Recommendation(next(iter(fits)), f"It is the only method that {was}.")
    path, spline = usable.get("parametric"), usable.get("semiparametric")
    if not isinstance(path, ParametricFit):
        why = "gave no index" if "parametric" in results else "was not asked for"
        why = "did not converge" if "parametric" in fits else why
        method = "semiparametric" if spline else "traditional"
        return Recommendation(method, f"The parametric fit {why}.")
    if not isinstance(spline, LikelihoodFit):
        why = "gave no index" if "semiparametric" in results else "was not asked for"
        return Recommendation("parametric", f"It uses every specimen; the spline {why}.")
    return _path_or_spline(path, spline)


def _path_or_spline(path: ParametricFit, spline: LikelihoodFit) -> Recommendation:
    """Choose between the parametric path and the spline by their AICs."""
    start = "With its knots counted"
    if path.data.censored.any():
        uses_all = Recommendation(
            "parametric", "It uses the censored specimens, which the other methods leave out."
        )
        if path.data.censored.mean() > _MOST_CENSORED_FOR_SPLINE:
            return uses_all
        try:
            path, start = path.refit(spline.data), f"On the measured specimens, {start.lower()}"
        except NoIndexError:
            return uses_all
    gain = path.aic - spline.charged_aic
    start += f", the spline's AIC is {fixed(abs(gain))}"
    if gain > AIC_MARGIN:
        reason = f"{start} lower than the {path.path} path's, so that path fits clearly worse."
        return Recommendation("semiparametric", reason)
    return Recommendation(
        "parametric",
        f"{start} {'lower' if gain > 0 else 'higher'} than the {path.path} path's; it would have "
        f"to be more than {AIC_MARGIN:g} lower to replace the simpler model.",
    )


def compare(
    fits: Iterable[Fit] | Mapping[str, Fit],
    retention: float | None = None,
    target_hours: float = DEFAULT_TARGET_HOURS,
    *,
    limit: float | None = None,
) -> Frame:
    """Set fits side by side.

    Parameters
    ----------
    fits : iterable of Fit, or mapping of them
        Of any methods and materials. A mapping's keys name the rows.
    retention, target_hours, limit
        The question put to each, as in `Fit.thermal_index`.

    Returns
    -------
    pandas.DataFrame
        A row per fit, with a `name` that tells it from the others: its index `ti`, line,
        log-likelihood and AIC, or the `reason` why it has no index. The AIC counts a spline's
        knots as parameters. `delta_aic` is given only for fits that share the specimens and
        error model of the first fit with a likelihood.

    Examples
    --------
    >>> import addt_kit as ak
    >>> data = ak.datasets.example("polyamide")
    >>> table = ak.compare([ak.fit_traditional(data), ak.fit_parametric(data)])
    >>> list(table["name"])
    ['traditional', 'parametric, log-logistic']
    """
    if isinstance(fits, str) or not isinstance(fits, Iterable):
        raise InputError("`fits` is a list of what ak.fit_parametric or its like returns.")
    names = list(fits) if isinstance(fits, Mapping) else None
    fits, rows = list(fits.values() if isinstance(fits, Mapping) else fits), []
    for fit in fits:
        require_type("fits", fit, Fit, "ak.fit_parametric or its like")
    rated = [fit for fit in fits if isinstance(fit, LikelihoodFit)]
    rated = [fit for fit in rated if comparable(fit, rated[0])]
    least = min((fit.charged_aic for fit in rated), default=math.nan)
    for fit in fits:
        path = fit.path if isinstance(fit, ParametricFit) else ""
        row: dict[str, object] = {"method": fit.method, "path": path}
        try:
            index = fit.thermal_index(retention, target_hours, limit=limit)
            row |= {"ti": index.celsius, "beta0": index.line.beta0, "beta1": index.line.beta1}
            row |= {"activation_ev": index.line.activation_ev, "reason": ""}
        except NoIndexError as error:
            row["reason"] = str(error)
        if isinstance(fit, LikelihoodFit):
            row |= {"loglik": fit.loglik, "aic": fit.charged_aic}
            row["delta_aic"] = fit.charged_aic - least if fit in rated else math.nan
        rows.append(row)
    columns = "method path ti beta0 beta1 activation_ev loglik aic delta_aic reason"
    table = make_frame(rows, columns=columns.split())
    table.insert(0, "name", names or _name_fits(fits))
    return table


def _name_fits(fits: list[Fit]) -> list[str]:
    """Each fit's label, with its material and errors where those differ, and a number for twins."""
    materials = {fit.data.name for fit in fits}
    names, seen = [], Counter[str]()
    for fit in fits:
        name = f"{fit.data.name}: {fit.label}" if len(materials) > 1 else fit.label
        if isinstance(fit, LikelihoodFit) and fit.errors != "normal":
            name += f", {fit.errors}"
        seen[name] += 1
        names.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
    return names
