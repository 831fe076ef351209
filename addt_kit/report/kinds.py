"""The reports on ageing data, and the list of every kind. Each is a notebook and a request."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, replace
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, ClassVar, Self

from pydantic import BeforeValidator, model_validator

from addt_kit.analysis.analysis import Analysis, Subject
from addt_kit.analysis.comparison import (
    MaterialComparison,
    compare_materials,
    require_one_question,
)
from addt_kit.analysis.life import ServiceLife, profile_file, read_service, service_life
from addt_kit.analysis.matching import Entrant, Matches, match_materials
from addt_kit.analysis.records import comparison_results, life_results, results_of
from addt_kit.analysis.study import Case, Study, Waiting, name_subject, require_results
from addt_kit.coercion import (
    Name,
    Names,
    read_list,
    unwrap,
)
from addt_kit.data.mission import MissionProfile
from addt_kit.data.text import text_of
from addt_kit.errors import InputError
from addt_kit.options import (
    ComparisonQuestion,
    ControlOptions,
    Groups,
    LifeQuestion,
    Limits,
    PullLimits,
    ReadOptions,
    Selection,
    ServiceQuestion,
    SettingOptions,
    StatusQuestion,
    StudySettings,
)
from addt_kit.programme.results_json import status_results
from addt_kit.programme.status import Status, case_as_it_stood, status
from addt_kit.reading.mission import read_profile, typed_steps
from addt_kit.reading.options import WORKBOOKS
from addt_kit.report import attachments, sheets
from addt_kit.report.manifest import INPUTS
from addt_kit.report.planning_kinds import (
    PlanRequest,
    SimulationRequest,
)
from addt_kit.report.request import (
    EXAMPLES,
    Job,
    Progress,
    Recomputed,
    Request,
    StoredReport,
    no_progress,
    save_frame,
)
from addt_kit.strict_json import Json, plain


def folder_name(path: Path) -> str:
    """Return the input's stem, unless that could not name a visible folder."""
    return re.sub(r"^\.+", "_", text_of(path.stem)).rstrip(". ")[:200] or "report"


_Sources = Annotated[Names, BeforeValidator(lambda data: list(map(save_frame, read_list(data))))]


class DataRequest(Request, ControlOptions, Groups, ReadOptions, StudySettings):
    """A request about data files or a study."""

    bundle = "overrides"
    lists_specimens = True
    example: ClassVar[str]

    data: _Sources = ()  # data files, or one study file
    study: Annotated[Name | dict[str, Any], BeforeValidator(unwrap)] | None = None
    stored_in: Path | None = None  # a report's inputs folder, to take every file from

    @model_validator(mode="after")
    def _check_sources(self) -> Self:
        if self.data and self.study:
            raise InputError("Give either `data` or `study`, and not both.")
        studies = [Path(file).name for file in self._sources if _is_study_file(file)]
        if studies and len(self._sources) > 1:
            raise InputError(
                f"{studies[0]} is a study file. Give it alone, or give only data files."
            )
        if studies or isinstance(self.study, dict):
            self._refuse(
                self.changed(ReadOptions, Groups, ControlOptions),
                "With a study file, {} must be set in its [[analysis]] sections.",
            )
        elif bool(self.control or self.control_where) != (self.control_rti is not None):
            raise InputError(
                "--control and --control-rti go together: a file, and its known RTI in °C. For a "
                "control in the same file, give --control-where in place of --control."
            )
        return self

    @classmethod
    def with_example(cls, keys: Json) -> Json:
        return keys if {"data", "study"} & set(keys) else keys | {"data": EXAMPLES / cls.example}

    @classmethod
    def recompute(cls, stored: StoredReport) -> Recomputed:
        request = cls.from_stored(stored)
        results = request.record(request.run())
        return Recomputed(results, request.cases if cls.lists_specimens else ())

    @property
    def _sources(self) -> tuple[str, ...]:
        return (self.study,) if isinstance(self.study, str) else self.data

    @cached_property
    def programme(self) -> Study:
        """The study: that of the study file, or the one that the data files amount to."""
        stored_in = self._stored.folder / INPUTS if self._stored else self.stored_in
        source = self.study if isinstance(self.study, dict) else self._sources[0]
        if isinstance(source, str) and not _is_study_file(source):
            study = Study.load(self._describe_study(str), stored_in=stored_in)
        else:
            study = Study.load(source, self.given(SettingOptions), stored_in=stored_in)
        if self._stored:
            for name in study.files:
                self._stored.input(f"{INPUTS}/{name}")  # refuses a file that has no hash
        return study

    def _describe_study(self, locate: Callable[[str], str]) -> Json:
        """Return the study file that the data files and the options amount to."""
        reading, analyses = self.changed(ReadOptions), []
        for file in self._sources:
            analysis = {"data": locate(file), **reading, **self.changed(Groups)}
            if self.control_rti is not None:
                control = self.control or file
                own = (
                    ("baseline",) if control.lower().endswith(WORKBOOKS) else ("baseline", "sheet")
                )
                analysis["control"] = {
                    "data": locate(control),
                    "rti": self.control_rti,
                    "where": self.control_where,
                    **{name: value for name, value in reading.items() if name not in own},
                }
            analyses.append(analysis)
        return {"settings": self.given(SettingOptions), "analysis": analyses}

    @property
    def cases_so_far(self) -> Sequence[Case | Waiting]:
        if self._stored and self._stored.attached is not None:
            return self._stored.attached
        return self.programme.cases_so_far

    @property
    def cases(self) -> Sequence[Case]:
        """Each analysis with its `name`, `data`, `settings` and `control`, read and checked."""
        if self._stored:  # a new report with no end point is refused, but an old one is recomputed
            return require_results(self.cases_so_far)
        return self.programme.cases

    @property
    def files(self) -> dict[str, Path]:
        return self.programme.files

    def stated(self, outcome: Any) -> Json:
        return self.programme.stated() | {name: getattr(self, name) for name in self.question}

    def cases_behind(self, outcome: Any) -> Sequence[Analysis | Case | Waiting]:
        return self.cases

    def job(self) -> Job:
        study, parameters = self.programme, self._asked | {"stored_in": INPUTS}
        if study.file:
            parameters |= {"study": study.file, "overrides": self.given(SettingOptions)}
        else:
            stored = self._describe_study(lambda file: f"{INPUTS}/{study.stored_names[file]}")
            parameters["study"] = stored
        name, seed = folder_name(Path(self._sources[0])), self.cases_so_far[0].settings.seed
        cases = self.cases if self.lists_specimens else ()
        return Job(self.report_kind, name, parameters, study.files, seed, study, cases)

    @property
    def _asked(self) -> Json:
        return {name: value for name, value in self.given().items() if name in self.question}


