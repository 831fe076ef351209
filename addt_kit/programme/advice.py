"""When to pull the specimens that are still in each oven.

The planning rule places them, on days that everything in the oven shares. The log's own times stand
if, on simulated completions, they give the lives nearly as well, and do not drag the programme out.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from addt_kit.data.dataset import Floats
from addt_kit.formatting import HOURS_PER_YEAR
from addt_kit.models.intervals import Interval
from addt_kit.options import Limits
from addt_kit.planning.plan import Pull
from addt_kit.planning.schedule import FIRST_LIVES, LAST_LIVES, place_pulls, share_out
from addt_kit.programme.log import HOURS_PER_MONTH
from addt_kit.programme.posterior import Completions, central_interval

Schedule = tuple[Pull, ...]
_Materials = Sequence[tuple[Sequence["Stock"], Callable[[Schedule], Completions]]]

_PAST_LONGEST = 1.3  # the last pull, in the longest plausible lives
_WORTH_A_CHANGE, _PER_DOUBT = 0.02, 0.2  # in the mean relative error of a life
_LONGEST_STANDING = 1.2 * LAST_LIVES  # the log's last pull, in the longest plausible lives
_WORTH_A_MONTH = 0.005  # in the same error
_LONGEST_OVERRUN = 10 * HOURS_PER_MONTH  # of the log's last pull, beyond the advised end
_ENDS_TRIED = 6
_COVERED = 1.5  # the rule serves lives down to two thirds of the expected one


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

    @cached_property
    def plausible(self) -> Interval:
        return central_interval(np.array([self.life]) if self.lives is None else self.lives)

    @property
    def short_life(self) -> float:
        """The life to start the pulls by: less than the expected one while that is unsure."""
        return min(self.life, _COVERED * self.plausible.lower)

    @property
    def worth_a_change(self) -> float:
        """The gain for which the log's times are changed. An unsure life will move next month."""
        return _WORTH_A_CHANGE + _PER_DOUBT * (1 - self.plausible.lower / self.life)

    def count_batches(self, limits: Limits) -> int:
        size = min(max(self.batch_size, limits.min_per_batch or 1), limits.max_per_batch)
        count = max(self.specimens // size, math.ceil(self.specimens / limits.max_per_batch))
        return min(count, max(self.specimens // (limits.min_per_batch or 1), 1))

    def window(self, count: int, days: Floats) -> tuple[float, float]:
        """Return the programme's times between which `count` pulls carry on from those made.

        Too few pulls to reach the rule's last would leave a gap around the life, so they stop
        sooner, once they are surely past it.
        """
        reach = self.last_made + count * FIRST_LIVES * self.life
        last = max(reach, _PAST_LONGEST * self.plausible.upper)
        last = min(last, LAST_LIVES * self.life, days[-1] - self.offset)
        step = min((last - self.last_made) / count, FIRST_LIVES * self.short_life)
        return self.last_made + step + self.offset, last + self.offset


def share_pull_days(stocks: Sequence[Stock], days: Floats, limits: Limits) -> dict[Stock, Schedule]:
    """Place one oven's pulls on its open `days`, which are in the programme's time."""
    start = min(stock.offset for stock in stocks)
    counts = {stock: stock.count_batches(limits) for stock in stocks}
    spans = {stock: (stock.short_life, stock.life) for stock in stocks if stock.lives is not None}
    # A material that has changed too little to be foreseen is no faster than the others.
    longest = max(life for _, life in spans.values())
    spans |= {stock: (max(stock.life, longest),) * 2 for stock in stocks if stock.lives is None}
    lives = np.array([np.add(spans[stock], stock.offset) for stock in stocks])
    lives = lives.clip(max=days[-1]) - start
    # One set of days cannot bracket lives that are far apart, so each doubling adds a day.
    count = max(counts.values()) + int(np.ptp(np.log2(lives[:, 1])))
    windows = np.array([stock.window(counts[stock], days) for stock in stocks])
    first, last = (np.abs(days - t).argmin() for t in (windows[:, 0].min(), windows[:, 1].max()))
    stop = max(last + 1, count)
    within = days[min(first, stop - count) : stop]
    shared = np.array(place_pulls(within - start, count, lives.ravel().tolist())) + start

    schedules = {}
    for stock in stocks:
        open_hours = (shared[shared > stock.offset] - stock.offset).round(6)
        hours = place_pulls(open_hours, counts[stock], spans[stock])
        sizes = reversed(share_out(stock.specimens, len(hours)))
        schedules[stock] = tuple(
            Pull(stock.celsius, time, min(size, limits.max_per_batch))
            for time, size in zip(hours, sizes, strict=True)
        )
    return schedules


def advise(materials: _Materials, days: Floats, limits: Limits) -> dict[Stock, Schedule]:
    """Return the pulls for every oven in which some life is foreseen.

    `materials` has each one's stocks, and the function that completes its programme.
    """
    by_oven = defaultdict(list)
    for stocks, _ in materials:
        for stock in stocks:
            if stock.offset < days[-1]:
                by_oven[stock.set_point].append(stock)
    ovens = [own for own in by_oven.values() if any(stock.lives is not None for stock in own)]
    if not ovens:
        return {}

    def place(end: float) -> dict[Stock, Schedule]:
        shares = (share_pull_days(stocks, days[days <= end], limits) for stocks in ovens)
        return {stock: pulls for share in shares for stock, pulls in share.items()}

    full = place(days[-1])
    advice = _choose_end(materials, [full, *map(place, _list_sooner_ends(materials, full, days))])
    logged = _measure_errors(materials, {s: s.logged for s in full if s.can_stand})
    advised = _measure_errors(materials, {stock: full[stock] for stock in logged})
    gains = {stock: logged[stock] - advised[stock] for stock in logged}
    # An oven that is emptied late costs nothing while another is still needed.
    lasts = (_LONGEST_STANDING * stock.plausible.upper + stock.offset for stock in advice)
    end = max([days[0] + HOURS_PER_MONTH, *lasts])
    end = min(end, _find_end(advice) + _LONGEST_OVERRUN)
    for stocks in ovens:
        if all(s.can_stand and s.logged[-1].hours + s.offset <= end for s in stocks):
            foreseen = [stock for stock in stocks if stock in gains]
            helps = any(gains[stock] > stock.worth_a_change for stock in foreseen)
            if not helps or sum(gains[stock] for stock in foreseen) <= 0:
                advice |= {stock: stock.logged for stock in stocks}
    return advice


def _list_sooner_ends(
    materials: _Materials, full: Mapping[Stock, Schedule], days: Floats
) -> Iterable[float]:
    """From the longest expected life. What has no forecast is never hurried."""
    soonest = max(
        HOURS_PER_YEAR,  # a programme that is shorter keeps the rule's full reach
        _find_end({s: s.logged for stocks, _ in materials for s in stocks if s not in full}),
        _find_end({stock: pulls for stock, pulls in full.items() if stock.lives is None}),
        *(stock.life + stock.offset for stock in full),
        days[: max(map(len, full.values())) + 1][-1] + 1,  # a day for each pull
    )
    latest = _find_end(full)
    return np.geomspace(soonest, latest, _ENDS_TRIED, endpoint=False) if soonest < latest else ()


def _choose_end(
    materials: _Materials, choices: Sequence[dict[Stock, Schedule]]
) -> dict[Stock, Schedule]:
    """Weigh each one's months against the most accuracy that it loses to the first."""
    if len(choices) == 1:
        return choices[0]
    errors = [np.array([*_measure_errors(materials, choice).values()]) for choice in choices]
    months = np.array(list(map(_find_end, choices))) / HOURS_PER_MONTH
    lost = (np.array(errors) - errors[0]).max(axis=1)
    return choices[int(np.argmin(lost + _WORTH_A_MONTH * months))]


def _find_end(schedules: Mapping[Stock, Schedule]) -> float:
    return max((p.hours + s.offset for s, pulls in schedules.items() for p in pulls), default=0.0)


def _measure_errors(materials: _Materials, pulls: Mapping[Stock, Schedule]) -> dict[Stock, float]:
    """Return the mean relative error that these pulls leave in each foreseen life.

    No life counts as an error of 100 %. A life rests on its own oven's pulls alone, so one
    completion tries every oven.
    """
    errors = {}
    for stocks, complete in materials:
        if lives := {s: s.lives for s in stocks if s in pulls and s.lives is not None}:
            completions = complete(tuple(pull for stock in lives for pull in pulls[stock]))
            for stock, drawn in lives.items():
                ratios = completions.lives_in(stock.celsius) / drawn
                errors[stock] = float(np.fmin(np.abs(ratios - 1), 1).mean())
    return errors
