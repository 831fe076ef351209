"""“95 %” has one meaning, with oven error, wherever a limit is given."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import addt_kit as ak
from benchmarks.real_ovens import Material
from tests.support import EXAMPLES, FITTERS, addt, sound_study

POLYAMIDE = EXAMPLES / "polyamide.csv"


def assert_allows_for_ovens(ask, *arguments):
    default, exact = ask(*arguments), ask(*arguments, oven_sd=0)
    assert list(default) == list(ask(*arguments, oven_sd=1))
    assert default.lower < exact.lower and exact.upper < default.upper
    assert default.without_ovens == exact == exact.without_ovens
    assert default.with_ovens == default == default.widest and exact.with_ovens is None


@pytest.mark.parametrize("fitter", FITTERS)
def test_every_interval_of_an_index(fitter):
    index = fitter(sound_study()).thermal_index()
    assert_allows_for_ovens(index.confidence_interval)
    assert_allows_for_ovens(index.life_interval, 120)
    assert_allows_for_ovens(index.activation_energy_ev)
    assert_allows_for_ovens(index.activation_energy_kj_per_mol)
    assert_allows_for_ovens(index.acceleration_factor, 200, 120)
    assert index.lower_limit() == index.lower_limit(oven_sd=1) < index.lower_limit(oven_sd=0)
    row = index.to_frame().iloc[0]
    assert row["lower"] == index.confidence_interval().lower < row["lower_without_ovens"]


def test_every_prediction():
    fit = ak.fit_parametric(sound_study())
    assert_allows_for_ovens(fit.mean_interval, 150, 20_000)
    assert_allows_for_ovens(fit.prediction_interval, 150, 20_000)
    assert_allows_for_ovens(fit.fraction_below, 60, 150, 20_000)
    assert_allows_for_ovens(fit.hours_to_fraction, 0.1, 50, 150)


@pytest.mark.parametrize("oven_sd", [0, 3])
def test_an_index_keeps_the_oven_error_of_its_analysis(oven_sd):
    analysis = ak.analyse(sound_study(), method="parametric", oven_sd=oven_sd)
    assert analysis.recommended.index.confidence_interval() == analysis.headline.interval


def with_limits(value):
    """Every entry of nested JSON that has limits, bar the other pairs beside them."""
    if isinstance(value, dict):
        if value.get("lower") is not None and value["lower"] != value["upper"]:
            yield value
        value = [item for key, item in value.items() if not key.endswith("_ovens")]
    if isinstance(value, list):
        for item in value:
            yield from with_limits(item)


@pytest.mark.parametrize(
    "line",
    [
        ("fit", POLYAMIDE, "--standard", "ul746b"),
        ("life", POLYAMIDE, "--at", 130, "--required", "10y", "--test", 200),
        ("compare", POLYAMIDE, EXAMPLES / "control.csv", "--separate-ovens"),
    ],
    ids=lambda line: line[0],
)
def test_every_lower_and_upper_of_the_results(line):
    results, exact = addt(*line, "--json").json, addt(*line, "--json", "--oven-sd", 0).json
    pairs = list(zip(with_limits(results), with_limits(exact), strict=True))
    assert results["schema"] == 2 and len(pairs) > 3
    for entry, narrow in pairs:
        assert entry["lower"] < narrow["lower"] and narrow["upper"] < entry["upper"]
        assert entry["without_ovens"]["lower"] == approx(narrow["lower"])
        if "lower_limit" in entry:
            assert entry["lower_limit"] < entry["without_ovens"]["lower_limit"]
            assert entry["without_ovens"]["lower_limit"] == narrow["lower_limit"]
            assert entry["activation_ev_interval"][0] < narrow["activation_ev_interval"][0]


def test_the_terminal():
    assert "95 %: 130.3 to 138.9 °C" in addt("fit", POLYAMIDE, "--method", "parametric").out


def test_the_workbook_and_the_index_of_a_batch(tmp_path):
    stored = Path(__file__).parent / "fixtures" / "stored-0.2.0" / "report"
    shutil.copytree(stored, tmp_path / "earlier")
    options = ("--method", "parametric", "--brief", "--out", tmp_path)
    addt("report", POLYAMIDE, EXAMPLES / "control.csv", *options)
    rows = pd.read_csv(tmp_path / "summary.csv", index_col="report")
    assert rows.loc["polyamide", "lower"] == approx(130.3, abs=0.05)
    assert "130.3 to 138.9" in (tmp_path / "index.html").read_text(encoding="utf-8")
    (earlier,) = json.loads((stored / "results.json").read_bytes())["analyses"]
    assert rows.loc["earlier", "lower"] == approx(earlier["headline"]["with_ovens"]["lower"])
    row = pd.read_excel(tmp_path / "polyamide" / "results.xlsx", "Indices", engine="openpyxl").iloc[
        0
    ]
    assert row["Lower 95 % (°C)"] == approx(130.3, abs=0.05)
    assert row["Lower without oven error (°C)"] == approx(133.2, abs=0.05)


def test_scatter_beyond_the_stated_error_is_not_blamed_on_the_ovens():
    """The ovens are exact, and the cubics misfit a plateau."""
    rng, options = np.random.default_rng(0), {"method": "traditional", "oven_sd": 0.3}
    studies = (Material("plateau").draw("base", np.zeros(4), rng) for _ in range(20))
    intervals = (
        ak.analyse(data, standard="ul746b", **options).headline.interval for data in studies
    )
    raised = [each.ovens for each in intervals if each and each.ovens.used_sd > 0.3]
    assert raised
    for ovens in raised:
        assert "SD of 0.3 °C (as stated), and unexplained scatter" in ovens.describe()
