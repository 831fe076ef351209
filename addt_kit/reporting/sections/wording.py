"""Phrases and cells that several sections share."""

import math

import numpy as np

from addt_kit.analysis.outcome import Analysis
from addt_kit.data.dataset import AgeingData
from addt_kit.formatting import MISSING, decimals_for, fixed, significant, span
from addt_kit.models.intervals import Interval

NOT_STATED = "not stated"
MOST_ROWS = 200


def hours(value: float | None) -> str:
    return significant(value) if value is not None and 0 < value < 100 else fixed(value, 0)


def at_time(analysis: Analysis) -> str:
    return f"at {hours(analysis.hours)} h"


def limits(interval: Interval | None, digits: int | None = None) -> str:
    return span(interval.lower, interval.upper, "", digits=digits) if interval else MISSING


def response_decimals(data: AgeingData) -> int:
    """Enough to show the scatter within a batch to two digits."""
    batches = data.batches
    scatter = math.sqrt(batches.squares.sum() / max(batches.specimens - len(batches), 1))
    size = float(np.abs(batches.mean).max())
    return min(decimals_for(scatter or size / 50, 2), decimals_for(size, 5))


def with_unit(name: str, data: AgeingData) -> str:
    return f"{name} ({data.response_unit})" if data.response_unit else name


def end_point(analysis: Analysis) -> str:
    return analysis.end_point.describe(analysis.data.response_unit if analysis.data else "")


def is_simulated(analysis: Analysis) -> bool:
    sets = (analysis.data, analysis.control.endurance.data if analysis.control else None)
    return any(data and data.origin.simulated for data in sets)


def cautions(analysis: Analysis) -> list[str]:
    """The page-one cautions, with a provisional rating's reasons one by one and none twice."""
    reasons = analysis.rating.provisional if analysis.rating else ()
    shown = (
        c.message
        for c in analysis.cautions
        if c.code not in ("provisional", "no_index", "no_rating")
    )
    return [
        *(f"Provisional. {reason}" for reason in reasons),
        *(m for m in shown if m not in reasons),
    ]
