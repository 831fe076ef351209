"""The front of a study's report, and the chapter for each of its analyses."""

import base64
import io
import re
from dataclasses import replace
from pathlib import Path

from PIL import Image

from addt_kit.analysis.outcome import Analysis
from addt_kit.analysis.study import Study
from addt_kit.analysis.study_file import PROPERTY_CLASSES
from addt_kit.analysis.summary import RatingRow, rating_rows
from addt_kit.errors import InputError
from addt_kit.formatting import MISSING, counted, fixed, listed
from addt_kit.models.comparison import METHODS
from addt_kit.models.parametric import ParametricFit
from addt_kit.reading.files import read_bytes
from addt_kit.reporting.blocks import (
    Block,
    Callout,
    Contents,
    Document,
    Facts,
    Heading,
    Table,
    nested,
)
from addt_kit.reporting.sections import conclusions, methods, specimens, summary, wording
from addt_kit.reporting.sections.provenance import Provenance
from addt_kit.standards.rules import STANDARDS

_MOST_CAUTIONS = 8
_MOST_ROWS_WITH_PLOT = 8
_PROVISIONAL = " *\u00a0Provisional."


def _logo(path: Path) -> tuple[str, str]:
    content = read_bytes(path)
    if re.search(rb"<svg[\s>]", content[:2000]):
        return base64.b64encode(content).decode(), "svg"
    try:
        with Image.open(io.BytesIO(content), formats=["PNG", "JPEG"]) as picture:
            picture.load()
            return base64.b64encode(content).decode(), str(picture.format).lower()
    except (OSError, Image.DecompressionBombError):
        raise InputError(
            f"The logo {path.name} is not a PNG, JPEG or SVG picture. Convert it."
        ) from None


def title_block(study: Study, analyses: list[Analysis], provenance: Provenance) -> list[Block]:
    about = study.content.report
    style = STANDARDS[analyses[0].settings.standard or "ul746b"]
    subtitle = f"{style} study of accelerated thermal ageing"
    subtitle += " · SIMULATED DATA" if any(map(wording.is_simulated, analyses)) else ""
    identifier = f"{about.identifier} · {provenance.code}" if about.identifier else provenance.code
    logo = _logo(study.locate(about.logo)) if about.logo else ("", "")
    facts = {
        "Laboratory": "\n".join(filter(None, [about.laboratory, about.laboratory_address])),
        "Report": about.identifier,
        "Customer": "\n".join(filter(None, [about.customer, about.customer_address])),
        "Received": about.received,
        "Items": about.items,
        "Tested": about.tested,
        "Condition": about.condition,
        "Issued": about.issued,
        "Test method": about.test_method,
        "Deviations": about.deviations,
    }
    if len(analyses) == 1:  # no table will name it
        subject, data = analyses[0].subject, analyses[0].data
        facts |= {
            "Material": subject.material,
            "Class": subject.property_class,
            "Property": subject.property or (data.response_name if data else ""),
            "Thickness": subject.thickness,
        }
    pairs = [(label, value or wording.NOT_STATED) for label, value in facts.items()]
    title = about.title or "Thermal ageing study"
    return [Document(title, subtitle, identifier, about.paper, *logo), Facts(pairs, 2)]


def _rating_cell(row: RatingRow, property_class: str) -> str:
    if property_class not in row.governing:
        return MISSING
    analysis = row.governing[property_class]
    figure = fixed(analysis.headline.celsius, 0 if analysis.rating else 1)
    figure = "none" if analysis.headline.celsius is None else figure
    mark = "*" if property_class in row.provisional else ""
    return f"{figure}{mark} ({analysis.subject.property or analysis.name})"


def ratings_table(analyses: list[Analysis]) -> list[Block]:
    if not (rows := rating_rows(analyses)):
        return []
    label = analyses[0].headline.label
    note = (
        "Elec is electrical, Imp is mechanical with impact, and Str is mechanical without. The "
        "lowest result in a class governs it, and its property is in brackets. The next table "
        "gives the time behind each."
    )
    note += _PROVISIONAL if any(row.provisional for row in rows) else ""
    cells = [
        [row.material or wording.NOT_STATED, row.thickness or wording.NOT_STATED]
        + [_rating_cell(row, name) for name in PROPERTY_CLASSES]
        for row in rows
    ]
    header = ["Material", "Thickness", *(f"{name} (°C)" for name in PROPERTY_CLASSES)]
    return [
        Table(f"{label} by thickness and class", header, cells, "lllll", note, range(len(rows)))
    ]


