"""A comparison as the JSON of results.json. Keys may be added, but never renamed or removed."""

from collections.abc import Mapping

from addt_kit.analysis.comparison import Material, MaterialComparison
from addt_kit.analysis.life_json import limits_record
from addt_kit.analysis.results_json import by_number, data_record, warning_record
from addt_kit.models.intervals import Interval
from addt_kit.strict_json import SCHEMA, Json, plain


def _ratios(ratios: Mapping[float, Interval]) -> Json:
    return by_number({celsius: limits_record(each, "ratio") for celsius, each in ratios.items()})


def _ranking(rank: int, material: Material) -> Json:
    result, data = material.result, material.analysis.data
    return {
        "name": material.name,
        "rank": rank if result else None,
        **limits_record(result.interval if result else None, "ti"),
        "method": result.method if result else None,
        "activation_ev": material.index.line.activation_ev if result else None,
        "reason": material.reason or None,
        "data": data_record(data) if data else None,
    }


def comparison_results(found: MaterialComparison) -> Json:
    """What ``addt compare --json`` prints.

    Parameters
    ----------
    found : MaterialComparison
        What `compare_materials` returns.

    Examples
    --------
    >>> import addt_kit as ak
    >>> both = [ak.datasets.example(name) for name in ("control", "polyamide")]
    >>> found = ak.compare_materials(both, method="parametric")
    >>> ak.report.comparison_results(found)["reference"]
    'control'
    """
    comparisons = [
        {
            "name": each.name,
            **limits_record(each.celsius, "difference"),
            "verdict": each.verdict,
            "finding": each.finding,
            "no_worse": each.no_worse,
            "equivalence": each.equivalence and limits_record(each.equivalence, "difference"),
            "life_ratios": _ratios(each.life_ratios),
            "service_life_ratios": _ratios(each.service_ratios),
        }
        for each in found.differences.values()
    ]
    return plain(
        {
            "schema": SCHEMA,
            "reference": found.reference,
            "target_hours": found.hours,
            "service_humidity": found.materials[0].analysis.settings.service_humidity,
            "margin": found.margin,
            "separate_ovens": found.separate_ovens,
            "ranking": [_ranking(*each) for each in enumerate(found.materials, 1)],
            "comparisons": comparisons,
            "crossings": [each._asdict() for each in found.crossings],
            "warnings": list(map(warning_record, found.cautions)),
        }
    )
