"""What the reports of indices and ratings say, rendered without a kernel."""

import re
from dataclasses import replace

import numpy as np
import pytest

import addt_kit as ak
from addt_kit.analysis.records import results_of
from addt_kit.data.dataset import Caution, Excluded, LoggedPull, Omission, Origin
from addt_kit.models.paths import PATHS
from addt_kit.options import Identification
from addt_kit.report.templating import render_terminal
from tests.service.studies import in_chambers, quickly
from tests.support import EXAMPLES, IDLE_OVEN, changed, sound_study
from tests.words import as_text, assert_golden, stored_results

DATA = sound_study()
ADVICE = re.compile(r"--[a-z]|\b(Add|Try|Check|Continue|Use|Give|Test|Replace|Age) [a-z-]")
PART_ONE = "page_one", "endurance", "lives", "lives_in_service", "ageing", "humidity"
CHAPTER = "chapter", "rating", "fits", "checks", "batches"


def report_on(*analyses, attach=None, **about):
    report = ak.report.Report.from_analyses(analyses, {}, {}, attach=attach)
    return replace(report, about=Identification(**about))


def page_one(*analyses, **about):
    return as_text(report_on(*analyses, **about).render("page_one"))


def worded(report):
    pages = [report.render(*PART_ONE, "authorisation", "methods")]
    pages += [report.render(*CHAPTER, name=each["name"]) for each in report.results["analyses"]]
    return as_text("".join([*pages, report.render("specimens")]))


def whole(*analyses, attach=None):
    return worded(report_on(*analyses, attach=attach))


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


@pytest.mark.parametrize("name", ["index", "ratings"])
def test_the_words_are_the_golden_ones(name):
    results = stored_results(name)
    page = worded(ak.report.Report({}, {}, results, kind="study"))
    assert_golden(name, f"{page}\n{render_terminal('fit', results)}\n")


def test_without_a_standard_none_is_named(plain):
    text = whole(plain)
    assert "is recommended" in text
    assert not re.search(r"\bUL\b|RTI|IEC|hecklist|\b[Rr]ating", text)


def test_with_a_standard_no_other_method_is_recommended(rated):
    text = whole(rated)
    assert "UL 746B-style checklist" in text
    assert not re.search("recommend|unchecked|Standing", text)


def test_a_method_that_was_not_run_is_not_said_to_have_failed():
    text = whole(ak.analyse(DATA, method="semiparametric", standard="ul746b"))
    assert not re.search(r"\b[Pp]arametric:", text)


@pytest.mark.parametrize("path", PATHS)
def test_the_path_that_was_used_is_stated(path):
    analysis = ak.analyse(DATA, method="parametric", path=path, interval="wald")
    assert re.findall(r"The (\S+) path is", whole(analysis)) == [path]


def test_page_one_gives_one_pair_of_limits_and_the_annex_the_rest(plain, rated):
    for analysis in (plain, rated):
        first, text, interval = page_one(analysis), whole(analysis), analysis.headline.interval
        assert f"95 % limits: {analysis.shown_span(interval)}" in first
        narrow = analysis.shown_span(interval.without_ovens).removesuffix(" °C")
        interpolated, line = analysis.shown(analysis.interpolated_celsius), analysis.straight_line
        cost = f"or {line.celsius - line.with_lower_energy[0.5]:.0f} °C too high"
        assert [part for part in (narrow, interpolated, cost) if part in first] == []
        assert narrow in text and interpolated in text and cost in text
        assert "SD of 1 °C (assumed)" in first and f"straight for {line.kelvin:.0f} K" in first
    assert rated.rating.steps_sentence and rated.rating.steps_sentence in whole(rated)
    exact = page_one(quick(DATA, oven_sd=0))
    assert "take the ovens as exact" in exact and "oven error" not in exact


@pytest.mark.parametrize(("rti", "said"), [(135, "is not capped"), (120, "capped at 60,000")])
def test_page_one_gives_the_controls_life_and_whether_it_was_capped(rated, rti, said):
    analysis = quick(rated.data, control=replace(rated.control, rti=rti))
    life = f"{analysis.control.life_hours:,.0f}"
    assert life in page_one(analysis) and said in page_one(analysis)
    in_study = page_one(analysis, supplied(150))
    assert life in in_study and ("capped at" in in_study) == (rti == 120)


def test_each_cubic_is_the_least_squares_one():
    (record,) = results_of([quick(DATA)])["analyses"]
    batches, cubics = DATA.batches, record["ageing"]["cubics"]
    assert list(map(float, cubics)) == DATA.ovens.tolist()
    for celsius, cubic in cubics.items():
        own = (batches.celsius == float(celsius)) | ~batches.aged
        time, mean = batches.hours[own] / 1000, batches.mean[own]
        fitted = np.polynomial.Polynomial.fit(time, mean, 3).convert()
        assert cubic["coefficients"] == pytest.approx(fitted.coef)
        assert cubic["r_squared"] == pytest.approx(np.corrcoef(mean, fitted(time))[0, 1] ** 2)


