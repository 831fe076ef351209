"""The checks: each is a function of one `Context`, and yields what it found."""

from collections.abc import Callable, Iterable

from addt_kit.diagnostics import batch_checks, reach_checks, sensitivity, specimen_checks
from addt_kit.diagnostics.check import SERIOUS_P, Check
from addt_kit.diagnostics.context import Context

__all__ = ["CHECKS", "SERIOUS_P", "Check", "Context", "run_checks"]

# In the order of the report. A check yields nothing where it does not apply.
CHECKS: tuple[Callable[[Context], Iterable[Check]], ...] = (
    reach_checks.precision,
    reach_checks.agreement,
    reach_checks.end_point_reached,
    reach_checks.first_pull,
    reach_checks.extrapolation,
    reach_checks.traditional_lives,
    reach_checks.interval_note,
    reach_checks.convergence,
    batch_checks.lack_of_fit,
    batch_checks.residual_pattern,
    sensitivity.path_spread,
    sensitivity.oven_influence,
    batch_checks.arrhenius_law,
    batch_checks.post_cure,
    specimen_checks.unequal_scatter,
    specimen_checks.outliers,
    reach_checks.about_the_data,
)


def run_checks(context: Context) -> list[Check]:
    return [found for check in CHECKS for found in check(context)]
