"""addt fit"""

from contextlib import nullcontext
from functools import partial
from pathlib import Path
from typing import Any

from addt_kit.analysis.analysis import Analysis
from addt_kit.analysis.results_json import results_of
from addt_kit.cli.terminal import progress_bar, say, say_json, say_table, say_wrapped
from addt_kit.formatting import (
    MISSING,
    as_given,
    counted,
    degrees,
    duration,
    fixed,
    listed,
    oven,
    span,
)
from addt_kit.models.humidity import relative_humidity
from addt_kit.report.jobs import open_study
from addt_kit.standards.rating import short_of_step
from addt_kit.strict_json import Json, limits_of

_OF_THE_LINE = ("arrhenius_curvature", "ovens_disagree")


def run(source: Path, as_json: bool, **options: Any) -> int:
    cases = open_study([source], options).cases
    analyses, records = [], results_of([])
    with progress_bar("Fitting", len(cases)) if len(cases) > 1 else nullcontext() as progress:
        for case in cases:
            analyses.append(case.analyse())
            records["analyses"] += results_of(analyses[-1:])["analyses"]
            if progress:
                progress(len(analyses))
    if as_json:
        say_json(records)
        return 0
    for number, (analysis, record) in enumerate(zip(analyses, records["analyses"], strict=True)):
        if number:
            say()
        _describe(analysis, record)
    return 0


def headline(analysis: Json) -> str:
    """In one line, from an analysis as results.json holds it."""
    top, rating = analysis["headline"], analysis["rating"]
    text = f"{analysis['name']}: {top['label'].lower()} at {fixed(analysis['target_hours'], 0)} h"
    if humidity := analysis.get("humidity"):
        text += f" and {relative_humidity(humidity['service_humidity'])}"
    if top["ti"] is None:
        return f"{text}: none"
    number = partial(short_of_step, standard=rating["standard"] if rating else None)
    details = [
        f"calculated {number(rating['calculated'], decimals=2)} °C" if rating else top["method"]
    ]
    if "interval" in top:
        details.append(f"95 %: {span(*limits_of(top), number=number)}")
    details += ["provisional"] if rating and rating["provisional"] else []
    if accepted := sum(bool(item.get("deviation")) for item in (rating or {}).get("checklist", ())):
        details.append(counted(accepted, "accepted deviation"))
    details += ["simulated data"] if analysis["data"].get("simulated") else []
    return f"{text} is {degrees(top['ti'], 0 if rating else 1)} ({'; '.join(details)})"


def _describe(analysis: Analysis, record: Json) -> None:
    say(headline(record))
    data, end = analysis.data, analysis.end_point
    source = "Lives supplied"
    if data:
        source = f"{data.specimens:,} specimens in {len(data.batches):,} batches"
    level = f"{100 * end.retention:.4g} % retention" if end.retention else f"limit {end.limit:g}"
    say(f"  {source}; end point: {level}.\n")
    say_table(_methods(analysis, record))
    say()
    if lives := _lives(analysis):
        say_table(lives)
        say()
    for sentence in filter(None, [*_assumptions(analysis), *_humidity(record.get("humidity"))]):
        say_wrapped(sentence)
    for name, result in record["methods"].items():
        if result["ti"] is None and analysis.recommendation.method:  # or else a caution says it
            say_wrapped(f"No {name} index. {result['reason']}")
    _say_cautions(analysis)
    if data and data.origin.notes:
        say_wrapped(" ".join(data.origin.notes), "  Reading: ")


def _methods(analysis: Analysis, record: Json) -> list[list[str]]:
    number = partial(short_of_step, standard=analysis.settings.standard)
    role = " (rated)" if analysis.rating else " (recommended)"
    rows = [["Method", "Index (°C)", "95 % interval", "Without oven error", "eV", "AIC"]]
    for name, result in record["methods"].items():
        narrow = result["without_ovens"] if result.get("with_ovens") else None
        pairs = (result if "interval" in result else None, narrow)
        rows.append(
            [
                name + (role if name == analysis.headline.method else ""),
                MISSING if result["ti"] is None else number(result["ti"]),
                *(span(*limits_of(each), "", number=number) if each else MISSING for each in pairs),
                fixed(result.get("activation_ev"), 2),
                fixed(result.get("aic")),
            ]
        )
    return _without_empty_columns(rows)


