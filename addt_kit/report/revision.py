"""What a revision must say of the report that it replaces.

That one may have been issued on the wrong rows or to the wrong customer. So it is quoted only
where it dealt with the specimens that the revision deals with.
"""

import json
import math
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import repeat
from pathlib import Path
from typing import NamedTuple

from addt_kit.analysis.records import migrate_results
from addt_kit.analysis.study import Case
from addt_kit.data.dataset import ABOVE, AgeingData
from addt_kit.data.text import quoted, text_of
from addt_kit.errors import InputError
from addt_kit.formatting import MISSING, as_given, counted, listed, oven, percent
from addt_kit.report.attachments import CONTROL, DataSet, data_sets, specimens_of
from addt_kit.report.export.elements import parse
from addt_kit.report.kinds import ANALYSES, ISSUED, KINDS, DataRequest
from addt_kit.report.manifest import (
    HTML,
    INPUTS,
    MANIFEST,
    RESULTS,
    file_sha256,
    read_manifest,
    with_recorded_names,
)
from addt_kit.report.request import Job, StoredReport
from addt_kit.report.revised_figures import list_figures, pair_figures
from addt_kit.report.sheets import leaves
from addt_kit.report.verify import examine_folder
from addt_kit.report.views.specimens import SIGNS
from addt_kit.standards.endurance import Endurance
from addt_kit.strict_json import Json, plain

Change = tuple[str, str, str]  # what, before, now

_MOST_SPECIMENS = 6
_KEY_WORDS = {"celsius": "temperatures (°C)", "hours": "time (h)", "sd": "SD (°C)", "rti": "RTI"}
_KEY_WORDS |= {"identifier": "report number"}
_MOST_CHARACTERS = 200
_OTHER = "another"
_WITHDRAWN = "Analyses withdrawn"
_ASKED = {"at": "service temperature", "margin": "margin (°C)", "required": "required life"}


def describe_superseded(folder: Path, reason: str, job: Job, inputs: dict[str, str]) -> Json:
    """The notebook's parameter `supersedes`. `inputs` holds the hashes of the new report's."""
    if not (folder / MANIFEST).is_file():
        raise InputError(f"--supersedes {folder} is no report. Name the folder of report.pdf.")
    verification, old_cases = examine_folder(folder)
    if verification.faults:
        raise InputError(
            f"{folder} does not verify, so nothing can be said of what has changed since. "
            f"{verification.faults[0]} Restore the report as it was issued."
        )
    manifest = read_manifest(folder)
    kind = manifest["kind"]
    if ISSUED.get(kind) != ISSUED[job.kind]:
        raise InputError(
            f"{folder} is a {ISSUED.get(kind, kind)} report, which a {ISSUED[job.kind]} report "
            "cannot supersede. Name an earlier report of the same kind, or leave out --supersedes "
            "and --reason."
        )
    page = parse((folder / HTML).read_text(encoding="utf-8"))
    with with_recorded_names(folder, manifest) as readable:
        stored = StoredReport(manifest["parameters"], readable, manifest["inputs"], "")
        earlier = KINDS[kind].from_stored(stored)
        assert isinstance(earlier, DataRequest) and job.study
        studies = earlier.programme, job.study
    about = (study.content.report.select_for(kind).model_dump() for study in studies)
    old_keys, new_keys = (keys | {"revision": ""} for keys in about)
    about_changes = _list_differences("Report: {}", old_keys, new_keys, _word_key)
    figures = list_figures(migrate_results(json.loads((folder / RESULTS).read_bytes())))
    pairs = _pair_cases(old_cases, job.cases)
    if old_cases:
        continued = {before.name: now.name for before, now in pairs}
        withdrawn = len(old_cases) - len(continued)
    else:  # its inputs are refused today, so only names can tell
        names = {figure.owner for figure in figures if figure.stands_alone}
        continued = {case.name: case.name for case in job.cases if case.name in names}
        withdrawn = len(names) - len(continued)
    asked, asks = (_describe_question(kind, side) for side in (stored.parameters, job.parameters))
    question_changes = _list_differences("Question: {}", asked, asks)
    changes = [
        *([(_WITHDRAWN, str(withdrawn), MISSING)] if withdrawn else []),
        *(_withhold(question_changes) if withdrawn else question_changes),
        *_case_changes(pairs),
        *_withhold(about_changes),
        *_input_changes(manifest["inputs"], inputs),
    ]
    return {
        "identifier": page.findtext(".//footer") or text_of(folder.resolve().name),
        "date": manifest["created"][:10],
        "number": (manifest["parameters"].get("supersedes") or {}).get("number", 0) + 1,
        "seal": file_sha256(folder / MANIFEST),
        "reason": text_of(reason),
        "figures": [
            [continued.get(owner, owner), name, text]
            for owner, name, text, stands_alone in figures
            if not withdrawn or (stands_alone and owner in continued)
        ],
        "changes": plain(changes),
    }


