"""Intervals and predictions. benchmarks/coverage.py is the full-size coverage study."""

import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy.stats import binom, f

import addt_kit as ak
from addt_kit.models.intervals import percentile_interval
from addt_kit.models.semiparametric import plausible_lines
from addt_kit.planning.paper import SCENARIOS, SETTINGS
from tests.support import FITTERS, IDLE_OVEN, PLAN, THREE_PULLS, TRUTH, changed, sound_study

each_method = pytest.mark.parametrize("fitter", FITTERS)


def assert_covers(hits):
    """Consistent with 95 %: a true 95 % interval fails this once in a thousand."""
    least, most = binom.interval(0.999, len(hits), 0.95)
    assert least <= sum(hits) <= most


@pytest.mark.parametrize("rho", [0, 0.5])
@pytest.mark.parametrize(
    ("fitter", "runs"), [(ak.fit_parametric, 300), (ak.fit_semiparametric, 80)]
)
def test_coverage_on_the_papers_scenario_6(fitter, runs, rho):
    truth, rng = replace(SETTINGS["I"], rho=rho), np.random.default_rng(0)
    studies = (truth.draw(SCENARIOS[6], rng) for _ in range(runs))
    found = [fitter(data).thermal_index().confidence_interval(oven_sd=0) for data in studies]
    assert_covers([lower <= truth.thermal_index <= upper for lower, upper in found])


def test_the_splines_limits_charge_for_its_knots():
    """Eighty runs cannot tell 87 % from 95 %, so this holds the cut-off itself: at the limits of
    the activation energy, the sum of squares has risen as F says with each knot a parameter."""
    fit = ak.fit_semiparametric(sound_study(floor=40, gamma=4, sigma=1))
    best, problem = fit.chosen, fit.problem
    energies = plausible_lines(problem, best, 0.5, 0.0, 0.95)[:, 0]
    root = np.sqrt(problem.likelihood.weights(best.rho))
    least, edge = (
        problem.fit(best.spline.knot_set, energy, root).squares
        for energy in (best.spline.energy, energies.max())
    )
    freedom = len(fit.data.batches) - best.spline.dof - 1 - len(fit.knots)
    assert len(fit.knots) >= 1 and freedom > 4
    assert edge / least - 1 == approx(f.ppf(0.95, 1, freedom) / freedom, rel=0.02)


@pytest.mark.parametrize("rho", [0, 0.5])
def test_coverage_of_predictions(rho):
    truth, rng, hits = replace(TRUTH, rho=rho), np.random.default_rng(0), []
    mean = float(truth.value(np.array([150.0]), np.array([20_000.0]))[0])
    for _ in range(200):
        fit = ak.fit_parametric(truth.draw(PLAN, rng))
        index, future = fit.thermal_index(), rng.normal(mean, 3 * math.sqrt(rho + (1 - rho) / 5))
        claims = [
            (index.life_interval(120, oven_sd=0), truth.line.hours_at(120)),
            (index.activation_energy_ev(oven_sd=0), 1.2),
            (fit.mean_interval(150, 20_000, oven_sd=0), mean),
            (fit.prediction_interval(150, 20_000, oven_sd=0), future),
            (fit.fraction_below(mean - 3, 150, 20_000, oven_sd=0), 0.158655),
            (fit.hours_to_fraction(0.158655, mean - 3, 150, oven_sd=0), 20_000),
        ]
        hits.append([found.lower <= value <= found.upper for found, value in claims])
    for column in zip(*hits, strict=True):
        assert_covers(column)


@each_method
def test_levels_nest_and_the_lower_limit_is_one_sided(fitter):
    index = fitter(sound_study()).thermal_index()
    wide, narrow = index.confidence_interval(0.95), index.confidence_interval(0.9)
    assert wide.lower < narrow.lower < index.celsius < narrow.upper < wide.upper
    assert index.lower_limit(0.95) == approx(narrow.lower)


@each_method
def test_the_life_interval_is_the_index_interval_read_the_other_way(fitter):
    index = fitter(sound_study()).thermal_index()
    lower, upper = index.confidence_interval(oven_sd=0)
    assert index.life_interval(lower, oven_sd=0).lower == approx(1e5, rel=0.01)
    assert index.life_interval(upper, oven_sd=0).upper == approx(1e5, rel=0.01)


def test_energy_and_acceleration():
    index = ak.fit_parametric(sound_study()).thermal_index()
    assert index.activation_energy_kj_per_mol().lower == approx(
        96.485 * index.activation_energy_ev().lower
    )
    factor = index.acceleration_factor(200, 130)
    assert factor.lower < factor.estimate == approx(index.life(130) / index.life(200))


@pytest.mark.parametrize("method", ["likelihood-ratio", "wald", "bootstrap"])
def test_the_parametric_options_agree_on_a_precise_study(method):
    index = ak.fit_parametric(sound_study(), independent=True).thermal_index()
    wald = 1.96 * index.standard_error
    found = index.confidence_interval(method=method, oven_sd=0)
    assert list(found) == approx([index.celsius - wald, index.celsius + wald], abs=0.15 * wald)


def test_resampling_is_seeded_and_labelled_as_spread():
    first, again, other = (
        ak.fit_traditional(sound_study()).thermal_index().confidence_interval(rng=seed)
        for seed in (1, 1, 2)
    )
    assert first == again != other
    assert "spread" in first.method


@pytest.mark.parametrize("fitter", [ak.fit_traditional, ak.fit_parametric])
def test_resampling_respects_batches(fitter):
    """Copies of every specimen add no batches, so they must not shrink a batch effect's share."""
    data = sound_study(rho=0.8)
    copies = ak.AgeingData.from_arrays(*np.tile([data.celsius, data.hours, data.response], 9))
    widths = [
        fitter(each)
        .thermal_index()
        .confidence_interval(method="bootstrap", resamples=600, oven_sd=0)
        .width
        for each in (data, copies)
    ]
    assert widths[1] > 0.8 * widths[0]


def test_failed_resamples_are_counted():
    draws = np.concatenate([np.linspace(0, 1, 900), np.full(100, np.nan)])
    found = percentile_interval(0.5, draws, 0.95, "bootstrap")
    assert found.failed == 100 and "100 of 1,000" in found.note
    assert percentile_interval(0.5, draws[850:], 0.95, "bootstrap").width == math.inf


def test_too_few_batches_fall_back_and_say_so():
    found = (
        ak.fit_parametric(sound_study(plan=THREE_PULLS))
        .thermal_index()
        .confidence_interval(oven_sd=0)
    )
    assert found.method == "likelihood ratio" and "too few" in found.note


def test_a_limit_that_the_data_do_not_bound_is_infinite():
    data = sound_study(plan=IDLE_OVEN)
    flat = changed(data, response=np.where(data.celsius == 120, 99.7, data.response))
    found = ak.fit_parametric(flat).thermal_index().activation_energy_ev()
    assert found.upper == math.inf and "unbounded" in repr(found)


def test_the_profile_covers_when_an_oven_shows_no_ageing():
    """The likelihood is flat there, and a refit that gets stuck makes the interval too narrow."""
    fits = [ak.fit_parametric(sound_study(seed, IDLE_OVEN)) for seed in range(60)]
    found = [fit.thermal_index().confidence_interval(oven_sd=0) for fit in fits]
    assert_covers([lower <= TRUTH.thermal_index <= upper for lower, upper in found])


def test_a_value_between_the_limits_is_in_the_interval():
    index = ak.fit_parametric(ak.datasets.example("polyamide")).thermal_index()
    interval = index.confidence_interval()
    assert index.celsius in interval and interval.upper + 0.1 not in interval
