"""The checks follow the figure that page one leads with, in both of its materials."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import addt_kit as ak
from addt_kit.analysis.records import results_of
from addt_kit.checks.specimens import outlying_specimens
from addt_kit.data.dataset import LoggedPull, Origin
from benchmarks.real_ovens import BENDS, CONTROL, HALF_WAY, SHAPES, Cell, Material
from tests.support import EXAMPLES, PLAN, TRUTH, addt, changed, sound_study

EXACT = np.zeros(4)


def drawn(material=None, schedule="base", off=EXACT, seed=0):
    return (material or Material()).draw(schedule, np.array(off), np.random.default_rng(seed))


def rated(data, control=None, rti=145, **options):
    control = control and ak.Control(ak.Endurance.measured(control), rti)
    return ak.analyse(data, control=control, **{"standard": "ul746b"} | options)


def finding(analysis, code, control=False):
    (found,) = (c for c in analysis.checks if (c.code, c.control) == (code, control))
    return found


@cache
def example_pair():
    return ak.datasets.example("polyamide"), ak.datasets.example("control")


@cache
def simulated_pair():
    return drawn(), drawn(CONTROL, seed=1)


def calculated(candidate, control):
    own, theirs = (ak.Endurance.measured(each).line for each in (candidate, control))
    return own.celsius_at(min(theirs.hours_at(145), 60_000)) if own and theirs else None


@settings(max_examples=40, deadline=None, derandomize=True)
@given(
    pair=st.sampled_from([example_pair, simulated_pair]),
    of_control=st.booleans(),
    entry=st.integers(0, 109),
    factor=st.sampled_from([10, 0.1]),
)
def test_a_slipped_decimal_moves_the_rating_little_or_is_named(pair, of_control, entry, factor):
    materials = list(pair())
    data, before = materials[of_control], calculated(*materials)
    materials[of_control] = replace(
        data, response=data.response * np.where(np.arange(len(data)) == entry, factor, 1)
    )
    after = calculated(*materials)
    if after is None or abs(after - before) >= 0.5:
        check = finding(rated(*materials, method="parametric"), "outliers", of_control)
        assert check.status == "caution" and data.rows[entry] in check.rows
        assert f"row {data.rows[entry]} " in check.fact


def test_an_outlier_is_judged_by_what_it_does_to_the_rating():
    data, control = simulated_pair()
    slipped = changed(control, response=control.response * np.where(control.rows == 21, 10, 1))
    analysis = rated(data, slipped, method="traditional")
    without = calculated(data, control.select(control.rows != 21))
    check = finding(analysis, "outliers", control=True)
    assert check.statistic == approx(without - analysis.rating.calculated)
    assert abs(check.statistic) > 1 and analysis.shown(without) in check.fact
    assert "study file" in check.remedy and "study file" not in check.fact


def test_a_slip_within_reach_of_chance_is_named_if_it_matters():
    data = sound_study(sigma=11)
    batch, response = (data.celsius == 170) & (data.hours == 6500), data.response.copy()
    response[batch] = [38, 28, 33, 43, 48]
    data, entry = changed(data, response=response), int(batch.argmax())
    slipped = changed(data, response=data.response / np.where(data.rows == entry + 1, 10, 1))
    before, after = (rated(each, method="traditional") for each in (data, slipped))
    assert outlying_specimens(slipped, "normal", None) == []
    assert abs(after.calculated - before.calculated) > 0.5
    assert finding(after, "outliers").rows == (entry + 1,)


def test_a_slip_that_changes_the_step_makes_the_rating_provisional():
    data = drawn()
    seen = set()
    for row, added in ((21, 400), (26, 400), (61, 30)):
        slipped = changed(data, response=data.response + added * (data.rows == row))
        analysis = rated(slipped, method="parametric")
        check, rating = finding(analysis, "outliers"), analysis.rating
        moves = ak.round_down_rti(rating.calculated + check.statistic) != rating.assigned
        assert (check.fact in rating.provisional_facts) is moves
        seen.add(moves)
    assert seen == {True, False}


@pytest.mark.parametrize(
    ("pull", "factor", "added"), [(3, 1, 30), (2, 10, 0), (4, 10, 0), (4, 0.1, 0)]
)
def test_a_slip_in_a_whole_batch_is_named(pull, factor, added):
    data = drawn()
    own = data.batch_number == 1 + pull
    hours, response = np.where(own, factor, 1) * data.hours, data.response + added * own
    analysis = rated(changed(data, hours=hours, response=response), method="parametric")
    check = finding(analysis, "outlying_batch")
    assert check.status == "caution" and check.rows == tuple(data.rows[own])


def test_censoring_that_hides_a_crossing_is_not_met_with_more_ageing():
    data = drawn()
    low = (data.response < 52) & (data.celsius == 170)
    censored = changed(data, response=np.where(low, 52, data.response), censoring=-1 * low)
    reasons = " ".join(rated(censored, method="parametric").rating.provisional)
    assert "170 °C, censored results hide" in reasons and "Continue ageing" not in reasons


def test_a_censored_specimen_in_every_batch_leaves_the_line_untested():
    data = drawn()
    analysis = ak.analyse(changed(data, censoring=1 * (data.rows % 5 == 0)), method="parametric")
    assert finding(analysis, "arrhenius_curvature").status == "untested"


def test_a_life_far_below_the_ovens_is_a_caution():
    analysis = ak.analyse(drawn(), method="parametric", service_celsius=[40, 130])
    assert finding(analysis, "service_extrapolation").statistic == 130


def test_the_control_gets_every_check():
    checks = rated(*simulated_pair()).checks
    own, theirs = ([c.code for c in checks if c.control is side] for side in (False, True))
    assert own == theirs and len(own) > 15


def test_precision_and_extrapolation_are_the_ratings():
    analysis = rated(drawn(Material("plateau"), "calendar"))
    check, interval = finding(analysis, "very_uncertain"), analysis.rating.interval
    assert analysis.recommended.interval.widest.width < 25
    assert check.status == "caution" and check.statistic == interval.widest.width
    assert check.fact in analysis.rating.provisional_facts
    coolest = min(analysis.endurance.lives)
    assert finding(analysis, "extrapolation").statistic == approx(coolest - analysis.calculated)


def test_a_cubic_that_strays_is_a_caution_on_a_rating_and_interpolation_is_shown():
    material = Material("early drop")
    data = drawn(material, "calendar")
    lives = np.array([material.life(celsius) for celsius in np.nan_to_num(data.celsius)])
    means = 100 * SHAPES[material.shape](HALF_WAY[material.shape] * data.hours / lives)
    data = changed(data, response=means + np.resize([-2, -1, 0, 1, 2], len(data)))
    analysis, truth = rated(data), material.celsius_at(60_000)
    codes = ("cubic_outside_pulls", "cubic_departs")
    assert [finding(analysis, code).status for code in codes] == ["caution"] * 2
    assert analysis.calculated == analysis.results["traditional"].index.celsius
    assert abs(analysis.interpolated_celsius - truth) < abs(analysis.calculated - truth)
    assert finding(ak.analyse(data), codes[0]).status == "note"


def test_interpolation_by_hand():
    pulls = [0, 170, 170, 170, 190, 190], [0, 1000, 3000, 7000, 400, 800]
    means = [100, 90, 60, 20, 55, 30]
    data = ak.AgeingData.from_arrays(*pulls, means, count=[5] * 6, sd=[1] * 6)
    assert ak.Endurance.measured(data).interpolated_lives == approx({170: 4000, 190: 480})


@pytest.mark.parametrize("method", ["all", "traditional"])
def test_a_bend_to_the_unsafe_side_is_provisional_and_says_which_way(method):
    analysis = rated(drawn(off=[2, -1.5, -1.5, 2]), method=method)
    check = finding(analysis, "arrhenius_curvature")
    assert check.fact in analysis.rating.provisional_facts
    assert all(words in check.fact for words in ("too high", "mechanism", "oven was off"))


def test_other_departures_are_cautions_only_beyond_oven_error():
    def status(code, off, **options):
        analysis = rated(drawn(off=off), **options)
        unsettled = finding(analysis, code).fact in analysis.rating.provisional_facts
        return finding(analysis, code).status, unsettled

    safe, zigzag = np.array([-1, 1, 1, -1]), np.array([-0.45, 1.35, -1.35, 0.45])
    assert status("arrhenius_curvature", safe) == ("note", False)
    assert status("arrhenius_curvature", safe, oven_sd=0) == ("caution", False)
    assert status("ovens_disagree", zigzag) == ("note", False)
    assert status("ovens_disagree", 3 * zigzag) == ("caution", True)


def test_a_control_that_bends_errs_the_other_way():
    analysis = rated(drawn(), drawn(CONTROL, off=[-3, 3, 3, -3]))
    check = finding(analysis, "arrhenius_curvature", control=True)
    assert "understates" in check.fact and "too high" in check.fact
    assert check.fact in analysis.rating.provisional_facts


def test_supplied_lives_out_of_order_are_provisional():
    lives = ak.Endurance.supplied("old", {200: 900, 190: 2600, 180: 2500, 170: 9000})
    assert any("out of order" in fact for fact in rated(lives).rating.provisional_facts)


@pytest.mark.parametrize("method", ["all", "parametric"])
def test_one_finished_oven_does_not_give_a_cleaner_page_than_two(method):
    early = [p for p in PLAN.pulls if p.celsius == 200 or p.hours < TRUTH.line.hours_at(p.celsius)]
    analysis = ak.analyse(sound_study(plan=ak.AgeingPlan(tuple(early))), method=method)
    assert analysis.headline.celsius and len(analysis.endurance.lives) == 1
    assert {c.code for c in analysis.cautions} & {"one_oven", "end_point_beyond_data"}


@pytest.mark.parametrize(("oven", "status"), [(160, "caution"), (170, "note")])
def test_pending_pulls_matter_where_an_oven_has_no_life_yet(oven, status):
    origin = Origin(pending=(LoggedPull(oven, 12_000, 2, (111, 112)),))
    analysis = rated(replace(drawn(), origin=origin))
    assert (finding(analysis, "pending_pulls").status, bool(analysis.rating.provisional)) == (
        status,
        status == "caution",
    )


def test_the_cost_of_a_lower_activation_energy():
    analysis = rated(drawn())
    line, found = analysis.endurance.line, analysis.straight_line
    for cut, celsius in found.with_lower_energy.items():
        bent = ak.ArrheniusLine.through(170, line.hours_at(170), (1 - cut) * line.activation_ev)
        assert celsius == approx(bent.celsius_at(60_000))
    assert f"{170 - analysis.calculated:.0f} K below the 170 °C oven" in found.sentence
    assert ak.analyse(drawn(), method="parametric", target_hours=2000).straight_line is None


@pytest.mark.parametrize(("celsius", "text"), [(139.96, "139.96"), (139.9996, "139.99")])
def test_a_calculated_rating_is_never_printed_as_the_step_that_it_missed(celsius, text, tmp_path):
    line = ak.ArrheniusLine.through(celsius, 60_000, 1.2)
    scatter = {170: 1.02, 180: 0.98, 190: 0.98, 200: 1.02}
    lives = {oven: line.hours_at(oven) * factor for oven, factor in scatter.items()}
    correction = 60_000 / ak.Endurance.supplied("", lives).line.hours_at(celsius)
    table = ", ".join(f"{oven} = {life * correction}" for oven, life in lives.items())
    study = tmp_path / "study.toml"
    study.write_text(f'[settings]\nstandard = "ul746b"\n[[analysis]]\nlives = {{ {table} }}\n')
    (analysis,) = ak.Study.load(study).analyse()
    for printed in (addt("fit", study).out, repr(analysis)):
        assert "130 °C" in printed and text in printed and "140.0" not in printed
    assert analysis.rating.spans_step and analysis.rating.supported == 130
    assert "from 130 to 140 °C; the lower limit supports 130 °C" in analysis.rating.steps_sentence


def test_a_missed_rule_can_be_accepted_with_its_reason():
    data = drawn()
    few, why = data.select(data.rows > 4), {"min_unaged_specimens": "Only six were supplied."}
    assert "Unaged specimens: 6" in rated(few).rating.provisional[0]
    rating = rated(few, deviations=why).rating
    (item,) = (item for item in rating.checklist if item.deviation)
    assert not rating.provisional and (item.met, item.deviation) == (False, *why.values())
    assert any(
        "Control: unaged" in fact for fact in rated(data, few, deviations=why).rating.provisional
    )
    for bad, message in (({"ovens": "x"}, "min_ovens"), ({"min_ovens": " "}, "needs its reason")):
        with pytest.raises(ak.InputError, match=message):
            ak.Settings(deviations=bad)


@pytest.mark.parametrize(
    ("logged", "set_point", "met"), [(179.6, None, True), (179, None, False), (178.2, 180, True)]
)
def test_ovens_are_spaced_by_their_set_points_or_with_a_tolerance(logged, set_point, met):
    data = drawn()
    data = changed(data, celsius=np.where(data.celsius == 180, logged, data.celsius))
    data = replace(data, origin=Origin(set_points=((logged, set_point),) if set_point else ()))
    checklist = ak.analyse(data, method="traditional").checklist
    assert [item.met for item in checklist if item.rule == "Spacing of ovens"] == [met]


def test_the_terminal_gives_lives_and_recommends_nothing_beside_a_rating():
    file = EXAMPLES / "polyamide.csv"
    out = addt("fit", file, "--service-celsius", 120, "--standard", "ul746b").out
    assert "358,000 h" in out and "221,000 to 578,000 h" in out and "recommended" not in out


def test_python_gets_its_remedies_as_keywords():
    data = sound_study()
    analysis = ak.analyse(data.select(data.aged), method="parametric")
    assert "give `baseline`" in repr(analysis) and "give --baseline" in analysis.cautions[0].message


def test_every_result_displays_as_a_table():
    analysis = rated(*simulated_pair())
    results = list(analysis.results.values())
    shown = [analysis, analysis.rating, analysis.rating.interval, analysis.endurance, *results]
    shown += [part for result in results for part in (result.fit, result.index)]
    shown += [PLAN, TRUTH, ak.forecast(PLAN, TRUTH, runs=1), rated(analysis.endurance.interpolated)]
    shown += [analysis.checks, analysis.headline, analysis.recommendation, analysis.control]
    shown += [
        analysis.endurance.line,
        ak.analyse(drawn(), target_hours=1e8, method="parametric").cautions,
    ]
    for each in shown:
        assert len(each.to_frame()) and "<table" in each._repr_html_()


def test_the_benchmark_judges_what_analyse_gives():
    for analysis in Cell(figures=("index", "uncapped")).analyses(seed=1, run=0):
        again = ak.analyse(analysis.data, analysis.settings, control=analysis.control)
        assert results_of([analysis]) == results_of([again])


def test_a_small_benchmark():
    """Each bound is one that the recorded rates pass 99 times in 100, or more."""
    pages = [page for run in range(40) for page in Cell().pages(1, run)]
    for figure in (pages[::2], pages[1::2]):
        assert sum(page.covered_with_ovens for page in figure) >= 34
        assert sum(page.covered for page in figure) <= 35
        assert sum(page.quiet_miss for page in figure) <= 5
        assert sum(page.statistical for page in figure) <= 13
    strong = Cell(list(BENDS.values())[-1], oven_error=0, figures=("rating",))
    assert sum("arrhenius_curvature" in strong.pages(1, run)[0].cautions for run in range(15)) >= 9
