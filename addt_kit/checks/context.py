"""All that a check may look at."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

from addt_kit.data.dataset import AgeingData
from addt_kit.data.failures import FailureData
from addt_kit.errors import AddtError
from addt_kit.models.choice import MethodResult
from addt_kit.models.fit import Fit, ThermalIndex
from addt_kit.models.intervals import Interval
from addt_kit.models.life_regression import LifeFit
from addt_kit.models.likelihood import LikelihoodFit
from addt_kit.models.parametric import ParametricFit

MOST_OVENS_LEFT_OUT = 12


@dataclass(frozen=True)
class PathIndex:
    """The parametric index and the AIC under one path."""

    path: str
    celsius: float | None
    aic: float
    converged: bool


def choose_diagnostic_fit(
    results: Mapping[str, MethodResult], recommended: str | None
) -> LikelihoodFit | None:
    """The fit whose residuals are checked: the recommended one if it has a likelihood."""
    for method in (recommended or "", "parametric", "semiparametric"):
        fit = results[method].fit if method in results else None
        if isinstance(fit, LikelihoodFit) and fit.direction:
            return fit
    return None


@dataclass(frozen=True)
class CheckedFigure:
    """The figure that one material's checks are about: page one's, or the control's own index."""

    noun: str
    method: str
    celsius: float
    hours: float
    interval: Interval | None


@dataclass(frozen=True)
class HeadlineFigure:
    """The figure that page one leads with, before any rounding, as it depends on one material."""

    noun: str
    celsius: float | None
    with_specimens: Callable[
        [AgeingData | FailureData], float | None
    ]  # in place of this material's
    shown: Callable[[float | None], str]
    step: Callable[[float], int] | None = None  # the rating that a figure earns

    def earns_another_step(self, celsius: float | None) -> bool:
        """Return whether this figure would be rated otherwise than the headline."""
        if self.step is None or self.celsius is None:
            return False
        return celsius is None or self.step(celsius) != self.step(self.celsius)


@dataclass(frozen=True, eq=False)
class Context:
    """One material's data and results, be it the candidate or the control."""

    data: AgeingData | None  # None for times to failure, and where the lives were supplied
    lives: Mapping[float, float]  # traditional, median or supplied
    results: Mapping[str, MethodResult]  # of the methods that were asked for
    by_likelihood: MethodResult | None  # the best such method, even if none was asked for
    figure: CheckedFigure | None
    headline: HeadlineFigure
    errors: str
    oven_sd: float
    service_celsius: tuple[float, ...] = ()
    is_control: bool = False
    failures: FailureData | None = None

    def result(self, method: str) -> MethodResult:
        """An empty one for a method that was not run."""
        return self.results.get(method) or MethodResult(method)

    def rests_on(self, method: str) -> bool:
        """Return whether the checked figure comes from this method."""
        return self.figure is not None and self.figure.method == method

    @property
    def index(self) -> ThermalIndex | None:
        """The checked figure's index; failing that, any that can say where the end point lies."""
        own = self.result(self.figure.method) if self.figure else None
        return next(
            (result.index for result in (own, self.by_likelihood) if result and result.index), None
        )

    @property
    def fit(self) -> LikelihoodFit | None:
        """The fit whose residuals are checked."""
        fit = self.by_likelihood.fit if self.by_likelihood else None
        return fit if isinstance(fit, LikelihoodFit) and fit.direction else None

    @property
    def life_fit(self) -> LifeFit | None:
        fit = self.result(LifeFit.method).fit
        return fit if isinstance(fit, LifeFit) else None

    @property
    def ovens(self) -> list[float]:
        """Coolest first."""
        data = self.data or self.failures
        return data.ovens.tolist() if data else list(self.lives)

    @property
    def longest_hours(self) -> float:
        data = self.data or self.failures
        return float(data.hours.max()) if data else max(self.lives.values())

    @property
    def path_fit(self) -> ParametricFit | None:
        """The parametric fit, if it was asked for and the property changes at all."""
        fit = self.result("parametric").fit
        return fit if isinstance(fit, ParametricFit) and self.fit else None

    @cached_property
    def paths(self) -> tuple[PathIndex, ...]:
        """The parametric index under each path."""
        fit, index = self.path_fit, self.result("parametric").index
        if not (fit and index):
            return ()
        return tuple(
            PathIndex(other.path, _index_celsius(other, index), other.aic, other.converged)
            for other in fit.under_every_path()
        )

    @cached_property
    def without_oven(self) -> dict[float, float | None]:
        """The parametric index with each oven left out."""
        index = self.result("parametric").index
        if not (index and 3 <= len(index.fit.data.ovens) <= MOST_OVENS_LEFT_OUT):
            return {}
        data, indices = index.fit.data, dict[float, float | None]()
        for celsius in data.ovens.tolist():
            try:
                indices[celsius] = refit_index(index, data.select(data.celsius != celsius))
            except AddtError:
                indices[celsius] = None
        return indices


def _index_celsius(fit: Fit, like: ThermalIndex) -> float | None:
    """Return a fit's answer to the question that `like` answers; None if it has none."""
    try:
        return like.for_fit(fit).celsius
    except AddtError:
        return None


def refit_index(index: ThermalIndex, data: AgeingData | FailureData) -> float | None:
    """The same index from other specimens; None if they give none."""
    try:
        return _index_celsius(index.fit.refit(data), index)  # type: ignore[arg-type]
    except AddtError:
        return None
