"""Paths, end points, censoring and the cases in which a method has no answer."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import addt_kit as ak
from tests.support import FITTERS, PLAN, TRUTH, changed, sound_study

each_method = pytest.mark.parametrize("fitter", FITTERS)
RISING = replace(TRUTH, alpha=8, floor=95, sigma=1, limit=55)


@each_method
def test_a_rising_property_needs_a_limit(fitter):
    fit = fitter(RISING.draw(PLAN))
    index = fit.thermal_index(limit=55)
    lower, upper = index.confidence_interval(0.999, oven_sd=0)
    assert lower < RISING.thermal_index < upper < lower + 10
    with pytest.raises(ak.NoIndexError, match=r"(?<!--)limit"):
        fit.thermal_index()


@each_method
def test_a_baseline_fixes_the_end_point_and_adds_no_specimen(fitter):
    data = sound_study()
    fit = fitter(replace(data.select(data.aged), baseline=110))
    assert len(fit.data) == 100
    assert fit.thermal_index(0.6).threshold == approx(66)


def test_without_unaged_specimens_only_the_traditional_method_declines():
    data = sound_study()
    analysis = ak.analyse(data.select(data.aged))
    assert "--baseline" in analysis.results["traditional"].reason
    assert analysis.results["parametric"].index and analysis.results["semiparametric"].index
    assert "initial_extrapolated" in [check.code for check in analysis.cautions]


@each_method
@pytest.mark.parametrize("seed", range(5))
def test_pure_noise_gives_no_index(fitter, seed):
    noise = changed(sound_study(), response=np.random.default_rng(seed).normal(100, 5, 110))
    with pytest.raises(ak.NoIndexError):
        fitter(noise).thermal_index()


@each_method
def test_heat_that_slows_ageing_gives_no_index(fitter):
    data = sound_study()
    with pytest.raises(ak.NoIndexError):
        fitter(changed(data, celsius=370 - data.celsius)).thermal_index()


@each_method
def test_an_end_point_that_the_unaged_material_is_past(fitter):
    with pytest.raises(ak.NoIndexError, match="already past"):
        fitter(sound_study()).thermal_index(limit=150)


def test_only_a_path_extrapolates_past_the_data():
    data = sound_study()
    assert ak.fit_parametric(data).thermal_index(0.05).celsius > TRUTH.thermal_index
    for fitter in (ak.fit_traditional, ak.fit_semiparametric):
        with pytest.raises(ak.NoIndexError, match="Continue ageing"):
            fitter(data).thermal_index(0.05)
        with pytest.raises(ak.InputError, match="parametric fit"):
            fitter(data).predict(205, 1e5)


def test_a_plateau_short_of_the_end_point_gives_no_index():
    fit = ak.fit_parametric(sound_study(floor=70, sigma=0.5, retention=0.8), path="plateau")
    with pytest.raises(ak.NoIndexError, match="levels off"):
        fit.thermal_index(0.5)


@pytest.mark.parametrize(
    ("path", "changes"), [("stretched-exponential", {}), ("plateau", {"floor": 30})]
)
def test_best_finds_a_clear_path(path, changes):
    assert ak.fit_parametric(sound_study(path=path, sigma=1, **changes), path="best").path == path


def test_fixing_a_parameter_takes_it_out_of_the_count():
    data = sound_study(rho=0.6)
    free, fixed = ak.fit_parametric(data), ak.fit_parametric(data, independent=True, shape=2)
    assert free.rho > 0.3
    assert (fixed.rho, fixed.params["gamma"]) == (0, approx(2))
    assert (free.parameter_count, fixed.parameter_count) == (6, 4)


def test_only_the_parametric_method_uses_censored_specimens():
    data = sound_study(sigma=5)
    low = data.response < 35
    data = changed(data, response=np.maximum(data.response, 35), censoring=-1 * low)
    analysis = ak.analyse(data)
    used = {name: len(result.fit.data) for name, result in analysis.results.items()}
    assert used == {"parametric": 110} | dict.fromkeys(["traditional", "semiparametric"], sum(~low))
    assert analysis.recommendation.method == "parametric"
    assert "censored" in [check.code for check in analysis.cautions]
    as_measured = ak.fit_parametric(changed(data, censoring=None))
    assert analysis.recommended.fit.params["gamma"] > as_measured.params["gamma"] + 0.1


def test_the_spline_is_recommended_only_where_the_path_is_clearly_wrong():
    assert ak.analyse(sound_study()).recommendation.method == "parametric"
    wrong = ak.analyse(sound_study(floor=40, gamma=4, sigma=1))
    assert wrong.recommendation.method == "semiparametric"


def test_compare_sets_aics_side_by_side_only_on_the_same_footing():
    data = sound_study()
    fits = [fitter(data) for fitter in FITTERS] + [ak.fit_parametric(data, errors="lognormal")]
    table = ak.compare(fits, 0.7, 20_000)
    assert list(table.ti) == [fit.thermal_index(0.7, 20_000).celsius for fit in fits]
    assert list(table.delta_aic.isna()) == [True, False, False, True]
    assert "Continue ageing" in ak.compare(fits, 0.05).reason[0]


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda data: ak.fit_parametric(data, path="weibull"), "`path`"),
        (lambda data: ak.fit_parametric(data, path="exponential", shape=2), "`shape`"),
        (lambda data: ak.fit_parametric(data, errors="cauchy"), "`errors`"),
        (lambda data: ak.fit_parametric(data).thermal_index(150), "`retention` is the share"),
        (lambda data: ak.fit_parametric(data).thermal_index(0.5, limit=3), "not both"),
        (lambda data: ak.fit_parametric(data).thermal_index(0.5, -1), "`target_hours`"),
        (lambda data: ak.fit_parametric(data).thermal_index().confidence_interval(95), "level"),
        (lambda data: ak.fit_parametric(data).predict(-300, 10), "absolute zero"),
        (lambda data: changed(data, hours=-data.hours), "Row 11"),
        (lambda data: changed(data, response=data.response[1:]), "per specimen"),
        (
            lambda data: ak.fit_parametric(
                changed(data, response=data.response - 50), errors="lognormal"
            ),
            "above zero",
        ),
    ],
)
def test_bad_arguments_are_named(ask, message):
    with pytest.raises(ak.InputError, match=message):
        ask(sound_study())


def test_a_fit_reads_its_keywords_as_every_other_door_does():
    data = ak.datasets.example("polyamide")
    for fitter in (ak.fit_parametric, ak.fit_semiparametric):
        fit = fitter(data, independent="false")
        assert fit.aic == fitter(data).aic != fitter(data, independent=True).aic
        assert fit.thermal_index("70%", "2e4").celsius == fit.thermal_index(0.7, 20_000).celsius