def _lives(analysis: Analysis) -> list[list[str]]:
    """At the service temperatures that were asked for."""
    if not (service := analysis.settings.service_celsius):
        return []

    if readings := analysis.readings:
        method = readings.method
        rows = [
            [oven(celsius), duration(life.estimate), span(life.lower, life.upper, "h", digits=3)]
            for celsius, life in readings.life_at.items()
        ]
    elif analysis.data is None and (line := analysis.endurance.line):
        method = "traditional"
        rows = [[oven(c), duration(line.hours_at(c)), MISSING] for c in service]
    else:
        return []
    header = ["In service at", f"Life ({method})", "95 % interval"]
    return _without_empty_columns([header, *rows])


def _without_empty_columns(rows: list[list[str]]) -> list[list[str]]:
    columns = [column for column in zip(*rows, strict=True) if set(column[1:]) != {MISSING}]
    return [list(row) for row in zip(*columns, strict=True)]


def _assumptions(analysis: Analysis) -> list[str]:
    found, interval, rating = [], analysis.headline.interval, analysis.rating
    if interval and (ovens := interval.ovens):
        found.append(
            "The 95 % interval allows for the scatter of specimens and batches, and for "
            f"{ovens.describe()}.{' Give your own with --oven-sd.' if ovens.assumed else ''}"
        )
    if rating:
        found += [_control(analysis), rating.steps_sentence]
    if rating and rating.halving_interval is not None:
        found.append(f"The halving interval is {fixed(rating.halving_interval)} K.")
    if (interpolated := analysis.interpolated_celsius) is not None:
        figure = "calculated rating" if rating else "traditional index"
        found.append(
            f"With lives interpolated between pulls instead of read off cubics, the {figure} would "
            f"be {analysis.shown(interpolated)}."
        )
    if line := analysis.straight_line:
        found.append(line.sentence)
    accepted = [item for item in analysis.checklist if item.deviation]
    return found + [f"Accepted deviation. {item.shortfall} {item.deviation}" for item in accepted]


def _control(analysis: Analysis) -> str:
    if not ((control := analysis.control) and (life := control.life_hours)):
        return ""
    use = "capped" if life > analysis.hours else "the correlation time"
    return (
        f"The control, {control.endurance.name}, lives {duration(life)} at its RTI of "
        f"{oven(control.rti)}, which is {use}. The rating's limits hold its uncertainty; those in "
        "the table do not."
    )


def _humidity(record: Json | None) -> list[str]:
    if not record:
        return []
    at = (
        f"{degrees(each['ti'])} at {as_given(float(rh))} %"
        for rh, each in record["index_at_humidity"].items()
    )
    laws = (f"{law} {degrees(each['ti'])}" for law, each in record["laws"].items())
    tested = record["tested"]
    must_agree = len(tested) == 2 and record["service_humidity"] in tested
    by_law = "" if must_agree else f" By law, it is: {listed(laws)}."
    return [f"By humidity, the index is {listed(at)} RH.{by_law}"]


def _say_cautions(analysis: Analysis) -> None:
    """A caution that makes the rating provisional is said once, among those reasons."""
    reasons = analysis.rating.provisional if analysis.rating else ()
    for check in analysis.cautions:
        if check.code != "provisional" and check.message not in reasons:
            say_wrapped(check.message, "  Caution: ")
    if reasons:
        say("  Caution: The rating is provisional.")
    for reason in reasons:
        say_wrapped(reason, "    - ")
    doubts = [
        c for c in analysis.checks if c.code in _OF_THE_LINE and c.status in ("note", "caution")
    ]
    for check in doubts:
        if check.status == "note":
            say_wrapped(check.fact, "  Note: ")
    if analysis.without_oven and not all(check.control for check in doubts):
        each = (f"{degrees(ti)} without {oven(c)}" for c, ti in analysis.without_oven.items())
        say_wrapped(f"The parametric index is {listed(each)}.", "  Note: ")
