"""What a plan is likely to give, and how a proposal compares with it in simulation."""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from functools import cached_property

import numpy as np

from addt_kit.analysis.settings import Settings
from addt_kit.data.dataset import Floats
from addt_kit.display import Frame, Tabular, make_frame
from addt_kit.errors import InputError, require_type
from addt_kit.formatting import degrees, fixed, listed, oven
from addt_kit.models.intervals import OvenAllowance
from addt_kit.options import Limits, Rules
from addt_kit.planning.plan import AgeingPlan, TrueModel
from addt_kit.planning.schedule import plan_by_rule
from addt_kit.planning.trials import (
    Accuracy,
    Series,
    Trial,
    TrueControl,
    is_shown_better,
    overall_rmse,
    run_series,
    try_plans,
)
from addt_kit.standards.endurance import Endurance
from addt_kit.standards.rating import round_down_rti
from addt_kit.standards.rules import BASES, Item, Programme, checklist

LIKELY = 0.5

_OFTEN = 0.05
_MOST_WHOLE_ANALYSES = 50
_RUNS_TO_PROPOSE = 240  # the fewest that choose between plans


@dataclass(frozen=True)
class OvenOutlook:
    celsius: float
    life_hours: float
    reaches_end_point: float  # the chance that some batch mean passes it
    passed_by_first_pull: float
    gives_life: float  # by the traditional method


@dataclass(frozen=True)
class RuleOutlook:
    rule: str
    required: str
    standing: str
    chance_missed: float

    @property
    def basis(self) -> str:
        return BASES[self.standing]


@dataclass(frozen=True)
class Forecast(Tabular):
    """What a plan is likely to give. Made by `forecast`.

    Attributes
    ----------
    plan : AgeingPlan
        The ovens, pulls and specimens.
    index_sd : float
        The least standard deviation of the index with exact ovens (the Cramér–Rao limit), in °C.
    ovens, rules
        Each oven's chances, and the chance of missing each rule.
    oven_floor : float
        The standard deviation that `ovens_allowed` gives the index, however many specimens.

    Examples
    --------
    >>> import addt_kit as ak
    >>> truth = ak.TrueModel.from_life(5500, 170, 1.2, 0.04)
    >>> plan = ak.AgeingPlan.grid([170, 190], [1000, 3000, 9000])
    >>> list(ak.forecast(plan, truth, runs=5).to_frame().index)
    [170.0, 190.0]
    """

    plan: AgeingPlan
    index_sd: float
    ovens: tuple[OvenOutlook, ...]
    rules: tuple[RuleOutlook, ...]
    oven_floor: float
    ovens_allowed: OvenAllowance

    @property
    def sd_with_ovens(self) -> float:
        return math.hypot(self.index_sd, self.oven_floor)

    def to_frame(self) -> Frame:
        """A row per oven: its life, and its chances."""
        return make_frame(map(asdict, self.ovens)).set_index("celsius")

    def _title(self) -> str:
        return f"Forecast: the index's SD will be at least {degrees(self.index_sd)}"

    def _remarks(self) -> list[str]:
        floor = (
            f"It is {degrees(self.sd_with_ovens)} with {self.ovens_allowed.describe()}, and no "
            f"number of specimens takes it below {degrees(self.oven_floor)}."
        )
        missed = [f"Likely to be missed: {rule.rule.lower()}." for rule in self.rules_missed]
        return [floor, *missed] if self.oven_floor else missed

    @property
    def rules_missed(self) -> list[RuleOutlook]:
        return [rule for rule in self.rules if rule.chance_missed >= LIKELY]


