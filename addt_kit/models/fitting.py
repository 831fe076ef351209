"""Fitting by a method's name, and what one method gave."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

from addt_kit.data.dataset import AgeingData
from addt_kit.display import Tabular
from addt_kit.formatting import span
from addt_kit.models.base import Fit
from addt_kit.models.intervals import Interval, limit_columns
from addt_kit.models.parametric import ParametricFit
from addt_kit.models.semiparametric import SemiparametricFit
from addt_kit.models.specification import Specification
from addt_kit.models.thermal_index import ThermalIndex
from addt_kit.models.traditional import fit_traditional

if TYPE_CHECKING:
    import pandas as pd


def fit_by(method: str, data: AgeingData, specification: Specification) -> Fit:
    if method == "traditional":
        return fit_traditional(data)
    if method == "semiparametric":
        return SemiparametricFit.of(data, specification)
    return ParametricFit.of(data, specification)


@dataclass(frozen=True)
class IntervalOptions:
    """How an analysis asks one index for its intervals."""

    method: str | None = None
    rng: int = 0
    oven_sd: float | None = None

    def ask(self, question: Callable[..., Interval], *arguments: float) -> Interval:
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
    how: IntervalOptions = field(default_factory=IntervalOptions)

    def __repr__(self) -> str:
        if self.index is None or self.interval is None:
            return f"No {self.method} index. {self.reason}"
        return f"{self.index}\n95 % {self.interval.method}: {span(*self.interval)}\n{self.fit}"

    @cached_property
    def interval(self) -> Interval | None:
        """The index's 95 % limits, with oven error."""
        return self.how.ask(self.index.confidence_interval) if self.index else None

    @cached_property
    def lower_limit(self) -> float | None:
        """One-sided, 95 %, with oven error."""
        return self._lower_limit(self.how.oven_sd)

    @cached_property
    def lower_limit_without_ovens(self) -> float | None:
        """One-sided, 95 %, with the ovens taken as exact."""
        return self._lower_limit(0)

    def _lower_limit(self, oven_sd: float | None) -> float | None:
        if self.index is None:
            return None
        return self.index.lower_limit(method=self.how.method, rng=self.how.rng, oven_sd=oven_sd)

    @cached_property
    def activation_ev(self) -> Interval | None:
        return self.how.ask(self.index.activation_energy_ev) if self.index else None

    def to_frame(self) -> "pd.DataFrame":
        """One row: the index, both pairs of limits, the activation energy, AIC and any reason."""
        import pandas as pd

        index, scored = self.index, self.fit.with_likelihood if self.fit else None
        row = {
            "ti": index.celsius if index else math.nan,
            **limit_columns(self.interval),
            "activation_ev": index.line.activation_ev if index else math.nan,
            "aic": scored.charged_aic if scored else math.nan,
            "reason": self.reason,
        }
        return pd.DataFrame([row], pd.Index([self.method], name="method"))
