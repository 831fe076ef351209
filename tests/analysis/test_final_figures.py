"""A figure is given, and is final, only where the data bear it out."""

import shutil
from pathlib import Path

import pytest

import addt_kit as ak
from tests.support import addt, pdf_pages

FILES = Path(__file__).parents[1] / "fixtures" / "doubtful"
POLYAMIDE = ak.report.EXAMPLES / "polyamide.csv"
TWINS = FILES / "twin_a.csv", FILES / "twin_b.csv"
ROUGH = ("--life", 5000, "--life-celsius", 170, "--activation-ev", 1.1, "--scatter", "4%")
PLAN = ("--ovens", 170, 185, 200, "--hours", 504, 2016, 8064)
QUICK = ("--runs", 5, "--jobs", 1, "--json")
NO_FIGURE = {
    "no_effect_of_temperature.csv": "temperature",
    "gone_by_the_first_pull.csv": "already past the end point",
    "all_zero.csv": "already past the end point",
}


def test_a_rating_is_provisional_where_the_controls_doubtful_cubics_decide_its_step():
    control = ak.Control(
        ak.Endurance.measured(ak.read(FILES / "control_with_poor_cubics.csv")), 140
    )
    rating = ak.analyse(ak.read(FILES / "candidate.csv"), control=control).rating
    assert rating.assigned == 140
    assert "137.3 °C" in " ".join(rating.provisional_facts)


def test_so_it_is_where_the_candidates_do_even_if_they_understate_it():
    data = ak.read(FILES / "post_cure_on_a_doubling_schedule.csv")
    rating = ak.analyse(data, standard="ul746b").rating
    assert rating.assigned == 130
    assert "141.4 °C" in " ".join(rating.provisional_facts)


@pytest.mark.parametrize(("name", "reason"), NO_FIGURE.items())
def test_there_is_no_headline_by_any_route(name, reason):
    data = ak.read(FILES / name)
    for standard in (None, "ul746b"):
        headline = ak.analyse(data, standard=standard).headline
        assert headline.celsius is None and reason in headline.reason
    for fit in (ak.fit_traditional, ak.fit_parametric):
        with pytest.raises(ak.NoIndexError, match=reason):
            fit(data).thermal_index()
    assert ak.service_life(data, at=130).life is None
    gap = ak.compare_materials({"sound": ak.read(POLYAMIDE), "other": data}).differences["other"]
    assert (gap.celsius, gap.verdict) == (None, "undecided")
    control = ak.Control(ak.Endurance.measured(data), 130)
    assert ak.analyse(ak.read(POLYAMIDE), control=control).rating.assigned is None
    (status,) = ak.status(data, standard="ul746b").analyses
    assert status.forecast is None and reason in status.sentence


def test_a_running_test_without_an_effect_of_temperature_has_no_forecast():
    (status,) = ak.status(ak.read(FILES / "no_effect_of_temperature.csv"), now=2500).analyses
    assert status.forecast is None and "temperature" in status.sentence


def test_supplied_lives_that_hardly_differ_give_no_rating():
    lives = ak.Endurance.supplied("flat", {170: 2100, 180: 2090, 190: 2050, 200: 2060})
    assert ak.analyse(lives, standard="ul746b").rating.assigned is None


def test_a_low_activation_energy_that_is_well_measured_keeps_its_index():
    truth = ak.TrueModel.from_life(3000, 170, activation_ev=0.35, scatter=0.03)
    data = truth.draw(ak.AgeingPlan.grid([170, 190, 210], [500, 1000, 2000, 3000, 4500]))
    assert all(result.index for result in ak.analyse(data).results.values())


def test_a_report_without_a_headline_verifies(tmp_path):
    made = addt("report", FILES / "all_zero.csv", "--standard", "ul746b", "--out", tmp_path)
    assert made.code == 0, made.err
    (pdf,) = tmp_path.glob("*/report.pdf")
    assert "already past the end point" in pdf_pages(pdf)[0]
    assert addt("verify", pdf.parent).code == 0


