"""Reports of 0.1.0 whose files are now read differently, or refused.

Such a report lists the specimens that it analysed. Its figures must follow from those, and those
from the cells of its input.
"""

import csv
import io
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import cast

from addt_kit.analysis.analysis import Subject
from addt_kit.analysis.cases import Case
from addt_kit.analysis.study import Study
from addt_kit.analysis.study_keys import AnalysisKeys, EndPointKeys, MaterialKeys, ReadKeys
from addt_kit.data.dataset import AgeingData
from addt_kit.errors import InputError, ReportError
from addt_kit.formatting import counted, degrees
from addt_kit.reading.sources import OpenedSource
from addt_kit.reading.vocabulary import RETENTION
from addt_kit.reporting import attachments
from addt_kit.reporting.blocks import unpack
from addt_kit.reporting.report_kinds import Recomputed, analysed, cases_as_read
from addt_kit.reporting.stored_notebook import shown
from addt_kit.reporting.verification.misread_cells import Listing
from addt_kit.standards.endurance import Control, Endurance
from addt_kit.strict_json import Json

_SPECIMEN = re.compile(r"([<>]?)(\S+)\u00a0\[(\d+)\]")
_CENSORING = {"": "exact", ">": "above", "<": "below"}


@dataclass(frozen=True)
class Misreading:
    as_it_was_read: Recomputed
    corrections: list[str]


def misreading(study: Study, results: Json, notebook: Json) -> Misreading | None:
    """None if the report's specimens are those that its files give today, or it lists none."""
    analyses, lists = results["analyses"], list(_specimen_lists(notebook))
    if not lists or len(lists) != sum(len(_stored_data(each)) for each in analyses):
        return None
    remaining, keys = iter(lists), _keys_of(study, analyses)
    cases = [_case(study, *pair, remaining) for pair in zip(keys, analyses, strict=True)]
    try:
        today: Sequence[Case] = cases_as_read(study)
    except InputError as error:
        today, now = [], f"The input is now refused. {error}"
    if attachments.same_specimens(cases, today):
        return None
    for own, case in zip(keys, cases, strict=True):
        _require_faithful(study, own, case, today)
    if today:
        now = "Read correctly: " + "; ".join(map(_described, today)) + "."
    was = "; ".join(
        _summary(each["name"], each["data"], each["headline"]["ti"]) for each in analyses
    )
    correction = (
        "Corrected in 0.2.0: the input was MISREAD by 0.1.0, so this report should be revised. "
        f"As reported: {was}. {now}"
    )
    return Misreading(analysed(cases), [correction])


def _described(case: Case) -> str:
    (analysis,) = analysed([case]).results["analyses"]
    return _summary(case.name, analysis["data"], analysis["headline"]["ti"])


def _summary(name: str, data: Json, celsius: float | None) -> str:
    figure = (
        "no result" if celsius is None else degrees(celsius, 0 if isinstance(celsius, int) else 1)
    )
    if not data["specimens"]:
        return f"{name}, {figure}"
    amount = counted(data["specimens"], "specimen"), counted(data["batches"], "batch", "batches")
    return f"{name}, {figure} from {amount[0]} in {amount[1]} and {len(data['ovens'])} ovens"


def _specimen_lists(notebook: Json) -> Iterator[list[Json]]:
    """A long list was attached, and a short one printed with a row for each batch."""

    def number(text: str) -> str:
        return text.replace(",", "").replace("−", "-").replace("Unaged", "")

    for block in (block for blocks in shown(notebook) for block in blocks):
        if block["kind"] == "attachment" and re.fullmatch(r"specimens[-\d]*\.csv", block["name"]):
            yield list(csv.DictReader(io.StringIO(unpack(block).decode("utf-8-sig"))))
        elif block["kind"] == "table" and block["header"][-1].endswith("[row in the file]"):
            yield [
                {"celsius": number(oven), "hours": number(hours), "response": number(value)}
                | {"row": row, "censoring": _CENSORING[sign]}
                for oven, hours, values in block["rows"]
                for sign, value, row in _SPECIMEN.findall(values)
            ]


def _stored_data(analysis: Json) -> list[Json]:
    control = (analysis["rating"] or {}).get("control") or {}
    return [data for data in (analysis["data"], control.get("data")) if data and data["specimens"]]


def _keys_of(study: Study, analyses: list[Json]) -> list[AnalysisKeys]:
    """An [[analysis]] with `by` gave a run of analyses, each with its file and its subject."""

    def origin(analysis: Json) -> list[object]:
        subject = [analysis[key] for key in ("material", "property", "thickness", "retention")]
        return [*subject, *map(analysis["data"].get, ("file", "sheet"))]

    found: list[AnalysisKeys] = []
    for number, keys in enumerate(study.content.analysis, 1):
        start, end = len(found), len(analyses) - (len(study.content.analysis) - number)
        found.append(keys)
        while (
            keys.by and len(found) < end and origin(analyses[len(found)]) == origin(analyses[start])
        ):
            found.append(keys)
    return found


