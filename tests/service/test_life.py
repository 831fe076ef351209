"""The life in service, against hand calculations and known truths."""

import math
from dataclasses import FrozenInstanceError, replace

import numpy as np
import pytest
from pytest import approx
from scipy.special import logsumexp, softmax

import addt_kit as ak
from addt_kit.analysis.records import life_results
from addt_kit.models.search import HeldLife
from addt_kit.report.templating import render_terminal
from tests.service.studies import LINE, codes, on_line, quickly, study
from tests.service.test_wording import lasting, lives, word
from tests.support import CLEAN, EXAMPLES, addt, sound_study


@pytest.fixture(scope="module")
def analysis():
    return quickly(on_line())


@pytest.fixture(scope="module")
def exact():
    return quickly(on_line(noise=1e-4))


@pytest.mark.parametrize("method", ["parametric", "traditional", "semiparametric"])
def test_a_one_temperature_profile_is_that_temperatures_life(method):
    analysis = ak.analyse(on_line(), method=method)
    index = analysis.results[method].index
    for service in ({"at": 140}, {"profile": "140:100%"}, {"profile": "140:5h 140:2d"}):
        found = ak.service_life(analysis, **service)
        assert found.life.estimate == approx(index.life(140))
        assert tuple(found.life.without_ovens) == approx(tuple(index.life_interval(140, oven_sd=0)))
        assert tuple(found.life) == approx(tuple(index.life_interval(140, oven_sd=1)))
        assert found.equivalent_celsius == approx(140)
    at_the_end = ak.service_life(analysis, at=140, required=index.life(140))
    assert at_the_end.property_left.estimate == approx(index.threshold, rel=0.01)
    assert at_the_end.requirement == "undecided"


def test_a_two_step_profile_is_the_hand_calculation(exact):
    hot, cool = (5000 * math.exp(1.2 * 11605 * (1 / (c + 273.16) - 1 / 443.16)) for c in (160, 120))
    life = 1 / (0.1 / hot + 0.9 / cool)
    found = ak.service_life(exact, profile="160:10% 120:90%", required="5y", test="185, 392F")
    assert found.life.estimate == approx(life, rel=1e-4)
    assert LINE.hours_at(found.equivalent_celsius) == approx(life, rel=1e-4)
    assert found.to_frame()["damage_share"].tolist() == approx(
        [0.1 * life / hot, 0.9 * life / cool], rel=1e-4
    )
    assert found.property_left.estimate == approx(100 / (1 + (43_800 / life) ** 2), rel=1e-4)
    tests = {chamber.celsius: hours.estimate for chamber, hours in found.oven_tests.items()}
    assert tests == approx({c: 43_800 * LINE.hours_at(c) / life for c in (185, 200)}, rel=1e-4)
    factors = {celsius: factor.estimate for celsius, factor in found.shift_factors.items()}
    assert factors == approx({c: LINE.hours_at(200) / LINE.hours_at(c) for c in factors}, rel=1e-4)
    halved = [5000 * math.sqrt(each / 5000) for each in (hot, cool)]
    assert found.if_energy_lower[0.5] == approx(1 / (0.1 / halved[0] + 0.9 / halved[1]), rel=1e-4)


def test_the_limits_are_those_of_an_exact_profile_of_the_life():
    analysis = quickly(on_line(noise=8))
    found = ak.service_life(analysis, profile={190: 0.002, 150: 0.1, 120: 0.898})
    fit, share = analysis.recommended.fit, found.profile.share
    design = fit.search.curve.acceleration.in_service(found.profile.celsius)

    class UnderProfile(HeldLife):
        def shift(self, slopes):
            return -logsumexp(-slopes @ design, b=share)

        def shift_gradient(self, slopes):
            return design @ softmax(np.log(share) - slopes @ design)

    def hold_at(log_hours):
        return UnderProfile(analysis.end_point, design, log_hours)

    exact = fit.profiler().interval(hold_at, math.log(found.life.estimate), 0.05, (0, 30), 0.95)
    assert np.log(tuple(found.life.without_ovens)) == approx(tuple(exact), abs=0.05 * exact.width)


def test_a_requirement_is_judged_by_the_limits_with_oven_error(analysis):
    life = ak.service_life(analysis, at=140).life
    narrow = life.without_ovens
    times = {
        "met": life.lower * 0.99,
        "undecided": narrow.lower * 0.99,
        "missed": life.upper * 1.01,
    }
    for verdict, hours in times.items():
        assert ak.service_life(analysis, at=140, required=hours).requirement == verdict
    assert ak.service_life(analysis, at=140).requirement is None
    assert ak.service_life(quickly(analysis.data, target_hours=100), at=140).requirement == "met"


