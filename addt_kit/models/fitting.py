"""Fitting by a method's name, and what one method gave."""

from dataclasses import dataclass

from addt_kit.data.dataset import AgeingData
from addt_kit.formatting import span
from addt_kit.models.index import Fit, ThermalIndex
from addt_kit.models.intervals import Interval
from addt_kit.models.parametric import ParametricFit
from addt_kit.models.semiparametric import SemiparametricFit
from addt_kit.models.specification import Specification
from addt_kit.models.traditional import fit_traditional


def fit_by(method: str, data: AgeingData, specification: Specification) -> Fit:
    if method == "traditional":
        return fit_traditional(data)
    if method == "semiparametric":
        return SemiparametricFit.of(data, specification)
    return ParametricFit.of(data, specification)


@dataclass(frozen=True, eq=False, repr=False)
class MethodResult:
    method: str
    fit: Fit | None = None
    index: ThermalIndex | None = None
    interval: Interval | None = None
    lower_limit: float | None = None  # one-sided, 95 %
    activation_ev: Interval | None = None
    reason: str = ""  # why there is no index

    def __repr__(self) -> str:
        if self.index is None or self.interval is None:
            return f"No {self.method} index. {self.reason}"
        return f"{self.index}\n95 % {self.interval.method}: {span(*self.interval)}\n{self.fit}"