def _case(study: Study, keys: AnalysisKeys, stored: Json, lists: Iterator[list[Json]]) -> Case:
    """The settings come from the study, and only the specimens and their labels from the report."""
    settings, control = study.settings_for(keys), None

    def cautions(of_control: bool) -> list[str]:
        messages = (each["message"] for each in stored["checks"] if each["code"] == "reading")
        return [
            m.removeprefix("Control: ") for m in messages if m.startswith("Control: ") == of_control
        ]

    def supplied(material: MaterialKeys, name: str, *end: float | None) -> Endurance:
        lives = {float(celsius): hours for celsius, hours in (material.lives or {}).items()}
        return Endurance.supplied(name, lives, *end)

    own: AgeingData | Endurance
    if keys.data:
        own = _data(next(lists), stored["name"], stored["data"], cautions(False))
    else:
        own = supplied(keys, stored["name"], settings.retention, settings.limit)
    if keys.control:
        about = stored["rating"]["control"]
        end = keys.control if keys.control.given(EndPointKeys) else settings
        if keys.control.data:
            data = _data(next(lists), about["name"], about["data"], cautions(True))
            material = Endurance.measured(data, end.retention, end.limit)
        else:
            material = supplied(keys.control, about["name"], end.retention, end.limit)
        control = Control(replace(material, name=about["name"]), cast(float, keys.control.rti))
    subject = Subject(keys.material, keys.property, str(keys.property_class or ""), keys.thickness)
    return Case(stored["name"], subject, own, settings, control)


def _data(entries: list[Json], name: str, stored: Json, cautions: list[str]) -> AgeingData:
    ovens = {round(oven, 2): oven for oven in stored["ovens"]}  # the list rounds them
    for entry in (entry for entry in entries if entry["celsius"]):
        entry["celsius"] = ovens.get(float(entry["celsius"]), entry["celsius"])
    labels = {"response_name": stored["response"], "response_unit": stored["unit"]}
    terms = {
        "labels": labels | {"name": name, "baseline": stored["baseline"]},
        "origin": {key: stored[key] for key in ("file", "sheet", "simulated")}
        | {"cautions": cautions},
        "omitted": stored["missing"],
        "excluded": stored["excluded"],
    }
    return attachments.data_of(sorted(entries, key=lambda entry: int(entry["row"])), terms)


def _require_faithful(study: Study, keys: AnalysisKeys, case: Case, today: Sequence[Case]) -> None:
    now = next((dict(attachments.data_sets(each)) for each in today if each.name == case.name), {})
    for role, data in attachments.data_sets(case):
        own = keys.control if role == attachments.CONTROL and keys.control else keys
        if role in now and attachments.same_data(data, now[role]):
            continue
        wanted = own.given(ReadKeys).get("sheet", data.origin.sheet)
        sheet = OpenedSource(study.locate(own.data or "")).sheets(wanted or None)[0]
        listing = Listing(data, sheet, own, case.name if keys.by else "")
        if fault := _against_the_study(data, own, now.get(role)) or listing.mismatch():
            raise ReportError(
                f"The specimens that the report lists for {case.name} are not those of "
                f"{sheet.place}, however it is read: {fault}."
            )


def _against_the_study(data: AgeingData, keys: MaterialKeys, now: AgeingData | None) -> str:
    """What 0.1.0 took from the user, and what it read as it is read today, allow no difference."""

    def is_ordered_out(row: int, *values: float) -> bool:
        return any(
            (not order.rows or row in order.rows)
            and all(
                stated is None or math.isclose(stated, value, rel_tol=1e-6)
                for stated, value in zip(
                    (order.celsius, order.hours, order.value), values, strict=True
                )
            )
            for order in keys.exclude
        )

    gone = data.origin.excluded
    kept = zip(data.rows.tolist(), data.celsius, data.hours, data.response, strict=True)
    if not all(is_ordered_out(each.row, each.celsius, each.hours, each.response) for each in gone):
        return "a specimen is excluded that the study does not exclude"
    if any(is_ordered_out(*specimen) for specimen in kept):
        return "a specimen is kept that the study excludes"
    baseline = keys.given(ReadKeys).get("baseline")
    implied = (100, 1) if baseline is None and RETENTION.within(data.response_name) else ()
    if data.baseline not in ([now.baseline] if now else [baseline, *implied]):
        return "the baseline is not the one stated"
    if now:
        pairs = zip(now.rows.tolist(), now.response.tolist(), strict=True)
        censoring = dict(zip(pairs, now.censoring.tolist(), strict=True))
        listed = zip(data.rows.tolist(), data.response.tolist(), data.censoring, strict=True)
        if any(censoring.get((row, value), flag) != flag for row, value, flag in listed):
            return "a specimen is not censored as listed"
        if (
            data.specimens < now.specimens
            and set(data.rows) == set(now.rows)
            and not now.summarised
        ):
            return "a column of results is not listed"
    return ""
