"""A study's forecasts by material, thickness and class of property."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from addt_kit.analysis.summary import by_class
from addt_kit.forecasting.analysis import AnalysisStatus
from addt_kit.forecasting.material import DRAWS
from addt_kit.forecasting.outlook import Outlook


@dataclass(frozen=True, eq=False)
class ClassStatus:
    """The lowest property governs a class, so each completion takes its lowest figure.

    Attributes
    ----------
    forecast : Outlook or None
        None while any property has no forecast, since it might be the weakest.
    governs : dict
        The chance that each analysis is the lowest, likeliest first. Without a `forecast` it is
        empty.
    """

    analyses: tuple[AnalysisStatus, ...]
    forecast: Outlook | None
    governs: dict[AnalysisStatus, float]

    @classmethod
    def of(cls, analyses: Sequence[AnalysisStatus]) -> "ClassStatus":
        outlooks = [each.forecast for each in analyses if each.forecast]
        if len(outlooks) < len(analyses):
            return cls(tuple(analyses), None, {})
        figures = np.array([np.resize(outlook.draws, DRAWS) for outlook in outlooks])
        lowest = np.nan_to_num(figures, nan=-np.inf).argmin(0)
        shares = {each: float(np.mean(lowest == number)) for number, each in enumerate(analyses)}
        forecast = Outlook.of(figures.min(0), analyses[0].settings, analyses[0].goal)
        return cls(tuple(analyses), forecast, dict(sorted(shares.items(), key=lambda e: -e[1])))


def class_statuses(analyses: Sequence[AnalysisStatus]) -> tuple[ClassStatus, ...]:
    return tuple(ClassStatus.of(members) for members in by_class(analyses))
