"""Ratings in the style of UL 746B and IEC 60216. Only UL assigns an RTI: ours is an estimate."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from addt_kit.data.dataset import Floats
from addt_kit.display import Frame, Tabular, one_row
from addt_kit.errors import Reason, require_type
from addt_kit.formatting import as_given, degrees, fixed, span
from addt_kit.models.arrhenius import reciprocal
from addt_kit.models.difference import add_shared_oven_error
from addt_kit.models.fit import ThermalIndex
from addt_kit.models.intervals import (
    DEFAULT_RESAMPLES,
    Interval,
    Rng,
    add_intervals,
    limit_columns,
    percentile_interval,
    thermal_indices,
)
from addt_kit.models.oven_error import OvenError
from addt_kit.options import Rules
from addt_kit.standards.endurance import Control, Endurance
from addt_kit.standards.rules import STANDARDS, Item, Programme, checklist, standing


@dataclass(frozen=True)
class Rating(Tabular):
    """A material's rating by a standard, as found in `Analysis.rating`.

    Attributes
    ----------
    standard : {"ul746b", "iec60216"}
        Whose time, steps and checklist apply.
    hours, correlation_hours : float
        The time at which the line is read. Only UL 746B calls it a correlation time.
    calculated : float or None
        The temperature read there, by the traditional method or the regression of times to failure.
    assigned : int or None
        That, rounded down to the standard's step. `reason` says why there is none.
    interval : Interval or None
        The 95 % limits of `calculated`, with oven error.
    halving_interval : float or None
        For IEC 60216: the rise in temperature that halves the life.
    checklist : tuple of Item
        Each rule, with what was found.
    provisional, provisional_facts : tuple of str
        Each reason why the rating is not final, with and without what would mend it.
    interpolated : float or None
        `calculated`, had the lives been interpolated between pulls instead of read off cubics.
    reason : str
        Why no rating is assigned.
    rules : Rules
        The limits that the checklist used.

    Examples
    --------
    >>> import addt_kit as ak
    >>> old = ak.Endurance.supplied("PA 66", {200: 1200, 190: 1824, 180: 3288, 170: 5232})
    >>> rating = ak.analyse(old, standard="ul746b").rating
    >>> rating.assigned, rating.shown(rating.calculated), rating.shown(129.96)
    (125, '128.8 °C', '129.96 °C')
    """

    standard: str
    hours: float
    correlation_hours: float | None
    calculated: float | None
    assigned: int | None
    reason: str
    interval: Interval | None
    halving_interval: float | None
    checklist: tuple[Item, ...]
    provisional: tuple[Reason, ...] = ()
    interpolated: float | None = None
    rules: Rules = field(default_factory=Rules)

    @property
    def label(self) -> str:
        return "Relative thermal index" if self.standard == "ul746b" else "Temperature index"

    @property
    def provisional_facts(self) -> tuple[str, ...]:
        return tuple(reason.fact for reason in self.provisional)

    def step(self, celsius: float) -> int:
        """The rating that a calculated temperature earns."""
        return _step(celsius, self.standard, self.rules.allow_190_and_210)

    def shown(self, celsius: float | None) -> str:
        """A temperature in words, never rounded up to a step that it falls short of."""
        if celsius is None or not math.isfinite(celsius):
            return degrees(celsius)
        return f"{short_of_step(celsius, self.standard)} °C"

    def shown_span(self, interval: Interval) -> str:
        """Put limits in words, neither rounded up to a step that it falls short of."""
        return span(*interval, number=partial(short_of_step, standard=self.standard))

    @property
    def supported(self) -> int | None:
        """The rating that the lower limit earns, with oven error unless that is turned off."""
        if self.assigned is None or not self.interval or math.isinf(self.interval.lower):
            return None
        return min(self.step(self.interval.lower), self.assigned)

    @property
    def spans_step(self) -> bool:
        """Whether the two limits would not earn the same rating."""
        if self.assigned is None or self.interval is None:
            return False
        lower, upper = self.interval
        return math.isinf(upper - lower) or self.step(lower) != self.step(upper)

    @property
    def steps_sentence(self) -> str:
        """Empty unless the limits span a step."""
        if not (self.interval and self.spans_step):
            return ""
        if self.supported is None:
            return "The limits are open below, so they support no rating."
        lowest, upper = degrees(self.supported, 0), self.interval.upper
        if self.standard != "ul746b" or math.isinf(upper):
            return f"The lower limit supports {lowest}."
        steps = span(self.supported, self.step(upper), number=as_given)
        return f"The limits span the ratings from {steps}; the lower limit supports {lowest}."

    def make_provisional(self, fact: str, remedy: str) -> "Rating":
        """Return the rating with one more reason to be provisional."""
        return replace(self, provisional=(*self.provisional, Reason(fact, remedy)))

    def to_frame(self) -> Frame:
        """One row, in °C and hours."""
        row = {"assigned": self.assigned, "calculated": self.calculated}
        row |= limit_columns(self.interval)
        row |= {"supported": self.supported, "interpolated": self.interpolated, "hours": self.hours}
        table = one_row(row, self.standard, "standard").astype(float)
        return table.assign(provisional=bool(self.provisional))

    def _title(self) -> str:
        figure = "none" if self.assigned is None else degrees(self.assigned, 0)
        return f"{self.label} ({STANDARDS[self.standard]}): {figure}"

    def _remarks(self) -> list[str]:
        unsettled = (f"Provisional: {fact}" for fact in self.provisional_facts)
        return list(filter(None, [self.reason, self.steps_sentence, *unsettled]))


def round_down_rti(celsius: float, *, allow_190_and_210: bool = False) -> int:
    """The UL 746B step at or below a temperature.

    Steps are of 5 °C up to 130, of 10 °C up to 180 (and 155), and of 20 °C above.

    Parameters
    ----------
    celsius : float
        The calculated rating.
    allow_190_and_210 : bool
        Also offer these two, which need closely held ovens.

    Examples
    --------
    >>> import addt_kit as ak
    >>> ak.round_down_rti(139.96), ak.round_down_rti(157), ak.round_down_rti(199)
    (130, 155, 180)
    """
    celsius = round(celsius, 6)  # 129.9999999999 is arithmetic's way of writing 130
    step = 5 if celsius < 130 else 10 if celsius < 180 else 20
    extras = (155, 190, 210) if allow_190_and_210 else (155,)
    return max(
        [step * math.floor(celsius / step), *(extra for extra in extras if extra <= celsius)]
    )


def _step(celsius: float, standard: str, allow_190_and_210: bool) -> int:
    """Round a temperature down to the standard's step."""
    if standard == "ul746b":
        return round_down_rti(celsius, allow_190_and_210=allow_190_and_210)
    return math.floor(round(celsius, 6))


