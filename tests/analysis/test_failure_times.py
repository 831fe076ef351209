"""Times to failure through `analyse`: the checks, ratings, controls and results."""

import numpy as np
import pytest

import addt_kit as ak
from addt_kit.analysis.records import results_of
from tests.life_tests import OVENS, draw_lives, life_test

from_arrays = ak.FailureData.from_arrays


def cautions(data, **settings):
    return {check.code: check for check in ak.analyse(data, **settings).cautions}


def scaled(factors, **options):
    celsius, hours = draw_lives(**options)
    return from_arrays(celsius, hours * np.repeat(factors, 10))


def test_a_sound_test_passes_every_check():
    checks = {check.code: check.status for check in ak.analyse(life_test()).checks}
    tests = ("outliers", "arrhenius_curvature", "ovens_disagree", "unequal_scatter", "distribution")
    assert [checks[code] for code in tests] == ["ok"] * len(tests)
    assert "caution" not in checks.values()


def test_a_line_that_flattens_makes_a_rating_provisional():
    analysis = ak.analyse(scaled([0.4, 1, 1, 1], sigma=0.1), standard="ul746b")
    assert any("flattens" in fact for fact in analysis.rating.provisional_facts)


def test_ovens_off_the_line_widen_the_limits():
    analysis = ak.analyse(scaled([1, 1.6, 0.6, 1], sigma=0.1))
    assert "ovens_disagree" in [check.code for check in analysis.cautions]
    assert analysis.headline.interval.ovens.used_sd > 3


@pytest.mark.parametrize("factor", [0.1, 10])
def test_a_slipped_decimal_is_named(factor):
    celsius, hours = draw_lives()
    hours[12] *= factor
    data = from_arrays(celsius, hours, names=[f"P{number}" for number in range(40)])
    check = cautions(data)["outliers"]
    without = ak.analyse(data.select(data.rows != 13)).calculated
    assert "specimen P12 in row 13" in check.fact
    assert f"would be {without:.1f} °C" in check.fact


def test_the_wrong_distribution_is_found_and_its_remedy_works():
    data = life_test(specimens=100, weibull=True)
    assert "--distribution weibull" in cautions(data)["distribution"].remedy
    assert "distribution" not in cautions(data, distribution="weibull")


def test_long_cycles_and_an_early_stop_are_cautions():
    celsius, hours = draw_lives()
    in_cycles = from_arrays(celsius, np.ceil(hours / 672) * 672, cycle_hours=672)
    assert "At 245 °C most" in cautions(in_cycles)["passed_before_first_pull"].fact
    assert {"median_beyond_data", "two_ovens"} <= set(cautions(life_test(specimens=40, stop=800)))


def test_failures_in_one_oven_give_a_reason_and_that_ovens_median():
    (record,) = results_of([ak.analyse(life_test(sigma=0.1, stop=800))])["analyses"]
    assert record["headline"]["ti"] is None
    assert "failures in two ovens" in record["headline"]["reason"]
    assert list(record["ageing"]["lives"]) == ["245"]


@pytest.mark.parametrize("standard", ["ul746b", "iec60216"])
def test_a_rating_reads_the_regression_with_its_profile_limits(standard):
    data = life_test(stop=4500)
    rating = ak.analyse(data, standard=standard, distribution="weibull").rating
    index = ak.fit_life(data, "weibull").thermal_index(target_hours=rating.hours)
    assert (rating.calculated, *rating.interval) == (index.celsius, *index.confidence_interval())
    items = {item.key: item for item in rating.checklist}
    assert "Continue ageing at 200 °C" in items["min_coolest_life_hours"].remedy
    assert "min_unaged_specimens" not in items
    assert rating.provisional


def test_a_complete_test_earns_a_final_rating():
    rating = ak.analyse(scaled([1.5] * 4), standard="ul746b").rating
    assert rating.assigned == ak.round_down_rti(rating.calculated)
    assert not rating.provisional


def test_a_control_may_be_of_either_kind():
    failures, measured = life_test(), ak.datasets.example("control")
    pairs = [(failures, life_test(1), 175), (failures, measured, 135), (measured, failures, 175)]
    for candidate, old, rti in pairs:
        control = ak.Control(ak.Endurance.measured(old), rti)
        analysis = ak.analyse(candidate, control=control)
        expected = ak.Endurance.measured(candidate).line.celsius_at(control.life_hours)
        lower, upper = analysis.rating.interval
        assert lower < analysis.calculated == pytest.approx(expected) and expected < upper
        assert any(check.control and check.code == "outliers" for check in analysis.checks)
        (record,) = results_of([analysis])["analyses"]
        assert not record["rating"]["control"]["supplied"]


def test_a_capped_control_leaves_the_limits_near_the_profiles():
    data, control = life_test(), ak.Control(ak.Endurance.measured(life_test(1)), 120)
    alone = ak.analyse(data, standard="ul746b").rating.interval
    assert tuple(ak.analyse(data, control=control).rating.interval) == pytest.approx(
        tuple(alone), abs=0.1 * alone.width
    )


def test_results_count_survivors_and_state_no_end_point():
    data = life_test(stop=4500)
    (record,) = results_of([ak.analyse(data, service_celsius=170)])["analyses"]
    assert (record["kind"], record["retention"], record["limit"]) == ("failure-times", None, None)
    ovens = record["ageing"]["ovens"]
    assert tuple(oven["celsius"] for oven in ovens) == OVENS
    assert sum(oven["running"] for oven in ovens) == record["data"]["running"] > 5
    assert [oven["median_reached"] for oven in ovens] == [False, True, True, True]
    b10 = ak.fit_life(data).at_fraction(0.1).thermal_index().life_interval(170)
    assert record["b10_life_at_celsius"]["170"]["lower"] == pytest.approx(b10.lower)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("retention", 0.7),
        ("limit", 5),
        ("service_humidity", 50),
        ("method", "traditional"),
        ("path", "plateau"),
        ("errors", "lognormal"),
    ],
)
def test_a_question_that_the_times_cannot_answer_is_refused(name, value):
    with pytest.raises(ak.InputError, match=f"Leave out `{name}`"):
        ak.analyse(life_test(), **{name: value})
