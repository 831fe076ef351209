"""When to pull the specimens that are still in each oven.

The planning rule places them, on days that everything in the oven shares. The log's own times stand
if, on simulated completions, they give the lives nearly as well, and do not drag the programme out.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from addt_kit.data.dataset import Floats
from addt_kit.options import Limits
from addt_kit.planning.plan import Pull
from addt_kit.planning.schedule import FIRST_LIVES, LAST_LIVES, place_pulls, share_out
from addt_kit.programme.posterior import Completions

Schedule = tuple[Pull, ...]

_PAST_LONGEST = 1.3  # the last pull, in the longest plausible lives
_WORTH_A_CHANGE = 0.02  # in the mean relative error of a life
_LONGEST_STANDING = 1.25 * LAST_LIVES


@dataclass(frozen=True, eq=False)
class Stock:
    """The specimens that one material has left in one oven. Hours are the oven's own."""

    celsius: float
    set_point: int  # names the oven
    offset: float  # the programme's time less those hours
    specimens: int
    batch_size: int  # as so far
    lives: Floats | None  # drawn from the posterior; None while they cannot be foreseen
    last_made: float = 0.0
    logged: Schedule = ()
    can_stand: bool = False  # the logged pulls are in time, and within the limits

    @cached_property
    def life(self) -> float:
        """The expected life. Without a forecast, it is the one that the log was planned for."""
        if self.lives is None:
            return self.logged[-1].hours / LAST_LIVES
        return float(np.median(self.lives))

    def count_batches(self, limits: Limits) -> int:
        size = min(max(self.batch_size, limits.min_per_batch or 1), limits.max_per_batch)
        count = max(self.specimens // size, math.ceil(self.specimens / limits.max_per_batch))
        return min(count, max(self.specimens // (limits.min_per_batch or 1), 1))

    def window(self, count: int, days: Floats) -> tuple[float, float]:
        """Return the programme's times between which `count` pulls carry on from those made.

        Too few pulls to reach the rule's last would leave a gap around the life, so they stop
        sooner, once they are surely past it.
        """
        last = LAST_LIVES * self.life
        if self.lives is not None:
            longest = float(np.quantile(self.lives, 0.95, method="inverted_cdf"))
            reach = self.last_made + count * FIRST_LIVES * self.life
            last = min(last, max(reach, _PAST_LONGEST * longest))
        last = min(last, days[-1] - self.offset)
        first = self.last_made + (last - self.last_made) / count if self.last_made else 0.0
        return first + self.offset, last + self.offset


def share_pull_days(stocks: Sequence[Stock], days: Floats, limits: Limits) -> dict[Stock, Schedule]:
    """Place one oven's pulls on its open `days`, which are in the programme's time."""
    start = min(stock.offset for stock in stocks)
    counts = {stock: stock.count_batches(limits) for stock in stocks}
    lives = {stock: min(stock.life + stock.offset, days[-1]) - start for stock in stocks}
    # One set of days cannot bracket lives that are far apart, so each doubling adds a day.
    count = max(counts.values()) + int(math.log2(max(lives.values()) / min(lives.values())))
    windows = np.array([stock.window(counts[stock], days) for stock in stocks])
    first, last = (np.abs(days - t).argmin() for t in (windows[:, 0].min(), windows[:, 1].max()))
    stop = max(last + 1, count)
    within = days[min(first, stop - count) : stop]
    shared = np.array(place_pulls(within - start, count, list(lives.values()))) + start

    schedules = {}
    for stock in stocks:
        open_hours = (shared[shared > stock.offset] - stock.offset).round(6)
        hours = place_pulls(open_hours, counts[stock], [stock.life])
        sizes = reversed(share_out(stock.specimens, len(hours)))
        schedules[stock] = tuple(
            Pull(stock.celsius, time, min(size, limits.max_per_batch))
            for time, size in zip(hours, sizes, strict=True)
        )
    return schedules


def advise(
    materials: Sequence[tuple[Sequence[Stock], Callable[[Schedule], Completions]]],
    days: Floats,
    limits: Limits,
) -> dict[Stock, Schedule]:
    """Return the pulls for every oven in which some life is foreseen.

    `materials` has each one's stocks, and the function that completes its programme.
    """
    by_oven = defaultdict(list)
    for stocks, _ in materials:
        for stock in stocks:
            if stock.offset < days[-1]:
                by_oven[stock.set_point].append(stock)
    ovens = [own for own in by_oven.values() if any(stock.lives is not None for stock in own)]
    advice: dict[Stock, Schedule] = {}
    for stocks in ovens:
        advice |= share_pull_days(stocks, days, limits)

    gains: dict[Stock, float] = {}
    for stocks, complete in materials:
        gains |= _gains(complete, {s: advice[s] for s in stocks if s in advice and s.can_stand})
    # An oven may run on for as long as another does, or as a life may need.
    end = max((pulls[-1].hours + s.offset for s, pulls in advice.items() if pulls), default=0.0)
    end = max([end, *(_LONGEST_STANDING * stock.life + stock.offset for stock in advice)])
    for stocks in ovens:
        if all(s.can_stand and s.logged[-1].hours + s.offset <= end for s in stocks):
            gained = [gains[stock] for stock in stocks if stock in gains]
            if max(gained) <= _WORTH_A_CHANGE or sum(gained) <= 0:
                advice |= {stock: stock.logged for stock in stocks}
    return advice


def _gains(
    complete: Callable[[Schedule], Completions], advice: Mapping[Stock, Schedule]
) -> dict[Stock, float]:
    """Return by how much the advice cuts the mean relative error of each life.

    No life counts as an error of 100 %. A life rests on its own oven's pulls alone, so one
    completion tries every oven.
    """
    lives = {stock: stock.lives for stock in advice if stock.lives is not None}
    if not lives:
        return {}
    logged = complete(tuple(pull for stock in lives for pull in stock.logged))
    advised = complete(tuple(pull for stock in lives for pull in advice[stock]))

    def error(completions: Completions, stock: Stock) -> float:
        ratios = completions.lives_in(stock.celsius) / lives[stock]
        return float(np.fmin(np.abs(ratios - 1), 1).mean())

    return {stock: error(logged, stock) - error(advised, stock) for stock in lives}
