"""Each check, with data that must trigger it and data that must not."""

from dataclasses import replace

import numpy as np
import pytest

import addt_kit as ak
from tests.support import IDLE_OVEN, PLAN, THREE_PULLS, TRUTH, changed, public, sound_study


def statuses(data, **options):
    return {check.code: check.status for check in ak.analyse(data, **options).checks}


def ageing_faster(factors):
    """Each named oven ages its specimens so many times faster than the line says."""
    data = sound_study()
    factor = np.array([factors.get(celsius, 1) for celsius in data.celsius])
    noise = data.response - TRUTH.value(data.celsius, data.hours)
    return changed(data, response=TRUTH.value(data.celsius, factor * data.hours) + noise)


def adding(amount):
    data = sound_study()
    return changed(data, response=data.response + amount(data))


def pulled(keep):
    return sound_study(plan=ak.AgeingPlan(tuple(filter(keep, PLAN.pulls))))


def in_lives(pull):
    return pull.hours / TRUTH.line.hours_at(pull.celsius)


def proportional_scatter():
    return sound_study(errors="lognormal", sigma=0.08, gamma=3.5)


TRIGGERS = {
    "lack_of_fit": ("note", lambda: sound_study(rho=0.7)),
    "residual_pattern": ("caution", lambda: sound_study(floor=35, gamma=3)),
    "path_spread": ("note", lambda: sound_study(path="stretched-exponential", sigma=1)),
    "arrhenius_curvature": ("caution", lambda: ageing_faster({170: 1.5, 200: 1.5})),
    "ovens_disagree": ("caution", lambda: ageing_faster({180: 1.3, 190: 0.77})),
    "oven_influence": ("note", lambda: ageing_faster({170: 2})),
    "unequal_scatter": ("caution", proportional_scatter),
    "outliers": ("caution", lambda: adding(lambda data: 25 * (data.rows == 42))),
    "post_cure": ("caution", lambda: adding(lambda data: -20 * ~data.aged)),
    "end_point_beyond_data": ("caution", lambda: pulled(lambda pull: in_lives(pull) < 0.9)),
    "passed_before_first_pull": (
        "caution",
        lambda: pulled(lambda pull: pull.celsius < 200 or in_lives(pull) > 1),
    ),
    "extrapolation": ("caution", lambda: changed(sound_study(), hours=sound_study().hours / 100)),
    "very_uncertain": ("caution", lambda: sound_study(plan=IDLE_OVEN)),
    "not_identified": ("caution", lambda: sound_study(plan=THREE_PULLS)),
    "lives_out_of_order": ("caution", lambda: ageing_faster({180: 2.6})),
}


@pytest.fixture(scope="module")
def precise():
    return statuses(sound_study(sigma=1), target_hours=20_000)


@pytest.mark.parametrize("code", TRIGGERS)
def test_a_fault_triggers_its_check(code):
    status, study = TRIGGERS[code]
    method = "all" if code == "lives_out_of_order" else "parametric"
    assert statuses(study(), method=method)[code] in (status, "caution")


@pytest.mark.parametrize("code", [*TRIGGERS, "methods_disagree"])
def test_a_sound_study_does_not(code, precise):
    assert precise[code] == "ok"


def test_the_suggested_error_model_cures_unequal_scatter():
    assert statuses(proportional_scatter(), errors="lognormal")["unequal_scatter"] == "ok"


def test_an_outlier_is_named_and_kept():
    analysis = ak.analyse(TRIGGERS["outliers"][1]())
    assert any("row 42" in check.message for check in analysis.cautions)
    assert len(analysis.recommended.fit.data) == 110


def test_a_fit_that_did_not_converge_is_a_caution_and_is_not_recommended(monkeypatch):
    monkeypatch.setattr("addt_kit.models.search._MAX_ROUNDS", 1)
    analysis = ak.analyse(sound_study(rho=0.6))
    assert any("did not converge" in check.message for check in analysis.cautions)
    assert analysis.recommendation.method == "semiparametric"


def test_a_line_through_two_ovens_is_a_caution():
    found = statuses(pulled(lambda pull: pull.celsius > 180))
    assert (found["two_ovens"], found["arrhenius_curvature"]) == ("caution", "untested")


def test_few_sound_studies_get_a_statistical_caution():
    """A small version of `benchmarks/coverage.py cautions`, held to the goal of 10 % itself.

    At the measured 3 %, 13 of 120 has a chance of 1 in 10,000; at 15 %, of 9 in 10.
    """
    studies = [replace(TRUTH, rho=0.5 * (seed % 2)).draw(PLAN, seed) for seed in range(120)]
    cautions = [ak.analyse(data, method="parametric").cautions for data in studies]
    assert sum(any(check.statistical for check in each) for each in cautions) <= 12


@pytest.mark.parametrize(
    ("name", "code"),
    [
        ("formulation_k", "methods_disagree"),
        ("seal_strength", "very_uncertain"),
        ("polymer_y", "end_point_beyond_data"),
    ],
)
def test_published_data_get_their_cautions(name, code):
    assert statuses(ak.read(public(f"{name}.csv")))[code] == "caution"
