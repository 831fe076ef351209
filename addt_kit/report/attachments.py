"""The files that a PDF carries, and how a notebook holds them.

In place of its inputs it can carry the specimens analysed and each analysis's terms, which are
enough to repeat every fit.
"""

import base64
import csv
import datetime
import io
import math
import zlib
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from functools import partial
from typing import Any, Self

import numpy as np
from pydantic import TypeAdapter

from addt_kit.analysis.analysis import Analysis, Subject
from addt_kit.analysis.settings import Settings
from addt_kit.analysis.study import Case, Waiting
from addt_kit.data.dataset import (
    ABOVE,
    BELOW,
    EXACT,
    AgeingData,
    Batches,
    Caution,
    Excluded,
    Floats,
    LoggedPull,
    Omission,
    Origin,
    Texts,
    TooEarlyError,
)
from addt_kit.data.failures import FailureData
from addt_kit.data.mission import MissionProfile
from addt_kit.data.text import unguard
from addt_kit.errors import Reason
from addt_kit.report.manifest import LABORATORY
from addt_kit.report.safe_csv import csv_bytes
from addt_kit.standards.endurance import Control, Endurance
from addt_kit.strict_json import Json, plain

SPECIMENS = "specimens-analysed.csv"
CANDIDATE, CONTROL = "candidate", "control"

DataSet = AgeingData | FailureData

_CENSORING = {"exact": EXACT, "above": ABOVE, "below": BELOW}
_RESULTS = (
    "row",
    "celsius",
    "hours",
    "response",
    "censoring",
    "after_hours",
    "by_hours",
    "outcome",
)
_OPTIONAL = ("humidity", "count", "sd")
_LABELS = ("specimen", "rack", "column", "sheet", "remark")

# Stored notebooks hold their files under this type, in the form of `Attachment.pack`.
FILES_MIME = "application/vnd.addt-kit.block+json"


def to_case(analysis: Analysis | Case | Waiting) -> Case | Waiting:
    """Return what gives this analysis again."""
    if not isinstance(analysis, Analysis):
        return analysis
    material = specimens_of(analysis.endurance) or analysis.endurance
    return Case(analysis.name, analysis.subject, material, analysis.settings, analysis.control)


def specimens_of(material: DataSet | Endurance) -> DataSet | None:
    """Return the data as they were read, and not their crossings; None for supplied lives."""
    if isinstance(material, Endurance):
        return material.readings or material.specimens
    return material


def data_sets(analysis: Analysis | Case | Waiting) -> Iterator[tuple[str, DataSet]]:
    """The candidate's specimens and the control's, by role. Supplied lives have none."""
    if isinstance(analysis, Waiting):
        return
    own = analysis.endurance if isinstance(analysis, Analysis) else analysis.data
    control = specimens_of(analysis.control.endurance) if analysis.control else None
    for role, data in ((CANDIDATE, specimens_of(own)), (CONTROL, control)):
        if data is not None:
            yield role, data


def _list_entries(data: DataSet) -> list[Json]:
    """With all else that a finding can rest on: whose reading each entry is, and its cell."""
    more: Json = (
        {"rack": data.racks} if isinstance(data, AgeingData) and data.names is not None else {}
    )
    if len(np.unique(data.rows)) < len(data):
        more |= {"column": data.columns, "sheet": data.sheets}
    columns = {name: values.tolist() for name, values in more.items() if values is not None}
    return [
        entry | {name: values[number] for name, values in columns.items()}
        for number, entry in enumerate(data.records())
    ]


def specimens_csv(analyses: Iterable[Case | Waiting]) -> bytes:
    entries = [
        {"analysis": number, "name": analysis.name, "role": role, "unit": data.response_unit} | row
        for number, analysis in enumerate(analyses, 1)
        for role, data in data_sets(analysis)
        for row in _list_entries(data)
    ]
    known = (*_RESULTS, "unit", *_OPTIONAL, *_LABELS)
    header = ["analysis", "name", "role"]
    header += [name for name in known if any(name in entry for entry in entries)]
    rows = ([entry.get(name) for name in header] for entry in entries)
    return csv_bytes([header, *rows], digits=15)


