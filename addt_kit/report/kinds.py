"""The kinds of report. Each is a notebook and a request, which holds all that was asked.

`--json`, the notebook and `verify` all get their numbers from the request's `run`.
"""

import atexit
import json
import os
import re
import shutil
import tempfile
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, ClassVar, NamedTuple, Self

from pydantic import BeforeValidator, model_validator

from addt_kit.analysis.analysis import Analysis, Subject
from addt_kit.analysis.comparison import (
    MaterialComparison,
    compare_materials,
    find_reference,
    require_one_question,
)
from addt_kit.analysis.life import ServiceLife, profile_file, read_service, service_life
from addt_kit.analysis.records import comparison_results, life_results, results_of
from addt_kit.analysis.settings import Settings
from addt_kit.analysis.study import Case, Study, Waiting, require_results
from addt_kit.coercion import (
    Name,
    Names,
    Options,
    doubt_about_commas,
    read_list,
    read_pairs,
    unwrap,
)
from addt_kit.data.dataset import AgeingData
from addt_kit.data.mission import MissionProfile
from addt_kit.data.text import text_of
from addt_kit.errors import InputError, NoIndexError, ReportError
from addt_kit.formatting import degrees, flags
from addt_kit.models.endpoint import DEFAULT_TARGET_HOURS
from addt_kit.models.intervals import OvenAllowance
from addt_kit.models.parametric import fit_parametric
from addt_kit.models.paths import DEFAULT_PATH
from addt_kit.models.specification import METHODS
from addt_kit.options import (
    ComparisonQuestion,
    ControlOptions,
    Groups,
    LifeQuestion,
    Limits,
    PlanningValues,
    PlanOptions,
    PlanQuestion,
    PullLimits,
    ReadOptions,
    Selection,
    SettingOptions,
    SimulationQuestion,
    StatusQuestion,
)
from addt_kit.planning.assessment import Forecast, Trial, confirm, forecast
from addt_kit.planning.optimiser import propose_plan
from addt_kit.planning.paper import SCENARIOS, SETTINGS
from addt_kit.planning.plan import AgeingPlan, Pull, TrueModel
from addt_kit.planning.results_json import plan_results, simulation_results
from addt_kit.planning.simulation import (
    Checkpoint,
    Experiment,
    Performance,
    simulate,
    summarise_runs,
)
from addt_kit.programme.results_json import status_results
from addt_kit.programme.status import Status, case_as_it_stood, status
from addt_kit.reading.mission import read_profile, typed_steps
from addt_kit.reading.options import WORKBOOKS
from addt_kit.reading.reader import read
from addt_kit.report import attachments, sheets
from addt_kit.report.manifest import INPUTS, RECIPE, sha256
from addt_kit.report.stored_notebook import kept_file
from addt_kit.resources import bundled
from addt_kit.strict_json import Json, plain
from addt_kit.version import __version__

EXAMPLES = bundled("examples")  # the folder of the simulated examples
Progress = Callable[[float], None]  # is told the fraction done


def _quiet(_: float) -> None:
    """Show no progress."""


@dataclass(frozen=True)
class Job:
    """What a report's folder is built from."""

    kind: str
    name: str  # of the folder
    parameters: Json  # for the notebook; paths in them point into the report's inputs
    inputs: Mapping[str, Path | bytes] = field(default_factory=dict)  # by name within inputs
    seed: int | None = None
    study: Study | None = None  # already read
    cases: Sequence[Case] = ()  # whose specimens results.xlsx lists

    @property
    def not_analysed(self) -> tuple[str, ...]:
        """The sheets and groups of the input files that no analysis uses."""
        origins = []
        for case in self.study.cases_so_far if self.study else ():
            if isinstance(case, Waiting):
                origins.append(case.refusal.origin)
            else:
                origins += [data.origin for _, data in attachments.data_sets(case)]
        unused: dict[str, list[str]] = {}
        for origin in origins:
            so_far = unused.get(origin.file, origin.unread)
            unused[origin.file] = [part for part in so_far if part in origin.unread]
        return tuple(f"{part} in {file}" for file, parts in unused.items() for part in parts)


def folder_name(path: Path) -> str:
    """Return the input's stem, unless that could not name a visible folder."""
    return re.sub(r"^\.+", "_", text_of(path.stem)).rstrip(". ")[:200] or "report"


