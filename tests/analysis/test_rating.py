"""Ratings, rounding and checklists."""

from itertools import pairwise

import pytest
from pytest import approx

import addt_kit as ak
from addt_kit.options import Rules
from tests.support import PLAN, TRUTH, sound_study

WORKED = ak.Endurance.supplied("worked", {200: 1200, 190: 1824, 180: 3288, 170: 5232})
STEPS = [*range(50, 131, 5), 140, 150, 155, 160, 170, 180, 200, 220, 240, 260]


def control(data, rti):
    return ak.Control(ak.Endurance.measured(data), rti)


def rating(data, **options):
    return ak.analyse(data, method="traditional", **{"standard": "ul746b"} | options).rating


def test_the_worked_figures():
    found = rating(WORKED)
    assert (found.correlation_hours, found.assigned) == (60_000, 125)
    assert found.calculated == approx(128.85, abs=0.005)
    assert ak.analyse(WORKED).headline.celsius == approx(121.14, abs=0.005)


@pytest.mark.parametrize("close_ovens", [False, True])
def test_every_rounding_boundary(close_ovens):
    steps = sorted(STEPS + [190, 210] * close_ovens)
    for below, step in pairwise(steps):
        found = [
            ak.round_down_rti(celsius, allow_190_and_210=close_ovens)
            for celsius in (step - 0.001, step - 1e-10, step, step + 1)
        ]
        assert found == [below, step, step, step]


@pytest.mark.parametrize("rti", [140, 150, 155, 160])
def test_a_material_rated_against_itself_gets_its_own_rti(rti):
    found = rating(sound_study(), control=control(sound_study(), rti))
    assert 5000 < found.correlation_hours < 60_000
    assert (found.calculated, found.assigned) == (approx(rti), rti)


def test_a_long_correlation_time_is_capped_except_in_the_papers_index():
    data = sound_study()
    assert rating(data, control=control(data, 110)).correlation_hours == 60_000
    index = ak.fit_parametric(data).thermal_index()
    assert ak.relative_thermal_index(index, index, 110) == approx(110)


def test_a_short_correlation_time_gives_no_rating_and_is_not_raised():
    found = rating(sound_study(), control=control(sound_study(), 180))
    assert found.assigned is None and found.correlation_hours < 5000
    assert "5,000 h" in found.reason


def test_another_method_is_never_substituted():
    analysis = ak.analyse(sound_study(), retention=0.1, standard="ul746b")
    assert analysis.results["parametric"].index
    assert analysis.rating.assigned is analysis.headline.celsius is None
    assert "traditional" in analysis.rating.reason


def test_the_interval_carries_the_controls_uncertainty():
    """A control as uncertain as the candidate doubles the variance."""
    data = sound_study()
    found = rating(data, control=control(data, 150))
    alone = ak.fit_traditional(data).thermal_index(target_hours=found.correlation_hours)
    assert found.interval.without_ovens.width == approx(
        2**0.5 * alone.confidence_interval(oven_sd=0).width, rel=0.1
    )


def test_iec_60216():
    found, line = rating(WORKED, standard="iec60216"), WORKED.line
    assert found.calculated == line.celsius_at(20_000)
    assert found.halving_interval == approx(line.celsius_at(10_000) - found.calculated)
    assert [item.met for item in found.checklist] == [True, True, 170 - found.calculated <= 25]


def test_a_standard_sets_the_one_time():
    analysis = ak.analyse(sound_study(), standard="iec60216", target_hours=20_000)
    assert {result.index.target_hours for result in analysis.results.values()} == {20_000}
    with pytest.raises(ak.InputError, match="conflicts with target_hours="):
        rating(WORKED, target_hours=100_000)


def test_a_missed_rule_makes_the_rating_provisional_and_says_what_would_mend_it():
    longer = {"nu0": TRUTH.nu0 + 0.1}
    assert not rating(sound_study(**longer)).provisional
    early = ak.AgeingPlan(tuple(pull for pull in PLAN.pulls if pull.hours < 4000))
    found = rating(sound_study(plan=early, **longer))
    assert "Continue ageing at 170 °C" in found.provisional[0]


def test_an_oven_past_the_end_point_at_its_first_pull_makes_it_provisional():
    late = ak.AgeingPlan(tuple(p for p in PLAN.pulls if p.celsius < 200 or p.hours > 700))
    assert "before the first pull" in rating(sound_study(plan=late)).provisional[-1]


def test_each_rule_states_its_standing_and_may_be_overridden():
    found = rating(sound_study(), rules=Rules(min_ovens=5))
    items = {item.rule: (item.met, item.standing) for item in found.checklist}
    assert items["Ovens that gave a life"] == (False, "laboratory's own")
    assert items["End point"] == (True, "sourced")
    assert items["Unaged specimens"] == (True, "unchecked")


def test_the_cooler_oven_that_is_advised_keeps_the_spacing_rule():
    lives = ak.Endurance.supplied("short", {200: 700, 190: 1300, 180: 2500, 170: 4900})
    assert any("Add a cooler oven at about 160 °C" in text for text in rating(lives).provisional)
