"""The kinds of report. A new kind is a notebook and one entry in `KINDS`."""

import json
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, fields
from functools import cached_property
from pathlib import Path

from addt_kit.analysis.cases import Case, Waiting
from addt_kit.analysis.comparison import compare_materials
from addt_kit.analysis.life import service_life
from addt_kit.analysis.results_json import results_of
from addt_kit.analysis.service_records import comparison_results, life_results
from addt_kit.analysis.study import Study, study_of_file
from addt_kit.data.dataset import AgeingData
from addt_kit.data.mission import MissionProfile
from addt_kit.errors import ReportError
from addt_kit.planning.assessment import confirm, forecast
from addt_kit.planning.optimiser import Limits, propose_plan
from addt_kit.planning.request import Request
from addt_kit.planning.results_json import plan_results, simulation_results
from addt_kit.planning.simulation import Checkpoint, simulate, summarise_runs
from addt_kit.programme.results_json import status_results
from addt_kit.programme.status import status
from addt_kit.reading.mission import read_profile, typed_steps
from addt_kit.report import attachments, sheets
from addt_kit.report.manifest import INPUTS, RECIPE
from addt_kit.report.stored_notebook import kept_file
from addt_kit.strict_json import Json, plain
from addt_kit.version import __version__

# The options that are a command's own, and so its notebook's parameters.
STATUS_QUESTION = ("goal", "until", "now")
STATUS_LIMITS = ("allowed_ovens", "min_per_batch", "max_per_batch", "pull_every")
LIFE_QUESTION = ("at", "profile", "required", "test")
COMPARISON_QUESTION = ("reference", "margin", "same_ovens", "separate_ovens")

_SIMULATED = ("mean*", "bias", "sd*", "rmse*", "failed", "runs")


@dataclass(frozen=True)
class StoredReport:
    """What a report was made from, as its folder or its PDF keeps it."""

    parameters: Json  # of its notebook
    folder: Path
    inputs: Collection[str]  # the hashed files, by their names within the folder
    made_with: str  # the version of addt_kit
    attached: Sequence[Case | Waiting] | None = None  # by a recipe, in place of the inputs
    kind: str = ""  # as that recipe states it

    def stated(self, names: Iterable[str]) -> Json:
        return {name: self.parameters[name] for name in names if name in self.parameters}

    def input(self, written: str | Path) -> Path:
        """The stored file that a parameter names. No other file may be read."""
        if (name := Path(written).as_posix()) not in self.inputs:
            raise ReportError(f"{name} is not one of the report's inputs.")
        return self.folder / name

    @cached_property
    def study(self) -> Study:
        """For parameters that `jobs.job_for` or `jobs.study_job` made."""
        options = dict(self.parameters)
        source = options.get("study") or study_of_file(options.pop("data"), options)
        study = Study.load(source, options.get("overrides"), stored_in=self.folder / INPUTS)
        for name in study.files:
            self.input(f"{INPUTS}/{name}")
        return study

    @cached_property
    def cases_so_far(self) -> Sequence[Case | Waiting]:
        return self.study.cases_so_far if self.attached is None else self.attached

    @cached_property
    def cases(self) -> Sequence[Case]:
        return _without_waiting(self.cases_so_far)


def from_recipe(
    recipe: Json, specimens: bytes, folder: Path, inputs: Collection[str]
) -> StoredReport:
    """A report as its notebook described it. Only a simulation's runs are read from `folder`."""
    cases = attachments.recorded_cases(recipe["cases"], specimens)
    question, kind = recipe.get("parameters", {}), recipe.get("kind", "study")
    return StoredReport(question, folder, inputs, recipe["addt_kit"], cases, kind)


def recorded_report(notebook: Json, folder: Path, inputs: Collection[str]) -> StoredReport | None:
    """What an executed notebook really analysed, whatever it was asked. None if it does not say."""
    recipe = json.loads(kept_file(notebook, RECIPE) or "{}")
    if "cases" not in recipe:
        return None
    return from_recipe(recipe, kept_file(notebook, attachments.SPECIMENS) or b"", folder, inputs)


