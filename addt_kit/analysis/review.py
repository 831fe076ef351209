"""Rating an analysis, checking both of its materials, and deciding whether the rating is final."""

import math
from dataclasses import replace
from functools import partial

from addt_kit.analysis.analysis import Analysis
from addt_kit.analysis.by_method import estimate
from addt_kit.analysis.settings import Settings
from addt_kit.checks import Check, Context, run_checks
from addt_kit.checks.check import Checks
from addt_kit.checks.context import (
    CheckedFigure,
    HeadlineFigure,
    choose_diagnostic_fit,
    refit_index,
)
from addt_kit.data.dataset import AgeingData
from addt_kit.errors import Reason
from addt_kit.models.choice import MethodResult, recommend
from addt_kit.models.intervals import OvenAllowance
from addt_kit.models.likelihood import allows_lognormal
from addt_kit.standards.endurance import Control, Endurance
from addt_kit.standards.rating import Rating, calculated_rating, rate

SLIPS = ("outliers", "outlying_batch")
_ON_THE_CUBICS = ("cubic_outside_pulls", "cubic_departs")


def reviewed(analysis: Analysis) -> Analysis:
    """With its rating and its checks."""
    settings, control = analysis.settings, analysis.control
    if settings.standard:
        how = (settings.rules, settings.seed, settings.oven_sd, settings.deviations)
        rating = rate(settings.standard, analysis.endurance, control, *how)
        analysis = replace(analysis, rating=rating)
    own = _context(analysis, _judged(analysis), _signed(analysis, of_control=False))
    checks = run_checks(own)
    if control:
        checks += map(_about_the_control, run_checks(_control_context(analysis, control)))
    # One slip can be the cause of all the rest, in either material.
    checks.sort(key=lambda check: not (check.status == "caution" and check.code in SLIPS))
    if analysis.rating:
        analysis = replace(analysis, rating=_unsettled(analysis.rating, checks))
    checks = [*_verdicts(analysis), *checks]
    return replace(analysis, checks=Checks(checks), paths=own.paths, without_oven=own.without_oven)


def _unsettled(rating: Rating, checks: list[Check]) -> Rating:
    if rating.assigned is None:
        return rating
    cautions = [check for check in checks if check.status == "caution"]
    for check in cautions:
        if check.unsettles:
            rating = rating.make_provisional(check.fact, check.remedy)
    on_cubics = [check for check in cautions if check.code in _ON_THE_CUBICS]
    interpolated = rating.interpolated
    if on_cubics and interpolated is not None and rating.step(interpolated) != rating.assigned:
        whose = "control's " if all(check.control for check in on_cubics) else ""
        fact = (
            f"The {whose}cubics are in doubt, and lives interpolated between pulls give another "
            f"rating: {rating.shown(interpolated)} before rounding, against "
            f"{rating.shown(rating.calculated)}."
        )
        rating = rating.make_provisional(fact, on_cubics[0].remedy)
    return rating


def _verdicts(analysis: Analysis) -> list[Check]:
    """The findings about the headline itself, which come first."""

    def caution(code: str, title: str, *parts: str) -> Check:
        reason = Reason.joined(parts)
        return Check(code, title, "caution", reason.fact, reason.remedy)

    found, rating = [], analysis.rating
    if rating and rating.assigned is None:
        found.append(caution("no_rating", "Rating", rating.reason))
    if rating and rating.provisional:
        found.append(
            caution("provisional", "Rating", "The rating is provisional.", *rating.provisional)
        )
    if analysis.data and analysis.recommended is None:
        found.append(caution("no_index", "Index", analysis.headline.reason))
    return found


def _judged(analysis: Analysis) -> CheckedFigure | None:
    top = analysis.headline
    if top.method is None or analysis.calculated is None:
        return None
    noun = "rating" if analysis.rating else "index"
    return CheckedFigure(noun, top.method, analysis.calculated, analysis.hours, top.interval)


def _signed(analysis: Analysis, *, of_control: bool) -> HeadlineFigure:
    if analysis.rating:
        rerated = partial(_rerated, analysis, analysis.rating, of_control)
        return HeadlineFigure(
            "calculated rating", analysis.calculated, rerated, analysis.shown, analysis.rating.step
        )
    index = analysis.leading.index if analysis.leading else None
    refitted = partial(refit_index, index) if index else lambda _: None
    return HeadlineFigure("index", analysis.calculated, refitted, analysis.shown)


def _rerated(
    analysis: Analysis, rating: Rating, of_control: bool, data: AgeingData
) -> float | None:
    """The calculated rating, with other specimens for one of the two materials."""
    candidate, control = analysis.endurance, analysis.control
    if control and of_control:
        other = Endurance.measured(data, *control.endurance.end_point.as_asked)
        control = replace(control, endurance=other)
    else:
        candidate = Endurance.measured(data, *candidate.end_point.as_asked)
    return calculated_rating(rating.standard, candidate, control, rating.rules)


def _context(
    analysis: Analysis,
    judged: CheckedFigure | None,
    signed: HeadlineFigure,
    *,
    is_control: bool = False,
) -> Context:
    settings = analysis.settings
    return Context(
        data=analysis.data,
        lives=analysis.endurance.lives,
        results=analysis.results,
        by_likelihood=_by_likelihood(analysis),
        figure=judged,
        headline=signed,
        errors=_suited(settings, analysis.data).errors,
        oven_sd=OvenAllowance.from_sd(settings.oven_sd).sd,
        service_celsius=settings.service_celsius,
        is_control=is_control,
    )


def _by_likelihood(analysis: Analysis) -> MethodResult | None:
    """Asking for the traditional method alone must not give a cleaner page."""
    results, chosen = analysis.results, analysis.recommendation.method
    if analysis.data and list(results) == ["traditional"]:
        settings = _suited(analysis.settings.replace(method="all"), analysis.data)
        results = _results(analysis.data, settings, analysis.hours)
        chosen = recommend(results).method
    fit = choose_diagnostic_fit(results, chosen)
    return results[fit.method] if fit else None


def _suited(settings: Settings, data: AgeingData | None) -> Settings:
    """A fit that is made only for the checks must not refuse the data."""
    return settings if data is None or allows_lognormal(data) else settings.replace(errors="normal")


def _results(data: AgeingData, settings: Settings, hours: float) -> dict[str, MethodResult]:
    found = (estimate(method, data, settings, hours) for method in settings.methods)
    return {result.method: result for result in found if result}


def _control_context(analysis: Analysis, control: Control) -> Context:
    """The control is analysed as the candidate was, at its own end point. What is judged is its
    traditional index at the rating's time."""
    material, hours = control.endurance, max(analysis.hours, 1.0)
    retention, limit = material.end_point.as_asked
    settings, results = analysis.settings.replace(retention=retention, limit=limit), {}
    if material.data:
        settings = _suited(settings, material.data)
        results = _results(material.data, settings, hours)
    own = Analysis(material.name, settings, hours, material, results, recommend(results))
    judged = None
    if material.line and (celsius := material.line.celsius_at(hours)) < math.inf:
        interval = own.leading.interval if own.leading else None
        judged = CheckedFigure("index", "traditional", celsius, hours, interval)
    return _context(own, judged, _signed(analysis, of_control=True), is_control=True)


def _about_the_control(check: Check) -> Check:
    title = f"Control: {check.title.lower().replace('arrhenius', 'Arrhenius')}"
    return replace(check, title=title, fact=f"Control: {check.fact}", control=True)
