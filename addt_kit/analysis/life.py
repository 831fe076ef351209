"""How long a material lasts in service."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from addt_kit.analysis.analysis import (
    ENERGY_CUTS,
    Analysis,
    choose_path,
    doubt_about_figure,
    read_fit,
    select_cautions,
)
from addt_kit.analysis.run import analyse
from addt_kit.analysis.settings import Settings
from addt_kit.analysis.supplied import require_line
from addt_kit.checks import Check
from addt_kit.checks.check import Checks, format_cautions
from addt_kit.checks.service import check_service, restate_bend
from addt_kit.coercion import Share, convert, doubt_about_commas
from addt_kit.data.dataset import AgeingData
from addt_kit.data.failures import FailureData
from addt_kit.data.mission import Condition, MissionProfile
from addt_kit.display import Frame, Tabular, make_frame
from addt_kit.errors import InputError, NoIndexError, Reason, require_type
from addt_kit.formatting import as_given, duration, oven, span
from addt_kit.models.arrhenius import exp_or_infinity
from addt_kit.models.choice import IntervalOptions
from addt_kit.models.exposure import Exposure
from addt_kit.models.humidity import HumidityEffect
from addt_kit.models.intervals import Interval
from addt_kit.models.life_regression import MEDIAN, LifeFit
from addt_kit.models.parametric import ParametricFit
from addt_kit.models.stresses import Chamber, chambers, relative_humidity
from addt_kit.models.superposition import Superposition
from addt_kit.reading.mission import (
    ProfileSource,
    read_condition,
    read_hours,
    read_profile,
    typed_steps,
)
from addt_kit.standards.endurance import Endurance

WORST_FIRST = ("missed", "undecided", "met")

_MOST_BANDS = 10
_MOST_TESTS = 6  # unless they are named: the hottest chambers of the data
_BETWEEN_TESTS = re.compile(r"[,;]\s*|(?<=[0-9])\s+(?=[0-9])")


@dataclass(frozen=True, eq=False)
class Service:
    """What is asked about a material: its conditions, a required life, oven tests, and the share
    of parts that may fail."""

    profile: MissionProfile
    required_hours: float | None
    tests: tuple[Chamber, ...]
    fraction: float | None


def read_service(
    settings: Settings,
    at: Condition | str | None = None,
    profile: "ProfileSource | None" = None,
    required: float | str | None = None,
    test: Sequence[Condition | str] | float = (),
    fraction: float | str | None = None,
) -> Service:
    """Read the arguments of `service_life`, and refuse all that can be refused without a fit."""
    if (at is None) == (profile is None):
        raise InputError(
            "Give the service either as one temperature, --at 70, or as a profile, "
            "--profile 120:10% 90:90% or --profile FILE."
        )
    mission = read_profile({at: 1} if profile is None else profile)  # type: ignore[dict-item]
    tests = _read_tests(test, settings.service_humidity)
    hours = settings.target_hours if required is None else read_hours(required, "--required")
    share = None if fraction is None else convert("fraction", fraction, Share)
    return Service(mission, hours, tests, share)


def _choose_fraction(analysis: Analysis, asked: float | None) -> float | None:
    """Return the share that has failed at the end of the life, if the test counts failures."""
    if analysis.failures:
        return asked or MEDIAN
    if asked is None:
        return None
    if analysis.data is None:
        lack = "has only supplied lives, which do not show how specimens differ"
    elif analysis.kind == "repeated":
        raise InputError(
            f"--fraction needs each specimen's time to failure, and {analysis.name} was fitted as "
            "repeated measurements. Give --kind failure-times, to take the time at which each "
            "specimen crossed the end point."
        )
    else:
        lack = "is a destructive test, which shows only when the mean reaches the end point"
    raise InputError(
        f"--fraction needs each specimen's time to failure, and {analysis.name} {lack}. "
        "Leave it out."
    )


def _read_tests(
    stated: Sequence[Condition | str] | float, service_humidity: float | None
) -> tuple[Chamber, ...]:
    """Return the chambers of `--test`. One that names no humidity is at the service's, not dry."""
    conditions: list[Condition | str] = []
    for entry in [stated] if isinstance(stated, str | int | float) else stated:
        if isinstance(entry, str) and (doubt := doubt_about_commas(entry)):
            raise InputError(f"--test: {doubt}, and part tests with spaces.")
        conditions += _BETWEEN_TESTS.split(entry) if isinstance(entry, str) else [entry]
    tests = [Chamber(*read_condition(condition, "--test")) for condition in conditions]
    if service_humidity is None and any(test.humidity is not None for test in tests):
        raise InputError(
            "--test has a humidity, which needs data aged at several humidities, and "
            "--service-humidity."
        )
    return tuple(
        Chamber(celsius, service_humidity if humidity is None else humidity)
        for celsius, humidity in tests
    )


