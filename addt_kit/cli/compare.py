"""addt compare"""

import sys
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

from addt_kit.analysis.comparison import checked_reference, compare_materials, require_one_question
from addt_kit.analysis.comparison_results import comparison_results
from addt_kit.analysis.pairs import shown_limits
from addt_kit.analysis.study import Study, study_of_file
from addt_kit.cli.report import announce, build_one
from addt_kit.cli.terminal import say, say_table, say_wrapped
from addt_kit.errors import InputError
from addt_kit.formatting import MISSING, fixed, significant, span
from addt_kit.reporting.build import BuildOptions
from addt_kit.reporting.jobs import INPUTS, Job, folder_name, study_job
from addt_kit.strict_json import Json, dumps, limits_of

_QUESTION = ("reference", "margin", "separate_ovens")


def run(
    inputs: list[Path],
    as_json: bool,
    out: Path,
    force: bool,
    notebook: Path | None,
    template: Path | None,
    **options: Any,
) -> int:
    question = {name: options.pop(name) for name in _QUESTION if name in options}
    job = _job(inputs, options, question)
    # Bad input is refused here, before a kernel starts.
    names = [case.name for case in job.cases]
    checked_reference(names, question.get("reference"), question.get("margin"))
    require_one_question((case.settings, case.control) for case in job.cases)
    if as_json:
        found = compare_materials([case.analyse() for case in job.cases], **question)
        sys.stdout.write(dumps(comparison_results(found)))
        return 0
    built = build_one(job, BuildOptions(out, notebook, template, force))
    if built.results:
        _describe(built.results)
    announce(built)
    return 0


def _job(inputs: list[Path], options: Json, question: Json) -> Job:
    name = f"{'-'.join(map(folder_name, inputs[:3]))[:150]}-comparison"
    if len(inputs) == 1:
        return replace(study_job("comparison", inputs[0], options, **question), name=name)
    if studies := [path.name for path in inputs if path.suffix.lower() == ".toml"]:
        raise InputError(f"{studies[0]} is a study file. Give it alone, or give only data files.")
    study = Study.load(_together(map(str, inputs), options))
    stored = {written: f"{INPUTS}/{kept}" for written, kept in study.stored_names.items()}
    control = {"control": stored[options["control"]]} if "control" in options else {}
    document = _together((stored[str(path)] for path in inputs), options | control)
    parameters = {"study": document, "stored_in": INPUTS, **question}
    return Job("comparison", name, parameters, study.files, study.cases[0].settings.seed, study)


def _together(files: Iterable[str], options: Json) -> Json:
    """The study that several data files amount to."""
    each = [study_of_file(file, options) for file in files]
    return {**each[0], "analysis": [entry for study in each for entry in study["analysis"]]}


def _describe(results: Json) -> None:
    say(
        f"Thermal index at {fixed(results['target_hours'], 0)} h, against {results['reference']}:\n"
    )
    gaps = {each["name"]: each for each in results["comparisons"]}
    margin = results["margin"]
    rows = [
        [
            "Material",
            "Index (°C)",
            "Difference",
            "95 % limits",
            *["90 % limits"] * bool(margin),
            "Verdict",
        ]
    ]
    for material in results["ranking"]:
        gap = gaps.get(material["name"], {"difference": None, "finding": "reference"})
        limits = [MISSING] * (1 + bool(margin))
        if gap["difference"] is not None:
            limits = [shown_limits(*limits_of(gap))]
            limits += [shown_limits(*limits_of(gap["equivalence"]), margin)] if margin else []
        figures = fixed(material["ti"]), fixed(gap["difference"])
        rows.append([material["name"], *figures, *limits, gap["finding"]])
    say_table(rows)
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
    for warning in results["warnings"]:
        say_wrapped(warning["message"], "  Caution: ")
