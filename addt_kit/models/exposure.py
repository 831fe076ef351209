"""Life under changing conditions. Each step uses up its time over its life, and these add.

To first order, the log of such a life moves with the parameters exactly as does the log life at one
condition: the mean of the steps' designs, weighted by their damage. So every kind of interval that
a method has for one temperature serves for a profile too.
"""

import math
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import logsumexp, softmax

from addt_kit.data.dataset import Floats
from addt_kit.data.mission import MissionProfile
from addt_kit.errors import InputError
from addt_kit.models.arrhenius import LN10, Number, exp_or_infinity, reciprocal, to_celsius
from addt_kit.models.choice import IntervalOptions
from addt_kit.models.fit import Fit, ThermalIndex
from addt_kit.models.humidity import at_humidity, humid_law
from addt_kit.models.intervals import Interval, OvenAllowance, add_intervals
from addt_kit.models.likelihood import LikelihoodFit
from addt_kit.models.parametric import ParametricFit
from addt_kit.models.paths import SLOPES
from addt_kit.models.stresses import SLOPE, Chamber, HumidityModel
from addt_kit.models.superposition import Superposition


def _log_life(log_lives: Floats, share: Floats) -> float:
    """Return the log life under Miner's rule: log(1 / Σ share/life)."""
    return -float(logsumexp(-log_lives, b=share))


def _damage(log_lives: Floats, share: Floats) -> Floats:
    """Return each step's share of the ageing, from its life and its share of the time."""
    return softmax(np.log(share) - log_lives)


def _recentre(interval: Interval, estimate: float) -> Interval:
    """The same factors each way, about another estimate."""
    if not 0 < interval.estimate < math.inf:
        return interval
    return interval.transform(lambda value: value / interval.estimate * estimate)


