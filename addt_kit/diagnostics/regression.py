"""Asking whether terms added to a fit's tangent matter, against the scatter between batches."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy.linalg import orth

from addt_kit.data.batches import Floats
from addt_kit.models.likelihood_fit import LikelihoodFit
from addt_kit.models.tangent import Tangent

TOO_FEW = "There are too few batches to test this."


def measured_tangent(fit: LikelihoodFit) -> Tangent:
    """On the batches that hold no censored specimen."""
    return fit.tangent.select(fit.tangent.whole)


def regression(tangent: Tangent, *extra: Floats) -> Any:
    """Weighted least squares of the residuals on the model's terms and `extra` ones."""
    from statsmodels.regression.linear_model import OLS

    root = np.sqrt(tangent.weight)
    columns = np.column_stack([tangent.by_parameter, *extra]) * root[:, None]
    columns = orth(columns / (np.linalg.norm(columns, axis=0) + 1e-300), rcond=1e-8)
    if len(root) - columns.shape[1] < 2:
        return None
    return OLS(tangent.residual * root, columns, hasconst=False).fit()


def p_of(tangent: Tangent, *extra: Floats) -> float | None:
    """The F test of the extra terms; None where it cannot be made."""
    if len(tangent.residual) < tangent.by_parameter.shape[1] + 3:
        return None
    if tangent.noise_free:
        return 1.0
    full, plain = regression(tangent, *extra), regression(tangent)
    if full is None or full.df_resid >= plain.df_resid:
        return None
    return float(np.nan_to_num(full.compare_f_test(plain)[1], nan=1.0))


def coefficient_of(tangent: Tangent, *extra: Floats) -> float:
    """That of the last of the extra terms."""
    wider = replace(tangent, by_parameter=np.column_stack([tangent.by_parameter, *extra]))
    return float(wider.response_to(tangent.residual[:, None])[-1, 0])