def cases_as_read(study: Study) -> list[Case]:
    """Even where a new report would be refused as having no end point, an old one is recomputed."""
    return _without_waiting(study.cases_so_far)


def _without_waiting(cases_so_far: Sequence[Case | Waiting]) -> list[Case]:
    cases = []
    for case in cases_so_far:
        if isinstance(case, Waiting):
            raise case.refusal
        cases.append(case)
    return cases


@dataclass(frozen=True)
class Recomputed:
    results: Json  # in the form of results.json
    cases: Sequence[Case] = ()  # whose specimens results.xlsx lists
    skipped: tuple[str, ...] = ()  # patterns for the places in `results` that are not to be trusted
    caveat: str = ""  # a sentence that says what those are


@dataclass(frozen=True)
class ReportKind:
    notebook: str
    recompute: Callable[[StoredReport], Recomputed]
    tables: Callable[[Json], sheets.Sheets]  # for results.xlsx
    question: Sequence[str] = ()  # all that its results follow from, besides the cases
    lists_specimens: bool = True  # in results.xlsx


def analysed(cases: Sequence[Case]) -> Recomputed:
    return Recomputed(results_of(case.analyse() for case in cases), cases)


def _study(stored: StoredReport) -> Recomputed:
    return analysed(stored.cases)


def lives_of(cases: Sequence[Case], question: Json) -> Json:
    return life_results(service_life(case.analyse(), **question) for case in cases)


def comparison_of(cases: Sequence[Case], question: Json) -> Json:
    return comparison_results(compare_materials([case.analyse() for case in cases], **question))


def plan_of(
    request: Request,
    limits: Limits,
    *,
    runs: int,
    seed: int,
    oven_sd: float | None = None,
    fitted_runs: int | None = None,
    progress: Callable[[float], None] = lambda _: None,
) -> Json:
    """`fitted_runs` replaces `runs` for the simulated fits, which take most of the time."""
    truth = request.truth
    plans = request.plan, propose_plan(request.plan, truth, limits)
    given, proposed = (
        forecast(plan, truth, standard=limits.standard, oven_sd=oven_sd, runs=runs, seed=seed)
        for plan in plans
    )
    trials = confirm(
        *plans,
        truth,
        fitted_path=request.fitted_path,
        runs=fitted_runs or runs,
        seed=seed,
        progress=progress,
    )
    return plan_results(truth, given, proposed, trials, seed, limits)


@dataclass(frozen=True)
class _RecordedRequest(Request):
    """Its pilot's specimens come from a recipe, and not from a file."""

    recorded_pilot: AgeingData | None = None

    @cached_property
    def pilot_data(self) -> AgeingData | None:
        return self.recorded_pilot


def _request(stored: StoredReport) -> Request:
    stated = stored.stated(each.name for each in fields(Request))
    if stored.attached:
        ((_, pilot),) = attachments.data_sets(stored.attached[0])
        return _RecordedRequest(**stated, recorded_pilot=pilot)
    if stated.get("pilot"):
        stated["pilot"] = str(stored.input(stated["pilot"]))
    return Request(**stated)


def _limits(stored: StoredReport) -> Limits:
    return Limits(**stored.stated(_LIMITS))


def _plan(stored: StoredReport) -> Recomputed:
    draws = stored.stated(["runs", "seed", "oven_sd"])
    return Recomputed(
        plan_of(_request(stored), _limits(stored), fitted_runs=2, **draws),
        skipped=("*.simulated", "sd_cut*", "values_off", "cautions"),
        caveat="Not recomputed: the simulated fits, which give each plan's bias and SD, the cut "
        "in the SD, the trials with planning values that are off, and the cautions.",
    )


