"""Plans tried by simulation on the figure that a report leads with, where the planning is off."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from statistics import geometric_mean
from typing import Any, NamedTuple

import numpy as np

from addt_kit.analysis.run import analyse, estimate
from addt_kit.analysis.settings import Settings
from addt_kit.data.dataset import AgeingData, Floats
from addt_kit.models.choice import recommend
from addt_kit.models.intervals import OvenAllowance
from addt_kit.planning.plan import AgeingPlan, TrueModel
from addt_kit.planning.schedule import LIFE_FACTORS
from addt_kit.planning.simulation import spread
from addt_kit.standards.endurance import Control, Endurance
from addt_kit.standards.rating import calculated_rating

NO_FIGURE_CELSIUS = 20.0  # the error of a study without a figure; none counts as more

# The path, its γ, and where it levels off, in multiples of the change to the end point.
_PATHS = {
    "As planned": None,
    "Sudden collapse": ("log-logistic", 12.0, 1.8),
    "Early drop": ("stretched-exponential", 0.5, 1.8),
    "Plateau": ("exponential", 1.0, 1.1),
}


class TrueControl(NamedTuple):
    """A control's planning values, and its known rating in °C."""

    truth: TrueModel
    rti: float


@dataclass(frozen=True, eq=False)
class Trial:
    """Materials that are aged side by side in imperfect ovens, and analysed as a report would."""

    truth: TrueModel
    control: TrueControl | None
    settings: Settings

    @property
    def truths(self) -> list[TrueModel]:
        return [self.truth, self.control.truth] if self.control else [self.truth]

    @property
    def hours(self) -> float:
        """The time that the true figure refers to."""
        if self.control is None:
            return self.settings.headline_hours()
        truth, rti = self.control
        return self.settings.headline_hours(
            Control(Endurance("control", truth.end_point, {}, truth.line), rti)
        )

    @property
    def true_figure(self) -> float:
        return self.truth.line.celsius_at(self.hours)

    def vary(self, path: str, life_factor: float) -> "Trial":
        """Return the trial with every material on another path, and its lives multiplied."""

        def vary_model(truth: TrueModel) -> TrueModel:
            shape = _PATHS[path]
            return (truth.reshape(*shape) if shape else truth).scale_lives(life_factor)

        control = self.control and TrueControl(vary_model(self.control.truth), self.control.rti)
        return replace(self, truth=vary_model(self.truth), control=control)

    def draw(self, plan: AgeingPlan, seed: Sequence[int]) -> tuple[AgeingData, Control | None]:
        """Return one study's specimens, and its control from the same ovens."""
        rng, oven_sd = np.random.default_rng(seed), OvenAllowance.from_sd(self.settings.oven_sd).sd
        off = rng.normal(0, oven_sd, len(plan.ovens))
        data = self.truth.draw(plan, rng, oven_errors=off)
        if self.control is None:
            return data, None
        truth, rti = self.control
        theirs = truth.draw(plan, rng, oven_errors=off)
        return data, Control(Endurance.measured(theirs, truth.retention, truth.limit), rti)

    def draw_figure(self, plan: AgeingPlan, seed: Sequence[int]) -> float:
        """Return one study's leading figure before rounding; NaN if it gives none."""
        (data, control), settings = self.draw(plan, seed), self.settings
        if settings.standard is None:
            fitted = (estimate(method, data, settings) for method in settings.methods)
            results = {result.method: result for result in fitted if result}
            method = recommend(results).method
            index = results[method].index if method else None
            return index.celsius if index else math.nan
        if control and (control.life_hours or 0) < settings.rules.min_correlation_hours:
            return math.nan
        candidate = Endurance.measured(data, settings.retention, settings.limit)
        rating = calculated_rating(settings.standard, candidate, control, settings.rules)
        return math.nan if rating is None else rating

    def draw_obstacles(self, plan: AgeingPlan, seed: Sequence[int]) -> list[str]:
        """Return what keeps one study's rating from being final. Every check makes it slow."""
        data, control = self.draw(plan, seed)
        analysis = analyse(data, self.settings, control=control)
        if not (rating := analysis.rating) or rating.assigned is None:
            return ["that there is no rating"]
        reasons = [f"the rule “{item.rule}”" for item in rating.checklist if item.met is False]
        facts = rating.provisional_facts
        reasons += [
            f"the check “{check.title}”" for check in analysis.checks if check.fact in facts
        ]
        if len(reasons) < len(facts):
            reasons.append("doubt about the cubics")
        return list(dict.fromkeys(reasons))