def profile_file(profile: object) -> dict[str, Path]:
    """The profile's file, if it is one, by the name under which a report stores it.

    It gets a folder of its own, since it may be a namesake of the data.
    """
    given = profile[0] if isinstance(profile, list | tuple) and profile else profile
    if not isinstance(given, str | Path) or typed_steps(profile):
        return {}
    return {f"profile/{Path(given).name}": Path(given)}


class Band(NamedTuple):
    """A step of the profile, or neighbouring steps of a long one."""

    coolest: float
    hottest: float
    humidity: float | None  # the mean, by time
    time_share: float
    damage_share: float
    life_hours: float  # if all the time were spent so


@dataclass(frozen=True, eq=False, repr=False)
class ServiceLife(Tabular):
    """A material's life under one service. Made by `service_life`.

    Each interval is at 95 %, with oven error. Its `without_ovens` takes the ovens as exact.

    Attributes
    ----------
    analysis : Analysis
        The fits and checks that the life rests on.
    profile : MissionProfile
    life : Interval or None
        Hours to the end point, or until `fraction` has failed. None, with a `reason`, where the
        data give no line.
    fraction : float or None
        Of times to failure: 0.5 for the median life, and 0.1 for the B10 life.
    equivalent_celsius : float
        The constant temperature that gives the same life, at the service humidity if there is one.
    required_hours : float or None
        As stated. `horizon_hours` is this, or else the analysis's target time.
    property_left : Interval or None
        The mean property after `horizon_hours`, in the response's unit, if one was measured.
    oven_tests : dict of Chamber to Interval
        The hours in each chamber that age the material as much as `horizon_hours` of service.
    superposition : Superposition or None
        The fit with free `shift_factors`; None with a `no_superposition` reason.
    cool_end_life : Interval or None
        The life by `cool_end_ev`, the slope between the two coolest ovens. It needs three ovens,
        and specimens. It is no safe bound: where lines bend it has proved optimistic too.
    bends : bool
        Whether the ovens' own lives clearly bend towards a shorter life.
    checks : tuple of Check
        Those with the status "caution" are the `cautions`.

    Examples
    --------
    >>> import addt_kit as ak
    >>> life = ak.service_life(ak.datasets.example(), at=140, method="parametric")
    >>> life.equivalent_celsius, life.bends, list(life.shift_factors)
    (140.0, False, [170.0, 180.0, 190.0, 200.0])
    """

    analysis: Analysis
    profile: MissionProfile
    required_hours: float | None
    fraction: float | None = None
    exposure: Exposure | None = None
    reason: str = ""
    path: ParametricFit | None = None  # gives the property where the headline's method cannot
    property_left: Interval | None = None
    oven_tests: dict[Chamber, Interval] = field(default_factory=dict)
    superposition: Superposition | None = None
    no_superposition: str = ""
    cool_end_life: Interval | None = None
    cool_end_ev: float | None = None
    bends: bool = False
    checks: tuple[Check, ...] = ()

    def __repr__(self) -> str:
        if not (life := self.life):
            return f"{self.analysis.name}: no life. {self.reason}"
        text = f"{self.analysis.name}: {self.noun} {self.conditions} is {duration(life.estimate)}"
        limits = span(life.lower, life.upper, "h", digits=3)
        return "\n".join([f"{text}; 95 %: {limits}", *self._remarks()])

    @property
    def life(self) -> Interval | None:
        return self.exposure.life if self.exposure else None

    @property
    def equivalent_celsius(self) -> float:
        return self.exposure.equivalent_celsius if self.exposure else math.nan

    @property
    def horizon_hours(self) -> float:
        return self.required_hours or self.analysis.hours

    @property
    def shift_factors(self) -> dict[float, Interval]:
        """Each oven's rate of ageing over the hottest oven's, assuming no law."""
        return self.superposition.shift_factors if self.superposition else {}

    @property
    def if_energy_lower(self) -> dict[float, float]:
        """The life if, below the coolest oven, the activation energy were lower by a fraction."""
        exposure = self.exposure
        if not exposure or self.profile.celsius[-1] >= exposure.index.fit.line_ovens[0]:
            return {}
        return {cut: exposure.life_if_flatter(cut) for cut in ENERGY_CUTS}

    @cached_property
    def humidity_effect(self) -> HumidityEffect | None:
        return HumidityEffect.from_result(self.analysis.results.get("parametric"))

    @cached_property
    def under_each_law(self) -> dict[str, float]:
        """The life under each humidity law that can take the service's humidities."""
        lives, effect = {}, self.humidity_effect
        for refit in effect.under_each_law if effect else ():
            with suppress(InputError):
                if refit.index:
                    lives[refit.law] = Exposure(refit.index, IntervalOptions(), self.profile).hours
        return lives

    @property
    def cautions(self) -> list[Check]:
        return [check for check in self.checks if check.status == "caution"]

    @property
    def noun(self) -> str:
        """Which life this is: "life", "median life", or one such as "B10 life"."""
        if self.fraction is None:
            return "life"
        percent = as_given(round(100 * self.fraction, 9))
        return "median life" if self.fraction == MEDIAN else f"B{percent} life"

    @property
    def conditions(self) -> str:
        """The service, as a phrase."""
        if len(self.profile) > 1:
            return "under the profile"
        damp = self.exposure.humidity if self.exposure else None
        heat = f"at {oven(self.profile.celsius[0])}"
        return heat if damp is None else f"{heat} and {relative_humidity(damp[0])}"

    @property
    def shorter_by_cool_end(self) -> Interval | None:
        """`cool_end_life`, if the line bends and that matters for this service."""
        life, cool = self.life, self.cool_end_life
        return cool if self.bends and life and cool and cool.estimate < life.estimate else None

    @property
    def humidity_set_aside(self) -> bool:
        """Whether the service has a humidity whose effect the ageing test does not show."""
        untested = ("humidity_ignored", "humidity_extrapolated")
        return any(check.code in untested for check in self.cautions)

    @property
    def requirement(self) -> str | None:
        """ "met" or "missed" if both limits say so, and otherwise "undecided".

        It is never "met" in a humidity that the test did not cover, where fewer than two
        ovens reached the end point, or where the figure hangs on a doubtful batch or specimen.
        """
        if self.required_hours is None or self.life is None:
            return None
        if self.life.upper < self.required_hours:
            return "missed"
        return "undecided" if self.undecided_because else "met"

    @property
    def undecided_because(self) -> str | None:
        """Why the required life is neither met nor missed, as a clause."""
        if (required := self.required_hours) is None:
            return None
        if self.life is None:
            return "the data give no life"
        if self.life.upper < required:
            return None
        if doubt := doubt_about_figure(self.analysis):
            return doubt
        if not self.life.lower >= required:
            return "the data allow a life on either side of it"
        if self.humidity_set_aside:
            return "the test does not show what the service's humidity does"
        if (cool := self.shorter_by_cool_end) and cool.lower < required:
            return "the line reaches it, but the cool end's slope may not"
        return None

    @property
    def bands(self) -> list[Band]:
        """Which part of the profile does the damage, hottest first."""
        if not (exposure := self.exposure):
            return []
        celsius, share, damp = self.profile.celsius, self.profile.share, exposure.humidity
        member = np.arange(len(celsius))
        if len(celsius) > _MOST_BANDS + 2:
            width = next(w for w in (1, 2, 5, 10, 20, 50, 200) if np.ptp(celsius) < w * _MOST_BANDS)
            member = -np.floor(celsius / width).astype(int)
        bands = []
        for own in (member == number for number in np.unique(member)):
            time, damage = float(share[own].sum()), float(exposure.damage[own].sum())
            humidity = None if damp is None else float(np.average(damp[own], weights=share[own]))
            alone = exposure.life.estimate * time / damage if damage else math.inf
            ends = float(celsius[own].min()), float(celsius[own].max())
            bands.append(Band(*ends, humidity, time, damage, alone))
        return bands

    def to_frame(self) -> Frame:
        """A row per step: celsius, any humidity, time_share, damage_share, life_hours there."""
        frame = self.profile.to_frame()
        if not (exposure := self.exposure):
            return frame
        if exposure.humidity is not None:
            frame = frame.assign(humidity=exposure.humidity)[["celsius", "humidity", "time_share"]]
        lives = list(map(exp_or_infinity, exposure.log_lives.tolist()))
        return frame.assign(damage_share=exposure.damage, life_hours=lives)

    def _shown(self) -> Frame:
        steps = self.to_frame()
        in_bands = 0 < len(self.bands) < len(steps)
        return make_frame(self.bands).dropna(axis="columns") if in_bands else steps

    def _remarks(self) -> list[str]:
        return format_cautions(self.cautions)


