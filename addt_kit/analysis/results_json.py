"""Analyses as the JSON of results.json. Keys may be added, but never renamed or removed."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from addt_kit.analysis.analysis import Analysis, Subject
from addt_kit.analysis.ratings_by_class import rating_rows
from addt_kit.analysis.straight_line import StraightLine
from addt_kit.checks import Check
from addt_kit.data.dataset import AgeingData
from addt_kit.models.arrhenius import ArrheniusLine
from addt_kit.models.choice import MethodResult
from addt_kit.models.fit import Fit
from addt_kit.models.humidity import HumidityEffect
from addt_kit.models.intervals import Interval
from addt_kit.models.likelihood import LikelihoodFit
from addt_kit.models.parametric import ParametricFit
from addt_kit.standards.endurance import Control, Endurance
from addt_kit.standards.rating import Rating
from addt_kit.strict_json import SCHEMA, Json, plain


def results_of(analyses: Iterable[Analysis]) -> Json:
    """Analyses, as results.json holds them.

    Parameters
    ----------
    analyses : iterable of Analysis
        In the order of the report.
    """
    analyses = list(analyses)
    records = list(map(_analysis, analyses))
    return plain({"schema": SCHEMA, "analyses": records, "by_class": _by_class(analyses)})


def _by_class(analyses: list[Analysis]) -> list[Json]:
    """A row for each material and thickness, which names the analysis that governs each class."""
    return [
        {
            "material": row.material,
            "thickness": row.thickness,
            "governing": {name: analysis.name for name, analysis in row.governing.items()},
            "provisional": sorted(row.provisional),
        }
        for row in rating_rows(analyses)
    ]


def by_number(values: Mapping[float, Any]) -> Json:
    return {f"{key:.10g}": value for key, value in values.items()}


def bounds_record(interval: Interval) -> Json:
    return {"lower": interval.lower, "upper": interval.upper}


def _limits(interval: Interval | None) -> Json:
    if interval is None:
        return {"lower": None, "upper": None, "with_ovens": None, "without_ovens": None}
    how = {name: getattr(interval, name) for name in ("level", "method", "note", "failed")}
    error = interval.monte_carlo_error
    return {
        **bounds_record(interval),
        "interval": how | {"monte_carlo_error": error},
        "with_ovens": _with_ovens(interval),
        "without_ovens": bounds_record(interval.without_ovens),
    }


def _with_ovens(interval: Interval) -> Json | None:
    if not (ovens := interval.ovens):
        return None
    allowance = {"oven_sd": ovens.sd, "assumed": ovens.assumed, "used_sd": ovens.used_sd}
    return allowance | bounds_record(interval)


def _estimates(intervals: Mapping[float, Interval], name: str) -> Json:
    return by_number({key: {name: i.estimate} | _limits(i) for key, i in intervals.items()})


def _line(line: ArrheniusLine) -> Json:
    energy = {"activation_ev": line.activation_ev}
    return asdict(line) | energy | {"activation_kj_per_mol": line.activation_kj_per_mol}


def data_record(data: AgeingData) -> Json:
    origin = data.origin
    return {
        "specimens": data.specimens,
        "batches": len(data.batches),
        "censored": int(data.censored.sum()),
        "ovens": data.ovens.tolist(),
        "response": data.response_name,
        "unit": data.response_unit,
        "baseline": data.baseline,
        "simulated": origin.simulated,
        "file": origin.file,
        "sheet": origin.sheet,
        "notes": origin.notes,
        "missing": [asdict(each) for each in origin.omitted],
        "excluded": [asdict(each) for each in origin.excluded],
    }


def initial_value(data: AgeingData, fit: Fit | None = None) -> float | None:
    """What 100 % stands for. None where the property starts too near zero to be a share of."""
    initial = data.baseline or (fit.initial if isinstance(fit, LikelihoodFit) else data.unaged_mean)
    return initial if initial and initial > 0.1 * np.abs(data.batches.mean).max() else None


def batch_records(data: AgeingData) -> list[Json]:
    """Return each batch's conditions and statistics. The unaged one has no temperature."""
    batches, initial = data.batches, initial_value(data)
    unknown = np.full(len(batches), np.nan)
    columns = {
        "celsius": batches.celsius,
        "humidity": unknown if batches.humidity is None else batches.humidity,
        "hours": batches.hours,
        "specimens": batches.size,
        "mean": batches.mean,
        "sd": batches.sd,
        "retained_percent": 100 * batches.mean / initial if initial else unknown,
    }
    rows = zip(*plain(columns).values(), strict=True)
    return [dict(zip(columns, row, strict=True)) for row in rows]


