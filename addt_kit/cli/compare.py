"""addt compare"""

from pathlib import Path
from typing import Any

from addt_kit.analysis.comparison import find_reference, require_one_question, shown_limits
from addt_kit.cli.building import announce, build_one, take, take_output
from addt_kit.cli.terminal import say, say_cautions, say_json, say_table
from addt_kit.formatting import MISSING, fixed, significant, span
from addt_kit.report.jobs import folder_name, study_job
from addt_kit.report.report_kinds import COMPARISON_QUESTION, comparison_of
from addt_kit.strict_json import Json, limits_of


def run(inputs: list[Path], as_json: bool, **options: Any) -> int:
    output, question = take_output(options), take(options, COMPARISON_QUESTION)
    job = study_job("comparison", inputs, options)
    # Bad input is refused here, before a kernel starts.
    names = [case.name for case in job.cases]
    find_reference(names, question.get("reference"), question.get("margin"))
    require_one_question((case.settings, case.control) for case in job.cases)
    if as_json:
        say_json(comparison_of(job.cases, question))
        return 0
    name = "-".join(map(folder_name, inputs[:3]))[:150]
    built = build_one(job.asking(f"{name}-comparison", question), output)
    if built.results:
        _describe(built.results)
    announce(built)
    return 0


def _row(material: Json, gap: Json | None, margin: float | None) -> dict[str, str]:
    row = {"Material": material["name"], "Index (°C)": fixed(material["ti"])}
    if gap and gap["difference"] is not None:
        row["Difference"] = fixed(gap["difference"])
        row["95 % limits"] = shown_limits(*limits_of(gap))
        if margin:
            row["90 % limits"] = shown_limits(*limits_of(gap["equivalence"]), margin)
    return row | {"Verdict": gap["finding"] if gap else "reference"}


def _describe(results: Json) -> None:
    hours, margin = fixed(results["target_hours"], 0), results["margin"]
    say(f"Thermal index at {hours} h, against {results['reference']}:\n")
    gaps = {each["name"]: each for each in results["comparisons"]}
    header = ["Material", "Index (°C)", "Difference", "95 % limits"]
    header += ["90 % limits", "Verdict"] if margin else ["Verdict"]
    rows = (_row(each, gaps.get(each["name"]), margin) for each in results["ranking"])
    say_table([header, *([row.get(name, MISSING) for name in header] for row in rows)])
    say()
    if margin:
        say(f"  Equivalent means 90 % limits inside ±{margin:g} °C.")
    for name, gap in gaps.items():
        for celsius, ratio in gap["service_life_ratios"].items():
            within = span(*limits_of(ratio), "", digits=2)
            say(
                f"  At {celsius} °C, {name} lasts {significant(ratio['ratio'])} times as long "
                f"({within})."
            )
    say_cautions(results["warnings"])
