"""What the parametric and the semiparametric fit have in common."""

from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Self

import numpy as np

from addt_kit.data.batches import Floats
from addt_kit.formatting import fixed
from addt_kit.models.base import Fit
from addt_kit.models.endpoint import EndPoint
from addt_kit.models.likelihood import modelled_values
from addt_kit.models.oven_error import OvenError, OvenScatter, allowed_for
from addt_kit.models.specification import Specification
from addt_kit.models.tangent import Tangent
from addt_kit.strict_json import Json

if TYPE_CHECKING:
    import pandas as pd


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
        """(observed − fitted) / σ for each entry of the data; NaN for a censored one.

        A summary's mean is scaled by its own standard deviation.
        """
        fitted = self.tangent.fitted[self.data.batch_number]
        residual = (modelled_values(self.data, self.errors) - fitted) / self.sigma
        if (count := self.data.count) is not None:
            residual /= np.sqrt(self.rho + (1 - self.rho) / count)
        return np.where(self.data.censored, np.nan, residual)

    @cached_property
    def oven_scatter(self) -> OvenScatter | None:
        """How far the ovens lie off the law; None where they cannot but fit it."""
        tangent = self.tangent.select(self.tangent.whole)
        if tangent.noise_free or not (tangent.oven >= 0).any():
            return None
        root = np.sqrt(tangent.weight)
        by_parameter, by_oven = tangent.by_parameter, tangent.by_oven_celsius
        return OvenScatter.of(
            root * tangent.residual, root[:, None] * by_parameter, root[:, None] * by_oven
        )

    @cached_property
    def parameters_by_oven(self) -> Floats:
        """How the tangent's parameters (rows) move when each oven runs 1 °C hot."""
        return self.tangent.response_to(self.tangent.by_oven_celsius)

    def oven_error(self, end: EndPoint, oven_sd: float | None) -> OvenError:
        line, allowance = self.line(end), allowed_for(oven_sd, self.oven_scatter)
        by_oven = self._line_gradient(end) @ self.parameters_by_oven
        return OvenError(line, self.tangent.oven_celsius, by_oven, allowance)

    def to_frame(self) -> "pd.DataFrame":
        """A row per entry of `params`, with its estimate."""
        import pandas as pd

        return pd.DataFrame({"estimate": self.params}).rename_axis("parameter")

    def _title(self) -> str:
        return f"{self.label.capitalize()} fit of {self.data.name}"

    def _remarks(self) -> list[str]:
        scores = f"log-likelihood {fixed(self.loglik)}, AIC {fixed(self.charged_aic)}"
        state = [] if self.converged else ["The fit did not converge."]
        return [f"Errors are {self.errors}; {scores}.", *state]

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

    @abstractmethod
    def _line_gradient(self, end: EndPoint) -> Floats:
        """The derivatives of beta0 and beta1 (rows) by the tangent's parameters."""