@dataclass(frozen=True)
class StoredReport:
    """What a report was made from, as its folder or its PDF keeps it."""

    parameters: Json  # of its notebook
    folder: Path
    inputs: Collection[str]  # the hashed files, by their names within the folder
    made_with: str  # the version of addt_kit
    attached: Sequence[Case | Waiting] | None = None  # by a recipe, in place of the inputs
    kind: str = ""  # as that recipe states it

    def input(self, written: str | Path) -> Path:
        """Return the stored file that a parameter names. No other file may be read."""
        if (name := Path(written).as_posix()) not in self.inputs:
            raise ReportError(f"{name} is not one of the report's inputs.")
        return self.folder / name

    @cached_property
    def study(self) -> Study:
        request = IndexRequest.from_stored(self).replace(stored_in=self.folder / INPUTS)
        for name in request.programme.files:
            self.input(f"{INPUTS}/{name}")
        return request.programme

    @cached_property
    def cases_so_far(self) -> Sequence[Case | Waiting]:
        return self.study.cases_so_far if self.attached is None else self.attached

    @cached_property
    def cases(self) -> Sequence[Case]:
        """Where a new report would be refused as having no end point, an old one is recomputed."""
        return require_results(self.cases_so_far)


def from_recipe(
    recipe: Json, specimens: bytes, folder: Path, inputs: Collection[str]
) -> StoredReport:
    """Return a report as its notebook described it. Of `folder`, only simulated runs are read."""
    cases = attachments.recorded_cases(recipe["cases"], specimens)
    question, kind = recipe.get("parameters", {}), recipe.get("kind", "study")
    return StoredReport(question, folder, inputs, recipe["addt_kit"], cases, kind)


def recorded_report(notebook: Json, folder: Path, inputs: Collection[str]) -> StoredReport | None:
    """Return what an executed notebook really analysed, or None if it does not say."""
    recipe = json.loads(kept_file(notebook, RECIPE) or "{}")
    if "cases" not in recipe:
        return None
    return from_recipe(recipe, kept_file(notebook, attachments.SPECIMENS) or b"", folder, inputs)


@dataclass(frozen=True)
class Recomputed:
    results: Json  # in the form of results.json
    cases: Sequence[Case] = ()  # whose specimens results.xlsx lists
    skipped: tuple[str, ...] = ()  # patterns for the places in `results` that are not to be trusted
    caveat: str = ""  # a sentence that says what those are


class Request(Options):
    """All that was asked for one report."""

    kind: ClassVar[str]
    notebook: ClassVar[str]
    tables: ClassVar[Callable[[Json], sheets.Sheets]]  # for results.xlsx
    question: ClassVar[tuple[str, ...]] = ()  # all that the results follow from, but the cases
    lists_specimens: ClassVar[bool] = True  # in results.xlsx
    bundle: ClassVar[str]  # the parameter that holds, as a table, options that have no line
    _stored: StoredReport | None = None

    @classmethod
    def _list_options_in_docstring(cls) -> None:
        """They are those of the command, whose help lists them."""

    @model_validator(mode="before")
    @classmethod
    def _unpack_bundle(cls, keys: Json) -> Json:
        bundled_keys = read_pairs(keys.get(cls.bundle, {}))
        if twice := [name for name in bundled_keys if name in keys]:
            raise InputError(f"{twice[0]} is both a parameter and in `{cls.bundle}`. Keep one.")
        own = {name: value for name, value in keys.items() if name != cls.bundle}
        return own | {name: value for name, value in bundled_keys.items() if value is not None}

    @classmethod
    def key_names(cls) -> list[str]:
        return [*super().key_names(), cls.bundle]

    @classmethod
    def with_example(cls, keys: Json) -> Json:
        """Return a notebook's parameters, with a simulated example if they name no input."""
        raise NotImplementedError

    @classmethod
    def from_stored(cls, stored: StoredReport) -> Self:
        """Return the request of a report of any version. Its other parameters concern the copy."""
        known = cls.key_names()
        request = cls(**{name: value for name, value in stored.parameters.items() if name in known})
        request._stored = stored
        return request

    @classmethod
    def recompute(cls, stored: StoredReport) -> Recomputed:
        request = cls.from_stored(stored)
        results = request.record(request.run())
        return Recomputed(results, stored.cases if cls.lists_specimens else ())

    def run(self, progress: Progress = _quiet) -> Any:
        raise NotImplementedError

    def record(self, outcome: Any) -> Json:
        """Return what results.json holds.

        Parameters
        ----------
        outcome : object
            What `run` returned.
        """
        raise NotImplementedError

    def stated(self, outcome: Any) -> Json:
        """Return the settings that the report prints. They include the `question`."""
        raise NotImplementedError

    def cases_behind(self, outcome: Any) -> Sequence[Analysis | Case | Waiting]:
        """Return the analyses whose specimens and settings the report attaches."""
        raise NotImplementedError

    def job(self) -> Job:
        """Return what the folder is built from. Bad input is refused before a kernel starts."""
        raise NotImplementedError

    @property
    def files(self) -> dict[str, Path]:
        """Every input, by the name under which a report stores it."""
        raise NotImplementedError

    def _refuse(self, names: Iterable[str], message: str) -> None:
        """Refuse any of these options that was changed. They take the place of {} in `message`."""
        if extra := [name for name in names if name in self.changed()]:
            raise InputError(message.format(flags(extra)))