@pytest.mark.parametrize(
    ("service", "expected"),
    [
        ({"at": 150}, []),
        ({"profile": "160:10% -40:90%"}, []),
        ({"profile": "230:1% 140:99%"}, ["hotter_than_ovens"]),
        ({"at": 150, "test": [200, 220]}, ["test_hotter_than_ovens"]),
        ({"at": 70}, ["extrapolation"]),
        ({"profile": "190:5000h 100:5000h"}, ["within_one_pass"]),
        ({"profile": "150/85:100%"}, ["humidity_ignored"]),
    ],
)
def test_cautions_on_the_service(analysis, service, expected):
    assert codes(ak.service_life(analysis, **service)) == expected


@pytest.mark.parametrize("required", [1e-3, 1e12])
@pytest.mark.parametrize("celsius", [-270, 25, 850])
def test_the_property_stays_within_what_the_material_can_do(analysis, celsius, required):
    lower, upper = ak.service_life(analysis, at=celsius, required=required).property_left
    assert 0 <= lower <= upper < 103


def test_a_rising_property_is_followed_too():
    found = ak.service_life(ak.datasets.example("seal"), at=100, required="1y", limit=60)
    assert 8 < found.property_left.lower < found.property_left.upper < 60
    assert found.requirement == "met"


def test_a_bend_gives_the_cool_ends_life_and_says_that_it_is_optimistic():
    hot, cool = (ak.ArrheniusLine.through(180, 5000, energy) for energy in (1.8, 0.6))
    truth = {c: 1 / (1 / hot.hours_at(c) + 1 / cool.hours_at(c)) for c in (120, 160, 170, 180, 190)}
    true_life = truth.pop(120)
    found = ak.service_life(quickly(study(truth, noise=1e-2)), at=120, required=true_life)
    by_two = ak.ArrheniusLine.regress(np.array([160, 170]), np.array([truth[160], truth[170]]))
    assert found.bends and found.superposition.cool_end_ev == approx(by_two.activation_ev, rel=1e-3)
    assert found.cool_end_life.estimate == approx(by_two.hours_at(120), rel=1e-2)
    assert true_life < found.cool_end_life.estimate < found.life.estimate
    assert "proved optimistic" in found.cautions[0].fact and codes(found)[0] not in codes(found)[1:]
    beyond_the_cool_end = replace(found, required_hours=found.cool_end_life.lower * 1.01)
    assert beyond_the_cool_end.required_hours < found.life.lower
    assert beyond_the_cool_end.requirement == "undecided"


def test_a_straight_line_does_not_bend_and_two_ovens_cannot(analysis):
    assert not ak.service_life(analysis, at=140).bends
    two = ak.service_life(quickly(on_line(ovens=(170, 200))), at=140)
    assert two.cool_end_life is None and list(two.shift_factors) == [170, 200]


def test_an_oven_in_which_nothing_has_changed_gets_no_shift_factor():
    plan = ak.AgeingPlan.grid([120, 180, 200], [200, 500, 900, 1500, 3000])
    found = ak.service_life(sound_study(1, plan), at=100, method="parametric")
    assert list(found.shift_factors) == [180, 200] and found.superposition.idle_ovens == (120,)


def test_a_long_profile_is_shown_in_bands_that_add_up(analysis):
    found = ak.service_life(analysis, profile=EXAMPLES / "housing_log.csv")
    assert found._repr_html_().count("<tr") == len(found.bands) + 1
    assert 4 < len(found.bands) <= 11 < len(found.to_frame())
    assert sum(band.time_share / band.life_hours for band in found.bands) == approx(
        1 / found.life.estimate
    )
    assert sum(band.time_share for band in found.bands) == approx(1)


def test_data_without_a_line_give_the_reason():
    found = ak.service_life(quickly(study({170: 500, 180: 1000, 190: 2000})), at=100)
    assert found.life is None and "does not shorten" in found.reason
    assert life_results([found])["analyses"][0]["life"]["hours"] is None
    assert "no life" in found._repr_html_()


def test_the_result_is_frozen_and_shows_itself(analysis):
    found = ak.service_life(analysis, at=70)
    with pytest.raises(FrozenInstanceError):
        found.required_hours = 1
    assert "damage_share" in found._repr_html_() and "Caution" in repr(found)