def forecast(
    plan: AgeingPlan,
    truth: TrueModel,
    *,
    standard: str | None = None,
    runs: int = 1000,
    seed: int = 0,
    oven_sd: float | None = None,
) -> Forecast:
    """How precise a plan's index will be, which ovens will finish, and which rules it will miss.

    Parameters
    ----------
    plan : AgeingPlan
        The ovens, pulls and specimens.
    truth : TrueModel
        The planning values.
    standard : {"ul746b", "iec60216"}, optional
        Whose checklist; that of UL 746B unless given.
    runs, seed : int
        Chances are shares of so many simulated studies.
    oven_sd : float, optional
        The error of each oven's temperature, in °C. Unless stated, 1 °C is assumed.

    Returns
    -------
    Forecast

    Examples
    --------
    >>> import addt_kit as ak
    >>> truth = ak.TrueModel.from_life(5500, 170, 1.2, 0.04)
    >>> plan = ak.AgeingPlan.grid([170, 180, 190, 200], [500, 1000, 2000, 4000, 8000])
    >>> outlook = ak.forecast(plan, truth, runs=20)
    >>> outlook.oven_floor > outlook.index_sd
    True
    """
    require_type("plan", plan, AgeingPlan, "ak.AgeingPlan")
    require_type("truth", truth, TrueModel, "ak.TrueModel.from_life")
    if runs < 1 or seed < 0:
        raise InputError(f"--runs must be 1 or more, and --seed 0 or more; got {runs} and {seed}.")
    allowance = OvenAllowance.from_sd(oven_sd)
    rng, counts = np.random.default_rng(seed), Counter[tuple[str, object]]()
    sign = np.sign(truth.floor - truth.alpha)
    items: list[Item] = []
    for _ in range(runs):
        data = truth.draw(plan, rng)
        material = Endurance.measured(data, truth.retention, truth.limit)
        items = checklist(standard, Programme.from_endurance(material), Rules())
        counts.update(("missed", item.rule) for item in items if item.met is False)
        counts.update(("life", celsius) for celsius in material.lives)
        level = truth.end_point.level(data.unaged_mean or truth.alpha)
        passed = sign * (data.batches.mean - level) > 0
        for celsius in plan.ovens:
            own = passed[data.batches.celsius == celsius]
            counts["reached", celsius] += bool(own.any())
            counts["first", celsius] += bool(own[0])
    ovens = (
        OvenOutlook(
            celsius,
            truth.line.hours_at(celsius),
            *(counts[event, celsius] / runs for event in ("reached", "first", "life")),
        )
        for celsius in plan.ovens
    )
    rules = (
        RuleOutlook(item.rule, item.required, item.standing, counts["missed", item.rule] / runs)
        for item in items
    )
    floor = truth.index_sd_from_ovens(plan, allowance.sd) if allowance.sd else 0.0
    return Forecast(plan, truth.index_sd(plan), tuple(ovens), tuple(rules), floor, allowance)


@dataclass(frozen=True)
class Prospect:
    """What one plan promises. The chances hold if the planning values do, with oven error."""

    forecast: Forecast
    control_forecast: Forecast | None
    specimens: int  # with the control's
    trials: tuple[Accuracy, ...]
    steps: dict[int, float]  # the chance of each rating; empty without a standard
    chance_of_none: float
    runs: int  # behind those chances
    obstacles: tuple[list[str], ...]  # to a final rating, in each study that was analysed whole

    @property
    def chance_final(self) -> float | None:
        return self.obstacles.count([]) / len(self.obstacles) if self.obstacles else None

    @property
    def commonest_obstacle(self) -> str | None:
        counts = Counter(reason for reasons in self.obstacles for reason in reasons)
        return max(counts, key=counts.__getitem__, default=None)

    @property
    def plan(self) -> AgeingPlan:
        return self.forecast.plan

    @property
    def rmse(self) -> float:
        """Of the leading figure in °C, over all the trials. It decides between plans."""
        return overall_rmse(self.trials)


