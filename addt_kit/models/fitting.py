"""Fitting by a method's name, and what one method gave."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, partial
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

    def both(self, ask: Callable[..., Interval], *arguments: float) -> Interval:
        """The interval that `ask` gives, carrying its twin with oven error."""
        ask = partial(ask, *arguments, method=self.method, rng=self.rng)
        return ask().beside(ask(oven_sd=self.oven_sd))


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
        """The index's 95 % limits, with its `with_ovens`."""
        return self.how.both(self.index.confidence_interval) if self.index else None

    @cached_property
    def lower_limit(self) -> float | None:
        """One-sided, 95 %, without oven error."""
        how = self.how
        return self.index.lower_limit(method=how.method, rng=how.rng) if self.index else None

    @cached_property
    def activation_ev(self) -> Interval | None:
        return self.how.both(self.index.activation_energy_ev) if self.index else None

    def to_frame(self) -> "pd.DataFrame":
        """One row: the index, both pairs of limits, the activation energy, AIC and any reason."""
        import pandas as pd

        index, scored = self.index, self.fit.with_likelihood if self.fit else None
        row = {
            "ti": index.celsius if index else math.nan,
            **limit_columns(self.interval),
            "activation_ev": index.line.activation_ev if index else math.nan,
            "aic": scored.aic if scored else math.nan,
            "reason": self.reason,
        }
        return pd.DataFrame([row], pd.Index([self.method], name="method"))
