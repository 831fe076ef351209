"""Judging a plan, and proposing a better one."""

import pytest
from pytest import approx

import addt_kit as ak
from addt_kit.report.templating import render_terminal
from tests.service.studies import in_chambers
from tests.support import CLEAN, TRUTH, addt

ROUGH = ("--life", 5000, "--life-celsius", 170, "--activation-ev", 1.2, "--scatter", 0.03)


def test_an_oven_that_will_not_reach_the_end_point_is_foreseen():
    found = ak.forecast(ak.AgeingPlan.grid([150, 180, 200], [336, 1008, 4032]), TRUTH, runs=100)
    assert [oven.reaches_end_point for oven in found.ovens] == [0, 1, 1]
    assert "Ovens that gave a life" in [rule.rule for rule in found.rules_missed]


def test_planning_from_a_pilot():
    found = addt("plan", "--pilot", CLEAN, "--json", "--runs", 30, "--jobs", 1).json
    assert found["planning_values"]["index"] == approx(134.47, abs=0.01)
    assert found["given"]["specimens"] == found["proposed"]["specimens"] == 110
    assert found["proposed"]["simulated"]["rmse"] <= found["given"]["simulated"]["rmse"]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--ovens", 170, 190, "--hours", 500, 1000], "--pilot"),
        (ROUGH, "--ovens"),
        ([*ROUGH, "--ovens", 170, "--hours", 500, 1000], "two or more ovens"),
        ([*ROUGH, "--ovens", 170, 190, "--hours", 50, 100], "--pull-every"),
        ([*ROUGH, "--pulls", "170:500"], "--pulls"),
        ([*ROUGH, "--pilot", CLEAN], "cannot be combined"),
        (["--setting", "I", "--scenario", 6, "--rho", 1], "--rho"),
        (["--setting", "I", "--scenario", 6, "--min-per-batch", 30], "--max-per-batch"),
    ],
)
def test_bad_requests_are_named(arguments, cause):
    run = addt("plan", *arguments)
    assert run.code == 2 and cause in run.err


def test_a_pilot_of_summaries_counts_its_specimens():
    pilot = ak.AgeingData.from_arrays(
        [23, 170, 190], [0, 1008, 1008], [100, 80, 46], count=[10, 5, 6], sd=[2, 2, 2]
    )
    plan = ak.AgeingPlan.of(pilot)
    assert (plan.unaged, plan.specimens) == (10, 21)


def test_a_pilot_with_humidity_gives_the_material_at_its_service_humidity():
    fit = ak.fit_parametric(in_chambers(), service_humidity=60)
    assert ak.TrueModel.from_fit(fit).thermal_index == pytest.approx(fit.thermal_index().celsius)


def test_a_plan_is_not_taken_from_chambers_that_differ_in_humidity():
    with pytest.raises(ak.InputError, match="one humidity"):
        ak.AgeingPlan.of(in_chambers())


def test_the_terminal_gives_the_reports_cautions():
    pulls = ("160=2016,4032,6048,8064,10080", "170=1008,2016,3024,4032,5040", "190=336,840,1512")
    slow = ("--life", 20_000, *ROUGH[2:], "--runs", 10, "--jobs", 1)
    results = addt("plan", "--pulls", *pulls, *slow, "--json").json
    assert any("unlikely to be reached in time" in each for each in results["cautions"])
    said = " ".join(render_terminal("plan", results).split())
    assert all(each in said for each in results["cautions"])