def _cubics(material: Endurance) -> Json:
    """Each oven's polynomial in thousands of hours, from the constant up, with its R²."""
    fit, data = material.fit, material.data
    if not (fit and data) or (fit.data.unaged_mean is None and data.baseline is None):
        return {}
    cubics = {}
    for number, scaled in enumerate(fit.solver @ fit.points):
        own = fit.member[number]
        means, fitted = fit.points[own], fit.powers[number, own] @ scaled
        coefficients = scaled / (fit.last_hours[number] / 1000) ** np.arange(4)
        scatter = np.var(means)
        cubics[fit.ovens[number]] = {
            "points": len(means),
            "coefficients": coefficients[: len(means)],
            "r_squared": 1 - np.mean((means - fitted) ** 2) / scatter if scatter else None,
        }
    return by_number(cubics)


def _ovens_short_of_end_point(material: Endurance) -> list[float]:
    """Those in which no batch has passed the end point."""
    data, fit = material.data, material.fit
    if not (data and fit and fit.direction and (initial := data.unaged_mean or data.baseline)):
        return []
    passed = fit.direction * (data.batches.mean - material.end_point.level(initial)) > 0
    return [c for c in data.ovens.tolist() if not passed[data.batches.celsius == c].any()]


def _ageing(material: Endurance) -> Json:
    """How a candidate or a control aged, as the traditional method sees it."""
    data, fit, end, cubics = material.data, material.fit, material.end_point, _cubics(material)
    pending = data.origin.pending if data else ()
    return {
        "retention": end.retention,
        "limit": end.limit,
        "batches": batch_records(data) if data else [],
        "cubics": cubics,
        "lives": by_number(material.lives),
        "line": _line(material.line) if material.line else None,
        "unused_ovens": by_number(fit.unused_ovens(end)) if fit and cubics else {},
        "short_of_end_point": _ovens_short_of_end_point(material),
        "pending": [{"celsius": pull.celsius, "specimens": pull.specimens} for pull in pending],
    }


def _method(result: MethodResult, analysis: Analysis) -> Json:
    fit, index = result.fit, result.index
    found: Json = {"ti": None, "reason": result.reason}
    if index and result.activation_ev:
        found = {"ti": index.celsius, **_limits(result.interval), "lower_limit": result.lower_limit}
        found["without_ovens"]["lower_limit"] = result.lower_limit_without_ovens
        found |= _line(index.line) | {"activation_ev_interval": list(result.activation_ev)}
        found |= {"threshold": index.threshold, "lives": by_number(index.lives)}
        found["activation_ev_with_ovens"] = _with_ovens(result.activation_ev)
        found["activation_ev_without_ovens"] = bounds_record(result.activation_ev.without_ovens)
        found["unused_ovens"] = by_number(index.fit.unused_ovens(index.end_point))
    if index and result.method == "traditional":
        line = analysis.endurance.interpolated.line
        found["interpolated"] = {
            "ti": line.celsius_at(analysis.hours) if line else None,
            "lives": by_number(analysis.endurance.interpolated_lives),
        }
    if fit:
        found |= fit.record()
    if isinstance(fit, LikelihoodFit):
        found["fixed_params"] = sorted(fit.fixed_params)
    if isinstance(fit, ParametricFit):
        found |= {"wald_se": index.standard_error} if index else {}
        found["paths"] = {
            each.path: {"ti": each.celsius, "aic": each.aic} for each in analysis.paths
        }
        found["without_oven"] = by_number(analysis.without_oven)
    return found


