"""When to pull the specimens that are still in each oven.

Evenly spaced schedules are tried on simulated completions. A schedule's loss is the mean relative
error of the life that it gives, and giving none counts as an error of 100 %. The advice is the
first to finish among those with nearly the least loss. The log's own schedule stands if it is
nearly as good, and prolongs the programme by no more than a month.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from addt_kit.data.dataset import Floats
from addt_kit.options import Limits
from addt_kit.planning.plan import Pull
from addt_kit.programme.log import HOURS_PER_MONTH
from addt_kit.programme.posterior import Completions

Schedule = tuple[Pull, ...]

_FIRST_TIMES, _LAST_TIMES = 3, 9
_NEARLY_LEAST, _WORTH_A_CHANGE = 0.01, 0.02  # differences in the loss


@dataclass(frozen=True, eq=False)
class Stock:
    """The specimens left in one oven."""

    celsius: float
    specimens: int
    batch_size: int  # as so far
    days: Floats  # the oven's hours on each day that is open for a pull
    lives: Floats  # drawn from the posterior
    logged: Schedule = ()  # if it can still be kept

    def spread(self, first: float, last: float, limits: Limits) -> Schedule:
        """Batches on the pull days nearest to even steps from `first` to `last` hours."""
        size = min(max(self.batch_size, limits.min_per_batch or 1), limits.max_per_batch)
        count = max(self.specimens // size, math.ceil(self.specimens / limits.max_per_batch))
        if limits.min_per_batch:
            count = min(count, max(self.specimens // limits.min_per_batch, 1))
        count = min(count, len(self.days))
        stop = max(min(int(np.searchsorted(self.days, last)), len(self.days) - 1), count - 1)
        start = min(int(np.abs(self.days - first).argmin()), stop - count + 1)
        days = self.days[np.linspace(stop, start, count).round().astype(int)[::-1]]
        sizes = (min((self.specimens + n) // count, limits.max_per_batch) for n in range(count))
        return tuple(map(Pull, [self.celsius] * count, days.tolist(), sizes))

    def wait(self, schedule: Schedule) -> float:
        """From the next pull day to the last pull, which compares between ovens."""
        return schedule[-1].hours - float(self.days[0])

    def options(self, limits: Limits) -> list[Schedule]:
        """The first pull comes before the shortest plausible life, to bracket it from below."""
        lives = np.clip(self.lives, self.days[0], self.days[-1])
        short, middle, long = np.quantile(lives, [0.03, 0.5, 0.99])
        firsts = np.linspace(min(self.days[0], 0.8 * short), 0.8 * short, _FIRST_TIMES)
        lasts = np.geomspace(middle, 1.7 * long, _LAST_TIMES)
        spread = [self.spread(first, last, limits) for first in firsts for last in lasts]
        return list(dict.fromkeys([*filter(None, [self.logged]), *spread]))


def advise(
    stocks: Sequence[Stock], limits: Limits, completed: Callable[[Schedule], Completions]
) -> Schedule:
    """An oven's life rests on its own pulls alone, so each completion tries all ovens at once."""
    options = {stock: stock.options(limits) for stock in stocks}
    losses: dict[Stock, dict[Schedule, float]] = {stock: {} for stock in stocks}
    for number in range(max(map(len, options.values()), default=0)):
        tried = {stock: own[number % len(own)] for stock, own in options.items()}
        found = completed(sum(tried.values(), ()))
        for stock, schedule in tried.items():
            losses[stock].setdefault(schedule, _loss(found.lives_in(stock.celsius), stock.lives))
    best = {stock: _best(losses[stock]) for stock in stocks}
    wait = max((stock.wait(schedule) for stock, schedule in best.items()), default=0.0)
    for stock in (stock for stock in stocks if stock.logged):
        will_do = losses[stock][stock.logged] <= losses[stock][best[stock]] + _WORTH_A_CHANGE
        if will_do and stock.wait(stock.logged) <= wait + HOURS_PER_MONTH:
            best[stock] = stock.logged
    return sum(best.values(), ())


def _loss(found: Floats, true: Floats) -> float:
    return float(np.fmin(np.abs(found / true - 1), 1).mean())


def _best(losses: Mapping[Schedule, float]) -> Schedule:
    least = min(losses.values())
    if least > 0.5:  # nothing will do, so go as far as time allows
        return max(losses, key=lambda each: (each[-1].hours, -losses[each]))
    good = (each for each, loss in losses.items() if loss <= least + _NEARLY_LEAST)
    return min(good, key=lambda each: (each[-1].hours, losses[each]))