# Reports on ageing data


def _save_frame(source: Any) -> Any:
    """Return a DataFrame as a file, since a report keeps its inputs. A file's name stays."""
    if isinstance(source, str | os.PathLike | int | float):  # papermill makes a number of "2024"
        return source
    if not hasattr(source, "to_csv"):
        raise ValueError("must be a file's path or a DataFrame")
    path = Path(tempfile.mkdtemp(prefix="addt-"), "data.csv")
    atexit.register(shutil.rmtree, path.parent, ignore_errors=True)
    is_labelled = any(name and name not in source.columns for name in source.index.names)
    source.to_csv(path, index=is_labelled, float_format=_spell_number, lineterminator="\n")
    return path


def _spell_number(number: float) -> str:
    """Return every digit. Three decimals, as in 1.008, could be taken for thousands."""
    text = repr(float(number))
    return f"{text}0" if re.search(r"\.\d{3}$", text) else text


_Sources = Annotated[Names, BeforeValidator(lambda data: list(map(_save_frame, read_list(data))))]


class DataRequest(Request, ControlOptions, Groups, ReadOptions, SettingOptions):
    """A request about data files or a study."""

    bundle = "overrides"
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

    @property
    def _sources(self) -> tuple[str, ...]:
        return (self.study,) if isinstance(self.study, str) else self.data

    @cached_property
    def programme(self) -> Study:
        """The study: that of the study file, or the one that the data files amount to."""
        source = self.study if isinstance(self.study, dict) else self._sources[0]
        if isinstance(source, str) and not _is_study_file(source):
            return Study.load(self._describe_study(str), stored_in=self.stored_in)
        return Study.load(source, self.given(SettingOptions), stored_in=self.stored_in)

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
        return (self._stored or self.programme).cases_so_far

    @property
    def cases(self) -> Sequence[Case]:
        """Each analysis with its `name`, `data`, `settings` and `control`, read and checked."""
        return (self._stored or self.programme).cases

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
        return Job(self.kind, name, parameters, study.files, seed, study, cases)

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

    kind, notebook, example = "study", "study_report.ipynb", "study.toml"
    tables = sheets.of_analyses

    def run(self, progress: Progress = _quiet) -> list[Analysis]:
        """Return each analysis, in the study's order."""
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

    kind, notebook, example = "analysis", "thermal_index_report.ipynb", "polyamide.csv"

    @property
    def case(self) -> Case:
        """The `data` and the `settings`."""
        if len(self.cases) > 1 or self.cases[0].control or self.programme.file:
            raise InputError("A study file, a control or several groups need study_report.ipynb.")
        return self.cases[0]


