"""Whether one more oven, started today, would be worth it."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from addt_kit.data.dataset import Floats
from addt_kit.formatting import counted, degrees, fixed, listed, oven
from addt_kit.planning.assessment import LIKELY
from addt_kit.programme.advice import Schedule
from addt_kit.programme.log import HOURS_PER_MONTH, Calendar
from addt_kit.programme.material import USUAL_PULLS, MaterialStatus
from addt_kit.programme.outlook import CandidateAndControl, Ending, chance
from addt_kit.programme.posterior import LEVEL, Completions

_DRAWS = 1000
_FIRST_AND_LAST = (0.4, 1.6)  # pulls, in lives
_WORTHWHILE_CUT = 0.2


@dataclass(frozen=True)
class ExtraOven:
    """The best further oven, beside the advised pulls.

    Attributes
    ----------
    pulls : tuple of Pull
        In the new oven's own hours, for the first material that is being aged.
    ends, delay_hours : float
        The programme's time at its last pull, and how much later the programme then ends.
    error_without, error_with : float
        In nine programmes of ten, the finished figure is within this many °C of the material's
        true one, oven error included.
    figure_without, figure_with : float
        The chance that the programme gives a figure at all.
    mends, breaks : tuple of str
        Rules that are likely to be missed only without this oven, and only with it.
    """

    celsius: float
    worthwhile: bool
    pulls: Schedule
    ends: float
    delay_hours: float
    error_without: float
    error_with: float
    figure_without: float
    figure_with: float
    mends: tuple[str, ...]
    breaks: tuple[str, ...]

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
        if not self.worthwhile:
            return f"One more oven is not worth it. The best is at {oven(self.celsius)}. {text}"
        specimens = sum(pull.specimens for pull in self.pulls)
        return (
            f"One more oven is worth it: {oven(self.celsius)}, started now with {specimens} "
            f"specimens of each material, and emptied {calendar.at(self.ends)}. {text}"
        )


def best_extra_oven(materials: CandidateAndControl) -> ExtraOven | None:
    """None if no other oven would reach the end point in the time that is left.

    An oven is worth it if it makes a figure 20 points likelier, if fewer rules are then likely to
    be missed, or if it cuts the error by a fifth in the time available: until `until`, or else
    until the programme ends anyway.
    """
    running = [material for material in materials.logged if not material.log.finished]
    calendar = running[0].calendar
    truth = materials.ending(_exactly).figures
    without = _as_advised(materials, {})
    error, missed = _error(without, truth), _missed(without)
    end = max(material.end_of(material.advised) for material in running)
    trials = []
    for celsius in _temperatures(running[0]):
        added = {material: _pulls(material, celsius) for material in running}
        if not all(added.values()):
            continue
        ending = _as_advised(materials, added)
        ends = calendar.now + max(pulls[-1].hours for pulls in added.values())
        then, error_with = _missed(ending), _error(ending, truth)
        in_time = ends <= (calendar.until or end)
        precise = in_time and error_with < (1 - _WORTHWHILE_CUT) * error < np.inf
        rescues = ending.chance_of_figure - without.chance_of_figure >= _WORTHWHILE_CUT
        extra = ExtraOven(
            celsius,
            worthwhile=rescues or len(then) < len(missed) or (precise and then <= missed),
            pulls=added[running[0]],
            ends=ends,
            delay_hours=max(ends - end, 0),
            error_without=error,
            error_with=error_with,
            figure_without=without.chance_of_figure,
            figure_with=ending.chance_of_figure,
            mends=tuple(sorted(missed - then)),
            breaks=tuple(sorted(then - missed)),
        )
        trials.append(extra)
    return min(trials, key=_rank, default=None)


def _as_advised(materials: CandidateAndControl, added: dict[MaterialStatus, Schedule]) -> Ending:
    return materials.ending(
        lambda material: material.complete(material.advised + added.get(material, ()), _DRAWS)
    )


def _rank(extra: ExtraOven) -> tuple[float, ...]:
    rules = len(extra.breaks) - len(extra.mends)
    months = round(extra.delay_hours / HOURS_PER_MONTH) if extra.gains else 0
    return (not extra.worthwhile, -round(extra.figure_with, 1), rules, months, extra.error_with)


def _temperatures(material: MaterialStatus) -> list[float]:
    """The laboratory's own, or else a step beyond each end and the middle of each wide gap."""
    log, step = material.log, material.settings.rules.min_oven_spacing_celsius or 10
    set_points = dict(log.origin.set_points)
    ovens = [round(set_points.get(celsius, celsius)) for celsius in log.ovens]
    gaps = [(cool + hot) // 2 for cool, hot in pairwise(ovens) if hot - cool >= 2 * step]
    offered = material.limits.allowed_ovens or [ovens[0] - step, *gaps, ovens[-1] + step]
    return [float(c) for c in offered if np.abs(np.array([*ovens, *log.ovens]) - c).min() > 1]


def _pulls(material: MaterialStatus, celsius: float) -> Schedule:
    """Empty unless the oven's life is likely to fall between its first pull day and its last."""
    size = max(material.log.batch_size, material.limits.min_per_batch or 1)
    stock = material.stock(celsius, USUAL_PULLS * size, material.calendar.now)
    life = float(np.median(stock.lives))
    if len(stock.days) < 3 or not stock.days[0] < life < stock.days[-1]:
        return ()
    return stock.spread(life * _FIRST_AND_LAST[0], life * _FIRST_AND_LAST[1], material.limits)


def _exactly(material: MaterialStatus) -> Completions:
    """The lives in ovens that have no error, read from the curves without noise."""
    posterior = material.posterior.select(slice(_DRAWS))
    ovens = posterior.curves.ovens + 1e-3  # no oven's temperature, so exact
    lives = posterior.curves.lives(posterior.level, ovens)
    facts = replace(material.as_planned.facts, ovens=ovens.tolist())
    return Completions(facts, np.where(np.isinf(lives), np.nan, lives))


def _error(ending: Ending, truth: Floats) -> float:
    errors = np.nan_to_num(np.abs(ending.figures - truth), nan=np.inf, posinf=np.inf)
    errors = errors[~np.isnan(truth)]
    return float(np.quantile(errors, LEVEL, method="inverted_cdf")) if len(errors) else np.inf


def _missed(ending: Ending) -> set[str]:
    """Each rule once, whether the candidate misses it or the control."""
    likely = (rule.item for rule in ending.rules.values() if rule.chance_missed >= LIKELY)
    return {item.rule.lower().removeprefix("control: ") for item in likely}
