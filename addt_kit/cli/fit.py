"""addt fit"""

import sys
from pathlib import Path
from typing import Any

from addt_kit.analysis.results import results_of
from addt_kit.cli.terminal import progress_bar, say, say_table, say_wrapped
from addt_kit.formatting import MISSING, degrees, fixed, span
from addt_kit.reporting.jobs import open_study
from addt_kit.strict_json import Json, dumps, limits_of


def run(source: Path, as_json: bool, **options: Any) -> int:
    cases = open_study(source, options).cases
    if len(cases) == 1:
        analyses = [cases[0].analyse()]
    else:
        analyses = []
        with progress_bar("Fitting", len(cases)) as progress:
            for case in cases:
                analyses.append(case.analyse())
                progress(len(analyses))
    results = results_of(analyses)
    if as_json:
        sys.stdout.write(dumps(results))
        return 0
    for number, analysis in enumerate(results["analyses"]):
        if number:
            say()
        _describe(analysis)
    return 0


def headline(analysis: Json) -> str:
    top, rating = analysis["headline"], analysis["rating"]
    text = f"{analysis['name']}: {top['label'].lower()} at {fixed(analysis['target_hours'], 0)} h"
    if top["ti"] is None:
        return f"{text}: none"
    details = [f"calculated {degrees(rating['calculated'], 2)}" if rating else top["method"]]
    details += [f"95 %: {span(*limits_of(top))}"] if "interval" in top else []
    details += ["provisional"] if rating and rating["provisional"] else []
    details += ["simulated data"] if analysis["data"].get("simulated") else []
    return f"{text} is {degrees(top['ti'], 0 if rating else 1)} ({'; '.join(details)})"


def _describe(analysis: Json) -> None:
    say(headline(analysis))
    data, retention = analysis["data"], analysis["retention"]
    end = f"{100 * retention:.4g} % retention" if retention else f"limit {analysis['limit']:g}"
    source = (
        "Lives supplied"
        if data["specimens"] is None
        else f"{data['specimens']:,} specimens in {data['batches']:,} batches"
    )
    say(f"  {source}; end point: {end}.\n")
    rows = [["Method", "Index (°C)", "95 % interval", "eV", "AIC"]]
    for name, result in analysis["methods"].items():
        limits = span(*limits_of(result), "") if "interval" in result else MISSING
        label = name + (" (recommended)" if name == analysis["recommended"] else "")
        figures = fixed(result.get("activation_ev"), 2), fixed(result.get("aic"))
        rows.append([label, fixed(result["ti"]), limits, *figures])
    say_table(rows)
    say()
    for name, result in analysis["methods"].items():
        if result["ti"] is None:
            say_wrapped(f"No {name} index. {result['reason']}")
    for warning in analysis["warnings"]:
        say_wrapped(warning["message"], "  Caution: ")
    if data.get("notes"):
        say_wrapped(" ".join(data["notes"]), "  Reading: ")
