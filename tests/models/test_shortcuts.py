"""The fast ways to a number give what the plain ways do."""

import numpy as np
import pytest
from scipy.special import log_ndtr

from addt_kit.models.search import _condense_bounds
from addt_kit.models.traditional import _first_roots


@pytest.mark.parametrize("constant", [1e-5, 1e-2, 1, 100])
@pytest.mark.parametrize("degree", [1, 2, 3])
def test_a_first_root_is_that_of_the_eigenvalues(constant, degree):
    cubics = np.random.default_rng(0).normal(0, 3, (300, 4))
    cubics[:, 0], cubics[:, degree + 1 :] = -constant, 0
    roots = (np.roots(cubic[::-1]) for cubic in cubics)
    first = [
        min((r.real for r in own if not r.imag and 0 < r.real <= 1), default=np.nan)
        for own in roots
    ]
    assert _first_roots(cubics) == pytest.approx(first, rel=1e-9, nan_ok=True)


def test_a_triple_root():
    assert _first_roots(np.array([-1.0, 6, -12, 8])) == pytest.approx(0.5)


@pytest.mark.parametrize("mean", [70, 97, 100, 104, 130])
def test_condensed_bounds_have_the_likelihood_of_them_all(mean):
    bounds, counts = np.unique(
        np.random.default_rng(0).normal(100, 3, 2000).round(2), return_counts=True
    )
    few, weights = np.hstack(list(_condense_bounds(bounds, counts, 3.0)))
    assert len(few) <= 48 < len(bounds)
    whole = counts @ log_ndtr((mean - bounds) / 3)
    assert weights @ log_ndtr((mean - few) / 3) == pytest.approx(whole, abs=1e-5)