def _simulation(stored: StoredReport) -> Recomputed:
    request, stated = _request(stored), stored.parameters
    experiments, seed = request.experiments(stated["runs"], stated["method"]), stated["seed"]
    if not stated.get("checkpoint"):
        return Recomputed(simulation_results(simulate(experiments, seed=seed), seed))
    saved = Checkpoint(stored.input(stated["checkpoint"]))
    runs = [saved.runs_of(trial.setting, trial.scenario) for trial in experiments]
    if not any(runs) and stored.made_with != __version__:  # before 0.3.0 the keys were hashes
        cells = simulate(request.experiments(2, stated["method"]), seed=seed, jobs=1)
        return Recomputed(
            simulation_results(cells, seed),
            skipped=tuple(f"cells.*.{name}" for name in _SIMULATED),
            caveat="Not recomputed: the simulated mean, bias, SD, RMSE and failures, since the "
            "stored runs do not say which experiment they belong to.",
        )
    if any(len(rows) != stated["runs"] for rows in runs):
        raise ReportError(f"{stated['checkpoint']} does not hold every run.")
    cells = [cell for pair in zip(experiments, runs, strict=True) for cell in summarise_runs(*pair)]
    caveat = "Not repeated: the single runs. Their stored indices were summarised afresh."
    return Recomputed(simulation_results(cells, seed), caveat=caveat)


def _status(stored: StoredReport) -> Recomputed:
    asked = stored.stated([*STATUS_QUESTION, "today", "latest_pull"])
    return Recomputed(status_results(status(stored.cases_so_far, limits=_limits(stored), **asked)))


def _life_question(stored: StoredReport) -> Json:
    asked = stored.stated(LIFE_QUESTION)
    if isinstance(profile := asked.get("profile"), dict):
        asked["profile"] = attachments.recorded_profile(profile)
    elif profile and not typed_steps(profile):
        asked["profile"] = read_profile(stored.input(profile))
    return asked


def _life(stored: StoredReport) -> Recomputed:
    return Recomputed(lives_of(stored.cases, _life_question(stored)), stored.cases)


def _comparison(stored: StoredReport) -> Recomputed:
    return Recomputed(comparison_of(stored.cases, stored.stated(COMPARISON_QUESTION)), stored.cases)


def kind_of(results: Json) -> str | None:
    """The kind of report that has results of this form. None for a form of the user's own."""
    first: Json = next(iter(results.get("analyses") or ()), {})
    marks = {"comparisons": "comparison", "proposed": "plan", "cells": "simulation"}
    marks |= {"forecast": "status", "life": "life", "headline": "study"}
    return next((kind for key, kind in marks.items() if key in results or key in first), None)


def question_of(kind: str, settings: Json, files: Mapping[str, str | Path]) -> Json:
    """Those of a notebook's settings that give its results from the cases alone. A profile's file
    becomes its steps."""
    asked = {name: settings[name] for name in KINDS[kind].question if name in settings}
    if isinstance(profile := asked.get("profile"), str) and profile in files:
        asked["profile"] = read_profile(files[profile])
    if isinstance(profile := asked.get("profile"), MissionProfile):
        asked["profile"] = asdict(profile)
    return plain(asked)


_LIMITS = [each.name for each in fields(Limits)]
_MODEL = [each.name for each in fields(Request) if each.name not in ("pilot", "reading")]

ANALYSES = ("analysis", "study")  # the kinds that state an index or a rating
KINDS = {
    "analysis": ReportKind("thermal_index_report.ipynb", _study, sheets.of_analyses),
    "study": ReportKind("study_report.ipynb", _study, sheets.of_analyses),
    "status": ReportKind(
        "programme_status.ipynb",
        _status,
        sheets.of_status,
        (*STATUS_QUESTION, "today", "latest_pull", *STATUS_LIMITS),
        lists_specimens=False,
    ),
    "life": ReportKind("service_life.ipynb", _life, sheets.of_lives, LIFE_QUESTION),
    "comparison": ReportKind(
        "comparison.ipynb", _comparison, sheets.of_comparison, COMPARISON_QUESTION
    ),
    "plan": ReportKind(
        "test_plan.ipynb",
        _plan,
        sheets.of_plan,
        (*_MODEL, *_LIMITS, "runs", "seed", "oven_sd"),
        lists_specimens=False,
    ),
    "simulation": ReportKind(
        "simulation_study.ipynb",
        _simulation,
        sheets.of_simulation,
        (*_MODEL, "runs", "seed", "method", "checkpoint"),
        lists_specimens=False,
    ),
}