class LifeRequest(DataRequest, LifeQuestion):
    """The life of each analysis in one service, as in ``addt life``.

    Examples
    --------
    >>> import addt_kit as ak
    >>> request = ak.report.LifeRequest(data=ak.report.EXAMPLES / "polyamide.csv", at=120)
    >>> request.record(request.run())["analyses"][0]["life"]["hours"] > 100_000
    True
    """

    kind, notebook, example = "life", "service_life.ipynb", "polyamide.csv"
    tables = sheets.of_lives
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

    @classmethod
    def recompute(cls, stored: StoredReport) -> Recomputed:
        if isinstance(profile := stored.parameters.get("profile"), dict):
            profile = attachments.recorded_profile(profile)
        elif profile and not typed_steps(profile):
            profile = stored.input(profile)
        return super().recompute(
            replace(stored, parameters=stored.parameters | {"profile": profile})
        )

    def run(self, progress: Progress = _quiet) -> list[ServiceLife]:
        """Return the life of each analysis."""
        return [service_life(case.analyse(), **self._asked) for case in self.cases]

    def record(self, outcome: Sequence[ServiceLife]) -> Json:
        return life_results(outcome)

    def cases_behind(self, outcome: Sequence[ServiceLife]) -> list[Analysis]:
        return [life.analysis for life in outcome]

    @property
    def files(self) -> dict[str, Path]:
        return super().files | profile_file(self.profile)

    def stated(self, outcome: Any) -> Json:
        return super().stated(outcome) | {
            "profile": next(iter(profile_file(self.profile)), self.profile)
        }

    def job(self) -> Job:
        for case in self.cases:
            read_service(case.settings, **self._asked)
        job = super().job()
        for name in profile_file(self.profile):
            job.parameters["profile"] = f"{INPUTS}/{name}"
        return replace(job, name=f"{job.name}-life", inputs=self.files)


class ComparisonRequest(DataRequest, ComparisonQuestion):
    """The materials' ranks, and how each differs from a reference, as in ``addt compare``.

    Examples
    --------
    >>> import addt_kit as ak
    >>> request = ak.report.ComparisonRequest(data=ak.report.EXAMPLES / "resins.csv", by="Resin")
    >>> len(request.cases) > 1
    True
    """

    kind, notebook, example = "comparison", "comparison.ipynb", "resins.csv"
    tables = sheets.of_comparison
    question = tuple(ComparisonQuestion.model_fields)

    @classmethod
    def with_example(cls, keys: Json) -> Json:
        return super().with_example(
            keys if {"data", "study"} & set(keys) else {"by": "Resin"} | keys
        )

    def _check_materials(self) -> None:
        find_reference([case.name for case in self.cases], self.reference, self.margin)
        require_one_question((case.settings, case.control) for case in self.cases)

    def run(self, progress: Progress = _quiet) -> MaterialComparison:
        """Return the comparison."""
        self._check_materials()
        return compare_materials([case.analyse() for case in self.cases], **self._asked)

    def record(self, outcome: MaterialComparison) -> Json:
        return comparison_results(outcome)

    def job(self) -> Job:
        self._check_materials()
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

    kind, notebook, example = "status", "programme_status.ipynb", "polyester.csv"
    tables = sheets.of_status
    question = (*StatusQuestion.model_fields, *PullLimits.model_fields)
    lists_specimens = False

    @model_validator(mode="after")
    def _check_service(self) -> Self:
        self._refuse(["service_celsius"], "A status states no life in service. Leave out {}.")
        return self

    def run(self, progress: Progress = _quiet) -> Status:
        """Return the status."""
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


# Reports on a test that has not begun

_COLDEST_INDEX, _HOTTEST_INDEX = -200.0, 1000.0
_ROUGH = ("life", "life_celsius", "activation_ev", "scatter")
_GRID = ("ovens", "hours", "pulls", "specimens", "unaged")
_SIMULATED = ("mean*", "bias", "sd*", "rmse*", "failed", "runs")
_RUNS = "runs.jsonl"