def record_terms(case: Case | Waiting) -> Json:
    """All that an analysis depends on, besides its specimens."""
    terms = {
        "name": case.name,
        "subject": asdict(case.subject),
        "settings": case.settings.model_dump(),
    }
    if isinstance(case, Waiting):
        origin, batches = _record_origin(case.refusal.origin), asdict(case.refusal.batches)
        return plain(terms | {"waiting": origin | {"batches": batches}})
    control = case.control and _record_material(case.control.endurance) | {"rti": case.control.rti}
    return plain(terms | {CANDIDATE: _record_material(case.data), CONTROL: control})


def _record_material(material: DataSet | Endurance) -> Json:
    if not isinstance(material, Endurance):
        return {"data": _record_data(material)}
    end = material.end_point
    terms = {"name": material.name, "retention": end.retention, "limit": end.limit}
    if (data := specimens_of(material)) is None:
        return terms | {"lives": list(material.lives.items())}
    if material.life_fit:
        terms["distribution"] = material.life_fit.distribution
    return terms | {"data": _record_data(data)}


def _record_data(data: DataSet) -> Json:
    own = ("baseline", "stated_kind") if isinstance(data, AgeingData) else ("end_point",)
    labels = ("name", "response_name", "response_unit", *own)
    return {"labels": {name: getattr(data, name) for name in labels}} | _record_origin(data.origin)


def _record_origin(origin: Origin) -> Json:
    """Only the fields that are named here, so that a new one does not travel unnoticed."""

    def pulls(logged: Iterable[LoggedPull]) -> list[Json]:
        return [asdict(pull) | {"date": pull.date and pull.date.isoformat()} for pull in logged]

    facts = ("file", "sheet", "simulated", "set_points", "notes")
    cautions = [{"fact": str(c), "rows": c.rows, "remedy": c.remedy} for c in origin.cautions]
    return {
        "origin": {name: getattr(origin, name) for name in facts} | {"cautions": cautions},
        "omitted": list(map(asdict, origin.omitted)),
        "excluded": list(map(asdict, origin.excluded)),
        "pending": pulls(origin.pending),
        "dated": pulls(origin.dated),
        "started": [(celsius, day.isoformat()) for celsius, day in origin.started],
    }


def _restore_origin(terms: Json) -> Origin:
    def excluded(stated: Json) -> Excluded:
        known: Json = {key: math.nan if value is None else value for key, value in stated.items()}
        return Excluded(**known)

    def pulls(key: str) -> tuple[LoggedPull, ...]:
        stated = [_with_nan(pull, "celsius") for pull in terms.get(key, ())]
        return TypeAdapter(tuple[LoggedPull, ...]).validate_python(stated)

    facts = terms["origin"]
    cautions = [Caution(**c) if isinstance(c, dict) else c for c in facts.get("cautions", ())]
    started = terms.get("started", ())
    return Origin(
        **facts | {"cautions": cautions},
        omitted=tuple(Omission(**omission) for omission in terms["omitted"]),
        excluded=tuple(map(excluded, terms["excluded"])),
        pending=pulls("pending"),
        dated=pulls("dated"),
        started=tuple((celsius, datetime.date.fromisoformat(day)) for celsius, day in started),
    )


def _with_nan(stated: Json, key: str) -> Json:
    return stated | {key: math.nan} if stated[key] is None else stated


def _restore_refusal(terms: Json) -> TooEarlyError:
    columns: Json = {
        name: None if values is None else np.array(values, int if name == "size" else float)
        for name, values in terms["batches"].items()
    }
    refusal = TooEarlyError("Fewer than two ovens have results.")
    refusal.origin, refusal.batches = _restore_origin(terms), Batches(**columns)
    return refusal


