"""Results as the JSON of results.json. A new version may add keys, but never renamed or removed."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from addt_kit.analysis.analysis import Analysis, StraightLine, Subject, doubt_about_figure
from addt_kit.analysis.comparison import Difference, Material, MaterialComparison
from addt_kit.analysis.life import WORST_FIRST, ServiceLife, find_deciding
from addt_kit.analysis.study import group_by_class, list_lacking
from addt_kit.analysis.supplied import stated_end_point
from addt_kit.checks import Check
from addt_kit.data.dataset import AgeingData
from addt_kit.data.failures import FailureData
from addt_kit.errors import Reason
from addt_kit.formatting import as_given
from addt_kit.models.arrhenius import ArrheniusLine
from addt_kit.models.choice import MethodResult
from addt_kit.models.fit import Fit, ThermalIndex
from addt_kit.models.humidity import HumidityEffect, humid_law
from addt_kit.models.intervals import Interval, OvenAllowance
from addt_kit.models.life_regression import LifeFit
from addt_kit.models.likelihood import LikelihoodFit
from addt_kit.models.parametric import ParametricFit
from addt_kit.reading.tokens import label_key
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
    records = list(map(_record_analysis, analyses))
    return plain({"schema": SCHEMA, "analyses": records, "by_class": _record_classes(analyses)})


def _record_classes(analyses: list[Analysis]) -> list[Json]:
    """A row for each material and thickness. The lowest result in each class governs it."""
    rows: dict[tuple[str, str], Json] = {}
    for members in group_by_class(analyses):
        subject = members[0].subject
        names = {"material": subject.material, "thickness": subject.thickness}
        key = subject.material, label_key(subject.thickness)
        row = rows.setdefault(key, names | {"governing": {}, "provisional": []})
        row["governing"][subject.property_class] = min(members, key=_severity).name
        if any(member.rating and member.rating.provisional for member in members):
            row["provisional"] = sorted([*row["provisional"], subject.property_class])
    return list(rows.values())


def _severity(analysis: Analysis) -> float:
    """A property without a result leaves its class unrated, since it might be the weakest."""
    if analysis.headline.celsius is None:
        return -math.inf
    return (analysis.rating and analysis.rating.calculated) or analysis.headline.celsius


def by_number(values: Mapping[float, Any]) -> Json:
    return {f"{key:.10g}": value for key, value in values.items()}


def bounds_record(interval: Interval) -> Json:
    return {"lower": interval.lower, "upper": interval.upper}


def _record_limits(interval: Interval | None) -> Json:
    if interval is None:
        return {"lower": None, "upper": None, "with_ovens": None, "without_ovens": None}
    how = {name: getattr(interval, name) for name in ("level", "method", "note", "failed")}
    error = interval.monte_carlo_error
    return {
        **bounds_record(interval),
        "interval": how | {"monte_carlo_error": error},
        "with_ovens": _record_oven_error(interval),
        "without_ovens": bounds_record(interval.without_ovens),
    }


def allowance_record(ovens: OvenAllowance) -> Json:
    return {"oven_sd": ovens.sd, "assumed": ovens.assumed, "used_sd": ovens.used_sd}


def _record_oven_error(interval: Interval) -> Json | None:
    return allowance_record(interval.ovens) | bounds_record(interval) if interval.ovens else None


def _record_estimates(intervals: Mapping[float, Interval], name: str) -> Json:
    return by_number({key: {name: i.estimate} | _record_limits(i) for key, i in intervals.items()})


def _record_arrhenius(line: ArrheniusLine) -> Json:
    energy = {"activation_ev": line.activation_ev}
    return asdict(line) | energy | {"activation_kj_per_mol": line.activation_kj_per_mol}


def _record_counts(data: AgeingData | FailureData) -> Json:
    if isinstance(data, AgeingData):
        counts: Json = {"batches": len(data.batches), "censored": int(data.censored.sum())}
        return counts | _record_readings(data if data.repeated else None)
    running = data.specimens - data.failures
    counts = {"batches": None, "censored": running, "failures": data.failures, "running": running}
    return counts | _record_readings(data.readings)


def _record_readings(data: AgeingData | None) -> Json:
    if not (data and data.repeats):
        return {}
    own = data.baseline is None and data.repeats.have_first_readings
    return {"readings": len(data), "own_initial_values": own}


def data_record(data: AgeingData | FailureData) -> Json:
    origin = data.origin
    return {
        "specimens": data.specimens,
        **_record_counts(data),
        "ovens": data.ovens.tolist(),
        "response": data.response_name,
        "unit": data.response_unit,
        "baseline": data.baseline if isinstance(data, AgeingData) else None,
        "simulated": origin.simulated,
        "file": origin.file,
        "sheet": origin.sheet,
        "notes": origin.notes,
        "missing": [asdict(specimen) for specimen in origin.omitted],
        "excluded": [asdict(specimen) for specimen in origin.excluded],
    }


def initial_value(data: AgeingData, fit: Fit | None = None) -> float | None:
    """What 100 % stands for. None where the property starts too near zero to be a share of."""
    initial = data.baseline or (fit.initial if isinstance(fit, LikelihoodFit) else data.unaged_mean)
    return initial if initial and initial > 0.1 * np.abs(data.batches.mean).max() else None


def batch_records(data: AgeingData) -> list[Json]:
    """Return each batch's conditions and statistics. The unaged one has no temperature."""
    batches, judged = data.batches, data.for_end_point(None)
    initial = initial_value(judged)
    unknown = np.full(len(batches), np.nan)
    columns = {
        "celsius": batches.celsius,
        "humidity": unknown if batches.humidity is None else batches.humidity,
        "hours": batches.hours,
        "specimens": batches.size,
        "mean": batches.mean,
        "sd": batches.sd,
        "retained_percent": 100 * judged.batches.mean / initial if initial else unknown,
    }
    rows = zip(*plain(columns).values(), strict=True)
    return [dict(zip(columns, row, strict=True)) for row in rows]


