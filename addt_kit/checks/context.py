"""All that a check may look at."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

from addt_kit.data.dataset import AgeingData
from addt_kit.errors import AddtError
from addt_kit.models.base import Fit
from addt_kit.models.fitting import MethodResult
from addt_kit.models.intervals import Interval
from addt_kit.models.likelihood_fit import LikelihoodFit
from addt_kit.models.parametric import ParametricFit
from addt_kit.models.thermal_index import ThermalIndex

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


@dataclass(frozen=True)
class Judged:
    """The figure that one material's checks are about: page one's, or the control's own index."""

    noun: str
    method: str
    celsius: float
    hours: float
    interval: Interval | None


@dataclass(frozen=True)
class Signed:
    """The figure that page one leads with, before any rounding, as it depends on one material."""

    noun: str
    celsius: float | None
    with_specimens: Callable[[AgeingData], float | None]  # in place of this material's
    shown: Callable[[float | None], str]
    step: Callable[[float], int] | None = None  # the rating that a figure earns

    def earns_another_step(self, celsius: float | None) -> bool:
        if self.step is None or self.celsius is None:
            return False
        return celsius is None or self.step(celsius) != self.step(self.celsius)


@dataclass(frozen=True, eq=False)
class Context:
    """One material's data and results, be it the candidate or the control."""

    data: AgeingData | None  # None where the lives were supplied
    lives: Mapping[float, float]  # traditional or supplied
    results: Mapping[str, MethodResult]  # of the methods that were asked for
    by_likelihood: MethodResult | None  # the best such method, even if none was asked for
    judged: Judged | None
    signed: Signed
    errors: str
    oven_sd: float
    service_celsius: tuple[float, ...] = ()
    is_control: bool = False

    def result(self, method: str) -> MethodResult:
        """An empty one for a method that was not run."""
        return self.results.get(method) or MethodResult(method)

    def rests_on(self, method: str) -> bool:
        return self.judged is not None and self.judged.method == method

    @property
    def index(self) -> ThermalIndex | None:
        """The judged figure's; failing that, any that can say where the end point lies."""
        own = self.result(self.judged.method) if self.judged else None
        return next((each.index for each in (own, self.by_likelihood) if each and each.index), None)

    @property
    def fit(self) -> LikelihoodFit | None:
        """The fit whose residuals are checked."""
        fit = self.by_likelihood.fit if self.by_likelihood else None
        return fit.with_likelihood if fit and fit.direction else None

    @property
    def path_fit(self) -> ParametricFit | None:
        """The parametric fit, if it was asked for and the property changes at all."""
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
        index = self.result("parametric").index
        if not (index and 3 <= len(index.fit.data.ovens) <= MOST_OVENS_LEFT_OUT):
            return {}
        data, found = index.fit.data, dict[float, float | None]()
        for celsius in data.ovens.tolist():
            try:
                found[celsius] = refitted_celsius(index, data.select(data.celsius != celsius))
            except AddtError:
                found[celsius] = None
        return found


def _celsius(fit: Fit, like: ThermalIndex) -> float | None:
    try:
        return like.asked_of(fit).celsius
    except AddtError:
        return None


def refitted_celsius(index: ThermalIndex, data: AgeingData) -> float | None:
    """The same index from other specimens; None if they give none."""
    try:
        return _celsius(index.fit.refit(data), index)
    except AddtError:
        return None
