"""A proposed plan against the given one, by simulation, also where the planning values are off."""

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
from statistics import median

from addt_kit.formatting import degrees, fixed, listed, oven
from addt_kit.planning.forecast import LIKELY, Forecast
from addt_kit.planning.plan import AgeingPlan
from addt_kit.planning.simulation import Experiment, Performance, simulate
from addt_kit.planning.truth import TrueModel

AS_PLANNED = "As planned"
_METHODS = ("parametric", "traditional")
_OFTEN = 0.05


@dataclass(frozen=True)
class Trial:
    """Both plans under one truth, by method."""

    case: str
    given: dict[str, Performance]
    proposed: dict[str, Performance]

    def sd_cut(self, method: str = "parametric") -> float:
        """The share by which the proposal lowers the index's standard deviation."""
        return 1 - self.proposed[method].sd / (self.given[method].sd or math.nan)

    def sd_cut_error(self, method: str = "parametric") -> float:
        """Its Monte Carlo standard error."""
        both = (self.given[method], self.proposed[method])
        relative = math.hypot(*(each.sd_error / (each.sd or math.nan) for each in both))
        return (1 - self.sd_cut(method)) * relative


def _cases(truth: TrueModel, celsius: float) -> dict[str, TrueModel]:
    rho = truth.rho + 0.3 * (1 - truth.rho)
    return {
        AS_PLANNED: truth,
        "Lives a third shorter": truth.mistaken(celsius, 2 / 3, 1),
        "Lives half as long again": truth.mistaken(celsius, 1.5, 1),
        "Activation energy 20 % lower": truth.mistaken(celsius, 1, 0.8),
        "Activation energy 20 % higher": truth.mistaken(celsius, 1, 1.2),
        f"Batch correlation {rho:.2f}": replace(truth, rho=rho),
    }


def confirm(
    given: AgeingPlan,
    proposed: AgeingPlan,
    truth: TrueModel,
    *,
    fitted_path: str | None = None,
    runs: int = 1000,
    seed: int = 0,
    progress: Callable[[float], None] = lambda _: None,
) -> list[Trial]:
    """Try two plans by simulation, also where the planning values are off.

    The first trial takes the planning values as right. The others get a third of the runs.

    Parameters
    ----------
    given, proposed : AgeingPlan
        The two plans.
    truth : TrueModel
        The planning values.
    fitted_path : str, optional
        The path that the parametric method fits; the true one unless given.
    runs, seed : int
        Simulated studies of each plan, and their seed.
    progress : callable
        Is told the fraction done.

    Examples
    --------
    >>> import addt_kit as ak
    >>> truth = ak.TrueModel.from_life(5500, 170, 1.2, 0.04)
    >>> plan = ak.AgeingPlan.grid([170, 190], [1000, 3000, 9000])
    >>> ak.report.confirm(plan, plan, truth, runs=2)[0].case
    'As planned'
    """
    cases, path = _cases(truth, median(given.ovens)), fitted_path or truth.path
    experiments = []
    for case, model in cases.items():
        count = runs if model is truth else max(runs // 3, 2)
        for number, plan in enumerate((given, proposed)):
            experiments.append(Experiment(model, plan, count, _METHODS, path, case, number))
    by_method: dict[tuple[str, int], dict[str, Performance]] = defaultdict(dict)
    for found in simulate(experiments, seed=seed, progress=progress):
        by_method[found.experiment.setting, found.experiment.scenario][found.method] = found
    return [Trial(case, by_method[case, 0], by_method[case, 1]) for case in cases]


def cautions_on(proposed: Forecast, trials: list[Trial]) -> list[str]:
    planned = trials[0]
    found = [
        f"The proposal is likely to miss a rule. {rule.rule}: {rule.required}."
        for rule in proposed.rules_missed
    ]
    if slow := [each.celsius for each in proposed.ovens if each.reaches_end_point < LIKELY]:
        found.append(
            f"At {listed(map(oven, slow))} the end point is unlikely to be reached in time."
        )
    if fast := [each.celsius for each in proposed.ovens if each.passed_by_first_pull > 0.2]:
        found.append(
            f"At {listed(map(oven, fast))} the end point may be passed before the first pull. "
            "Pull more often, or use a cooler oven."
        )
    if planned.sd_cut("traditional") < -2 * planned.sd_cut_error("traditional"):
        before, after = planned.given["traditional"].sd, planned.proposed["traditional"].sd
        found.append(
            f"The traditional index, on which a rating rests, becomes less precise: its SD grows "
            f"from {degrees(before)} to {degrees(after)}. Larger batches (--min-per-batch) help "
            "it; for a rating, the given plan may be the better one."
        )
    for method, result in planned.proposed.items():
        if (share := result.failed / result.experiment.runs) > _OFTEN:
            found.append(
                f"The {method} method gives no index in {fixed(100 * share, 0)} % of studies. "
                "Age for longer, or use hotter ovens."
            )
    if worse := [t.case.lower() for t in trials[1:] if t.sd_cut() < -2 * t.sd_cut_error()]:
        found.append(f"The given plan is the more precise with {listed(worse, 'or')}.")
    return found