def restore_cases(terms: Sequence[Json], specimens: bytes) -> list[Case | Waiting]:
    """The reverse of `record_terms` and `specimens_csv`."""
    entries = defaultdict(list)
    for entry in csv.DictReader(io.StringIO(specimens.decode("utf-8-sig"), newline="")):
        entries[int(entry["analysis"]), entry["role"]].append(entry)
    cases: list[Case | Waiting] = []
    for number, case in enumerate(terms, 1):
        name, subject = case["name"], Subject(**case["subject"])
        settings = Settings(**case["settings"])
        if "waiting" in case:
            cases.append(Waiting(name, subject, settings, _restore_refusal(case["waiting"])))
            continue
        own = _restore_material(case[CANDIDATE], entries[number, CANDIDATE])
        control = None
        if stated := case[CONTROL]:
            material = _restore_material(stated, entries[number, CONTROL])
            assert isinstance(material, Endurance)
            control = Control(material, stated["rti"])
        cases.append(Case(name, subject, own, settings, control))
    return cases


def _restore_material(terms: Json, entries: list[Json]) -> DataSet | Endurance:
    if "name" not in terms:
        return _restore_data(entries, terms["data"])
    end = terms["retention"], terms["limit"]
    if "lives" in terms:
        return Endurance.supplied(terms["name"], dict(terms["lives"]), *end)
    data, law = _restore_data(entries, terms["data"]), terms.get("distribution", "lognormal")
    return replace(Endurance.measured(data, *end, distribution=law), name=terms["name"])


def _restore_data(entries: Sequence[Json], terms: Json) -> DataSet:
    """From the rows of `specimens_csv`."""
    restore = _restore_failures if entries[0].get("outcome") else _restore_ageing
    has_columns = entries[0].get("column")
    return replace(
        restore(entries, terms["labels"]),
        origin=_restore_origin(terms),
        remarks=_restore_texts(entries, "remark"),
        names=_restore_texts(entries, "specimen"),
        sheets=_restore_texts(entries, "sheet"),
        columns=_restore_numbers(entries, "column").astype(int) if has_columns else None,
    )


def _restore_ageing(entries: Sequence[Json], labels: Json) -> AgeingData:
    column = partial(_restore_numbers, entries)
    given = [name for name in _OPTIONAL if any(entry.get(name) for entry in entries)]
    arrays: Json = {name: column(name) for name in ("celsius", "hours", "response", *given)}
    censoring = [_CENSORING[entry["censoring"]] for entry in entries]
    data = AgeingData.from_arrays(**arrays, censoring=censoring, rows=column("row"))
    racks = column("rack") if any(entry.get("rack") for entry in entries) else None
    return replace(data, racks=racks, **labels)


def _restore_failures(entries: Sequence[Json], labels: Json) -> FailureData:
    column = partial(_restore_numbers, entries)
    by_hours = np.nan_to_num(column("by_hours"), nan=np.inf)  # blank while it is running
    arrays = column("celsius"), column("after_hours"), by_hours, column("row").astype(int)
    return replace(FailureData(*arrays, **labels), end_point=tuple(labels["end_point"]))


def _restore_numbers(entries: Sequence[Json], name: str) -> Floats:
    return np.array([entry[name] or math.nan for entry in entries], float)


def _restore_texts(entries: Sequence[Json], name: str) -> Texts | None:
    texts = [unguard(entry.get(name) or "") for entry in entries]
    return np.array(texts, object) if any(texts) else None


def restore_profile(terms: Json) -> MissionProfile:
    """From a profile's fields as JSON."""
    celsius, share = np.array(terms["celsius"], float), np.array(terms["share"], float)
    humidity = None if terms["humidity"] is None else np.array(terms["humidity"], float)
    remarks = tuple(terms["notes"]), tuple(terms["cautions"])
    return MissionProfile(celsius, share, humidity, terms["hours"], *remarks)


def same_specimens(first: Sequence[Case | Waiting], second: Sequence[Case | Waiting]) -> bool:
    sets = [[data for case in cases for _, data in data_sets(case)] for cases in (first, second)]
    return len(sets[0]) == len(sets[1]) and all(map(same_data, *sets))