class PlanningRequest(Request, Selection, ReadOptions, PlanningValues, PlanOptions):
    """A request that gives a true model and a plan."""

    bundle = "reading"
    lists_specimens = False

    pilot: Annotated[Name, BeforeValidator(_save_frame)] | None = None

    @model_validator(mode="after")
    def _check_reading(self) -> Self:
        if not self.pilot:
            self._refuse(self._reading, "{} is for reading a file given by --pilot.")
        return self

    @property
    def _reading(self) -> Json:
        return self.changed(ReadOptions, Selection)

    def _refuse_beside(self, flag: str, *names: str) -> None:
        self._refuse(names, f"{flag} cannot be combined with {{}}. Choose one.")

    @cached_property
    def pilot_data(self) -> AgeingData | None:
        """The pilot's specimens."""
        if self._stored and self._stored.attached:
            ((_, pilot),) = attachments.data_sets(self._stored.attached[0])
            return pilot
        if not self.pilot:
            return None
        return read(self._stored.input(self.pilot) if self._stored else self.pilot, **self._reading)

    @cached_property
    def truth(self) -> TrueModel:
        """The planning values."""
        hours = DEFAULT_TARGET_HOURS if self.target_hours is None else self.target_hours
        path, retention = self.path or DEFAULT_PATH, self.retention
        if self.setting:
            self._refuse_beside("--setting", "pilot", *_ROUGH, "path", "shape")
            paper = SETTINGS[self.setting]
            model = replace(paper, retention=retention, limit=self.limit, target_hours=hours)
        elif self.pilot_data:
            self._refuse_beside("--pilot", *_ROUGH)
            try:
                fit = fit_parametric(self.pilot_data, path=path, shape=self.shape)
                model = TrueModel.from_fit(fit, retention, hours, limit=self.limit)
            except NoIndexError as error:
                raise InputError(f"The pilot gives no planning values. {error}") from None
        elif missing := [name for name in _ROUGH if getattr(self, name) is None]:
            raise InputError(f"Planning values are needed. Give --pilot FILE, or {flags(missing)}.")
        else:
            self._refuse_beside("--life", "limit")
            rough = (getattr(self, name) for name in _ROUGH)
            model = TrueModel.from_life(
                *rough, path=path, shape=self.shape, retention=retention, target_hours=hours
            )
        if not _COLDEST_INDEX < model.thermal_index < _HOTTEST_INDEX:
            raise InputError(
                f"These planning values give no index between {degrees(_COLDEST_INDEX, 0)} and "
                f"{degrees(_HOTTEST_INDEX, 0)}. Check the life, the target time and their units."
            )
        return model if self.rho is None else replace(model, rho=self.rho)

    @cached_property
    def plan(self) -> AgeingPlan:
        """The plan as it was given."""
        size, unaged = self.specimens or 5, 10 if self.unaged is None else self.unaged
        if self.scenario:
            self._refuse_beside("--scenario", *_GRID)
            return SCENARIOS[self.scenario]
        if self.pulls:
            self._refuse_beside("--pulls", "ovens", "hours")
            ovens = " ".join(self.pulls).split()
            pulls = (Pull(*pull, size) for oven in ovens for pull in _read_pulls(oven))
            return AgeingPlan(tuple(pulls), unaged)
        if self.ovens and self.hours:
            return AgeingPlan.grid(self.ovens, self.hours, size, unaged)
        if self.pilot_data and not self.changed(PlanOptions):
            return AgeingPlan.of(self.pilot_data)
        raise InputError(
            "A plan is needed. Give --ovens and --hours, as in --ovens 170 180 190 200 --hours "
            "504 1008 2016 4032, or each oven's own times with --pulls."
        )

    @property
    def fitted_path(self) -> str:
        """The paper fits the log-logistic path in both settings, wrongly in the second."""
        return DEFAULT_PATH if self.setting else self.truth.path

    @property
    def files(self) -> dict[str, Path]:
        return {Path(self.pilot).name: Path(self.pilot)} if self.pilot else {}

    def cases_behind(self, outcome: Any) -> list[Case]:
        pilot = self.pilot_data
        return [Case(pilot.name, Subject(), pilot, Settings(), None)] if pilot else []

    def stated(self, outcome: Any = None) -> Json:
        """Files are recorded by their content, and never by where they lay."""
        return {name: getattr(self, name) for name in self.question} | {"reading": self._reading}

    def job(self) -> Job:
        parameters = self.stated()
        if self.pilot:
            parameters["pilot"] = f"{INPUTS}/{Path(self.pilot).name}"
        return Job(self.kind, self.kind, parameters, self.files, parameters["seed"])


def _read_pulls(text: str) -> list[tuple[float, float]]:
    if doubt := doubt_about_commas(text, hours=True):
        raise InputError(
            f"--pulls: {doubt}. To part two times, repeat the oven, as in 170=24 170=168."
        )
    try:
        celsius, times = text.split("=")
        return [(float(celsius), float(hours)) for hours in times.split(",")]
    except ValueError:
        raise InputError(
            f"--pulls takes an oven and its times, as in 170=2016,4032,6048; got {text}."
        ) from None


