"""The one rule that places pulls, for a plan and for a running programme."""

import math
from collections.abc import Sequence
from itertools import combinations

import numpy as np

from addt_kit.data.dataset import Floats
from addt_kit.errors import InputError
from addt_kit.formatting import as_given
from addt_kit.models.arrhenius import reciprocal
from addt_kit.options import MOST_ALLOWED_OVENS, Limits, Rules
from addt_kit.planning.plan import AgeingPlan, Pull, TrueModel
from addt_kit.standards.rules import Programme, checklist

FIRST_LIVES, LAST_LIVES = 0.5, 2.5
LIFE_FACTORS = (2 / 3, 1.0, 3 / 2)  # a plan must suit lives that are off by so much

_FEWEST_PULLS, _ENOUGH_PULLS = 3, 7  # in one oven
_MOST_PULL_DAYS = 2000


def place_pulls(days: Floats, count: int, lives: Sequence[float]) -> list[float]:
    """Choose `count` of an oven's open pull days, evenly from 0.5 lives to 2.5 or the last day.

    `days` are the oven's hours on those days, rising; if they are too few, all are taken. `lives`
    are those expected of whatever shares the oven. Where they differ, the steps widen from the
    shortest life's first pull to the longest's last. A lone pull is the last.
    """
    count = min(count, len(days))
    if count < 1:
        return []
    last = np.clip(LAST_LIVES * max(lives), days[0], days[-1])
    first = max(FIRST_LIVES * min(*lives, last), days[0])
    last_of_shortest = np.clip(LAST_LIVES * min(lives), first, last)
    along = np.linspace(1, 0, count)[::-1]
    hours = (first + along * (last_of_shortest - first)) * (last / last_of_shortest) ** along
    nearest = np.abs(days - hours[:, None]).argmin(axis=1)
    # Pulls that fall on one day move to the next days, or at the end to the days before.
    order = np.arange(count)
    slack = np.minimum(np.maximum.accumulate(nearest - order), len(days) - count)
    return [float(day) for day in days[slack + order]]


def share_out(total: int, count: int) -> list[int]:
    """Split `total` into `count` nearly equal whole shares, the larger first."""
    return [(total + number) // count for number in reversed(range(count))]


def plan_by_rule(plan: AgeingPlan, truths: Sequence[TrueModel], limits: Limits) -> AgeingPlan:
    """Rearrange a plan's specimens by the rule, for materials that are aged side by side."""
    days = _list_pull_days(plan.end_hours, limits.pull_every)
    unaged = max(plan.unaged, limits.least_unaged)
    aged = plan.specimens - unaged
    affordable = aged // (_FEWEST_PULLS * limits.least)
    if affordable < 2:
        raise InputError(
            f"{plan.specimens} specimens cannot give {unaged} unaged ones and three batches of "
            f"{limits.least} in two ovens. Add specimens, or lower --min-per-batch."
        )
    ovens = _choose_ovens(plan, affordable, truths, days, limits)
    even_share = aged // (len(ovens) * limits.least) * limits.least
    spare, pulls = aged - even_share * len(ovens), list[Pull]()
    for celsius in ovens:  # the coolest first, since it takes the spare specimens
        lives = [truth.line.hours_at(celsius) for truth in truths]
        stock = even_share + spare
        count = _count_pulls(stock, days, lives, max(truth.rho for truth in truths), limits)
        spare = max(stock - count * limits.max_per_batch, 0)
        sizes = share_out(stock - spare, count)
        pulls += map(Pull, [celsius] * count, place_pulls(days, count, lives), sizes)
    if spare >= len(ovens) * limits.least:
        raise InputError(
            f"{plan.specimens:,} specimens do not fit into batches of {limits.max_per_batch} on "
            "the pull days. Raise --max-per-batch, or lower --pull-every."
        )
    return AgeingPlan(tuple(pulls), unaged + spare)


def _list_pull_days(end_hours: float, pull_every: float) -> Floats:
    count = math.floor(end_hours / pull_every + 1e-9)
    if not _FEWEST_PULLS <= count <= _MOST_PULL_DAYS:
        raise InputError(
            f"Pulls every {as_given(pull_every)} h give {count:,} pull days by the end date; a "
            f"proposal needs from {_FEWEST_PULLS} to {_MOST_PULL_DAYS:,}. Change --pull-every."
        )
    return np.arange(1, count + 1, dtype=np.float64) * pull_every


def _count_pulls(stock: int, days: Floats, lives: list[float], rho: float, limits: Limits) -> int:
    """Enough to trace the path, and more where a batch effect would waste a large batch."""
    # A batch of 1 + 1/(2ρ) specimens is worth two thirds as many independent ones.
    wanted = max(_ENOUGH_PULLS, math.ceil(stock * 2 * rho / (1 + 2 * rho)))
    # Pulls long after the end point bend the cubic, so a fast oven gets fewer and larger batches.
    useful = int(np.sum(days <= LAST_LIVES * max(lives)))
    needed = max(_FEWEST_PULLS, math.ceil(stock / limits.max_per_batch))
    return min(max(min(wanted, useful), needed), stock // limits.least, len(days))


def _choose_ovens(
    plan: AgeingPlan, most: int, truths: Sequence[TrueModel], days: Floats, limits: Limits
) -> tuple[float, ...]:
    """Those that meet the checklist, also if the lives are off; then those that fix the line."""
    allowed = sorted(set(limits.allowed_ovens or plan.ovens))
    count = min(len(plan.ovens), len(allowed), most)
    if count < 2:
        raise InputError(f"--allowed-ovens needs two or more; got {as_given(allowed[0])}.")
    if len(allowed) > max(MOST_ALLOWED_OVENS, count):
        raise InputError(f"Name up to {MOST_ALLOWED_OVENS} ovens with --allowed-ovens.")
    if_off = [truth.scale_lives(factor) for truth in truths for factor in LIFE_FACTORS]
    rules = Rules()

    def count_faults(ovens: tuple[float, ...], truth: TrueModel) -> int:
        lives = {c: life for c in ovens if days[0] < (life := truth.line.hours_at(c)) < days[-1]}
        test = Programme(list(ovens), lives, truth.line, truth.end_point)
        items = [] if limits.ignore_rules else checklist(limits.standard, test, rules)
        return len(ovens) - len(lives) + sum(item.met is False for item in items)

    def rank(ovens: tuple[float, ...]) -> tuple[int, int, float]:
        x = reciprocal(np.array(ovens))
        extrapolation = abs(reciprocal(truths[0].thermal_index) - x.mean()) / x.std()
        as_planned = sum(count_faults(ovens, truth) for truth in truths)
        return as_planned, sum(count_faults(ovens, truth) for truth in if_off), extrapolation

    return min(combinations(allowed, count), key=rank)
