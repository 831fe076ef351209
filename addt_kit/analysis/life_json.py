"""Service lives as the JSON of results.json. Keys may be added, but never renamed or removed."""

from collections.abc import Iterable

from addt_kit.analysis.life import ServiceLife
from addt_kit.analysis.results_json import bounds_record, by_number, data_record, warning_record
from addt_kit.formatting import as_given
from addt_kit.models.intervals import Interval
from addt_kit.strict_json import SCHEMA, Json, plain


def limits_record(interval: Interval | None, name: str) -> Json:
    """The estimate under `name`, with its limits and the oven error that they allow for."""
    if interval is None:
        return {name: None, "lower": None, "upper": None}
    found: Json = {name: interval.estimate, **bounds_record(interval), "level": interval.level}
    if ovens := interval.ovens:
        found |= {"oven_sd": ovens.sd, "used_sd": ovens.used_sd}
        found["without_ovens"] = bounds_record(interval.without_ovens)
    return found


def _record(found: ServiceLife) -> Json:
    analysis, exposure, shifts = found.analysis, found.exposure, found.superposition
    cool_end = None
    if shifts and found.cool_end_life:
        life = limits_record(found.cool_end_life, "hours")
        cool_end = {"activation_ev": shifts.cool_end_ev, "bends": found.bends, "life": life}
    factors = {c: limits_record(factor, "factor") for c, factor in found.shift_factors.items()}
    return {
        "name": analysis.name,
        "life": limits_record(found.life, "hours"),
        "conditions": found.conditions,
        "reason": found.reason or None,
        "equivalent_celsius": found.equivalent_celsius,
        "service_humidity": analysis.settings.service_humidity,
        "method": exposure.index.method if exposure else None,
        "activation_ev": exposure.index.line.activation_ev if exposure else None,
        "retention": analysis.end_point.retention,
        "limit": analysis.settings.limit,
        "profile": [band._asdict() for band in found.bands],
        "profile_hours": found.profile.hours,
        "profile_notes": found.profile.notes,
        "required_hours": found.required_hours,
        "requirement": found.requirement,
        "property_left": {"after_hours": found.horizon_hours}
        | limits_record(found.property_left, "value"),
        "oven_tests": [
            chamber._asdict() | limits_record(hours, "hours")
            for chamber, hours in found.oven_tests.items()
        ],
        "shift_factors": by_number(factors),
        "cool_end": cool_end,
        "life_if_energy_lower": {
            as_given(100 * cut): hours for cut, hours in found.if_energy_lower.items()
        },
        "life_by_humidity_law": found.under_each_law,
        "data": data_record(analysis.data) if analysis.data else None,
        "warnings": list(map(warning_record, found.cautions)),
    }


def life_results(lives: Iterable[ServiceLife]) -> Json:
    """What ``addt life --json`` prints.

    Parameters
    ----------
    lives : iterable of ServiceLife
        Each becomes an entry of "analyses".

    Examples
    --------
    >>> import addt_kit as ak
    >>> found = ak.service_life(ak.datasets.example(), at=140, method="parametric")
    >>> ak.report.life_results([found])["analyses"][0]["conditions"]
    'at 140 °C'
    """
    return plain({"schema": SCHEMA, "analyses": list(map(_record, lives))})
