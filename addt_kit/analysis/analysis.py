"""An analysis: the methods' results, the recommendation, the checks and the rating."""

import math
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import Self

from addt_kit.analysis.settings import Settings
from addt_kit.checks import Check
from addt_kit.checks.check import Cautions, format_cautions
from addt_kit.checks.context import PathIndex, choose_diagnostic_fit
from addt_kit.data.dataset import AgeingData
from addt_kit.data.failures import FailureData
from addt_kit.display import Frame, Tabular, one_row
from addt_kit.errors import NoIndexError, Reason
from addt_kit.formatting import as_given, as_keywords, degrees, fixed, listed, oven, span
from addt_kit.models.arrhenius import reciprocal, to_celsius
from addt_kit.models.choice import IntervalOptions, MethodResult, Recommendation
from addt_kit.models.endpoint import EndPoint
from addt_kit.models.fit import ThermalIndex
from addt_kit.models.intervals import Interval, limit_columns
from addt_kit.models.life_regression import LifeFit
from addt_kit.models.likelihood import LikelihoodFit
from addt_kit.models.parametric import ParametricFit, fit_every_path
from addt_kit.standards.endurance import Control, Endurance
from addt_kit.standards.rating import Rating
from addt_kit.standards.rules import Item, Programme, checklist

ENERGY_CUTS = (0.1, 0.25, 0.5)

_STANDARD_HOURS = (20_000.0, 60_000.0, 100_000.0)

# These judge the index or the rating, which is not the question here.
_ON_THE_INDEX = ("very_uncertain", "extrapolation", "humidity_extrapolated")
_ON_THE_RATING = ("provisional", "no_rating", "no_index")


@dataclass(frozen=True)
class StraightLine:
    """No test sees a bend below the ovens, so this states the assumption and its price.

    Attributes
    ----------
    coolest_celsius : float
        The coolest oven that the line rests on.
    celsius : float
        The figure that was read off the line.
    with_lower_energy : dict
        That figure if, below the coolest oven, the activation energy were lower by each share.
    """

    coolest_celsius: float
    celsius: float
    with_lower_energy: dict[float, float]
    noun: str = "index"

    @classmethod
    def below(cls, coolest_celsius: float, celsius: float, noun: str = "index") -> Self | None:
        """None where the figure is not extrapolated."""
        if not celsius < coolest_celsius - 0.5:
            return None
        start = reciprocal(coolest_celsius)
        reach = reciprocal(celsius) - start
        lower = {cut: to_celsius(start + reach / (1 - cut)) for cut in ENERGY_CUTS}
        return cls(coolest_celsius, celsius, lower, noun)

    @property
    def kelvin(self) -> float:
        return self.coolest_celsius - self.celsius

    @property
    def sentence(self) -> str:
        cuts = listed((f"{100 * cut:g}" for cut in self.with_lower_energy), "or")
        costs = [self.celsius - celsius for celsius in self.with_lower_energy.values()]
        falls = listed((fixed(cost, 0 if min(costs) >= 1 else 1) for cost in costs), "or")
        return (
            f"The Arrhenius line is assumed straight for {fixed(self.kelvin, 0)} K below the "
            f"{oven(self.coolest_celsius)} oven, where no check can see a bend; an activation "
            f"energy {cuts} % lower there would lower the {self.noun} by {falls} °C."
        )


@dataclass(frozen=True)
class Readings:
    """Other points on one method's line, with their intervals."""

    method: str
    index_at: dict[float, Interval]  # by hours
    life_at: dict[float, Interval]  # by °C
    acceleration: dict[float, Interval]  # of each oven, against service at the index
    b10_life_at: dict[float, Interval]  # by °C; for times to failure


def read_fit(index: ThermalIndex, fit: LifeFit) -> ThermalIndex:
    """Return another fit's line, which gives lives even where it would give no index."""
    return ThermalIndex(
        fit, index.end_point, index.target_hours, fit.line(index.end_point), index.oven_sd
    )


