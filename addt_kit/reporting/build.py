"""One report: copy the inputs, execute the notebook, render it, and publish the folder."""

import json
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import nbformat
from jinja2 import TemplateError
from nbformat import NotebookNode

from addt_kit.errors import InputError, ReportError
from addt_kit.reading.files import read_bytes
from addt_kit.reporting import clock, kernel
from addt_kit.reporting.blocks import unpack
from addt_kit.reporting.folder import ReportFolder
from addt_kit.reporting.jobs import INPUTS, Job
from addt_kit.reporting.manifest import file_sha256, files_in, fingerprint, sha256, write_manifest
from addt_kit.resources import bundled
from addt_kit.strict_json import Json, plain

_RENDERING = threading.Lock()  # ziamath and the nbconvert import are not safe across threads


@dataclass(frozen=True)
class BuildOptions:
    out: Path
    notebook: Path | None = None
    template: Path | None = None
    force: bool = False


@dataclass(frozen=True)
class Built:
    folder: Path
    up_to_date: bool = False
    kept: Path | None = None  # where an altered earlier report was moved to

    @cached_property
    def results(self) -> Json:
        """Empty where a user's own notebook writes none."""
        path = self.folder / "results.json"
        return json.loads(path.read_bytes()) if path.is_file() else {}


def build_report(
    job: Job,
    options: BuildOptions,
    progress: Callable[[float], None] = lambda _: None,
    stop: threading.Event | None = None,
) -> Built:
    """The folder appears whole or not at all. Setting `stop` abandons the run."""
    stop, folder = stop or threading.Event(), ReportFolder(options.out / job.name)
    source = options.notebook or job.notebook
    notebook = kernel.load(source)
    inputs = {
        f"{INPUTS}/{name}": read_bytes(content) if isinstance(content, Path) else content
        for name, content in job.inputs.items()
    }
    recipe = {
        "kind": job.kind,
        "parameters": plain(job.parameters),
        "inputs": {name: sha256(content) for name, content in inputs.items()},
        "notebook": {"name": source.name, "sha256": file_sha256(source)},
        "templates": _template_hashes(options.template),
    }
    clock.now()  # a bad SOURCE_DATE_EPOCH is bad input, and not a failed cell
    try:
        with folder.held(stop):
            if not options.force and folder.is_up_to_date(fingerprint(recipe)):
                return Built(folder.path, up_to_date=True)
            folder.require_free(options.force)
            folder.staging.mkdir()
            for name, content in inputs.items():
                (folder.staging / name).parent.mkdir(parents=True, exist_ok=True)
                (folder.staging / name).write_bytes(content)
            executed = _execute(notebook, recipe["parameters"], folder, progress, stop)
            _write_outputs(executed, folder.staging, options.template)
            write_manifest(folder.staging, recipe, job.seed)
            if stop.is_set():
                raise ReportError("Interrupted.")
            return Built(folder.path, kept=folder.publish())
    except (FileExistsError, NotADirectoryError):
        raise InputError(f"--out {options.out} is not a folder. Choose another.") from None
    except OSError as error:
        raise ReportError(
            f"The report could not be written to {options.out}: {error.strerror or error}. "
            "Earlier reports are unharmed."
        ) from None


def _template_hashes(own: Path | None) -> dict[str, str]:
    """A file that the user's folder lacks comes from the shipped templates."""
    if own and not any((own / part).is_dir() for part in ("html", "pdf")):
        raise InputError(
            f"--template {own} holds neither html/ nor pdf/. `addt init --customise` makes such "
            "a folder."
        )
    return {
        f"{part}/{name}": file_sha256(root / part / name)
        for root in filter(None, [bundled("templates"), own])
        for part in ("html", "pdf")
        if (root / part).is_dir()
        for name in files_in(root / part)
    }


def _execute(
    notebook: NotebookNode,
    parameters: Json,
    folder: ReportFolder,
    progress: kernel.Progress,
    stop: threading.Event,
) -> NotebookNode:
    try:
        return kernel.execute(notebook, parameters, folder.staging.resolve(), progress, stop)
    except kernel.CellError as error:
        if stop.is_set():
            raise ReportError("Interrupted.") from None
        kept = ""
        with suppress(OSError):
            nbformat.write(error.notebook, folder.failed_notebook)
            kept = f" The notebook is kept as {folder.failed_notebook}."
        raise ReportError(f"{error}{kept}") from None


def _write_outputs(notebook: NotebookNode, staging: Path, template: Path | None) -> None:
    with _RENDERING:
        from addt_kit.reporting.exporters import HtmlExporter, PdfExporter

        try:
            html, resources = HtmlExporter(folder=str(template or "")).from_notebook_node(notebook)
            pdf, _ = PdfExporter(folder=str(template or "")).from_notebook_node(notebook)
        except TemplateError as error:
            raise ReportError(f"A template is faulty: {error}. Correct it.") from None
    files = {"report.html": html.encode(), "report.pdf": pdf}
    files["report.ipynb"] = (nbformat.writes(notebook) + "\n").encode()
    for attachment in resources["document"]["attachments"]:
        if attachment["saved"]:
            files[Path(attachment["name"]).name] = unpack(attachment)
    for name, content in files.items():
        (staging / name).write_bytes(content)
