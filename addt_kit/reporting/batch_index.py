"""The index page and the summary CSV of a batch, made from the report folders that are there."""

import csv
import io
import json
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from urllib.parse import quote

from addt_kit.analysis.migration import migrate_results
from addt_kit.data.text import text_of
from addt_kit.errors import ReportError
from addt_kit.formatting import MISSING, as_given, degrees, fixed, percent, span
from addt_kit.reporting.folder import ReportFolder, locked, replace_file
from addt_kit.reporting.manifest import MANIFEST, RESULTS, SIGNED, read_manifest
from addt_kit.reporting.report_kinds import ANALYSES
from addt_kit.reporting.safe_csv import csv_bytes, unguarded
from addt_kit.reporting.templating import render
from addt_kit.strict_json import Json, limits_of

SUMMARY, INDEX = "summary.csv", "index.html"

Failure = tuple[str, str, str]  # the report's name, its input, and the message

_MARKS = {SUMMARY: b"report,input,", INDEX: b'content="addt_kit"'}
_COLUMNS = (
    "report input analysis status label method ti lower upper target_hours retention limit "
    "traditional parametric semiparametric calculated assigned provisional cautions message "
    "created signed superseded_by"
).split()


def rows_of(folder: Path, status: str) -> list[Json]:
    """A row for each analysis. Plans and the other kinds of report have none."""
    manifest = read_manifest(folder)
    if manifest["kind"] not in ANALYSES:
        return []
    start = {
        "report": folder.name,
        "input": text_of(next(iter(manifest["inputs"]), "").partition("/")[2]),
        "status": status,
        "created": manifest["created"],
        "signed": (folder / SIGNED).is_file(),
        "superseded_by": ReportFolder(folder).superseded_by,
    }
    results = json.loads((folder / RESULTS).read_bytes()) if RESULTS in manifest["outputs"] else {}
    rows = [
        {key: each[key] for key in ("target_hours", "retention", "limit")}
        | (each["rating"] or {})
        | {method: result["ti"] for method, result in each["methods"].items()}
        | {"analysis": each["name"], "cautions": len(each["warnings"])}
        | {"message": " ".join(warning["message"] for warning in each["warnings"])}
        | each["headline"]
        | start
        for each in migrate_results(results).get("analyses", [])
    ]
    return [{column: row.get(column) for column in _COLUMNS} for row in rows or [start]]


def _failed(name: str, source: str, message: str) -> Json:
    row = {"report": name, "input": source, "status": "failed", "message": message}
    return dict.fromkeys(_COLUMNS) | {key: text_of(text) for key, text in row.items()}


def _rows(out: Path, statuses: Mapping[str, str]) -> Iterable[Json]:
    for folder in out.iterdir():
        set_aside = folder.name.startswith(".") or ".replaced-" in folder.name
        if folder.name in statuses or (not set_aside and (folder / MANIFEST).is_file()):
            try:
                yield from rows_of(folder, statuses.get(folder.name, "earlier"))
            except (ReportError, OSError, ValueError, KeyError, TypeError):
                yield _failed(folder.name, folder.name, "The folder is damaged. Run `addt verify`.")


def _shown(row: Json) -> Json:
    retention, limit = row["retention"], row["limit"]
    end_point = MISSING if limit is None else f"limit {as_given(limit)}"
    has_limits = row["lower"] is not None or row["upper"] is not None
    return row | {
        "report": text_of(row["report"]),
        "link": quote(row["report"], errors="surrogateescape"),
        "index": degrees(row["ti"], 1 if row["assigned"] is None else 0),
        "limits": span(*limits_of(row)) if has_limits else MISSING,
        "hours": fixed(row["target_hours"], 0),
        "end_point": percent(retention) if retention else end_point,
        "date": (row["created"] or "")[:10],
    }


def _is_ours(path: Path) -> bool:
    return _MARKS[path.name] in path.read_bytes()[:1000]


def write_index(out: Path, statuses: Mapping[str, str], failures: Sequence[Failure]) -> None:
    """`statuses` says what this run did to each folder. Any other is listed as an earlier one."""
    try:
        out.mkdir(parents=True, exist_ok=True)
        with locked(out / INDEX):
            for name in _MARKS:
                if (out / name).exists() and not _is_ours(out / name):
                    raise ReportError(f"{out / name} is not addt_kit's, so it was left alone.")
            rows = [*_rows(out, statuses), *(_failed(*failure) for failure in failures)]
            rows.sort(key=lambda row: row["report"].casefold())
            page = render("overview.html.j2", rows=list(map(_shown, rows)))
            replace_file(out / INDEX, page.encode())
            table = [[*(row | {"report": text_of(row["report"])}).values()] for row in rows]
            replace_file(out / SUMMARY, csv_bytes([_COLUMNS, *table]))
    except OSError as error:
        raise ReportError(f"The index could not be written to {out}: {error.strerror}.") from None


def refresh_index(out: Path, statuses: Mapping[str, str]) -> None:
    """Keep a batch's index true after a lone report. Inputs that had failed stay listed."""
    try:
        if not all((out / name).is_file() and _is_ours(out / name) for name in _MARKS):
            return
        text = (out / SUMMARY).read_bytes().decode("utf-8-sig", errors="replace")
    except OSError as error:
        raise ReportError(f"The index in {out} could not be read: {error.strerror}.") from None
    failures = []
    for row in csv.DictReader(io.StringIO(text, newline=""), restval=""):
        name, source, message = (unguarded(row.get(k, "")) for k in ("report", "input", "message"))
        is_damaged_folder = name == source  # found afresh each time
        if row.get("status") == "failed" and name not in statuses and not is_damaged_folder:
            failures.append((name, source, message))
    write_index(out, statuses, failures)