def read_line(index: ThermalIndex, how: IntervalOptions, settings: Settings) -> Readings:
    times = [index.at(hours) for hours in sorted({*_STANDARD_HOURS, index.target_hours})]
    nearby = [10.0 * math.floor(index.celsius / 10) + step for step in (-10, 0, 10, 20)]
    service = settings.service_celsius or [celsius for celsius in nearby if celsius > -250]
    ovens = index.fit.data.ovens.tolist()
    b10_lives = {}
    if isinstance(fit := index.fit, LifeFit):
        b10 = read_fit(index, fit.at_fraction(0.1))
        b10_lives = {celsius: how.ask(b10.life_interval, celsius) for celsius in service}
    return Readings(
        index.method,
        {t.target_hours: how.ask(t.confidence_interval) for t in times if t.celsius < math.inf},
        {celsius: how.ask(index.life_interval, celsius) for celsius in service},
        {oven: how.ask(index.acceleration_factor, oven, index.celsius) for oven in ovens},
        b10_lives,
    )


@dataclass(frozen=True)
class Subject:
    """What was tested, as a study file describes it. A field left out is empty."""

    material: str = ""
    property: str = ""
    property_class: str = ""
    thickness: str = ""


@dataclass(frozen=True)
class HeadlineFigure(Tabular):
    """The number that a report leads with: the rating if there is a standard, else the
    recommended method's index.

    Examples
    --------
    >>> import addt_kit as ak
    >>> analysis = ak.analyse(ak.datasets.example("polyamide"), method="parametric")
    >>> analysis.headline.method, round(analysis.headline.celsius, 1)
    ('parametric', 134.6)
    """

    label: str
    method: str | None
    celsius: float | None
    interval: Interval | None
    reason: str = ""

    def to_frame(self) -> Frame:
        """One row, in °C. A rating's limits are those of its calculated figure."""
        row = {"celsius": self.celsius, **limit_columns(self.interval)}
        return one_row(row, self.method, "method").astype(float)

    def _title(self) -> str:
        return f"{self.label} (°C). {as_keywords(self.reason)}".strip(". ")