def _is_study_file(file: str) -> bool:
    return file.lower().endswith(".toml")


class IndexRequest(DataRequest):
    """The index or the rating of each analysis, as in ``addt report``.

    Examples
    --------
    >>> import addt_kit as ak
    >>> request = ak.report.IndexRequest(data=ak.report.EXAMPLES / "polyamide.csv", retention="50%")
    >>> round(request.run()[0].headline.celsius, 1)
    134.6
    """

    report_kind, notebook, example = "study", "study_report.ipynb", "study.toml"
    tables = sheets.tabulate_analyses

    def run(self, progress: Progress = no_progress) -> list[Analysis]:
        """Return each analysis, in the study's order.

        Parameters
        ----------
        progress : callable, optional
            Is told the share that is done.
        """
        analyses = []
        for case in self.cases:
            analyses.append(case.analyse())
            progress(len(analyses) / len(self.cases))
        return analyses

    def record(self, outcome: Sequence[Analysis]) -> Json:
        return results_of(outcome)

    def cases_behind(self, outcome: Sequence[Analysis]) -> Sequence[Analysis]:
        return outcome

    def job(self) -> Job:
        """A lone data set has the simpler notebook."""
        job = super().job()
        if self.programme.file or self.changed().keys() & {"by", "control_rti"}:
            return job
        (stored,) = job.inputs
        options = self.changed(SettingOptions, ReadOptions, Selection)
        return replace(job, kind="analysis", parameters={"data": f"{INPUTS}/{stored}", **options})


class AnalysisRequest(IndexRequest):
    """The index or the rating of one data set, with no control.

    Examples
    --------
    >>> import addt_kit as ak
    >>> request = ak.report.AnalysisRequest(data=ak.datasets.example("polyamide").to_frame())
    >>> request.case.data.name
    'data'
    """

    report_kind, notebook, example = "analysis", "thermal_index_report.ipynb", "polyamide.csv"

    @property
    def case(self) -> Case:
        """The `data` and the `settings`."""
        if len(self.cases) > 1 or self.cases[0].control or self.programme.file:
            raise InputError("A study file, a control or several groups need study_report.ipynb.")
        return self.cases[0]


