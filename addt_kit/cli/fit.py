"""addt fit"""

from contextlib import nullcontext
from pathlib import Path
from typing import Any

from addt_kit.analysis.results_json import results_of
from addt_kit.cli.terminal import progress_bar, say, say_json
from addt_kit.report.jobs import open_study
from addt_kit.report.templating import render_terminal


def run(source: Path, as_json: bool, **options: Any) -> int:
    cases, analyses = open_study([source], options).cases, []
    with progress_bar("Fitting", len(cases)) if len(cases) > 1 else nullcontext() as progress:
        for case in cases:
            analyses.append(case.analyse())
            if progress:
                progress(len(analyses))
    results = results_of(analyses)
    if as_json:
        say_json(results)
    else:
        say(render_terminal("fit", results))
    return 0
