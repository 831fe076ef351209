"""Running an analysis: the methods, then the rating, then the checks."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from addt_kit.analysis.analysis import Analysis as Analysis
from addt_kit.analysis.analysis import Subject as Subject
from addt_kit.analysis.estimation import MethodResult, estimate
from addt_kit.analysis.settings import Settings
from addt_kit.data.dataset import AgeingData
from addt_kit.diagnostics import Check, Context, reach_checks, run_checks
from addt_kit.errors import InputError, NoIndexError
from addt_kit.models import trend
from addt_kit.models.comparison import Recommendation, recommend
from addt_kit.models.endpoint import EndPoint
from addt_kit.models.index import ThermalIndex, require_change
from addt_kit.standards.endurance import Control, Endurance
from addt_kit.standards.rating import rate

_UNSETTLING = ("passed_before_first_pull", "methods_disagree")  # make a rating provisional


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
    if not best.index:
        checks.insert(0, Check("no_index", "Index", "caution", found.headline.reason))
    found = replace(found, paths=context.paths, without_oven=context.without_oven)
    return _rated(replace(found, checks=tuple(checks)))


def _rated(analysis: Analysis) -> Analysis:
    settings, control = analysis.settings, analysis.control
    if settings.standard is None:
        return analysis
    rating = rate(
        settings.standard,
        analysis.endurance,
        control,
        settings.rules,
        settings.seed,
        settings.oven_sd,
        settings.deviations,
    )
    checks = [*analysis.checks, *(_control_checks(control) if control else [])]
    if rating.assigned is None:
        checks.insert(0, Check("no_rating", "Rating", "caution", rating.reason))
        return replace(analysis, rating=replace(rating, provisional=()), checks=tuple(checks))
    for check in checks:
        if check.status == "caution" and check.code in _UNSETTLING:
            rating = rating.unsettled_by(check.fact, check.remedy)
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
