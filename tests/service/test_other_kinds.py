"""Lives and comparisons of times to failure and of supplied lives. All data are simulated."""

import math
from statistics import NormalDist

import numpy as np
import openpyxl
import pytest

import addt_kit as ak
from addt_kit.analysis.records import comparison_results, life_results
from tests.service.studies import LINE, codes, on_line, quickly
from tests.service.test_wording import word
from tests.support import addt, pdf_pages

OVENS = (170, 180, 190, 200)
SCORES = np.array([NormalDist().inv_cdf((n + 0.5) / 10) for n in range(10)])
OLD = {200: 1200, 190: 1824, 180: 3288, 170: 5232}


def failures(times=1.0, stop=math.inf, name="Wire", coolest=1.0):
    """Ten specimens an oven, evenly spread about `times` the line's life."""
    medians = np.array([times * LINE.hours_at(celsius) for celsius in OVENS]) * [coolest, 1, 1, 1]
    hours = np.outer(medians, np.exp(0.3 * SCORES)).ravel().round()
    names = [f"W{number}" for number in range(101, 141)]
    return ak.FailureData.from_arrays(
        np.repeat(OVENS, 10), hours.clip(max=stop), failed=hours < stop, name=name, names=names
    )


def saved(path, data):
    rows = (
        f"{entry['specimen']},{entry['celsius']:g},{entry['after_hours']:g},{entry['outcome']}"
        for entry in data.records()
    )
    header = "Specimen,Temperature (°C),Time to failure (h),Status"
    path.write_text("\n".join([header, *rows]), encoding="utf-8")
    return path


def test_a_b10_life_lies_below_the_median_by_the_scatter():
    analysis = ak.analyse(failures())
    median, b10 = (ak.service_life(analysis, at=130, fraction=share) for share in (None, "10%"))
    assert median.life.estimate == pytest.approx(LINE.hours_at(130), rel=1e-3)
    factor = math.exp(NormalDist().inv_cdf(0.1) * 0.3 * SCORES.std())
    assert b10.life.estimate == pytest.approx(factor * LINE.hours_at(130), rel=1e-3)
    assert b10.life.lower < b10.life.without_ovens.lower < b10.life.estimate
    assert (median.noun, b10.noun) == ("median life", "B10 life")

    required = (median.life.lower + b10.life.lower) / 2
    asked = (ak.service_life(analysis, at=130, required=required, fraction=f) for f in (0.5, 0.1))
    assert [life.requirement for life in asked] == ["met", "undecided"]


def test_a_profile_adds_the_damage_of_b10_lives():
    analysis = ak.analyse(failures(stop=5500))
    hot, cool = (ak.service_life(analysis, at=c, fraction=0.1).life.estimate for c in (160, 130))
    life = ak.service_life(analysis, profile="160:10% 130:90%", fraction=0.1, required=9000)
    assert life.life.estimate == pytest.approx(1 / (0.1 / hot + 0.9 / cool))
    in_oven = ak.service_life(analysis, at=200, fraction=0.1).life.estimate
    assert life.oven_tests[200, None].estimate == pytest.approx(9000 * in_oven / life.life.estimate)


def test_a_share_below_one_specimen_has_a_caution():
    rare, usual = (ak.service_life(failures(), at=130, fraction=f) for f in ("1%", "10%"))
    assert "beyond_the_specimens" in codes(rare) and "beyond_the_specimens" not in codes(usual)


def test_a_b10_life_needs_no_oven_at_its_median():
    early = ak.analyse(failures(stop=1200))
    median, b10 = (ak.service_life(early, at=150, required=10, fraction=f) for f in (0.5, 0.1))
    assert (median.requirement, b10.requirement) == ("undecided", "met")


def test_times_to_failure_that_bend_meet_only_what_the_cool_end_meets():
    analysis = ak.analyse(failures(coolest=0.45))
    life = ak.service_life(analysis, at=130)
    assert life.bends and life.cool_end_life.estimate < life.life.lower
    assert ak.service_life(analysis, at=130, required=life.life.lower).requirement == "undecided"


@pytest.mark.parametrize("material", [on_line(), ak.Endurance.supplied("Old", OLD)])
def test_a_fraction_is_refused_without_times_to_failure(material):
    with pytest.raises(ak.InputError, match="needs each specimen's time to failure"):
        ak.service_life(quickly(material), at=130, fraction=0.1)


def test_times_to_failure_are_compared_by_their_medians():
    comparison = ak.compare_materials([failures(), failures(3, name="Long")], same_ovens=True)
    gap = comparison.differences["Long"]
    truth = LINE.celsius_at(100_000 / 3) - LINE.celsius_at(100_000)
    assert gap.verdict == "better" and gap.celsius.estimate == pytest.approx(truth, abs=0.05)
    assert [ratio.estimate for ratio in gap.life_ratios.values()] == pytest.approx([3] * 4, 1e-3)
    apart = ak.compare_materials([failures(), failures(3, name="Long")]).differences["Long"]
    assert apart.celsius.width > gap.celsius.width
    assert apart.life_ratios[170].width > gap.life_ratios[170].width