@dataclass(frozen=True, eq=False)
class Exposure:
    """One method's line, under one mission profile."""

    index: ThermalIndex
    interval_options: IntervalOptions
    profile: MissionProfile

    @property
    def law(self) -> HumidityModel | None:
        return humid_law(self.index.fit)

    @cached_property
    def humidity(self) -> Floats | None:
        """Each step's relative humidity, where the model knows humidity."""
        if self.law is None:
            return None
        given, otherwise = self.profile.humidity, self.law.service_humidity
        return (
            np.full(len(self.profile), otherwise)
            if given is None
            else np.nan_to_num(given, nan=otherwise)
        )

    @cached_property
    def _wetness(self) -> Floats:
        """By how much each step's term of humidity exceeds that of the service humidity."""
        if self.law is None or self.humidity is None:
            return np.zeros(len(self.profile))
        return self.law.term(self.humidity) - self.law.term(np.array([self.law.service_humidity]))

    @cached_property
    def log_lives(self) -> Floats:
        """The natural log of the hours that the material would last in each step alone."""
        fit = self.index.fit
        slope = fit.slopes.get(SLOPE, 0.0) if isinstance(fit, ParametricFit) else 0.0
        return LN10 * self.index.line.log10_hours_at(self.profile.celsius) + slope * self._wetness

    @cached_property
    def damage(self) -> Floats:
        """Each step's share of the ageing."""
        return _damage(self.log_lives, self.profile.share)

    @cached_property
    def centre(self) -> Chamber:
        """Where the damage is done, on average."""
        celsius = to_celsius(float(self.damage @ reciprocal(self.profile.celsius)))
        if self.law is None or self.humidity is None:
            return Chamber(celsius)
        return Chamber(celsius, self.law.mean_humidity(self.humidity, self.damage))

    @property
    def hours(self) -> float:
        return exp_or_infinity(_log_life(self.log_lives, self.profile.share))

    @cached_property
    def index_at_centre(self) -> ThermalIndex:
        return at_humidity(self.index, self.centre.humidity)

    @cached_property
    def life(self) -> Interval:
        """The life in hours, with 95 % limits that allow for oven error."""
        return self.life_interval(0.95)

    def life_interval(self, level: float) -> Interval:
        question, celsius = self.index_at_centre.life_interval, self.centre.celsius
        return _recentre(self.interval_options.ask(question, celsius, level), self.hours)

    @property
    def equivalent_celsius(self) -> float:
        """The constant temperature with the same life, at the service humidity."""
        line, log_hours = self.index.line, _log_life(self.log_lives, self.profile.share)
        return round(to_celsius((log_hours / LN10 - line.beta0) / line.beta1), 9)

    def acceleration(self, test: Chamber) -> Interval:
        """The hours of this service that one hour in a test chamber stands for."""
        there = at_humidity(self.index, test.humidity)
        if isinstance(fit := self.index.fit, ParametricFit) and self.law:
            contrast = self.law.chamber_design(self.centre) - self.law.chamber_design(test)
            log_factor = fit.slopes_interval(contrast, oven_sd=self.interval_options.oven_sd)
            factor = log_factor.transform(exp_or_infinity)
        else:
            factor = self.interval_options.ask(
                self.index.acceleration_factor, test.celsius, self.centre.celsius
            )
        return _recentre(factor, self.life.estimate / there.life(test.celsius))

    def life_if_flatter(self, cut: float) -> float:
        """Return the life with an activation energy lower by this share below the ovens."""
        line, coolest = self.index.line, self.index.fit.line_ovens[0]
        gain = LN10 * (line.log10_hours_at(self.profile.celsius) - line.log10_hours_at(coolest))
        return exp_or_infinity(_log_life(self.log_lives - cut * gain.clip(0), self.profile.share))

    def life_by_shifts(self, shifts: Superposition) -> Interval:
        """Return the life by free shift factors, which below the ovens keep the cool end's slope.

        The oven error is the stated one: here the ovens' scatter about the line is no error.
        """
        design, share = shifts.design(self.profile.celsius), self.profile.share
        design[-1] += self._wetness
        log_scales = shifts.fit.estimate.theta[SLOPES] @ design
        damage = _damage(log_scales, share)
        log_life = shifts.log_life(
            design @ damage, OvenAllowance.from_sd(self.interval_options.oven_sd)
        )
        offset = _log_life(log_scales, share) - float(log_scales @ damage)
        return log_life.transform(lambda log: exp_or_infinity(log + offset))

    def decline(self, hours: Floats, life: float, path: ParametricFit) -> Floats:
        """The mean property after these times in service, if the life is `life`.

        `path` stands in for the traditional method, and for a spline beyond the end of its data.
        """
        share = np.minimum(hours / max(life, 1e-100), 1e50)
        with suppress(InputError):
            if isinstance(own := self.index.fit, LikelihoodFit):
                return own.predict(*self._in_hottest_oven(own, share))
        return path.predict(*self._in_hottest_oven(path, share))

    def _in_hottest_oven(self, fit: Fit, share: Number) -> tuple[float, Number]:
        """The temperature and time at which this share of the life is used up there."""
        hottest = float(fit.data.ovens[-1])
        return hottest, share * fit.lives(self.index.end_point)[hottest]

    def property_after(self, hours: float, path: ParametricFit) -> Interval:
        """The mean property after so much service, with oven error.

        The limits of the life are carried along the master curve, which keeps them within what
        the material can do. The curve's own uncertainty is added to them.
        """
        time, share = np.array([hours]), min(hours / max(self.life.estimate, 1e-100), 1e50)
        carried = self.life.transform(lambda life: float(self.decline(time, life, path)[0]))
        there = path.mean_interval(*self._in_hottest_oven(path, share), oven_sd=0)
        curve = there.transform(lambda value: value - there.estimate)
        interval = add_intervals(carried, curve)
        least = 0.0 if path.data.response.min() >= 0 else -math.inf
        return interval.transform(lambda value: max(value, least))
