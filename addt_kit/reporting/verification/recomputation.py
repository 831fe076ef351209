"""Whether a report's results, and its workbook, are those that its inputs give."""

import json
import math
from collections import defaultdict
from typing import Any

from addt_kit.formatting import counted, listed
from addt_kit.reporting.manifest import RESULTS, WORKBOOK
from addt_kit.reporting.report_kinds import Recomputed
from addt_kit.reporting.verification import history
from addt_kit.reporting.verification.agreement import ABSENT, Matcher, Mismatch, finding_name
from addt_kit.reporting.verification.corrections import CORRECTIONS, Evidence
from addt_kit.reporting.verification.verdict import Verification, claim
from addt_kit.reporting.workbook import Columns, read_tables
from addt_kit.strict_json import Json
from addt_kit.version import __version__

_MOST_CHARACTERS = 160


def check_results(
    stored: Json, fresh: Recomputed, made_with: str, source: str, customised: bool = False
) -> Verification:
    """`source` says what the results were recomputed from. A `customised` report may add keys."""
    matcher = Matcher(made_with == __version__, fresh.skipped)
    faults, own, corrected = [], [], defaultdict(list)
    by = "" if matcher.same_version else f" of addt_kit {made_with}"
    for mismatch in matcher.mismatches(stored, fresh.results):
        place, found = _located(mismatch, stored, fresh)
        name = f"{found.fresh['name']}: " if found else ""
        was, now = _shown(mismatch.stored), _shown(mismatch.fresh)
        text = f"{place} is {was} in the report{by}, but {now} when recomputed"
        fixes = (each for each in CORRECTIONS if found and each.explains(place, found, made_with))
        if customised and _is_added(mismatch):
            own.append(place)
        elif correction := next(fixes, None):
            corrected[name, correction].append(text)
        else:
            faults.append(f"{name}{text}.")
    amount = counted(matcher.numbers, "number")
    amount += f" and {counted(matcher.findings, 'finding')}" if matcher.findings else ""
    but = ", but for the corrections below" if corrected else ""
    agree = f"The results agree with those that addt_kit {__version__} recomputed from {source}"
    notes = [fresh.caveat] if fresh.caveat else []
    notes += [f"Not recomputed: {listed(own)}, from the laboratory's own notebook."] if own else []
    if not matcher.same_version:
        notes.append(f"Not compared: the wording of findings, since {made_with} wrote it.")
        notes += _added_cautions(stored, fresh.results) if not faults else []
    notes += [
        f"Corrected in {fix.version}: {fix.description} {name}{listed(texts, most=3)}."
        for (name, fix), texts in corrected.items()
    ]
    return claim(faults, f"{agree} ({amount}){but}.") + Verification([], notes)


def _is_added(mismatch: Mismatch) -> bool:
    """Whether it is a key that no version of addt_kit has, in a place that lists no findings."""
    place = mismatch.place
    is_finding = {"warnings", "checks", "checklist"} & set(place)
    return mismatch.fresh == ABSENT and not (is_finding or history.always_stored(place))


def _added_cautions(stored: Json, fresh: Json) -> list[str]:
    pairs = zip(stored.get("analyses", []), fresh.get("analyses", []), strict=True)
    return [
        f"{new['name']} would have another caution today: {warning.get('fact', warning['message'])}"
        for old, new in pairs
        for warning in new.get("warnings", [])
        if finding_name(warning) not in map(finding_name, old.get("warnings", []))
    ]


def _located(mismatch: Mismatch, stored: Json, fresh: Recomputed) -> tuple[str, Evidence | None]:
    """The place within its analysis, if it lies in one."""
    place, analyses = mismatch.place, fresh.results.get("analyses", [])
    if len(place) > 2 and place[0] == "analyses" and len(fresh.cases) == len(analyses):
        at = int(place[1]) - 1
        return ".".join(place[2:]), Evidence(stored["analyses"][at], analyses[at], fresh.cases[at])
    return ".".join(place) or RESULTS, None


def _shown(value: Any) -> str:
    if value in (ABSENT, "present"):
        return str(value)
    text = f"{value:.8g}" if isinstance(value, float) else json.dumps(value, ensure_ascii=False)
    return text if len(text) <= _MOST_CHARACTERS else f"{text[: _MOST_CHARACTERS - 1]}…"


def check_workbook(content: bytes, expected: dict[str, Columns], made_with: str) -> Verification:
    """A later version may add sheets and columns."""
    found, faults = read_tables(content), []
    for sheet in found | expected if made_with == __version__ else found:
        has, should = found.get(sheet, {}), expected.get(sheet, {})
        for heading in has | should if made_with == __version__ else has:
            cells, right = has.get(heading, []), should.get(heading, [])
            if len(cells) != len(right) or not all(map(_same_cell, cells, right)):
                faults.append(f"{WORKBOOK}: “{heading}” in “{sheet}” differs from the results.")
    return claim(faults, f"Every cell of {WORKBOOK} agrees with the results and the specimens.")


def _same_cell(found: Any, expected: Any) -> bool:
    if isinstance(found, float) and isinstance(expected, int | float):
        return math.isclose(found, expected, rel_tol=1e-9, abs_tol=1e-12)
    return bool(found == expected)
