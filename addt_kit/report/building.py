"""One report: copy the inputs, execute the notebook, render it, and publish the folder."""

import gc
import json
import os
import platform
import re
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from copy import deepcopy
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial
from pathlib import Path
from typing import Any

import nbformat
from nbformat import NotebookNode

from addt_kit.analysis.study import require_results
from addt_kit.data.text import text_of
from addt_kit.display import Frame, Tabular, make_frame
from addt_kit.errors import AddtError, InputError, ReportError
from addt_kit.formatting import listed
from addt_kit.options import Copy, DocumentKeys, Identification
from addt_kit.reading.files import read_bytes
from addt_kit.report import clock, kernel, workbook
from addt_kit.report.attachments import FILES_MIME, Attachment, attached_files
from addt_kit.report.batch_index import Outcome, refresh_index, summarise_report
from addt_kit.report.export.cells import linked_pictures, tags_of
from addt_kit.report.export.document import Document
from addt_kit.report.export.pdf import compile_pdf
from addt_kit.report.folder import BLANK_SEAL, Kept, ReportFolder, require_folder, seal, write_own
from addt_kit.report.kinds import ISSUED, KINDS, IndexRequest, folder_name
from addt_kit.report.manifest import (
    HTML,
    INPUTS,
    NOTEBOOK,
    PDF,
    RECIPE,
    RESULTS,
    WORKBOOK,
    as_stored,
    describe_contents,
    file_sha256,
    fingerprint,
    list_files,
    sha256,
    write_manifest,
)
from addt_kit.report.request import Job, read_recorded_report
from addt_kit.report.templating import (
    compile_sections,
    list_templates,
    locate_templates,
)
from addt_kit.report.verification.documents import read_page
from addt_kit.resources import bundled
from addt_kit.strict_json import Json, dumps, plain
from addt_kit.version import __version__

StrPath = str | os.PathLike[str]

TEMPLATES = "templates"

_TEMPLATE_PARAMETER = re.compile(r"""^template *= *(["'])(?P<folder>.+?)\1""", re.MULTILINE)
_OF_THE_PAGE = ("page.html.j2", "overview.html.j2")

_RENDERING = threading.Lock()  # nbconvert is not safe across threads, and Typst needs much memory
_MOST_ROWS = 300
_LARGE_WORKBOOK_BYTES = 200_000


@dataclass(frozen=True)
class Built(Tabular):
    """A report that `build` has written, or has found to be up to date.

    Attributes
    ----------
    folder : Path
        The report's folder. `pdf` and `html` are the documents in it.
    up_to_date : bool
        Whether this very report was there already, so that nothing was run.
    kept : Kept or None
        Where `force` moved an earlier report that was altered, signed or superseded.
    disclosed : tuple of str
        The sheets and groups that were not analysed, and yet are attached to the PDF.
    remarks : tuple of str
        Anything else that the caller should know.
    inputs : tuple of Path
        The files that it was made from.

    Examples
    --------
    >>> from pathlib import Path
    >>> from addt_kit.report.building import Built
    >>> built = Built(Path("reports/lot7"), up_to_date=True)
    >>> built.pdf.as_posix(), built.status
    ('reports/lot7/report.pdf', 'up to date')
    """

    folder: Path
    up_to_date: bool = False
    kept: Kept | None = None
    disclosed: tuple[str, ...] = ()
    remarks: tuple[str, ...] = ()
    inputs: tuple[Path, ...] = ()

    @property
    def pdf(self) -> Path:
        return self.folder / PDF

    @property
    def html(self) -> Path:
        return self.folder / HTML

    @property
    def status(self) -> str:
        return "up to date" if self.up_to_date else "written"

    @cached_property
    def results(self) -> Json:
        """The contents of results.json. Empty where a user's own notebook writes none."""
        path = self.folder / RESULTS
        return json.loads(path.read_bytes()) if path.is_file() else {}

    def to_frame(self) -> Frame:
        """A row per analysis, with the columns of a batch's summary.csv."""
        return make_frame(summarise_report(self.folder, self.status))

    def _title(self) -> str:
        return f"{self.pdf}: {self.status}"

    def _shown(self) -> Frame:
        return self.to_frame()[["analysis", "label", "ti", "lower", "upper", "cautions"]]

    def _remarks(self) -> list[str]:
        attached = (f"Attached to the PDF, though not analysed: {part}" for part in self.disclosed)
        return [*attached, *self.remarks]