def analyses_table(analyses: list[Analysis]) -> Table:
    rated, rows = analyses[0].rating is not None, []
    for each in analyses:
        top, rating = each.headline, each.rating
        name = each.name + (" (lives supplied)" if each.data is None else "")
        indices = [
            r.index.celsius if (r := each.results.get(m)) and r.index else None for m in METHODS
        ]
        if rating:
            assigned = (
                "none"
                if top.celsius is None
                else f"{rating.assigned}{'*' if rating.provisional else ''}"
            )
            figures = [
                assigned,
                fixed(rating.calculated),
                wording.limits(top.interval),
                *map(fixed, indices[1:]),
            ]
        else:
            figures = [fixed(top.celsius), wording.limits(top.interval), *map(fixed, indices)]
        rows.append([name, wording.hours(each.hours), *figures])
    header = ["Index", "95 % interval", "Traditional"]
    note = "The index is that of the recommended method."
    if rated:
        header = ["Rating", "Calculated", "95 % spread"]
        note = "A rating is the traditional index, rounded down. Only UL assigns an RTI."
    ends = listed(dict.fromkeys(map(wording.end_point, analyses)), "or")
    note = f"The end point is {ends}. {note}"
    note += (
        _PROVISIONAL if any(each.rating and each.rating.provisional for each in analyses) else ""
    )
    header = ["Analysis", "Time (h)", *header, "Parametric", "Spline"]
    return Table("Each analysis; temperatures in °C", header, rows, "trrrrrr", note)


def _cautions(analyses: list[Analysis]) -> list[str]:
    """All of them, or where they are many, the first of each analysis."""
    found = [
        (each.name, texts)
        for each in analyses
        if (texts := [*filter(None, [each.headline.reason]), *wording.cautions(each)])
    ]
    every = [f"{name}: {text}" for name, texts in found for text in texts]
    if len(every) <= _MOST_CAUTIONS:
        return every
    return [
        f"{name}: {first}"
        + (f" Its chapter has {counted(len(rest), 'more caution')}." if rest else "")
        for name, (first, *rest) in found
    ]


def overview(analyses: list[Analysis]) -> list[Block]:
    """Page one. A lone analysis gives its whole answer there."""
    if len(analyses) == 1:
        return summary.answer(analyses[0])
    cautions = _cautions(analyses)
    box = Callout("Cautions", cautions or ["No check raised a caution."], bool(cautions))
    return [*ratings_table(analyses), analyses_table(analyses), box, *_lowest_plot(analyses)]


def _lowest_plot(analyses: list[Analysis]) -> list[Block]:
    """The analysis that limits the material, where page one has room for it."""
    found = [(top.interval.estimate, each) for each in analyses if (top := each.headline).interval]
    if not found or len(analyses) > _MOST_ROWS_WITH_PLOT:
        return []
    _, lowest = min(found, key=lambda pair: pair[0])
    return summary.arrhenius_figure(lowest, 8.0)


def methods_used(analyses: list[Analysis]) -> list[Block]:
    """Stated once for the whole study."""
    blocks: list[Block] = [Contents(), Heading("Methods")]
    for method in METHODS:
        fits = [each.results[method].fit for each in analyses if method in each.results]
        forms = dict.fromkeys(
            (f.path, "floor" in f.params) for f in fits if isinstance(f, ParametricFit)
        )
        if fits or method == "traditional":
            blocks.append(Heading(f"{method.capitalize()} method", 2))
            blocks += [b for form in forms or [()] for b in methods.statement(method, *form)]
    return blocks


def arrhenius_plots(analyses: list[Analysis]) -> list[Block]:
    figures = [figure for each in analyses for figure in summary.arrhenius_figure(each, 6.2)]
    return [Heading("Arrhenius plots", new_page=True), *figures] if figures else []


def chapter(analysis: Analysis, *, alone: bool) -> list[Block]:
    """`alone` is for a study of one analysis, whose answer is already on page one."""
    parts = [
        *conclusions.rating(analysis),
        *specimens.plan_and_data(analysis, with_figure=alone),
        *(b for m in METHODS for b in methods.method_section(analysis, m, with_statement=alone)),
        *conclusions.control_section(analysis),
        *conclusions.comparison(analysis),
        *conclusions.model_checks(analysis),
    ]
    if alone:
        return [replace(b, new_page=b is parts[0]) if isinstance(b, Heading) else b for b in parts]
    cautions = wording.cautions(analysis)
    return [
        Heading(analysis.name, new_page=True),
        summary.headline(analysis),
        *([summary.methods_table(analysis)] if analysis.results else []),
        *([Callout("Cautions", cautions)] if cautions else []),
        *nested(parts),
    ]