def test_huge_values_are_refused_by_their_row():
    run = addt("fit", FILES / "huge_values.csv")
    assert run.code == 2 and "Row 2" in run.err


def test_so_are_values_too_small_to_square():
    data = ak.read(POLYAMIDE)
    with pytest.raises(ak.InputError, match="smaller unit"):
        ak.AgeingData.from_arrays(data.celsius, data.hours, data.response * 1e-200)


@pytest.mark.parametrize(
    "option", [("--life", "1e-300"), ("--life-celsius", -273), ("--scatter", "1e-300")]
)
def test_absurd_planning_values_are_refused(option):
    assert addt("plan", *PLAN, *ROUGH, *option, *QUICK).code == 2


@pytest.mark.parametrize("energy", ["1e-300", "110"])
def test_an_absurd_activation_energy_is_refused(energy):
    run = addt("plan", *PLAN, *ROUGH, "--activation-ev", energy, *QUICK)
    assert run.code == 2 and "--activation-ev" in run.err


def test_a_requirement_is_not_met_by_leaving_out_the_humidity():
    analysis = ak.analyse(ak.read(POLYAMIDE), method="parametric")
    assert ak.service_life(analysis, profile="85:100%", required="15y").requirement == "met"
    damp = ak.service_life(analysis, profile="85/85:100%", required="15y")
    assert damp.requirement == "undecided"


def verdict(*arguments):
    results = addt("compare", *arguments, "--json").json
    return results["separate_ovens"], results["comparisons"][0]["verdict"]


def test_separate_files_were_aged_in_separate_ovens_unless_stated():
    assert verdict(*TWINS) == verdict(*TWINS, "--separate-ovens") == (True, "undecided")
    assert verdict(*TWINS, "--same-ovens") == (False, "worse")
    assert addt("compare", *TWINS, "--same-ovens", "--separate-ovens").code == 2


def test_files_of_one_name_are_still_separate(tmp_path):
    for twin in TWINS:
        (tmp_path / twin.stem).mkdir()
        shutil.copy(twin, tmp_path / twin.stem / "data.csv")
    both = [ak.read(path) for path in tmp_path.glob("*/data.csv")]
    assert ak.compare_materials(both, method="parametric").separate_ovens


def test_the_groups_of_one_file_were_aged_together():
    resins = ak.read_groups(ak.report.EXAMPLES / "resins.csv", by="Resin")[:2]
    assert not ak.compare_materials(resins, method="parametric").separate_ovens


@pytest.mark.parametrize(
    "arguments",
    [
        ("plan", *ROUGH, *QUICK, "--ovens", 170, 200, "--hours", 504, "1,344", "2,688"),
        ("plan", *ROUGH, *QUICK, "--ovens", "170,5", 200, "--hours", 504, 1344, 2688),
        ("plan", *ROUGH, *QUICK, "--pulls", "170=2,016,4,032", "200=504,1008"),
        ("plan", *ROUGH, *QUICK, "--pulls", "170=2016,4032", "200=504,1,344"),
        ("fit", POLYAMIDE, "--service-celsius", "120,5"),
        ("fit", POLYAMIDE, "--service-celsius", "120,25"),
        ("life", POLYAMIDE, "--at", 120, "--test", "150,5", "--json"),
    ],
)
def test_a_comma_that_may_belong_to_a_number_is_refused(arguments):
    run = addt(*arguments)
    assert run.code == 2 and "could be one number or two" in run.err


def test_commas_that_can_only_part_numbers_do():
    pulls = ["170=2016,4032", "200=168,336,504", "200=24"]
    plan = ak.report.PlanRequest(pulls=pulls).plan
    assert sorted(pull.hours for pull in plan.pulls) == [24, 168, 336, 504, 2016, 4032]
    fit = ("fit", POLYAMIDE, "--method", "parametric", "--json", "--service-celsius")
    assert addt(*fit, "80,100,120.5").json == addt(*fit, 80, 100, 120.5).json