def _record_cubics(material: Endurance) -> Json:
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
    if not (data and fit and fit.direction and (data.unaged_mean or data.baseline)):
        return []
    passed, ovens = fit.batches_past(material.end_point), fit.data.batches.celsius
    return [celsius for celsius in data.ovens.tolist() if not passed[ovens == celsius].any()]


def _record_ovens(material: Endurance, data: FailureData) -> list[Json]:
    """Each oven's failures, with its own median beside the line's."""
    medians = material.life_fit.medians if material.life_fit else material.lives
    failures = data.count_by_oven(data.failed)
    return [
        {
            "celsius": celsius,
            "specimens": specimens,
            "failures": failures[celsius],
            "running": specimens - failures[celsius],
            "longest_hours": data.hours[data.celsius == celsius].max(),
            "median_hours": medians.get(celsius),
            "median_reached": celsius in material.lives,
            "line_hours": material.line.hours_at(celsius) if material.line else None,
        }
        for celsius, specimens in data.count_by_oven().items()
    ]


def _record_ageing(material: Endurance) -> Json:
    """How a candidate or a control aged, as the traditional method sees it."""
    data, fit, end = material.data, material.fit, material.end_point
    cubics = _record_cubics(material)
    pending = data.origin.pending if data else ()
    ovens = {"ovens": _record_ovens(material, material.failures)} if material.failures else {}
    if material.failures and material.readings:
        ovens["crossings"] = material.failures.records()
    return ovens | {
        "retention": end.retention,
        "limit": end.limit,
        "batches": batch_records(data) if data else [],
        "cubics": cubics,
        "lives": by_number(material.lives),
        "line": _record_arrhenius(material.line) if material.line else None,
        "unused_ovens": by_number(fit.unused_ovens(end)) if fit and cubics else {},
        "short_of_end_point": _ovens_short_of_end_point(material),
        "pending": [{"celsius": pull.celsius, "specimens": pull.specimens} for pull in pending],
    }