def build(
    source: "StrPath | Frame",
    out: StrPath = "reports",
    *,
    brief: bool = False,
    attach: str | None = None,
    supersedes: StrPath | None = None,
    reason: str | None = None,
    force: bool = False,
    notebook: StrPath | None = None,
    template: StrPath | None = None,
    **options: Any,
) -> Built:
    """Write one report, as ``addt report`` does. It takes some seconds, and starts its own kernel.

    Parameters
    ----------
    source : path or DataFrame
        A data file, or a study file. A DataFrame is stored as data.csv.
    out : path
        The report's folder is made in this one, and named after `source`.
    brief : bool
        Give only part one, the customer's, without the annex.
    attach : {"inputs", "specimens", "none"}, optional
        What the PDF carries: the input files whole, only the specimens analysed (the default),
        or nothing.
    supersedes : path, optional
        The folder of the report that this one revises. It must verify, and is left untouched.
    reason : str, optional
        Why it is revised, for page one. Needed with `supersedes`.
    force : bool
        Replace an earlier, different report. One that is signed, superseded or altered is moved
        aside, and never deleted.
    notebook, template : path, optional
        Your own notebook, and your own folder of templates.
    **options
        The other options of ``addt report``, with underscores: the fields of `Settings` such as
        ``retention=0.7``, the arguments of `read` such as ``sheet="Lot 7"``, and ``by``,
        ``control`` and ``control_rti``.

    Returns
    -------
    Built
        Its `folder`, `pdf`, `html` and `results`.

    Raises
    ------
    InputError
        For bad data or an unknown option, or if a different report is in the way.
    ReportError
        If the notebook fails, or the folder cannot be written.

    Examples
    --------
    >>> import tempfile
    >>> import addt_kit as ak
    >>> with tempfile.TemporaryDirectory() as out:
    ...     built = ak.report.build(ak.report.EXAMPLES / "polyamide.csv", out, brief=True)
    ...     built.pdf.name, round(built.results["analyses"][0]["headline"]["ti"], 1)
    ('report.pdf', 134.6)
    """
    copy = Copy(
        out=out,
        brief=brief,
        attach=attach,
        supersedes=supersedes,
        reason=reason,
        force=force,
        notebook=notebook,
        template=template,
    )
    require_folder(copy.out)
    request = IndexRequest(data=[source], **options)
    path = Path(request.data[0])
    try:
        built = build_report(request.job(), copy)
    except AddtError as error:
        refresh_index(copy.out, [describe_outcome(folder_name(path), path, error)])
        raise
    remarks = refresh_index(copy.out, [describe_outcome(folder_name(path), path, built)])
    return replace(built, remarks=(*built.remarks, *remarks))


def describe_outcome(name: str, source: Path, result: Built | AddtError) -> Outcome:
    """Return what a batch's index is told of one input."""
    if isinstance(result, AddtError):
        return Outcome(name, source, "failed", failure=str(result))
    return Outcome(result.folder.name, source, result.status, result.inputs)


def build_report(
    job: Job,
    options: Copy,
    progress: Callable[[float], None] = lambda _: None,
    stop: threading.Event | None = None,
) -> Built:
    """The folder appears whole or not at all. Setting `stop` abandons the run."""
    stop, source = stop or threading.Event(), options.notebook or shipped_notebook(job)
    notebook = kernel.load(source)
    options = options.replace(template=options.template or templates_named_in(notebook, source))
    inputs = {
        f"{INPUTS}/{make_encodable(name)}": read_bytes(content)
        if isinstance(content, Path)
        else content
        for name, content in job.inputs.items()
    }
    pictures = collect_pictures(notebook, source)
    made_from = describe_making(job, options, notebook, source, inputs, pictures)
    kernel.require_parameters(notebook, list(made_from["parameters"]), source)
    folder = _destination(job.name, options, made_from)
    built = Built(folder.path, disclosed=job.not_analysed if options.attach == "inputs" else ())
    with _writing_to(options.out), folder.held(stop):
        if not options.force and folder.is_up_to_date(fingerprint(made_from)):
            built = replace(built, up_to_date=True)
        else:
            folder.require_free(options.force, revisable=job.kind in ISSUED)
            _write(folder.staging, inputs | pictures | collect_own_wording(options.template))
            with _writing_to(None):
                executed = _execute(notebook, made_from, folder, progress, stop)
                outputs = render_outputs(executed, job, made_from, folder.staging, options.template)
            if options.supersedes and RESULTS in outputs:
                from addt_kit.report.revision import refuse_stale_conclusion

                superseded = made_from["parameters"]["supersedes"]
                refuse_stale_conclusion(superseded, job, outputs[RESULTS])
            _write(folder.staging, outputs)
            write_manifest(folder.staging, made_from, job.seed)
            if stop.is_set():
                raise ReportError("Interrupted.")
            built = replace(built, kept=folder.publish())
    paths = tuple(content for content in job.inputs.values() if isinstance(content, Path))
    remarks = (*_name_unprinted_keys(job), *_mark_superseded(options, folder))
    return replace(built, remarks=remarks, inputs=paths)


