"""Cautions on a service life: how far it reaches beyond the test, and how firmly."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from addt_kit.checks.check import Check
from addt_kit.checks.humidity import beyond_tested, tested_range
from addt_kit.checks.line import FAR_KELVIN, FAR_TIMES
from addt_kit.data.dataset import Mask
from addt_kit.formatting import (
    degrees,
    duration,
    fixed,
    listed,
    oven,
    p_value,
    percent,
    share_of,
    significant,
)
from addt_kit.models.exposure import Exposure
from addt_kit.models.intervals import Interval
from addt_kit.models.life_regression import LifeFit
from addt_kit.models.stresses import Chamber, humidities

_VERY_WIDE_TIMES = 30.0  # between the limits
_NOTICEABLE_DAMAGE = 0.05
_SAME_CELSIUS = 0.5


def _describe_share(exposure: Exposure, steps: Mask) -> str:
    time, damage = exposure.profile.share[steps].sum(), exposure.damage[steps].sum()
    if steps.all():
        return "all of the time"
    return f"{share_of(time)} of the time, which does {share_of(damage)} of the damage"


def _check_peak(exposure: Exposure) -> Iterator[Check]:
    celsius, hottest = exposure.profile.celsius, float(exposure.index.fit.data.ovens[-1])
    if (above := celsius > hottest + _SAME_CELSIUS).any():
        yield Check(
            "hotter_than_ovens",
            "Hotter than the ovens",
            "caution",
            f"The service reaches {oven(celsius[0])}, and is hotter than the hottest oven "
            f"({oven(hottest)}) for {_describe_share(exposure, above)}. Melting or a faster "
            "reaction there would not have shown in the test.",
            "Age specimens at the service's peak temperature.",
            statistic=float(celsius[0] - hottest),
        )


def _check_extrapolation(exposure: Exposure) -> Iterator[Check]:
    data, centre = exposure.index.fit.data, exposure.centre.celsius
    coolest = exposure.index.fit.line_ovens[0]
    gap, times = coolest - centre, exposure.life.estimate / float(data.hours.max())
    which = "oven" if coolest == data.ovens[0] else "oven with a failure"
    where = (
        f"{fixed(gap, 0)} K below the coolest {which}"
        if gap > _SAME_CELSIUS
        else "not below the ovens"
    )
    fact = (
        f"The {'damage centres on' if len(exposure.profile) > 1 else 'service is at'} "
        f"{degrees(centre, 0)}, {where}, and the life is {significant(times, 2)} times the "
        "longest ageing."
    )
    far = gap > FAR_KELVIN or times > FAR_TIMES
    if far:
        fact += (
            " So far below the ovens a slower reaction, or something other than heat, may well "
            "end the life much sooner."
        )
    yield Check("extrapolation", "Extrapolation", "caution" if far else "note", fact, statistic=gap)


def _check_precision(exposure: Exposure) -> Iterator[Check]:
    lower, upper = exposure.life
    if not upper <= _VERY_WIDE_TIMES * lower:
        bounded = lower > 0 and upper < np.inf
        extent = f"differ by a factor of {significant(upper / lower, 2)}" if bounded else "are open"
        yield Check(
            "very_uncertain",
            "Precision",
            "caution",
            f"The life is very uncertain: its limits {extent}.",
            "Design to the lower limit. Cooler ovens and more specimens would raise it.",
        )


def _check_tail(exposure: Exposure) -> Iterator[Check]:
    fit = exposure.index.fit
    if isinstance(fit, LifeFit) and min(fit.fraction, 1 - fit.fraction) * len(fit.data) < 1:
        yield Check(
            "beyond_the_specimens",
            "Share failed",
            "caution",
            f"{len(fit.data):,} specimens are too few to show when {percent(fit.fraction)} have "
            f"failed. The life rests on the tail of the {fit.law.label} distribution, and no limit "
            "allows for another.",
            "See how far it moves under the other --distribution.",
        )


def _check_one_pass(exposure: Exposure) -> Iterator[Check]:
    profile = exposure.profile
    if len(profile) > 1 and (profile.hours or 0) > exposure.life.estimate:
        yield Check(
            "within_one_pass",
            "Order of the steps",
            "caution",
            f"The life is shorter than the profile itself ({duration(profile.hours or 0)}). It "
            "holds if the steps alternate; if the hot ones come first, the end comes sooner.",
        )


def _check_humidity(exposure: Exposure) -> Iterator[Check]:
    if exposure.humidity is None:
        if exposure.profile.humidity is not None:
            yield Check(
                "humidity_ignored",
                "Humidity",
                "caution",
                "The service's humidity is left out, since the ageing test does not show what "
                "humidity does. A material that hydrolyses will fail sooner.",
                "Age specimens at two humidities, and give --service-humidity.",
            )
        return
    tested = humidities(exposure.index.fit.data.batches)
    outside = beyond_tested(exposure.humidity, tested)
    # The law may understate a dry step's damage, so its share of the time counts too.
    if (
        max(exposure.damage[outside].sum(), exposure.profile.share[outside].sum())
        > _NOTICEABLE_DAMAGE
    ):
        yield Check(
            "humidity_extrapolated",
            "Humidity tested",
            "caution",
            f"For {_describe_share(exposure, outside)}, the humidity lies outside "
            f"{tested_range(tested)}. There the life rests on the humidity law alone.",
            "Age specimens nearer to those humidities.",
        )


def restate_bend(curvature: Check, life: Interval, cool_ev: float, line_ev: float) -> Check:
    """Return the analysis's finding of a bend to the unsafe side, in terms of the life."""
    fact = (
        f"The Arrhenius line bends ({p_value(curvature.p_value or 0)}): the two coolest ovens give "
        f"{fixed(cool_ev, 2)} eV, against {fixed(line_ev, 2)} eV for the straight line. Either a "
        "slower reaction takes over there, or an oven was off its temperature. By the cool end's "
        f"slope the life is {duration(life.estimate)}. Below the ovens even this has proved "
        "optimistic, since a bend tends to go on. All other figures follow the straight line."
    )
    return replace(curvature, fact=fact)


def _check_tests(exposure: Exposure, tests: Iterable[Chamber]) -> Iterator[Check]:
    hottest = float(exposure.index.fit.data.ovens[-1])
    if hotter := [str(test) for test in tests if test.celsius > hottest + _SAME_CELSIUS]:
        fact = (
            f"A test at {listed(hotter, 'or')} is hotter than the hottest oven ({oven(hottest)}). "
            "Nothing shows that the material ages in the same way there."
        )
        yield Check("test_hotter_than_ovens", "Hotter than the ovens", "caution", fact)


def check_service(exposure: Exposure, tests: Iterable[Chamber]) -> list[Check]:
    """Return the findings on the profile, on the life under it, and on the tests asked for."""
    return [
        *(Check("profile", "Profile", "caution", text) for text in exposure.profile.cautions),
        *_check_peak(exposure),
        *_check_extrapolation(exposure),
        *_check_precision(exposure),
        *_check_tail(exposure),
        *_check_one_pass(exposure),
        *_check_humidity(exposure),
        *_check_tests(exposure, tests),
    ]
