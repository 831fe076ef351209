"""The files of a report's folder, from its executed notebook."""

import platform
import threading
from copy import deepcopy
from pathlib import Path
from typing import Any

from nbformat import NotebookNode

from addt_kit.errors import InputError
from addt_kit.reporting import attachments, clock, workbook
from addt_kit.reporting.blocks import Attachment, unpack
from addt_kit.reporting.jobs import Job
from addt_kit.reporting.manifest import (
    HTML,
    INPUTS,
    NOTEBOOK,
    PDF,
    RECIPE,
    RESULTS,
    WORKBOOK,
    fingerprint,
    sha256,
)
from addt_kit.reporting.report_kinds import KINDS, StoredReport, question_without_files
from addt_kit.reporting.stored_notebook import as_stored, attached_files, shown
from addt_kit.reporting.verification.documents import read_page
from addt_kit.strict_json import Json, dumps
from addt_kit.version import __version__

_RENDERING = threading.Lock()  # nbconvert is not safe across threads
_MOST_ROWS = 300


def rendered(
    notebook: NotebookNode, job: Job, made_from: Json, staging: Path, template: Path | None
) -> dict[str, bytes]:
    parameters = made_from["parameters"]
    attach = attachments.attachment_choice(parameters.get("brief", False), parameters.get("attach"))
    if attach != "inputs" and any(
        name.startswith(f"{INPUTS}/") for name in attached_files(notebook)
    ):
        raise InputError(
            "The notebook attaches the whole inputs, though it was asked not to. Pass its "
            "parameter attach, and any brief, to its Provenance, as the shipped notebooks do."
        )

    html, resources = _exported("html", notebook, staging, template)
    saved = (each for each in resources["document"]["attachments"] if each["saved"])
    found = {Path(each["name"]).name: unpack(each) for each in saved} | {HTML: html.encode()}
    # With the page's hash inside the PDF, a signature on the one covers the other.
    page = {"html": sha256(found[HTML]), "rows": read_page(found[HTML]).rows[:_MOST_ROWS]}
    complete = _with_recipe(notebook, _pdf_recipe(job, made_from, staging, attach) | page)
    found[NOTEBOOK] = as_stored(complete, parameters, platform.python_version())
    for blocks in shown(complete) if attach == "none" else ():
        blocks[:] = [block for block in blocks if block["kind"] != "attachment"]
    found[PDF] = _exported("pdf", complete, staging, template)[0]
    if RESULTS not in found and (staging / RESULTS).is_file():  # a user's notebook wrote it there
        found[RESULTS] = (staging / RESULTS).read_bytes()
    if RESULTS not in found:
        return found
    tables = workbook.tables(found[RESULTS], KINDS[job.kind].tables, job.cases)
    return found | {WORKBOOK: workbook.xlsx_bytes(tables, clock.now())}


def _exported(
    form: str, notebook: NotebookNode, staging: Path, template: Path | None
) -> tuple[Any, Json]:
    with _RENDERING:
        from addt_kit.reporting.exporters import HtmlExporter, PdfExporter

        exporter = (HtmlExporter if form == "html" else PdfExporter)(folder=str(template or ""))
        return exporter.from_notebook_node(notebook, {"metadata": {"path": str(staging)}})


def _pdf_recipe(job: Job, made_from: Json, staging: Path, attach: str) -> Json:
    """What lets the PDF be verified without its folder."""
    stated = {
        "addt_kit": __version__,
        "fingerprint": fingerprint(made_from),
        "customised": made_from["customised"],
    }
    if attach == "specimens":
        stored = StoredReport(made_from["parameters"], staging, made_from["inputs"], __version__)
        return stated | {
            "kind": job.kind,
            "parameters": question_without_files(stored),
            "cases": list(map(attachments.terms_of, job.cases)),
        }
    return stated | {key: made_from[key] for key in ("kind", "parameters", "inputs")}


def _with_recipe(notebook: NotebookNode, stated: Json) -> NotebookNode:
    """It is attached beside the results."""
    complete = deepcopy(notebook)
    attachment = Attachment.of(RECIPE, "How to recompute the results", dumps(stated).encode())
    for blocks in shown(complete):
        if any(block["kind"] == "attachment" and block["name"] == RESULTS for block in blocks):
            blocks.append(attachment.as_json())
            break
    return complete
