"""What must hold for any study, tried on seeded random ones."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import addt_kit as ak
from addt_kit.models.paths import PATHS
from tests.support import FITTERS, PLAN, TRUTH, changed, sound_study

each_method = pytest.mark.parametrize("fitter", FITTERS)
each_seed = pytest.mark.parametrize("seed", range(6))


def random_study(seed):
    rng = np.random.default_rng([1, seed])
    changes = {"sigma": rng.uniform(1, 6), "gamma": rng.uniform(1, 3), "rho": rng.choice([0, 0.5])}
    return sound_study(rng, **changes), rng


@each_method
@each_seed
def test_row_order_and_response_scale_change_nothing(fitter, seed):
    data, rng = random_study(seed)
    order, scale = rng.permutation(len(data)), 10 ** rng.uniform(-6, 6)
    other = ak.AgeingData.from_arrays(
        data.celsius[order], data.hours[order], scale * data.response[order]
    )
    first, second = (fitter(each).thermal_index() for each in (data, other))
    assert second.celsius == approx(first.celsius, abs=1e-3)
    assert list(second.confidence_interval()) == approx(list(first.confidence_interval()), abs=0.01)


@each_method
@each_seed
def test_scaling_all_times_and_the_target_changes_nothing(fitter, seed):
    data, rng = random_study(seed)
    scale = 10 ** rng.uniform(-3, 3)
    scaled = fitter(changed(data, hours=scale * data.hours)).thermal_index(0.6, scale * 1e5)
    assert scaled.celsius == approx(fitter(data).thermal_index(0.6).celsius, abs=1e-3)


@pytest.mark.parametrize("seed", range(20))
def test_the_spline_never_rises(seed):
    fit = ak.fit_semiparametric(sound_study(seed, sigma=15, rho=0.5))
    assert np.diff(fit.along(np.linspace(0, fit.chosen.spline.end, 2000))).max() < 1e-9


@pytest.mark.parametrize("errors", ["normal", "lognormal"])
@pytest.mark.parametrize("path", [name for name, path in PATHS.items() if path.bounded])
def test_noise_free_data_give_back_the_parameters(path, errors):
    gamma, floor = PATHS[path].shape or 1.8, 20 * PATHS[path].has_floor
    truth = replace(TRUTH, path=path, gamma=gamma, floor=floor, retention=0.7)
    data = truth.draw(PLAN)
    exact = changed(data, response=truth.value(data.celsius, data.hours))
    fit = ak.fit_parametric(exact, path=path, errors=errors)
    assert fit.thermal_index(0.7).celsius == approx(truth.thermal_index, abs=1e-4)
    for name in ("alpha", "nu0", "nu1", "gamma"):
        assert fit.params[name] == approx(getattr(truth, name), rel=1e-5)


@pytest.mark.parametrize("fitter", [ak.fit_traditional, ak.fit_semiparametric])
@pytest.mark.parametrize("retention", [0.5, 0.7])
def test_a_noise_free_polynomial_gives_back_its_index(fitter, retention):
    data = sound_study()
    lives = np.array([TRUTH.line.hours_at(celsius) for celsius in np.nan_to_num(data.celsius)])
    u = data.hours / lives
    exact = changed(data, response=100 - 60 * u + 10 * u**2)
    crossing = min(np.roots([10, -60, 100 * (1 - retention)]))
    expected = TRUTH.line.celsius_at(1e5 / crossing)
    assert fitter(exact).thermal_index(retention).celsius == approx(expected, abs=0.01)


@each_method
def test_unaged_specimens_are_one_batch_whatever_their_temperature(fitter):
    data = sound_study()
    labelled = changed(data, celsius=np.where(data.aged, data.celsius, 400 + data.rows))
    assert fitter(labelled).thermal_index().celsius == fitter(data).thermal_index().celsius


@each_method
def test_the_line_is_consistent_with_itself(fitter):
    fit = fitter(sound_study())
    index = fit.thermal_index()
    assert index.life(index.celsius) == approx(100_000)
    assert index.at(20_000).celsius == fit.thermal_index(0.5, 20_000).celsius > index.celsius
    assert fit.thermal_index(0.7).celsius < index.celsius
    assert fit.predict(190, index.lives[190]) == approx(index.threshold)
    assert fit.thermal_index(limit=index.threshold).celsius == approx(index.celsius)