def refuse_stale_conclusion(superseded: Json, job: Job, results: bytes) -> None:
    """The laboratory drew its conclusion from the earlier figures, so it cannot outlast them."""
    changed = {what for what, _, _ in superseded["changes"]}
    conclusion = job.study and job.study.content.report.select_for(job.kind).conclusion
    if not conclusion or "Report: conclusion" in changed:
        return
    figures = pair_figures(superseded["figures"], json.loads(results))
    moved = [f"{new.owner}: {new.name} is now {new.now}" for new in figures if new.has_moved]
    if moved or _WITHDRAWN in changed:
        table = "report" if job.kind in ANALYSES else f"report.{job.kind}"
        raise InputError(
            f"The results have changed ({'; '.join(moved[:3]) or _WITHDRAWN.lower()}), but the "
            f"conclusion is still that of the superseded report: {quoted(conclusion)}. Reword or "
            f"remove `conclusion` under [{table}] in the study file."
        )


def _withhold(changes: Iterable[Change]) -> Iterator[Change]:
    """Say that there was an earlier value, and not what it was."""
    return ((what, was if was == MISSING else _OTHER, has) for what, was, has in changes)


def _describe_question(kind: str, parameters: Json) -> Json:
    """Return the service or the margin that was asked about. Files are listed with the inputs."""
    asked = plain({name: parameters.get(name) for name in KINDS[kind].question})
    texts = {
        name: " ".join(map(_format_value, value if isinstance(value, list) else [value]))
        for name, value in asked.items()
        if value is not False  # a flag that was not given
    }
    texts |= {name: percent(asked[name]) for name in ("life_margin", "fraction") if asked.get(name)}
    return {
        _ASKED.get(name, name.replace("_", " ")): "a file"
        if text.startswith(f"{INPUTS}/")
        else text
        for name, text in texts.items()
    }


def _input_changes(old: dict[str, str], new: dict[str, str]) -> Iterator[Change]:
    before, now = (
        {
            text_of(name.partition("/")[2]): f"SHA-256 {digest[:12]}…"
            for name, digest in side.items()
        }
        for side in (old, new)
    )
    yield from _list_differences("Input file: {}", {name: before.get(name) for name in now}, now)
    if dropped := before.keys() - now.keys():
        yield "Input files no longer used", str(len(dropped)), MISSING


def _list_differences(
    label: str, old: Json, new: Json, word: Callable[[str], str] = str
) -> Iterator[Change]:
    before, now = dict(leaves(plain(old))), dict(leaves(plain(new)))
    for key in before | now:
        if (was := _format_value(before.get(key))) != (has := _format_value(now.get(key))):
            yield label.format(word(key)), _shorten(was), _shorten(has)


def _word_key(key: str) -> str:
    return " ".join(_KEY_WORDS.get(part, part) for part in re.split(r"_|(?<!\d)\.", key))


