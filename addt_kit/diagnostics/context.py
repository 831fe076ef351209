"""All that a check may look at."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from addt_kit.data.dataset import AgeingData
from addt_kit.errors import AddtError
from addt_kit.models.fitting import MethodResult
from addt_kit.models.index import Fit, ThermalIndex
from addt_kit.models.intervals import Interval
from addt_kit.models.likelihood_fit import LikelihoodFit
from addt_kit.models.parametric import ParametricFit

MOST_OVENS_LEFT_OUT = 12


@dataclass(frozen=True)
class UnderPath:
    path: str
    celsius: float | None
    aic: float
    converged: bool


def diagnosed(results: Mapping[str, MethodResult], recommended: str | None) -> LikelihoodFit | None:
    """The fit whose residuals are checked: the recommended one if it has a likelihood."""
    for method in (recommended or "", "parametric", "semiparametric"):
        fit = results[method].fit if method in results else None
        if fit and fit.with_likelihood and fit.direction:
            return fit.with_likelihood
    return None


@dataclass(frozen=True, eq=False)
class Context:
    """One material's data and results. `index` and `interval` are the ones to be judged."""

    data: AgeingData
    results: Mapping[str, MethodResult]
    recommended: str | None
    index: ThermalIndex | None
    interval: Interval | None

    def result(self, method: str) -> MethodResult:
        """An empty one for a method that was not run."""
        return self.results.get(method) or MethodResult(method)

    @cached_property
    def fit(self) -> LikelihoodFit | None:
        return diagnosed(self.results, self.recommended)

    @property
    def path_fit(self) -> ParametricFit | None:
        """The parametric fit, if the property changes at all."""
        fit = self.result("parametric").fit
        return fit.with_path if fit and self.fit else None

    @cached_property
    def paths(self) -> tuple[UnderPath, ...]:
        """The parametric index under each path."""
        fit, index = self.path_fit, self.result("parametric").index
        if not (fit and index):
            return ()
        return tuple(
            UnderPath(each.path, _celsius(each, index), each.aic, each.converged)
            for each in fit.under_every_path()
        )

    @cached_property
    def without_oven(self) -> dict[float, float | None]:
        """The parametric index with each oven left out."""
        index, data, found = self.result("parametric").index, self.data, dict[float, float | None]()
        if index and 3 <= len(data.ovens) <= MOST_OVENS_LEFT_OUT:
            for celsius in data.ovens.tolist():
                try:
                    refit = index.fit.refit(data.select(data.celsius != celsius))
                    found[celsius] = _celsius(refit, index)
                except AddtError:
                    found[celsius] = None
        return found


def _celsius(fit: Fit, like: ThermalIndex) -> float | None:
    try:
        return like.asked_of(fit).celsius
    except AddtError:
        return None
