"""The options of `addt simulate` and `addt plan`, turned into a true model and a plan."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any, Self

from addt_kit.data.dataset import AgeingData
from addt_kit.errors import InputError, NoIndexError
from addt_kit.formatting import degrees, flags
from addt_kit.models.endpoint import DEFAULT_TARGET_HOURS, parse_retention
from addt_kit.models.parametric import fit_parametric
from addt_kit.models.paths import DEFAULT_PATH
from addt_kit.models.specification import METHODS
from addt_kit.number_lists import doubt_about_commas
from addt_kit.planning.paper import SCENARIOS, SETTINGS
from addt_kit.planning.plan import AgeingPlan, Pull, TrueModel
from addt_kit.planning.simulation import Experiment
from addt_kit.reading.reader import read

FOR_A_NEW_TEST = (
    "This plan is for a new test with fresh specimens, and its times count from that test's first "
    "day. For specimens that are in the ovens now, use “addt status”."
)
_COLDEST_INDEX, _HOTTEST_INDEX = -200.0, 1000.0
_LEAST_SCATTER = 1e-6
_ROUGH = ("life", "life_celsius", "activation_ev", "scatter")
_GRID = ("ovens", "hours", "pulls", "specimens", "unaged")
_MODEL = ("pilot", *_ROUGH, "rho", "path", "shape", "retention", "limit", "target_hours")


@dataclass(frozen=True)
class Request:
    """The options of `addt simulate` and `addt plan`, which give a `truth` and a `plan`.

    Parameters
    ----------
    paper : bool
        Rerun the paper's study.
    setting, scenario
        Take the true model, and the plan, from the paper.
    ovens, hours : sequence of float
        Temperatures, and the pull times that they share.
    pulls : sequence of str
        Each oven's own times instead, as in "170=2016,4032".
    specimens, unaged : int
        In each aged batch (5), and unaged (10).
    pilot : str
        A data file to take the planning values from.
    reading : mapping
        Options of `read`, for that file.
    life, life_celsius, activation_ev, scatter
        Rough planning values instead, as in `TrueModel.from_life`.
    rho, path, shape
        The correlation within a batch, and the true path with its steepness.
    retention, limit, target_hours
        The end point and time, as in `Fit.thermal_index`.

    Examples
    --------
    >>> import addt_kit as ak
    >>> ak.report.Request(setting="I", scenario=6).plan.specimens
    110
    """

    paper: bool = False
    setting: str | None = None
    scenario: int | None = None
    ovens: Sequence[float] = ()
    hours: Sequence[float] = ()
    pulls: Sequence[str] = ()
    specimens: int | None = None
    unaged: int | None = None
    pilot: str | None = None
    life: float | None = None
    life_celsius: float | None = None
    activation_ev: float | None = None
    scatter: float | str | None = None
    rho: float | None = None
    path: str | None = None
    shape: float | None = None
    retention: float | str | None = None
    limit: float | None = None
    target_hours: float | None = None
    reading: Mapping[str, Any] = field(default_factory=dict)

    @classmethod
    def of(cls, options: Mapping[str, Any]) -> Self:
        """From parsed options.

        Parameters
        ----------
        options : mapping
            By name. Those that are not fields are for reading the pilot's file.
        """
        own = {each.name for each in fields(cls)}
        reading = {name: value for name, value in options.items() if name not in own}
        if reading and "pilot" not in options:
            raise InputError(f"{flags(list(reading))} is for reading a file given by --pilot.")
        return cls(**{name: options[name] for name in own & set(options)}, reading=reading)

    def _given(self, *names: str) -> list[str]:
        return [name for name in names if getattr(self, name) not in (None, (), [])]

    def _refuse(self, beside: str, *names: str) -> None:
        if extra := self._given(*names):
            raise InputError(f"{beside} cannot be combined with {flags(extra, 'or')}. Choose one.")

    @cached_property
    def pilot_data(self) -> AgeingData | None:
        return read(self.pilot, **self.reading) if self.pilot else None

    @property
    def pilot_notice(self) -> str:
        """A running programme's log makes a fair pilot, but the proposal is not its schedule."""
        if self.pilot_data is None:
            return ""
        pending = sum(pull.specimens for pull in self.pilot_data.origin.pending)
        if not pending:
            return FOR_A_NEW_TEST
        return f"The pilot is still running, with {pending:,} specimens to pull. {FOR_A_NEW_TEST}"

    @cached_property
    def truth(self) -> TrueModel:
        retention = None if self.retention is None else parse_retention(self.retention)
        hours = DEFAULT_TARGET_HOURS if self.target_hours is None else self.target_hours
        path = self.path or DEFAULT_PATH
        if self.setting:
            self._refuse("--setting", "pilot", *_ROUGH, "path", "shape")
            model = replace(
                SETTINGS[self.setting], retention=retention, limit=self.limit, target_hours=hours
            )
        elif self.pilot_data:
            self._refuse("--pilot", *_ROUGH)
            try:
                fit = fit_parametric(self.pilot_data, path=path, shape=self.shape)
                model = TrueModel.from_fit(fit, retention, hours, limit=self.limit)
            except NoIndexError as error:
                raise InputError(f"The pilot gives no planning values. {error}") from None
        elif None in (self.life, self.life_celsius, self.activation_ev, self.scatter):
            missing = [name for name in _ROUGH if name not in self._given(*_ROUGH)]
            raise InputError(f"Planning values are needed. Give --pilot FILE, or {flags(missing)}.")
        else:
            self._refuse("--life", "limit")
            assert not (
                self.life is None or self.life_celsius is None or self.activation_ev is None
            )
            rough = (self.life, self.life_celsius, self.activation_ev, _share(self.scatter))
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
        size, unaged = self.specimens or 5, 10 if self.unaged is None else self.unaged
        if self.scenario:
            self._refuse("--scenario", *_GRID)
            return SCENARIOS[self.scenario]
        if self.pulls:
            self._refuse("--pulls", "ovens", "hours")
            pulls = (Pull(*pull, size) for text in self.pulls for pull in _pulls(text))
            return AgeingPlan(tuple(pulls), unaged)
        if self.ovens and self.hours:
            return AgeingPlan.grid(self.ovens, self.hours, size, unaged)
        if self.pilot_data and not self._given(*_GRID):
            return AgeingPlan.of(self.pilot_data)
        raise InputError(
            "A plan is needed. Give --ovens and --hours, as in --ovens 170 180 190 200 --hours "
            "504 1008 2016 4032, or each oven's own times with --pulls."
        )

    @property
    def fitted_path(self) -> str:
        """The paper fits the log-logistic path in both settings, wrongly in the second."""
        return DEFAULT_PATH if self.setting else self.truth.path

    def experiments(self, runs: int, method: str = "all") -> list[Experiment]:
        """With `paper`, a setting or a scenario picks a part of the paper's study.

        Parameters
        ----------
        runs : int
            Simulated studies in each.
        method : str
            "all", or one method.
        """
        methods = METHODS if method == "all" else (method,)
        if not self.paper:
            label = (self.setting or "own", self.scenario or 0)
            return [Experiment(self.truth, self.plan, runs, methods, self.fitted_path, *label)]
        self._refuse("--paper", *_GRID, *_MODEL)
        return [
            Experiment(truth, plan, runs, methods, DEFAULT_PATH, setting, scenario)
            for setting, truth in SETTINGS.items()
            for scenario, plan in SCENARIOS.items()
            if self.setting in (None, setting) and self.scenario in (None, scenario)
        ]


def _share(scatter: object) -> float:
    text = str(scatter).strip()
    try:
        share = float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    except ValueError:
        share = math.nan
    if not _LEAST_SCATTER <= share < 1:
        raise InputError(
            f"--scatter is a share of the initial value, such as 0.05 or 5%; got {text}."
        )
    return share


def _pulls(text: str) -> list[tuple[float, float]]:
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
