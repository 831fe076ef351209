"""Whether one more oven, started on the next pull day, would be worth it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from addt_kit.data.dataset import Floats
from addt_kit.formatting import counted, degrees, fixed, listed, oven
from addt_kit.options import Limits
from addt_kit.planning.assessment import LIKELY
from addt_kit.programme.advice import Schedule, Stock, share_pull_days
from addt_kit.programme.log import HOURS_PER_MONTH, Calendar
from addt_kit.programme.material import USUAL_PULLS, MaterialStatus
from addt_kit.programme.outlook import CandidateAndControl, Ending, chance
from addt_kit.programme.posterior import LEVEL, Completions

WITH_NEW_OVEN = "_with_new_oven"  # in the name of the schedule that has its rows
_DRAWS = 1000
_WORTHWHILE_CUT = 0.2
_CLEAR_CUT = 0.1  # in the mean error: about three times the draws' own noise


@dataclass(frozen=True)
class ExtraOven:
    """One more oven for the whole programme, beside the advised pulls.

    It is `worthwhile` if it makes a figure 20 points likelier, if fewer rules are then likely to
    be missed, or if it cuts the error by a fifth; and if there is time.

    Attributes
    ----------
    too_late : bool
        Only time is against it: it would outlast `until`, or without one it would prolong the
        programme for accuracy alone.
    pulls : tuple of Pull
        In the new oven's own hours, for the first material that is being aged.
    starts, ends, delay_hours : float
        The programme's time at its loading and at its last pull, and how much later the
        programme then ends.
    analyses : tuple of str
        Those of a study that need specimens in it.
    error_without, error_with : float
        In nine programmes of ten, the finished figure is within this many °C of the material's
        true one, oven error included. For a study, this is the mean of its analyses.
    figure_without, figure_with : float
        The chance that the programme gives a figure at all; for a study, where it rises most.
    mends, breaks : tuple of str
        Rules that are likely to be missed only without this oven, and only with it.
    """

    celsius: float
    worthwhile: bool
    too_late: bool
    pulls: Schedule
    starts: float
    ends: float
    delay_hours: float
    error_without: float
    error_with: float
    figure_without: float
    figure_with: float
    mends: tuple[str, ...]
    breaks: tuple[str, ...]
    analyses: tuple[str, ...]
    added: Mapping[MaterialStatus, Schedule] = field(repr=False)  # each material's pulls

    @property
    def gains(self) -> list[str]:
        """What the oven would do, besides making the figure more accurate."""
        gains = [f"meet the rule on {listed(self.mends)}"] if self.mends else []
        if self.figure_with - self.figure_without >= 1 - LEVEL:
            chances = f"{chance(self.figure_without)} to {chance(self.figure_with)}"
            gains.insert(0, f"raise the chance of getting a figure at all from {chances}")
        return gains

    def sentence(self, calendar: Calendar) -> str:
        effects = self.gains
        if np.isfinite(self.error_with + self.error_without):
            errors = f"{fixed(self.error_without)} to {degrees(self.error_with)}"
            effects.append(f"take the finished figure's margin of error from {errors}")
        costs = [f"miss the rule on {listed(self.breaks)}"] if self.breaks else []
        if months := round(self.delay_hours / HOURS_PER_MONTH):
            costs.append(f"prolong the programme by {counted(months, 'month')}")
        text = f"It would {listed(effects)}" if effects else "It would add little"
        text += f", but {listed(costs)}." if costs else "."
        if self.too_late:
            why = "unless the programme can run longer"
            if calendar.until:
                why = f"because the deadline, {calendar.name(calendar.until)}, is too soon"
            return (
                f"One more oven is not worth it, {why}. One at {oven(self.celsius)} would be "
                f"emptied {calendar.at(self.ends)}. {text}"
            )
        if not self.worthwhile:
            return f"One more oven is not worth it. The best is at {oven(self.celsius)}. {text}"
        counts = sorted({sum(pull.specimens for pull in pulls) for pulls in self.added.values()})
        each = "each material" if len(self.added) > 1 else "the material"
        each += f" for {listed(self.analyses, 'and for')}" if self.analyses else ""
        return (
            f"One more oven is worth it: {oven(self.celsius)}, loaded {calendar.at(self.starts)} "
            f"with {listed(map(str, counts), 'or')} specimens of {each}, and emptied "
            f"{calendar.at(self.ends)}. {text}"
        )


class _Prospect(NamedTuple):
    """How one analysis would end."""

    error: float
    figure: float  # the chance of one
    missed: set[str]  # each rule once, whether the candidate misses it or the control


@dataclass(frozen=True, eq=False, repr=False)
class ExtraOvenTrials:
    """Tries each further oven on every analysis that has a forecast and is still running."""

    analyses: Mapping[CandidateAndControl, str]  # with their names
    calendar: Calendar
    limits: Limits

    @cached_property
    def best(self) -> ExtraOven | None:
        return min(self._trials(), key=_rank, default=None) if self._truths else None

    def is_more_accurate(self, pair: CandidateAndControl, ending: Ending, other: Ending) -> bool:
        """Whether the first ending's figure lies, on average, closer to the material's true one."""
        truth = self._truths[pair]
        errors = np.abs([own.figures[: len(truth)] - truth for own in (ending, other)])
        error, rival = errors[:, np.isfinite(errors).all(axis=0)].sum(axis=1)
        return bool(error < (1 - _CLEAR_CUT) * rival)

    @cached_property
    def _truths(self) -> dict[CandidateAndControl, Floats]:
        return {pair: pair.ending(_exactly).figures for pair in self.analyses if pair.running}

    @cached_property
    def _start(self) -> float:
        return float(self.calendar.pull_days(self.limits.pull_every)[0])

    def _trials(self) -> Iterator[ExtraOven]:
        """Each oven is tried within the time available, and then with as long as it needs."""
        calendar, every = self.calendar, self.limits.pull_every
        ageing = [m for pair in self._truths for m in pair.logged if not m.log.finished]
        end = max(m.end_of(m.advised) for pair in self.analyses for m in pair.logged)
        days = replace(calendar, until=None).pull_days(every, calendar.until or end)
        days = days[days > self._start]
        without = self._prospects({})
        for celsius in self._temperatures(ageing):
            stocks = {material: self._stock(material, celsius) for material in ageing}
            life = self._start + min(stock.life for stock in stocks.values())
            for open_days in (days[days <= (calendar.until or end)], days):
                if len(open_days) < 3 or not open_days[0] < life < open_days[-1]:
                    continue
                pulls = share_pull_days(list(stocks.values()), open_days, self.limits)
                added = {material: pulls[stock] for material, stock in stocks.items()}
                extra = self._judge(celsius, added, without, end)
                yield extra
                if extra.worthwhile or extra.ends < open_days[-1]:
                    break

    def _temperatures(self, ageing: Sequence[MaterialStatus]) -> list[float]:
        """The laboratory's own, or else a step beyond each end and the middle of each wide gap."""
        step = ageing[0].settings.rules.min_oven_spacing_celsius or 10
        ovens = sorted({m.set_point(celsius) for m in ageing for celsius in m.log.ovens})
        gaps = [(cool + hot) // 2 for cool, hot in pairwise(ovens) if hot - cool >= 2 * step]
        offered = self.limits.allowed_ovens or [ovens[0] - step, *gaps, ovens[-1] + step]
        taken = np.array([*ovens, *(celsius for m in ageing for celsius in m.log.ovens)])
        return [float(celsius) for celsius in offered if np.abs(taken - celsius).min() > 1]

    def _stock(self, material: MaterialStatus, celsius: float) -> Stock:
        size = max(material.log.batch_size, self.limits.min_per_batch or 1)
        lives = material.draw_lives(celsius)
        return Stock(celsius, round(celsius), self._start, USUAL_PULLS * size, size, lives)

    def _prospects(self, added: Mapping[MaterialStatus, Schedule]) -> list[_Prospect]:
        prospects = []
        for pair, truth in self._truths.items():
            ending = pair.ending(lambda m: m.complete(m.advised + added.get(m, ()), _DRAWS))
            likely = (rule.item for rule in ending.rules.values() if rule.chance_missed >= LIKELY)
            missed = {item.rule.lower() for item in likely}
            error = _margin_of_error(ending.figures, truth)
            prospects.append(_Prospect(error, ending.chance_of_figure, missed))
        return prospects

    def _judge(
        self,
        celsius: float,
        added: Mapping[MaterialStatus, Schedule],
        without: Sequence[_Prospect],
        end: float,
    ) -> ExtraOven:
        changes = list(zip(without, self._prospects(added), strict=True))
        errors = [(old.error, new.error) for old, new in changes if old.error < np.inf]
        error, error_with = np.mean(errors or [(np.inf, np.inf)], axis=0).tolist()
        figure, figure_with = max(
            ((old.figure, new.figure) for old, new in changes), key=lambda pair: pair[1] - pair[0]
        )
        mends = [rule for old, new in changes for rule in old.missed - new.missed]
        breaks = [rule for old, new in changes for rule in new.missed - old.missed]
        needed = figure_with - figure >= _WORTHWHILE_CUT or len(mends) > len(breaks)
        useful = needed or (error_with < (1 - _WORTHWHILE_CUT) * error and not breaks)
        ends = self._start + max(pulls[-1].hours for pulls in added.values())
        in_time = round(ends, 3) <= (self.calendar.until or (np.inf if needed else end))
        return ExtraOven(
            celsius,
            worthwhile=useful and in_time,
            too_late=useful and not in_time,
            pulls=next(iter(added.values())),
            starts=self._start,
            ends=ends,
            delay_hours=max(ends - end, 0),
            error_without=error,
            error_with=error_with,
            figure_without=figure,
            figure_with=figure_with,
            mends=tuple(sorted(set(mends))),
            breaks=tuple(sorted(set(breaks))),
            analyses=tuple(self.analyses[pair] for pair in self._truths if len(self.analyses) > 1),
            added=added,
        )


def _rank(extra: ExtraOven) -> tuple[float, ...]:
    rules = len(extra.breaks) - len(extra.mends)
    months = round(extra.delay_hours / HOURS_PER_MONTH) if extra.gains else 0
    verdict = (not extra.worthwhile, not extra.too_late)
    return (*verdict, -round(extra.figure_with, 1), rules, months, extra.error_with)


def _exactly(material: MaterialStatus) -> Completions:
    """The lives in ovens that have no error, read from the curves without noise."""
    posterior = material.posterior
    ovens = posterior.curves.ovens + 1e-3  # no oven's temperature, so exact
    lives = posterior.curves.lives(posterior.crossings, ovens)[:_DRAWS]
    facts = replace(material.as_planned.facts, ovens=ovens.tolist())
    return Completions(facts, np.where(np.isinf(lives), np.nan, lives))


def _margin_of_error(figures: Floats, truth: Floats) -> float:
    errors = np.nan_to_num(np.abs(figures - truth), nan=np.inf, posinf=np.inf)
    errors = errors[~np.isnan(truth)]
    return float(np.quantile(errors, LEVEL, method="inverted_cdf")) if len(errors) else np.inf