_PLANNED = (*PlanOptions.model_fields, *(n for n in PlanningValues.model_fields if n != "pilot"))


class Assessment(NamedTuple):
    given: Forecast
    proposed: Forecast
    trials: list[Trial]


class PlanRequest(PlanningRequest, Limits, PlanQuestion):
    """A plan's forecast, and a better plan, as in ``addt plan``.

    Examples
    --------
    >>> import addt_kit as ak
    >>> ak.report.PlanRequest(setting=1, scenario=6).plan.specimens
    110
    """

    kind, notebook = "plan", "test_plan.ipynb"
    tables = sheets.of_plan
    question = (*_PLANNED, *Limits.model_fields, *PlanQuestion.model_fields)

    @classmethod
    def with_example(cls, keys: Json) -> Json:
        has_values = {"pilot", "life", "setting"} & set(keys)
        return keys if has_values else keys | {"pilot": EXAMPLES / "polyamide.csv"}

    @classmethod
    def recompute(cls, stored: StoredReport) -> Recomputed:
        request = cls.from_stored(stored)
        return Recomputed(
            request.record(request.run(fitted_runs=2)),
            skipped=("*.simulated", "sd_cut*", "values_off", "cautions"),
            caveat="Not recomputed: the simulated fits, which give each plan's bias and SD, the "
            "cut in the SD, the trials with planning values that are off, and the cautions.",
        )

    @property
    def pilot_notice(self) -> str:
        """A running programme's log makes a fair pilot, but the proposal is not its schedule."""
        if self.pilot_data is None:
            return ""
        pending = sum(pull.specimens for pull in self.pilot_data.origin.pending)
        running = f"The pilot is still running, with {pending:,} specimens to pull. "
        return (
            f"{running if pending else ''}This plan is for a new test with fresh specimens, and "
            "its times count from that test's first day. For specimens that are in the ovens now, "
            "use “addt status”."
        )

    @property
    def limits(self) -> Limits:
        """The laboratory's limits."""
        return Limits(**self.given(Limits))

    @cached_property
    def proposal(self) -> AgeingPlan:
        """The better plan."""
        Experiment(self.truth, self.plan, self.runs)  # these two refuse what could not be run
        OvenAllowance.from_sd(self.oven_sd)
        return propose_plan(self.plan, self.truth, self.limits)

    def run(self, progress: Progress = _quiet, *, fitted_runs: int | None = None) -> Assessment:
        """Return the forecasts of the `given` and the `proposed` plan, and their `trials`.

        Parameters
        ----------
        progress : callable, optional
            Is told the fraction done.
        fitted_runs : int, optional
            In place of `runs`, for the simulated fits, which take most of the time.
        """
        plans = self.plan, self.proposal
        draws = self.model_dump(include={"standard", *PlanQuestion.model_fields})
        given, proposed = (forecast(plan, self.truth, **draws) for plan in plans)
        trials = confirm(
            *plans,
            self.truth,
            fitted_path=self.fitted_path,
            runs=fitted_runs or self.runs,
            seed=self.seed,
            progress=progress,
        )
        return Assessment(given, proposed, trials)

    def record(self, outcome: Assessment) -> Json:
        return plan_results(self.truth, *outcome, self.seed, self.limits)

    def job(self) -> Job:
        _ = self.proposal
        return super().job()


