"""A test plan's outlook, the proposed plan, and its pull schedule."""

import math
from functools import partial

from addt_kit import plots
from addt_kit.data.dataset import AgeingData
from addt_kit.formatting import as_given, degrees, fixed, listed, oven, significant
from addt_kit.planning.assessment import Forecast, Trial, cautions_on
from addt_kit.planning.optimiser import Limits
from addt_kit.planning.plan import AgeingPlan, TrueModel
from addt_kit.planning.request import FOR_A_NEW_TEST
from addt_kit.report.blocks import (
    Attachment,
    Block,
    Callout,
    Document,
    Figure,
    Heading,
    Headline,
    Paragraph,
    Table,
)
from addt_kit.report.safe_csv import csv_bytes
from addt_kit.report.sections import wording
from addt_kit.report.sections.planning_values import model_facts, pulls_table
from addt_kit.report.sections.provenance import Provenance

SCHEDULE = "pull_schedule.csv"


def _chance(share: float) -> str:
    return fixed(100 * share, 0)


def _expected_limits(sd: float, floor: float) -> str:
    wider = f", or ± {degrees(2 * math.hypot(sd, floor), 0)} with oven error" if floor > 0 else ""
    return f"Expect 95 % limits of about ± {degrees(2 * sd, 0)}{wider}." if sd > 0 else ""


def _oven_floor(proposed: Forecast, sd: float) -> list[Block]:
    if not (floor := proposed.oven_floor):
        return []
    text = (
        f"The SDs above take the ovens as exact. Allowing for {proposed.ovens_allowed.describe()}, "
    )
    text += f"the proposal's SD is {degrees(math.hypot(sd, floor))}, and " if sd > 0 else ""
    text += f"no number of specimens takes it below {degrees(floor)}."
    return [Paragraph(text, lead="The floor under precision.")]


def answer(
    given: Forecast, proposed: Forecast, trials: list[Trial], provenance: Provenance
) -> list[Block]:
    planned = trials[0]
    cut, error = planned.sd_cut(), planned.sd_cut_error()
    before, after = planned.given["parametric"], planned.proposed["parametric"]
    verdict = f"That is not clearly less than the given plan's {degrees(before.sd)}."
    if cut > 2 * error:
        verdict = f"That is {_chance(cut)} ± {_chance(error)} % less than the given plan's "
        verdict += f"{degrees(before.sd)}."
    lines = [
        verdict if math.isfinite(cut) else "Too few studies gave an index to compare the plans.",
        _expected_limits(after.sd, proposed.oven_floor),
        f"From {after.experiment.runs:,} simulated studies of each plan.",
    ]
    pairs = ((given, planned.given), (proposed, planned.proposed))
    columns = [
        [
            f"{found.plan.specimens:,}",
            f"{len(found.plan.pulls):,}",
            as_given(found.plan.end_hours),
            fixed(found.index_sd),
            fixed(simulated["parametric"].sd),
            fixed(simulated["traditional"].rmse),
            str(len(found.rules_missed)),
        ]
        for found, simulated in pairs
    ]
    labels = ["Specimens", "Aged batches", "Last pull (h)", "Least possible SD of the index (°C)"]
    labels += ["SD of the parametric index (°C)", "RMSE of the traditional index (°C)"]
    labels += ["Checklist rules likely to be missed"]
    rows = [list(row) for row in zip(labels, *columns, strict=True)]
    cautions = cautions_on(proposed, trials)
    return [
        Document(
            "Ageing test plan", "A forecast from planning values · SIMULATED", provenance.code
        ),
        Headline("SD of the index, as proposed", degrees(after.sd), list(filter(None, lines))),
        Table("The two plans", ["Quantity", "Given", "Proposed"], rows, "trr", strong=[4]),
        *_oven_floor(proposed, after.sd),
        pulls_table(proposed.plan, "The proposed plan"),
        Callout("Cautions", cautions or ["The simulation raised no caution."], bool(cautions)),
    ]


def values_and_limits(truth: TrueModel, source: str, limits: Limits) -> list[Block]:
    rules = "may ignore" if limits.ignore_rules else "keeps"
    return [
        Paragraph(
            f"The proposal has from {limits.least} to {limits.max_per_batch} specimens in a batch, "
            f"is pulled at multiples of {as_given(limits.pull_every)} h, and {rules} the "
            "other checklist rules that a plan can keep."
        ),
        model_facts(truth, source),
    ]


