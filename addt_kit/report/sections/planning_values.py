"""A plan and a true model, as the simulation and planning reports state them."""

from dataclasses import asdict
from pathlib import Path

from addt_kit.analysis.analysis import Subject
from addt_kit.analysis.cases import Case
from addt_kit.analysis.settings import Settings
from addt_kit.formatting import as_given, degrees, fixed, oven_number, significant
from addt_kit.planning.optimiser import Limits
from addt_kit.planning.plan import AgeingPlan, TrueModel
from addt_kit.planning.request import Request
from addt_kit.report.blocks import Block, Facts, Table
from addt_kit.report.manifest import INPUTS
from addt_kit.report.sections.provenance import Provenance
from addt_kit.strict_json import Json


def provenance(
    request: Request,
    results: Json,
    *,
    limits: Limits | None = None,
    checkpoint: str | None = None,
    attach: str | None = None,
    **settings: object,
) -> Provenance:
    """Files are recorded by their content, and never by where they lay."""
    files = {Path(name).name: name for name in (request.pilot, checkpoint) if name}
    own = asdict(limits) | {"paper": None} if limits else {}
    stated = asdict(request) | own | {"pilot": None} | settings
    if checkpoint:
        stated["checkpoint"] = f"{INPUTS}/{Path(checkpoint).name}"
    pilot = request.pilot_data
    cases = [Case(pilot.name, Subject(), pilot, Settings(), None)] if pilot else []
    return Provenance.of(files, stated, results, attach=attach, analyses=cases)


def source_of(request: Request) -> str:
    if request.pilot_data:
        data = request.pilot_data
        label = " (simulated)" if data.origin.simulated else ""
        return f"Fitted to the pilot {data.origin.file}{label}"
    return f"Setting {request.setting} of the paper" if request.setting else "Stated by the user"


def model_facts(truth: TrueModel, source: str) -> Block:
    index = f"{degrees(truth.thermal_index)} at {as_given(truth.target_hours)} h"
    scatter = f"{significant(truth.sigma)}, {truth.errors} errors"
    return Facts(
        [
            ("Source", source),
            ("True index", index),
            ("End point", truth.end_point.describe()),
            ("Activation energy", f"{fixed(truth.line.activation_ev, 2)} eV"),
            ("Path", f"{truth.path}, from {significant(truth.alpha)}, γ = {fixed(truth.gamma, 2)}"),
            ("Scatter σ", scatter),
            ("Correlation ρ", f"{fixed(truth.rho, 2)} within a batch"),
        ],
        2,
    )


def pulls_table(plan: AgeingPlan, caption: str) -> Table:
    rows = []
    for celsius in plan.ovens:
        own = [pull for pull in plan.pulls if pull.celsius == celsius]
        listing = (f"{as_given(round(p.hours, 3))}\u00a0h\u00a0({p.specimens:,})" for p in own)
        total = sum(pull.specimens for pull in own)
        rows.append([oven_number(celsius), f"{total:,}", "\u2003".join(listing)])
    rows += [["Unaged", f"{plan.unaged:,}", ""]] if plan.unaged else []
    return Table(caption, ["Oven (°C)", "Specimens", "Pulls (specimens in each)"], rows, "lrt")
