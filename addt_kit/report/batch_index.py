"""The index page and the summary CSV of a batch, made from the report folders that are there."""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote

from addt_kit.analysis.records import migrate_results
from addt_kit.data.text import text_of
from addt_kit.errors import ReportError
from addt_kit.formatting import listed
from addt_kit.report.folder import (
    BLANK_SEAL,
    ReportFolder,
    is_own,
    is_replaceable,
    locked,
    relative_path,
    replace_file,
    seal,
    seal_page,
    spare_names,
)
from addt_kit.report.kinds import ANALYSES
from addt_kit.report.manifest import (
    MANIFEST,
    RESULTS,
    SIGNED,
    file_sha256,
    intact_manifest,
    read_manifest,
    sha256,
)
from addt_kit.report.safe_csv import csv_bytes
from addt_kit.report.templating import render
from addt_kit.strict_json import Json, limits_of
from addt_kit.version import __version__

SUMMARY, INDEX = "summary.csv", "index.html"
_RECORD = ".addt-index.json"  # what no folder says: where its inputs are, and what has failed
_LINK = b'The same rows are in <a href="summary.csv">'
_COLUMNS = (
    "report input analysis status label method ti lower upper target_hours retention limit "
    "traditional parametric semiparametric calculated assigned provisional cautions message "
    "created signed superseded_by"
).split()


@dataclass(frozen=True)
class Outcome:
    """What a run made of one input."""

    name: str  # of the report's folder
    source: Path
    status: str
    inputs: Sequence[Path] = ()  # every file that the report was made from
    failure: str = ""


def summarise_report(folder: Path, status: str) -> list[Json]:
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
    results: Json = {}
    if RESULTS in manifest["outputs"]:
        results = migrate_results(json.loads((folder / RESULTS).read_bytes()))
    rows = [
        {key: analysis[key] for key in ("target_hours", "retention", "limit")}
        | (analysis["rating"] or {})
        | {method: result["ti"] for method, result in analysis["methods"].items()}
        | {"analysis": analysis["name"], "cautions": len(analysis["warnings"])}
        | {"message": " ".join(warning["message"] for warning in analysis["warnings"])}
        | analysis["headline"]
        | start
        for analysis in results.get("analyses", [])
    ]
    return [{column: row.get(column) for column in _COLUMNS} for row in rows or [start]]


def _without_figures(folder: Path, source: str, status: str, message: str) -> Json:
    row = {"report": folder.name, "input": text_of(source), "status": status}
    row |= {"message": text_of(message), "superseded_by": ReportFolder(folder).superseded_by}
    return dict.fromkeys(_COLUMNS) | row


def _folder_rows(folder: Path, status: str, inputs: Iterable[Path]) -> list[Json]:
    """Figures are given only for a report that nothing has overtaken."""
    if not (manifest := intact_manifest(folder)):
        message = "The folder has changed since it was written. Run `addt verify`."
        return [_without_figures(folder, folder.name, "altered", message)]
    if manifest["versions"]["addt_kit"] != __version__:
        status = "other version"
    if not (rows := summarise_report(folder, status)):
        return []
    source, hashes = rows[0]["input"], manifest["inputs"].values()
    if successor := rows[0]["superseded_by"]:
        return [_without_figures(folder, source, "superseded", f"See {successor}.")]
    if changed := [
        path.name for path in inputs if path.is_file() and file_sha256(path) not in hashes
    ]:
        message = f"The report was made before a change to {listed(changed)}. Make it again."
        return [_without_figures(folder, source, "out of date", message)]
    return rows


def _rows(out: Path, reports: Json, statuses: Mapping[str, str]) -> Iterable[Json]:
    failed = {name: entry for name, entry in reports.items() if entry.get("failure")}
    for name, entry in failed.items():
        yield _without_figures(out / name, Path(entry["source"]).name, "failed", entry["failure"])
    for folder in out.iterdir():
        set_aside = folder.name.startswith(".") or ".replaced-" in folder.name
        if folder.name in failed or not (folder / MANIFEST).is_file():
            continue
        if set_aside and folder.name not in reports:
            continue
        inputs = [out.resolve() / path for path in reports.get(folder.name, {}).get("inputs", [])]
        try:
            yield from _folder_rows(folder, statuses.get(folder.name, "earlier"), inputs)
        except (ReportError, OSError, ValueError, KeyError, TypeError):
            message = "The report or its input cannot be read. Run `addt verify`."
            yield _without_figures(folder, folder.name, "failed", message)


