"""What every fit offers, and the parametric likelihood under designs other than heat alone."""

import pickle
from dataclasses import astuple, dataclass

import numpy as np
import pytest
from pytest import approx

import addt_kit as ak
from addt_kit.analysis.records import results_of
from addt_kit.models.endpoint import EndPoint
from addt_kit.models.parametric import ParametricFit
from addt_kit.models.specification import Specification
from addt_kit.models.stresses import Arrhenius
from addt_kit.models.superposition import FreeShifts
from tests.support import FITTERS, TRUTH, changed, sound_study

HALF = EndPoint(0.5, None)
WET = (170.001, 190.001)  # chambers that share a dry one's temperature


@dataclass(frozen=True)
class WithWetness(Arrhenius):
    service_wetness: float = 0.0

    @property
    def names(self):
        return (*super().names, "wetness")

    def in_service(self, celsius):
        return np.vstack([super().in_service(celsius), np.full(len(celsius), self.service_wetness)])

    def in_ovens(self, batches):
        return np.vstack([super().in_service(batches.celsius), np.isin(batches.celsius, WET)])


def two_stresses(seed, slope, ovens=(170, 190, 200, *WET)):
    """Wetness multiplies the time scale by exp(slope)."""
    pulls = [(c, u * TRUTH.line.hours_at(c), 5) for c in ovens for u in (0.3, 0.7, 1.2, 2)]
    data = sound_study(seed, ak.AgeingPlan(tuple(pulls)), rho=0.3)
    return changed(data, hours=data.hours * np.exp(slope * np.isin(data.celsius, WET)))


@pytest.mark.parametrize("slope", [-4, -1, 2])
@pytest.mark.parametrize("censored", [False, True])
def test_a_second_stress_is_estimated_and_the_index_follows_its_service_value(slope, censored):
    data = two_stresses(0, slope)
    if censored:
        data = changed(data, response=data.response.clip(24), censoring=-1 * (data.response < 24))
    fit = ParametricFit.from_specification(data, Specification(acceleration=WithWetness()))
    lower, upper = fit.slope_interval("wetness", 0.999, oven_sd=0)
    assert fit.converged and lower < slope < upper < lower + 0.5
    dry, wet = fit.thermal_index(), fit.in_service(service_wetness=1.0).thermal_index()
    assert wet.life(150) / dry.life(150) == approx(np.exp(fit.params["wetness"]))
    profile, wald = (
        wet.confidence_interval(method=m, oven_sd=0) for m in ("likelihood-ratio", "wald")
    )
    assert list(profile) == approx(list(wald), abs=0.1 * wald.width)
    lower, upper = dry.confidence_interval(0.999, oven_sd=0)
    assert lower < TRUTH.thermal_index < upper
    assert np.nanstd(fit.residuals) == approx(1, abs=0.15)


def test_stresses_that_only_change_together_are_refused():
    with pytest.raises(ak.NoIndexError, match="told apart"):
        ParametricFit.from_specification(
            two_stresses(0, -1, (170, 190.001)), Specification(acceleration=WithWetness())
        )


def test_free_shift_factors_find_ovens_that_are_off_the_line():
    data = sound_study(sigma=1)
    slower = np.where(data.celsius == 180, 4.0, 1.0)
    fit = ParametricFit.from_specification(
        changed(data, hours=data.hours * slower),
        Specification(acceleration=FreeShifts(start=(1.0,))),
    )
    true = {c: TRUTH.line.hours_at(c) * (4 if c == 180 else 1) for c in (170, 180, 190, 200)}
    assert fit.lives(HALF) == approx(true, rel=0.03)
    lower, upper = fit.slope_interval("log_shift_180", 0.999, oven_sd=0)
    assert lower < np.log(true[180] / true[200]) < upper
    with pytest.raises(ak.NoIndexError, match="no law"):
        fit.thermal_index()


def test_with_two_ovens_free_shift_factors_are_the_arrhenius_law():
    data = sound_study(rho=0.4)
    data = data.select(~np.isin(data.celsius, (180, 190)))
    free, law = (
        ParametricFit.from_specification(
            data, Specification(acceleration=FreeShifts(start=(1.0,)))
        ),
        ak.fit_parametric(data),
    )
    assert free.loglik == approx(law.loglik) and free.lives(HALF) == approx(law.lives(HALF))


@pytest.mark.parametrize("fitter", FITTERS[1:])
@pytest.mark.parametrize("rising", [False, True])
def test_the_tangent_knows_how_a_mean_moves_with_time(fitter, rising):
    data = sound_study(sigma=1)
    fit = fitter(changed(data, response=120 - data.response) if rising else data)
    batches, tangent = fit.data.batches, fit.tangent
    earlier = fit.predict(batches.celsius, batches.hours * np.exp(-1e-6))
    assert (earlier - tangent.fitted) / 1e-6 == approx(tangent.by_log_scale, rel=1e-3, abs=1e-3)
    assert tangent.oven.tolist() == [-1, *np.repeat(range(4), 5)]


def test_a_refit_keeps_the_specification():
    options = {"path": "plateau", "shape": 2, "errors": "lognormal", "independent": True}
    refit = ak.fit_parametric(sound_study(0), **options).refit(sound_study(1))
    assert refit.params == ak.fit_parametric(sound_study(1), **options).params


def test_the_summary_has_the_errors_that_repeated_studies_show():
    tables = [ak.fit_parametric(sound_study(seed, rho=0.4)).summary() for seed in range(100)]
    spread = np.std([table["estimate"] for table in tables], axis=0)
    stated = np.nanmedian([table["standard_error"] for table in tables], axis=0)
    assert stated == approx(spread, rel=0.25)
    fixed = ak.fit_parametric(sound_study(), shape=2, independent=True).summary()
    assert list(fixed.index[fixed["standard_error"].isna()]) == ["gamma", "rho"]


def test_compare_names_its_rows():
    fits = [ak.fit_parametric(ak.datasets.example(name)) for name in ("polyamide", "control")]
    names = [f"{name}: parametric, log-logistic" for name in ("polyamide", "control")]
    assert list(ak.compare(fits)["name"]) == names
    assert list(ak.compare({"new": fits[0], "old": fits[1]})["name"]) == ["new", "old"]


def test_fits_and_analyses_pickle():
    control = ak.Control(ak.Endurance.measured(sound_study(1)), 140)
    analysis = ak.analyse(sound_study(), control=control)
    copy = pickle.loads(pickle.dumps(analysis))
    assert results_of([copy]) == results_of([analysis])
    for method, result in analysis.results.items():
        again = copy.results[method].index.confidence_interval(0.8)
        assert astuple(again) == astuple(result.index.confidence_interval(0.8))
