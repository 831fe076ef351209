"""An analysis: the methods' results, the recommendation, the checks and the rating."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any

from addt_kit.analysis.estimation import MethodResult, Readings, estimate, read_line
from addt_kit.analysis.settings import Settings
from addt_kit.data.dataset import AgeingData
from addt_kit.errors import InputError, NoIndexError
from addt_kit.formatting import as_given, degrees, span
from addt_kit.models import trend
from addt_kit.models.comparison import LikelihoodFit, Recommendation, recommend
from addt_kit.models.diagnostics import batch_checks, reach_checks, sensitivity, specimen_checks
from addt_kit.models.diagnostics.check import Check
from addt_kit.models.endpoint import EndPoint
from addt_kit.models.index import ThermalIndex, require_change
from addt_kit.models.intervals import Interval
from addt_kit.models.parametric import ParametricFit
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
    paths: tuple[sensitivity.UnderPath, ...] = ()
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
        order = (self.recommendation.method or "", "parametric", "semiparametric")
        fits = (self.results[method].fit for method in order if method in self.results)
        return next((fit for fit in fits if isinstance(fit, LikelihoodFit) and fit.direction), None)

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
    if found.recommended and found.recommended.index:
        found = replace(found, readings=read_line(found.recommended.index, settings))
    parametric = by_method.get("parametric")
    if parametric and parametric.index and isinstance(fit := parametric.fit, ParametricFit):
        paths = tuple(sensitivity.under_each_path(fit, parametric.index, settings.shape))
        left_out = sensitivity.without_each_oven(fit, parametric.index)
        found = replace(found, paths=paths, without_oven=left_out)
    checks = [*_reach_checks(found), *_model_checks(found), *reach_checks.about_the_data(data)]
    return _rated(replace(found, checks=tuple(checks)))


def _reach_checks(analysis: Analysis) -> list[Check]:
    best, results = analysis.recommended, analysis.results
    if not (best and best.index and best.interval):
        return [Check("no_index", "Index", "caution", analysis.headline.reason)]
    checks = [
        reach_checks.precision(best.interval),
        reach_checks.agreement([result.index for result in results.values() if result.index]),
        reach_checks.end_point_reached(best.index),
        reach_checks.first_pull(best.index),
        reach_checks.extrapolation(best.index),
    ]
    if "traditional" in results and (index := results["traditional"].index):
        checks.append(reach_checks.traditional_lives(index))
    if "parametric" in results and (interval := results["parametric"].interval) and interval.note:
        checks.append(Check("interval_note", "Parametric interval", "caution", interval.note))
    return checks


def _model_checks(analysis: Analysis) -> list[Check]:
    if (fit := analysis.diagnosed) is None:
        return []
    tangent, checks = batch_checks.Tangent.of(fit), []
    parametric = analysis.results.get("parametric")
    if parametric and isinstance(path := parametric.fit, ParametricFit):
        leads = fit is path
        own = tangent if leads else batch_checks.Tangent.of(path)
        checks += [reach_checks.convergence(path), batch_checks.lack_of_fit(own)]
        checks.append(batch_checks.residual_pattern(own, path.path, is_headline=leads))
        if interval := parametric.interval:
            checks.append(sensitivity.path_spread(list(analysis.paths), path.path, interval, leads))
            checks.append(sensitivity.oven_influence(analysis.without_oven, interval))
    return [
        *checks,
        *batch_checks.arrhenius_law(tangent),
        batch_checks.post_cure(tangent, fit.direction, fit.errors == "lognormal"),
        specimen_checks.unequal_scatter(fit),
        specimen_checks.outliers(fit),
    ]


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
    found = reach_checks.about_the_data(material.data) if material.data else []
    if material.fit and material.line:
        index = ThermalIndex(material.fit, material.end_point, 1.0, material.line)
        found += [reach_checks.first_pull(index), reach_checks.traditional_lives(index)]
    return [
        replace(check, title=f"Control: {check.title.lower()}", message=f"Control: {check.message}")
        for check in found
    ]