def _format_value(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return as_given(value) if isinstance(value, int | float) else str(value or MISSING)


def _shorten(text: str) -> str:
    return text if len(text) <= _MOST_CHARACTERS else f"{text[: _MOST_CHARACTERS - 1]}…"


def _pair_cases(old: Sequence[Case], new: Sequence[Case]) -> list[tuple[Case, Case]]:
    """Each earlier analysis with its revision. A lone one may have been renamed."""
    earlier = {case.name: case for case in old}
    pairs = [(earlier[case.name], case) for case in new if case.name in earlier]
    pairs = [(old[0], new[0])] if len(old) == len(new) == 1 else pairs
    return [(before, now) for before, now in pairs if _is_same_material(before.data, now.data)]


def _is_same_material(old: DataSet | Endurance, new: DataSet | Endurance) -> bool:
    """Whether most of the earlier specimens, or supplied lives, are still there."""

    def results(material: DataSet | Endurance) -> Counter[str]:
        if (data := specimens_of(material)) is not None:
            return _count_results(_count_specimens(data))
        assert isinstance(material, Endurance)
        return Counter(map(str, material.lives.items()))

    return 2 * (results(old) & results(new)).total() > results(old).total()


def _case_changes(pairs: Sequence[tuple[Case, Case]]) -> Iterator[Change]:
    """A change that every analysis shares is listed once. The results show added analyses."""
    affected = defaultdict(list)
    for before, now in pairs:
        terms, control = _describe_settings(before), before.control
        if control and not (
            now.control and _is_same_material(control.endurance, now.control.endurance)
        ):
            before = replace(before, control=None)
            terms["control"] = {"name": _OTHER}
        settings = _list_differences("Setting: {}", terms, _describe_settings(now), _word_key)
        for change in (*_specimen_changes(before, now), *settings):
            affected[change].append(now.name)
    for (what, was, has), names in affected.items():
        yield what if len(names) == len(pairs) else f"{'; '.join(names)}. {what}", was, has


def _describe_settings(case: Case) -> Json:
    terms: Json = case.settings.stated()
    terms["service_celsius"] = listed(map(as_given, case.settings.service_celsius))
    if isinstance(case.data, AgeingData):
        terms["baseline"] = case.data.baseline
    elif isinstance(case.data, Endurance):
        terms["lives"] = {as_given(celsius): life for celsius, life in case.data.lives.items()}
    if control := case.control:
        material = control.endurance
        terms["control"] = {"name": material.name, "rti": control.rti}
        if material.is_supplied:
            terms["control"]["lives"] = {as_given(c): life for c, life in material.lives.items()}
        if material.end_point.retention != terms["retention"] and not material.failures:
            terms["control"]["end point"] = material.end_point.describe()
    return terms


class _Specimen(NamedTuple):
    """Without its row, which moves when one is inserted."""

    name: str
    result: str  # with its oven and its time

    def __str__(self) -> str:
        return f"{self.name}: {self.result}" if self.name else self.result


def _describe_result(celsius: float, hours: float, response: float, censoring: int) -> str:
    where = f"{oven(celsius)}, {as_given(round(hours, 3))} h" if hours > 0 else "unaged"
    value = MISSING if math.isnan(response) else as_given(response)
    return f"{SIGNS[censoring]}{value} ({where})"


def _describe_outcome(celsius: float, hours: float, has_failed: bool) -> str:
    outcome = "failed" if has_failed else "running"
    return f"{outcome} at {as_given(round(hours, 3))} h ({oven(celsius)})"


def _exclusions(data: DataSet) -> Iterator[tuple[_Specimen, str]]:
    for gone in data.origin.excluded:
        if isinstance(data, AgeingData):
            result = _describe_result(gone.celsius, gone.hours, gone.response, gone.censoring)
        else:
            result = _describe_outcome(gone.celsius, gone.hours, gone.censoring != ABOVE)
        yield _Specimen(gone.name, result), f"excluded: {gone.reason}"


def _count_specimens(data: DataSet) -> Counter[_Specimen]:
    """Excluded specimens count too."""
    if isinstance(data, AgeingData):
        results = map(_describe_result, data.celsius, data.hours, data.response, data.censoring)
    else:
        results = map(_describe_outcome, data.celsius, data.hours, data.failed)
    kept = map(_Specimen, repeat("") if data.names is None else data.names, results)
    return Counter([*kept, *(specimen for specimen, _ in _exclusions(data))])


def _count_results(specimens: Counter[_Specimen]) -> Counter[str]:
    return Counter(specimen.result for specimen in specimens.elements())


def _specimen_changes(old: Case, new: Case) -> Iterator[Change]:
    earlier = dict(data_sets(old))
    for role, now in data_sets(new):
        if (before := earlier.get(role)) is None:
            continue
        whose = "Control's specimen" if role == CONTROL else "Specimen"
        was, has = _count_specimens(before), _count_specimens(now)
        # A result that is on both sides under different names was only renamed.
        renamed = _count_results(was - has) & _count_results(has - was)
        sides = (_split_off(was - has, renamed), _split_off(has - was, renamed))
        for what, lost, gained in zip((f"{whose}s", f"{whose}s' names"), *sides, strict=True):
            if lost or gained:
                yield what, _list_specimens(lost), _list_specimens(gained)
        yield from _list_differences(
            f"{whose}s' cycles at {{}} (h)", _list_cycles(before), _list_cycles(now)
        )
        dropped, drops = dict(_exclusions(before)), dict(_exclusions(now))
        reasons = {specimen.result: reason for specimen, reason in dropped.items()}
        known = _count_results(was)
        for specimen in filter(has.__contains__, dropped | drops):
            then = dropped.get(specimen) if specimen in was else reasons.get(specimen.result)
            then = then or ("included" if specimen.result in known else MISSING)
            if then != (today := drops.get(specimen, "included")):
                label = f"{whose} {specimen.name}".strip()
                yield (
                    f"{label} with the result {specimen.result}"
                    if isinstance(now, AgeingData)
                    else f"{label}, {specimen.result}",
                    _shorten(then),
                    _shorten(today),
                )


def _list_cycles(data: DataSet) -> dict[str, str]:
    """Return, by oven, the lengths of the intervals within which its specimens failed."""
    if isinstance(data, AgeingData):
        return {}
    lengths = (data.hours - data.after_hours).round(3)
    return {
        oven(celsius): listed(
            map(as_given, sorted(set(lengths[data.failed & (data.celsius == celsius)])))
        )
        for celsius in data.ovens
    }


def _split_off(
    specimens: Counter[_Specimen], results: Counter[str]
) -> tuple[list[_Specimen], list[_Specimen]]:
    """Return the other specimens, and then those that account for these results."""
    left, others, matched = results.copy(), list[_Specimen](), list[_Specimen]()
    for specimen in specimens.elements():
        (matched if left[specimen.result] > 0 else others).append(specimen)
        left[specimen.result] -= 1
    return others, matched


def _list_specimens(specimens: list[_Specimen]) -> str:
    if len(specimens) > _MOST_SPECIMENS:
        return counted(len(specimens), "specimen")
    return "; ".join(map(str, specimens)) or MISSING
