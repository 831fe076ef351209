"""What the laboratory states: who tested what, in which ovens, its conclusion, and who signs."""

import base64
import io
import re
from collections.abc import Iterable, Sequence
from itertools import zip_longest

from PIL import Image

from addt_kit.analysis.analysis import Analysis
from addt_kit.analysis.study import Study
from addt_kit.analysis.study_keys import Identification
from addt_kit.errors import InputError
from addt_kit.formatting import listed, oven, oven_number
from addt_kit.reading.files import read_bytes
from addt_kit.report import clock
from addt_kit.report.blocks import Block, Facts, Paragraph, Signatures, Table
from addt_kit.report.sections import revision, wording
from addt_kit.report.sections.provenance import Provenance

_REQUIRED = {
    "identifier": "report number",
    "laboratory": "laboratory",
    "customer": "customer",
    "items": "items",
    "condition": "their condition",
    "test_method": "test method",
    "received": "date received",
    "tested": "dates tested",
    "issued": "date issued",
    "deviations": "deviations",
    "ovens": "the ovens' calibration",
}
_SAME_OVEN_CELSIUS = 2.0  # an actual temperature lies this near its set point


def logo(study: Study) -> tuple[str, str]:
    """In base64, with its type. Both are empty if the study names none."""
    if not study.content.report.logo:
        return "", ""
    path = study.locate(study.content.report.logo)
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


def identifier(source: Provenance, about: Identification | None = None) -> str:
    """For the foot of every page."""
    about = about or Identification()
    issue = revision.label(source, about.revision)
    return " · ".join(filter(None, [about.identifier, issue and f"Revision {issue}", source.code]))


def _controls(analyses: Sequence[Analysis]) -> str:
    """Each control with its RTI, and the classes to which that applies where it has several."""
    by_control = wording.grouped(
        (
            wording.material_name(control.endurance),
            (control.rti, each.subject.property_class or name),
        )
        for each, name in wording.short_names(analyses).items()
        if (control := each.control)
    )
    lines = []
    for name, uses in by_control.items():
        by_rti = wording.grouped(dict.fromkeys(uses))
        rtis = [f"{oven(rti)} ({', '.join(those)})" for rti, those in by_rti.items()]
        if len(by_rti) == len(by_control) == 1:
            rtis = list(map(oven, by_rti))
        lines.append(f"{name}, with an RTI of {listed(rtis)}")
    return "\n".join(lines)


def _lines(*parts: str) -> str:
    return "\n".join(filter(None, parts))


def identification(about: Identification, analyses: Sequence[Analysis], issue: str) -> list[Block]:
    """What ISO/IEC 17025 asks for. One line names whatever the study file leaves out."""
    lacking = [words for key, words in _REQUIRED.items() if not getattr(about, key)]
    if undescribed := _undescribed(about, analyses):
        lacking.append(f"oven calibration at {listed(map(oven, undescribed))}")
    wide = {
        "Laboratory": _lines(about.laboratory, about.laboratory_address),
        "Customer": _lines(about.customer, about.customer_address),
        "Items": about.items,
        "Condition": about.condition,
        "Test method": about.test_method,
        "Control": _controls(analyses),
        "Not stated": listed(lacking),
    }
    narrow = {"Report": about.identifier, "Revision": issue, "Received": about.received}
    narrow |= {"Tested": about.tested, "Issued": about.issued}
    narrow["Computed"] = "" if about.issued else f"{clock.now():%Y-%m-%d}"
    if len(analyses) == 1:  # no table will name it
        subject = analyses[0].subject
        narrow |= {
            "Material": subject.material or analyses[0].name,
            "Property": wording.property_name(analyses[0]),
        }
        narrow |= {"Class": subject.property_class, "Thickness": subject.thickness}
    left, right = ([pair for pair in side.items() if pair[1]] for side in (wide, narrow))
    if len(right) < 3:
        return [Facts([*right, *left])]
    return [
        Facts([pair for row in zip_longest(left, right, fillvalue=("", "")) for pair in row], 2)
    ]


def conclusion(about: Identification) -> list[Block]:
    parts = [" ".join(part.split()) for part in re.split(r"\n\s*\n", about.conclusion) if part]
    return [
        Paragraph(text, lead="" if number else "The laboratory's conclusion.")
        for number, text in enumerate(parts)
    ]


def _near(celsius: float, others: Iterable[float]) -> bool:
    return any(abs(celsius - other) <= _SAME_OVEN_CELSIUS for other in others)


def _ovens_used(analyses: Sequence[Analysis]) -> list[float]:
    sets = (material.data for each in analyses for material in wording.materials(each))
    return sorted({celsius for data in sets if data for celsius in data.set_points.tolist()})


def _undescribed(about: Identification, analyses: Sequence[Analysis]) -> list[float]:
    """The ovens of the data that the study file's list lacks."""
    used, described = _ovens_used(analyses), [each.celsius for each in about.ovens]
    lacking = [celsius for celsius in used if not _near(celsius, described)]
    if lacking and (stray := [celsius for celsius in described if not _near(celsius, used)]):
        raise InputError(
            f"[report] ovens describes {listed(map(oven, stray))}, where no specimen was aged, and "
            f"not {listed(map(oven, lacking))}. Correct or remove that entry."
        )
    return lacking if about.ovens else []


def ovens(about: Identification, analyses: Sequence[Analysis]) -> list[Block]:
    """The identity and calibration of those ovens of the study file that were used."""
    used = _ovens_used(analyses)
    rows = [
        [
            oven_number(each.celsius),
            *(t or wording.NOT_STATED for t in (each.identity, each.calibration)),
        ]
        for each in sorted(about.ovens, key=lambda each: each.celsius)
        if _near(each.celsius, used) or not used
    ]
    caption = f"The ovens that aged the specimens of {wording.subjects(analyses)}"
    return [Table(caption, ["Oven (°C)", "Identity", "Calibration"], rows, "ltt")] if rows else []


def signatures(analyses: Sequence[Analysis], about: Identification | None = None) -> list[Block]:
    about, standard = about or Identification(), analyses[0].settings.standard
    claim = wording.sentences(
        "This report follows the style of the standard that it names, and claims neither "
        "conformity nor certification",
        "Only UL assigns an RTI" if standard == "ul746b" else "",
        "A provisional result has missed a rule or failed a check, as the cautions say, and "
        "further testing may change it. The term is not the standard's"
        if any(map(wording.is_provisional, analyses))
        else "",
    )
    people = [("Prepared by", about.prepared_by), ("Authorised by", about.authorised_by)]
    return [*([Paragraph(claim)] if standard else []), Signatures(people)]