def find_deciding(lives: Sequence[ServiceLife]) -> ServiceLife | None:
    """Return the life whose verdict is the material's: the worst, and of equals the shortest.

    That need not be the shortest of all, since a longer life may have wider limits, or bend.
    """

    def rank(life: ServiceLife) -> tuple[int, float]:
        hours = life.life.estimate if life.life else math.inf
        return WORST_FIRST.index(life.requirement or "undecided"), hours

    return min((life for life in lives if life.required_hours), key=rank, default=None)


def service_life(
    material: AgeingData | FailureData | Endurance | Analysis,
    *,
    at: Condition | str | None = None,
    profile: "ProfileSource | None" = None,
    required: float | str | None = None,
    test: Sequence[Condition | str] | float = (),
    fraction: float | str | None = None,
    **settings: Any,
) -> ServiceLife:
    """The life at one temperature, or under a mission profile.

    Each step uses up its time over the life at its temperature, and the life is over when these
    add up to one. The line is that of the method behind the analysis's headline.

    Parameters
    ----------
    material : AgeingData, FailureData, Endurance or Analysis
        An analysis is not fitted again, so make one to ask about several services.
    at : float, optional
        One service temperature in °C, or a pair with its humidity.
    profile : dict, str, path, DataFrame or MissionProfile, optional
        Instead: the time at each temperature, as ``{120: 0.1, 90: 0.9}`` or ``"120:10% 90:90%"``,
        or a file of steps or of logged temperatures. A key ``(85, 85)`` carries a humidity.
    required : float or str, optional
        The life that the design needs, in hours or as ``"15y"``. A stated `target_hours` serves
        otherwise. The result says whether it is met, and what is left of the property by then.
    test : sequence, optional
        Oven temperatures, or pairs with a humidity, at which to state the test that stands for the
        required life. The default is the ovens of the data.
    fraction : float or str, optional
        Of times to failure: the share that has failed by the end of the life. 0.1 or ``"10%"``
        gives the B10 life, and the default is the median. Other data refuse it.
    **settings
        Fields of `Settings`, for data that are not yet analysed.

    Returns
    -------
    ServiceLife

    Examples
    --------
    >>> import addt_kit as ak
    >>> life = ak.service_life(ak.datasets.example(), profile="160:10% 130:90%", required="5y")
    >>> life.to_frame()["damage_share"].round(2).tolist()
    [0.55, 0.45]
    >>> life.life.lower < life.life.without_ovens.lower < life.life.estimate
    True
    >>> life.requirement
    'met'
    """
    require_type(
        "material",
        material,
        AgeingData | FailureData | Endurance | Analysis,
        "ak.read or ak.analyse",
    )
    if isinstance(material, Analysis) and settings:
        raise InputError("An analysis has its settings already. Give them to analyse.")
    chosen = material.settings if isinstance(material, Analysis) else Settings(**settings)
    service = read_service(chosen, at, profile, required, test, fraction)
    analysis = material if isinstance(material, Analysis) else analyse(material, chosen)
    fraction = _choose_fraction(analysis, service.fraction)
    analysis = _excuse_medians(analysis, fraction)
    life = ServiceLife(analysis, service.profile, service.required_hours, fraction)
    try:
        result = require_line(analysis)
    except NoIndexError as error:
        reason = Reason.of(error)
        no_life = Check("no_index", "Life", "caution", reason.fact, reason.remedy)
        return replace(life, reason=reason, checks=(no_life, *select_cautions(analysis)))
    assert result.index is not None
    index = result.index
    if isinstance(index.fit, LifeFit) and fraction:
        index = read_fit(index, index.fit.at_fraction(fraction))
    exposure = Exposure(index, result.interval_options, service.profile)
    tests = _time_oven_tests(exposure, service.tests, life.horizon_hours)
    checks = (*check_service(exposure, service.tests), *select_cautions(analysis))
    life = replace(life, exposure=exposure, oven_tests=tests, checks=checks)
    life = _superpose(life, exposure) if analysis.data else _refit_cool_end(life, exposure)
    return _restate_bend(life, exposure)