def _for_page(row: Json) -> Json:
    has_limits = row["lower"] is not None or row["upper"] is not None
    return row | {
        "report": text_of(row["report"]),
        "link": quote(row["report"], errors="surrogateescape"),
        "limits": limits_of(row) if has_limits else None,
    }


def _record_outcomes(out: Path, earlier: Json, outcomes: Sequence[Outcome]) -> Json:
    """A failure stands until its input succeeds, or both the input and its report have gone."""
    mended = {relative_path(out, outcome.source) for outcome in outcomes if not outcome.failure}
    reports = {
        name: entry | {"failure": ""} if entry["source"] in mended else entry
        for name, entry in earlier.items()
        if (out / name).exists() or (out.resolve() / entry["source"]).exists()
    }
    for outcome in outcomes:
        entry = reports.setdefault(outcome.name, {})
        entry |= {"source": relative_path(out, outcome.source), "failure": outcome.failure}
        if not outcome.failure:
            entry["inputs"] = [relative_path(out, path) for path in outcome.inputs]
    return reports


def has_index(out: Path) -> bool:
    page = out / INDEX
    links_summary = page.is_file() and _LINK in page.read_bytes()
    return links_summary or (out / _RECORD).is_file()


def _make_room(out: Path, record: Json) -> list[str]:
    """An index that was edited is moved aside, since its figures cannot be kept true."""
    is_indexed, remarks = has_index(out), []
    for path in (out / INDEX, out / SUMMARY, out / _RECORD):
        # A CSV has no place for a seal, so the record holds its hash.
        if is_replaceable(path) or (path.is_file() and file_sha256(path) in record["summaries"]):
            continue
        if not is_indexed:
            raise ReportError(
                f"{path} is not addt_kit's, so it was left alone, and no index was written."
            )
        kept = path.rename(next(spare_names(path, path.suffix)))
        remarks.append(f"{path} may have been edited, so it is kept as {kept}.")
    return remarks


def write_index(out: Path, outcomes: Sequence[Outcome]) -> list[str]:
    """List every report in `out`, and return what the user should be told."""
    try:
        out.mkdir(parents=True, exist_ok=True)
        with locked(out / INDEX):
            record: Json = {"seal": BLANK_SEAL, "reports": {}, "summaries": []}
            if is_own(out / _RECORD):
                record = json.loads((out / _RECORD).read_bytes())
            remarks = _make_room(out, record)
            record["reports"] = _record_outcomes(out, record["reports"], outcomes)
            statuses = {outcome.name: outcome.status for outcome in outcomes}
            rows = sorted(
                _rows(out, record["reports"], statuses), key=lambda row: row["report"].casefold()
            )
            table = [[*(row | {"report": text_of(row["report"])}).values()] for row in rows]
            summary = csv_bytes([_COLUMNS, *table])
            # The one that is there stays ours, in case a spreadsheet holds it open.
            present = [file_sha256(out / SUMMARY)] if (out / SUMMARY).is_file() else []
            record["summaries"] = [*present, sha256(summary)]
            replace_file(out / _RECORD, seal(json.dumps(record, indent=1).encode()))
            page = render("overview.html.j2", rows=list(map(_for_page, rows)))
            replace_file(out / INDEX, seal_page(page))
            replace_file(out / SUMMARY, summary)
    except OSError as error:
        raise ReportError(f"The index could not be written to {out}: {error.strerror}.") from None
    return remarks


def refresh_index(out: Path, outcomes: Sequence[Outcome] = ()) -> list[str]:
    """Keep a batch's index true, if `out` has one."""
    try:
        return write_index(out, outcomes) if has_index(out) else []
    except OSError as error:
        raise ReportError(f"The index in {out} could not be read: {error.strerror}.") from None
