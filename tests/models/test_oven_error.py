"""Oven error, which every interval allows for. benchmarks/real_ovens.py is the full-size study."""

import math

import numpy as np
import pytest
from pytest import approx

import addt_kit as ak
from tests.support import EXAMPLES, FITTERS, PLAN, TRUTH, addt, changed, sound_study

each_method = pytest.mark.parametrize("fitter", FITTERS)
# Pulls at the same share of every oven's life would leave the spline free to step between them.
SPREAD = ak.AgeingPlan(tuple((c, h * (0.7 + (c - 170) / 60), n) for c, h, n in PLAN.pulls))


def running_off(errors, plan=SPREAD, **changes):
    """A study whose ovens ran so much hotter than stated, with the same noise whatever they did."""
    data = sound_study(plan=plan, **changes)
    true = data.celsius + np.array([errors.get(celsius, 0) for celsius in data.celsius])
    shift = TRUTH.value(true, data.hours) - TRUTH.value(data.celsius, data.hours)
    return changed(data, response=data.response + shift)


def oven_margin(interval):
    arm, narrow_arm = (
        interval.estimate - each.lower for each in (interval, interval.without_ovens)
    )
    return math.sqrt(arm**2 - narrow_arm**2)


@each_method
def test_the_gradient_is_what_refitting_hotter_ovens_gives(fitter):
    index = fitter(running_off({}, sigma=0.5)).thermal_index()
    moved = [
        fitter(running_off({oven: 0.2}, sigma=0.5)).thermal_index().celsius - index.celsius
        for oven in PLAN.ovens
    ]
    assert index.oven_error(1).index_by_oven(1e5) == approx(np.array(moved) / 0.2, abs=0.15)


@each_method
def test_it_is_added_in_quadrature_to_each_arm(fitter):
    index = fitter(sound_study()).thermal_index()
    plain, wider = index.confidence_interval(oven_sd=0), index.confidence_interval(oven_sd=2)
    margin = 1.96 * 2 * np.linalg.norm(index.oven_error(2).index_by_oven(1e5))
    arms = np.abs(np.array([list(plain), list(wider)]) - index.celsius)
    assert arms[1] == approx(np.hypot(arms[0], margin), rel=1e-4)
    assert plain == wider.without_ovens and plain.ovens is None
    assert index.lower_limit(oven_sd=2) == approx(index.confidence_interval(0.9, oven_sd=2).lower)
    life = index.life_interval(index.celsius, oven_sd=2)
    per_kelvin = math.log(index.life(index.celsius - 0.5) / index.life(index.celsius + 0.5))
    assert oven_margin(life.transform(math.log)) == approx(margin * per_kelvin, rel=1e-3)


def test_a_degree_in_the_ovens_is_about_two_in_the_index():
    """By hand, for a line through four ovens: √(1/n + (x − x̄)²/Sxx), carried over to °C."""
    x = 1 / (np.array(PLAN.ovens) + 273.16)
    at = 1 / (TRUTH.thermal_index + 273.16)
    weights = 1 / 4 + (at - x.mean()) * (x - x.mean()) / ((x - x.mean()) ** 2).sum()
    expected = np.linalg.norm(weights * (x / at) ** 2)
    found = ak.forecast(PLAN, TRUTH, runs=1)
    assert found.oven_floor == approx(expected, rel=0.001) and 2 < expected < 2.3
    larger = ak.AgeingPlan(tuple((c, h, 50) for c, h, _ in PLAN.pulls), 100)
    assert ak.forecast(larger, TRUTH, runs=1, oven_sd=0.5).oven_floor == approx(expected / 2, 0.001)


@each_method
def test_it_widens_where_the_ovens_scatter_more_than_was_stated(fitter):
    scattered = running_off({170: 3, 180: -4, 190: 4, 200: -3}, sigma=1)
    ovens = fitter(scattered).thermal_index().confidence_interval(oven_sd=1).ovens
    assert ovens.sd == 1 and 3 < ovens.used_sd < 6 and "unexplained" in ovens.describe()
    sound = fitter(running_off({180: 1, 190: -0.5})).thermal_index()
    assert sound.confidence_interval(oven_sd=1).ovens.used_sd == 1


def test_predictions_move_as_refitting_says():
    def asked(fit):
        return [
            fit.mean_interval(150, 20_000),
            fit.prediction_interval(150, 20_000),
            fit.hours_to_fraction(0.1, 50, 150).transform(math.log),
        ]

    fit = ak.fit_parametric(running_off({}, sigma=0.5))
    refits = [ak.fit_parametric(running_off({oven: 0.1}, sigma=0.5)) for oven in PLAN.ovens]
    estimates = np.array([[each.estimate for each in asked(f)] for f in (fit, *refits)])
    expected = 1.96 * np.linalg.norm(estimates[1:] - estimates[0], axis=0) / 0.1
    assert [oven_margin(each) for each in asked(fit)] == approx(expected, rel=0.05)
    assert fit.fraction_below(60, 150, 20_000, oven_sd=1).width > 0.5


def test_a_control_in_the_same_ovens_cancels_their_error_unless_the_time_is_capped():
    def interval(control, rti):
        found = ak.Control(ak.Endurance.measured(control), rti)
        return ak.analyse(sound_study(), control=found, method="traditional").rating.interval

    control = sound_study(1)
    alone = ak.analyse(sound_study(), standard="ul746b", method="traditional")
    assert alone.rating.interval == alone.leading.interval
    uncapped, capped = interval(control, 150), interval(control, 110)
    assert uncapped.width == approx(uncapped.without_ovens.width, rel=0.05)
    assert capped.width == approx(alone.rating.interval.width, rel=0.1)
    elsewhere = interval(changed(control, celsius=control.celsius + 5), 155)
    assert elsewhere.width > 1.5 * elsewhere.without_ovens.width


def test_an_analysis_says_whether_it_was_assumed_and_zero_turns_it_off():
    def record(*flags):
        line = ("fit", EXAMPLES / "polyamide.csv", "--method", "parametric", "--json", *flags)
        return addt(*line).json["analyses"][0]

    assumed, stated, off = record(), record("--oven-sd", 1), record("--oven-sd", 0)
    narrow = assumed["headline"]["without_ovens"]
    assert stated["headline"]["with_ovens"] == assumed["headline"]["with_ovens"] | {
        "assumed": False
    }
    assert assumed["headline"]["with_ovens"]["assumed"] and off["headline"]["with_ovens"] is None
    assert off["headline"] == assumed["headline"] | {"with_ovens": None, **narrow}
    for part in ("life_at_celsius", "index_at_hours", "acceleration_at_oven"):
        for each in assumed[part].values():
            assert each["with_ovens"]["lower"] == each["lower"] < each["without_ovens"]["lower"]


@pytest.mark.parametrize("oven_sd", [-1, 21, math.nan])
def test_an_impossible_error_is_refused(oven_sd):
    with pytest.raises(ak.InputError, match="oven_sd"):
        ak.Settings(oven_sd=oven_sd)
