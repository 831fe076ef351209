"""The status of one analysis (a property of a candidate, with its control), and of a class."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from addt_kit.analysis.analysis import Subject
from addt_kit.analysis.ratings_by_class import by_class
from addt_kit.analysis.settings import Settings
from addt_kit.checks import Check
from addt_kit.formatting import degrees, listed, oven, span
from addt_kit.programme import cautions
from addt_kit.programme.calendar import Calendar
from addt_kit.programme.ending import CandidateAndControl, Ending
from addt_kit.programme.extra_oven import ExtraOven, best_extra_oven
from addt_kit.programme.material import DRAWS, OvenStatus
from addt_kit.programme.outlook import LEVEL, Outlook, chance
from addt_kit.programme.replay import Replay, replay

TOO_EARLY, RUNNING, FINISHED = "too early", "running", "finished"


@dataclass(frozen=True, eq=False, repr=False)
class AnalysisStatus:
    """Where one analysis is heading. Each part is worked out when it is first asked for.

    Attributes
    ----------
    stage : {"too early", "running", "finished"}
    forecast : Outlook or None
        The figure that the pulls in the log will give: its `median`, `lower` and `upper`, the
        `chances` of each step, and `chance_of(celsius)`. None if it is too early, or if those
        pulls will give no figure.
    forecast_as_advised : Outlook or None
        The same, if the advice is followed.
    ovens, control_ovens : dict of OvenStatus
        By temperature: the life, and the pulls made, planned and advised.
    look_again : float or None
        While it is too early, the programme's time at which a forecast may be possible.
    extra_oven : ExtraOven or None
        The best further oven, and whether it is worthwhile. None if none could finish in time.
    replay : Replay
        The `forecasts` at each earlier pull, and the `surprises` among the pulls.
    cautions : list of Check
    """

    name: str
    subject: Subject
    materials: CandidateAndControl
    calendar: Calendar
    goal: float | None = None

    def __repr__(self) -> str:
        figure = f"{self.forecast}. " if self.forecast and self.stage == RUNNING else ""
        return f"{self.name}: {figure}{self.sentence}"

    @property
    def settings(self) -> Settings:
        return self.materials.settings

    @property
    def stage(self) -> str:
        if all(material.log.finished for material in self.materials.logged):
            return FINISHED
        return RUNNING if self.materials.ready else TOO_EARLY

    @cached_property
    def as_planned(self) -> Ending | None:
        return self.materials.ending(lambda m: m.as_planned) if self.materials.ready else None

    @cached_property
    def as_advised(self) -> Ending | None:
        return self.materials.ending(lambda m: m.as_advised) if self.materials.ready else None

    @cached_property
    def forecast(self) -> Outlook | None:
        return self._outlook(self.as_planned)

    @cached_property
    def forecast_as_advised(self) -> Outlook | None:
        return self._outlook(self.as_advised)

    def _outlook(self, ending: Ending | None) -> Outlook | None:
        return Outlook.of(ending.figures, self.settings, self.goal) if ending else None

    @property
    def hours(self) -> float | None:
        """The time at which the figure is read. With a control it is a forecast too: the median."""
        if not (self.forecast and self.as_planned):
            return None
        return float(np.nanmedian(self.as_planned.hours))

    @property
    def ovens(self) -> dict[float, OvenStatus]:
        return self._ovens(of_control=False)

    @property
    def control_ovens(self) -> dict[float, OvenStatus]:
        return self._ovens(of_control=True)

    def _ovens(self, *, of_control: bool) -> dict[float, OvenStatus]:
        own = (each for each in self.materials.logged if each.is_control == of_control)
        return {each.celsius: each for material in own for each in material.ovens}

    @property
    def ends(self) -> float:
        """The programme's time at the last planned pull."""
        return max((each.end_of(each.planned) for each in self.materials.logged), default=0.0)

    @property
    def ends_as_advised(self) -> float:
        return max((each.end_of(each.advised) for each in self.materials.logged), default=0.0)

    @property
    def look_again(self) -> float | None:
        times = (material.look_again for material in self.materials.logged)
        return max(filter(None, times), default=None)

    @cached_property
    def extra_oven(self) -> ExtraOven | None:
        return best_extra_oven(self.materials) if self.stage == RUNNING else None

    @cached_property
    def replay(self) -> Replay:
        return replay(self.materials, self.forecast)

    @cached_property
    def cautions(self) -> list[Check]:
        found = [each for material in self.materials.logged for each in cautions.of_log(material)]
        if self.stage == RUNNING and self.as_planned and self.as_advised:
            found += cautions.of_figure(self.forecast, self.forecast_as_advised)
            found += cautions.of_rules(self.as_planned, self.as_advised)
        return found + [cautions.of_surprise(s, self.calendar) for s in self.replay.surprises]

    @property
    def sentence(self) -> str:
        """The answer in plain words."""
        for material in self.materials.logged:
            if not material.too_early:
                continue
            reason = material.too_early.reason
            whose = " of the control" if material.is_control else ""
            if material.log.finished or self.look_again is None:
                return f"The ageing{whose} is finished, and gives no figure. {reason}"
            when = self.calendar.at(self.look_again)
            return f"It is too early for a forecast{whose}. {reason} Look again {when}."
        if self.stage == FINISHED:
            figure = degrees(self.forecast.median) if self.forecast else "no figure"
            return (
                f"The ageing is finished, and the standard's method gives {figure}. "
                "“addt report” states the result, with its limits and checks."
            )
        return " ".join(filter(None, [self._as_planned(), self._condition(), self._if_advised()]))

    def _as_planned(self) -> str:
        if (outlook := self.forecast) is None:
            return "The planned pulls will almost surely give no figure."
        if outlook.chance_of_none < 1 - LEVEL:
            return outlook.sentence
        none = chance(outlook.chance_of_none)
        return f"{outlook.sentence} That allows for a chance of {none} that there is no figure."

    def _condition(self) -> str:
        assumed = (each.planned for each in self.materials.logged if each.assumed)
        ovens = listed(map(oven, sorted({pull.celsius for pulls in assumed for pull in pulls})))
        return f"This assumes that specimens are still ageing at {ovens}." if ovens else ""

    def _if_advised(self) -> str:
        """Only where the advice changes the answer."""
        planned, advised = self.forecast, self.forecast_as_advised
        if advised is None:
            return "The advised pulls would give none." if planned else ""
        if (
            planned
            and (planned.verdict or planned.called) == (advised.verdict or advised.called)
            and abs(planned.chance_of_none - advised.chance_of_none) < 1 - LEVEL
        ):
            return ""
        limits = span(advised.lower, advised.upper)
        return f"With the advised pulls it is heading for {limits}. {advised.sentence}"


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
