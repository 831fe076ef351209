"""The reports on a test that has not begun: a plan and a simulation."""

import math
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, model_validator

from addt_kit.analysis.analysis import Subject
from addt_kit.analysis.settings import Settings
from addt_kit.analysis.study import Case
from addt_kit.coercion import Name, doubt_about_commas
from addt_kit.data.dataset import AgeingData
from addt_kit.data.failures import FailureData
from addt_kit.errors import InputError, NoIndexError, ReportError
from addt_kit.formatting import degrees, flags, oven
from addt_kit.models.arrhenius import check_celsius, check_hours
from addt_kit.models.endpoint import DEFAULT_TARGET_HOURS
from addt_kit.models.parametric import fit_parametric
from addt_kit.models.paths import DEFAULT_PATH
from addt_kit.models.specification import METHODS
from addt_kit.options import (
    Limits,
    PlannedControl,
    PlanningValues,
    PlanOptions,
    PlanQuestion,
    ReadOptions,
    Rules,
    Selection,
    SimulationQuestion,
)
from addt_kit.planning.assessment import Assessment, assess, prepare_trial
from addt_kit.planning.paper import SCENARIOS, SETTINGS
from addt_kit.planning.plan import AgeingPlan, Pull, TrueModel
from addt_kit.planning.results_json import moment_after, plan_results, simulation_results
from addt_kit.planning.schedule import plan_by_rule
from addt_kit.planning.simulation import (
    Checkpoint,
    Experiment,
    Performance,
    simulate,
    summarise_runs,
)
from addt_kit.planning.trials import TrueControl
from addt_kit.reading.options import WORKBOOKS
from addt_kit.reading.reader import read
from addt_kit.reading.tokens import label_key
from addt_kit.report import attachments, sheets
from addt_kit.report.manifest import INPUTS, sha256
from addt_kit.report.plan_schedule import write_schedule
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
from addt_kit.standards.endurance import Control, Endurance
from addt_kit.strict_json import Json
from addt_kit.version import __version__

_COLDEST_INDEX, _HOTTEST_INDEX = -200.0, 1000.0
_ROUGH = ("life", "life_celsius", "activation_ev", "scatter")
_CONTROL_LIFE = ("control_life", "control_life_celsius")
_GRID = ("ovens", "hours", "pulls", "specimens", "unaged")
_SIMULATED = ("mean*", "bias", "sd*", "rmse*", "failed", "runs")
_RUNS = "runs.jsonl"


class PlanningRequest(Request, Selection, ReadOptions, PlanningValues, PlanOptions):
    """A request that gives a true model and a plan."""

    bundle = "reading"

    pilot: Annotated[Name, BeforeValidator(save_frame)] | None = None

    @model_validator(mode="after")
    def _check_reading(self) -> Self:
        if not self._pilot_files:
            self._refuse(self._reading, "{} is for reading a file given by --pilot.")
        return self

    @property
    def _reading(self) -> Json:
        return self.changed(ReadOptions, Selection)

    def _refuse_beside(self, flag: str, *names: str) -> None:
        self._refuse(names, f"{flag} cannot be combined with {{}}. Choose one.")

    @property
    def _pilot_files(self) -> dict[str, str]:
        """Each pilot's file, by its option."""
        return {"pilot": self.pilot} if self.pilot else {}

    @cached_property
    def _attached(self) -> list[AgeingData]:
        """The pilots that a stored report carries, the candidate's first."""
        cases = (self._stored and self._stored.attached) or ()
        pilots = (data for case in cases for _, data in attachments.data_sets(case))
        return [data for data in pilots if isinstance(data, AgeingData)]

    @cached_property
    def pilot_data(self) -> AgeingData | None:
        """The pilot's specimens."""
        if self._attached:
            return None if self.life or self.setting else self._attached[0]
        return self._read_pilot(self.pilot, self._reading) if self.pilot else None

    def _read_pilot(self, file: str, options: Json) -> AgeingData:
        data = read(self._stored.input(file) if self._stored else file, **options)
        if isinstance(data, FailureData) or data.repeated:
            held = "times to failure" if isinstance(data, FailureData) else "repeated measurements"
            raise InputError(
                f"{data.name} holds {held}, and only a destructive test can be planned "
                "or simulated. Give such a pilot, or leave out --pilot and give "
                f"{flags(_ROUGH)}."
            )
        return data

    @property
    def _hours(self) -> float:
        return DEFAULT_TARGET_HOURS if self.target_hours is None else self.target_hours

    def _fit_pilot(self, data: AgeingData, whose: str) -> TrueModel:
        try:
            fit = fit_parametric(data, path=self.path or DEFAULT_PATH, shape=self.shape)
            model = TrueModel.from_fit(fit, self.retention, self._hours, limit=self.limit)
        except NoIndexError as error:
            raise InputError(f"{whose} gives no planning values. {error}") from None
        return model if self.rho is None else replace(model, rho=self.rho)

    @cached_property
    def truth(self) -> TrueModel:
        """The planning values."""
        hours, path, retention = self._hours, self.path or DEFAULT_PATH, self.retention
        if self.setting:
            self._refuse_beside("--setting", "pilot", *_ROUGH, "path", "shape")
            paper = SETTINGS[self.setting]
            model = replace(paper, retention=retention, limit=self.limit, target_hours=hours)
        elif self.pilot_data:
            self._refuse_beside("--pilot", *_ROUGH)
            model = self._fit_pilot(self.pilot_data, "The pilot")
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

    def _stored_name(self, option: str) -> str:
        path, first = Path(self._pilot_files[option]), Path(next(iter(self._pilot_files.values())))
        return f"{option}-{path.name}" if path.name == first.name and path != first else path.name

    @property
    def files(self) -> dict[str, Path]:
        return {self._stored_name(option): Path(file) for option, file in self._pilot_files.items()}

    def cases_behind(self, outcome: Any) -> list[Case]:
        pilot = self.pilot_data
        return [Case(pilot.name, Subject(), pilot, Settings(), None)] if pilot else []

    def stated(self, outcome: Any = None) -> Json:
        """Files are recorded by their content, and never by where they lay."""
        return {name: getattr(self, name) for name in self.question} | {"reading": self._reading}

    def job(self) -> Job:
        pilots = {option: f"{INPUTS}/{self._stored_name(option)}" for option in self._pilot_files}
        parameters: Json = self.stated() | pilots
        return Job(self.report_kind, self.report_kind, parameters, self.files, parameters["seed"])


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


