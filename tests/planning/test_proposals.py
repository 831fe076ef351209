"""The rule that places pulls, and the trials that decide between two plans."""

import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import addt_kit as ak
from addt_kit.planning.assessment import assess
from addt_kit.planning.schedule import place_pulls, plan_by_rule
from addt_kit.planning.trials import NO_FIGURE_CELSIUS, Trial, TrueControl, try_plans
from benchmarks import plans
from benchmarks.real_ovens import Material
from tests.support import TRUTH

OVENS = [170, 180, 190, 200]
GIVEN = ak.AgeingPlan.grid(OVENS, [504, 1008, 2016, 5040, 10_080])
DAYS = np.arange(1, 101) * 100.0
UL = ak.Limits(standard="ul746b")
CONTROL = ak.TrueModel.from_life(6000, 170, 1.05, 0.03)


@pytest.fixture(autouse=True)
def _one_process(monkeypatch):
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "1")


def hours_in(plan, oven):
    return [pull.hours for pull in plan.pulls if pull.celsius == oven]


@pytest.mark.parametrize(
    ("count", "lives", "expected"),
    [
        (5, [2000], [1000, 2000, 3000, 4000, 5000]),
        (5, [8000], [4000, 5500, 7000, 8500, 10_000]),  # the end date binds
        (3, [math.inf], [5000, 7500, 10_000]),
        (4, [50], [100, 200, 300, 400]),  # never two on one day
        (1, [2000], [5000]),
        (3, [1000, 4000], [500, 3000, 10_000]),
    ],
)
def test_pulls_run_from_half_a_life_to_two_and_a_half(count, lives, expected):
    assert place_pulls(DAYS, count, lives) == expected


def test_too_few_days_are_all_taken():
    assert place_pulls(DAYS[:3], 5, [2000]) == [100, 200, 300]


@pytest.mark.parametrize(
    "limits",
    [
        ak.Limits(),
        ak.Limits(min_per_batch=3, max_per_batch=6, pull_every=336),
        ak.Limits(min_per_batch=6, max_per_batch=6),
        ak.Limits(allowed_ovens=[160, 165, 170, 180, 190, 200, 210]),
        ak.Limits(ignore_rules=True),
    ],
)
def test_the_rule_keeps_the_laboratorys_limits(limits):
    plan = plan_by_rule(GIVEN, [TRUTH], limits)
    assert plan.specimens == GIVEN.specimens and plan.end_hours <= GIVEN.end_hours
    assert len(plan.ovens) == 4 and set(plan.ovens) <= set(limits.allowed_ovens or GIVEN.ovens)
    for pull in plan.pulls:
        assert limits.least <= pull.specimens <= limits.max_per_batch
        assert pull.hours % limits.pull_every == 0


def test_spare_specimens_go_to_the_coolest_oven():
    given = replace(GIVEN, pulls=(*GIVEN.pulls, (200, 168, 12)))
    by_oven = plan_by_rule(given, [TRUTH], UL).to_frame().groupby("celsius").specimens.sum()
    assert list(by_oven) == [37, 25, 25, 25]


def test_a_batch_effect_calls_for_more_and_smaller_batches():
    given = ak.AgeingPlan.grid(OVENS, hours_in(GIVEN, 170), specimens=15)
    few, many = (plan_by_rule(given, [replace(TRUTH, rho=rho)], UL) for rho in (0, 0.6))
    assert (len(hours_in(few, 170)), len(hours_in(many, 170))) == (7, 15)


def test_the_ovens_that_are_chosen_meet_the_checklist():
    truth = TRUTH.scale_lives(1.2)
    given = ak.AgeingPlan.grid([190, 200, 210, 220], hours_in(GIVEN, 170))
    plan = plan_by_rule(given, [truth], ak.Limits(allowed_ovens=list(range(150, 230, 10))))
    assert plan.ovens == OVENS
    assert not ak.forecast(plan, truth, runs=50).rules_missed


def test_a_material_that_embrittles_suddenly_is_not_rated_a_step_too_high():
    material = Material("collapse", life_at_170=5000)
    assert ak.round_down_rti(material.celsius_at(60_000)) == 130
    proposed = ak.propose_plan(plans.GIVEN["manual"], plans.PLANNING_VALUES, UL)
    before, now = (
        (plans.draw_ratings(plan, material, 20, [0]) >= 140).sum()
        for plan in (plans.PROPOSED_BY_0_2_0["manual"], proposed)
    )
    assert before >= 18 and now == 0


def test_a_plan_that_the_rule_would_worsen_stands():
    # The pull days are too far apart for these ovens, which the given plan pulls between them.
    given, limits = plan_by_rule(GIVEN, [TRUTH], UL), UL.replace(pull_every=2016)
    assert ak.propose_plan(given, TRUTH, limits) is given
    found = assess(given, TRUTH, limits, runs=12)
    assert found.stands and found.proposed.plan is given