@dataclass(frozen=True, eq=False, repr=False)
class Analysis(Tabular):
    """One property of one material, by every method, checked and perhaps rated.

    Made by `analyse`. Start from `headline` and `cautions`.

    Attributes
    ----------
    hours : float
        The time at which every index is stated.
    endurance : Endurance
        The traditional, median or supplied lives.
    results : dict of MethodResult
        By method. Times to failure have one, "regression".
    recommendation : Recommendation
        The method that suits the data best. A rating rests on the traditional one regardless.
    checks : tuple of Check
        Those of the control too.
    rating : Rating or None
        None without a standard.
    paths, without_oven
        The parametric index under each path, and with each oven left out.
    name : str
        Of the material, or as the study file calls this analysis.
    settings : Settings
        The choices that it was run with.
    control : Control or None
        The material that sets the correlation time.
    subject : Subject
        What was tested, as a study file describes it.

    Examples
    --------
    >>> import addt_kit as ak
    >>> analysis = ak.analyse(ak.datasets.example("polyamide"), method="parametric")
    >>> list(analysis.to_frame().index), analysis.cautions
    (['parametric'], [])
    """

    name: str
    settings: Settings
    hours: float
    endurance: Endurance
    results: dict[str, MethodResult]
    recommendation: Recommendation
    checks: tuple[Check, ...] = ()
    rating: Rating | None = None
    control: Control | None = None
    paths: tuple[PathIndex, ...] = ()
    without_oven: dict[float, float | None] = field(default_factory=dict)
    subject: Subject = field(default_factory=Subject)

    def __repr__(self) -> str:
        return "\n".join([self._title(), *format_cautions(self.cautions)])

    def _title(self) -> str:
        top = self.headline
        if top.celsius is None:
            return f"{self.name}: {as_keywords(top.reason)}"
        figure = degrees(top.celsius, 0 if self.rating else 1)
        text = f"{self.name}: {top.label} {figure} at {as_given(round(self.hours))} h"
        details = [f"calculated {self.shown(self.calculated)}"] if self.rating else []
        if top.interval:
            details.append(self.shown_span(top.interval))
        return f"{text} ({'; '.join(details)})" if details else text

    def _remarks(self) -> list[str]:
        line = self.straight_line
        return [*([line.sentence] if line else []), *format_cautions(self.cautions)]

    def to_frame(self) -> Frame:
        """A row per method, as in `MethodResult.to_frame`; `headline` marks the one that leads.

        Under a standard, that row has the `rating`, and whether it is `provisional`.
        """
        import pandas as pd

        if not self.results:
            line = self.endurance.line
            row = {"ti": self.calculated, "activation_ev": line.activation_ev if line else None}
            table = one_row(row, "traditional", "method").astype(float)
        else:
            table = pd.concat([result.to_frame() for result in self.results.values()])
        table = table.assign(headline=table.index == self.headline.method)
        if rating := self.rating:
            table.insert(
                0, "rating", pd.Series({self.endurance.method: rating.assigned}, dtype=float)
            )
            table["provisional"] = table["headline"] & bool(rating.provisional)
        return table

    def _shown(self) -> Frame:
        table = self.to_frame().dropna(axis="columns", how="all")
        if "reason" in table and not any(table["reason"]):
            return table.drop(columns="reason")
        return table

    @property
    def data(self) -> AgeingData | None:
        """None for times to failure, and where lives were supplied in place of specimens."""
        return self.endurance.data

    @property
    def failures(self) -> FailureData | None:
        """The specimens, where they are times to failure."""
        return self.endurance.failures

    @property
    def kind(self) -> str:
        """Of the test, as `--kind` names it; "supplied" for lives without their specimens."""
        return self.endurance.kind

    @property
    def end_point(self) -> EndPoint:
        return self.endurance.end_point

    @property
    def recommended(self) -> MethodResult | None:
        return self.results.get(self.recommendation.method or "")

    @property
    def has_lives(self) -> bool:
        """Whether there is anything for an Arrhenius plot."""
        if self.failures:
            return bool(self.endurance.lives or self.endurance.line)
        if self.rating or not self.results:
            return bool(self.endurance.lives)
        return self.recommended is not None

    @property
    def leading(self) -> MethodResult | None:
        """The result that the headline rests on: under a standard, that of the `endurance`."""
        rated = self.results.get(self.endurance.method)
        return rated if self.settings.standard else self.recommended

    @cached_property
    def readings(self) -> Readings | None:
        """Indices at other times, lives and acceleration factors, by the recommended method."""
        best = self.recommended
        return (
            read_line(best.index, best.interval_options, self.settings)
            if best and best.index
            else None
        )

    @property
    def diagnosed(self) -> LikelihoodFit | None:
        """The fit whose residuals are checked: the recommended one if it has a likelihood."""
        return choose_diagnostic_fit(self.results, self.recommendation.method)

    @property
    def cautions(self) -> Cautions:
        """The findings that belong on page one."""
        return Cautions(check for check in self.checks if check.status == "caution")

    @property
    def checklist(self) -> list[Item]:
        """The standard's rules; without a standard, those of UL 746B for information."""
        if self.rating:
            return list(self.rating.checklist)
        return checklist(None, Programme.from_endurance(self.endurance), self.settings.rules)

    @property
    def headline(self) -> HeadlineFigure:
        """The rating if there is a standard, and otherwise the recommended method's index."""
        if rating := self.rating:
            figures = (rating.assigned, rating.interval, rating.reason)
            return HeadlineFigure(rating.label, self.endurance.method, *figures)
        if self.endurance.is_supplied and (line := self.endurance.line):
            return HeadlineFigure("Thermal index", "traditional", line.celsius_at(self.hours), None)
        if (best := self.recommended) and best.index:
            return HeadlineFigure("Thermal index", best.method, best.index.celsius, best.interval)
        reasons = [result.reason for result in self.results.values()] or [self.endurance.reason]
        if any(result.index for result in self.results.values()):
            reasons.insert(0, self.recommendation.reason)
        return HeadlineFigure("Thermal index", None, None, None, Reason.joined(reasons))

    @property
    def calculated(self) -> float | None:
        """The headline in °C, before a standard rounds it down."""
        return self.rating.calculated if self.rating else self.headline.celsius

    @property
    def interpolated_celsius(self) -> float | None:
        """The calculated rating, or the traditional index, with each life read off a straight
        line between the pulls that bracket it, instead of the cubic."""
        if self.rating:
            return self.rating.interpolated
        line = self.endurance.interpolated.line if "traditional" in self.results else None
        celsius = line.celsius_at(self.hours) if line and self.endurance.line else math.inf
        return celsius if celsius < math.inf else None

    @property
    def straight_line(self) -> StraightLine | None:
        """How far the headline is extrapolated; None if it is not."""
        if self.calculated is None or self.headline.celsius is None:
            return None
        by_lives = self.headline.method == "traditional"
        ovens = (
            self.data.ovens.tolist() if self.data and not by_lives else self.endurance.line_ovens
        )
        noun = "calculated rating" if self.rating else "index"
        return StraightLine.below(min(ovens), self.calculated, noun)

    def shown(self, celsius: float | None) -> str:
        """A temperature in words, never rounded up to a step that it falls short of."""
        return self.rating.shown(celsius) if self.rating else degrees(celsius)

    def shown_span(self, interval: Interval) -> str:
        """An interval in words, with the care of `shown`."""
        return self.rating.shown_span(interval) if self.rating else span(*interval)


