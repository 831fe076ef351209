"""What the parametric and the semiparametric fit have in common."""

from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from addt_kit.data.batches import Floats
from addt_kit.models.index import Fit
from addt_kit.models.likelihood import modelled_values
from addt_kit.models.specification import Specification
from addt_kit.models.tangent import Tangent
from addt_kit.strict_json import Json


@dataclass(frozen=True, eq=False, repr=False)
class LikelihoodFit(Fit):
    """One path through every specimen, with normal errors that a batch partly shares."""

    specification: Specification

    @property
    def with_likelihood(self) -> Self:
        return self

    @property
    def errors(self) -> str:
        return self.specification.errors

    @property
    def aic(self) -> float:
        return 2 * (self.parameter_count - self.loglik)

    @property
    def charged_aic(self) -> float:
        """The AIC by which fits are compared: it also counts whatever was searched for."""
        return self.aic

    @property
    def fixed_params(self) -> frozenset[str]:
        """The keys of `params` that were not estimated."""
        return frozenset(() if self.estimates_rho else ("rho",))

    @cached_property
    def residuals(self) -> Floats:
        """(observed − fitted) / σ for each specimen; NaN for a censored one."""
        fitted = self.tangent.fitted[self.data.batch_number]
        residual = (modelled_values(self.data, self.errors) - fitted) / self.sigma
        return np.where(self.data.censored, np.nan, residual)

    def record(self) -> Json:
        scores = {"loglik": self.loglik, "aic": self.aic}
        return super().record() | scores | {"params": self.params, "errors": self.errors}

    @property
    @abstractmethod
    def params(self) -> dict[str, float]: ...

    @property
    @abstractmethod
    def sigma(self) -> float:
        """One specimen's standard deviation; of its log, under log-normal errors."""

    @property
    @abstractmethod
    def rho(self) -> float:
        """The share of a specimen's variance that its whole batch has in common."""

    @property
    @abstractmethod
    def estimates_rho(self) -> bool: ...

    @property
    @abstractmethod
    def loglik(self) -> float: ...

    @property
    @abstractmethod
    def parameter_count(self) -> int: ...

    @cached_property
    def tangent(self) -> Tangent:
        return self._linearised()

    @abstractmethod
    def _linearised(self) -> Tangent: ...