def test_the_command_gives_the_life_that_fit_gives():
    options = ("--method", "parametric", "--retention", "70", "--json")
    (fitted,) = addt("fit", CLEAN, "--service-celsius", 150, *options).json["analyses"]
    (found,) = addt("life", CLEAN, "--at", 150, *options).json["analyses"]
    expected = fitted["life_at_celsius"]["150"]
    assert found["life"]["hours"] == approx(expected["hours"])
    assert found["life"]["lower"] == approx(expected["lower"])
    assert found["life"]["without_ovens"]["lower"] == approx(expected["without_ovens"]["lower"])
    assert {"name", "equivalent_celsius", "shift_factors", "warnings"} <= set(found)
    (cold,) = addt("life", CLEAN, "--profile", "-40:50%", "150:50%", *options).json["analyses"]
    assert cold["life"]["hours"] == approx(2 * expected["hours"])


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ([], "--at 70"),
        (["--at", "70", "--profile", "70:100%"], "either"),
        (["--at", "warm"], "--at takes a temperature"),
        (["--at", "-300"], "no service temperature"),
        (["--at", "70", "--required", "0"], "--required is a time"),
        (["--at", "70", "--required", "5 furlongs"], "--required is a time"),
        (["--at", "70", "--test", "85/85"], "--service-humidity"),
        (["--profile", "70"], "use --at"),
        (["--profile", "absent.csv"], "does not exist"),
    ],
)
def test_bad_questions_are_refused_before_anything_is_written(arguments, words, tmp_path):
    run = addt("life", CLEAN, *arguments, "--out", tmp_path / "out")
    assert run.code == 2 and words in run.err and not (tmp_path / "out").exists()


def test_no_requirement_is_met_where_no_oven_reached_the_end_point():
    life = ak.service_life(quickly(on_line(until=0.6)), at=130, required="1y")
    assert life.life.lower > 8760 and life.requirement == "undecided"


def test_a_life_rests_on_the_headlines_line_or_has_none():
    rated = ak.analyse(on_line(until=0.6), standard="ul746b")
    life = ak.service_life(rated, at=130, required="1y")
    assert rated.recommended.index and life.life is None and life.requirement is None
    assert "Leave out --standard" in life.reason


@pytest.mark.parametrize(
    "service",
    [
        {"at": "60,85"},
        {"at": 60, "required": "1,125y"},
        {"profile": "60:1,125y 40:2y"},
    ],
)
def test_a_comma_that_could_mean_two_things_is_refused(analysis, service):
    with pytest.raises(ak.InputError, match="Write decimals with a point"):
        ak.service_life(analysis, **service)


def test_a_comma_in_a_first_step_does_not_make_it_a_files_name(analysis):
    with pytest.raises(ak.InputError, match="cannot read the step"):
        ak.service_life(analysis, profile="60,85:10% 40:90%")


@pytest.mark.parametrize(("required", "hours"), [("20,000 h", 20_000), ("1,5y", 13_140)])
def test_a_comma_that_can_mean_one_thing_is_read(analysis, required, hours):
    assert ak.service_life(analysis, at=130, required=required).required_hours == hours


@pytest.mark.parametrize(("required", "answer"), [("100y", "missed"), ("20y", "undecided")])
def test_the_headline_states_the_required_life_and_its_answer(required, answer):
    results = lives([ak.read(EXAMPLES / "rubber.csv")], at=50, required=required)
    assert f"Required life of {required[:-1]} years: {answer}\n" in word(results)
    assert f"years) at 50 °C is {answer}" in render_terminal("life", results, with_tests=False)[:80]


def test_a_longer_life_with_wider_limits_decides_for_the_material():
    sets = [lasting(5000, "Short"), lasting(8000, "Two ovens", ovens=(190, 200))]
    short, vague = (a["life"] for a in lives(sets, at=130)["analyses"])
    assert vague["lower"] < short["lower"] < short["hours"] < vague["hours"]
    for required, answer, deciding in (
        (0.9 * vague["lower"], "met", "Short"),
        (0.99 * short["lower"], "undecided", "Two ovens"),
        (1.01 * short["upper"], "missed", "Short"),
    ):
        results = lives(sets, at=130, required=required)
        assert (results["requirement"], results["deciding"]) == (answer, deciding)
        assert f": {answer}\nThe answer rests on {deciding}." in word(results)
