"""The forecast of a running programme's figure."""

import dataclasses
import math
from dataclasses import replace

import numpy as np
import pytest

import addt_kit as ak
from addt_kit.models.arrhenius import reciprocal
from addt_kit.programme.outlook import Outlook, chance
from addt_kit.programme.posterior import FORMS, Curves
from benchmarks import status as benchmark
from tests.support import PLAN, TRUTH, changed, sound_study


def status_of(data, **options):
    (analysis,) = ak.status(data, **options).analyses
    return analysis


def codes(analysis):
    return {check.code for check in analysis.cautions}


def control_of(data, rti):
    return ak.Control(ak.Endurance.measured(data), rti)


@pytest.fixture
def curves():
    rng = np.random.default_rng(0)
    row = np.array([100, 10, 7.5, 1.2, 0.4, 0, 0, 0, 0, 0, 0, 0])
    rows = row + rng.normal(0, 0.02, (len(FORMS), len(row)))
    return Curves(np.arange(len(FORMS)), rows, np.array([170.0, 200.0]), reciprocal(185.0))


def test_the_derivatives_are_those_of_the_curves(curves):
    batches = np.array([np.nan, 170, 170, 200]), np.array([0, 2000, 7000, 900.0])
    value, gradient = curves.linearise(*batches)
    assert value == pytest.approx(curves.value(*batches))
    by_oven = gradient[:, -1:] * (curves.ovens[:, None] == batches[0])
    gradient = np.concatenate([gradient[:, :-1], by_oven], axis=1)
    for column, step in enumerate(1e-6 * np.eye(curves.parameters.shape[1])):
        moved = replace(curves, parameters=curves.parameters + step).value(*batches)
        assert (moved - value) / 1e-6 == pytest.approx(gradient[:, column], abs=1e-3)


def test_a_life_is_where_its_curve_meets_the_level(curves):
    oven = np.array([170.0])
    for number, life in enumerate(curves.lives(curves.find_crossings(50), oven)):
        assert curves.value(oven, life)[number] == pytest.approx(50, abs=0.2)
    assert np.isinf(curves.lives(curves.find_crossings(5), oven)).all()  # below the floor


@pytest.mark.parametrize("path", benchmark.PATHS)
def test_the_limits_hold_the_finished_figure_and_beat_the_interim_one(path):
    covered, errors, interim = 0, [], []
    for run in range(12):
        material = benchmark.Material.pair(path, [5, run])[0]
        final = benchmark.figure(benchmark.line_of(material.log(benchmark.PLAN)))
        so_far = material.log(benchmark.PLAN, 3650)
        forecast = status_of(so_far, standard="ul746b").forecast
        covered += forecast.lower <= final <= forecast.upper
        errors.append(abs(forecast.median - final))
        interim.append(abs(benchmark.figure(benchmark.line_of(so_far)) - final))
    assert covered >= 8  # at 90 %, fewer happens once in 200 tries
    assert np.mean(errors) < np.nanmean(interim) / 1.5


def test_exact_data_give_the_figure_that_the_programme_will():
    data = sound_study(sigma=1e-3)
    final = ak.fit_traditional(data).thermal_index().celsius
    analysis = status_of(data, now=3000, oven_sd=0)
    assert analysis.forecast.median == pytest.approx(final, abs=0.2)
    for celsius, oven in analysis.ovens.items():
        assert oven.life.estimate == pytest.approx(TRUTH.line.hours_at(celsius), rel=0.01)


@pytest.mark.parametrize("options", [{}, {"standard": "iec60216"}, {"retention": 0.7}])
def test_a_finished_programme_gives_the_figure_of_its_report(options):
    data = sound_study()
    analysis = status_of(data, **options)
    reported = ak.analyse(data, method="traditional", **options).results["traditional"].index
    assert analysis.stage == "finished" and "addt report" in analysis.sentence
    assert analysis.forecast.lower == analysis.forecast.upper == pytest.approx(reported.celsius)


def test_a_control_that_is_still_ageing_widens_the_limits():
    data, other = sound_study(), sound_study(1)
    rating = ak.analyse(data, method="traditional", control=control_of(other, 147)).rating
    finished = status_of(data, control=control_of(other, 147))
    assert finished.forecast.median == pytest.approx(rating.calculated)
    assert rating.hours < 50_000

    lives = ak.Endurance.supplied("known", ak.Endurance.measured(other).lives)
    known, ageing = (
        status_of(data, now=3000, oven_sd=0, control=control)
        for control in (ak.Control(lives, 147), control_of(other, 147))
    )
    assert ageing.forecast.interval.width > 1.2 * known.forecast.interval.width
    assert not known.control_ovens and ageing.control_ovens[170].next_pull_hours > 3000


def test_materials_in_one_oven_share_its_error():
    analysis = status_of(sound_study(), now=900, oven_sd=2, control=control_of(sound_study(1), 147))
    lives = [np.log(each.posterior.lives(170.0)) for each in analysis.materials.logged]
    assert np.corrcoef(lives)[0, 1] > 0.3


def test_oven_error_widens_an_early_forecast():
    exact, rough = (status_of(sound_study(), now=1500, oven_sd=sd).forecast for sd in (0, 2))
    assert rough.interval.width > 1.3 * exact.interval.width


