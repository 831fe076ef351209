"""The files of a report's folder, from its executed notebook."""

import json
import platform
import threading
from copy import deepcopy
from pathlib import Path

from nbformat import NotebookNode

from addt_kit.errors import InputError
from addt_kit.reporting import clock, record, workbook
from addt_kit.reporting import manifest as files
from addt_kit.reporting.blocks import Attachment, unpack
from addt_kit.reporting.jobs import Job
from addt_kit.reporting.kinds import KINDS
from addt_kit.reporting.sheets import every_figure
from addt_kit.reporting.stored_notebook import as_stored, printed, shown
from addt_kit.reporting.verification import documents
from addt_kit.strict_json import Json, dumps
from addt_kit.version import __version__

_RENDERING = threading.Lock()  # nbconvert is not safe across threads
_MOST_ROWS = 300


def rendered(
    notebook: NotebookNode, job: Job, recipe: Json, staging: Path, template: Path | None
) -> dict[str, bytes]:
    parameters = recipe["parameters"]
    attach = record.attachment_choice(parameters.get("brief", False), parameters.get("attach"))
    _attach_recipe(notebook, job, recipe, attach)
    for_pdf = _without_attachments(notebook) if attach == "none" else notebook
    with _RENDERING:
        from addt_kit.reporting.exporters import HtmlExporter, PdfExporter

        folder, where = str(template or ""), {"metadata": {"path": str(staging)}}
        html, resources = HtmlExporter(folder=folder).from_notebook_node(notebook, where)
        pdf, _ = PdfExporter(folder=folder).from_notebook_node(for_pdf, where)
    attachments = resources["document"]["attachments"]
    if attach != "inputs" and any(each["name"].startswith("inputs/") for each in attachments):
        raise InputError(
            "The notebook attaches the whole inputs, though it was asked not to. Pass its "
            "parameters brief and attach to Provenance.of_analyses, as the shipped notebooks do."
        )
    found = {Path(each["name"]).name: unpack(each) for each in attachments if each["saved"]}
    if files.RESULTS in found:
        found[files.WORKBOOK] = _workbook(found[files.RESULTS], job)
    stored = as_stored(notebook, parameters, platform.python_version())
    return found | {files.HTML: html.encode(), files.PDF: pdf, files.NOTEBOOK: stored}


def _attach_recipe(notebook: NotebookNode, job: Job, recipe: Json, attach: str) -> None:
    """Beside the results, so that the PDF can be verified without its folder."""
    stated = {
        "addt_kit": __version__,
        "fingerprint": files.fingerprint(recipe),
        "customised": recipe["customised"],
        "rows": documents.rows_of(printed(notebook))[:_MOST_ROWS],
    }
    if attach == "inputs":
        stated |= {key: recipe[key] for key in ("kind", "parameters", "inputs")}
    elif attach == "specimens":
        stated["cases"] = list(map(record.terms_of, job.cases))
    attachment = Attachment.of(files.RECIPE, "How to recompute the results", dumps(stated).encode())
    for blocks in shown(notebook):
        if any(
            block["kind"] == "attachment" and block["name"] == files.RESULTS for block in blocks
        ):
            blocks.append(attachment.as_json())
            return


def _without_attachments(notebook: NotebookNode) -> NotebookNode:
    bare = deepcopy(notebook)
    for blocks in shown(bare):
        blocks[:] = [block for block in blocks if block["kind"] != "attachment"]
    return bare


def _workbook(content: bytes, job: Job) -> bytes:
    results = json.loads(content)
    try:
        own = KINDS[job.kind].tables(results)
    except (KeyError, TypeError):  # a user's notebook may give results of its own form
        own = every_figure(results)
    return workbook.xlsx_bytes(workbook.tables(own, job.cases, files.sha256(content)), clock.now())