# What a service life and a comparison take from an analysis

_SUSPECTS = {"outliers": "specimen", "outlying_batch": "batch"}
_HANGS_CELSIUS = 1.0  # about 8 % of a life


def require_leading_index(analysis: Analysis) -> MethodResult:
    """Return the result behind the headline, which has an index. No other line stands in."""
    if (result := analysis.leading) and result.index:
        return result
    reasons = [analysis.headline.reason]
    if analysis.recommended and analysis.recommended.index:
        reasons.append(Reason("", "Leave out --standard to follow the recommended method's line."))
    raise NoIndexError(Reason.joined(reasons))


def doubt_about_figure(analysis: Analysis) -> str | None:
    """Say why the figure can neither meet a requirement nor decide a comparison, if it cannot.

    With fewer than two ovens at the end point, the slope rests on the path's formula alone.
    """
    if analysis.endurance.is_supplied and len(analysis.endurance.lives) < 3:
        return "two supplied lives show no scatter, and so give no limits"
    own = [check for check in analysis.checks if not check.control]
    for check in own:
        if check.code == "median_beyond_data" and check.status == "caution":
            return f"{'only one' if check.statistic else 'no'} oven reached its median life"
        if check.code == "end_point_beyond_data" and check.statistic in (0, 1):
            return f"{'only one' if check.statistic else 'no'} oven reached the end point"
    for check in own:
        if check.status == "caution" and (suspect := _SUSPECTS.get(check.code)):
            shift = check.statistic  # None if there is no figure without the suspect
            if shift is None or check.unsettles or abs(shift) >= _HANGS_CELSIUS:
                return f"the figure hangs on a doubtful {suspect}"
    return None


def choose_path(analysis: Analysis) -> ParametricFit:
    """The parametric fit if it is the recommended one, and otherwise that of the best path."""
    if analysis.data is None:
        raise NoIndexError("No property was measured as it aged, so there is no path.")
    result, end = analysis.results.get("parametric"), analysis.end_point
    if result and result.index and analysis.recommended is result:
        assert isinstance(result.fit, ParametricFit)
        return result.fit
    data = analysis.data.for_end_point(analysis.settings.limit)
    fits = fit_every_path(data, analysis.settings.specification())
    for fit in sorted(fits, key=lambda fit: (not fit.converged, fit.aic)):
        with suppress(NoIndexError):
            fit.lives(end)
            return fit
    raise NoIndexError("No path that was fitted reaches the end point.")


def select_cautions(analysis: Analysis, *, index: bool = False) -> list[Check]:
    """Those on the data and the fit, and with `index` those on the index too."""
    dropped = _ON_THE_RATING if index else (*_ON_THE_RATING, *_ON_THE_INDEX)
    own = (check for check in analysis.cautions if not check.control)
    return [check for check in own if check.code not in dropped]