class SimulationRequest(PlanningRequest, SimulationQuestion):
    """Each method's bias and precision in simulated studies, as in ``addt simulate``.

    Examples
    --------
    >>> import addt_kit as ak
    >>> len(ak.report.SimulationRequest(paper=True, setting="I").experiments)
    8
    """

    kind, notebook = "simulation", "simulation_study.ipynb"
    tables = sheets.of_simulation
    question = (*_PLANNED, *SimulationQuestion.model_fields)

    @classmethod
    def with_example(cls, keys: Json) -> Json:
        return keys if {"pilot", "life", "setting"} & set(keys) else keys | {"paper": True}

    @classmethod
    def recompute(cls, stored: StoredReport) -> Recomputed:
        request = cls.from_stored(stored)
        if not request.checkpoint:
            return Recomputed(request.record(request.run()))
        saved, experiments = Checkpoint(stored.input(request.checkpoint)), request.experiments
        runs = [saved.runs_of(trial.setting, trial.scenario) for trial in experiments]
        if not any(runs) and stored.made_with != __version__:  # before 0.3.0 the keys were hashes
            few = [replace(trial, runs=2) for trial in experiments]
            return Recomputed(
                request.record(simulate(few, seed=request.seed, jobs=1)),
                skipped=tuple(f"cells.*.{name}" for name in _SIMULATED),
                caveat="Not recomputed: the simulated mean, bias, SD, RMSE and failures, since the "
                "stored runs do not say which experiment they belong to.",
            )
        if any(len(rows) != request.runs for rows in runs):
            raise ReportError(f"{request.checkpoint} does not hold every run.")
        pairs = zip(experiments, runs, strict=True)
        cells = [cell for pair in pairs for cell in summarise_runs(*pair)]
        caveat = "Not repeated: the single runs. Their stored indices were summarised afresh."
        return Recomputed(request.record(cells), caveat=caveat)

    @cached_property
    def experiments(self) -> list[Experiment]:
        """What is simulated. With `paper`, a setting or a scenario picks a part of its study."""
        runs, methods = self.runs, METHODS if self.method == "all" else (self.method,)
        if not self.paper:
            label = (self.setting or "own", self.scenario or 0)
            return [Experiment(self.truth, self.plan, runs, methods, self.fitted_path, *label)]
        own_values = (name for name in PlanningValues.model_fields if name != "setting")
        self._refuse_beside("--paper", *_GRID, *own_values)
        return [
            Experiment(truth, plan, runs, methods, DEFAULT_PATH, setting, scenario)
            for setting, truth in SETTINGS.items()
            for scenario, plan in SCENARIOS.items()
            if self.setting in (None, setting) and self.scenario in (None, scenario)
        ]

    @property
    def checkpoint_name(self) -> str:
        """A name for the file of finished runs, by which the same request finds it again."""
        return f".simulation-{sha256(repr((self.experiments, self.seed)).encode())[:12]}.jsonl"

    def run(self, progress: Progress = _quiet, **workers: Any) -> list[Performance]:
        """Return a cell for each experiment and method.

        Parameters
        ----------
        progress : callable, optional
            Is told the fraction done.
        **workers
            The `jobs` or the `scheduler`, as in `simulate`.
        """
        return simulate(
            self.experiments,
            seed=self.seed,
            checkpoint=self.checkpoint,
            progress=progress,
            **workers,
        )

    def record(self, outcome: list[Performance]) -> Json:
        return simulation_results(outcome, self.seed)

    @property
    def files(self) -> dict[str, Path]:
        return super().files | ({_RUNS: Path(self.checkpoint)} if self.checkpoint else {})

    def stated(self, outcome: Any = None) -> Json:
        return super().stated() | {"checkpoint": self.checkpoint and f"{INPUTS}/{_RUNS}"}

    def job(self) -> Job:
        """The notebook is given the finished runs, in their order, and need not repeat them."""
        job = super().job()
        runs = {_RUNS: Checkpoint(Path(self.checkpoint)).content()} if self.checkpoint else {}
        return replace(job, inputs={**job.inputs, **runs})


_REQUESTS = (
    AnalysisRequest,
    IndexRequest,
    LifeRequest,
    ComparisonRequest,
    StatusRequest,
    PlanRequest,
    SimulationRequest,
)
KINDS: dict[str, type[Request]] = {request.kind: request for request in _REQUESTS}
ANALYSES = ("analysis", "study")  # the kinds that state an index or a rating


def kind_of(results: Json) -> str | None:
    """Return the kind of report that has results of this form, or None for a user's own form."""
    first: Json = next(iter(results.get("analyses") or ()), {})
    marks = {"comparisons": "comparison", "proposed": "plan", "cells": "simulation"}
    marks |= {"forecast": "status", "life": "life", "headline": "study"}
    return next((kind for key, kind in marks.items() if key in results or key in first), None)


def question_of(kind: str, settings: Json, files: Mapping[str, str | Path]) -> Json:
    """Return those of a notebook's settings that give its results from the cases alone. A
    profile's file becomes its steps."""
    asked = {name: settings[name] for name in KINDS[kind].question if name in settings}
    if isinstance(profile := asked.get("profile"), str) and profile in files:
        asked["profile"] = read_profile(files[profile])
    if isinstance(profile := asked.get("profile"), MissionProfile):
        asked["profile"] = asdict(profile)
    return plain(asked)
