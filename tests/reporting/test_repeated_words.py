"""A report shows repeated readings and excluded failures as they were analysed."""

from dataclasses import replace

import matplotlib.pyplot as plt
import numpy as np
import pytest

import addt_kit as ak
from addt_kit.analysis.exclusions import exclude
from addt_kit.options import Exclusion
from addt_kit.report.templating import render_terminal
from tests.analysis.test_repeated import HOURS, VARNISH, weigh
from tests.words import as_text


def analyse(data, **options):
    return ak.analyse(data, target_hours=HOURS, method="traditional", **options)


def worded(analysis, *sections):
    return as_text(ak.report.Report.from_analyses([analysis], {}, {}).render(*sections))


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def test_removal_on_failing_is_said_and_no_survivors_mean_is_drawn():
    data = weigh(0, grams=True, removed=True)
    analysis = ak.analyse(data, retention=0.95)
    early = sum(
        data.hours[data.names == name].max() < data.hours[data.celsius == int(name[:3])].max()
        for name in set(data.names)
    )
    assert f"{early} were removed early, on failing." in worded(analysis, "page_one")
    text = worded(analysis, "ageing")
    assert "removed on failing" in text and "mean of a batch" not in text
    ax = ak.plots.retention(analysis)
    assert len(ax.collections[0].get_offsets()) == data.aged.sum()
    drawn = [line for line in ax.lines if len(line.get_xdata()) and line.get_label() != "End point"]
    assert len(drawn) == data.specimens


def test_crossings_that_were_asked_for_claim_no_removal():
    analysis = ak.analyse(ak.read(VARNISH, kind="failure-times"), retention=0.95)
    assert "removed" not in worded(analysis, "page_one", "ageing")


@pytest.mark.parametrize("end", [{"retention": 0.95}, {"limit": 2.2}])
def test_rescaled_readings_are_called_so(end):
    analysis = ak.analyse(weigh(0, grams=True), target_hours=HOURS, **end)
    text, is_rescaled = worded(analysis, "fits"), "retention" in end
    assert ("rescaled readings" in text, "rescaled here" in text) == (is_rescaled, is_rescaled)
    assert ("Rescaled" in ak.plots.fits(analysis).axes[0].get_ylabel()) == is_rescaled


def test_the_means_of_repeated_readings_show_small_changes():
    data = weigh(0, grams=True)
    text = worded(analyse(data, retention=0.95), "batches")
    assert f"| {np.mean(data.response[~data.aged]):.4f} |" in text and "as read" in text


def test_an_excluded_failure_is_not_given_an_exact_time():
    wire = ak.datasets.example("wire")
    name = str(wire.names[wire.failed][0])
    data = exclude(wire, [Exclusion(specimen=[name], reason="Lead broke")])
    assert "| failed by then | Lead broke" in worded(ak.analyse(data), "specimens")


def test_repeated_readings_are_neither_pulled_nor_counted_as_batches_of_specimens():
    report = ak.report.Report.from_analyses([analyse(weigh(0, grams=True), retention=0.95)], {}, {})
    text = as_text(report.render("ageing", "fits")) + render_terminal("fit", report.results)
    assert "pull" not in text and "specimens in" not in text


@pytest.mark.parametrize("header", ["Response", "Value", "Mass"])
def test_an_unnamed_property_is_not_stated(header):
    analysis = analyse(replace(weigh(0, grams=True), response_name=header), retention=0.95)
    report = ak.report.Report.from_analyses([analysis], {}, {})
    page, is_unnamed = as_text(report.render("study_title")), header != "Mass"
    assert ("Not stated | property" in page, header not in page) == (is_unnamed, is_unnamed)
    assert ("property =" in render_terminal("report", report.results, batch=False)) == is_unnamed


@pytest.mark.parametrize("path", ["exponential", "best"])
def test_a_path_that_fits_worse_is_marked_beside_its_figures(path):
    analysis = ak.analyse(ak.read(VARNISH), retention=0.95, target_hours=HOURS, path=path)
    is_worse = path == "exponential"
    assert (analysis.recommendation.method == "semiparametric") == is_worse
    labels = ak.plots.arrhenius(analysis).get_legend_handles_labels()[1]
    for text in (" ".join(labels), worded(analysis, "lives")):
        assert ("Parametric (fits worse)" in text) == is_worse
