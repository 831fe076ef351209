"""The status of a running programme: of each analysis, of each class, and of the whole."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from addt_kit.analysis.analysis import Subject
from addt_kit.analysis.settings import Settings, resolve_settings
from addt_kit.analysis.study import Case, Study, Waiting, group_by_class
from addt_kit.checks import Check
from addt_kit.data.dataset import AgeingData
from addt_kit.data.failures import FailureData
from addt_kit.display import Frame, Tabular, make_frame
from addt_kit.errors import InputError
from addt_kit.formatting import as_keywords, degrees, listed, oven
from addt_kit.models.endpoint import EndPoint
from addt_kit.options import Limits, StatusQuestion
from addt_kit.programme import cautions
from addt_kit.programme.extra_oven import ExtraOven, ExtraOvenTrials
from addt_kit.programme.log import Calendar, Log, Moment
from addt_kit.programme.material import DRAWS, MaterialStatus, OvenStatus, SharedOvens
from addt_kit.programme.outlook import CandidateAndControl, Ending, Outlook, Replay, chance, replay
from addt_kit.programme.posterior import LEVEL
from addt_kit.programme.schedule import schedule_rows
from addt_kit.standards.endurance import Control, Endurance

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
        The same, if the advice is followed. The report and `sentence` lead with this one.
    ovens, control_ovens : dict of OvenStatus
        By temperature: the life, and the pulls made, planned and advised.
    look_again : float or None
        While it is too early, the programme's time at which a forecast may be possible.
    extra_oven : ExtraOven or None
        The whole programme's (see `Status`), while this analysis is running.
    replay : Replay
        The `forecasts` at each earlier pull, and the `surprises` among the pulls.
    cautions : list of Check
    """

    name: str
    subject: Subject
    materials: CandidateAndControl
    calendar: Calendar
    extra_ovens: ExtraOvenTrials
    goal: float | None = None

    def __repr__(self) -> str:
        outlook = self.forecast_as_advised
        figure = f"{outlook}. " if outlook and self.stage == RUNNING else ""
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
        return Outlook.from_draws(ending.figures, self.settings, self.goal) if ending else None

    @property
    def hours(self) -> float | None:
        """The time at which the figure is read. With a control, it is the median as advised."""
        if not (self.forecast_as_advised and self.as_advised):
            return None
        return float(np.nanmedian(self.as_advised.hours))

    @property
    def ovens(self) -> dict[float, OvenStatus]:
        return self._ovens(of_control=False)

    @property
    def control_ovens(self) -> dict[float, OvenStatus]:
        return self._ovens(of_control=True)

    def _ovens(self, *, of_control: bool) -> dict[float, OvenStatus]:
        own = (material for material in self.materials.logged if material.is_control == of_control)
        return {chamber.celsius: chamber for material in own for chamber in material.ovens}

    @property
    def ends(self) -> float:
        """The programme's time at the last planned pull."""
        return max(
            (material.end_of(material.planned) for material in self.materials.logged), default=0.0
        )

    @property
    def ends_as_advised(self) -> float:
        return max(
            (material.end_of(material.advised) for material in self.materials.logged), default=0.0
        )

    @property
    def look_again(self) -> float | None:
        times = (material.look_again for material in self.materials.logged)
        return max(filter(None, times), default=None)

    @property
    def extra_oven(self) -> ExtraOven | None:
        return self.extra_ovens.best if self.stage == RUNNING else None

    @cached_property
    def replay(self) -> Replay:
        return replay(self.materials, self.forecast)

    @cached_property
    def cautions(self) -> list[Check]:
        checks = [
            check for material in self.materials.logged for check in cautions.check_log(material)
        ]
        checks += cautions.check_deadline(self.materials.logged, self.calendar)
        if self.stage == RUNNING and self.as_planned and self.as_advised:
            checks += cautions.check_figure(self.forecast, self.forecast_as_advised)
            checks += cautions.check_rules(self.as_planned, self.as_advised, self.materials.logged)
        return checks + [
            cautions.describe_surprise(s, self.calendar) for s in self.replay.surprises
        ]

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
        return " ".join(filter(None, [self._as_advised(), self._condition(), self._if_unchanged()]))

    def _as_advised(self) -> str:
        if (outlook := self.forecast_as_advised) is None:
            return "The advised pulls will almost surely give no figure."
        if outlook.chance_of_none < 1 - LEVEL:
            return outlook.sentence
        none = chance(outlook.chance_of_none)
        return f"{outlook.sentence} That allows for a chance of {none} that there is no figure."

    def _condition(self) -> str:
        assumed = (material.planned for material in self.materials.logged if material.assumed)
        ovens = listed(map(oven, sorted({pull.celsius for pulls in assumed for pull in pulls})))
        return f"This assumes that specimens are still ageing at {ovens}." if ovens else ""

    def _if_unchanged(self) -> str:
        """The log's own forecast, where the advice changes its pulls."""
        if all(sorted(m.planned) == sorted(m.advised) for m in self.materials.logged):
            return ""
        if (outlook := self.forecast) is None:
            return "The log's own pulls would almost surely give no figure."
        text = f"The log's own pulls would give {outlook.in_words}"
        advised = self.forecast_as_advised
        if outlook.chance_of_goal is not None and outlook.verdict != (advised and advised.verdict):
            text += f", with a chance of {chance(outlook.chance_of_goal)} for the goal"
        if outlook.chance_of_none >= 1 - LEVEL:
            text += f"; their chance of no figure is {chance(outlook.chance_of_none)}"
        assert self.as_advised and self.as_planned
        if self.extra_ovens.is_more_accurate(self.materials, self.as_advised, self.as_planned):
            return (
                f"{text}. The advised pulls measure the material more accurately, whichever "
                "figure is higher."
            )
        return f"{text}."


