"""A simulation study, beside the paper's where it repeats that."""

import math
from functools import partial

from addt_kit import plots
from addt_kit.formatting import MISSING, as_given, counted, fixed, listed
from addt_kit.planning.paper import printed_for
from addt_kit.planning.request import Request
from addt_kit.planning.simulation import Performance
from addt_kit.report.blocks import Block, Callout, Document, Figure, Heading, Paragraph, Table
from addt_kit.report.sections.planning_values import model_facts, pulls_table, source_of
from addt_kit.report.sections.provenance import Provenance

_MEANS_APART_CELSIUS = 2.0
_ROUNDING = 0.5  # the paper prints whole degrees


def departures(cell: Performance) -> list[str]:
    """Where a cell differs from the paper by more than its rounding and Monte Carlo error."""
    if not (printed := printed_for(cell)):
        return []
    each, found = cell.experiment, []
    place = f"Setting {each.setting}, scenario {each.scenario}, {cell.method}"
    if not abs(cell.mean - printed["mean"]) <= _MEANS_APART_CELSIUS:
        found.append(
            f"{place}: the mean is {fixed(cell.mean)} ± {fixed(cell.mean_error)} °C, against the "
            f"paper's {printed['mean']} °C."
        )
    if not cell.rmse <= printed["rmse"] + _ROUNDING + 2 * cell.rmse_error:
        found.append(
            f"{place}: the RMSE is {fixed(cell.rmse)} ± {fixed(cell.rmse_error)} °C, against the "
            f"paper's {printed['rmse']} °C."
        )
    return found


def opening(cells: list[Performance], provenance: Provenance) -> list[Block]:
    first = cells[0].experiment
    failed, fits = sum(cell.failed for cell in cells), first.runs * len(cells)
    blocks: list[Block] = [
        Document("Simulation study", "Thermal index methods · SIMULATED DATA", provenance.code),
        Paragraph(
            f"Each plan was simulated {first.runs:,} times from a model whose index is known, and "
            f"each simulated study was analysed by the {listed(first.methods)} "
            f"{'methods' if len(first.methods) > 1 else 'method'}. Of "
            f"{counted(fits, 'fit')}, {failed:,} gave no index. The figures leave those out."
        ),
    ]
    if compared := [cell for cell in cells if printed_for(cell)]:
        found = [text for cell in compared for text in departures(cell)]
        agreed = sum(not departures(cell) for cell in compared)
        verdict = (
            f"In {agreed} of {counted(len(compared), 'cell')} the mean lies within "
            f"{_MEANS_APART_CELSIUS:g} °C of the paper's, and the RMSE is no worse than the "
            "paper's by more than rounding and twice the Monte Carlo error."
        )
        blocks.append(Callout("Against the paper", [verdict, *found], bool(found)))
    return blocks


def plans(cells: list[Performance]) -> list[Block]:
    by_scenario = {cell.experiment.scenario: cell.experiment.plan for cell in cells}
    if len(by_scenario) == 1:
        return [Heading("Plan"), pulls_table(cells[0].experiment.plan, "Specimens in each batch")]
    rows = [
        [
            str(scenario),
            ", ".join(map(as_given, plan.ovens)),
            "; ".join(map(as_given, sorted({pull.hours for pull in plan.pulls}))),
            str(plan.specimens),
        ]
        for scenario, plan in by_scenario.items()
    ]
    header = ["Scenario", "Ovens (°C)", "Pulls (h)", "Specimens"]
    return [Heading("Plans"), Table("The paper's scenarios", header, rows, "lllr")]


def _table(cells: list[Performance], name: str) -> Table:
    def with_error(value: float, error: float) -> str:
        return MISSING if math.isnan(value) else f"{fixed(value)} ± {fixed(error)}"

    has_paper, rows = any(map(printed_for, cells)), []
    for cell in cells:
        each, printed = cell.experiment, printed_for(cell)
        row = [f"{each.scenario or ''} {cell.method.capitalize()}".strip(), fixed(cell.mean)]
        row += [with_error(cell.bias, cell.mean_error), with_error(cell.sd, cell.sd_error)]
        row += [with_error(cell.rmse, cell.rmse_error), fixed(each.truth.index_sd(each.plan))]
        row += [f"{cell.failed:,}", *([" / ".join(map(str, printed.values()))] if printed else [])]
        rows.append(row)
    header = ["Scenario, method" if cells[0].experiment.scenario else "Method"]
    header += ["Mean", "Bias", "SD", "RMSE", "Limit", "No index", *(["Paper"] if has_paper else [])]
    note = "The mean has the error of the bias. The limit is Cramér and Rao's."
    note += " The paper's figures are mean / absolute bias / SD / RMSE." if has_paper else ""
    return Table(f"{name}, in °C", header, rows, "l" + "r" * (len(header) - 1), note)


def results(cells: list[Performance], request: Request) -> list[Block]:
    blocks: list[Block] = []
    for setting in dict.fromkeys(cell.experiment.setting for cell in cells):
        own = [cell for cell in cells if cell.experiment.setting == setting]
        each, many = own[0].experiment, len({cell.experiment.scenario for cell in own}) > 1
        name = "Results" if setting == "own" else f"Setting {setting}"
        right = "the true one" if each.fitted_path == each.truth.path else "not the true one"
        blocks += [
            Heading(name, new_page=many),
            model_facts(each.truth, "The paper" if request.paper else source_of(request)),
            Paragraph(f"The parametric method fits the {each.fitted_path} path, which is {right}."),
            _table(own, name),
        ]
        if many:
            caption = (
                f"{name} by scenario. Open marks are the paper's figures. The dotted line is the "
                "true index (top left) or the Cramér–Rao limit (bottom)."
            )
            panels = (partial(plots.performance, own, q) for q in ("mean", "bias", "sd", "rmse"))
            blocks.append(Figure.drawn(caption, *panels, height_cm=8.6, columns=2))
    return blocks
