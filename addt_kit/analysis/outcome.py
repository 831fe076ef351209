"""An analysis: the methods' results, the recommendation, the checks and the rating."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any

from addt_kit.analysis.estimation import MethodResult, Readings, estimate, read_line
from addt_kit.analysis.settings import Settings
from addt_kit.data.dataset import AgeingData
from addt_kit.diagnostics import Check, Context, reach_checks, run_checks
from addt_kit.diagnostics.context import UnderPath, diagnosed
from addt_kit.errors import InputError, NoIndexError
from addt_kit.formatting import as_given, degrees, span
from addt_kit.models import trend
from addt_kit.models.comparison import Recommendation, recommend
from addt_kit.models.endpoint import EndPoint
from addt_kit.models.index import ThermalIndex, require_change
from addt_kit.models.intervals import Interval
from addt_kit.models.likelihood_fit import LikelihoodFit
from addt_kit.standards.checklist import Item, Programme, checklist
from addt_kit.standards.endurance import Control, Endurance
from addt_kit.standards.rating import Rating, rate

_UNSETTLING = ("passed_before_first_pull", "methods_disagree")  # make a rating provisional


@dataclass(frozen=True)
class Subject:
    """What was tested, as a study file describes it. A field left out is empty."""

    material: str = ""
    property: str = ""
    property_class: str = ""
    thickness: str = ""


@dataclass(frozen=True)
class Headline:
    """The number that a report leads with: the rating if there is a standard, else the
    recommended method's index."""

    label: str
    method: str | None
    celsius: float | None
    interval: Interval | None
    reason: str = ""


@dataclass(frozen=True, eq=False, repr=False)
class Analysis:
    name: str
    settings: Settings
    hours: float
    endurance: Endurance  # the traditional or supplied lives
    results: dict[str, MethodResult]
    recommendation: Recommendation
    checks: tuple[Check, ...] = ()
    rating: Rating | None = None
    control: Control | None = None
    readings: Readings | None = None
    paths: tuple[UnderPath, ...] = ()
    without_oven: dict[float, float | None] = field(default_factory=dict)
    subject: Subject = field(default_factory=Subject)

    def __repr__(self) -> str:
        top = self.headline
        text = f"{self.name}: {top.label} {degrees(top.celsius)} at {as_given(round(self.hours))} h"
        text = f"{text} ({span(*top.interval)})" if top.interval else text
        text = text if top.celsius is not None else f"{self.name}: {top.reason}"
        return "\n".join([text, *(f"Caution: {check.message}" for check in self.cautions)])

    @property
    def data(self) -> AgeingData | None:
        """None where lives were supplied in place of specimens."""
        return self.endurance.data

    @property
    def end_point(self) -> EndPoint:
        return self.endurance.end_point

    @property
    def recommended(self) -> MethodResult | None:
        return self.results.get(self.recommendation.method or "")

    @property
    def diagnosed(self) -> LikelihoodFit | None:
        """The fit whose residuals are checked: the recommended one if it has a likelihood."""
        return diagnosed(self.results, self.recommendation.method)

    @property
    def cautions(self) -> list[Check]:
        return [check for check in self.checks if check.status == "caution"]

    @property
    def checklist(self) -> list[Item]:
        if self.rating:
            return list(self.rating.checklist)
        return checklist(None, Programme.of(self.endurance), self.settings.rules)

    @property
    def headline(self) -> Headline:
        if rating := self.rating:
            label = "Relative thermal index" if rating.standard == "ul746b" else "Temperature index"
            return Headline(label, "traditional", rating.assigned, rating.interval, rating.reason)
        if self.data is None and (line := self.endurance.line):
            return Headline("Thermal index", "traditional", line.celsius_at(self.hours), None)
        if (best := self.recommended) and best.index:
            return Headline("Thermal index", best.method, best.index.celsius, best.interval)
        reasons = dict.fromkeys(result.reason for result in self.results.values())
        return Headline(
            "Thermal index", None, None, None, " ".join(reasons) or self.endurance.reason
        )