@dataclass(frozen=True, eq=False)
class ClassStatus:
    """The lowest property governs a class, so each completion takes its lowest figure.

    Attributes
    ----------
    forecast, forecast_as_advised : Outlook or None
        None while any property has no forecast, since it might be the weakest.
    governs : dict
        The chance that each analysis is the lowest as advised, likeliest first. It is empty while
        any has no forecast.
    """

    analyses: tuple[AnalysisStatus, ...]
    forecast: Outlook | None
    forecast_as_advised: Outlook | None
    governs: dict[AnalysisStatus, float]

    @classmethod
    def from_analyses(cls, analyses: Sequence[AnalysisStatus]) -> "ClassStatus":
        planned, _ = _find_lowest([analysis.forecast for analysis in analyses])
        advised, shares = _find_lowest([analysis.forecast_as_advised for analysis in analyses])
        governs = sorted(zip(analyses, shares, strict=False), key=lambda pair: -pair[1])
        return cls(tuple(analyses), planned, advised, dict(governs))


def _find_lowest(outlooks: Sequence[Outlook | None]) -> tuple[Outlook | None, list[float]]:
    """Return the forecast of the lowest figure, and each one's chance of being it."""
    known = list(filter(None, outlooks))
    if len(known) < len(outlooks):
        return None, []
    figures = np.array([np.resize(outlook.draws, DRAWS) for outlook in known])
    lowest = np.nan_to_num(figures, nan=-np.inf).argmin(0)
    shares = np.bincount(lowest, minlength=len(known)) / DRAWS
    return Outlook.from_draws(figures.min(0), known[0].settings, known[0].goal), shares.tolist()