def _record_method(result: MethodResult, analysis: Analysis) -> Json:
    fit, index = result.fit, result.index
    record: Json = {"ti": None, "reason": result.reason}
    if index and result.activation_ev:
        record = {
            "ti": index.celsius,
            **_record_limits(result.interval),
            "lower_limit": result.lower_limit,
        }
        record["without_ovens"]["lower_limit"] = result.lower_limit_without_ovens
        record |= _record_arrhenius(index.line) | {
            "activation_ev_interval": list(result.activation_ev)
        }
        record |= {"threshold": index.threshold, "lives": by_number(index.lives)}
        record["activation_ev_with_ovens"] = _record_oven_error(result.activation_ev)
        record["activation_ev_without_ovens"] = bounds_record(result.activation_ev.without_ovens)
        record["unused_ovens"] = by_number(index.fit.unused_ovens(index.end_point))
    if index and result.method == "traditional":
        line = analysis.endurance.interpolated.line
        record["interpolated"] = {
            "ti": line.celsius_at(analysis.hours) if line else None,
            "lives": by_number(analysis.endurance.interpolated_lives),
        }
    if fit:
        record |= fit.record()
    if isinstance(fit, LikelihoodFit):
        record["fixed_params"] = sorted(fit.fixed_params)
    if isinstance(fit, ParametricFit):
        record |= {"wald_se": index.standard_error} if index else {}
        record["paths"] = {
            refit.path: {"ti": refit.celsius, "aic": refit.aic} for refit in analysis.paths
        }
        record["without_oven"] = by_number(analysis.without_oven)
    return record


def _record_rating(rating: Rating, control: Control | None) -> Json:
    names = ("standard", "correlation_hours", "calculated", "assigned", "halving_interval")
    record = {name: getattr(rating, name) for name in names} | _record_limits(rating.interval)
    record |= {"reason": rating.reason or None, "provisional": bool(rating.provisional)}
    record |= {"provisional_reasons": rating.provisional, "control": None}
    added = ("provisional_facts", "interpolated", "supported", "spans_step")
    record |= {name: getattr(rating, name) for name in added}
    record["highest_spanned"] = _highest_spanned(rating)
    record["checklist"] = [
        asdict(item) | {"basis": item.basis} | ({"remedy": ""} if item.met else {})
        for item in rating.checklist
    ]
    if control:
        material = control.endurance
        record["control"] = {
            "name": material.name,
            "rti": control.rti,
            "life_hours": control.life_hours,
            "lives": by_number(material.lives),
            "kind": material.kind,
            "supplied": material.is_supplied,
            "data": data_record(material.specimens) if material.specimens else None,
            "ageing": _record_ageing(material),
            **(_record_arrhenius(material.line) if material.line else {}),
        }
    return record


def _highest_spanned(rating: Rating) -> int | None:
    """The rating that the upper limit would earn."""
    if rating.assigned is None or not rating.interval or np.isinf(rating.interval.upper):
        return None
    return rating.step(rating.interval.upper)


def _record_straight_line(line: StraightLine | None) -> Json | None:
    if line is None:
        return None
    lower = by_number(line.with_lower_energy)
    return {
        "coolest_celsius": line.coolest_celsius,
        "kelvin": line.kelvin,
        "with_lower_energy": lower,
    }


