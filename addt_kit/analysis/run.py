"""Running an analysis: the methods, then the rating, then the checks of both materials."""

import math
from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from typing import Any

from addt_kit.analysis.analysis import Analysis
from addt_kit.analysis.settings import Settings, resolve_settings
from addt_kit.checks import Check, Context, run_checks
from addt_kit.checks.check import Checks
from addt_kit.checks.context import (
    CheckedFigure,
    HeadlineFigure,
    choose_diagnostic_fit,
    refit_index,
)
from addt_kit.checks.specimens import name_specimens, outlying_specimens
from addt_kit.data.dataset import AgeingData
from addt_kit.data.failures import FailureData
from addt_kit.errors import InputError, NoIndexError, Reason, require_type
from addt_kit.formatting import flags
from addt_kit.models import trend
from addt_kit.models.choice import (
    IntervalOptions,
    MethodResult,
    Recommendation,
    fit_method,
    recommend,
)
from addt_kit.models.crossings import choose_readings_or_crossings
from addt_kit.models.endpoint import EndPoint
from addt_kit.models.fit import require_change
from addt_kit.models.intervals import OvenAllowance
from addt_kit.models.likelihood import allows_lognormal
from addt_kit.models.specification import MODEL_OPTIONS
from addt_kit.standards.endurance import Control, Endurance
from addt_kit.standards.rating import Rating, calculated_rating, rate

_SLIPS = ("outliers", "outlying_batch")
_ON_THE_CUBICS = ("cubic_outside_pulls", "cubic_departs")


def require_degradation(
    cases: Iterable[tuple[AgeingData | FailureData | Endurance, Settings]],
) -> None:
    """Refuse as bad input a request in which nothing at all degrades, or that no law suits.

    One material that degrades is enough.
    """
    reasons, cases = [], list(cases)
    for data, settings in cases:
        if isinstance(data, AgeingData):
            settings.specification().acceleration.require_suited(data.batches)
    for data, settings in cases:
        if not isinstance(data, AgeingData):
            return
        try:
            end = EndPoint.define(settings.retention, settings.limit, data.baseline)
            judged = data.for_end_point(settings.limit)
            return require_change(judged, trend.direction(judged.batches), end)
        except NoIndexError as error:
            far = outlying_specimens(data, "normal", None)
            wild = (
                f" But first check {name_specimens(data, far)}, far from the rest." if far else ""
            )
            reasons.append(f"{data.origin.file or data.name}: {error.args[0]}{wild}")
    raise InputError(reasons[0])


def analyse(
    data: AgeingData | FailureData | Endurance,
    settings: Settings | None = None,
    *,
    control: Control | None = None,
    **options: Any,
) -> Analysis:
    """Run the methods, check them, and rate the material if the settings name a standard.

    Parameters
    ----------
    data : AgeingData, FailureData or Endurance
        Specimens, or a life per oven.
    settings : Settings, optional
        The choices; the defaults unless given.
    control : Control, optional
        A material of known rating, aged beside this one. It implies the standard "ul746b".
    **options
        Fields of `Settings`, which replace those of `settings`: ``retention=0.7``, ``oven_sd=0.5``.

    Returns
    -------
    Analysis
        A method that has no answer gives its reason there, and raises nothing.

    Examples
    --------
    >>> import addt_kit as ak
    >>> analysis = ak.analyse(ak.datasets.example("polyamide"))
    >>> round(analysis.headline.celsius, 1), analysis.cautions
    (134.6, [])
    >>> analysis.headline.interval.width > analysis.headline.interval.without_ovens.width
    True
    """
    require_type("data", data, AgeingData | FailureData | Endurance, "ak.read")
    require_type("settings", settings, Settings | None, "ak.Settings")
    require_type("control", control, Control | None, "ak.Control")
    settings = resolve_settings(settings, control, options)
    hours = settings.headline_hours(control)
    if isinstance(data, FailureData):
        _refuse_path_options(settings)
    if isinstance(data, AgeingData):
        data = choose_readings_or_crossings(data, settings.retention, settings.limit)
    if isinstance(data, AgeingData):
        return conclude(data, settings, _run_methods(data, settings, hours).values(), control)
    if isinstance(data, FailureData):
        end = settings.retention, settings.limit
        data = Endurance.measured(data, *end, distribution=settings.distribution)
    if data.failures:
        return rate_and_check(_analyse_failures(data, settings, hours, control))
    chosen = Recommendation(
        "traditional" if data.line else None, "The lives were supplied, without their specimens."
    )
    return rate_and_check(Analysis(data.name, settings, hours, data, {}, chosen, control=control))


