"""Humidity as a second stress."""

import math

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from pytest import approx

import addt_kit as ak
from addt_kit.analysis.records import results_of
from tests.service.studies import DAMP, codes, damp_life, in_chambers, on_line, quickly
from tests.support import EXAMPLES, REFERENCE, addt, public

DAMP_HEAT = EXAMPLES / "damp_heat.csv"


@pytest.fixture(scope="module")
def exact():
    return quickly(in_chambers(noise=1e-4), service_humidity=60)


def test_adhesive_bond_c_gives_the_independent_fits():
    expected = REFERENCE["humidity"]
    for humidity, index in expected["ti_by_service_humidity"].items():
        options = (*expected["options"].split(), "--service-humidity", humidity, "--json")
        (found,) = addt("fit", public("adhesive_bond_c.txt"), *options).json["analyses"]
        assert found["headline"]["ti"] == approx(index, abs=1e-3)
    fit = found["methods"]["parametric"]
    assert found["data"]["specimens"] == expected["specimens"]
    assert math.log(fit["params"]["alpha"]) == approx(expected["log_alpha"], abs=1e-5)
    assert fit["activation_ev"] == approx(expected["activation_ev"], abs=1e-3)
    assert fit["params"]["humidity_slope"] == approx(expected["log_life_per_logit"], abs=1e-5)
    assert fit["params"]["sigma"] == approx(expected["sigma"], abs=1e-5)


def test_the_reading_names_the_humidity_column():
    run = addt("read", DAMP_HEAT, "--humidity", "auto")
    assert "humidity from “Humidity (% RH)”" in " ".join(run.out.split())


def test_the_index_at_an_untested_humidity_and_under_each_law(exact):
    (found,) = results_of([exact])["analyses"]
    humidity = found["humidity"]
    for percent, entry in humidity["index_at_humidity"].items():
        assert damp_life(entry["ti"], float(percent)) == approx(100_000, rel=1e-3)
    assert list(humidity["index_at_humidity"]) == ["45", "60", "85"]
    for law, term in {"logit": lambda rh: math.log(rh / (100 - rh)), "linear": float}.items():
        way = (term(60) - term(85)) / (term(45) - term(85))
        by_hand = DAMP.celsius_at(100_000 / (85 / 45) ** (2 * way))
        assert humidity["laws"][law]["ti"] == approx(by_hand, abs=1e-2)


def test_a_profile_and_a_test_carry_their_own_humidities(exact):
    found = ak.service_life(exact, profile="60/80:10% 50:90%", required=1e4, test=["85C/85RH", 85])
    life = 1 / (0.1 / damp_life(60, 80) + 0.9 / damp_life(50, 60))
    assert found.life.estimate == approx(life, rel=1e-3)
    assert found.cool_end_life.estimate == approx(life, rel=1e-3)
    assert damp_life(found.equivalent_celsius, 60) == approx(life, rel=1e-3)
    assert list(found.oven_tests) == [(85, 85), (85, 60)]
    tests = [hours.estimate for hours in found.oven_tests.values()]
    assert tests == approx([1e4 * damp_life(85, rh) / life for rh in (85, 60)], rel=1e-3)
    assert found.shift_factors[65].estimate == approx(
        DAMP.hours_at(95) / DAMP.hours_at(65), rel=1e-3
    )


def test_the_life_is_given_under_each_law_that_can_take_the_service(exact):
    at_a_tested_humidity = ak.service_life(exact, at=(50, 85)).under_each_law
    assert list(at_a_tested_humidity.values()) == approx([damp_life(50, 85)] * 3, rel=1e-3)
    assert list(ak.service_life(exact, at=(50, 100)).under_each_law) == ["peck", "linear"]


def test_laws_that_must_agree_are_no_passed_check():
    analysis = quickly(in_chambers(), service_humidity=85)
    assert [c.status for c in analysis.checks if c.code == "humidity_law"] == ["note"]


def test_a_step_at_another_humidity_has_that_humiditys_limits():
    data = in_chambers()
    step = ak.service_life(data, at=(50, 80), service_humidity=45).life
    stated = ak.service_life(data, at=50, service_humidity=80).life
    assert [step.estimate, *step, *step.without_ovens] == approx(
        [stated.estimate, *stated, *stated.without_ovens], rel=1e-4
    )


def test_the_other_methods_stand_aside_and_there_is_no_rating():
    found = ak.analyse(in_chambers(), service_humidity=60, standard="ul746b")
    assert found.rating.assigned is found.rating.calculated is None
    assert found.results["parametric"].index
    for method in ("traditional", "semiparametric"):
        assert "different humidities" in found.results[method].reason