def _record_humidity_laws(result: MethodResult | None) -> Json | None:
    if not (effect := HumidityEffect.from_result(result)):
        return None
    return {
        "service_humidity": effect.law.service_humidity,
        "law": effect.law.law,
        "tested": effect.tested,
        "log_life_per_term": {"estimate": effect.slope.estimate} | _record_limits(effect.slope),
        "laws": {fit.law: {"ti": fit.celsius, "aic": fit.aic} for fit in effect.under_each_law},
        "index_at_humidity": _record_estimates(effect.index_at, "ti"),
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


def _record_analysis(analysis: Analysis) -> Json:
    methods = {name: _record_method(result, analysis) for name, result in analysis.results.items()}
    material, top, data = analysis.endurance, analysis.headline, analysis.endurance.specimens
    if data is None:
        supplied: Json = {"ti": None, "reason": material.reason}
        if material.line:
            supplied = {
                "ti": material.line.celsius_at(analysis.hours),
                **_record_arrhenius(material.line),
            }
        supplied |= _record_limits(None) | {"lives": by_number(material.lives), "supplied": True}
        methods = {"traditional": supplied}
    headline: Json = {"label": top.label, "method": top.method, "ti": top.celsius}
    headline["reason"] = top.reason
    record = {
        "name": analysis.name,
        "kind": analysis.kind,
        **subject_record(analysis.subject),
        "retention": analysis.end_point.retention,
        "limit": analysis.end_point.limit if analysis.failures else analysis.settings.limit,
        "target_hours": analysis.hours,
        "seed": analysis.settings.seed,
        "data": data_record(data) if data else {"specimens": None, "batches": None},
        "ageing": _record_ageing(material),
        "service_celsius": analysis.settings.service_celsius,
        "headline": headline | _record_limits(top.interval),
        "methods": methods,
        "recommended": analysis.recommendation.method,
        "recommended_because": analysis.recommendation.reason,
        "rating": _record_rating(analysis.rating, analysis.control) if analysis.rating else None,
        "warnings": list(map(warning_record, analysis.cautions)),
        "checks": [asdict(check) | {"message": check.message} for check in analysis.checks],
    }
    record["humidity"] = _record_humidity_laws(analysis.results.get("parametric"))
    record["straight_line"] = _record_straight_line(analysis.straight_line)
    if readings := analysis.readings:
        record["readings_method"] = readings.method
        record["index_at_hours"] = _record_estimates(readings.index_at, "ti")
        record["life_at_celsius"] = _record_estimates(readings.life_at, "hours")
        record["acceleration_at_oven"] = _record_estimates(readings.acceleration, "factor")
        if readings.b10_life_at:
            record["b10_life_at_celsius"] = _record_estimates(readings.b10_life_at, "hours")
    elif data is None and (line := material.line):
        lives = {c: {"hours": line.hours_at(c)} for c in analysis.settings.service_celsius}
        record |= {"readings_method": "traditional", "life_at_celsius": by_number(lives)}
    return record


# Lives and comparisons


def life_results(lives: Iterable[ServiceLife]) -> Json:
    """What ``addt life --json`` prints.

    Parameters
    ----------
    lives : iterable of ServiceLife
        Each becomes an entry of "analyses".
    """
    lives = list(lives)
    hours = {life.analysis.name: life.life.estimate for life in lives if life.life}
    governing = min(hours, key=hours.__getitem__, default=None)
    deciding, materials = find_deciding(lives), list(_judge_materials(lives))
    verdicts = (material["requirement"] for material in materials)
    return plain(
        {
            "schema": SCHEMA,
            "requirement": min(verdicts, key=WORST_FIRST.index, default=None),
            "deciding": deciding and deciding.analysis.name,
            "materials": materials,
            "governing": governing,
            "analyses": list(map(_record_life, lives)),
        }
    )


def _judge_materials(lives: list[ServiceLife]) -> Iterable[Json]:
    """A material meets no requirement while it lacks a property that the others were tested for."""
    subjects = [life.analysis.subject for life in lives]
    for name in dict.fromkeys(subject.material for subject in subjects):
        if own := find_deciding([life for life in lives if life.analysis.subject.material == name]):
            lacking = list_lacking(name, subjects) if own.requirement == "met" else []
            yield {
                "name": name,
                "requirement": "undecided" if lacking else own.requirement or "undecided",
                "deciding": own.analysis.name,
                **({"lacking": lacking} if lacking else {}),
            }


def comparison_results(comparison: MaterialComparison) -> Json:
    """What ``addt compare --json`` prints.

    Parameters
    ----------
    comparison : MaterialComparison
        What `compare_materials` returns.
    """
    by_property = comparison.by_property
    ranking = [
        _record_material(material, rank)
        for like in by_property.values()
        for rank, material in enumerate(like.materials, 1)
    ]
    tested = {entry["name"]: entry["property"] for entry in ranking}
    gaps = [_record_difference(gap, tested[gap.name]) for gap in comparison.gaps]
    deciding = [_record_difference(g, tested[g.name]) for g in comparison.differences.values()]
    keys = ("name", "verdict", "finding", "no_worse", "property")
    life = comparison.service
    return plain(
        {
            "schema": SCHEMA,
            "reference": comparison.reference,
            "verdicts": [{key: gap[key] for key in keys} for gap in deciding],
            "properties": [name or tested[comparison.reference] for name in by_property],
            "target_hours": comparison.hours,
            "service": life
            and {
                "conditions": life.conditions,
                "steps": [
                    {
                        key: getattr(band, key)
                        for key in ("coolest", "hottest", "humidity", "time_share")
                    }
                    for band in life.bands
                ],
            },
            "service_humidity": comparison.materials[0].analysis.settings.service_humidity,
            "margin": comparison.margin,
            "least_life_ratio": comparison.least_life_ratio,
            "life_margin": comparison.life_margin,
            "band": comparison.band,
            "separate_ovens": comparison.separate_ovens,
            "ranking": ranking,
            "comparisons": gaps,
            "crossings": [crossing._asdict() for crossing in comparison.crossings],
            "warnings": list(map(warning_record, comparison.cautions)),
        }
    )


def _record_interval(interval: Interval | None, name: str) -> Json:
    """Return the estimate under `name`, with its limits and the oven error that they allow for."""
    if interval is None:
        return {name: None, "lower": None, "upper": None}
    record: Json = {name: interval.estimate, **bounds_record(interval), "level": interval.level}
    if ovens := interval.ovens:
        record |= {"oven_sd": ovens.sd, "used_sd": ovens.used_sd}
        record["without_ovens"] = bounds_record(interval.without_ovens)
    return record


def _record_intervals(intervals: Mapping[float, Interval], name: str) -> Json:
    return by_number({key: _record_interval(value, name) for key, value in intervals.items()})


def _record_basis(analysis: Analysis, index: ThermalIndex | None) -> Json:
    """Return what a life or a rank rests on: the data, the end point and the line."""
    data, end = analysis.endurance.specimens, stated_end_point(analysis)
    return {
        "kind": analysis.kind,
        "property": analysis.subject.property or (data.response_name if data else None),
        "retention": end.retention if end else None,
        "limit": analysis.settings.limit,
        "method": index.method if index else None,
        "activation_ev": index.line.activation_ev if index else None,
        "line": _record_line(index, analysis.settings.oven_sd) if index else None,
        "doubt": doubt_about_figure(analysis) if index else None,
        "oven_lives": [] if analysis.data else _record_oven_lives(analysis.endurance),
        "data": data_record(data) if data else None,
    }


def _record_oven_lives(material: Endurance) -> list[Json]:
    """Return each oven's own life, supplied or a median, beside that on the line."""
    line = material.line
    return [
        {"celsius": celsius, "hours": hours, "line_hours": line.hours_at(celsius) if line else None}
        for celsius, hours in material.lives.items()
    ]


def _record_line(index: ThermalIndex, oven_sd: float | None) -> Json:
    law, ovens = humid_law(index.fit), index.oven_error(oven_sd).allowance
    return {
        "label": index.fit.label,
        "humidity_law": law.law if law else None,
        "beta0": index.line.beta0,
        "beta1": index.line.beta1,
        **({"sigma": index.fit.sigma} if isinstance(index.fit, LifeFit) else {}),
        "oven_error": allowance_record(ovens),
    }


def _record_life(life: ServiceLife) -> Json:
    analysis, exposure = life.analysis, life.exposure
    return {
        "name": analysis.name,
        "material": analysis.subject.material,
        "life": _record_interval(life.life, "hours"),
        "fraction": life.fraction,
        "noun": life.noun,
        "conditions": life.conditions,
        "service": _record_service(life),
        "reason": life.reason or None,
        "equivalent_celsius": life.equivalent_celsius,
        "service_humidity": analysis.settings.service_humidity,
        "profile": [band._asdict() for band in life.bands],
        "profile_hours": life.profile.hours,
        "profile_notes": life.profile.notes,
        "required_hours": life.required_hours,
        "requirement": life.requirement,
        "undecided_because": life.undecided_because,
        "property_left": _record_property_left(life),
        "oven_tests": [
            chamber._asdict() | _record_interval(hours, "hours")
            for chamber, hours in life.oven_tests.items()
        ],
        "extrapolation": _record_extrapolation(life),
        "shift_factors": _record_intervals(life.shift_factors, "factor"),
        "superposition": _record_superposition(life),
        "cool_end": _record_cool_end(life),
        "life_if_energy_lower": {
            as_given(100 * cut): hours for cut, hours in life.if_energy_lower.items()
        },
        "humidity": _record_humidity(life),
        "life_by_humidity_law": life.under_each_law,
        **_record_basis(analysis, exposure.index if exposure else None),
        "warnings": list(map(warning_record, life.cautions)),
    }


def _record_service(life: ServiceLife) -> Json:
    """Return the hottest step, and the share of the life that one pass of the profile uses."""
    profile, humidity = life.profile, life.exposure.humidity if life.exposure else None
    return {
        "steps": len(profile),
        "celsius": profile.celsius[0],
        "humidity": None if humidity is None else humidity[0],
        "used_by_one_pass": (
            profile.hours / life.life.estimate if profile.hours and life.life else None
        ),
    }


def _record_property_left(life: ServiceLife) -> Json:
    left, exposure, analysis = life.property_left, life.exposure, life.analysis
    record = {"after_hours": life.horizon_hours} | _record_interval(left, "value")
    if not (left and exposure and analysis.data):
        return record
    fit, means = exposure.index.fit, analysis.data.batches.mean
    initial = analysis.data.baseline or fit.initial
    return record | {
        "statistic": "median" if analysis.settings.errors == "lognormal" else "mean",
        "share": left.estimate / initial if exposure.index.end_point.retention else None,
        "beyond_the_data": (fit.direction * (left.estimate - means) > 0).all(),
    }


def _record_extrapolation(life: ServiceLife) -> Json | None:
    for check in life.checks:
        if check.code == "extrapolation":
            return {"kelvin": check.statistic, "fact": check.fact, "status": check.status}
    return None


def _record_superposition(life: ServiceLife) -> Json:
    shifts = life.superposition
    return {
        "lives": by_number(shifts.fit.lives(shifts.end)) if shifts else {},
        "idle_ovens": list(shifts.idle_ovens) if shifts else [],
        "reason": Reason.joined([life.no_superposition]).fact or None,
    }


def _record_cool_end(life: ServiceLife) -> Json | None:
    if not life.cool_end_life:
        return None
    return {
        "activation_ev": life.cool_end_ev,
        "bends": life.bends,
        "shortens_life": life.shorter_by_cool_end is not None,
        "life": _record_interval(life.cool_end_life, "hours"),
    }


def _record_humidity(life: ServiceLife) -> Json | None:
    if not (effect := life.humidity_effect):
        return None
    service = life.exposure.humidity if life.exposure else None
    return {
        "law": effect.law.law,
        "log_life_per_term": _record_interval(effect.slope, "estimate"),
        "laws_must_agree": effect.cannot_tell_laws_apart(service),
    }


def _record_material(material: Material, rank: int) -> Json:
    result, life = material.result, material.service
    index = result.index if result else None
    basis = _record_basis(material.analysis, index)
    celsius = life.exposure.centre.celsius if life and life.exposure else material.figure
    return {
        "name": material.name,
        "short_name": material.label,
        "rank": rank if result else None,
        **_record_interval(result.interval if result and not life else None, "ti"),
        "life": life and _record_interval(life.life, "hours"),
        "kelvin_below_ovens": index.fit.line_ovens[0] - celsius if index else None,
        "reason": material.reason or None,
        **basis,
        "property": material.property_name or basis["property"],
        "doubt": material.doubt,
    }


def _record_difference(gap: Difference, only_property: str | None) -> Json:
    figure = "ratio" if gap.ratio else "difference"
    return {
        "name": gap.name,
        "property": gap.property_name or only_property,
        "lacking": gap.lacking,
        **_record_interval(gap.celsius, "difference"),
        "ratio": gap.ratio and _record_interval(gap.ratio, "ratio"),
        "verdict": gap.verdict,
        "finding": gap.finding,
        "no_worse": gap.no_worse,
        "equivalence": gap.equivalence and _record_interval(gap.equivalence, figure),
        "life_ratios": _record_intervals(gap.life_ratios, "ratio"),
        "service_life_ratios": _record_intervals(gap.service_ratios, "ratio"),
    }


# Stored results of an earlier schema


def migrate_results(results: Json) -> Json:
    """Return stored results in schema 2, where `lower` and `upper` include oven error.

    Nothing is computed or changed in place. A figure that was never stored has no key: 0.1.0 had
    no limits with oven error, and 0.2.0 none that was one-sided or of a shift factor.
    """
    if results.get("schema") != 1:
        return results
    migrated: Json = _migrate(results)
    for analysis in migrated.get("analyses", []):
        if "used_sd" in analysis.get("life", {}):
            for factor in analysis["shift_factors"].values():
                if factor["lower"] != factor["upper"]:  # the hottest oven's is 1 by definition
                    factor["without_ovens"] = {key: factor.pop(key) for key in ("lower", "upper")}
    if gaps := migrated.get("comparisons"):  # each was then the verdict on a material
        migrated["verdicts"] = [{key: gap[key] for key in ("name", "verdict")} for gap in gaps]
    return migrated | {"schema": 2}


def _migrate(value: Any) -> Any:
    if isinstance(value, list):
        return [_migrate(item) for item in value]
    if not isinstance(value, dict):
        return value
    entry = {key: _migrate(item) for key, item in value.items()}
    if "without_ovens" in entry:  # of a life or a comparison; it held any unexplained scatter too
        entry["used_sd"] = entry.pop("oven_sd")
    elif "interval" in entry and "lower" in entry:
        _migrate_limits(entry)
    elif "with_ovens" in entry and "lower" in entry:  # there is no interval
        entry["without_ovens"] = None
    return entry


def _migrate_limits(entry: Json) -> None:
    """A null `with_ovens` means that the ovens were stated to be exact, so the limits stand."""
    exact_ovens = "with_ovens" in entry and entry["with_ovens"] is None
    names = [name for name in ("lower", "upper", "lower_limit") if name in entry]
    entry["without_ovens"] = {name: entry[name] for name in names}
    if energy := entry.get("activation_ev_interval"):
        entry["activation_ev_without_ovens"] = {"lower": energy[0], "upper": energy[1]}
    if exact_ovens:
        return
    for name in (*names, "activation_ev_interval"):
        entry.pop(name, None)
    if wider := entry.get("with_ovens"):
        entry |= {"lower": wider["lower"], "upper": wider["upper"]}
    if wider := entry.get("activation_ev_with_ovens"):
        entry["activation_ev_interval"] = [wider["lower"], wider["upper"]]
