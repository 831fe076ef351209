"""Simulated times to failure."""

import numpy as np

import addt_kit as ak

LINE = ak.ArrheniusLine.through(celsius=180, hours=20_000, activation_ev=1.1)
OVENS = (200, 215, 230, 245)


def draw_lives(seed=0, specimens=10, sigma=0.3, *, weibull=False):
    """Each specimen's oven and true life, whose median lies on LINE."""
    rng, celsius = np.random.default_rng(seed), np.repeat(OVENS, specimens).astype(float)
    error = rng.normal(size=len(celsius))
    if weibull:
        error = np.log(rng.exponential(size=len(celsius)) / np.log(2))
    return celsius, 10 ** LINE.log10_hours_at(celsius) * np.exp(sigma * error)


def life_test(seed=0, specimens=10, sigma=0.3, *, weibull=False, stop=np.inf):
    celsius, hours = draw_lives(seed, specimens, sigma, weibull=weibull)
    return ak.FailureData.from_arrays(celsius, np.minimum(hours, stop), failed=hours <= stop)
