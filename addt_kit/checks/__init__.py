"""The checks: each is a function of one `Context`, and yields its findings."""

from collections.abc import Callable, Iterable

from addt_kit.checks import failures, humidity, line, path, repeated, specimens
from addt_kit.checks.check import SERIOUS_P, Check
from addt_kit.checks.context import Context

__all__ = ["CHECKS", "SERIOUS_P", "Check", "Context", "run_checks"]

# In the order of the report. A check yields nothing where it does not apply.
CHECKS: tuple[Callable[[Context], Iterable[Check]], ...] = (
    specimens.outliers,
    specimens.outlying_batch,
    line.precision,
    line.agreement,
    line.end_point_reached,
    line.first_pull,
    line.extrapolation,
    line.service_extrapolation,
    line.order_of_lives,
    path.life_between_pulls,
    path.departure_from_likelihood,
    path.interval_note,
    path.convergence,
    path.lack_of_fit,
    path.residual_pattern,
    path.path_spread,
    line.oven_influence,
    line.arrhenius_law,
    humidity.second_stress,
    path.post_cure,
    specimens.unequal_scatter,
    specimens.reading,
    specimens.baseline,
    repeated.first_readings,
    specimens.censoring,
    repeated.specimens_leaving,
    specimens.pending_pulls,
)
FAILURE_CHECKS: tuple[Callable[[Context], Iterable[Check]], ...] = (
    specimens.false_crossings,
    failures.outliers,
    line.precision,
    failures.medians_reached,
    failures.cycles,
    line.extrapolation,
    line.service_extrapolation,
    line.order_of_lives,
    failures.arrhenius_law,
    failures.unequal_scatter,
    failures.other_distribution,
    specimens.reading,
)


def run_checks(context: Context) -> list[Check]:
    """Run every check of its kind of test on one material."""
    checks = FAILURE_CHECKS if context.failures else CHECKS
    return [finding for check in checks for finding in check(context)]