def test_a_spline_shows_one_aic(plain):
    fit = plain.results["semiparametric"].fit
    aic = fit.aic + 2 * len(fit.knots)
    assert fit.knots
    assert plain.to_frame().loc["semiparametric", "aic"] == ak.compare([fit])["aic"].item() == aic
    for text in (repr(fit), render_terminal("fit", results_of([plain]))):
        assert f"{aic:.1f}" in text and f"{fit.aic:.1f}" not in text


def test_the_table_of_an_analysis_has_its_rating(rated):
    assert rated.to_frame()["rating"].dropna().to_dict() == {"traditional": 140}


def test_supplied_lives_get_no_end_point_or_plot_that_they_lack():
    for text in (whole(supplied(140)), whole(supplied(140), supplied(150, "Other"))):
        assert not re.search("initial value|End point|Each mark|cubic", text)


def test_a_figure_is_never_rounded_up_across_a_step():
    near = supplied(139.96)
    for text in (whole(near), whole(near, supplied(151, "Other"))):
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
    assert ADVICE.findall(whole(analysis, attach="inputs")) == []
    assert ADVICE.findall(whole(analysis, replace(analysis, name="Twin"))) == []
    assert as_text(report_on(analysis).render("advice"))
    assert "Caution" in render_terminal("fit", results_of([analysis]))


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
        text = page_one(*analyses)
        for phrase in ("rows 31–32 (not a number)", "cell G17 (Broke in the grip)", "40–44"):
            assert phrase in text
        assert "No specimen was excluded" not in text and "--leave-out" not in text
    assert text.index("Broke in the grip") < text.index("Analysis |")


def test_an_unfinished_programme_does_not_lead_with_its_figure():
    pending = Origin(pending=(LoggedPull(170, 12_000, 5, (111,)),))
    early = DATA.select(DATA.hours < 3000)
    for data, said in ((replace(DATA, origin=pending), "5 specimens"), (early, "170 °C")):
        analysis = quick(data, standard="ul746b")
        for analyses in ([analysis], [analysis, supplied(150)]):
            page = report_on(*analyses).render("page_one")
            first, rest = as_text(page).split("Interim", 1)
            assert first.startswith("The programme is unfinished")
            assert said in first and "addt status" in first
            assert 'class="headline"' not in page and str(analysis.rating.assigned) in rest
    assert 'class="headline"' in report_on(quick(DATA, standard="ul746b")).render("page_one")
    assert "not reached at 170 °C" in page_one(quick(early))
    assert "status" not in page_one(quick(DATA))


def test_an_accepted_deviation_is_given_with_its_reason():
    few = DATA.select(DATA.aged | (np.arange(len(DATA)) % 2 == 0))
    accepted = {"min_unaged_specimens": "The customer sent too few."}
    analysis = quick(few, standard="ul746b", deviations=accepted)
    text = page_one(analysis, deviations="None")
    assert "at least 10. Accepted as a deviation: The customer sent too few." in text
    assert "no other deviations" in text
    assert "no; accepted" in whole(analysis)


def test_the_laboratory_states_its_conclusion_and_its_ovens(rated):
    ovens = [{"celsius": 170, "identity": "OV-1", "calibration": "Certificate 118"}]
    report = report_on(rated, conclusion="Fit for\nuse.\n\nUp to 130 °C.", ovens=ovens)
    text = as_text(report.render("study_title", "page_one", "ovens"))
    assert "Fit for use.\nUp to 130 °C.\n" in text and "170 | OV-1 | Certificate 118" in text
    assert "calibration at 180 °C, 190 °C and 200" in text
    assert "control.csv, with an RTI of 135 °C" in text
    with pytest.raises(ak.InputError, match="describes 175 °C, where no specimen was aged"):
        report_on(rated, ovens=[{"celsius": 175}]).render("study_title")


def test_the_controls_batches_stand_beside_the_candidates(rated):
    lines = as_text(report_on(rated).render("batches")).splitlines()
    rows = [line.split(" | ") for line in lines[-len(rated.data.batches) :]]
    for column, data in ((3, rated.data), (7, rated.control.endurance.data)):
        assert [float(row[column]) for row in rows] == pytest.approx(data.batches.mean, abs=0.051)


def test_a_remark_stands_beside_its_specimen():
    remarks = np.array(["<cracked>" if number == 12 else "" for number in range(len(DATA))])
    noted = replace(changed(DATA, response=DATA.response.round(2)), remarks=remarks)
    assert f"{noted.response[12]:.2f} “<cracked>”" in whole(quick(noted))