@dataclass(frozen=True, eq=False, repr=False)
class Status(Tabular):
    """A running programme's forecast, which is never a rating. Made by `status`.

    Attributes
    ----------
    analyses : tuple of AnalysisStatus
        One for each property and thickness.
    classes : tuple of ClassStatus
        One for each material, thickness and class that a study file names.
    extra_oven : ExtraOven or None
        The best further oven for the whole programme, and whether it is `worthwhile`. None if no
        analysis is running, or no other oven would give a life.
    calendar : Calendar
        `now` and `until` in the programme's time, which is hours since its first oven was loaded.
        `date(time)` converts, if the log has dates.
    limits : Limits
        The laboratory's limits, which the advice keeps.
    goal : float or None
        The figure hoped for, in °C.

    Examples
    --------
    >>> import addt_kit as ak
    >>> status = ak.status(ak.datasets.example("polyester"))
    >>> status.analyses[0].stage, str(status.calendar.date(status.calendar.now))
    ('running', '2025-06-09')
    """

    analyses: tuple[AnalysisStatus, ...]
    calendar: Calendar
    limits: Limits
    goal: float | None = None

    def __repr__(self) -> str:
        return "\n".join(map(repr, self.analyses))

    @cached_property
    def classes(self) -> tuple[ClassStatus, ...]:
        return tuple(map(ClassStatus.from_analyses, group_by_class(self.analyses)))

    @property
    def extra_oven(self) -> ExtraOven | None:
        return self.analyses[0].extra_ovens.best

    @property
    def materials(self) -> list[tuple[AnalysisStatus, MaterialStatus]]:
        return [
            (analysis, material)
            for analysis in self.analyses
            for material in analysis.materials.logged
        ]

    def to_frame(self) -> Frame:
        """A row per material and oven: its life with 90 % limits, and its next advised pull."""
        rows = [
            {
                "analysis": analysis.name,
                "control": material.is_control,
                "celsius": oven.celsius,
                "pulls_made": len(oven.made),
                "life_hours": oven.life and oven.life.estimate,
                "lower": oven.life and oven.life.lower,
                "upper": oven.life and oven.life.upper,
                "next_pull_hours": oven.next_pull_hours,
                "last_pull_hours": oven.advised[-1].hours if oven.advised else None,
            }
            for analysis, material in self.materials
            for oven in material.ovens
        ]
        table = make_frame(rows)
        return table.astype(dict.fromkeys(table.columns[4:], float))

    def schedule(self, *, control: bool = False) -> Frame:
        """The log, with a blank row at its advised time for each specimen still in an oven.

        `read` takes it back.

        Parameters
        ----------
        control : bool
            Give the control's log, in place of the candidate's.
        """
        own = {analysis.name: m for analysis, m in self.materials if m.is_control == control}
        return make_frame(schedule_rows(own))

    def _title(self) -> str:
        return f"Forecast, and not a rating, {self.calendar.at(self.calendar.now)}"

    def _shown(self) -> Frame:
        table = self.to_frame()
        if table.empty:
            return table
        table["control"] = table["control"].map({False: "Candidate", True: "Control"})
        hours = ["Life (h)", "90 % from", "to", "Next pull (h)", "Last pull (h)"]
        table.columns = ["Analysis", "Material", "Oven (°C)", "Pulls made", *hours]
        return table.round(dict.fromkeys(hours, 0)).set_index(["Analysis", "Material", "Oven (°C)"])

    def _remarks(self) -> list[str]:
        cautions = (check.message for analysis in self.analyses for check in analysis.cautions)
        return [as_keywords(text) for text in (*map(repr, self.analyses), *dict.fromkeys(cautions))]


class _CaseLogs(NamedTuple):
    name: str
    subject: Subject
    settings: Settings
    candidate: Log | Endurance
    control: Log | Endurance | None = None
    control_rti: float = 0.0


def status(
    data: AgeingData | Study | Sequence[Case | Waiting],
    settings: Settings | None = None,
    *,
    control: Control | None = None,
    goal: float | None = None,
    until: Moment | None = None,
    now: Moment | None = None,
    limits: Limits | None = None,
    today: datetime.date | str | None = None,
    latest_pull: float = 0.0,
    **options: Any,
) -> Status:
    """Forecast the figure that a running programme will give, and advise on its next pulls.

    Parameters
    ----------
    data : AgeingData, Study, or a study's `cases_so_far`
        The log so far. Its blank rows are the pulls to come; without any, a schedule is assumed.
    settings : Settings, optional
        As for `analyse`. A study has its own.
    control : Control, optional
        A material of known rating, which may itself be still ageing. It implies "ul746b".
    goal : float, optional
        The figure hoped for, in °C. It is on course from a chance of 90 %.
    until : date, str or float, optional
        No pull is advised after this date, or these hours since the first oven was loaded.
    now : date, str or float, optional
        The present: today for a log with dates, and otherwise its latest pull. No pull is
        advised before it, and any later result is set aside.
    limits : Limits, optional
        The laboratory's `pull_every`, `min_per_batch` and `max_per_batch`, and the
        `allowed_ovens` for one more oven.
    today : date or str, optional
        In place of the clock's date, so that a stored report can be recomputed.
    latest_pull : float
        For the same purpose: the programme's time at the last result that was set aside, where
        the data no longer hold it.
    **options
        Fields of `Settings`, such as `standard`, `retention`, `oven_sd` or `seed`.

    Returns
    -------
    Status

    Examples
    --------
    >>> import addt_kit as ak
    >>> status = ak.status(ak.datasets.example("polyamide"), now=3650, goal=130, standard="ul746b")
    >>> (analysis,) = status.analyses
    >>> analysis.forecast.verdict
    'on course'
    >>> analysis.ovens[170].next_pull_hours > 3650
    True
    """
    goal = StatusQuestion(goal=goal).goal
    if goal is not None and not 0 < goal < 1000:
        raise InputError(f"--goal is the figure hoped for, in °C, such as 140; got {goal:g}.")
    cases: Sequence[Case | Waiting]
    if isinstance(data, Study):
        if settings or control or options:
            raise InputError("A study has its own settings and controls. Give them to Study.load.")
        cases = data.cases_so_far
    elif isinstance(data, AgeingData | FailureData):
        settings = resolve_settings(settings, control, options)
        settings.headline_hours(control)
        cases = [Case(data.name, Subject(), data, settings, control)]
    elif isinstance(data, list) and data and all(isinstance(c, Case | Waiting) for c in data):
        cases = data
    else:
        raise InputError("status takes what ak.read or ak.Study.load returns.")
    entries, limits = [_open_logs(case) for case in cases], limits or Limits()
    logs = [log for e in entries for log in (e.candidate, e.control) if isinstance(log, Log)]
    calendar = Calendar.from_logs(logs, now, until, today or datetime.date.today())
    calendar = replace(calendar, latest_pull=max(calendar.latest_pull, latest_pull))

    shared = SharedOvens()

    def pair_up(entry: _CaseLogs) -> CandidateAndControl:
        def material(log: Log | Endurance, is_control: bool) -> MaterialStatus | Endurance:
            if isinstance(log, Endurance):
                return log
            so_far = calendar.as_it_stood(log, calendar.now)
            return MaterialStatus(so_far, entry.settings, calendar, limits, shared, is_control)

        other = None if entry.control is None else material(entry.control, True)
        return CandidateAndControl(
            material(entry.candidate, False), other, entry.control_rti, entry.settings
        )

    pairs = list(map(pair_up, entries))
    shared.materials.extend(material for pair in pairs for material in pair.logged)
    names = [entry.subject.property or entry.name for entry in entries]
    names = names if len(set(names)) == len(names) else [entry.name for entry in entries]
    extra_ovens = ExtraOvenTrials(dict(zip(pairs, names, strict=True)), calendar, limits)
    analyses = (
        AnalysisStatus(entry.name, entry.subject, pair, calendar, extra_ovens, goal)
        for entry, pair in zip(entries, pairs, strict=True)
    )
    return Status(tuple(analyses), calendar, limits, goal)