@dataclass(frozen=True)
class Assessment:
    """A given plan beside the rule's, on the figure that a report will lead with."""

    truth: TrueModel  # its target time is the figure's
    control: TrueControl | None
    standard: str | None
    given: Prospect
    by_rule: Prospect

    @property
    def hours(self) -> float:
        return self.truth.target_hours

    @property
    def true_figure(self) -> float:
        return self.truth.thermal_index

    @property
    def true_step(self) -> int | None:
        return _round_down(self.true_figure, self.standard) if self.standard else None

    @cached_property
    def stands(self) -> bool:
        """Whether the trials fail to show that the rule's plan is better than the given one."""
        return not is_shown_better(self.by_rule.trials, self.given.trials)

    @property
    def proposed(self) -> Prospect:
        return self.given if self.stands else self.by_rule

    @property
    def cautions(self) -> list[str]:
        """On the plan that is proposed."""
        cautions = _caution_on(self.proposed.forecast, "candidate" if self.control else "material")
        if self.proposed.control_forecast:
            cautions += _caution_on(self.proposed.control_forecast, "control")
        if (share := self.proposed.chance_of_none) > _OFTEN:
            cautions.append(
                f"There is no {'rating' if self.standard else 'index'} in {fixed(100 * share, 0)} "
                f"% of {self.proposed.runs:,} studies. Age for longer, or use hotter ovens."
            )
        return cautions + (_caution_on_spares(self.proposed.plan) if self.standard else [])


def _caution_on_spares(plan: AgeingPlan) -> list[str]:
    batch, unaged = Rules().min_batch_specimens, Rules().min_unaged_specimens
    remedies = []
    if any(pull.specimens == batch for pull in plan.pulls):
        remedies.append(f"--specimens {batch + 1} --min-per-batch {batch + 1}")
    if plan.unaged == unaged:
        remedies.append(f"--unaged {unaged + 1}")
    caution = (
        "Some batches are at the checklist's minimum, so one lost specimen can make the rating "
        f"provisional. For spares, plan with {' '.join(remedies)}."
    )
    return [caution] if remedies else []


def _caution_on(outlook: Forecast, material: str) -> list[str]:
    cautions = [
        f"The {material} is likely to miss a rule. {rule.rule}: {rule.required}."
        for rule in outlook.rules_missed
    ]
    if slow := [oven(own.celsius) for own in outlook.ovens if own.reaches_end_point < LIKELY]:
        cautions.append(
            f"At {listed(slow)} the {material}'s end point is unlikely to be reached in time."
        )
    if fast := [oven(own.celsius) for own in outlook.ovens if own.passed_by_first_pull > 0.2]:
        cautions.append(
            f"At {listed(fast)} the {material}'s end point may be passed before the first pull. "
            "Pull more often, or use a cooler oven."
        )
    return cautions


def _round_down(celsius: float, standard: str) -> int:
    """IEC 60216 rates in whole degrees, which are too many to list."""
    return round_down_rti(celsius) if standard == "ul746b" else 5 * math.floor(celsius / 5)


def prepare_trial(
    plan: AgeingPlan,
    truth: TrueModel,
    control: TrueControl | None,
    limits: Limits,
    oven_sd: float | None,
) -> Trial:
    """Return the trial in which the planning values hold, at the time of its leading figure."""
    require_type("plan", plan, AgeingPlan, "ak.AgeingPlan")
    require_type("truth", truth, TrueModel, "ak.TrueModel.from_life")
    standard = limits.standard or ("ul746b" if control else None)
    settings = Settings(
        standard=standard,
        target_hours=None if standard else truth.target_hours,
        retention=truth.retention,
        limit=truth.limit,
        path=truth.path,
        errors=truth.errors,
        oven_sd=oven_sd,
    )
    trial = Trial(truth, control, settings)
    if control and trial.hours < (least := settings.rules.min_correlation_hours):
        raise InputError(
            f"The control's life at its RTI would be {fixed(trial.hours, 0)} h, and a rating needs "
            f"{fixed(least, 0)} h. Check its RTI and its planning values, or choose another."
        )
    return replace(trial, truth=replace(truth, target_hours=trial.hours))


