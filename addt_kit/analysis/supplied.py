"""Supplied lives as a fit, so that they answer about a service life and in a comparison."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from addt_kit.analysis.analysis import Analysis, require_leading_index
from addt_kit.data.dataset import AgeingData, Floats
from addt_kit.data.failures import FailureData
from addt_kit.display import Frame
from addt_kit.errors import NoIndexError
from addt_kit.models.arrhenius import ArrheniusLine
from addt_kit.models.choice import IntervalOptions, MethodResult
from addt_kit.models.endpoint import DEFAULT_RETENTION, EndPoint
from addt_kit.models.fit import Fit, ThermalIndex
from addt_kit.models.intervals import LineUncertainty, Rng, SampledLimits
from addt_kit.models.oven_error import OvenError
from addt_kit.standards.endurance import Endurance

_NO_SPECIMENS = "Lives were supplied without their specimens, which this needs."


@dataclass(frozen=True, eq=False, repr=False)
class SuppliedFit(Fit):
    """The least-squares line through supplied lives. Its limits are those that a rating has."""

    method: ClassVar[str] = "traditional"
    data: FailureData  # type: ignore[assignment]  # an entry for each oven's life
    material: Endurance

    def __repr__(self) -> str:
        return f"Line through the supplied lives of {self.data.name}"

    @property
    def label(self) -> str:
        return "supplied lives"

    def to_frame(self) -> Frame:
        return self.material.to_frame()

    def lives(self, end: EndPoint) -> dict[float, float]:
        return self.material.lives

    def line(self, end: EndPoint) -> ArrheniusLine:
        if self.material.line is None:
            raise NoIndexError(self.material.reason)
        return self.material.line

    def oven_error(self, end: EndPoint, oven_sd: float | None) -> OvenError:
        return self.material.oven_error(oven_sd)

    def uncertainty(
        self, end: EndPoint, method: str | None, rng: Rng, resamples: int
    ) -> LineUncertainty:
        draws = self.material.resample_lines(np.random.default_rng(rng), resamples)
        if draws is None:  # two lives show no scatter, so the limits are open
            draws = np.empty((0, 2))
        return SampledLimits.from_draws(self.line(end), draws, "scatter about the line")

    @property
    def initial(self) -> float:
        raise NoIndexError(_NO_SPECIMENS)

    def refit(self, data: AgeingData) -> Fit:
        raise NoIndexError(_NO_SPECIMENS)

    def _predict(self, celsius: Floats, hours: Floats) -> Floats:
        raise NoIndexError(_NO_SPECIMENS)


def require_line(analysis: Analysis) -> MethodResult:
    """Return the result behind the headline, or one made of the supplied lives."""
    if not analysis.endurance.is_supplied:
        return require_leading_index(analysis)
    material, settings = analysis.endurance, analysis.settings
    data = FailureData.from_arrays(
        list(material.lives), list(material.lives.values()), name=material.name
    )
    fit, end = SuppliedFit(data, material), material.end_point
    index = ThermalIndex(fit, end, analysis.hours, fit.line(end), settings.oven_sd)
    if np.isinf(index.celsius):
        raise NoIndexError("The line's life exceeds the target time at every temperature.")
    options = IntervalOptions(None, settings.seed, settings.oven_sd)
    return MethodResult(fit.method, fit, index, interval_options=options)


def stated_end_point(analysis: Analysis) -> EndPoint | None:
    """Return the end point, if the lives have one.

    Times to failure have none, and supplied lives only one that was stated in place of the default.
    """
    end = analysis.end_point
    unstated = EndPoint(DEFAULT_RETENTION if analysis.endurance.is_supplied else None, None)
    return None if end == unstated else end
