"""Fitting by a method's name."""

from addt_kit.data.dataset import AgeingData
from addt_kit.models.index import Fit
from addt_kit.models.parametric import fit_parametric
from addt_kit.models.paths import DEFAULT_PATH
from addt_kit.models.semiparametric import fit_semiparametric
from addt_kit.models.traditional import fit_traditional


def fit_by(
    method: str,
    data: AgeingData,
    *,
    path: str = DEFAULT_PATH,
    shape: float | None = None,
    errors: str = "normal",
    independent: bool = False,
) -> Fit:
    """Each method takes the options that apply to it."""
    if method == "traditional":
        return fit_traditional(data)
    if method == "semiparametric":
        return fit_semiparametric(data, errors=errors, independent=independent)
    return fit_parametric(data, path=path, shape=shape, errors=errors, independent=independent)