def _name_unprinted_keys(job: Job) -> Iterator[str]:
    """A study file may have been written for this life or comparison, and for no rating."""
    if not (job.study and job.kind in Identification.model_fields):
        return
    about = job.study.content.report
    if (keys := about.changed(DocumentKeys)) and getattr(about, job.kind) is None:
        yield (
            f"Not printed, as belonging to the rating's report: the {listed(keys)} in [report]. "
            f"Give this report its own under [report.{job.kind}]."
        )


def _destination(name: str, options: Copy, made_from: Json) -> ReportFolder:
    """A revision steps aside where its own name is that of an earlier issue."""
    folder = ReportFolder(options.out / name)
    if not (old := options.supersedes):
        return folder
    if options.out.resolve().is_relative_to(old.resolve()):
        raise InputError(f"--out lies within {old}, which must stay untouched. Choose another.")
    number = made_from["parameters"]["supersedes"]["number"]
    while folder.path.resolve() == old.resolve() or (
        folder.superseded_by and not folder.is_up_to_date(fingerprint(made_from))
    ):
        number += 1
        folder = ReportFolder(options.out / f"{name}-rev{number}")
    return folder


def _mark_superseded(options: Copy, successor: ReportFolder) -> Iterator[str]:
    if not (old := options.supersedes):
        return
    try:
        ReportFolder(old.resolve()).mark_superseded(successor.path, options.reason or "")
        yield f"It supersedes {old}, which is untouched."
    except (ReportError, OSError) as error:
        yield f"It supersedes {old}, but no note of that could be left beside it. {error}"
    try:
        yield from refresh_index(old.absolute().parent)
    except ReportError as error:
        yield f"The index beside it still gives its figures. {error}"


@contextmanager
def _writing_to(out: Path | None) -> Iterator[None]:
    """Names the folder that was at fault: `out`, or else the temporary one."""
    try:
        yield
    except OSError as error:
        cause = f"{error.strerror or error}. Earlier reports are unharmed."
        if out:
            raise ReportError(f"The report could not be written to {out}: {cause}") from None
        where = f" {tempfile.tempdir}" if tempfile.tempdir else ""
        raise ReportError(
            f"The temporary folder{where} could not be used: {cause} Free some space there, or "
            "name another folder in TMPDIR."
        ) from None


def _write(staging: Path, contents: dict[str, bytes]) -> None:
    staging.mkdir(exist_ok=True)
    for name, content in contents.items():
        (staging / name).parent.mkdir(parents=True, exist_ok=True)
        (staging / name).write_bytes(content)


def _execute(
    notebook: NotebookNode,
    made_from: Json,
    folder: ReportFolder,
    progress: kernel.Progress,
    stop: threading.Event,
) -> NotebookNode:
    parameters, meanwhile = made_from["parameters"], partial(_work_ahead, made_from["kind"])
    try:
        staging = folder.staging.resolve()
        return kernel.execute(notebook, parameters, staging, progress, stop, meanwhile)
    except kernel.CellError as error:
        if stop.is_set():
            raise ReportError("Interrupted.") from None
        kept = ""
        with suppress(OSError, AddtError):
            error.notebook.metadata["seal"] = BLANK_SEAL
            path = folder.failed_notebook
            write_own(path, seal(nbformat.writes(error.notebook).encode()))
            kept = f" The notebook is kept as {path}."
        raise ReportError(f"{error}{kept}") from None


def _work_ahead(kind: str, scratch: str) -> None:
    """Use the wait for the kernel: first for what it will need, and then for what follows it."""
    compile_sections("study" if kind == "analysis" else kind, scratch)
    _warm_up()


@cache
def _warm_up() -> None:
    """The first export and the first workbook bring imports, templates and a schema to compile."""
    _export(nbformat.v4.new_notebook(), Path(), None)
    with _RENDERING:
        workbook.xlsx_bytes({"Sheet": {"Heading": [1]}}, clock.now())


def shipped_notebook(job: Job) -> Path:
    return bundled("notebooks") / KINDS[job.kind].notebook


