"""The files of a report's folder, from its executed notebook."""

import json
import platform
import threading
from dataclasses import replace
from pathlib import Path

from nbformat import NotebookNode

from addt_kit.errors import InputError
from addt_kit.report import clock, workbook
from addt_kit.report.export.document import Document
from addt_kit.report.export.pdf import compile_pdf
from addt_kit.report.kinds import KINDS, Job, recorded_report
from addt_kit.report.manifest import (
    HTML,
    INPUTS,
    NOTEBOOK,
    PDF,
    RECIPE,
    RESULTS,
    WORKBOOK,
    describe_contents,
    file_sha256,
    files_in,
    fingerprint,
    sha256,
)
from addt_kit.report.outputs import Attachment
from addt_kit.report.stored_notebook import as_stored, attached_files, with_file
from addt_kit.report.verification.documents import read_page
from addt_kit.strict_json import Json, dumps
from addt_kit.version import __version__

_RENDERING = threading.Lock()  # nbconvert is not safe across threads, and Typst needs much memory
_MOST_ROWS = 300


def render_outputs(
    notebook: NotebookNode, job: Job, made_from: Json, staging: Path, template: Path | None
) -> dict[str, bytes]:
    """Return each file by its name. The page is made once, and the PDF from it."""
    parameters = made_from["parameters"]
    document = _export(notebook, staging, template)
    _refuse_whole_inputs(document, parameters)
    outputs = {Path(file.name).name: file.content for file in document.files.values() if file.saved}
    outputs[HTML] = document.html.encode()
    if RECIPE in document.files:
        recipe = _tie_recipe(document.files[RECIPE], made_from, outputs[HTML])
        document = replace(document, files=document.files | {RECIPE: recipe})
        notebook = with_file(notebook, recipe)
    outputs[NOTEBOOK] = as_stored(notebook, parameters, platform.python_version())
    if RESULTS not in outputs and (staging / RESULTS).is_file():  # a user's notebook wrote it
        outputs[RESULTS] = (staging / RESULTS).read_bytes()
    if RESULTS in outputs:
        outputs[WORKBOOK] = _workbook(outputs[RESULTS], notebook, job, made_from, staging)
    if parameters.get("attach") == "none":
        document = replace(document, files={})
    # The PDF comes last, since it holds the hashes of all the others.
    description = _describe_folder(outputs, made_from, staging)
    with _RENDERING:
        return outputs | {PDF: compile_pdf(document, template, description)}


def _refuse_whole_inputs(document: Document, parameters: Json) -> None:
    attach, recipe = parameters.get("attach"), document.files.get(RECIPE)
    is_discreet = attach != "inputs" if attach else parameters.get("brief")
    runs = recipe and json.loads(recipe.content).get("parameters", {}).get("checkpoint")
    if is_discreet and any(
        name.startswith(f"{INPUTS}/") and name != runs for name in document.files
    ):
        raise InputError(
            "The notebook attaches the whole inputs, though it was asked not to. Pass its "
            "parameter attach, and any brief, to its Report, as the shipped notebooks do."
        )


def _describe_folder(outputs: dict[str, bytes], made_from: Json, staging: Path) -> str:
    written = (name for name in files_in(staging) if name not in made_from["inputs"])
    hashes = {name: file_sha256(staging / name) for name in written}
    hashes |= {name: sha256(content) for name, content in outputs.items()}
    return describe_contents(made_from["created"], fingerprint(made_from), hashes)


def _workbook(
    results: bytes, notebook: NotebookNode, job: Job, made_from: Json, staging: Path
) -> bytes:
    recorded = recorded_report(notebook, staging, made_from["inputs"])
    kind = KINDS[recorded.kind if recorded else job.kind]
    cases = recorded.cases if recorded and kind.lists_specimens else job.cases
    tables = workbook.tables(results, kind.tables, cases, attached_files(notebook).get(RESULTS))
    return workbook.xlsx_bytes(tables, clock.now())


def _export(notebook: NotebookNode, staging: Path, template: Path | None) -> Document:
    with _RENDERING:
        from addt_kit.report.exporters import HtmlExporter

        exporter = HtmlExporter(folder=str(template or ""))
        _, resources = exporter.from_notebook_node(notebook, {"metadata": {"path": str(staging)}})
        return resources["document"]


def _tie_recipe(file: Attachment, made_from: Json, page: bytes) -> Attachment:
    """Tie the notebook's recipe to this folder and its page. Inputs that are attached are to be
    read again, unless a notebook of the user's own may have read them in its own way."""
    recipe = json.loads(file.content)
    if recipe.get("attach") == "inputs" and not made_from["customised"]:
        recipe = {key: made_from[key] for key in ("kind", "parameters", "inputs")}
    recipe |= {
        "addt_kit": __version__,
        "fingerprint": fingerprint(made_from),
        "customised": made_from["customised"],
        "rows": read_page(page).rows[:_MOST_ROWS],
    }
    return replace(file, content=dumps(recipe).encode())
