"""The index page and the summary CSV of a batch."""

import os
from collections.abc import Iterable
from pathlib import Path
from urllib.parse import quote

from addt_kit.errors import ReportError
from addt_kit.formatting import MISSING, degrees, fixed, span
from addt_kit.reporting.batch import INDEX, SUMMARY, Outcome
from addt_kit.reporting.rendering import render
from addt_kit.reporting.spreadsheet import csv_bytes
from addt_kit.strict_json import Json, limits_of

_COLUMNS = (
    "report input analysis status label method ti lower upper target_hours retention limit "
    "traditional parametric semiparametric calculated assigned provisional cautions message"
).split()


def _rows(outcome: Outcome) -> list[Json]:
    start = {"report": outcome.task.name, "input": outcome.task.source}
    if outcome.built is None:
        return [start | {"status": "failed", "message": str(outcome.error)}]
    start["status"] = "up to date" if outcome.built.up_to_date else "written"
    return [
        {key: each[key] for key in ("target_hours", "retention", "limit")}
        | {
            key: (each["rating"] or {}).get(key)
            for key in ("calculated", "assigned", "provisional")
        }
        | {method: result["ti"] for method, result in each["methods"].items()}
        | {"analysis": each["name"], "cautions": len(each["warnings"])}
        | {"message": " ".join(warning["message"] for warning in each["warnings"])}
        | each["headline"]
        | start
        for each in outcome.results.get("analyses", [])
    ] or [start]


def _shown(row: Json) -> Json:
    rated = row.get("assigned") is not None
    return row | {
        "link": quote(row["report"]),
        "index": degrees(row.get("ti"), 0 if rated else 1),
        "limits": span(*limits_of(row)) if "interval" in row else MISSING,
        "hours": fixed(row.get("target_hours"), 0),
    }


def write_overview(outcomes: list[Outcome], out: Path) -> None:
    rows = [row for outcome in outcomes for row in _rows(outcome)]
    table: list[Iterable[object]] = [
        _COLUMNS,
        *([row.get(column) for column in _COLUMNS] for row in rows),
    ]
    page = render("overview.html.j2", rows=list(map(_shown, rows))).encode()
    try:
        out.mkdir(parents=True, exist_ok=True)
        for name, content, mark in (
            (SUMMARY, csv_bytes(table), b"report,input,"),
            (INDEX, page, b'content="addt_kit"'),
        ):
            if (out / name).exists() and mark not in (out / name).read_bytes()[:1000]:
                raise ReportError(
                    f"{out / name} was not written by addt_kit, so it was left alone."
                )
            partial = out / f".{name}.{os.getpid()}"
            partial.write_bytes(content)
            partial.replace(out / name)
    except OSError as error:
        raise ReportError(f"The index could not be written to {out}: {error.strerror}.") from None
