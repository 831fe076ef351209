"""A fit, linearised: what checks, oven error and forecasts need of it, whatever its kind."""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import TYPE_CHECKING, Self

import numpy as np
from scipy.linalg import orth

from addt_kit.data.dataset import Floats, Ints, Mask
from addt_kit.models.arrhenius import KELVIN_PER_EV, reciprocal
from addt_kit.models.specimen_error import SpecimenEffects, SpecimenScatter

if TYPE_CHECKING:
    from statsmodels.regression.linear_model import RegressionResults


@dataclass(frozen=True, eq=False)
class Tangent:
    """An entry per batch, on the scale where errors are normal."""

    celsius: Floats
    oven: Ints  # batches aged under the same conditions share a number; −1 for the unaged
    size: Floats  # measured specimens
    mean: Floats  # of those specimens
    fitted: Floats
    weight: Floats  # σ² over the variance of the mean
    whole: Mask  # no specimen is censored
    jacobian: Floats  # the derivative of `fitted`: a column per estimated parameter
    by_log_scale: Floats  # its derivative by log η: how it moves when the batch ages more slowly
    by_celsius: Floats  # and by its oven's true temperature
    severity: Floats  # increases with the batch's ageing
    specimens: SpecimenScatter | None = None  # where the same ones were measured at each pull

    @property
    def uncensored(self) -> Self:
        """The tangent on the batches that hold no censored specimen."""
        columns = {field.name: getattr(self, field.name) for field in fields(self)}
        kept = {name: column[self.whole] for name, column in columns.items() if column is not None}
        return replace(self, **kept)

    @cached_property
    def residual(self) -> Floats:
        return self.mean - self.fitted

    @property
    def noise_free(self) -> bool:
        return float(self.residual @ self.residual) <= 1e-12 * float(self.mean @ self.mean)

    @cached_property
    def _member(self) -> Mask:
        return self.oven[:, None] == np.unique(self.oven[self.oven >= 0])

    @property
    def oven_celsius(self) -> Floats:
        """The temperature of each oven, coolest first."""
        aged = self.oven >= 0
        return self.celsius[aged][np.unique(self.oven[aged], return_index=True)[1]]

    @property
    def by_oven_scale(self) -> Floats:
        """The derivative of `fitted` by each oven's log η: a column per oven."""
        return self.by_log_scale[:, None] * self._member

    @property
    def by_oven_celsius(self) -> Floats:
        """The derivative of `fitted` by each oven's true temperature: a column per oven."""
        return self.by_celsius[:, None] * self._member

    def response_to(self, shifts: Floats) -> Floats:
        """How the parameters (rows) move when the batch means move by each column of `shifts`."""
        root = np.sqrt(self.weight)[:, None]
        columns = root * self.jacobian
        lengths = np.linalg.norm(columns, axis=0) + 1e-300
        return np.linalg.lstsq(columns / lengths, root * shifts, rcond=1e-10)[0] / lengths[:, None]

    @property
    def parameters_by_mean(self) -> Floats:
        """The derivatives of the parameters (rows) by each batch's mean."""
        root = np.sqrt(self.weight)
        columns = root[:, None] * self.jacobian
        lengths = np.linalg.norm(columns, axis=0) + 1e-300
        return np.linalg.pinv(columns / lengths, 1e-10) * root / lengths[:, None]

    def weighted_effects(self, axes: Floats) -> SpecimenEffects:
        """Return the specimens' effects on the weighted residuals, along each of these columns."""
        assert self.specimens is not None
        return self.specimens.carry_to(axes.T * np.sqrt(self.weight))


def orthonormal_basis(columns: Floats) -> Floats:
    """An orthonormal basis for columns of any size, without those that add nothing."""
    return orth(columns / (np.linalg.norm(columns, axis=0) + 1e-300), rcond=1e-8)


def oven_numbers(celsius: Floats, design: Floats) -> Ints:
    """Numbers the distinct conditions of the aged batches from the coolest; the unaged get −1."""
    aged, numbers = ~np.isnan(celsius), np.full(len(celsius), -1)
    conditions = np.vstack([celsius, design]).T[aged]
    numbers[aged] = np.unique(conditions, axis=0, return_inverse=True)[1].ravel()
    return numbers


def log_scale_by_celsius(celsius: Floats, activation_ev: float) -> Floats:
    """How log η moves when an oven runs 1 °C hot; 0 for the unaged batch."""
    return -activation_ev * KELVIN_PER_EV * np.nan_to_num(reciprocal(celsius)) ** 2


def regress(residual: Floats, columns: Floats) -> "RegressionResults":
    """Return statsmodels' least-squares fit of weighted residuals on the span of `columns`."""
    from statsmodels.regression.linear_model import OLS

    return OLS(residual, orthonormal_basis(columns), hasconst=False).fit()


def regress_residuals(tangent: Tangent, *extra: Floats) -> "RegressionResults | None":
    """Regress the residuals on the model's terms and `extra` ones; None if too few are spare."""
    root = np.sqrt(tangent.weight)
    columns = np.column_stack([tangent.jacobian, *extra]) * root[:, None]
    result = regress(root * tangent.residual, columns)
    return result if result.df_resid >= 2 else None


def f_test_added_terms(tangent: Tangent, *extra: Floats) -> float | None:
    """The F test of the extra terms; None where it cannot be made."""
    if len(tangent.residual) < tangent.jacobian.shape[1] + 3:
        return None
    if tangent.noise_free:
        return 1.0
    full, plain = regress_residuals(tangent, *extra), regress_residuals(tangent)
    if full is None or plain is None or full.df_resid >= plain.df_resid:
        return None
    with np.errstate(divide="ignore"):  # the terms may explain everything
        _, p, _ = full.compare_f_test(plain)
    return max(float(p), _test_against_specimens(tangent, *extra))


def _test_against_specimens(tangent: Tangent, *extra: Floats) -> float:
    """Return the chance that the specimens' own errors give the extra terms so much to explain."""
    if tangent.specimens is None:
        return 0.0
    root = np.sqrt(tangent.weight)
    plane = orthonormal_basis(root[:, None] * tangent.jacobian)
    added = orthonormal_basis(root[:, None] * np.column_stack(extra))
    axes, lengths, _ = np.linalg.svd(added - plane @ (plane.T @ added), full_matrices=False)
    axes = axes[:, lengths > 1e-8]
    return tangent.weighted_effects(axes).p_value(axes.T @ (root * tangent.residual))


def added_coefficient(tangent: Tangent, *extra: Floats) -> float:
    """Return the least-squares coefficient of the last of the extra terms."""
    wider = replace(tangent, jacobian=np.column_stack([tangent.jacobian, *extra]))
    return float(wider.response_to(tangent.residual[:, None])[-1, 0])
