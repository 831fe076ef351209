"""What the reports on a service life and on a comparison have in common."""

from collections.abc import Iterable, Mapping, Sequence

from addt_kit.analysis.analysis import Analysis
from addt_kit.analysis.study import Study
from addt_kit.checks import Check
from addt_kit.formatting import fixed, listed
from addt_kit.models.humidity import LAWS, humid_law
from addt_kit.models.thermal_index import ThermalIndex
from addt_kit.report import clock
from addt_kit.report.blocks import Block, Callout, Document, EndMark, Facts, Table
from addt_kit.report.sections import laboratory, reading_notes, wording
from addt_kit.report.sections.provenance import Provenance, provenance_appendix


def title_block(
    title: str, analyses: Sequence[Analysis], source: Provenance, study: Study
) -> list[Block]:
    """The study gives the paper and the logo. Its title and number are those of its own report."""
    sets = [each.data for each in analyses if each.data]
    identifier = laboratory.identifier(source)
    facts = [
        ("Property", listed(dict.fromkeys(data.response_label for data in sets), most=3)),
        ("Report", identifier),
        ("Ovens", wording.ovens(sets)),
        ("Computed", f"{clock.now():%Y-%m-%d}"),
    ]
    simulated = wording.simulated_mark(data.origin for data in sets)
    subtitle = f"An estimate from accelerated ageing{simulated}"
    front = Document(
        title, subtitle, identifier, study.content.report.paper, *laboratory.logo(study)
    )
    return [front, Facts(facts, 2)]


def cautions(checks: Iterable[Check]) -> list[Block]:
    facts = [check.fact for check in checks]
    return [Callout("Cautions", facts)] if facts else []


def _model(index: ThermalIndex) -> str:
    law = humid_law(index.fit)
    return index.fit.label.capitalize() + (f"; humidity by {LAWS[law.law].label}" if law else "")


def basis(indices: Mapping[Analysis, ThermalIndex]) -> list[Block]:
    """A row for each line, with the oven error that its limits allow for."""
    if not indices:
        return []
    names, analyses = wording.short_names(list(indices)), list(indices)
    rows = [
        [
            names[analysis],
            _model(index),
            f"{index.fit.data.specimens:,}",
            fixed(index.line.activation_ev, 2),
            fixed(index.line.beta0, 3),
            fixed(index.line.beta1),
        ]
        for analysis, index in indices.items()
    ]
    allowed = {each: indices[each].oven_error(each.settings.oven_sd).allowance for each in indices}
    allowances = wording.grouped(
        (ovens.describe(), names[each]) for each, ovens in allowed.items() if ovens.sd
    )
    notes = []
    for text, whose in allowances.items():
        start = f"For {listed(whose)}, the" if len(whose) < len(names) else "The"
        notes.append(f"{start} limits allow for {text}")
    note = wording.sentences(*notes or ["The limits take the ovens' temperatures as exact"])
    header = ["Analysis", "Method", "Specimens", "Energy (eV)", "β₀", "β₁ (K)"]
    return [
        Table(
            f"The Arrhenius line of {wording.subjects(analyses)}{wording.at_humidity(analyses)}",
            header,
            rows,
            "ttrrrr",
            note,
        )
    ]


def records(analyses: Sequence[Analysis], source: Provenance) -> list[Block]:
    """How the files were read, what the report was made from, and its end."""
    notes = reading_notes.how_read(analyses, discreet=source.discreet)
    return [*notes, *provenance_appendix(source), EndMark()]