def propose_plan(plan: AgeingPlan, truth: TrueModel, limits: Limits | None = None) -> AgeingPlan:
    """A better plan with the same number of specimens and no later end, or else `plan` itself.

    Each oven's pulls are spaced evenly from 0.5 lives to 2.5, or to the end date. A short
    simulation then compares the two plans on the figure that a report would lead with.

    Parameters
    ----------
    plan : AgeingPlan
        It sets the number of specimens and ovens, and the end date.
    truth : TrueModel
        The planning values. Other paths, and lives that are off, are tried too.
    limits : Limits, optional
        What the laboratory can do, and the standard whose rating is wanted.

    Returns
    -------
    AgeingPlan

    Examples
    --------
    >>> import addt_kit as ak
    >>> truth = ak.TrueModel.from_life(5500, 170, 1.2, 0.04)
    >>> plan = ak.AgeingPlan.grid([170, 180, 190, 200], [1008, 2016, 4032, 6048, 8736])
    >>> better = ak.propose_plan(plan, truth, ak.Limits(standard="ul746b"))
    >>> [pull.hours for pull in better.pulls if pull.celsius == 190]
    [672.0, 1344.0, 2184.0, 2856.0, 3528.0]
    """
    limits = limits or Limits()
    trial = prepare_trial(plan, truth, None, limits, None)
    by_rule = plan_by_rule(plan, trial.truths, limits)
    before, after = try_plans([plan, by_rule], trial, _RUNS_TO_PROPOSE, seed=0, jobs=1)
    return by_rule if is_shown_better(after, before) else plan


def assess(
    plan: AgeingPlan,
    truth: TrueModel,
    limits: Limits | None = None,
    *,
    control: TrueControl | None = None,
    runs: int = 1000,
    fitted_runs: int | None = None,
    seed: int = 0,
    oven_sd: float | None = None,
    progress: Callable[[float], None] = lambda _: None,
) -> Assessment:
    """Judge a plan and the rule's plan on the same random numbers. A control shares the plan."""
    limits = limits or Limits()
    trial = prepare_trial(plan, truth, control, limits, oven_sd)
    truth, standard = trial.truth, trial.settings.standard
    plans = [plan, plan_by_rule(plan, trial.truths, limits)]
    forecasts = [
        [
            forecast(own, model, standard=standard, runs=runs, seed=seed, oven_sd=oven_sd)
            for model in trial.truths
        ]
        for own in plans
    ]
    runs, tried = fitted_runs or runs, fitted_runs or max(runs, _RUNS_TO_PROPOSE)
    # An index takes ten times as long as a rating, since the spline is fitted too.
    tried = tried if standard else math.ceil(tried / 4)
    accuracies = try_plans(plans, trial, tried, seed, progress=lambda done: progress(done / 2))
    whole = min(runs, _MOST_WHOLE_ANALYSES)
    finals = [Series(trial.draw_obstacles, own, whole, (seed, 0)) for own in plans]
    figures = [
        Series(trial.draw_figure, own, runs if standard else whole, (seed, 0)) for own in plans
    ]
    series = [*finals, *figures] if standard else figures
    drawn = run_series(series, None, lambda done: progress((1 + done) / 2))
    given, by_rule = (
        Prospect(
            outlooks[0],
            outlooks[1] if control else None,
            plan.specimens * len(trial.truths),
            accuracy,
            _count_steps(np.array(drawn[figure]), standard) if standard else {},
            float(np.isnan(drawn[figure]).mean()),
            figure.runs,
            tuple(drawn.get(final, ())),
        )
        for outlooks, accuracy, figure, final in zip(
            forecasts, accuracies, figures, finals, strict=True
        )
    )
    return Assessment(truth, control, standard, given, by_rule)


def _count_steps(figures: Floats, standard: str) -> dict[int, float]:
    counts = Counter(_round_down(celsius, standard) for celsius in figures[~np.isnan(figures)])
    return {step: counts[step] / len(figures) for step in sorted(counts)}