def _excuse_medians(analysis: Analysis, fraction: float | None) -> Analysis:
    """A B10 life needs no oven at its median, once a tenth have failed in two of them."""
    if not ((data := analysis.failures) and fraction and fraction < MEDIAN):
        return analysis
    failed, tested = data.count_by_oven(data.failed), data.count_by_oven()
    if sum(failed[celsius] / tested[celsius] >= fraction for celsius in tested) < 2:
        return analysis
    checks = Checks(check for check in analysis.checks if check.code != "median_beyond_data")
    return replace(analysis, checks=checks)


def _refit_cool_end(life: ServiceLife, exposure: Exposure) -> ServiceLife:
    """Add the life by the times to failure in the two coolest ovens that have a median."""
    fit = exposure.index.fit
    checks = life.analysis.checks
    tested = any(
        c.code == "arrhenius_curvature" and c.status != "untested" and not c.control for c in checks
    )
    if not (isinstance(fit, LifeFit) and tested):
        return life
    try:
        cool = fit.refit(fit.data.select(fit.data.celsius <= sorted(fit.medians)[1]))
    except NoIndexError:
        return life
    index = read_fit(exposure.index, cool)
    by_cool_end = replace(exposure, index=index).life
    return replace(life, cool_end_life=by_cool_end, cool_end_ev=index.line.activation_ev)