class Series(NamedTuple):
    """Studies of one plan. Series of one `stream` share their random numbers."""

    draw: Callable[[AgeingPlan, Sequence[int]], Any]
    plan: AgeingPlan
    runs: int
    stream: tuple[int, int]


def _run(task: tuple[int, Series]) -> tuple[int, list[Any]]:
    number, (draw, plan, runs, stream) = task
    return number, [draw(plan, [*stream, run]) for run in range(runs)]


def run_series(
    series: Sequence[Series], jobs: int | None, progress: Callable[[float], None]
) -> dict[Series, list[Any]]:
    """Return what each study of each series gave."""
    done = {}
    for count, (number, draws) in enumerate(spread(_run, list(enumerate(series)), jobs, None), 1):
        done[series[number]] = draws
        progress(count / len(series))
    return done


@dataclass(frozen=True)
class Accuracy:
    """How far a plan's figure falls from the truth, in °C, on one path and scale of lives."""

    path: str
    life_factor: float
    runs: int
    failed: int  # studies that gave no figure
    bias: float  # of the others
    rmse: float  # of all
    errors: Floats = field(repr=False, compare=False)


def measure_rmse(errors: Floats) -> float:
    """NaN stands for a study without a figure."""
    return math.sqrt(np.mean(np.fmin(np.abs(errors), NO_FIGURE_CELSIUS) ** 2))


def overall_rmse(accuracies: Sequence[Accuracy]) -> float:
    """The geometric mean, so that the hardest case does not decide alone."""
    return geometric_mean(accuracy.rmse for accuracy in accuracies)


def is_shown_better(proposal: Sequence[Accuracy], given: Sequence[Accuracy]) -> bool:
    """Test the `overall_rmse` at 5 %, by swapping the errors within pairs of studies."""
    from scipy import stats  # here, since it is slow to load

    def gain(before: Floats, after: Floats) -> float:
        rows = zip(*(errors.reshape(len(given), -1) for errors in (before, after)), strict=True)
        return sum(math.log(measure_rmse(old) / measure_rmse(new)) for old, new in rows)

    errors = [np.concatenate([trial.errors for trial in plan]) for plan in (given, proposal)]
    test = stats.permutation_test(
        errors, gain, permutation_type="samples", n_resamples=999, alternative="greater", rng=0
    )
    return bool(test.pvalue <= 0.05)


def try_plans(
    plans: Sequence[AgeingPlan],
    planned: Trial,
    runs: int,
    seed: int,
    jobs: int | None = None,
    progress: Callable[[float], None] = lambda _: None,
) -> list[tuple[Accuracy, ...]]:
    """Return each plan's accuracy on every path and life, from about `runs` studies in all."""
    cases = [(path, factor) for path in _PATHS for factor in LIFE_FACTORS]
    trials, count = [planned.vary(*case) for case in cases], math.ceil(runs / len(cases))
    series = {
        (plan, number): Series(trial.draw_figure, plan, count, (seed, number))
        for plan in plans
        for number, trial in enumerate(trials)
    }
    figures = run_series(list(series.values()), jobs, progress)

    def measure(plan: AgeingPlan, number: int) -> Accuracy:
        errors = np.array(figures[series[plan, number]]) - trials[number].true_figure
        given = errors[~np.isnan(errors)]
        bias = float(given.mean()) if len(given) else math.nan
        failed = count - len(given)
        return Accuracy(*cases[number], count, failed, bias, measure_rmse(errors), errors)

    return [tuple(measure(plan, number) for number in range(len(cases))) for plan in plans]
