"""Indices and ratings, as results.json holds them, arranged for the page and the terminal."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import PurePath
from typing import NamedTuple

from addt_kit.checks import SERIOUS_P as SERIOUS_P
from addt_kit.formatting import MISSING, decimals_for, fixed, significant, span
from addt_kit.models.endpoint import DEFAULT_RETENTION
from addt_kit.report.views.common import gather, group_pairs, property_name, short_names, subject
from addt_kit.standards.rating import short_of_step
from addt_kit.standards.rules import CONTROL_PREFIX
from addt_kit.strict_json import Json, limits_of

_SAID_ELSEWHERE = ("provisional", "no_index", "no_rating")


def prepare(results: Json) -> list[Json]:
    """Return the analyses, each with what a template would otherwise have to work out."""
    return list(map(_prepare, results["analyses"]))


def _prepare(analysis: Json) -> Json:
    rating, top = analysis["rating"] or {}, analysis["headline"]
    control = rating.get("control")
    sides = [analysis, control] if control else [analysis]
    materials = [_prepare_material(side, side is control, subject(analysis)) for side in sides]
    interpolated = analysis["methods"].get("traditional", {}).get("interpolated", {})
    unsettled = bool(rating) and (rating["provisional"] or rating["assigned"] is None)
    return analysis | {
        "subject": subject(analysis),
        "property": property_name(analysis),
        "standard": rating.get("standard"),
        "calculated": rating["calculated"] if rating else top["ti"],
        "interpolated": rating["interpolated"] if rating else interpolated.get("ti"),
        "provisional": rating.get("provisional", False),
        "control": control,
        "capped": ((control or {}).get("life_hours") or 0) > analysis["target_hours"],
        "materials": materials,
        "candidate": materials[0],
        "outstanding": list(_find_outstanding(materials, unsettled)),
    }


def _prepare_material(side: Json, is_control: bool, subject: str) -> Json:
    ageing, data = side["ageing"], side["data"] or {}
    measured, timed = bool(ageing["batches"]), "ovens" in ageing
    end = ageing["retention"], ageing["limit"]
    return ageing | {
        "name": _name_material(side["name"], data.get("file", "")),
        "subject": subject,
        "control": is_control,
        "measured": measured,  # in batches
        "timed": timed,  # as times to failure
        "supplied": not (measured or timed),
        "rescaled": measured and data.get("own_initial_values", False) and ageing["limit"] is None,
        "medians": ageing.get("ovens", []),
        "data": data,
        "unit": data.get("unit", ""),
        "ovens": data["ovens"] if measured or timed else list(map(float, ageing["lives"])),
        # Supplied lives do not say what they are lives to, unless the study file does.
        "has_end_point": measured
        or end not in ((None, None), (None if timed else DEFAULT_RETENTION, None)),
    }


class Outstanding(NamedTuple):
    """Ovens that a result waits for: with pending specimens, or else short of the end point."""

    control: bool
    specimens: int
    ovens: tuple[float, ...]


def _find_outstanding(materials: list[Json], unsettled: bool) -> Iterator[Outstanding]:
    for material in materials:
        if pending := material["pending"]:
            ovens = tuple(sorted({pull["celsius"] for pull in pending}))
            yield Outstanding(material["control"], sum(p["specimens"] for p in pending), ovens)
        elif unsettled and material["short_of_end_point"]:
            yield Outstanding(material["control"], 0, tuple(material["short_of_end_point"]))


def gather_entries(analyses: Sequence[Json], key: str) -> dict[object, list[str]]:
    """Return each entry under `key` once, with the names of the analyses that have it."""
    return gather({analysis["name"]: analysis[key] for analysis in analyses})


def ovens_short_of_end_point(analyses: Sequence[Json]) -> list[float]:
    """Without a rating or pending pulls, a finished test can look just like a running one."""
    unsure = (a for a in analyses if not (a["rating"] or a["outstanding"]))
    return sorted({celsius for a in unsure for celsius in a["ageing"]["short_of_end_point"]})


def ovens_short_of_median(analyses: Sequence[Json]) -> list[float]:
    """Return the ovens in which too few of a candidate's specimens have failed to give a median."""
    ovens = (entry for analysis in analyses for entry in analysis["candidate"]["medians"])
    return sorted({entry["celsius"] for entry in ovens if not entry["median_reached"]})


