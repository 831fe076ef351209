"""An ageing plan, and the true model of a material that it is tried on."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from addt_kit.data.dataset import ABSOLUTE_ZERO_CELSIUS, AgeingData, Batches, Floats, Ints, Origin
from addt_kit.display import Frame, Tabular, make_frame
from addt_kit.errors import InputError, require_type
from addt_kit.formatting import as_given, counted, degrees, listed
from addt_kit.models.arrhenius import (
    KELVIN_PER_EV,
    ArrheniusLine,
    check_celsius,
    check_hours,
    reciprocal,
)
from addt_kit.models.endpoint import DEFAULT_TARGET_HOURS, EndPoint
from addt_kit.models.fit import LEAST_EV
from addt_kit.models.intervals import Rng
from addt_kit.models.parametric import ParametricFit
from addt_kit.models.paths import DEFAULT_PATH, PATHS, SCALE, Curve
from addt_kit.models.specification import ERROR_MODELS
from addt_kit.models.stresses import SLOPE, Arrhenius, humidities
from addt_kit.models.tangent import log_scale_by_celsius

MAX_PLANNED_SPECIMENS = 100_000

_CENTRE = reciprocal(150.0)
_MOST_EV = 10.0


class Pull(NamedTuple):
    celsius: float
    hours: float
    specimens: int


def aged_pulls(batches: Batches) -> tuple[Pull, ...]:
    columns = batches.celsius, batches.hours, batches.size
    return tuple(map(Pull, *(column[batches.aged].tolist() for column in columns)))


@dataclass(frozen=True)
class AgeingPlan(Tabular):
    """How many specimens come out of which oven, and when.

    Parameters
    ----------
    pulls : sequence of (celsius, hours, specimens)
        One for each batch, from two or more ovens.
    unaged : int
        Specimens tested without ageing.

    Examples
    --------
    >>> import addt_kit as ak
    >>> plan = ak.AgeingPlan.grid([170, 180, 190, 200], [500, 1000, 2000, 4000, 8000])
    >>> plan.specimens, plan.end_hours
    (110, 8000.0)
    """

    pulls: tuple[Pull, ...]
    unaged: int = 10

    def __post_init__(self) -> None:
        pulls = (Pull(float(celsius), float(hours), int(n)) for celsius, hours, n in self.pulls)
        object.__setattr__(self, "pulls", tuple(sorted(pulls)))
        if len(self.ovens) < 2:
            raise InputError("A plan needs two or more ovens, such as --ovens 180 190 200 210.")
        if not all(ABSOLUTE_ZERO_CELSIUS < celsius < math.inf for celsius in self.ovens):
            raise InputError("Oven temperatures are in °C, above absolute zero.")
        if self.unaged < 0 or not all(0 < h < math.inf and n > 0 for _, h, n in self.pulls):
            raise InputError("Every pull needs a time above zero and at least one specimen.")
        if len({pull[:2] for pull in self.pulls}) < len(self.pulls):
            raise InputError("An oven or a pull time is given twice. Give each once.")
        if self.specimens > MAX_PLANNED_SPECIMENS:
            raise InputError(f"A plan holds at most {MAX_PLANNED_SPECIMENS:,} specimens.")

    @classmethod
    def grid(
        cls, ovens: Sequence[float], hours: Sequence[float], specimens: int = 5, unaged: int = 10
    ) -> Self:
        """The same pull times, and so many specimens a batch, in every oven.

        Parameters
        ----------
        ovens, hours : sequence of float
            Temperatures in °C, and the pull times.
        specimens, unaged : int
            In each aged batch, and in the unaged one.
        """
        return cls(tuple(Pull(oven, time, specimens) for oven in ovens for time in hours), unaged)

    @classmethod
    def of(cls, data: AgeingData) -> Self:
        """The plan that a data set followed.

        Parameters
        ----------
        data : AgeingData
            The specimens.
        """
        require_type("data", data, AgeingData, "ak.read")
        batches = data.batches
        if len(humidities(batches)) > 1:
            raise InputError(
                "A plan has ovens, and these chambers differ in humidity too. Select the specimens "
                "of one humidity."
            )
        return cls(aged_pulls(batches), int(batches.size[~batches.aged].sum()))

    @property
    def ovens(self) -> list[float]:
        return sorted({pull.celsius for pull in self.pulls})

    @property
    def specimens(self) -> int:
        return self.unaged + sum(pull.specimens for pull in self.pulls)

    @property
    def end_hours(self) -> float:
        return max(pull.hours for pull in self.pulls)

    def to_frame(self) -> Frame:
        """A row per batch, the unaged one first: celsius, hours, specimens."""
        return make_frame(dict(zip(Pull._fields, self.columns, strict=True)))

    def _title(self) -> str:
        ovens = counted(len(self.ovens), "oven")
        return f"{self.specimens:,} specimens in {ovens}, for up to {as_given(self.end_hours)} h"

    @cached_property
    def columns(self) -> tuple[Floats, Floats, Ints]:
        """Temperature, time and size of each batch, ordered as in `Batches`."""
        unaged = [(math.nan, 0.0, self.unaged)] if self.unaged else []
        celsius, hours, size = np.array([*unaged, *self.pulls]).T
        return celsius, hours, size.astype(int)


@dataclass(frozen=True)
class TrueModel(Tabular):
    """A material whose behaviour is taken as known. Make one with `from_life` or `from_fit`.

    Parameters
    ----------
    alpha, nu0, nu1, gamma, sigma, rho, floor
        As in `ParametricFit.params`. On the power path, η is the time to reach `floor`.
    path, errors : str
        As in `fit_parametric`.
    retention, limit, target_hours
        The end point and time that `thermal_index` refers to.

    Examples
    --------
    >>> import addt_kit as ak
    >>> truth = ak.TrueModel.from_life(5500, 170, activation_ev=1.2, scatter=0.04)
    >>> round(truth.thermal_index, 1)
    132.6
    >>> len(truth.draw(ak.AgeingPlan.grid([170, 190], [1000, 3000, 9000]), rng=1))
    40
    """

    alpha: float
    nu0: float
    nu1: float
    gamma: float
    sigma: float
    rho: float = 0.0
    floor: float = 0.0
    path: str = DEFAULT_PATH
    errors: str = "normal"
    retention: float | None = None
    limit: float | None = None
    target_hours: float = DEFAULT_TARGET_HOURS

    def __post_init__(self) -> None:
        if self.path not in PATHS or self.errors not in ERROR_MODELS:
            raise InputError(
                f"A true model's path is {listed(PATHS, 'or')}, with normal or lognormal errors."
            )
        if not all(0 < value < math.inf for value in (self.nu1, self.gamma, self.sigma)):
            raise InputError("The activation energy, the shape and the scatter must be above zero.")
        if PATHS[self.path].shape not in (None, self.gamma):
            raise InputError(f"The {self.path} path has no free shape. Leave out --shape.")
        if not 0 <= self.rho < 1:
            raise InputError(
                f"--rho is a share of the variance, from 0 to below 1; got {self.rho}."
            )
        check_hours(self.target_hours)
        if not self.curve.reaches(self.theta, self.end_point):
            raise InputError("This model never reaches the end point. Choose one that it does.")

    @classmethod
    def from_fit(
        cls,
        fit: ParametricFit,
        retention: float | None = None,
        target_hours: float = DEFAULT_TARGET_HOURS,
        *,
        limit: float | None = None,
    ) -> Self:
        """A pilot's estimates, taken as the truth.

        Parameters
        ----------
        fit : ParametricFit
            Of the pilot. With humidity, the model holds at its service humidity.
        retention, target_hours, limit
            As in `Fit.thermal_index`.
        """
        require_type("fit", fit, ParametricFit, "ak.fit_parametric")
        end = fit.thermal_index(retention, target_hours, limit=limit).end_point
        params = fit.params
        params.pop(SLOPE, None)  # nu0 is that at the service humidity
        if not PATHS[fit.path].bounded:
            params["floor"] = params["alpha"] + fit.direction
        return cls(
            **params,
            path=fit.path,
            errors=fit.errors,
            retention=end.retention if end.limit is None else None,
            limit=end.limit,
            target_hours=target_hours,
        )

    @classmethod
    def from_life(
        cls,
        hours: float,
        celsius: float,
        activation_ev: float,
        scatter: float,
        *,
        rho: float = 0.0,
        path: str = DEFAULT_PATH,
        shape: float | None = None,
        retention: float | None = None,
        target_hours: float = DEFAULT_TARGET_HOURS,
    ) -> Self:
        """From a rough life at one temperature. The property starts at 100.

        Parameters
        ----------
        hours, celsius : float
            The life, and the temperature at which it holds.
        activation_ev : float
            Often 0.8 to 1.4.
        scatter : float
            A specimen's standard deviation, as a fraction of the initial value.
        rho : float
            The share of a specimen's variance that its batch has in common.
        path, shape
            As in `fit_parametric`. Without `shape`, γ is 1.5.
        retention, target_hours
            As in `Fit.thermal_index`.
        """
        if not LEAST_EV <= activation_ev <= _MOST_EV:
            raise InputError(
                f"--activation-ev must be from {LEAST_EV:g} to {_MOST_EV:g} eV, and is often 0.8 "
                f"to 1.4; got {activation_ev:g}. Divide kJ/mol by 96.5."
            )
        gamma = shape or (PATHS[path].shape if path in PATHS else None) or 1.5
        model = cls(100.0, 0.0, activation_ev * KELVIN_PER_EV, gamma, 100 * scatter, rho, 0.0, path)
        model = replace(model, retention=retention, target_hours=target_hours)
        exponent = model.nu1 * reciprocal(check_celsius(celsius))
        exponent += model.curve.delay(model.theta, model.end_point)
        return replace(model, nu0=math.log(check_hours(hours, "--life")) - exponent)

    def to_frame(self) -> Frame:
        """A row per parameter, with its value."""
        names = ("alpha", "floor", "nu0", "nu1", "gamma", "sigma", "rho")
        values = {name: getattr(self, name) for name in names}
        return make_frame({"value": values}).rename_axis("parameter")

    def _title(self) -> str:
        index = f"{degrees(self.thermal_index)} at {as_given(self.target_hours)} h"
        return f"True model ({self.path} path, {self.errors} errors): index {index}"

    def scale_lives(self, factor: float) -> Self:
        """The model with its life at every temperature multiplied."""
        return replace(self, nu0=self.nu0 + math.log(factor))

    def reshape(self, path: str, gamma: float, reach: float) -> Self:
        """Return a model with the same lives on another path.

        Parameters
        ----------
        path, gamma : str, float
            The path's name, and its shape.
        reach : float
            Where the path levels off, in multiples of the change to the end point.
        """
        level = self.end_point.level(self.alpha)
        floor = self.alpha + reach * (level - self.alpha)
        if level > 0:  # a positive property stays so
            floor = max(floor, level / 10)
        model = replace(self, path=path, gamma=gamma, floor=floor)
        return model.scale_lives(10 ** (self.line.beta0 - model.line.beta0))

    @cached_property
    def curve(self) -> Curve:
        """With γ free even where the path fixes it: a laboratory does not know its path."""
        path = PATHS[self.path]
        path = replace(path, shape=None, has_floor=path.bounded and self.floor != 0)
        return Curve(path, self.errors == "lognormal", Arrhenius(_CENTRE))

    @cached_property
    def theta(self) -> Floats:
        scale, energy = self.nu0 + self.nu1 * _CENTRE, self.nu1 / KELVIN_PER_EV
        return np.array([self.alpha, self.floor, scale, energy, math.log(self.gamma)])

    @cached_property
    def end_point(self) -> EndPoint:
        return EndPoint.define(self.retention, self.limit, None)

    @cached_property
    def line(self) -> ArrheniusLine:
        return self.curve.line(self.theta, self.end_point)

    @property
    def thermal_index(self) -> float:
        """The true index in °C."""
        return self.line.celsius_at(self.target_hours)

    def value(self, celsius: Floats, hours: Floats) -> Floats:
        """The true mean, or under log-normal errors the median.

        Parameters
        ----------
        celsius, hours : ndarray
            Temperatures, and the times at them.
        """
        return self.curve.value(self.theta, self.curve.conditions(celsius, hours))

    def draw(
        self, plan: AgeingPlan, rng: Rng = 0, *, oven_errors: Floats | None = None
    ) -> AgeingData:
        """One simulated study.

        Parameters
        ----------
        plan : AgeingPlan
            The ovens, pulls and specimens.
        rng : int or numpy.random.Generator
            The seed.
        oven_errors : ndarray, optional
            How much hotter each of the plan's ovens runs than it is said to, in °C.
        """
        generator, (celsius, hours, size) = np.random.default_rng(rng), plan.columns
        off = 0 if oven_errors is None else np.interp(celsius, plan.ovens, oven_errors)
        mean = self.curve.mean(self.theta, self.curve.conditions(celsius + off, hours))
        mean = generator.normal(mean, self.sigma * math.sqrt(self.rho))
        values = generator.normal(mean.repeat(size), self.sigma * math.sqrt(1 - self.rho))
        return AgeingData.from_arrays(
            celsius.repeat(size),
            hours.repeat(size),
            np.exp(values) if self.curve.lognormal else values,
            name="simulated",
            origin=Origin(simulated=True),
        )

    @cached_property
    def index_gradient(self) -> Floats:
        """The derivative of the index by the free entries of θ."""
        x = reciprocal(self.thermal_index)
        design = self.curve.design_at(self.thermal_index)
        gradient = self.curve.log_life_gradient(self.theta, self.end_point, design)
        return gradient[self.curve.free] / (self.nu1 * x**2)

    def mean_gradient(self, celsius: Floats, hours: Floats) -> Floats:
        at = self.curve.conditions(celsius, hours)
        return self.curve.gradient(self.theta, at)[self.curve.free]

    def _weighted_rows(self, plan: AgeingPlan) -> tuple[Floats, Floats] | None:
        """The batch means' gradient over their errors, and the weights that turn those errors
        into the index's. None if the plan cannot determine the model."""
        celsius, hours, size = plan.columns
        error_of_mean = self.sigma * np.sqrt(self.rho + (1 - self.rho) / size)
        rows = self.mean_gradient(celsius, hours) / error_of_mean
        lengths = np.linalg.norm(rows, axis=1) + 1e-300
        scaled = rows / lengths[:, None]
        if np.linalg.matrix_rank(scaled, 1e-7) < len(rows):
            return None
        return rows, np.linalg.solve(scaled @ scaled.T, self.index_gradient / lengths) @ scaled

    def index_sd(self, plan: AgeingPlan) -> float:
        """The Cramér–Rao limit: the least standard deviation, in °C, of an unbiased index.

        Parameters
        ----------
        plan : AgeingPlan
            The ovens, pulls and specimens.
        """
        design = self._weighted_rows(plan)
        return float(np.linalg.norm(design[1])) if design else math.inf

    def index_sd_from_ovens(self, plan: AgeingPlan, oven_sd: float) -> float:
        """The standard deviation that oven error alone gives the index, however many specimens."""
        if not (design := self._weighted_rows(plan)):
            return math.inf
        (rows, weights), celsius = design, plan.columns[0]
        by_scale = rows[self.curve.free.index(SCALE)]
        by_batch = weights * by_scale * log_scale_by_celsius(celsius, self.nu1 / KELVIN_PER_EV)
        return oven_sd * math.hypot(*(by_batch[celsius == oven].sum() for oven in plan.ovens))
