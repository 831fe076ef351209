"""The objectives, apart from their optimisers, against slow and plain versions."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, optimize, stats

import addt_kit as ak
from addt_kit.models.paths import PATHS
from tests.support import TRUTH, changed, sound_study


def dense_loglik(data, mean, sigma, rho, values):
    same = data.batch_number[:, None] == data.batch_number
    covariance = sigma**2 * (rho * same + (1 - rho) * np.eye(len(data)))
    return stats.multivariate_normal.logpdf(values, mean, covariance)


@pytest.mark.parametrize("errors", ["normal", "lognormal"])
@pytest.mark.parametrize("fitter", [ak.fit_parametric, ak.fit_semiparametric])
def test_batch_statistics_give_the_dense_likelihood(fitter, errors):
    data = sound_study(rho=0.85)
    data = data.select(np.random.default_rng(0).random(len(data)) < 0.6)
    assert data.batches.size.min() < data.batches.size.max()
    fit = fitter(data, errors=errors)
    scale = np.log if errors == "lognormal" else np.asarray
    mean, values = scale(fit.predict(data.celsius, data.hours)), scale(data.response)
    jacobian = -values.sum() if errors == "lognormal" else 0
    assert fit.rho > 0.1
    assert fit.loglik == approx(dense_loglik(data, mean, fit.sigma, fit.rho, values) + jacobian)


def test_a_general_optimiser_finds_no_higher_peak():
    data = sound_study(rho=0.5)
    fit = ak.fit_parametric(data)

    def cost(step):
        params = {k: v * (1 + s / 100) for (k, v), s in zip(fit.params.items(), step, strict=True)}
        mean = ak.TrueModel(**params).value(data.celsius, data.hours)
        return -dense_loglik(data, mean, params["sigma"], params["rho"], data.response)

    assert -optimize.minimize(cost, np.zeros(6)).fun == approx(fit.loglik, abs=1e-5)


def test_the_censored_likelihood_integrates_over_the_batch_effect():
    data = sound_study(rho=0.6)
    side = (data.response > 93).astype(int) - (data.response < 24)
    data = changed(data, response=data.response.clip(24, 93), censoring=side)
    fit = ak.fit_parametric(data)
    within, between = fit.sigma * np.sqrt(1 - fit.rho), fit.sigma * np.sqrt(fit.rho)
    residual, effects = (
        data.response - fit.predict(data.celsius, data.hours),
        np.linspace(-9, 9, 4001),
    )
    z = (residual[:, None] - between * effects) / within
    terms = np.where(side[:, None], stats.norm.sf(side[:, None] * z), stats.norm.pdf(z) / within)
    chances = [
        integrate.trapezoid(
            terms[data.batch_number == b].prod(0) * stats.norm.pdf(effects), effects
        )
        for b in range(len(data.batches))
    ]
    assert fit.converged and fit.rho > 0.2
    assert fit.loglik == approx(np.log(chances).sum(), abs=1e-4)


@pytest.mark.parametrize("lognormal", [False, True])
@pytest.mark.parametrize("name", PATHS)
def test_derivatives_and_inverse_of_each_path(name, lognormal):
    curve, data = replace(TRUTH.curve, path=PATHS[name], lognormal=lognormal), sound_study()
    at, theta = curve.conditions(data.celsius, data.hours), replace(TRUTH, floor=10).theta
    steps = 1e-6 * np.eye(5)
    numeric = [(curve.mean(theta + h, at) - curve.mean(theta - h, at)) / 2e-6 for h in steps]
    assert curve.gradient(theta, at) == approx(np.array(numeric), abs=1e-5)
    assert curve.path.remaining(np.array(curve.path.inverse(0.3))) == approx(0.3)