def _name_material(pilot: AgeingData | None) -> str:
    """Return the labels that picked a pilot's rows, or else its own name."""
    return (", ".join(label for _, label in pilot.origin.group) or pilot.name) if pilot else ""


_PLANNED = (*PlanOptions.model_fields, *(n for n in PlanningValues.model_fields if n != "pilot"))


class PlanRequest(PlanningRequest, PlannedControl, Limits, PlanQuestion):
    """What a plan is likely to give, and a better plan, as in ``addt plan``.

    Examples
    --------
    >>> import addt_kit as ak
    >>> ak.report.PlanRequest(setting=1, scenario=6).plan.specimens
    110
    """

    report_kind, notebook = "plan", "test_plan.ipynb"
    tables = sheets.tabulate_plan
    question = (
        *(*_PLANNED, *Limits.model_fields, *PlanQuestion.model_fields),
        *("control_rti", "control_name", *_CONTROL_LIFE),
    )

    @model_validator(mode="after")
    def _check_control(self) -> Self:
        if self.control_rti is None:
            self._refuse(PlannedControl.model_fields, "{} needs --control-rti, its RTI in °C.")
        if self.control_where and not (self.control or self.pilot):
            raise InputError("--control-where picks rows of a file. Give --control or --pilot.")
        if self.control or self.control_where:
            self._refuse_beside("A control's pilot", *_CONTROL_LIFE)
        if (self.control_life is None) != (self.control_life_celsius is None):
            raise InputError(f"{flags(_CONTROL_LIFE)} go together: hours, and their temperature.")
        return self

    @classmethod
    def with_example(cls, keys: Json) -> Json:
        has_values = {"pilot", "life", "setting"} & set(keys)
        return keys if has_values else keys | {"pilot": EXAMPLES / "polyamide.csv"}

    @classmethod
    def recompute(cls, stored: StoredReport) -> Recomputed:
        request = cls.from_stored(stored)
        return Recomputed(
            request.record(request.run(fitted_runs=1)),
            skipped=("*.simulated", "stands", "proposed", "cautions", "names"),
            caveat="Not recomputed: the simulated studies, which give the chances of each figure, "
            "its error, the choice between the plans, and the cautions.",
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

    @property
    def _pilot_files(self) -> dict[str, str]:
        return super()._pilot_files | ({"control": self.control} if self.control else {})

    @cached_property
    def control_data(self) -> AgeingData | None:
        """The specimens of the control's pilot."""
        if self._attached:
            return self._attached[-1] if len(self._attached) > bool(self.pilot_data) else None
        if not (file := self.control or (self.control_where and self.pilot)):
            return None
        # As in a report, the baseline is the candidate's own, and a CSV file has no sheets.
        sheet = self.sheet if file.lower().endswith(WORKBOOKS) else None
        own = {"where": self.control_where, "baseline": None, "sheet": sheet}
        return self._read_pilot(file, self._reading | own)

    @cached_property
    def true_control(self) -> TrueControl | None:
        """The control's planning values. What is not known of it is as for the candidate."""
        if (rti := self.control_rti) is None:
            return None
        if self.control_data:
            return TrueControl(self._fit_pilot(self.control_data, "The control's pilot"), rti)
        life, celsius = Rules().max_correlation_hours, check_celsius(rti)
        if self.control_life is not None and self.control_life_celsius is not None:
            life = check_hours(self.control_life, "--control-life")
            celsius = check_celsius(self.control_life_celsius)
        if not 0 < (own_life := self.truth.line.hours_at(celsius)) < math.inf:
            raise InputError(f"The control can have no life at {oven(celsius)}. Check that figure.")
        return TrueControl(self.truth.scale_lives(life / own_life), rti)

    @property
    def _materials(self) -> list[str]:
        """The schedule's labels, the candidate's first. A lone material may have none."""
        candidate = self.material or _name_material(self.pilot_data)
        if self.control_rti is None:
            return [candidate] if candidate else []
        theirs = _name_material(self.control_data)
        control = self.control_name or (theirs if theirs and theirs != candidate else "Control")
        return [candidate or "Candidate", control]

    @property
    def _response(self) -> str | None:
        pilot = self.pilot_data or self.control_data
        return self.property or (pilot.response_label if pilot else None)

    def _check_question(self) -> None:
        if len(set(map(label_key, self._materials))) < len(self._materials):
            raise InputError("The materials' names are alike. Change --material or --control-name.")
        Experiment(self.truth, self.plan, self.runs)  # refuses too many runs
        if self.true_control:
            self._refuse(["target_hours"], "A control sets the rating's time. Leave out {}.")
        Settings(standard=self.standard, target_hours=self.target_hours).headline_hours()
        try:
            if self.start:
                moment_after(self.start, self.plan.end_hours)
        except OverflowError:
            raise InputError("The plan ends after the year 9999. Check its times.") from None

    def run(
        self, progress: Progress = no_progress, *, fitted_runs: int | None = None
    ) -> Assessment:
        """Return the prospects of the `given` and the `proposed` plan, and whether it `stands`.

        Parameters
        ----------
        progress : callable, optional
            Is told the fraction done.
        fitted_runs : int, optional
            In place of `runs`, for the simulated fits, which take most of the time.
        """
        if not self._stored:  # earlier versions planned for any time
            self._check_question()
        return assess(
            self.plan,
            self.truth,
            self.limits,
            control=self.true_control,
            runs=self.runs,
            fitted_runs=fitted_runs,
            seed=self.seed,
            oven_sd=self.oven_sd,
            progress=progress,
        )

    def record(self, outcome: Assessment) -> Json:
        source = "pilot" if self.control_data else "life" if self.control_life else "rti"
        names = {"materials": self._materials, "property": self._response}
        return plan_results(self.truth, outcome, self.limits, self, source) | {"names": names}

    def write_schedules(self, outcome: Assessment) -> dict[str, bytes]:
        """Return each plan's schedule by its file's name, first that of the plan to follow.

        Parameters
        ----------
        outcome : object
            What `run` returned.
        """
        plans = {"pull_schedule.csv": outcome.proposed.plan}
        plans |= {} if outcome.stands else {"given_schedule.csv": self.plan}
        return {
            name: write_schedule(plan, self._response or "Result", self.start, self._materials)
            for name, plan in plans.items()
        }

    def cases_behind(self, outcome: Any) -> list[Case]:
        if not (self.control_data and self.control_rti is not None):
            return super().cases_behind(outcome)
        if not self.pilot_data:
            return [Case(self.control_data.name, Subject(), self.control_data, Settings(), None)]
        lives = Endurance.measured(self.control_data, self.retention, self.limit)
        control = Control(lives, self.control_rti)
        return [replace(case, control=control) for case in super().cases_behind(outcome)]

    def job(self) -> Job:
        self._check_question()
        trial = prepare_trial(self.plan, self.truth, self.true_control, self.limits, self.oven_sd)
        plan_by_rule(self.plan, trial.truths, self.limits)  # both refuse what could not be run
        job = super().job()
        return replace(job, parameters=job.parameters | {"control_where": self.control_where})


class SimulationRequest(PlanningRequest, SimulationQuestion):
    """Each method's bias and precision in simulated studies, as in ``addt simulate``.

    Examples
    --------
    >>> import addt_kit as ak
    >>> len(ak.report.SimulationRequest(paper=True, setting="I").experiments)
    8
    """

    report_kind, notebook = "simulation", "simulation_study.ipynb"
    tables = sheets.tabulate_simulation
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

    def run(self, progress: Progress = no_progress, **workers: Any) -> list[Performance]:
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