def _refuse_path_options(settings: Settings) -> None:
    """Times to failure have no degradation path, so its options would be passed over."""
    if unused := [name for name in ("method", *MODEL_OPTIONS) if name in settings.changed()]:
        raise InputError(
            f"Times to failure have one method, and no path. Leave out {flags(unused)}."
        )


def _analyse_failures(
    material: Endurance, settings: Settings, hours: float, control: Control | None = None
) -> Analysis:
    """Ask the regression, which is the only method for times to failure, for its index."""
    if settings.service_humidity is not None:
        raise InputError(
            "Times to failure are fitted against temperature alone. Leave out --service-humidity."
        )
    method, fit = material.method, material.life_fit
    result = MethodResult(method, fit, reason=material.reason)
    chosen = Recommendation(None, "No method gave an index.")
    if fit:
        try:
            index = replace(fit.thermal_index(target_hours=hours), oven_sd=settings.oven_sd)
            how = IntervalOptions(settings.interval, settings.seed, settings.oven_sd)
            result = MethodResult(method, fit, index, interval_options=how)
            chosen = Recommendation(method, "It is the method for times to failure.")
        except NoIndexError as error:
            result = replace(result, reason=Reason.of(error))
    results = {method: result}
    return Analysis(material.name, settings, hours, material, results, chosen, control=control)


def conclude(
    data: AgeingData,
    settings: Settings,
    results: Iterable[MethodResult],
    control: Control | None = None,
) -> Analysis:
    """Recommend a method, rate, and run the checks."""
    by_method = {result.method: result for result in results}
    endurance = Endurance.measured(data, settings.retention, settings.limit)
    hours, chosen = settings.headline_hours(control), recommend(by_method)
    return rate_and_check(
        Analysis(data.name, settings, hours, endurance, by_method, chosen, control=control)
    )


def estimate(
    method: str, data: AgeingData, settings: Settings, hours: float | None = None
) -> MethodResult:
    """Fit, and ask for the index at `hours`."""
    settings.specification().acceleration.require_suited(data.batches)
    fit, hours = None, hours or settings.headline_hours()
    try:
        fit = fit_method(method, data.for_end_point(settings.limit), settings.specification())
        index = fit.thermal_index(settings.retention, hours, limit=settings.limit)
    except NoIndexError as error:
        return MethodResult(method, fit, reason=Reason.of(error))
    index = replace(index, oven_sd=settings.oven_sd)
    kind = settings.interval if method == "parametric" else None
    return MethodResult(
        method, fit, index, interval_options=IntervalOptions(kind, settings.seed, settings.oven_sd)
    )


# The rating and the checks


def rate_and_check(analysis: Analysis) -> Analysis:
    """Return the analysis with its rating assigned and its checks run."""
    settings, control = analysis.settings, analysis.control
    if settings.standard:
        how = (settings.rules, settings.seed, settings.oven_sd, settings.deviations)
        rating = rate(settings.standard, analysis.endurance, control, *how)
        analysis = replace(analysis, rating=rating)
    own = _make_context(
        analysis, _choose_figure(analysis), _describe_headline(analysis, of_control=False)
    )
    checks = run_checks(own)
    if control:
        checks += map(_mark_as_control, run_checks(_make_control_context(analysis, control)))
    # One slip can be the cause of all the rest, in either material.
    checks.sort(key=lambda check: not (check.status == "caution" and check.code in _SLIPS))
    if analysis.rating:
        analysis = replace(analysis, rating=_unsettle(analysis.rating, checks))
    checks = [*_check_headline(analysis), *checks]
    return replace(analysis, checks=Checks(checks), paths=own.paths, without_oven=own.without_oven)


def _unsettle(rating: Rating, checks: list[Check]) -> Rating:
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


def _check_headline(analysis: Analysis) -> list[Check]:
    """The findings about the headline itself, which come first."""

    def caution(code: str, title: str, *parts: str) -> Check:
        reason = Reason.joined(parts)
        return Check(code, title, "caution", reason.fact, reason.remedy)

    checks, rating = [], analysis.rating
    if rating and rating.assigned is None:
        checks.append(caution("no_rating", "Rating", rating.reason))
    if rating and rating.provisional:
        checks.append(
            caution("provisional", "Rating", "The rating is provisional.", *rating.provisional)
        )
    if analysis.endurance.specimens and analysis.recommended is None:
        checks.append(caution("no_index", "Index", analysis.headline.reason))
    return checks