def short_of_step(celsius: float, standard: str | None, decimals: int = 1) -> str:
    """A number that is never rounded up to a step of the standard: 139.96, and not 140.0."""
    rounded = round(celsius, decimals)
    if (
        standard
        and math.isfinite(celsius)
        and _step(rounded, standard, True) > _step(celsius, standard, True)
    ):
        return fixed(min(round(celsius, 2), rounded - 0.01), 2)
    return fixed(celsius, decimals)


def relative_thermal_index(
    candidate: ThermalIndex, control: ThermalIndex, control_rti: float
) -> float:
    """The paper's relative index: the candidate's temperature at the control's life at its RTI.

    Unlike a rating, it is neither capped nor rounded, and it takes indices from any method.

    Parameters
    ----------
    candidate, control : ThermalIndex
        Only their lines matter, and not their target times.
    control_rti : float
        The control's known rating, in °C.

    Examples
    --------
    >>> import addt_kit as ak
    >>> index = ak.fit_traditional(ak.datasets.example("control")).thermal_index()
    >>> round(ak.relative_thermal_index(index, index, 135), 6)
    135.0
    """
    require_type("candidate", candidate, ThermalIndex, "a fit's thermal_index()")
    require_type("control", control, ThermalIndex, "a fit's thermal_index()")
    return candidate.at(control.life(control_rti)).celsius


def rating_hours(standard: str, control: Control | None, rules: Rules) -> float:
    """The headline time that a standard sets. A short correlation time is never raised."""
    if standard == "iec60216":
        return float(rules.iec_hours)
    life = control.life_hours if control else None
    return float(min(math.inf if life is None else life, rules.max_correlation_hours))


def calculated_rating(
    standard: str, candidate: Endurance, control: Control | None, rules: Rules
) -> float | None:
    """The candidate's temperature at the standard's time; None if either material has no line."""
    if candidate.line is None or (control and control.life_hours is None):
        return None
    celsius = candidate.line.celsius_at(max(rating_hours(standard, control, rules), 1e-300))
    return celsius if celsius < math.inf else None