def templates_named_in(notebook: NotebookNode, source: Path) -> Path | None:
    """Return the folder that the notebook's own parameters give as `template`, if any."""
    cells = (cell for cell in notebook.cells if "parameters" in tags_of(cell))
    named = _TEMPLATE_PARAMETER.search("\n".join(cell.source for cell in cells))
    return locate_templates(named["folder"], source.parent) if named else None


def make_encodable(text: str) -> str:
    """A file's name may be in another encoding than the system's, and no notebook can hold that."""
    return re.sub("[\ud800-\udfff]", lambda byte: text_of(byte[0]) or " ", text)


def collect_pictures(notebook: NotebookNode, source: Path) -> dict[str, bytes]:
    """They keep their names in the folder, so that the stored notebook shows them too."""
    pictures = linked_pictures(notebook, source.parent)
    for name in pictures:
        if name.casefold().startswith(
            (f"{INPUTS}/", "report.", "results.", "manifest.", f"{TEMPLATES}/")
        ):
            raise InputError(f"The picture {name} has a name that the report needs. Rename it.")
    return pictures


def describe_making(
    job: Job,
    options: Copy,
    notebook: NotebookNode,
    source: Path,
    inputs: dict[str, bytes],
    pictures: dict[str, bytes],
) -> Json:
    """All that the report follows from. Only what was asked for is passed to the notebook, so
    that a copy from before an option existed still runs without it."""
    hashes = {name: sha256(content) for name, content in inputs.items()}
    asked: Json = {"brief": True} if options.brief else {}
    if "attach" in options.given():
        asked["attach"] = options.attach
    if collect_own_wording(options.template):
        asked["template"] = TEMPLATES
    elif templates_named_in(notebook, source):  # they are unchanged, and so are not copied
        asked["template"] = None
    if options.supersedes:
        from addt_kit.report.revision import describe_superseded

        asked["supersedes"] = describe_superseded(
            options.supersedes, options.reason or "", job, hashes
        )
    parameters = json.dumps(plain(job.parameters | asked), ensure_ascii=False)
    notebook_hash, templates = file_sha256(source), _template_hashes(options.template)
    shipped = file_sha256(shipped_notebook(job)), _template_hashes(None)
    made_from = {
        "created": clock.now().isoformat(),
        "kind": job.kind,
        "parameters": json.loads(make_encodable(parameters)),
        "inputs": hashes,
        "notebook": {"name": source.name, "sha256": notebook_hash},
        "templates": templates,
        "customised": (notebook_hash, templates) != shipped,
    }
    if pictures:
        made_from["pictures"] = {name: sha256(content) for name, content in pictures.items()}
    return made_from


def collect_own_wording(folder: Path | None) -> dict[str, bytes]:
    """The user's templates that the notebook itself renders, by their names in the report's folder.

    They are copied there, so that the stored notebook names no path outside it, and can run again.
    """
    shipped = _template_hashes(None)
    return {
        f"{TEMPLATES}/{name}": path.read_bytes()
        for name, path in list_templates(folder).items()
        if name.endswith((".j2", ".mplstyle"))
        and name not in _OF_THE_PAGE
        and file_sha256(path) != shipped.get(name)
    }


def _template_hashes(folder: Path | None) -> dict[str, str]:
    return {name: file_sha256(path) for name, path in list_templates(folder).items()}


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
    if len(outputs.get(WORKBOOK, b"")) > _LARGE_WORKBOOK_BYTES:
        gc.collect()  # openpyxl's cells are cyclic garbage, and Typst needs their memory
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
    written = (name for name in list_files(staging) if name not in made_from["inputs"])
    hashes = {name: file_sha256(staging / name) for name in written}
    hashes |= {name: sha256(content) for name, content in outputs.items()}
    return describe_contents(made_from["created"], fingerprint(made_from), hashes)


def _workbook(
    results: bytes, notebook: NotebookNode, job: Job, made_from: Json, staging: Path
) -> bytes:
    recorded = read_recorded_report(notebook, staging, made_from["inputs"])
    kind = KINDS[recorded.kind if recorded else job.kind]
    cases = job.cases
    if recorded and kind.lists_specimens:
        cases = require_results(recorded.attached or ())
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


def with_file(notebook: NotebookNode, file: Attachment) -> NotebookNode:
    """A copy of the notebook that gives this file in place of the one with its name."""
    changed = deepcopy(notebook)
    for output in (output for cell in changed.cells for output in cell.get("outputs", [])):
        for block in output.get("data", {}).get(FILES_MIME, {}).get("blocks", []):
            if block.get("name") == file.name:
                block.update(file.pack())
    return changed