def figure(analysis: Json, celsius: float | None, decimals: int = 1) -> str:
    """Write a temperature without its unit, and never round it up to a step of the standard."""
    return MISSING if celsius is None else short_of_step(celsius, analysis["standard"], decimals)


def limits(analysis: Json, entry: Json | None, unit: str = "") -> str:
    """Write an entry's limits with the care of `figure`."""
    if not entry or entry.get("without_ovens", {}) is None:
        return MISSING
    return span(*limits_of(entry), unit, number=partial(figure, analysis))


def life_limits(entry: Json, unit: str = "h") -> str:
    return span(*limits_of(entry), unit, digits=3) if "interval" in entry else MISSING


def energy_limits(result: Json) -> str:
    pair = dict(zip(("lower", "upper"), result["activation_ev_interval"], strict=True))
    return span(*limits_of(pair), "", number=partial(fixed, decimals=2))


def hours(value: float | None) -> str:
    return significant(value) if value is not None and 0 < value < 100 else fixed(value, 0)


def _cautions(analysis: Json) -> Iterator[tuple[str, bool]]:
    """A provisional rating's reasons come one by one, and none comes twice."""
    reasons = analysis["rating"]["provisional_facts"] if analysis["rating"] else ()
    pending = [check["fact"] for check in analysis["checks"] if check["code"] == "pending_pulls"]
    yield from ((reason, True) for reason in reasons if reason not in pending)
    for warning in analysis["warnings"]:
        is_elsewhere = warning["code"] in (*_SAID_ELSEWHERE, "reading", "pending_pulls")
        if not is_elsewhere and warning["fact"] not in reasons:
            yield warning["fact"], False


def cautions(analyses: Sequence[Json]) -> dict[tuple[str, bool], list[str]]:
    """Return each caution, and whether it makes a rating provisional, with its analyses' names.

    The reader's come first, as they bear on which specimens count. A lone analysis says why it has
    no result in place of its figure.
    """
    reading = {
        a["name"]: [(w["fact"], False) for w in a["warnings"] if w["code"] == "reading"]
        for a in analyses
    }
    failed = [a for a in analyses if a["headline"]["reason"] and len(analyses) > 1]
    reasons = {a["name"]: [(a["headline"]["reason"], False)] for a in failed}
    return gather(reading) | gather(reasons) | gather({a["name"]: _cautions(a) for a in analyses})


def _remedies(analysis: Json) -> Iterator[str]:
    reasons = [analysis["headline"], *analysis["methods"].values()]
    yield from (e["reason"] for e in reasons if getattr(e.get("reason"), "remedy", ""))
    yield from analysis["rating"]["provisional_reasons"] if analysis["rating"] else ()
    for check in analysis["checks"]:
        if check["remedy"] and check["code"] not in _SAID_ELSEWHERE:
            yield check["message"]


def advice(results: Json) -> dict[str, list[str]]:
    """Return each finding with its remedy, from the laboratory's own copy of the results."""
    return gather({analysis["name"]: _remedies(analysis) for analysis in results["analyses"]})


def _list_deviations(analysis: Json) -> Iterator[tuple[str, ...]]:
    for item in analysis["rating"]["checklist"] if analysis["rating"] else ():
        if item["deviation"] and item["met"] is False:
            yield item["rule"], item["found"], item["required"], item["deviation"]


def gather_deviations(analyses: Sequence[Json]) -> dict[tuple[str, ...], list[str]]:
    """Return each missed rule that the laboratory accepts: the rule, found, required and why."""
    return gather({analysis["name"]: _list_deviations(analysis) for analysis in analyses})