def rate(
    standard: str,
    candidate: Endurance,
    control: Control | None,
    rules: Rules,
    rng: Rng = 0,
    oven_sd: float | None = None,
    deviations: Mapping[str, str] | None = None,
) -> Rating:
    """Rate a material by a standard. Each rule that it misses makes the rating provisional."""
    hours, is_ul = rating_hours(standard, control, rules), standard == "ul746b"
    items = _checklist(standard, candidate, control, rules, deviations or {})
    correlation, reason = hours if is_ul else None, ""
    if control and control.life_hours is None:
        correlation = None
        reason = Reason.joined(["The control gives no correlation time.", control.endurance.reason])
    elif control and not items[-1].met:
        reason = Reason(
            f"The correlation time is {fixed(hours, 0)} h, under the least of "
            f"{as_given(rules.min_correlation_hours)} h.",
            items[-1].remedy,
        )
    line = candidate.line
    if line is None or math.isinf(line.celsius_at(hours)):
        why = candidate.reason or "Its line gives this life at no temperature."
        basis = "regression" if candidate.failures else "traditional method"
        reason = Reason.joined([f"The rating rests on the {basis}, which has no index.", why])
    calculated = calculated_rating(standard, candidate, control, rules)
    rating = Rating(
        standard, hours, correlation, calculated, None, reason, None, None, items, rules=rules
    )
    if line is None or calculated is None:
        return rating

    straight = control and replace(control, endurance=control.endurance.interpolated)
    interpolated = calculated_rating(standard, candidate.interpolated, straight, rules)
    is_measured = candidate.fit or (control and control.endurance.fit)
    most_hours = rules.max_correlation_hours
    rating = replace(
        rating,
        interval=rating_interval(candidate, control, hours, most_hours, rng, oven_sd),
        halving_interval=None if is_ul else line.celsius_at(hours / 2) - calculated,
        interpolated=interpolated if is_measured else None,
    )
    if reason:
        return rating
    for item in items:
        if item.met is False and not item.deviation:
            rating = rating.make_provisional(item.shortfall, item.remedy)
    return replace(rating, assigned=rating.step(calculated))


def _checklist(
    standard: str,
    candidate: Endurance,
    control: Control | None,
    rules: Rules,
    deviations: Mapping[str, str],
) -> tuple[Item, ...]:
    """Both materials' rules; with a control, the correlation time comes last."""
    items = checklist(standard, Programme.from_endurance(candidate), rules)
    if control:
        theirs = checklist(standard, Programme.from_endurance(control.endurance), rules)
        items += [*(item.for_control for item in theirs), _correlation_item(control, rules)]
    return tuple(
        replace(item, deviation=deviations.get(item.key, "")) if item.met is False else item
        for item in items
    )


def _correlation_item(control: Control, rules: Rules) -> Item:
    """Check the control's life at its own rating against the least correlation time."""
    least, most, life = rules.min_correlation_hours, rules.max_correlation_hours, control.life_hours
    observed = "none" if life is None else f"{fixed(life, 0)} h{', capped' if life > most else ''}"
    name = "min" if rules.overrides("min_correlation_hours") else "max"
    return Item(
        "Correlation time",
        f"{as_given(least)} to {as_given(most)} h",
        observed,
        life is not None and round(life, 6) >= least,
        standing(rules, f"{name}_correlation_hours", True),
        "Check the control's RTI and its data, or age another control.",
        "min_correlation_hours",
    )


_SAME_OVEN_KELVIN = 1.0  # two logs of one oven may differ by a little