class ServiceRequest(DataRequest, ServiceQuestion):
    """A request that may name a service, whose profile's file is then one of its inputs."""

    @classmethod
    def recompute(cls, stored: StoredReport) -> Recomputed:
        if isinstance(profile := stored.parameters.get("profile"), dict):
            profile = attachments.restore_profile(profile)
        elif profile and not typed_steps(profile):
            profile = stored.input(profile)
        return super().recompute(
            replace(stored, parameters=stored.parameters | {"profile": profile})
        )

    @cached_property
    def programme(self) -> Study:
        return replace(super().programme, by_property=True)

    @property
    def files(self) -> dict[str, Path]:
        return super().files | profile_file(self.profile)

    def stated(self, outcome: Any) -> Json:
        return super().stated(outcome) | {
            "profile": next(iter(profile_file(self.profile)), self.profile)
        }

    def job(self) -> Job:
        job = super().job()
        for name in profile_file(self.profile):
            job.parameters["profile"] = f"{INPUTS}/{name}"
        return replace(job, inputs=self.files)


class LifeRequest(ServiceRequest, LifeQuestion):
    """The life of each analysis in one service, as in ``addt life``.

    Examples
    --------
    >>> import addt_kit as ak
    >>> request = ak.report.LifeRequest(data=ak.report.EXAMPLES / "polyamide.csv", at=120)
    >>> request.record(request.run())["analyses"][0]["life"]["hours"] > 100_000
    True
    """

    report_kind, notebook, example = "life", "service_life.ipynb", "polyamide.csv"
    tables = sheets.tabulate_lives
    question = tuple(LifeQuestion.model_fields)

    @model_validator(mode="after")
    def _check_service(self) -> Self:
        self._refuse(["service_celsius"], "A life takes its temperature from --at, and not {}.")
        return self

    @classmethod
    def with_example(cls, keys: Json) -> Json:
        if not {"data", "study", "at", "profile"} & set(keys):
            keys = keys | {"profile": EXAMPLES / "housing_log.csv"}
        return super().with_example(keys)

    @property
    def cases(self) -> Sequence[Case]:
        """Each analysis. Its `subject` names the material and property that it answers for."""
        return [replace(case, subject=name_subject(case)) for case in super().cases]

    def run(self, progress: Progress = no_progress) -> list[ServiceLife]:
        """Return the life of each analysis.

        Parameters
        ----------
        progress : callable, optional
            Is told the share that is done.
        """
        return [service_life(case.analyse(), **self._asked) for case in self.cases]

    def record(self, outcome: Sequence[ServiceLife]) -> Json:
        return life_results(outcome)

    def cases_behind(self, outcome: Sequence[ServiceLife]) -> list[Analysis]:
        return [life.analysis for life in outcome]

    def job(self) -> Job:
        for case in self.cases:
            read_service(case.settings, **self._asked)
        if self.fraction:  # only an analysis knows whether it can give that life
            self.run()
        job = super().job()
        return replace(job, name=f"{job.name}-life")


class ComparisonRequest(ServiceRequest, ComparisonQuestion):
    """Whether each material may replace a reference, as in ``addt compare``.

    Examples
    --------
    >>> import addt_kit as ak
    >>> request = ak.report.ComparisonRequest(data=ak.report.EXAMPLES / "resins.csv", by="Resin")
    >>> len(request.cases) > 1
    True
    """

    report_kind, notebook, example = "comparison", "comparison.ipynb", "resins.csv"
    tables = sheets.tabulate_comparison
    question = tuple(ComparisonQuestion.model_fields)

    @classmethod
    def with_example(cls, keys: Json) -> Json:
        return super().with_example(
            keys if {"data", "study"} & set(keys) else {"by": "Resin"} | keys
        )

    @cached_property
    def _matches(self) -> Matches:
        cases = super().cases
        require_one_question((case.settings, case.control) for case in cases)
        return match_materials([Entrant(c.name, c.subject, c.data) for c in cases], self.reference)

    @property
    def cases(self) -> Sequence[Case]:
        """Each analysis. Its `subject` says what it was matched as, and travels with the PDF."""
        materials, properties, _ = self._matches
        return [
            replace(case, subject=Subject(material, what or case.subject.property))
            for case, material, what in zip(super().cases, materials, properties, strict=True)
        ]

    def run(self, progress: Progress = no_progress) -> MaterialComparison:
        """Return the comparison.

        Parameters
        ----------
        progress : callable, optional
            Is told the share that is done.
        """
        analyses = {(c.subject.material, c.subject.property): c.analyse() for c in self.cases}
        question: Json = self._asked | {"reference": self._matches.reference}
        return compare_materials(analyses, **question)

    def record(self, outcome: MaterialComparison) -> Json:
        return comparison_results(outcome)

    def job(self) -> Job:
        if self.has_service:
            read_service(self.cases[0].settings, self.at, self.profile)
        name = "-".join(folder_name(Path(file)) for file in self._sources[:3])[:150]
        return replace(super().job(), name=f"{name}-comparison")


