"""The report of times to failure, as its readers get it."""

import json
import re
import shutil
from dataclasses import replace

import matplotlib.pyplot as plt
import numpy as np
import pytest
from scipy.special import ndtri

import addt_kit as ak
from addt_kit.analysis.records import results_of
from addt_kit.report import revision, workbook
from addt_kit.report.attachments import restore_cases, same_data, to_case
from addt_kit.report.templating import render_terminal
from tests.support import EXAMPLES, pdf_pages
from tests.words import as_text, assert_golden

SECTIONS = "title page_one endurance lives lives_in_service ageing failures authorisation methods"
ANNEX = "chapter rating fits checks batches specimens"
FOREIGN = r"(?i)end point|retention|\bbatch|cubic|traditional|supplied|\bpulls?\b"
MIXED = ak.FailureData.from_arrays(
    celsius=[200, 200, 200, 220, 220, 220],
    hours=[3100, 4200, 5000, 300, 900, 1200],
    after_hours=[3100, 4200, 5000, 0, 600, 900],
    failed=[True, True, False, True, True, True],
    count=[1, 1, 2, 1, 2, 1],
)


@pytest.fixture(scope="module")
def wire():
    return ak.datasets.example("wire")


def worded(analysis):
    report = ak.report.Report.from_analyses([analysis], {}, {})
    page = as_text(report.render(*SECTIONS.split(), *ANNEX.split()))
    return f"{page}\n{render_terminal('fit', report.results)}\n"


def test_the_words_are_the_golden_ones(wire, monkeypatch):
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "1767225600")
    text = worded(ak.analyse(wire, target_hours=20_000, service_celsius=180))
    assert_golden("failure-times", text)
    assert not re.findall(FOREIGN, text)


@pytest.mark.parametrize("standard", ["ul746b", "iec60216"])
def test_a_rating_speaks_of_nothing_that_the_test_lacks(wire, standard):
    control = ak.Control(ak.Endurance.measured(MIXED), 180) if standard == "ul746b" else None
    text = worded(ak.analyse(wire, standard=standard, control=control, distribution="weibull"))
    assert "Weibull" in text and not re.findall(FOREIGN, text)


@pytest.mark.parametrize(("distribution", "printed"), [("weibull", True), ("lognormal", False)])
def test_a_stated_distribution_is_printed_even_for_readings(distribution, printed):
    analysis = ak.analyse(ak.datasets.example(), method="traditional")
    case = replace(to_case(analysis), settings=ak.Settings(distribution=distribution))
    report = ak.report.Report({}, case.settings.stated(), {}, cases=[case])
    assert ("distribution" in report.printed_settings) == printed


def test_too_few_failures_give_the_reason_and_every_specimen(wire):
    text = worded(ak.analyse(wire.select(~wire.failed | (wire.celsius == 245))))
    assert "A line needs failures in two ovens" in text and "TP01" in text
    assert not re.findall(FOREIGN, text)


def test_each_outcome_is_listed_as_what_it_is():
    text = worded(ak.analyse(MIXED))
    for line in (
        "200 | Failed at | 3,100 | 1 | 1",
        "200 | Still running at | 5,000 | 2 | 3",
        "220 | Failed by | 300 | 1 | 4",
        "220 | Failed between | 600 and 900 | 2 | 5",
    ):
        assert line in text.splitlines()


def test_the_attachments_restore_a_study_of_both_kinds(wire):
    analyses = [
        ak.analyse(wire, control=ak.Control(ak.Endurance.measured(MIXED), 180)),
        ak.analyse(ak.datasets.example(), method="traditional", standard="ul746b"),
    ]
    report = ak.report.Report.from_analyses(analyses, {}, {})
    cases = restore_cases(json.loads(json.dumps(report.recipe["cases"])), report.specimens)
    assert results_of(case.analyse() for case in cases) == report.results
    assert not same_data(cases[0].data, replace(wire, after_hours=wire.hours))
    assert "for times to failure the regression" in as_text(report.render("page_one", "lives"))


def test_a_revision_says_which_specimen_has_failed_since(wire):
    before = to_case(ak.analyse(wire))
    later = replace(wire, by_hours=np.r_[7560, wire.by_hours[1:]])
    assert list(revision._specimen_changes(before, replace(before, data=later))) == [
        ("Specimens", "TP01: running at 7,056 h (200 °C)", "TP01: failed at 7,560 h (200 °C)")
    ]
    exact = replace(before, data=replace(wire, after_hours=wire.hours))
    assert ("Specimens' cycles at 200 °C (h)", "504", "0") in revision._specimen_changes(
        before, exact
    )


def test_the_probability_plot_allows_for_survivors_and_for_cycles():
    fit = ak.fit_life(MIXED)
    exact, line, inspected, _ = ak.plots.probability(fit).lines
    plt.close("all")
    assert list(exact.get_xdata()) == [3100, 4200] and list(inspected.get_xdata()) == [300, 900]
    assert exact.get_ydata() == pytest.approx(ndtri([1 / 8, 3 / 8]))
    assert inspected.get_ydata() == pytest.approx(ndtri([1 / 4, 3 / 4]))
    assert ndtri(fit.fraction_failed(200, line.get_xdata())) == pytest.approx(line.get_ydata())


def test_panels_keep_the_scale_in_per_cent(wire):
    fits = {"Wire": ak.fit_life(wire), "Mixed": ak.fit_life(MIXED)}
    ax = ak.plots.panels(ak.plots.probability, fits).axes[0]
    shares = [float(label.get_text()) / 100 for label in ax.get_yticklabels()]
    assert ax.get_yticks() == pytest.approx(ndtri(shares))


def test_a_plot_of_a_property_says_which_to_use():
    with pytest.raises(ak.InputError, match=r"plots\.probability"):
        ak.plots.retention(ak.analyse(MIXED))


def test_the_report_lists_every_specimen_and_verifies(wire, tmp_path):
    built = ak.report.build(EXAMPLES / "wire.csv", tmp_path, target_hours=20_000)
    text = " ".join(pdf_pages(built.pdf))
    assert all(name in text for name in wire.names) and not re.findall(FOREIGN, text)
    assert "Failed (%)" in text and "Time to failure (h)" in text
    sheets = workbook.read_tables((built.folder / "results.xlsx").read_bytes())
    assert sheets["Specimens"]["Outcome"].count("running") == 7 and "Batches" not in sheets
    assert sheets["Medians"]["Failed"] == [4, 10, 10, 9]
    for report in (built.folder, shutil.copy(built.pdf, tmp_path / "alone.pdf")):
        verification = ak.verify(report)
        assert verification.passed, verification.faults