def rating_interval(
    candidate: Endurance,
    control: Control | None,
    hours: float,
    most_hours: float,
    rng: Rng,
    oven_sd: float | None,
) -> Interval | None:
    """Redraw both materials' lines, rate each pair afresh, and return the percentile limits.

    `hours` is the correlation time, and `most_hours` its cap. None if nothing shows scatter.
    """
    if candidate.life_fit and control is None:
        index = candidate.life_fit.thermal_index(target_hours=hours)
        return index.confidence_interval(oven_sd=oven_sd)
    generator = np.random.default_rng(rng)
    lines = candidate.resample_lines(generator, DEFAULT_RESAMPLES)
    if lines is None or candidate.line is None:
        return None
    estimate, ovens = candidate.line.celsius_at(hours), candidate.oven_error(oven_sd)

    spread = "simulated spread" if candidate.life_fit else "bootstrap spread"

    def limits(own: Floats, times: Floats | float, method: str) -> Interval:
        draws = np.where(np.isnan(own[:, 0] + times), np.nan, thermal_indices(own, times))
        return percentile_interval(estimate, draws, 0.95, method)

    if control is None or control.endurance.line is None:
        interval = limits(lines, hours, spread)
        return ovens.index(interval, hours)

    def correlation_times(theirs: Floats) -> Floats:
        log_life = theirs[:, 0] + theirs[:, 1] * reciprocal(control.rti)
        return 10 ** np.clip(log_life, -30, math.log10(most_hours))

    theirs, line = control.endurance.resample_lines(generator, len(lines)), control.endurance.line
    if theirs is None:
        interval = limits(lines, hours, spread)
        omitted = "Two supplied lives show no scatter, so the control's uncertainty is omitted."
        interval = replace(interval, note=f"{interval.note} {omitted}".strip())
        theirs = np.array([[line.beta0, line.beta1]])
    else:
        interval = limits(lines, correlation_times(theirs), f"{spread} of both materials")
    if not ovens.allowance.sd:
        return interval

    # A shared error cancels only while the correlation time is uncapped, so it has to be drawn.
    their_ovens = control.endurance.oven_error(oven_sd)
    side_by_side = candidate.is_supplied == control.endurance.is_supplied
    own_shift, their_shift = _draw_line_shifts(
        ovens, their_ovens, side_by_side, generator, len(lines)
    )
    drawn = limits(lines + own_shift, correlation_times(theirs + their_shift), interval.method)
    allowance = max(ovens.allowance, their_ovens.allowance, key=lambda allowance: allowance.used_sd)
    lower, upper = min(drawn.lower, interval.lower), max(drawn.upper, interval.upper)
    return interval.widen(allowance, lower, upper)


def _draw_line_shifts(
    first: OvenError, second: OvenError, side_by_side: bool, rng: np.random.Generator, count: int
) -> tuple[Floats, Floats]:
    """Draws of how oven error moves each material's (beta0, beta1).

    Materials aged side by side share the stated error of an oven that both were in. Whatever one
    of them scatters beyond that is its own.
    """
    stated = first.allowance.sd
    errors = [rng.normal(0, stated, (count, len(material.celsius))) for material in (first, second)]
    if side_by_side:
        apart = np.abs(first.celsius[:, None] - second.celsius)
        shared = apart.min(0) <= _SAME_OVEN_KELVIN
        errors[1][:, shared] = errors[0][:, apart.argmin(0)[shared]]

    def shift(material: OvenError, error: Floats) -> Floats:
        excess = material.allowance.unexplained_sd
        return (error + rng.normal(0, excess, error.shape)) @ material.line_by_oven.T

    return shift(first, errors[0]), shift(second, errors[1])


def relative_thermal_index_interval(
    candidate: ThermalIndex,
    control: ThermalIndex,
    control_rti: float,
    level: float = 0.95,
    *,
    oven_sd: float | None = None,
    separate_ovens: bool = False,
) -> Interval:
    """`relative_thermal_index`, with limits that allow for both materials' uncertainty.

    Parameters
    ----------
    candidate, control : ThermalIndex
        By any method. Each contributes its default interval.
    control_rti : float
        The control's known rating in °C, which is taken as exact.
    level : float
        The two-sided confidence.
    oven_sd : float, optional
        The ovens' error in °C, as in `ThermalIndex.confidence_interval`.
    separate_ovens : bool
        The two were not aged together, so their ovens' errors do not cancel.

    Returns
    -------
    Interval
        In °C, neither capped nor rounded.

    Examples
    --------
    >>> import addt_kit as ak
    >>> candidate, control = (
    ...     ak.fit_parametric(ak.datasets.example(name)).thermal_index()
    ...     for name in ("polyamide", "control")
    ... )
    >>> interval = ak.relative_thermal_index_interval(candidate, control, 135)
    >>> interval.estimate == ak.relative_thermal_index(candidate, control, 135)
    True
    >>> interval.width > candidate.at(control.life(135)).confidence_interval(oven_sd=0).width
    True
    """
    estimate = relative_thermal_index(candidate, control, control_rti)
    time = control.life_interval(control_rti, level, oven_sd=0)

    def shift(hours: float) -> float:
        return candidate.line.celsius_at(hours) - estimate if hours else math.inf

    own = candidate.at(control.life(control_rti)).confidence_interval(level, oven_sd=0)
    interval = replace(add_intervals(own, time.transform(shift)), estimate=estimate)
    # A longer life of the control lowers the index, as a shorter one of the candidate does.
    per_decade = 1 / (candidate.line.beta1 * reciprocal(estimate) ** 2)
    return add_shared_oven_error(
        interval,
        candidate,
        control,
        lambda error: per_decade * error.log_life_by_oven(estimate),
        oven_sd,
        separate_ovens=separate_ovens,
        second_by_oven=lambda error: per_decade * error.log_life_by_oven(control_rti),
    )
