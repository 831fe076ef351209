"""Plots. Each takes `ax`, or makes one, and returns it.

Wherever a plot takes a fit, it takes one by any method, an index, or a whole analysis, which stands
for the method behind its headline. Where that cannot be drawn, the error says why.
"""

from addt_kit.plots.ageing import (
    degradation,
    fits,
    master_curve,
    normal_quantiles,
    residuals,
    retention,
    specimens,
)
from addt_kit.plots.endurance import arrhenius, correlation, differences, overlaid_lines
from addt_kit.plots.failures import probability
from addt_kit.plots.life import decline, life_on_line, shift_factors, superposition
from addt_kit.plots.multiples import panels
from addt_kit.plots.planning import performance, pulls, replay, timeline

__all__ = [
    "arrhenius",
    "correlation",
    "decline",
    "degradation",
    "differences",
    "fits",
    "life_on_line",
    "master_curve",
    "normal_quantiles",
    "overlaid_lines",
    "panels",
    "performance",
    "probability",
    "pulls",
    "replay",
    "residuals",
    "retention",
    "shift_factors",
    "specimens",
    "superposition",
    "timeline",
]
