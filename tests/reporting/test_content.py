"""What the sections say, tested on their blocks, without a kernel."""

import re
from dataclasses import replace

import numpy as np
import pytest

import addt_kit as ak
from addt_kit.analysis.study_keys import Identification
from addt_kit.data.origin import Caution, Excluded, LoggedPull, Omission, Origin
from addt_kit.report import blocks
from addt_kit.report.sections import (
    annex,
    figures,
    findings,
    laboratory,
    life_tables,
    reading_notes,
    specimens,
    study,
    summary,
)
from tests.support import EXAMPLES, IDLE_OVEN, changed, sound_study

DATA = sound_study()
ADVICE = re.compile(r"--[a-z]|\b(Add|Try|Check|Continue|Use|Give|Test|Replace|Age) [a-z-]")


def words(value):
    """All the text of some blocks."""
    if isinstance(value, blocks.Attachment):
        return ""
    if isinstance(value, blocks.Figure):
        return " ".join([words(value.caption), *re.findall(r">([^<>]+)</text>", value.svg)])
    if isinstance(value, blocks.Link):
        return value.text
    if isinstance(value, blocks.Block):
        return words([each for name, each in vars(value).items() if name != "anchor"])
    if isinstance(value, list | tuple):
        return " ".join(" ".join(map(words, value)).split())
    return value if isinstance(value, str) else ""


def page_one(*analyses, **about):
    return words(study.overview(list(analyses), Identification(**about)))


def whole(*analyses):
    first = [
        study.overview(list(analyses)),
        life_tables.in_ovens(analyses),
        life_tables.in_service(analyses),
    ]
    first += [figures.arrhenius(analyses), figures.retention(analyses)]
    last = [laboratory.signatures(analyses), *annex.chapters(analyses), specimens.listing(analyses)]
    return [block for section in first + last for block in section]


def quick(data, name="", **options):
    found = ak.analyse(data, method="traditional", **options)
    return replace(found, name=name or found.name)


def supplied(celsius, name="Grade", **options):
    """An analysis whose line gives exactly this temperature at 60,000 h."""
    line = ak.ArrheniusLine(np.log10(60_000) - 6000 / (celsius + 273.16), 6000)
    hours = {oven: line.hours_at(oven) for oven in (170, 180, 190, 200)}
    return ak.analyse(ak.Endurance.supplied(name, hours), standard="ul746b", **options)


@pytest.fixture(scope="module")
def plain():
    return ak.analyse(DATA)


@pytest.fixture(scope="module")
def rated():
    control = ak.Control(ak.Endurance.measured(ak.read(EXAMPLES / "control.csv")), 135)
    return ak.analyse(ak.read(EXAMPLES / "polyamide.csv"), control=control)


def test_without_a_standard_none_is_named(plain):
    text = words(whole(plain))
    assert "is recommended" in text
    assert not re.search(r"\bUL\b|RTI|IEC|hecklist|\b[Rr]ating", text)


def test_with_a_standard_no_other_method_is_recommended(rated):
    text = words(whole(rated))
    assert "UL 746B-style checklist" in text
    assert not re.search("recommend|unchecked|Standing", text)


def test_a_method_that_was_not_run_is_not_said_to_have_failed():
    text = words(whole(ak.analyse(DATA, method="semiparametric", standard="ul746b")))
    assert not re.search(r"\b[Pp]arametric", text)


def test_page_one_gives_one_pair_of_limits_and_the_straight_line(plain, rated):
    for analysis in (plain, rated):
        text, interval = page_one(analysis), analysis.headline.interval
        assert f"95 % limits: {analysis.shown_span(interval)}" in text
        assert interval.ovens and analysis.shown_span(interval.without_ovens) not in text
        line = analysis.straight_line
        assert "SD of 1 °C (assumed)" in text and f"straight for {line.kelvin:.0f} K" in text
        assert f"or {line.celsius - line.with_lower_energy[0.5]:.0f} °C too high" in text
    assert rated.rating.steps_sentence and rated.rating.steps_sentence in page_one(rated)
    assert f"gives {rated.shown(rated.interpolated_celsius)}" in page_one(rated)
    exact = page_one(quick(DATA, oven_sd=0))
    assert "take the ovens as exact" in exact and "oven error" not in exact


