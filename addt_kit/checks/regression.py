"""Asking whether terms added to a fit's tangent matter, against the scatter between batches."""

from dataclasses import replace

import numpy as np
from scipy.special import fdtrc

from addt_kit.data.batches import Floats
from addt_kit.models.likelihood_fit import LikelihoodFit
from addt_kit.models.tangent import Remainder, Tangent, unexplained

TOO_FEW = "There are too few batches to test this."


def measured_tangent(fit: LikelihoodFit) -> Tangent:
    """On the batches that hold no censored specimen."""
    return fit.tangent.select(fit.tangent.whole)


def regression(tangent: Tangent, *extra: Floats) -> Remainder | None:
    """Weighted least squares of the residuals on the model's terms and `extra` ones."""
    root = np.sqrt(tangent.weight)
    columns = np.column_stack([tangent.by_parameter, *extra]) * root[:, None]
    rest = unexplained(root * tangent.residual, columns)
    return rest if rest.freedom >= 2 else None


def p_of(tangent: Tangent, *extra: Floats) -> float | None:
    """The F test of the extra terms; None where it cannot be made."""
    if len(tangent.residual) < tangent.by_parameter.shape[1] + 3:
        return None
    if tangent.noise_free:
        return 1.0
    full, plain = regression(tangent, *extra), regression(tangent)
    if full is None or plain is None or (added := plain.freedom - full.freedom) < 1:
        return None
    gain = max(plain.squares - full.squares, 0) / added
    return float(fdtrc(added, full.freedom, gain / (full.variance or 1e-300)))


def coefficient_of(tangent: Tangent, *extra: Floats) -> float:
    """That of the last of the extra terms."""
    wider = replace(tangent, by_parameter=np.column_stack([tangent.by_parameter, *extra]))
    return float(wider.response_to(tangent.residual[:, None])[-1, 0])
