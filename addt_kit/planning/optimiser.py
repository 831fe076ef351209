"""A better plan for the same specimens and end date.

Specimens are moved between batches for as long as that lowers the parametric index's asymptotic
variance. Each oven keeps a pull before, near and after its life, for the traditional method.
"""

import math
from itertools import combinations

import numpy as np

from addt_kit.data.dataset import Floats, Ints, Mask
from addt_kit.errors import InputError, require_type
from addt_kit.formatting import as_given, listed
from addt_kit.options import MOST_ALLOWED_OVENS, Limits, Rules
from addt_kit.planning.plan import AgeingPlan, Pull, TrueModel
from addt_kit.standards.rules import Programme, checklist

_WINDOWS = ((0.25, 0.55), (0.7, 1.25), (1.7, 3.0))  # in lives; each oven has a pull in each
_LIFE_FACTORS = (1, 2 / 3, 3 / 2)  # a proposal must suit lives that are off by so much
_MOST_PULL_DAYS = 2000
_FREE = -1


class _Allocation:
    """Specimens over the possible batches of one set of ovens. Batch 0 is the unaged one."""

    def __init__(self, truth: TrueModel, ovens: list[float], days: Floats, limits: Limits) -> None:
        batches = [(math.nan, 0.0, 0)]
        for number, oven in enumerate(ovens):
            for hours, window in _windows(days, truth.line.hours_at(oven)).items():
                batches.append(
                    (oven, hours, window if window == _FREE else 1 + 3 * number + window)
                )
        self.celsius, self.hours, self.window = np.array(batches).T
        self.least = np.where(self.hours > 0, limits.least, limits.least_unaged)
        self.most = np.maximum(self.least, limits.max_per_batch)
        models = [truth.mistaken(ovens[0], factor, 1) for factor in _LIFE_FACTORS]
        gradient = np.array([model.mean_gradient(self.celsius, self.hours) for model in models])
        scale = np.linalg.norm(gradient, axis=2) + 1e-300
        self.gradient = gradient / scale[..., None]
        self.target = np.array([model.index_gradient for model in models]) / scale
        self.rho = truth.rho
        self.size: Ints = np.zeros(len(batches), int)
        for window in np.unique(self.window[self.window != _FREE]):
            members = np.flatnonzero(self.window == window)
            self.size[members[len(members) // 2]] = self.least[members[0]]

    def _weights(self, size: Ints) -> Floats:
        return size / (1 + (size - 1) * self.rho)

    def _best_target(self, size: Ints, amount: Ints | int, allowed: Mask) -> tuple[float, int]:
        """The lowest mean log variance that adding to one batch gives, by rank-one updates."""
        grown = size + amount
        allowed = allowed & (grown >= self.least) & (grown <= self.most)
        weight, rows = self._weights(size), self.gradient
        information = (rows * weight) @ rows.transpose(0, 2, 1)
        inverse = np.linalg.inv(information + 1e-10 * np.eye(rows.shape[1]))
        pull = np.einsum("mij,mj->mi", inverse, self.target)
        gain, leverage = self._weights(grown) - weight, (inverse @ rows * rows).sum(1)
        saved = gain * np.einsum("mi,mib->mb", pull, rows) ** 2 / (1 + gain * leverage)
        variance = (pull * self.target).sum(1, keepdims=True) - saved
        score = np.where(allowed, np.log(np.maximum(variance, 1e-300)).mean(0), np.inf)
        best = int(score.round(9).argmin())
        return float(score[best]), best

    @property
    def score(self) -> float:
        return self._best_target(self.size, 0, self.size > 0)[0]

    def fill(self, specimens: int) -> None:
        while spare := specimens - int(self.size.sum()):
            amount = np.where(self.size > 0, np.minimum(self.most - self.size, spare), self.least)
            amount = np.minimum(amount, self.least)
            score, target = self._best_target(self.size, amount, (amount > 0) & (amount <= spare))
            if math.isinf(score):  # too few for another batch, and every batch is full
                self.size[0] += spare
                self.most[0] = self.size[0]
                return
            self.size[target] += amount[target]

    def exchange(self) -> None:
        score, moved = self.score, True
        while moved:
            moved = False
            for source in np.flatnonzero(self.size):
                for amount in (self.size[source], self.least[source], 1):
                    size, allowed = self.size.copy(), np.ones(len(self.size), bool)
                    size[source] -= amount
                    if size[source] and size[source] < self.least[source]:
                        continue
                    own = self.window == self.window[source]
                    if self.window[source] != _FREE and not size[own].any():
                        allowed = own
                    found, target = self._best_target(size, amount, allowed)
                    if found < score - 1e-6:
                        size[target] += amount
                        self.size, score, moved = size, found, True
                        break

    def plan(self) -> AgeingPlan:
        used = np.flatnonzero(self.size)[1:]
        pulls = map(Pull, self.celsius[used], self.hours[used], self.size[used])
        return AgeingPlan(tuple(pulls), int(self.size[0]))


def _windows(days: Floats, life: float) -> dict[float, int]:
    """An oven's possible pull times, each with its window. None is so late as to bend a cubic."""
    life = min(life, days[-1] / _WINDOWS[-1][0])
    found, start = np.full(len(days), _FREE), 0
    for window, (early, late) in enumerate(_WINDOWS):
        room = len(days) - (len(_WINDOWS) - 1 - window)
        start = min(max(start, int(np.searchsorted(days, early * life * (1 - 1e-9)))), room - 1)
        stop = min(max(start + 1, int(np.searchsorted(days, late * life, "right"))), room)
        found[start:stop], start = window, stop
    return dict(zip(days[:start].tolist(), found[:start].tolist(), strict=True))


def _rules_missed(truth: TrueModel, ovens: list[float], end: float, limits: Limits) -> int:
    """Those that depend on the choice of ovens."""
    lives = {oven: life for oven in ovens if (life := truth.line.hours_at(oven)) < end}
    programme = Programme(ovens, lives, truth.line if len(lives) > 1 else None, truth.end_point)
    missed = sum(item.met is False for item in checklist(limits.standard, programme, Rules()))
    return (0 if limits.ignore_rules else missed) + 100 * (len(lives) < 2)


def propose_plan(plan: AgeingPlan, truth: TrueModel, limits: Limits | None = None) -> AgeingPlan:
    """The most precise plan found with the same number of specimens, and no later end.

    Parameters
    ----------
    plan : AgeingPlan
        It sets the number of specimens and ovens, and the end date.
    truth : TrueModel
        The planning values. The proposal also suits lives a third shorter or half as long again.
    limits : Limits, optional
        What the laboratory can do.

    Returns
    -------
    AgeingPlan

    Examples
    --------
    >>> import addt_kit as ak
    >>> truth = ak.TrueModel.from_life(5500, 170, 1.2, 0.04)
    >>> plan = ak.AgeingPlan.grid([170, 180, 190, 200], [1008, 2016, 4032, 6048, 8736])
    >>> truth.index_sd(ak.propose_plan(plan, truth)) < truth.index_sd(plan)
    True
    """
    require_type("plan", plan, AgeingPlan, "ak.AgeingPlan")
    require_type("truth", truth, TrueModel, "ak.TrueModel.from_life")
    limits = limits or Limits()
    count = math.floor(plan.end_hours / limits.pull_every + 1e-9)
    if not len(_WINDOWS) <= count <= _MOST_PULL_DAYS:
        raise InputError(
            f"Pulls every {as_given(limits.pull_every)} h give {count:,} pull days by the "
            f"end date; a proposal needs from 3 to {_MOST_PULL_DAYS:,}. Change --pull-every."
        )
    days = np.arange(1, count + 1, dtype=np.float64) * limits.pull_every
    allowed = sorted(set(limits.allowed_ovens or plan.ovens))
    affordable = (plan.specimens - limits.least_unaged) // (len(_WINDOWS) * limits.least)
    ovens = min(len(plan.ovens), len(allowed), affordable)
    if len(allowed) < 2:
        raise InputError(
            f"--allowed-ovens needs two or more; got {listed(map(as_given, allowed))}."
        )
    if ovens < 2:
        raise InputError(
            f"{plan.specimens} specimens cannot give {limits.least_unaged} unaged ones and three "
            f"batches of {limits.least} in two ovens. Add specimens, or lower --min-per-batch."
        )
    if len(allowed) > MOST_ALLOWED_OVENS and ovens < len(allowed):
        raise InputError(f"Name up to {MOST_ALLOWED_OVENS} ovens with --allowed-ovens.")
    choices = [list(choice) for choice in combinations(allowed, ovens)]
    missed = [_rules_missed(truth, choice, days[-1], limits) for choice in choices]
    allocations = [
        _Allocation(truth, choice, days, limits)
        for choice, count in zip(choices, missed, strict=True)
        if count == min(missed)
    ]
    allocations = [each for each in allocations if each.most.sum() >= plan.specimens]
    if not allocations:
        raise InputError(
            f"{plan.specimens:,} specimens do not fit into batches of {limits.max_per_batch} on "
            "the pull days. Raise --max-per-batch, or lower --pull-every."
        )
    for allocation in allocations:
        allocation.fill(plan.specimens)
    finalists = sorted(allocations, key=lambda each: each.score)[:3]
    for allocation in finalists:
        allocation.exchange()
    return min(finalists, key=lambda each: each.score).plan()
