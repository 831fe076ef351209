"""Lives and comparisons as results.json. Keys may be added, but never renamed or removed."""

from collections.abc import Iterable, Mapping

from addt_kit.analysis.analysis import Analysis
from addt_kit.analysis.basis import reached_end_point
from addt_kit.analysis.comparison import Difference, Material, MaterialComparison
from addt_kit.analysis.life import ServiceLife
from addt_kit.analysis.results_json import bounds_record, by_number, data_record, warning_record
from addt_kit.errors import Reason
from addt_kit.formatting import as_given
from addt_kit.models.fit import ThermalIndex
from addt_kit.models.humidity import humid_law
from addt_kit.models.intervals import Interval
from addt_kit.strict_json import SCHEMA, Json, plain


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
    analyses = list(map(_record_life, lives))
    return plain({"schema": SCHEMA, "governing": governing, "analyses": analyses})


def comparison_results(comparison: MaterialComparison) -> Json:
    """What ``addt compare --json`` prints.

    Parameters
    ----------
    comparison : MaterialComparison
        What `compare_materials` returns.
    """
    ranking = enumerate(comparison.materials, 1)
    return plain(
        {
            "schema": SCHEMA,
            "reference": comparison.reference,
            "target_hours": comparison.hours,
            "service_humidity": comparison.materials[0].analysis.settings.service_humidity,
            "margin": comparison.margin,
            "separate_ovens": comparison.separate_ovens,
            "ranking": [_record_material(material, rank) for rank, material in ranking],
            "comparisons": list(map(_record_difference, comparison.differences.values())),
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
    data = analysis.data
    return {
        "property": analysis.subject.property or (data.response_name if data else None),
        "retention": analysis.end_point.retention,
        "limit": analysis.settings.limit,
        "method": index.method if index else None,
        "activation_ev": index.line.activation_ev if index else None,
        "line": _record_line(index, analysis.settings.oven_sd) if index else None,
        "data": data_record(data) if data else None,
    }


def _record_line(index: ThermalIndex, oven_sd: float | None) -> Json:
    law, ovens = humid_law(index.fit), index.oven_error(oven_sd).allowance
    return {
        "label": index.fit.label,
        "humidity_law": law.law if law else None,
        "beta0": index.line.beta0,
        "beta1": index.line.beta1,
        "oven_error": {"oven_sd": ovens.sd, "assumed": ovens.assumed, "used_sd": ovens.used_sd},
    }


def _record_life(life: ServiceLife) -> Json:
    analysis, exposure = life.analysis, life.exposure
    return {
        "name": analysis.name,
        "life": _record_interval(life.life, "hours"),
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
        "reached_end_point": reached_end_point(analysis),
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
    if not (life.superposition and life.cool_end_life):
        return None
    return {
        "activation_ev": life.superposition.cool_end_ev,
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
    result = material.result
    index = result.index if result else None
    return {
        "name": material.name,
        "rank": rank if result else None,
        **_record_interval(result.interval if result else None, "ti"),
        "kelvin_below_ovens": index.fit.data.ovens[0] - index.celsius if index else None,
        "reason": material.reason or None,
        **_record_basis(material.analysis, index),
    }


def _record_difference(gap: Difference) -> Json:
    return {
        "name": gap.name,
        **_record_interval(gap.celsius, "difference"),
        "verdict": gap.verdict,
        "finding": gap.finding,
        "no_worse": gap.no_worse,
        "equivalence": gap.equivalence and _record_interval(gap.equivalence, "difference"),
        "life_ratios": _record_intervals(gap.life_ratios, "ratio"),
        "service_life_ratios": _record_intervals(gap.service_ratios, "ratio"),
    }
