"""Properties that start at zero, summaries in place of specimens, and the choice of a method."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import addt_kit as ak
from tests.support import FITTERS, PLAN, TRUTH, changed, sound_study

LIMIT = 30


def from_zero(sign, seed=0, gamma=0.6, scatter=1.0):
    """It reaches ±30 at TRUTH's life, and never levels off."""
    data = sound_study()
    life = 10 ** TRUTH.line.log10_hours_at(np.nan_to_num(data.celsius))
    noise = np.random.default_rng(seed).normal(0, scatter, len(data))
    return changed(data, response=sign * (LIMIT * (data.hours / life) ** gamma + noise))


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("gamma", [0.3, 1, 2])
def test_the_power_path_gives_back_its_parameters(sign, gamma):
    fit = ak.fit_parametric(from_zero(sign, gamma=gamma, scatter=0), path="power")
    params, index = fit.params, fit.thermal_index(limit=sign * LIMIT)
    assert (params["alpha"], params["gamma"]) == approx((0, gamma), abs=1e-6)
    assert index.celsius == approx(TRUTH.thermal_index)
    eta = np.exp(params["nu0"] + params["nu1"] / (150 + 273.16))
    assert fit.predict(150, 9e5) == approx(sign * (9e5 / eta) ** gamma, rel=1e-5)
    assert ak.TrueModel.from_fit(fit, limit=sign * LIMIT).thermal_index == approx(index.celsius)


@pytest.mark.parametrize("sign", [1, -1])
def test_it_converges_and_covers_where_a_final_level_cannot_be_found(sign):
    fits = [ak.fit_parametric(from_zero(sign, seed), path="power") for seed in range(40)]
    limits = [fit.thermal_index(limit=sign * LIMIT).confidence_interval() for fit in fits]
    assert all(fit.converged and fit.identified for fit in fits)
    assert sum(low <= TRUTH.thermal_index <= high for low, high in limits) >= 33  # p = 0.001


def test_best_turns_to_it_only_where_the_other_paths_are_lost():
    chosen = [ak.fit_parametric(from_zero(1, seed), path="best") for seed in range(6)]
    assert all(fit.converged for fit in chosen) and "power" in {fit.path for fit in chosen}
    straight = changed(sound_study(), response=100 + from_zero(-1, gamma=1).response)
    assert ak.fit_parametric(straight, path="power").aic < ak.fit_parametric(straight).aic
    assert "power" not in [fit.path for fit in ak.fit_parametric(sound_study()).under_every_path()]


@pytest.mark.parametrize("fitter", FITTERS)
@pytest.mark.parametrize("sign", [1, -1])
def test_every_method_takes_a_limit_and_refuses_a_retention_of_zero(fitter, sign):
    fit = fitter(from_zero(sign))
    assert fit.thermal_index(limit=sign * LIMIT).celsius == approx(TRUTH.thermal_index, abs=4)
    with pytest.raises(ak.NoIndexError, match=r"starts at about zero.*limit"):
        fit.thermal_index()


def test_an_unconverged_fit_is_never_recommended(monkeypatch):
    monkeypatch.setattr("addt_kit.models.search._MAX_ROUNDS", 1)
    analysis = ak.analyse(sound_study(rho=0.6), method="parametric")
    assert analysis.recommended is analysis.headline.celsius is None
    assert "did not converge" in analysis.headline.reason


def test_a_method_that_was_not_run_is_not_said_to_have_failed():
    reasons = [
        ak.analyse(sound_study(), method=method, standard="ul746b").recommendation.reason
        for method in ("parametric", "semiparametric")
    ]
    assert all("was not asked for" in reason and "no index" not in reason for reason in reasons)


def test_one_censored_specimen_does_not_rule_out_the_spline():
    data = sound_study(floor=40, gamma=4, sigma=1)
    analysis = ak.analyse(changed(data, censoring=1 * (data.rows == 12)))
    assert analysis.recommendation.method == "semiparametric"


@pytest.mark.parametrize("seed", [200, 323, 527])
def test_the_plateau_path_finds_the_higher_of_its_peaks(seed):
    """Random designs on which a search from the grid's three best points stops short."""
    rng = np.random.default_rng(seed)
    rough = rng.uniform(2000, 12000), 170, rng.uniform(0.7, 1.5), rng.uniform(0.02, 0.09)
    rho, shape = rng.choice([0, 0.3, 0.6]), np.exp(rng.uniform(-0.7, 1.8))
    truth = ak.TrueModel.from_life(*rough, rho=rho, shape=shape)
    truth = replace(truth, floor=rng.choice([0, rng.uniform(5, 45)]))
    ovens = 170 + rng.choice([10, 15, 20]) * np.arange(rng.integers(2, 5))
    hours = np.exp(rng.uniform(np.log(100), np.log(9000), rng.integers(3, 7))).round()
    plan = ak.AgeingPlan.grid(ovens, np.unique(hours), int(rng.integers(1, 6)))
    fit = ak.fit_parametric(truth.draw(plan, rng), path="plateau")
    nearest = max(fit.search.maximise(start).loglik for start in fit.search.starts(3))
    assert fit.loglik > nearest + 0.01


def test_summaries_give_what_their_specimens_give():
    data = sound_study(rho=0.3)
    batches = data.batches
    means = ak.AgeingData.from_arrays(
        batches.celsius, batches.hours, batches.mean, count=batches.size, sd=batches.sd
    )
    full, summarised = (ak.analyse(each, standard="ul746b") for each in (data, means))
    numbers = [each.to_frame().select_dtypes("number").to_numpy() for each in (full, summarised)]
    assert numbers[1] == approx(numbers[0], nan_ok=True, rel=1e-5)
    assert list(summarised.rating.interval) == approx(list(full.rating.interval))
    how = {"method": "bootstrap", "resamples": 100}
    drawn = [each.recommended.index.confidence_interval(**how) for each in (full, summarised)]
    assert list(drawn[1]) == approx(list(drawn[0]))
    found = [{check.code: check for check in each.checks} for each in (full, summarised)]
    assert "single specimens" in found[1].pop("outliers").fact
    assert all(check.fact == found[0][code].fact for code, check in found[1].items())
    with pytest.raises(ak.InputError, match="single specimens"):
        ak.fit_parametric(means, errors="lognormal")


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda: ak.Settings(limit=1e308), "`limit` must be"),
        (lambda: ak.Settings(retention=0), "use limit=0"),
        (lambda: ak.forecast(PLAN, TRUTH, runs=0), "`runs`"),
        (lambda: ak.forecast(PLAN, TRUTH, standard="IEC60216"), "ul746b or iec60216"),
    ],
)
def test_bad_arguments_are_named(ask, message):
    with pytest.raises(ak.InputError, match=message):
        ask()
