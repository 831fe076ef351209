"""Plots. Each takes `ax`, or makes one, and returns it."""

from addt_kit.plots.ageing import degradation, master_curve, specimens
from addt_kit.plots.checks import normal_quantiles, residuals
from addt_kit.plots.endurance import arrhenius, correlation
from addt_kit.plots.planning import performance, pulls

__all__ = [
    "arrhenius",
    "correlation",
    "degradation",
    "master_curve",
    "normal_quantiles",
    "performance",
    "pulls",
    "residuals",
    "specimens",
]