def case_as_it_stood(case: Case | Waiting, analysis: AnalysisStatus) -> Case | Waiting | None:
    """Return the case with the results that were set aside as pending pulls.

    None where no case can say so: a control's log must have two ovens with results, as must its
    candidate's, and one that is finished before its candidate would be taken as known.
    """
    if isinstance(case, Waiting):
        candidate = analysis.materials.logged[0].log
        return replace(case, refusal=candidate.as_refusal())
    logs = {material.is_control: material.log for material in analysis.materials.logged}
    own, other = logs.get(False), logs.get(True)
    if own and own.data is None:
        return (
            None
            if case.control
            else Waiting(case.name, case.subject, case.settings, own.as_refusal())
        )
    if own:
        case = replace(case, data=own.as_data())
    if other and case.control:
        if other.data is None or (other.finished and own and not own.finished):
            return None
        known = Endurance.measured(other.as_data(), *other.end_point.as_asked)
        case = replace(case, control=Control(replace(known, name=other.name), case.control.rti))
    return case


def _open_logs(case: Case | Waiting) -> _CaseLogs:
    if isinstance(case, Waiting):
        return _CaseLogs(
            case.name, case.subject, case.settings, Log.from_refusal(case.name, case.refusal)
        )
    data, settings = case.data, case.settings
    if isinstance(data, FailureData):
        raise InputError(
            f"{case.name} holds times to failure, and a status forecasts only a test that measures "
            "a property at each pull. Use addt fit for the index so far: it counts the specimens "
            "that are still running."
        )
    if isinstance(data, AgeingData) and data.repeated:
        raise InputError(
            f"{case.name} holds repeated measurements of the same specimens, and a status "
            "forecasts only a test with new ones at each pull. Use addt fit for the index so far, "
            "or --kind destructive if the specimens were new."
        )
    candidate: Log | Endurance
    if isinstance(data, AgeingData):
        end = EndPoint.define(settings.retention, settings.limit, data.baseline)
        candidate = Log.from_data(case.name, data, end)
    else:
        candidate = data
    entry = _CaseLogs(case.name, case.subject, settings, candidate)
    if case.control is None:
        return entry
    known = case.control.endurance
    log = Log.from_data(known.name, known.data, known.end_point) if known.data else None
    # A finished control beside an unfinished candidate may be an old one, on another calendar.
    is_old = log and log.finished and isinstance(candidate, Log) and not candidate.finished
    return entry._replace(control=known if is_old or not log else log, control_rti=case.control.rti)