@pytest.mark.parametrize(
    ("data", "options", "words"),
    [
        (in_chambers(), {}, "`service_humidity`"),
        (in_chambers(), {"method": "traditional"}, "`service_humidity`"),
        (on_line(), {"service_humidity": 50}, "the data give none"),
        (on_line(), {"humidity_law": "logit"}, "needs `service_humidity`"),
        (in_chambers(), {"service_humidity": 0.5}, "give 50"),
        (in_chambers(), {"service_humidity": 101}, "in per cent"),
        (in_chambers(), {"service_humidity": 0}, "linear"),
        (in_chambers(), {"service_humidity": 50, "humidity_law": "eyring"}, "peck, logit or"),
        (
            in_chambers([(65, 50), (85, 50), (85, 100)]),
            {"service_humidity": 50, "humidity_law": "logit"},
            "100 % RH has no place",
        ),
        (in_chambers([(65, 0.5), (85, 0.5), (85, 0.85)]), {"service_humidity": 50}, "fractions"),
        (in_chambers([(65, 85), (85, 84)]), {"service_humidity": 50}, "second humidity"),
        (in_chambers([(65, 50), (85, 85)]), {"service_humidity": 50}, "told apart"),
        (in_chambers([(60, 60), (70, 75), (85, 85)]), {"service_humidity": 50}, "told apart"),
        (in_chambers([(60, 90), (70, 60), (85, 30)]), {"service_humidity": 50}, "told apart"),
        (in_chambers([(60, 60), (60.5, 59), (85, 85)]), {"service_humidity": 50}, "told apart"),
    ],
)
def test_what_cannot_be_answered_is_refused(data, options, words):
    with pytest.raises(ak.InputError, match=words):
        ak.analyse(data, **options)


def test_three_chambers_are_enough_even_if_their_logged_temperatures_differ():
    data = in_chambers([(65, 45), (84.8, 45), (85.3, 85)], noise=0.1)
    assert ak.fit_parametric(data, service_humidity=50).slopes["humidity_slope"] == approx(
        -2, abs=0.02
    )


def test_cautions_on_humidity():
    assert codes(quickly(in_chambers(), service_humidity=60)) == []
    assert codes(quickly(in_chambers(), service_humidity=10)) == [
        "humidity_extrapolated",
        "humidity_law",
    ]
    assert codes(quickly(in_chambers(exponent=-1), service_humidity=60)) == ["humidity_effect"]
    dry_spell = ak.service_life(in_chambers(), profile="60:50% 60/10:50%", service_humidity=60)
    assert codes(dry_spell) == ["humidity_extrapolated"]


@pytest.mark.parametrize(("humidity", "decided"), [(60, True), (10, False), (99, False)])
def test_an_untested_humidity_meets_no_requirement_and_decides_no_comparison(humidity, decided):
    asked = {"at": 60, "service_humidity": humidity}
    life = ak.service_life(in_chambers(), required=100, **asked)
    assert life.life.lower > 100
    assert life.requirement == ("met" if decided else "undecided")
    for question in (asked, {"service_humidity": humidity, "margin": 60}):
        comparison = ak.compare_materials({"A": in_chambers(), "B": in_chambers()}, **question)
        assert all((material.doubt is None) == decided for material in comparison.materials)
    assert comparison.gaps[0].verdict == ("equivalent" if decided else "undecided")


def test_a_file_needs_the_option_and_may_hold_the_humidity_in_labels(tmp_path):
    refused = addt("fit", DAMP_HEAT)
    assert refused.code == 2 and "--service-humidity" in refused.err
    table = pd.read_csv(DAMP_HEAT, skiprows=2)
    labels = [f"{c:g}C/{rh:g}RH" if c == c else "Unaged" for c, rh in table.iloc[:, :2].to_numpy()]
    table.iloc[:, 2:].assign(Condition=labels).to_csv(tmp_path / "labels.csv", index=False)
    by_column, by_label = (
        addt("fit", file, "--service-humidity", 60, "--json").json["analyses"][0]["headline"]["ti"]
        for file in (DAMP_HEAT, tmp_path / "labels.csv")
    )
    assert by_column == approx(by_label) == approx(DAMP.celsius_at(1e5 * (60 / 85) ** 2), abs=1.5)


def test_pooling_humidities_on_purpose_gets_a_caution():
    (caution,) = ak.read(DAMP_HEAT, ignore="Humidity (% RH)").origin.cautions
    assert "45 and 85 % RH are pooled" in caution


def test_each_chamber_is_drawn_with_its_own_path(exact):
    lines = ak.plots.degradation(exact).get_lines()
    paths, means = lines[:5], [line for line in lines if "RH" in line.get_label()]
    for path, batches in zip(paths, means, strict=True):
        assert np.interp(batches.get_xdata(), *path.get_data()) == approx(
            batches.get_ydata(), abs=0.1
        )
    shifted = [
        each for each in ak.plots.master_curve(exact).get_lines() if "RH" in each.get_label()
    ]
    assert np.ptp([each.get_xdata() for each in shifted], axis=0) == approx(0, abs=1)
    plt.close("all")