def test_a_figure_is_never_rounded_up_across_a_step():
    near = supplied(139.96)
    for text in (words(whole(near)), words(whole(near, supplied(151, "Other")))):
        assert "139.96" in text and "140.0" not in text


TROUBLED = {
    "no index": lambda: ak.analyse(sound_study(plan=IDLE_OVEN), standard="ul746b"),
    "no unaged specimens": lambda: ak.analyse(DATA.select(DATA.aged)),
    "a slipped decimal": lambda: ak.analyse(
        changed(DATA, response=DATA.response * np.where(np.arange(len(DATA)) == 40, 10, 1))
    ),
    "missed rules": lambda: quick(DATA.select(DATA.celsius != 170), standard="iec60216"),
}


@pytest.mark.parametrize("trouble", TROUBLED)
def test_remedies_are_for_the_analyst_alone(trouble):
    analysis = TROUBLED[trouble]()
    assert ADVICE.findall(words(whole(analysis))) == []
    assert words(findings.advice([analysis]))


def test_whatever_changed_which_specimens_count_is_on_page_one():
    origin = Origin(
        omitted=(Omission(31, "not a number"), Omission(32, "not a number")),
        excluded=(Excluded(17, 180, 900, 0.4, "Broke in the grip", "G17"),),
        cautions=(Caution("Rows 40–44 are hidden, and were read.", [40], "Give --leave-out."),),
    )
    marked = quick(replace(DATA, origin=origin), "Marked")
    beside = quick(DATA, "Beside", control=ak.Control(marked.endurance, 130))
    many = [supplied(120 + number, f"Grade {number}") for number in range(20)]
    for analyses in ([marked], [beside], [*many, beside]):
        shown = study.overview(analyses)
        text = words([block for block in shown if isinstance(block, blocks.Callout)])
        for phrase in ("rows 31–32 (not a number)", "cell G17 (Broke in the grip)", "40–44"):
            assert phrase in text
        assert "No specimen was excluded" not in words(shown) and "--leave-out" not in text
    kinds = [type(block) for block in shown]
    assert kinds.index(blocks.Callout) < kinds.index(blocks.Table)


def test_an_unfinished_programme_does_not_lead_with_its_figure():
    pending = Origin(pending=(LoggedPull(170, 12_000, 5, (111,)),))
    early = DATA.select(DATA.hours < 3000)
    for data, said in ((replace(DATA, origin=pending), "5 specimens"), (early, "170 °C")):
        analysis = quick(data, standard="ul746b")
        for analyses in ([analysis], [analysis, supplied(150)]):
            first, *rest = study.overview(analyses)
            assert first.title == "The programme is unfinished"
            assert said in words(first) and "addt status" in words(first)
            assert not any(isinstance(block, blocks.Headline) for block in rest)
            assert "Interim" in words(rest) and str(analysis.rating.assigned) in words(rest)
    assert isinstance(summary.result(quick(DATA, standard="ul746b"))[0], blocks.Headline)
    assert "not reached at 170 °C" in page_one(quick(early)) and "status" not in page_one(
        quick(DATA)
    )


def test_an_accepted_deviation_is_given_with_its_reason():
    few = DATA.select(DATA.aged | (np.arange(len(DATA)) % 2 == 0))
    accepted = {"min_unaged_specimens": "The customer sent too few."}
    analysis = quick(few, standard="ul746b", deviations=accepted)
    text = page_one(analysis, deviations="None")
    assert "at least 10. Accepted as a deviation: The customer sent too few." in text
    assert "no other deviations" in text
    assert "no; accepted" in words(list(annex.chapters([analysis])))


def test_the_laboratory_states_its_conclusion_and_its_ovens(rated):
    ovens = [{"celsius": 170, "identity": "OV-1", "calibration": "Certificate 118"}]
    about = Identification(conclusion="Fit for\nuse.\n\nUp to 130 °C.", ovens=ovens)
    assert [each.text for each in laboratory.conclusion(about)] == ["Fit for use.", "Up to 130 °C."]
    (table,) = laboratory.ovens(about, [rated])
    assert table.rows == [["170", "OV-1", "Certificate 118"]]
    assert "calibration at 180 °C, 190 °C and 200" in words(
        laboratory.identification(about, [rated], "")
    )
    with pytest.raises(ak.InputError, match="describes 175 °C, where no specimen was aged"):
        laboratory.identification(Identification(ovens=[{"celsius": 175}]), [rated], "")
    assert "control.csv, with an RTI of 135 °C" in words(
        laboratory.identification(about, [rated], "")
    )