def _rating(rating: Rating, control: Control | None) -> Json:
    names = ("standard", "correlation_hours", "calculated", "assigned", "halving_interval")
    found = {name: getattr(rating, name) for name in names} | _limits(rating.interval)
    found |= {"reason": rating.reason or None, "provisional": bool(rating.provisional)}
    found |= {"provisional_reasons": rating.provisional, "control": None}
    added = ("provisional_facts", "interpolated", "supported", "spans_step")
    found |= {name: getattr(rating, name) for name in added}
    found["highest_spanned"] = _highest_spanned(rating)
    found["checklist"] = [
        asdict(item) | {"basis": item.basis} | ({"remedy": ""} if item.met else {})
        for item in rating.checklist
    ]
    if control:
        material = control.endurance
        found["control"] = {
            "name": material.name,
            "rti": control.rti,
            "life_hours": control.life_hours,
            "lives": by_number(material.lives),
            "supplied": material.data is None,
            "data": data_record(material.data) if material.data else None,
            "ageing": _ageing(material),
            **(_line(material.line) if material.line else {}),
        }
    return found


def _highest_spanned(rating: Rating) -> int | None:
    """The rating that the upper limit would earn."""
    if rating.assigned is None or not rating.interval or np.isinf(rating.interval.upper):
        return None
    return rating.step(rating.interval.upper)


def _straight_line(line: StraightLine | None) -> Json | None:
    if line is None:
        return None
    lower = by_number(line.with_lower_energy)
    return {
        "coolest_celsius": line.coolest_celsius,
        "kelvin": line.kelvin,
        "with_lower_energy": lower,
    }


def _humidity(result: MethodResult | None) -> Json | None:
    if not (effect := HumidityEffect.from_result(result)):
        return None
    return {
        "service_humidity": effect.law.service_humidity,
        "law": effect.law.law,
        "tested": effect.tested,
        "log_life_per_term": {"estimate": effect.slope.estimate} | _limits(effect.slope),
        "laws": {each.law: {"ti": each.celsius, "aic": each.aic} for each in effect.under_each_law},
        "index_at_humidity": _estimates(effect.index_at, "ti"),
    }


def subject_record(subject: Subject) -> Json:
    return {
        "material": subject.material or None,
        "property": subject.property or None,
        "class": subject.property_class or None,
        "thickness": subject.thickness or None,
    }


def warning_record(check: Check) -> Json:
    return {
        name: getattr(check, name)
        for name in ("code", "message", "fact", "remedy", "rows", "control")
    }


def _analysis(analysis: Analysis) -> Json:
    methods = {name: _method(result, analysis) for name, result in analysis.results.items()}
    material, top, data = analysis.endurance, analysis.headline, analysis.data
    if data is None:
        supplied: Json = {"ti": None, "reason": material.reason}
        if material.line:
            supplied = {"ti": material.line.celsius_at(analysis.hours), **_line(material.line)}
        supplied |= _limits(None) | {"lives": by_number(material.lives), "supplied": True}
        methods = {"traditional": supplied}
    headline: Json = {"label": top.label, "method": top.method, "ti": top.celsius}
    headline["reason"] = top.reason
    found = {
        "name": analysis.name,
        **subject_record(analysis.subject),
        "retention": analysis.end_point.retention,
        "limit": analysis.settings.limit,
        "target_hours": analysis.hours,
        "seed": analysis.settings.seed,
        "data": data_record(data) if data else {"specimens": None, "batches": None},
        "ageing": _ageing(material),
        "service_celsius": analysis.settings.service_celsius,
        "headline": headline | _limits(top.interval),
        "methods": methods,
        "recommended": analysis.recommendation.method,
        "recommended_because": analysis.recommendation.reason,
        "rating": _rating(analysis.rating, analysis.control) if analysis.rating else None,
        "warnings": list(map(warning_record, analysis.cautions)),
        "checks": [asdict(check) | {"message": check.message} for check in analysis.checks],
    }
    found["humidity"] = _humidity(analysis.results.get("parametric"))
    found["straight_line"] = _straight_line(analysis.straight_line)
    if readings := analysis.readings:
        found["readings_method"] = readings.method
        found["index_at_hours"] = _estimates(readings.index_at, "ti")
        found["life_at_celsius"] = _estimates(readings.life_at, "hours")
        found["acceleration_at_oven"] = _estimates(readings.acceleration, "factor")
    elif data is None and (line := material.line):
        lives = {c: {"hours": line.hours_at(c)} for c in analysis.settings.service_celsius}
        found |= {"readings_method": "traditional", "life_at_celsius": by_number(lives)}
    return found
