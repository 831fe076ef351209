"""Plots. Each takes `ax`, or makes one, and returns it."""

from addt_kit.plots.ageing import degradation, master_curve, specimens
from addt_kit.plots.checks import normal_quantiles, residuals
from addt_kit.plots.endurance import arrhenius, correlation

__all__ = [
    "arrhenius",
    "correlation",
    "degradation",
    "master_curve",
    "normal_quantiles",
    "residuals",
    "specimens",
]