def require_degradation(cases: Iterable[tuple[AgeingData | Endurance, Settings]]) -> None:
    """Refuse as bad input a request in which nothing at all degrades."""
    reasons = []
    for data, settings in cases:
        if isinstance(data, Endurance):
            return
        try:
            end = EndPoint.define(settings.retention, settings.limit, data.baseline)
            return require_change(trend.direction(data.batches), end)
        except NoIndexError as error:
            reasons.append(f"{data.origin.file or data.name}: {error}")
    raise InputError(reasons[0])


def analyse(
    data: AgeingData | Endurance,
    settings: Settings | None = None,
    *,
    control: Control | None = None,
    **options: Any,
) -> Analysis:
    """Run the methods, check them, and rate the material if the settings name a standard.

    `options` are fields of `Settings`. A `control` implies the standard "ul746b".
    """
    settings = replace(settings or Settings(), **options)
    if control and settings.standard is None:
        settings = replace(settings, standard="ul746b")
    hours = settings.headline_hours(control)
    if isinstance(data, AgeingData):
        results = [estimate(method, data, settings, hours) for method in settings.methods]
        return conclude(data, settings, results, control)
    chosen = Recommendation(
        "traditional" if data.line else None, "The lives were supplied, without their specimens."
    )
    return _rated(Analysis(data.name, settings, hours, data, {}, chosen, control=control))


def conclude(
    data: AgeingData,
    settings: Settings,
    results: Iterable[MethodResult | None],
    control: Control | None = None,
) -> Analysis:
    """Recommend a method, run the checks, and rate."""
    by_method = {result.method: result for result in results if result}
    chosen = recommend(result.index for result in by_method.values() if result.index)
    endurance = Endurance.measured(data, settings.retention, settings.limit)
    hours = settings.headline_hours(control)
    found = Analysis(data.name, settings, hours, endurance, by_method, chosen, control=control)
    best = found.recommended or MethodResult("")
    context = Context(data, by_method, chosen.method, best.index, best.interval)
    checks = run_checks(context)
    if best.index:
        found = replace(found, readings=read_line(best.index, settings))
    else:
        checks.insert(0, Check("no_index", "Index", "caution", found.headline.reason))
    found = replace(found, paths=context.paths, without_oven=context.without_oven)
    return _rated(replace(found, checks=tuple(checks)))


def _rated(analysis: Analysis) -> Analysis:
    settings, control = analysis.settings, analysis.control
    if settings.standard is None:
        return analysis
    rating = rate(settings.standard, analysis.endurance, control, settings.rules, settings.seed)
    checks = [*analysis.checks, *(_control_checks(control) if control else [])]
    if rating.assigned is None:
        checks.insert(0, Check("no_rating", "Rating", "caution", rating.reason))
        return replace(analysis, rating=replace(rating, provisional=()), checks=tuple(checks))
    unsettled = [c.message for c in checks if c.status == "caution" and c.code in _UNSETTLING]
    rating = replace(rating, provisional=(*rating.provisional, *unsettled))
    if rating.provisional:
        message = " ".join(["The rating is provisional.", *rating.provisional])
        checks.insert(0, Check("provisional", "Rating", "caution", message))
    return replace(analysis, rating=rating, checks=tuple(checks))


def _control_checks(control: Control) -> list[Check]:
    material = control.endurance
    if material.data is None:
        return []
    index = None
    if material.fit and material.line:
        index = ThermalIndex(material.fit, material.end_point, 1.0, material.line)
    results = {"traditional": MethodResult("traditional", material.fit, index)}
    context = Context(material.data, results, None, index, None)
    checks = (reach_checks.about_the_data, reach_checks.first_pull, reach_checks.traditional_lives)
    return [
        replace(found, title=f"Control: {found.title.lower()}", fact=f"Control: {found.fact}")
        for check in checks
        for found in check(context)
    ]