def controls(analyses: Sequence[Json]) -> dict[str, dict[float, list[str]]]:
    """Return each control's RTIs, with the classes or analyses to which each applies."""
    names = short_names([analysis["name"] for analysis in analyses])
    uses = group_pairs(
        (a["materials"][-1]["name"], (a["control"]["rti"], a["class"] or names[a["name"]]))
        for a in analyses
        if a["control"]
    )
    return {name: group_pairs(dict.fromkeys(pairs)) for name, pairs in uses.items()}


def below_their_controls(analyses: Sequence[Json]) -> list[str]:
    rated = (a for a in analyses if a["control"] and a["headline"]["ti"] is not None)
    return [a["name"] for a in rated if a["headline"]["ti"] < a["control"]["rti"]]


def oven_allowances(analyses: Sequence[Json]) -> list[tuple[Json, list[str]]]:
    """Return each allowance for oven error with its analyses' names, the most usual first."""
    allowed = [(a["headline"]["with_ovens"], a["name"]) for a in analyses]
    alike = group_pairs(
        ((ovens["oven_sd"], ovens["assumed"], round(ovens["used_sd"], 2)), (ovens, name))
        for ovens, name in allowed
        if ovens
    )
    groups = sorted(alike.values(), key=len, reverse=True)
    return [(group[0][0], [name for _, name in group]) for group in groups]


def oven_error_cancels(analysis: Json) -> bool:
    """Whether it hardly widens the limits because the control shares it."""
    top = analysis["headline"]
    if not (analysis["control"] and top["with_ovens"]) or analysis["capped"]:
        return False
    (low, high), (narrow_low, narrow_high) = limits_of(top), limits_of(top["without_ovens"])
    return high - low < 1.05 * (narrow_high - narrow_low)


def energy_cuts(analysis: Json) -> list[str]:
    """Return, in per cent, the falls in activation energy that `costs_of_a_bend` is for."""
    return [f"{100 * float(cut):g}" for cut in analysis["straight_line"]["with_lower_energy"]]


def costs_of_a_bend(analysis: Json) -> list[str]:
    """Return how far the result would fall with each lower activation energy."""
    lower = analysis["straight_line"]["with_lower_energy"].values()
    costs = [analysis["calculated"] - celsius for celsius in lower]
    return [fixed(cost, 0 if min(costs) >= 1 else 1) for cost in costs]


def lives(analysis: Json, every_method: bool) -> list[Json]:
    """Return the lives behind the headline: by material under a standard, and else by method."""
    candidate, methods = analysis["candidate"], analysis["methods"]
    if analysis["rating"] or not candidate["measured"]:
        untimed = (material for material in analysis["materials"] if not material["timed"])
        return [_lives(material, "", material["line"]) for material in untimed]
    leading, rows = analysis["headline"]["method"], []
    for method, result in methods.items():
        if not (every_method or method == (leading or "traditional")):
            continue
        if method == "traditional" and (candidate["lives"] or not leading):
            rows.append(_lives(candidate, method, candidate["line"]))
        elif result["ti"] is not None:
            fitted = {"lives": result["lives"], "ovens": list(map(float, result["lives"]))}
            rows.append(_lives(candidate | fitted | {"unused_ovens": {}}, method, result))
    return rows


def _lives(material: Json, method: str, line: Json | None) -> Json:
    by_oven = {celsius: material["lives"].get(f"{celsius:.10g}") for celsius in material["ovens"]}
    energy = line and line["activation_ev"]
    return material | {"method": method, "by_oven": by_oven, "activation_ev": energy}


