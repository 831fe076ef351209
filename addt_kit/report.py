"""Reports, from a script or a notebook.

A script calls `build`, which does what ``addt report`` does. A notebook reads its `Parameters`,
computes, and calls `show` on `blocks` (a heading, a table, a figure) or on ready-made `sections`.
Its Markdown cells and what it shows become the report. `Provenance` records the files, settings
and results that the report is made from, and `results_of` gives those results as JSON.

Examples
--------
>>> import addt_kit as ak
>>> analysis = ak.analyse(ak.datasets.example(), method="traditional")
>>> ak.report.sections.summary.headline(analysis).value
'133.8 °C'
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from addt_kit.analysis.comparison_json import comparison_results
from addt_kit.analysis.life_json import life_results
from addt_kit.analysis.results_json import results_of
from addt_kit.analysis.run import require_degradation
from addt_kit.analysis.service import profile_file
from addt_kit.forecasting.results_json import status_results
from addt_kit.planning.confirmation import confirm
from addt_kit.planning.request import Request
from addt_kit.planning.results_json import plan_results, simulation_results
from addt_kit.reporting import blocks, sections
from addt_kit.reporting.blocks import show
from addt_kit.reporting.captions import figure, table
from addt_kit.reporting.parameters import Parameters
from addt_kit.reporting.sections.provenance import Provenance
from addt_kit.resources import bundled

if TYPE_CHECKING:
    from addt_kit.reporting.build import build

__all__ = [
    "EXAMPLES",
    "Parameters",
    "Provenance",
    "Request",
    "blocks",
    "build",
    "comparison_results",
    "confirm",
    "figure",
    "life_results",
    "plan_results",
    "profile_file",
    "require_degradation",
    "results_of",
    "sections",
    "show",
    "simulation_results",
    "status_results",
    "table",
]

EXAMPLES = bundled("examples")  # the folder of the simulated examples


def __getattr__(name: str) -> Any:
    if name == "build":  # it loads papermill, which a running notebook has no use for
        return import_module("addt_kit.reporting.build").build
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
