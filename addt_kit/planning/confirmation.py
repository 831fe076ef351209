"""A proposed plan against the given one, by simulation, also where the planning values are off."""

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
from statistics import median

from addt_kit.planning.plan import AgeingPlan
from addt_kit.planning.simulation import Experiment, Performance, simulate
from addt_kit.planning.truth import TrueModel

AS_PLANNED = "As planned"
_METHODS = ("parametric", "traditional")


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
