"""Whether a report's results, and its workbook, are those that its inputs give."""

import json
import math
from collections.abc import Iterator
from typing import Any

from addt_kit.analysis.records import migrate_results
from addt_kit.formatting import counted, listed
from addt_kit.report import workbook
from addt_kit.report.kinds import Recomputed, Request
from addt_kit.report.manifest import RESULTS, WORKBOOK, sha256
from addt_kit.report.verification.agreement import ABSENT, Matcher, Mismatch, finding_name
from addt_kit.report.verification.leading import compare_leading, leading_figures
from addt_kit.report.verification.verdict import Verification, claim
from addt_kit.strict_json import Json
from addt_kit.version import __version__

_MOST_CHARACTERS = 160
_MOST_DIFFERENCES = 8
_FINDINGS = {"warnings", "checks", "checklist"}


def check_results(
    stored: Json, fresh: Recomputed, made_with: str, source: str, customised: bool = False
) -> Verification:
    """`source` says what the results were recomputed from. A `customised` report may add keys."""
    matcher = Matcher(made_with == __version__, fresh.skipped)
    stored = stored if matcher.same_version else migrate_results(stored)
    mismatches = list(matcher.mismatches(stored, fresh.results))
    changes = compare_leading(stored, fresh.results)
    notes = [fresh.caveat] if fresh.caveat else []
    recomputed = f"those that addt_kit {__version__} recomputed from {source}"
    if not matcher.same_version:
        agreed = [] if changes else [f"The leading figures agree with {recomputed}."]
        notes = [*agreed, *_lacking_cautions(stored, fresh.results), *notes]
        notes += [f"Differs: {_describe(mismatch)}" for mismatch in mismatches[:_MOST_DIFFERENCES]]
        if (more := len(mismatches) - _MOST_DIFFERENCES) > 0:
            notes.append(f"Differs: {counted(more, 'other value')}.")
        notes.append(f"Not compared: the wording of findings, since {made_with} wrote it.")
        return Verification([], notes, changes, made_with)
    own = [mismatch for mismatch in mismatches if customised and _is_added(mismatch)]
    faults = [_describe(mismatch) for mismatch in mismatches if mismatch not in own]
    if own:
        added = listed(".".join(mismatch.place) for mismatch in own)
        notes.append(f"Not recomputed: {added}, from the laboratory's own notebook.")
    amount = counted(matcher.numbers, "number")
    amount += f" and {counted(matcher.findings, 'finding')}" if matcher.findings else ""
    agreement = claim(faults or changes, f"The results agree with {recomputed} ({amount}).")
    return agreement + Verification([], notes)


def _is_added(mismatch: Mismatch) -> bool:
    return mismatch.fresh == ABSENT and _FINDINGS.isdisjoint(mismatch.place)


def _lacking_cautions(stored: Json, fresh: Json) -> Iterator[str]:
    analyses = zip(stored.get("analyses", []), fresh.get("analyses", []), strict=False)
    for old, new in [(stored, fresh), *analyses]:
        issued = set(map(finding_name, old.get("warnings", [])))
        for warning in new.get("warnings", []):
            if finding_name(warning) not in issued:
                subject = new.get("name", "It")
                yield f"{subject} would have another caution today: {warning['fact']}"


def _describe(mismatch: Mismatch) -> str:
    place, old, new = ".".join(mismatch.place), _quote(mismatch.stored), _quote(mismatch.fresh)
    return f"{place or RESULTS} is {old} in the report, but {new} when recomputed."


def _quote(value: Any) -> str:
    if value in (ABSENT, "present"):
        return str(value)
    text = f"{value:.8g}" if isinstance(value, float) else json.dumps(value, ensure_ascii=False)
    return text if len(text) <= _MOST_CHARACTERS else f"{text[: _MOST_CHARACTERS - 1]}…"


def check_workbook(content: bytes, expected: dict[str, workbook.Columns]) -> Verification:
    """Check every cell of a workbook that this version wrote."""
    sheets, faults = workbook.read_tables(content), []
    for sheet in sheets | expected:
        columns, right = sheets.get(sheet, {}), expected.get(sheet, {})
        for heading in columns | right:
            if not _same_cells(columns.get(heading, []), right.get(heading, [])):
                faults.append(f"{WORKBOOK}: “{heading}” in “{sheet}” differs from the results.")
    return claim(faults, f"Every cell of {WORKBOOK} agrees with the results and the specimens.")


def check_earlier_workbook(content: bytes, results: bytes, kind: type[Request]) -> Verification:
    """Its sheets may have been others, so only its columns of leading figures are compared."""
    sheets, faults = workbook.read_tables(content), []
    stored = migrate_results(json.loads(results))
    if sha256(results) not in sheets.get("About", {}).get("Value", []):
        faults.append(f"{WORKBOOK} does not hold the hash of this {RESULTS}.")
    leading = [None, *(figure.value for figure in leading_figures(stored).values())]
    for sheet, columns in workbook.tables(json.dumps(stored).encode(), kind.tables, ()).items():
        for heading, right in columns.items():
            cells = sheets.get(sheet, {}).get(heading, right)
            is_leading = all(isinstance(cell, bool) or cell in leading for cell in right)
            if is_leading and not _same_cells(cells, right):
                faults.append(f"{WORKBOOK}: “{heading}” in “{sheet}” differs from the results.")
    return claim(faults, f"{WORKBOOK} holds the hash of these results, and their leading figures.")


def _same_cells(cells: list[Any], expected: list[Any]) -> bool:
    return len(cells) == len(expected) and all(map(_same_cell, cells, expected))


def _same_cell(cell: Any, expected: Any) -> bool:
    if isinstance(cell, float) and isinstance(expected, int | float):
        return math.isclose(cell, expected, rel_tol=1e-9, abs_tol=1e-12)
    return bool(cell == expected)
