"""The checks: each is a function of one `Context`, and yields what it found."""

from collections.abc import Callable, Iterable

from addt_kit.checks import (
    batch_checks,
    cubic_checks,
    data_checks,
    humidity_checks,
    line_checks,
    outliers,
    outlying_batch,
    reach_checks,
    sensitivity,
)
from addt_kit.checks.check import SERIOUS_P, Check
from addt_kit.checks.context import Context

__all__ = ["CHECKS", "SERIOUS_P", "Check", "Context", "run_checks"]

# In the order of the report. A check yields nothing where it does not apply.
CHECKS: tuple[Callable[[Context], Iterable[Check]], ...] = (
    outliers.outliers,
    outlying_batch.outlying_batch,
    reach_checks.precision,
    reach_checks.agreement,
    reach_checks.end_point_reached,
    reach_checks.first_pull,
    reach_checks.extrapolation,
    reach_checks.service_extrapolation,
    line_checks.order_of_lives,
    cubic_checks.life_between_pulls,
    cubic_checks.departure_from_likelihood,
    reach_checks.interval_note,
    reach_checks.convergence,
    batch_checks.lack_of_fit,
    batch_checks.residual_pattern,
    sensitivity.path_spread,
    sensitivity.oven_influence,
    line_checks.arrhenius_law,
    humidity_checks.humidity,
    batch_checks.post_cure,
    data_checks.unequal_scatter,
    data_checks.reading,
    data_checks.baseline,
    data_checks.censoring,
    data_checks.pending_pulls,
)


def run_checks(context: Context) -> list[Check]:
    return [found for check in CHECKS for found in check(context)]