def _time_oven_tests(
    exposure: Exposure, tests: Sequence[Chamber], service_hours: float
) -> dict[Chamber, Interval]:
    """Return the hours in each chamber that age the material as much as the service does."""
    data = exposure.index.fit.data
    tested = (
        chambers(data.batches)
        if isinstance(data, AgeingData)
        else map(Chamber, data.ovens.tolist())
    )
    tests = tests or list(tested)[-_MOST_TESTS:]
    return {
        chamber: exposure.acceleration(chamber).transform(
            lambda factor: service_hours / factor if factor else math.inf
        )
        for chamber in tests
    }


def _superpose(life: ServiceLife, exposure: Exposure) -> ServiceLife:
    """Add what needs a formula for the path: the property left, and the free shift factors."""
    analysis = life.analysis
    try:
        path = choose_path(analysis)
        left = exposure.property_after(life.horizon_hours, path)
        life = replace(life, path=path, property_left=left)
        shifts = Superposition.from_fit(path, analysis.end_point, analysis.settings.oven_sd)
    except NoIndexError as error:
        return replace(life, no_superposition=Reason.of(error))
    if len(shifts.fit.data.ovens) < 3:
        return replace(life, superposition=shifts)
    by_cool_end = exposure.life_by_shifts(shifts)
    return replace(
        life, superposition=shifts, cool_end_life=by_cool_end, cool_end_ev=shifts.cool_end_ev
    )


def _restate_bend(life: ServiceLife, exposure: Exposure) -> ServiceLife:
    """Where the analysis found a bend to the unsafe side, say what it does to the life."""
    if life.cool_end_life is None or life.cool_end_ev is None:
        return life
    line_ev = exposure.index.line.activation_ev
    for curvature in life.cautions:
        flattens = curvature.code == "arrhenius_curvature" and (curvature.statistic or 0) < 0
        if flattens:
            bend = restate_bend(curvature, life.cool_end_life, life.cool_end_ev, line_ev)
            others = (check for check in life.checks if check is not curvature)
            return replace(life, bends=True, checks=(bend, *others))
    return life