def same_data(first: DataSet, second: DataSet) -> bool:
    def table(data: DataSet) -> Floats:
        if isinstance(data, FailureData):
            results = np.array([data.after_hours, data.failed, np.ones(len(data))], float)
        else:
            counts = np.ones(len(data)) if data.count is None else data.count
            results = np.array([data.response, data.censoring, counts], float)
        columns = np.array([data.rows, np.nan_to_num(data.celsius), data.hours, *results], float)
        return columns[:, np.lexsort(columns[::-1])]

    one, other = table(first), table(second)
    rounding = np.array([[0], [0], [6e-4], [0], [0], [0]])  # 0.1.0 listed hours to three decimals
    return one.shape == other.shape and np.allclose(one, other, rtol=1e-8, atol=rounding)


def is_customers_copy(copy: Any, results: Any) -> bool:
    """Whether two results, as read from JSON, differ only in what `for_customer` takes out."""
    return _agrees_but_for_remedies(for_customer(copy), for_customer(results))


def _agrees_but_for_remedies(copy: Any, whole: Any) -> bool:
    if isinstance(copy, dict) and isinstance(whole, dict):
        return list(copy) == list(whole) and _agrees_but_for_remedies(
            [*copy.values()], [*whole.values()]
        )
    if isinstance(copy, list) and isinstance(whole, list):
        return len(copy) == len(whole) and all(map(_agrees_but_for_remedies, copy, whole))
    if isinstance(copy, str) and isinstance(whole, str):  # a fact, and then its remedy
        return f"{whole} ".startswith(f"{copy} ") or not copy
    return bool(copy == whole)


def for_customer(results: Any, *, with_notes: bool = False) -> Any:
    """Results without the analyst's remedies, and without the reader's notes, which may name a
    file's other sheets and groups."""
    if isinstance(results, Reason):
        return results.fact
    if isinstance(results, list):
        return [for_customer(item, with_notes=with_notes) for item in results]
    if not isinstance(results, dict):
        return results
    plainer: Json = {
        "remedy": "",
        "message": results.get("fact"),
        "provisional_reasons": results.get("provisional_facts"),
    }
    if not with_notes:
        plainer |= {"notes": [], "profile_notes": []}
    return {
        key: for_customer(value, with_notes=with_notes)
        if plainer.get(key) is None
        else plainer[key]
        for key, value in results.items()
    }


@dataclass(frozen=True)
class Attachment:
    """A file inside the PDF. A `saved` one is also written into the report's folder."""

    name: str
    description: str
    content: bytes
    saved: bool = False

    def pack(self) -> Json:
        packed = base64.b64encode(zlib.compress(self.content)).decode()
        stated = {"name": self.name, "description": self.description, "saved": self.saved}
        return {"kind": "attachment", "packed": packed} | stated

    @classmethod
    def unpack(cls, stored: Json) -> Self:
        content = zlib.decompress(base64.b64decode(stored["packed"]))
        return cls(stored["name"], stored["description"], content, stored["saved"])


def files_shown(cells: Iterable[Json]) -> list[Attachment]:
    """The files that executed cells have given to `display_files`."""
    outputs = (output.get("data", {}) for cell in cells for output in cell.get("outputs", []))
    blocks = (
        block for data in outputs if FILES_MIME in data for block in data[FILES_MIME]["blocks"]
    )
    return [Attachment.unpack(block) for block in blocks if block["kind"] == "attachment"]


def attached_files(notebook: Json) -> dict[str, bytes]:
    """What the notebook gives for its PDF."""
    files = _given_files(notebook)
    return {name: content for name, content in files.items() if not name.startswith(LABORATORY)}


def kept_file(notebook: Json, name: str) -> bytes | None:
    """The laboratory's own copy of an attachment. Before 0.3.0 there was one copy for all."""
    files = _given_files(notebook)
    return files.get(LABORATORY + name, files.get(name))


def _given_files(notebook: Json) -> dict[str, bytes]:
    return {file.name: file.content for file in files_shown(notebook["cells"])}