def test_the_controls_batches_stand_beside_the_candidates(rated):
    (table,) = specimens.batches(rated)
    for column, data in ((3, rated.data), (7, rated.control.endurance.data)):
        means = [float(row[column]) for row in table.rows]
        assert means == pytest.approx(data.batches.mean, abs=0.051)


def test_a_remark_stands_beside_its_specimen():
    remarks = np.array(["cracked" if number == 12 else "" for number in range(len(DATA))])
    noted = replace(changed(DATA, response=DATA.response.round(2)), remarks=remarks)
    assert f"{noted.response[12]:.2f} “cracked”" in words(specimens.listing([quick(noted)]))


def test_summaries_are_counted_and_listed_as_such():
    each = DATA.batches
    means = ak.AgeingData.from_arrays(
        each.celsius, each.hours, each.mean.round(3), count=each.size, sd=each.sd.round(3)
    )
    analysis, source = quick(means), ak.report.Provenance.of({}, {}, {})
    assert f"{len(DATA)} in {len(each)} batches" in words(summary.title_block(analysis, source))
    assert f"{each.mean[1]:.3f} ± {each.sd[1]:.3f} (5)" in words(whole(analysis))


def test_a_discreet_copy_keeps_quiet_about_the_file():
    origin = Origin("log.xlsx", notes=("Sheet “Rival” was passed over.",), credit="By the lab")
    analyses = [quick(replace(DATA, origin=origin))]
    assert "Rival" in words(reading_notes.how_read(analyses))
    text = words(reading_notes.how_read(analyses, discreet=True))
    assert "Rival" not in text and "By the lab" in text


def read_with(*notes):
    return replace(DATA, origin=Origin("log.csv", notes=notes))


def test_a_note_on_part_of_a_file_names_the_analyses_that_it_holds_for():
    both = ("Times are in days.", "The baseline is 100.")
    analyses = [
        quick(read_with(*both), "PA, tensile"),
        quick(read_with(*both), "PA, impact"),
        quick(read_with("Times are in days."), "PA, mass"),
    ]
    (bullets,) = (b for b in reading_notes.how_read(analyses) if isinstance(b, blocks.Bullets))
    assert bullets == blocks.Bullets(
        ["Times are in days.", "tensile; impact: The baseline is 100."]
    )


def test_a_control_in_the_candidates_file_keeps_its_own_notes():
    control = ak.Control(ak.Endurance.measured(read_with("Rows of B.")), rti=130)
    analysis = quick(read_with("Rows of A."), "New", standard="ul746b", control=control)
    assert "New: Rows of A. Control for New: Rows of B." in words(
        reading_notes.how_read([analysis])
    )


def test_a_large_study_plots_each_analysis_once():
    analyses = [supplied(150 - number, f"PA, lot {number:02}") for number in range(11)]
    first, *_ = figures.arrhenius(analyses)
    assert re.findall(r"lot \d+", words(first)) == [f"lot {number:02}" for number in range(2, 11)]
    drawn = [any(isinstance(b, blocks.Figure) for b in each) for each in annex.chapters(analyses)]
    assert drawn == [True] * 2 + [False] * 9


@pytest.mark.parametrize("ending", ["", "_of_the_second_campaign_in_the_old_building_by_the_river"])
def test_long_names_are_told_apart_and_say_their_shared_parts_once(ending):
    material = "Ultraflam_PA66/6T-GF35_FR(40)_black_9005_development_lot_2026-0044"
    analyses = [supplied(140, f"{material}-{lot}{ending}, Impact, 3 mm") for lot in "AB"]
    (figure,) = figures.arrhenius(analyses)
    titles = "".join(re.findall(r">([^<>]+)</text>", figure.svg))
    assert "0044-A" in titles and "0044-B" in titles and "Impact" not in titles
    assert figure.caption == "Arrhenius plots of both analyses (Impact, 3 mm)."


def test_each_result_has_its_own_end_point_where_they_differ():
    analyses = [quick(DATA, f"Lot {share}", retention=share / 100) for share in (50, 60)]
    rows = study.analyses_table(analyses).rows
    assert [words(row[0]) for row in rows] == [
        f"Lot {share} End point: {share} % of the initial value" for share in (50, 60)
    ]