def outlook(found: Forecast, truth: TrueModel, name: str, other: Forecast) -> list[Block]:
    rows = [
        [
            as_given(each.celsius),
            significant(each.life_hours),
            *map(_chance, (each.reaches_end_point, each.passed_by_first_pull, each.gives_life)),
        ]
        for each in found.ovens
    ]
    header = ["Oven (°C)", "Expected life (h)", "Reaches the end point (%)"]
    header += ["Past it at the first pull (%)", "Gives a traditional life (%)"]
    return [
        Heading(f"The {name} plan"),
        Figure.drawn(
            f"The {name} batches on their expected paths. A larger mark is a larger batch.",
            partial(plots.pulls, found.plan, truth, ovens=other.plan.ovens),
            height_cm=5.4,
        ),
        *([pulls_table(found.plan, "The given plan")] if name == "given" else []),
        Table(f"Each oven's chances under the {name} plan", header, rows, "lrrrr"),
    ]


def checklist(given: Forecast, proposed: Forecast) -> list[Block]:
    rows = [
        [
            old.rule + wording.RULE_MARKS.get(old.standing, ""),
            old.required,
            *map(_chance, (old.chance_missed, new.chance_missed)),
        ]
        for old, new in zip(given.rules, proposed.rules, strict=True)
    ]
    header = ["Rule", "Required", "Given (%)", "Proposed (%)"]
    missed = [number for number, rule in enumerate(proposed.rules) if rule in proposed.rules_missed]
    note = wording.sentences(
        wording.rule_sources(rule.standing for rule in given.rules),
        "A rule on lives depends on the ovens and the end date, so no choice of pulls can mend it. "
        "--allowed-ovens lets the proposal choose other ovens.",
    )
    return [
        Heading("Checklist"),
        Table("The chance of missing each rule", header, rows, "tlrr", note, missed),
    ]


def robustness(trials: list[Trial]) -> list[Block]:
    def both(trial: Trial, method: str, quantity: str) -> str:
        plans = (trial.given, trial.proposed)
        return " → ".join(fixed(getattr(plan[method], quantity)) for plan in plans)

    def failures(trial: Trial) -> str:
        found = (trial.given["traditional"], trial.proposed["traditional"])
        return " → ".join(_chance(each.failed / each.experiment.runs) for each in found)

    rows = [
        [
            trial.case,
            both(trial, "parametric", "sd"),
            f"{_chance(trial.sd_cut())} ± {_chance(trial.sd_cut_error())}",
            both(trial, "traditional", "rmse"),
            failures(trial),
        ]
        for trial in trials
    ]
    header = ["The truth", "Parametric SD (°C)", "Cut (%)", "Traditional RMSE (°C)"]
    header.append("No traditional index (%)")
    note = (
        f"Each other case has {trials[-1].given['parametric'].experiment.runs:,} studies of each "
        "plan. A figure after ± is a Monte Carlo standard error."
    )
    return [
        Heading("If the planning values are off"),
        Table("From the given plan to the proposed one", header, rows, "lrrrr", note, [0]),
    ]


def schedule_csv(plan: AgeingPlan, response: str = "Result") -> bytes:
    """A row per specimen, in the order of pulling, with the result left blank."""
    batches = [("", 0.0, plan.unaged), *sorted(plan.pulls, key=lambda pull: pull.hours)]
    specimens = [(celsius, hours) for celsius, hours, size in batches for _ in range(size)]
    rows = (
        [number, celsius, hours, "", f"Pull on day {hours / 24:.4g}" if hours else "Test unaged"]
        for number, (celsius, hours) in enumerate(specimens, 1)
    )
    return csv_bytes([["Specimen", "Temperature (°C)", "Time (h)", response, "Notes"], *rows])


def schedule(plan: AgeingPlan, pilot: AgeingData | None) -> list[Block]:
    rows = []
    for hours in sorted({pull.hours for pull in plan.pulls}):
        due = (f"{p.specimens} from {oven(p.celsius)}" for p in plan.pulls if p.hours == hours)
        rows.append([as_given(round(hours / 24, 2)), as_given(hours), listed(due, most=100)])
    content = schedule_csv(plan, pilot.response_label if pilot else "Result")
    return [
        Heading("Pull schedule"),
        *([Paragraph(FOR_A_NEW_TEST)] if pilot else []),
        Paragraph(
            f"Test {plan.unaged} specimens unaged, and load the ovens on day 0. {SCHEDULE} has a "
            "row for each specimen. Fill in a copy of it, and give that to “addt report”.",
            introduces=True,
        ),
        Table("Pulls in order", ["Day", "Time (h)", "Specimens to pull"], rows, "rrt"),
        Attachment.of(SCHEDULE, "Pull schedule", content, saved=True),
    ]
