"""The semiparametric method: Arrhenius acceleration of a path that need only be monotone."""

from addt_kit.models.semiparametric.fit import SemiparametricFit, fit_semiparametric

__all__ = ["SemiparametricFit", "fit_semiparametric"]