class StatusRequest(DataRequest, StatusQuestion, PullLimits):
    """The forecast of a running programme, as in ``addt status``.

    Examples
    --------
    >>> import addt_kit as ak
    >>> request = ak.report.StatusRequest(data=ak.report.EXAMPLES / "polyester.csv", goal="140")
    >>> request.run().goal
    140.0
    """

    report_kind, notebook, example = "status", "programme_status.ipynb", "polyester.csv"
    tables = sheets.tabulate_status
    question = (*StatusQuestion.model_fields, *PullLimits.model_fields)
    lists_specimens = False

    @model_validator(mode="after")
    def _check_service(self) -> Self:
        self._refuse(["service_celsius"], "A status states no life in service. Leave out {}.")
        return self

    def run(self, progress: Progress = no_progress) -> Status:
        """Return the status.

        Parameters
        ----------
        progress : callable, optional
            Is told the share that is done.
        """
        limits = Limits(**self.given(PullLimits))
        return status(list(self.cases_so_far), limits=limits, **self.given(StatusQuestion))

    def record(self, outcome: Status) -> Json:
        return status_results(outcome)

    def stated(self, outcome: Status) -> Json:
        calendar, today = outcome.calendar, _read_clock(outcome)
        stated = super().stated(outcome) | {"method": None, "path": None, "interval": None}
        stated |= {"now": None if today else calendar.now, "until": calendar.until, "today": today}
        if calendar.now < calendar.latest_pull:
            stated["latest_pull"] = calendar.latest_pull
        return stated

    def cases_behind(self, outcome: Status) -> Sequence[Case | Waiting]:
        """Results that were set aside were not analysed, and so must not travel."""
        if outcome.calendar.now >= outcome.calendar.latest_pull:
            return self.cases_so_far
        earlier = list(map(case_as_it_stood, self.cases_so_far, outcome.analyses))
        return list(filter(None, earlier)) if all(earlier) else []

    def job(self) -> Job:
        """A stored report must not read the clock, and tomorrow's must not replace today's."""
        job, outcome = super().job(), self.run()
        present = outcome.calendar.date(outcome.calendar.now) or f"{outcome.calendar.now:.0f}h"
        parameters = job.parameters | {"today": _read_clock(outcome)}
        return replace(job, name=f"{job.name}-status-{present}", parameters=parameters)


def _read_clock(outcome: Status) -> str | None:
    """Return the day that a status took for the present, if it was the clock's."""
    today = outcome.calendar.date(outcome.calendar.today)
    return today.isoformat() if today else None


_REQUESTS = (
    AnalysisRequest,
    IndexRequest,
    LifeRequest,
    ComparisonRequest,
    StatusRequest,
    PlanRequest,
    SimulationRequest,
)
KINDS: dict[str, type[Request]] = {request.report_kind: request for request in _REQUESTS}
ANALYSES = ("analysis", "study")  # the kinds that state an index or a rating
# The kinds that a laboratory issues and revises, each with the document that it is.
ISSUED = dict.fromkeys(ANALYSES, "thermal index") | {"life": "life", "comparison": "comparison"}


def identify_kind(results: Json) -> str | None:
    """Return the kind of report that has results of this form, or None for a user's own form."""
    first: Json = next(iter(results.get("analyses") or ()), {})
    marks = {"comparisons": "comparison", "proposed": "plan", "cells": "simulation"}
    marks |= {"forecast": "status", "life": "life", "headline": "study"}
    return next((kind for key, kind in marks.items() if key in results or key in first), None)


def record_question(kind: str, settings: Json, files: Mapping[str, str | Path]) -> Json:
    """Return those of a notebook's settings that give its results from the cases alone. A
    profile's file becomes its steps."""
    asked = {name: settings[name] for name in KINDS[kind].question if name in settings}
    if isinstance(profile := asked.get("profile"), str) and profile in files:
        asked["profile"] = read_profile(files[profile])
    if isinstance(profile := asked.get("profile"), MissionProfile):
        asked["profile"] = asdict(profile)
    return plain(asked)
