"""Now `fit.residuals`."""

from addt_kit.data.batches import Floats
from addt_kit.models.likelihood_fit import LikelihoodFit


def specimen_residuals(fit: LikelihoodFit) -> Floats:
    return fit.residuals
