"""From data and a specification to the likelihood of one path, and its peak."""

import math
from dataclasses import replace

import numpy as np

from addt_kit.data.dataset import AgeingData
from addt_kit.errors import NoIndexError, no_index
from addt_kit.models import trend
from addt_kit.models.likelihood import BatchLikelihood, modelled_values
from addt_kit.models.parametric.censored import CensoredSearch
from addt_kit.models.parametric.curve import Conditions, Curve
from addt_kit.models.parametric.search import BatchSearch, Estimate, Search
from addt_kit.models.paths import PATHS
from addt_kit.models.specification import Specification


def maximised(data: AgeingData, specification: Specification) -> tuple[str, Search, Estimate]:
    """The path's name for these data, its likelihood, and the peak."""
    batches, path, errors = data.batches, specification.path, specification.errors
    form, shape = PATHS[path], specification.shape
    needs_floor = form.bounded and (
        trend.direction(batches) == trend.RISING or trend.goes_below_zero(batches)
    )
    form = replace(form, shape=shape or form.shape, has_floor=form.has_floor or needs_floor)
    path = "plateau" if needs_floor and path == "log-logistic" else path
    specification.acceleration.require_suited(batches)
    curve = Curve(form, errors == "lognormal", specification.acceleration.fitted_to(batches))
    if len(batches) < len(curve.free) or data.specimens <= len(curve.free):
        raise no_index(
            f"The {path} path has {len(curve.free)} parameters, which {data.specimens} "
            f"specimens in {len(batches)} batches cannot determine.",
            "Add pull times.",
        )
    at = curve.conditions_of(batches)
    _require_distinct_stresses(at)
    likelihood = BatchLikelihood.of(data, errors, specification.independent)
    if not data.censored.any():
        search = BatchSearch(curve, at, likelihood)
        return path, search, _from_grid(search)

    if data.summarised:
        raise NoIndexError("Censored results need single specimens, and these data hold means.")
    if np.count_nonzero(likelihood.size) < 2:
        raise no_index("Almost every specimen is censored.", "Measured values are needed too.")
    values = modelled_values(data, errors)
    rough = BatchSearch(curve, at, likelihood.with_values(data.batch_number, values))
    censored = CensoredSearch(curve, at, likelihood, data.batch_number, values, data.censoring)
    # The second pass rescales the search at the first one's answer.
    estimate = censored.maximise(censored.maximise(_from_grid(rough)))
    return path, censored, estimate


def _require_distinct_stresses(at: Conditions) -> None:
    design = at.design[:, at.aged]
    if len(design) > 1 and np.linalg.matrix_rank(design - design[:, :1]) < len(design):
        raise no_index(
            "The stresses only change together, so their effects cannot be told apart.",
            "Add a condition in which one changes without the other.",
        )


def _from_grid(search: BatchSearch) -> Estimate:
    best = search.highest_peak()
    if not math.isfinite(best.loglik):
        raise no_index("The likelihood could not be evaluated.", "Check the responses' sizes.")
    return best
