"""Figures from outside: the paper, R's ADDT 2.0, an independent implementation, and SMRD.

fixtures/reference.json holds them, with their origins and tolerances.
"""

import math

import numpy as np
import pytest
from pytest import approx

import addt_kit as ak
from addt_kit.models.semiparametric import KnotSet
from addt_kit.planning import paper
from tests.support import FIXTURES, REFERENCE, public

SETS = REFERENCE["data_sets"]
BOND_B = SETS["public/adhesive_bond_b.csv"]
each_set = pytest.mark.parametrize("name", SETS)
each_retention = pytest.mark.parametrize("retention", [0.5, 0.7])
fitted_by_r = pytest.mark.parametrize("name", [n for n in SETS if SETS[n]["parametric_r_addt"]])


def read(name):
    folder, file = name.split("/")
    return ak.read(public(file) if folder == "public" else FIXTURES / name)


@pytest.fixture
def bond_b():
    return read("public/adhesive_bond_b.csv")


def test_the_papers_table(bond_b):
    printed = REFERENCE["paper_bond_b"]
    traditional = ak.fit_traditional(bond_b).thermal_index()
    line = traditional.line
    found = {"beta0": round(line.beta0, 2), "beta1": round(line.beta1, 1)}
    assert found | {"ti": round(traditional.celsius)} == printed["traditional"]
    parametric = ak.fit_parametric(bond_b).thermal_index()
    assert parametric.line.beta0 == approx(printed["parametric"]["beta0"], rel=1e-3)
    assert parametric.line.beta1 == approx(printed["parametric"]["beta1"], rel=1e-3)
    assert round(parametric.celsius) == printed["parametric"]["ti"]
    spline = ak.fit_semiparametric(bond_b).thermal_index()
    assert spline.celsius == approx(printed["semiparametric"]["ti"], abs=1)


@each_set
def test_counts(name):
    data = read(name)
    assert (len(data), len(data.batches)) == (SETS[name]["specimens"], SETS[name]["batches"])


@each_set
@each_retention
def test_traditional(name, retention):
    fit, expected = ak.fit_traditional(read(name)), SETS[name]["traditional"][str(retention)]
    if expected["ti"] is None:
        with pytest.raises(ak.NoIndexError, match="Continue ageing"):
            fit.thermal_index(retention)
        return
    index = fit.thermal_index(retention)
    assert index.celsius == approx(expected["ti"], abs=0.001)
    if "lives" in expected:  # to the last printed digit
        assert index.line.beta0 == approx(expected["beta0"], abs=1e-5)
        assert index.line.beta1 == approx(expected["beta1"], abs=1e-3)
        assert {f"{c:g}": h for c, h in index.lives.items()} == approx(expected["lives"], abs=0.01)


@fitted_by_r
@each_retention
def test_parametric_index_against_r(name, retention):
    index = ak.fit_parametric(read(name)).thermal_index(retention)
    expected = SETS[name]["parametric_r_addt"][str(retention)]
    assert index.celsius == approx(expected["ti"], abs=0.05)
    assert index.standard_error == approx(expected["wald_se"], rel=0.03)


@fitted_by_r
def test_parameters_against_r(name):
    fit, expected = ak.fit_parametric(read(name)), SETS[name]["parametric_r_addt"]
    for key, value in expected["params"].items():
        assert fit.params[key] == approx(value, rel=0.01, abs=0.01 if key in ("rho", "nu0") else 0)
    # R stops early, and drops the batch variance of a batch of one: ours is never lower.
    assert -1e-4 < fit.loglik - expected["loglik"] < 0.01


@each_set
def test_parametric_optimum(name):
    fit, expected = ak.fit_parametric(read(name)), SETS[name]["parametric_optimum"]
    index, (lower, upper) = fit.thermal_index(), expected["profile_interval_95"]
    assert index.celsius == approx(expected["ti"], abs=0.005)
    assert fit.loglik == approx(expected["loglik"], abs=0.001)
    assert fit.rho == approx(expected["rho"], abs=0.005)
    assert list(index.confidence_interval(oven_sd=0)) == approx(
        [lower, upper], abs=0.02 * (upper - lower)
    )


