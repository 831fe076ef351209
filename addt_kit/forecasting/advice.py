"""When to pull the specimens that are still in each oven.

Evenly spaced schedules are tried on simulated completions. Of those that give the oven a life
almost surely, the advice is the first to finish among the nearly most accurate. The log's own
schedule stands if it is nearly as good, and prolongs the programme by no more than a month.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from addt_kit.data.batches import Floats
from addt_kit.forecasting.calendar import HOURS_PER_MONTH
from addt_kit.forecasting.completion import Completions
from addt_kit.planning.optimiser import Limits
from addt_kit.planning.plan import Pull

Schedule = tuple[Pull, ...]

SURE = 0.97
_FIRST_TIMES, _LAST_TIMES = 3, 9
_NEARLY = 1.15  # of the least error in the life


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
    scores: dict[Stock, dict[Schedule, tuple[float, float]]] = {stock: {} for stock in stocks}
    for number in range(max(map(len, options.values()), default=0)):
        tried = {stock: own[number % len(own)] for stock, own in options.items()}
        found = completed(sum(tried.values(), ()))
        for stock, schedule in tried.items():
            scores[stock].setdefault(schedule, _score(found.lives_in(stock.celsius), stock.lives))
    best = {stock: _best(scores[stock]) for stock in stocks}
    wait = max((stock.wait(schedule) for stock, schedule in best.items()), default=0.0)
    for stock in (stock for stock in stocks if stock.logged):
        (chance, error), (to_beat, least) = (scores[stock][s] for s in (stock.logged, best[stock]))
        will_do = chance >= min(SURE, to_beat) and error <= _NEARLY * least + 0.005
        if will_do and stock.wait(stock.logged) <= wait + HOURS_PER_MONTH:
            best[stock] = stock.logged
    return sum(best.values(), ())


def _score(found: Floats, true: Floats) -> tuple[float, float]:
    """The chance of a life, and its mean relative error."""
    errors = np.abs(np.log(found / np.minimum(true, 1e7)))[~np.isnan(found)]
    return len(errors) / len(found), float(errors.mean()) if len(errors) else math.inf


def _best(scores: Mapping[Schedule, tuple[float, float]]) -> Schedule:
    surest = max(chance for chance, _ in scores.values())
    if surest < 0.5:  # nothing will do, so go as far as time allows
        return max(scores, key=lambda each: (each[-1].hours, scores[each][0]))
    sure = {each: error for each, (p, error) in scores.items() if p >= min(SURE, surest - 0.005)}
    good = [each for each, error in sure.items() if error <= _NEARLY * min(sure.values()) + 0.005]
    return min(good, key=lambda each: (each[-1].hours, sure[each]))
