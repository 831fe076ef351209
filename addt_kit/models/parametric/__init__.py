"""The parametric method: one path for all ovens, fitted by maximum likelihood."""

from addt_kit.models.parametric.fit import ParametricFit, fit_parametric

__all__ = ["ParametricFit", "fit_parametric"]