def test_spline_at_rs_beta_and_knot(bond_b):
    expected, problem = BOND_B["semiparametric_r_addt"], ak.fit_semiparametric(bond_b).problem
    knot_set = KnotSet(expected["degree"], tuple(expected["interior_knots"]), in_hours=True)
    spline = problem.fit(knot_set, expected["beta_ev"], np.sqrt(problem.likelihood.size))
    assert [0, spline.end] == approx(expected["boundary_knots"])
    assert spline.coefficients == approx(expected["coefficients"], abs=1e-5)
    assert spline.dof == expected["edf"]
    squares = spline.squares + problem.likelihood.within
    assert math.sqrt(squares / (len(bond_b) - spline.dof)) == approx(expected["sigma"])


@pytest.mark.parametrize(("retention", "tolerance"), [(0.5, 1), (0.7, 1.5), (0.8, 1.5)])
def test_spline_search_against_r(bond_b, retention, tolerance):
    expected = BOND_B["semiparametric_r_addt"][str(retention)]["ti"]
    found = ak.fit_semiparametric(bond_b).thermal_index(retention).celsius
    assert found == approx(expected, abs=tolerance)


def test_prediction_interval_against_r(bond_b):
    found = ak.fit_parametric(bond_b).prediction_interval(60, 1500, 5, method="wald", oven_sd=0)
    assert list(found) == approx(BOND_B["prediction_r_addt"]["interval"], abs=0.05)


def test_escobars_censored_model():
    name = "public/adhesive_bond_b_censored.csv"
    data, expected = read(name), REFERENCE["published_models"][name]
    fit = ak.fit_parametric(
        data, path="stretched-exponential", shape=0.5, errors="lognormal", independent=True
    )
    index, printed = fit.thermal_index(), expected["published"]
    assert (len(data), data.censored.any()) == (expected["specimens"], True)
    assert math.log(fit.initial) == approx(printed["log_alpha"], abs=5e-4)
    slope = math.log(fit.predict(50, 168) / fit.initial)
    assert slope == approx(printed["slope_per_root_week_at_50C"], abs=5e-4)
    assert index.line.activation_ev / 2 == approx(printed["activation_ev_times_shape"], abs=5e-4)
    assert fit.sigma == approx(expected["sigma"], abs=5e-5)
    assert index.celsius == approx(expected["ti"], abs=0.005)
    assert fit.loglik == approx(expected["loglik"], abs=0.001)
    share = fit.fraction_below(40, 25, 260 * 168).estimate
    assert share == approx(expected["fraction_below_40N_at_25C_260_weeks"], rel=0.005)
    weeks = fit.hours_to_fraction(0.01, 40, 25).estimate / 168
    assert weeks == approx(expected["weeks_to_1_percent_below_40N_at_25C"], rel=0.001)


def test_nelsons_insulation_model():
    name = "public/insulation_breakdown.csv"
    data, expected = read(name), REFERENCE["published_models"][name]
    fit = ak.fit_parametric(data, path="exponential", errors="lognormal", independent=True)
    index, printed = fit.thermal_index(), expected["published"]
    assert len(data) == expected["specimens"]
    assert math.log(fit.initial) == approx(printed["log_alpha"], abs=5e-4)
    assert index.line.activation_ev == approx(printed["activation_ev"], abs=5e-4)
    assert fit.sigma == approx(expected["sigma"], abs=5e-6)
    assert index.celsius == approx(expected["ti"], abs=0.005)


@pytest.mark.parametrize(
    ("setting", "index", "limits"),
    [
        ("I", 181.17, [7.77, 5.42, 5.25, 4.05, 7.24, 5.06, 4.34, 3.39]),
        ("II", 180.67, [10.04, 7.01, 7.10, 5.48, 8.72, 6.14, 5.67, 4.44]),
    ],
)
def test_the_papers_simulation_design(setting, index, limits):
    truth = paper.SETTINGS[setting]
    assert truth.thermal_index == approx(index, abs=0.005)
    assert list(map(truth.index_sd, paper.SCENARIOS.values())) == approx(limits, abs=0.006)
    for scenario, methods in REFERENCE["paper_simulation"][setting].items():
        assert {name: paper.printed(setting, int(scenario), name) for name in methods} == methods