def _choose_figure(analysis: Analysis) -> CheckedFigure | None:
    top = analysis.headline
    if top.method is None or analysis.calculated is None:
        return None
    noun = "rating" if analysis.rating else "index"
    return CheckedFigure(noun, top.method, analysis.calculated, analysis.hours, top.interval)


def _describe_headline(analysis: Analysis, *, of_control: bool) -> HeadlineFigure:
    if analysis.rating:
        rate_again = partial(_rate_again, analysis, analysis.rating, of_control)
        return HeadlineFigure(
            "calculated rating",
            analysis.calculated,
            rate_again,
            analysis.shown,
            analysis.rating.step,
        )
    index = analysis.leading.index if analysis.leading else None
    refit = partial(refit_index, index) if index else lambda _: None
    return HeadlineFigure("index", analysis.calculated, refit, analysis.shown)


def _rate_again(
    analysis: Analysis, rating: Rating, of_control: bool, data: AgeingData | FailureData
) -> float | None:
    """The calculated rating, with other specimens for one of the two materials."""
    candidate, control = analysis.endurance, analysis.control
    if control and of_control:
        control = replace(control, endurance=control.endurance.refit(data))
    else:
        candidate = candidate.refit(data)
    return calculated_rating(rating.standard, candidate, control, rating.rules)


def _make_context(
    analysis: Analysis,
    figure: CheckedFigure | None,
    headline: HeadlineFigure,
    *,
    is_control: bool = False,
) -> Context:
    settings = analysis.settings
    return Context(
        data=analysis.data,
        lives=analysis.endurance.lives,
        results=analysis.results,
        by_likelihood=_choose_likelihood_result(analysis),
        figure=figure,
        headline=headline,
        errors=_suit_errors(settings, analysis.data).errors,
        oven_sd=OvenAllowance.from_sd(settings.oven_sd).sd,
        service_celsius=settings.service_celsius,
        is_control=is_control,
        failures=analysis.failures,
    )


def _choose_likelihood_result(analysis: Analysis) -> MethodResult | None:
    """Asking for the traditional method alone must not give a cleaner page."""
    results, chosen = analysis.results, analysis.recommendation.method
    if analysis.data and list(results) == ["traditional"]:
        settings = _suit_errors(analysis.settings.replace(method="all"), analysis.data)
        results = _run_methods(analysis.data, settings, analysis.hours)
        chosen = recommend(results).method
    fit = choose_diagnostic_fit(results, chosen)
    return results[fit.method] if fit else None


def _suit_errors(settings: Settings, data: AgeingData | None) -> Settings:
    """A fit that is made only for the checks must not refuse the data."""
    return settings if data is None or allows_lognormal(data) else settings.replace(errors="normal")


def _run_methods(data: AgeingData, settings: Settings, hours: float) -> dict[str, MethodResult]:
    return {method: estimate(method, data, settings, hours) for method in settings.methods}


def _make_control_context(analysis: Analysis, control: Control) -> Context:
    """The control is analysed as the candidate was, at its own end point. What is judged is its
    own line's index at the rating's time."""
    material, hours = control.endurance, max(analysis.hours, 1.0)
    retention, limit = material.end_point.as_asked
    settings, results = analysis.settings.replace(retention=retention, limit=limit), {}
    if material.data:
        settings = _suit_errors(settings, material.data)
        results = _run_methods(material.data, settings, hours)
    own = Analysis(material.name, settings, hours, material, results, recommend(results))
    if material.failures:
        own = _analyse_failures(material, Settings(oven_sd=settings.oven_sd), hours)
    figure = None
    if material.line and (celsius := material.line.celsius_at(hours)) < math.inf:
        interval = own.leading.interval if own.leading else None
        figure = CheckedFigure("index", material.method, celsius, hours, interval)
    return _make_context(
        own, figure, _describe_headline(analysis, of_control=True), is_control=True
    )


def _mark_as_control(check: Check) -> Check:
    title = f"Control: {check.title.lower().replace('arrhenius', 'Arrhenius')}"
    return replace(check, title=title, fact=f"Control: {check.fact}", control=True)