def test_a_correlation_time_that_is_too_short_gives_no_figure():
    analysis = status_of(sound_study(), now=3000, control=control_of(sound_study(1), 185))
    assert analysis.forecast is None and "no figure" in analysis.sentence
    assert analysis.as_planned.chance_missed("min_correlation_hours") == 1


@pytest.mark.parametrize(
    ("name", "options"), [("seal", {"limit": 60}), ("polyamide", {"errors": "lognormal"})]
)
def test_rising_properties_and_lognormal_errors(name, options):
    data = ak.datasets.example(name)
    final = ak.fit_traditional(data).thermal_index(limit=options.get("limit")).celsius
    forecast = status_of(data, now=2500, **options).forecast
    assert forecast.lower < final < forecast.upper < forecast.lower + 20


def test_the_unit_of_the_response_does_not_matter():
    data = sound_study()
    first, second = (
        status_of(changed(data, response=data.response * factor), now=3000).forecast
        for factor in (1, 1e6)
    )
    assert (second.lower, second.upper) == pytest.approx((first.lower, first.upper), abs=0.5)


def test_a_stated_baseline_stands_in_for_unaged_specimens():
    aged = (data := sound_study()).select(data.aged)
    assert "initial value is unknown" in status_of(aged, now=3000).sentence
    stated = replace(aged, baseline=100.0)
    final = ak.fit_traditional(stated).thermal_index().celsius
    assert status_of(stated, now=3000).forecast.median == pytest.approx(final, abs=2)


@pytest.mark.parametrize(
    ("now", "words"), [(50, "No oven has"), (200, "Only one oven"), (380, "of the way")]
)
def test_too_little_degradation_gives_a_time_to_look_again(now, words):
    analysis = status_of(sound_study(), now=now, goal=140)
    assert (analysis.stage, analysis.forecast) == ("too early", None)
    assert words in analysis.sentence and "Look again" in analysis.sentence
    assert analysis.look_again in [pull.hours for pull in PLAN.pulls if pull.hours > now]


def test_noise_alone_is_never_forecast():
    for seed in range(20):
        data = sound_study(seed, nu0=TRUTH.nu0 + 12, sigma=10)
        assert status_of(data).stage == "too early"


def test_a_rise_without_a_limit_is_pointed_out():
    assert "--limit" in status_of(ak.datasets.example("seal")).sentence


@pytest.mark.parametrize(
    ("goal", "verdict", "words"),
    [
        (131, "on course", "On course for 131 °C or more: the chance is 90 %."),
        (131.05, "too early to say", "the chance is 89 %."),
        (139, "unlikely", "Unlikely to be 139 °C or more: the chance is 10 %."),
    ],
)
def test_the_verdict_follows_the_chance(goal, verdict, words):
    outlook = Outlook(130 + np.arange(1000) / 100, ak.Settings(), goal)
    assert outlook.verdict == verdict and words in outlook.sentence


def test_the_steps_are_ratings_and_no_figure_counts_against_them():
    draws = np.repeat([128.0, 147, 157, math.nan], [10, 50, 20, 20])
    outlook = Outlook(draws, ak.Settings(standard="ul746b"))
    assert outlook.chances == {125: 0.8, 130: 0.7, 140: 0.7, 150: 0.2, 155: 0.2, 160: 0.0}
    assert (outlook.median, outlook.called, outlook.chance_of_none) == (147, None, 0.2)
    assert (chance(1), chance(0)) == ("over 99 %", "under 1 %")


def test_the_replay_is_what_would_have_been_said_then():
    data = sound_study()
    analysis = status_of(data, now=5000)
    times, forecasts = zip(*analysis.replay.forecasts.items(), strict=True)
    assert forecasts[-1] is analysis.forecast and not analysis.replay.surprises
    assert forecasts[0].interval.width > 3 * forecasts[-1].interval.width
    middle = len(times) // 2
    then = status_of(data, now=times[middle]).forecast
    assert tuple(forecasts[middle].interval) == pytest.approx(tuple(then.interval), abs=1)


def test_a_spoilt_batch_is_named():
    data, pull = sound_study(), [p for p in PLAN.pulls if p.celsius == 180][2]
    hit = (data.celsius == 180) & (data.hours == pull.hours)
    analysis = status_of(changed(data, response=data.response - 15 * hit), now=3000)
    assert [each.pull for each in analysis.replay.surprises] == [pull]
    assert any(f"180 °C after {pull.hours:,.0f} h" in check.fact for check in analysis.cautions)


def test_censored_results_are_left_out_and_said_to_be():
    data = sound_study()
    low = data.response < 25
    censored = changed(data, response=np.maximum(data.response, 25), censoring=-1 * low)
    final = ak.fit_traditional(censored).thermal_index().celsius
    analysis = status_of(censored)
    assert "censored" in codes(analysis) and analysis.forecast.median == pytest.approx(final)


def test_the_result_is_frozen_seeded_and_shown():
    first, again, other = (ak.status(sound_study(), now=3000, seed=seed) for seed in (0, 0, 1))
    assert first.to_frame().equals(again.to_frame())
    assert first.analyses[0].forecast.lower != other.analyses[0].forecast.lower
    assert first.to_frame().celsius.tolist() == [170, 180, 190, 200]
    assert "not a rating" in first._repr_html_() and "`now`" in first._repr_html_()
    with pytest.raises(dataclasses.FrozenInstanceError):
        first.goal = 140