def test_summaries_are_counted_and_listed_as_such():
    each = DATA.batches
    means = ak.AgeingData.from_arrays(
        each.celsius, each.hours, each.mean.round(3), count=each.size, sd=each.sd.round(3)
    )
    text = as_text(report_on(quick(means)).render("title", "specimens"))
    assert f"{len(DATA)} in {len(each)} batches" in text
    assert f"{each.mean[1]:.3f} ± {each.sd[1]:.3f} (5)" in text


def how_read(*analyses, attach="inputs"):
    return as_text(report_on(*analyses, attach=attach).render("how_read"))


def test_a_discreet_copy_keeps_quiet_about_the_file():
    origin = Origin("log.xlsx", notes=("Sheet “Rival” was passed over.",), credit="By the lab")
    analysis = quick(replace(DATA, origin=origin))
    assert "Rival" in how_read(analysis)
    text = how_read(analysis, attach="specimens")
    assert "Rival" not in text and "By the lab" in text


def read_with(*notes):
    return replace(DATA, origin=Origin("log.csv", notes=notes))


def test_a_note_on_part_of_a_file_names_the_analyses_that_it_holds_for():
    both = ("Times are in days.", "The baseline is 100.")
    text = how_read(
        quick(read_with(*both), "PA, tensile"),
        quick(read_with(*both), "PA, impact"),
        quick(read_with("Times are in days."), "PA, mass"),
    )
    assert text.endswith("\nTimes are in days.\ntensile; impact: The baseline is 100.\n")


def test_a_control_in_the_candidates_file_keeps_its_own_notes():
    control = ak.Control(ak.Endurance.measured(read_with("Rows of B.")), rti=130)
    analysis = quick(read_with("Rows of A."), "New", standard="ul746b", control=control)
    assert "New: Rows of A.\nControl for New: Rows of B." in how_read(analysis)


@pytest.mark.parametrize("ending", ["", "_of_the_second_campaign_in_the_old_building_by_the_river"])
def test_long_names_are_told_apart_and_say_their_shared_parts_once(ending):
    material = "Ultraflam_PA66/6T-GF35_FR(40)_black_9005_development_lot_2026-0044"
    analyses = [supplied(140, f"{material}-{lot}{ending}, Impact, 3 mm") for lot in "AB"]
    figure = ak.plots.panels(ak.plots.arrhenius, {each.name: each for each in analyses})
    titles = "".join(ax.get_title("left") for ax in figure.axes).replace("\n", "")
    assert "0044-A" in titles and "0044-B" in titles
    assert "for both analyses (Impact, 3 mm)" in page_one(*analyses)


def test_each_result_has_its_own_end_point_where_they_differ():
    text = page_one(*(quick(DATA, f"Lot {share}", retention=share / 100) for share in (50, 60)))
    assert re.findall(r"Lot (\d+) ?End point: (\d+) %", text) == [("50", "50"), ("60", "60")]


def test_a_report_with_humidity_names_it(plain):
    analysis = quickly(in_chambers(), service_humidity=60)
    assert "100,000 h and 60 % RH" in page_one(analysis)
    text = as_text(report_on(analysis).render("humidity"))
    rows = re.findall(r"(?m)^(\w+) \|", text)
    assert rows == ["45", "60", "85", "Law", "Peck", "Logit", "Linear"]
    assert "By humidity" in render_terminal("fit", results_of([analysis]))
    assert not report_on(plain).render("humidity").strip()


def test_the_annex_says_why_oven_error_widens_nothing(rated):
    assert "cancels" in whole(quick(rated.data, control=ak.Control(rated.endurance, 150)))


def test_several_materials_get_a_line_each_in_the_terminal():
    results = results_of(supplied(140 + n, f"Grade {n}") for n in range(10))
    lines = render_terminal("fit", results).splitlines()
    assert [line.split(":")[0] for line in lines if line[0] != " "] == [
        f"Grade {n}" for n in range(10)
    ]
    assert "Method" not in "".join(lines)


def test_a_control_keeps_its_own_unit(rated):
    control = ak.Endurance.measured(replace(rated.control.endurance.data, response_unit="ksi"))
    text = as_text(report_on(quick(rated.data, control=ak.Control(control, 135))).render("batches"))
    assert re.findall(r"Mean ?\((\w+)\)", text) == ["MPa", "ksi"]


def test_the_terminal_gives_each_caution_once_and_says_which_remedies_are_the_controls(rated):
    own, theirs = (d.select(d.hours < 3000) for d in (rated.data, rated.control.endurance.data))
    analysis = quick(own, control=ak.Control(ak.Endurance.measured(theirs), 135))
    said = " ".join(render_terminal("report", results_of([analysis]), batch=False).split())
    assert len(analysis.rating.provisional) > 2 and "For the control: Continue ageing" in said
    facts = [check.fact for check in analysis.cautions if check.code != "provisional"]
    for fact in (*facts, *analysis.rating.provisional_facts):
        assert len(re.findall(f"(?:Caution:|-) {re.escape(fact)}", said)) == 1