def test_failures_in_one_oven_decide_nothing():
    early = failures(stop=700, name="Early")
    assert early.failures > 3 and set(early.celsius[early.failed]) == {200}
    life = ak.service_life(early, at=100, required=10)
    assert life.life is None and life.requirement is None and "two ovens" in life.reason
    gap = ak.compare_materials([failures(0.01), early]).differences["Early"]
    assert gap.verdict == "undecided"


def test_supplied_lives_get_the_life_on_their_line():
    old = ak.Endurance.supplied("Old", OLD)
    life = ak.service_life(old, at=128.85, required=10_000)
    assert life.life.estimate == pytest.approx(60_000, rel=1e-3) and life.requirement == "met"
    assert life.life.lower < life.life.without_ovens.lower
    longer = ak.Endurance.supplied("New", {celsius: 9 * hours for celsius, hours in OLD.items()})
    assert ak.compare_materials([old, longer]).differences["New"].verdict == "better"


def test_two_supplied_lives_decide_nothing():
    two = ak.Endurance.supplied("Two", {200: 20_000, 170: 150_000})
    assert ak.service_life(two, at=100, required=10).requirement == "undecided"
    comparison = ak.compare_materials([ak.Endurance.supplied("Old", OLD), two])
    assert comparison.differences["Two"].verdict == "undecided"
    assert "since two supplied lives show no scatter" in word(comparison_results(comparison))


def test_an_oven_without_a_failure_does_not_shorten_the_extrapolation():
    life = ak.service_life(failures(stop=2800), at=130)
    assert life_results([life])["analyses"][0]["extrapolation"]["kelvin"] == pytest.approx(50)


def test_no_end_point_is_named_unless_there_is_one():
    old, wire = ak.Endurance.supplied("Old", OLD), failures()
    lives = [ak.service_life(material, at=130) for material in (old, wire)]
    comparison = comparison_results(ak.compare_materials([old, wire]))
    for results in (
        life_results(lives[:1]),
        life_results(lives[1:]),
        life_results(lives),
        comparison,
    ):
        text = word(results).lower()
        assert not any(
            words in text for words in ("end point", "initial", "shift", "property left")
        )
    stated = ak.Endurance.supplied("Old", OLD, retention=0.7)
    assert "End point: 70 %" in word(life_results([ak.service_life(stated, at=130)]))


def test_supplied_lives_print_no_setting_that_they_do_not_use():
    study = {"analysis": [{"material": "Old", "lives": OLD}]}
    request = ak.report.LifeRequest(study=study, at=130)
    report = ak.report.Report.from_request(request, request.run())
    assert set(report.printed_settings) == {"seed", "at"}
    page = report.render("provenance")
    assert "specimens analysed" not in page
    assert "supplied lives" in page and "Destructive" not in page


@pytest.mark.parametrize("stated", [False, True])
def test_same_ovens_is_printed_only_if_stated(stated):
    study = {"analysis": [{"material": name, "lives": OLD} for name in ("Old", "New")]}
    request = ak.report.ComparisonRequest(study=study, same_ovens=stated)
    report = ak.report.Report.from_request(request, request.run())
    assert ("same_ovens" in report.printed_settings) == stated
    assert report.settings["same_ovens"] == stated  # the report's code derives from these


def test_a_report_on_a_b10_life_lists_every_specimen_and_verifies(tmp_path):
    data = failures(stop=5500)
    file = saved(tmp_path / "wire.csv", data)
    run = addt("life", file, "--at", 140, "--fraction", "10%", "--out", tmp_path)
    assert run.code == 0 and "B10 life at 140 °C is" in run.out, run.err
    folder = tmp_path / "wire-life"
    alone = tmp_path / "alone.pdf"
    alone.write_bytes((folder / "report.pdf").read_bytes())
    file.unlink()
    assert addt("verify", folder, alone).code == 0
    pages = pdf_pages(alone)
    assert "B10 life at 140" in pages[0] and all(name in " ".join(pages) for name in data.names)
    sheet = openpyxl.load_workbook(folder / "results.xlsx")["Life"]
    assert dict(zip(*sheet.values, strict=True))["Failed by then (%)"] == 10


@pytest.mark.parametrize("command", [["status"], ["plan", "--pilot"], ["simulate", "--pilot"]])
def test_times_to_failure_have_no_status_and_no_plan(command, tmp_path):
    run = addt(*command, saved(tmp_path / "wire.csv", failures(stop=5500)), "--json")
    assert run.code == 2 and "holds times to failure" in run.err


def test_median_lives_are_compared_in_a_service():
    both = [failures(), failures(3, name="Long")]
    gap = ak.compare_materials(both, at=200, life_margin=0.2, same_ovens=True).differences["Long"]
    assert gap.verdict == "better" and gap.ratio.lower < 3 < gap.ratio.upper