@pytest.mark.parametrize(
    ("standard", "hours"), [(None, 100_000), ("ul746b", 60_000), ("iec60216", 20_000)]
)
def test_a_plan_serves_the_standards_time(standard, hours):
    found = assess(GIVEN, TRUTH, ak.Limits(standard=standard), runs=3)
    assert (found.hours, found.true_figure) == (hours, approx(TRUTH.line.celsius_at(hours)))
    assert sum(found.by_rule.steps.values()) == approx(1 if standard else 0)
    assert (found.by_rule.chance_final is None) == (standard is None)


@pytest.mark.parametrize(("standard", "rti"), [(None, None), ("ul746b", None), ("ul746b", 145)])
def test_the_figure_that_is_judged_is_the_reports(standard, rti):
    control = TrueControl(CONTROL, rti) if rti else None
    trial = Trial(TRUTH, control, ak.Settings(standard=standard)).vary("Plateau", 2 / 3)
    plan = plan_by_rule(GIVEN, trial.truths, UL)
    data, theirs = trial.draw(plan, [0])
    report = ak.analyse(data, standard=standard, control=theirs)
    assert trial.draw_figure(plan, [0]) == approx(report.calculated)


def test_a_control_sets_the_time_and_shares_the_plan():
    found = assess(GIVEN, TRUTH, control=TrueControl(CONTROL, 145), runs=2)
    assert (found.standard, found.hours) == ("ul746b", approx(CONTROL.line.hours_at(145)))
    assert found.by_rule.specimens == 220
    hottest = hours_in(found.by_rule.plan, 200)
    assert hottest[0] == approx(0.5 * TRUTH.line.hours_at(200), abs=84)
    assert hottest[-1] == approx(2.5 * CONTROL.line.hours_at(200), abs=84)
    assert assess(GIVEN, TRUTH, control=TrueControl(CONTROL, 120), runs=1).hours == 60_000
    with pytest.raises(ak.InputError, match="control's life at its RTI"):
        assess(GIVEN, TRUTH, control=TrueControl(CONTROL, 190))


def test_a_rating_that_misses_a_rule_is_never_final():
    given = ak.AgeingPlan.grid(OVENS, [504, 1008, 2016, 3024, 4032, 6048, 10_080], specimens=4)
    found = assess(given, TRUTH.scale_lives(1.2), UL, runs=10)
    assert found.given.chance_final == 0 and found.by_rule.chance_final > 0.5
    assert found.given.commonest_obstacle == "the rule “Specimens in each batch”"


def test_a_study_without_a_figure_counts_against_a_plan():
    short = ak.AgeingPlan.grid([150, 160], [168, 336, 504])
    ((as_planned, *_),) = try_plans(
        [short], Trial(TRUTH, None, ak.Settings(standard="ul746b")), 24, 0
    )
    assert (as_planned.failed, as_planned.rmse) == (2, NO_FIGURE_CELSIUS)


def test_oven_error_is_in_the_trials():
    precise = replace(TRUTH, sigma=0.01)
    trial, plan = (
        Trial(precise, None, ak.Settings(standard="ul746b")),
        plan_by_rule(GIVEN, [TRUTH], UL),
    )
    spread = np.std([trial.draw_figure(plan, [run]) for run in range(300)])
    # Of a straight line through four ovens that are each 1 °C off, read 47 °C below their middle.
    assert spread == approx(1.9, rel=0.15)


@pytest.mark.parametrize(
    "truth",
    [
        TRUTH,
        replace(TRUTH, retention=0.1, errors="lognormal", sigma=0.05),
        replace(TRUTH, alpha=0, floor=1, path="power", limit=5.0),
    ],
)
@pytest.mark.parametrize("path", ["Sudden collapse", "Early drop", "Plateau"])
def test_another_path_keeps_the_lives(truth, path):
    varied = Trial(truth, None, ak.Settings()).vary(path, 1.5).truth
    life = 1.5 * truth.line.hours_at(180)
    value = varied.value(np.array([180.0]), np.array([life]))
    assert value == approx(truth.end_point.level(truth.alpha))


def test_noise_does_not_choose_between_plans_that_are_as_good():
    limits = UL.replace(pull_every=24)
    rule = plan_by_rule(GIVEN, [TRUTH], limits)
    given = replace(rule, pulls=tuple(pull._replace(hours=pull.hours + 1) for pull in rule.pulls))
    found = (assess(given, TRUTH, limits, runs=1, fitted_runs=1, seed=seed) for seed in range(6))
    assert sum(not assessment.stands for assessment in found) <= 1


def test_few_runs_do_not_thin_the_trials_that_choose():
    found = assess(GIVEN, TRUTH, UL, runs=1)
    assert found.given.trials[0].runs == 20 and not found.stands


@pytest.mark.parametrize(("batch", "unaged"), [(5, 10), (6, 11)])
def test_a_plan_without_spares_says_so_and_its_remedy_works(batch, unaged):
    given = ak.AgeingPlan.grid(OVENS, hours_in(GIVEN, 170), batch, unaged)
    found = assess(given, TRUTH, UL.replace(min_per_batch=batch), runs=1)
    said = [caution.split("with ")[-1] for caution in found.cautions if "spares" in caution]
    assert said == ["--specimens 6 --min-per-batch 6 --unaged 11."] * (batch == 5)