def lives_table(analyses: Sequence[Json]) -> Json | None:
    """Return the rows of the table of lives, and which columns it needs. None without a life."""
    rows: list[Json] = [
        row | {"analysis": analysis["name"], "first": number == 0}
        for analysis in analyses
        for number, row in enumerate(lives(analysis, every_method=len(analyses) == 1))
    ]
    if not any(row["lives"] for row in rows):
        return None
    ends = group_pairs((row["analysis"], (row["retention"], row["limit"])) for row in rows)
    return {
        "rows": rows,
        "ovens": sorted({celsius for row in rows for celsius in row["by_oven"]}),
        "end_points_differ": any(len(set(own)) > 1 for own in ends.values()),
        "why_none": list(dict.fromkeys(w for row in rows for w in row["unused_ovens"].values())),
    }


def checklist(analysis: Json) -> list[Json]:
    """Return each rule, with what was found for the candidate beside that for the control."""
    items = analysis["rating"]["checklist"]
    theirs = {item["key"]: item for item in items if item["control"]}
    rules = []
    for item in (item for item in items if not item["control"]):
        twin = theirs.get(CONTROL_PREFIX + item["key"])
        sides = [item] if not theirs else [item, twin] if twin else [None, item]
        if item["key"] == "end_point":  # supplied lives may have none to check
            known = zip(sides, analysis["materials"], strict=True)
            sides = [side if material["has_end_point"] else None for side, material in known]
        if not any(sides):
            continue
        met = {side["met"] for side in sides if side}
        missed = [side for side in sides if side and side["met"] is False]
        verdict = "unknown" if None in met else "met"
        if missed:
            verdict = "accepted" if all(side["deviation"] for side in missed) else "missed"
        rules.append(item | {"sides": sides, "verdict": verdict})
    return rules


def other_findings(analysis: Json) -> list[Json]:
    """Return the checks that neither passed nor are cautions on page one.

    Times to failure have few tests, and no plot of residuals, so those that passed are shown too.
    """
    timed = analysis["candidate"]["timed"]
    return [
        check | {"fact": check["fact"].removeprefix("Control: ")}
        for check in analysis["checks"]
        if check["code"] not in _SAID_ELSEWHERE
        if check["status"] in ("note", "untested")
        or (timed and check["status"] == "ok" and check["statistical"] and not check["control"])
    ]


def response_decimals(batches: Sequence[Json], repeated: bool) -> int:
    """Return enough to show the scatter within a batch to two digits.

    Repeated readings show changes far below that scatter, so they get the most digits.
    """
    squares = sum((batch["specimens"] - 1) * (batch["sd"] or 0) ** 2 for batch in batches)
    scatter = math.sqrt(squares / max(sum(batch["specimens"] - 1 for batch in batches), 1))
    size = max(abs(batch["mean"]) for batch in batches)
    most = decimals_for(size, 5)
    return most if repeated else min(decimals_for(scatter or size / 50, 2), most)


def batch_materials(analysis: Json) -> list[Json]:
    """Return the materials that have batches, each with the decimals for its means."""
    measured = (material for material in analysis["materials"] if material["measured"])
    return [
        m | {"decimals": response_decimals(m["batches"], "readings" in m["data"])} for m in measured
    ]


def subjects_used(analyses: Sequence[Json]) -> set[str]:
    """Return the methods that gave a fit, and whatever else the report must explain."""
    used = {name for a in analyses for name, fit in a["methods"].items() if "specimens" in fit}
    for analysis in analyses:
        applies = {
            "traditional": any(m["measured"] for m in analysis["materials"]) and analysis["rating"],
            "supplied": any(material["supplied"] for material in analysis["materials"]),
            "regression": any(material["timed"] for material in analysis["materials"]),
            "rating": analysis["rating"],
            "control": analysis["control"],
            "oven-error": any(
                entry.get("with_ovens")
                for entry in (analysis["headline"], *analysis["methods"].values())
            ),
        }
        used |= {name for name, is_used in applies.items() if is_used}
    return used


def _name_material(name: str, file: str) -> str:
    """One that is named after its file is called by that file, as "control" alone would puzzle."""
    return file if PurePath(file).stem == name else name
