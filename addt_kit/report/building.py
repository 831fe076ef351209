"""One report: copy the inputs, execute the notebook, render it, and publish the folder."""

import json
import os
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import nbformat
from nbformat import NotebookNode

from addt_kit.display import Tabular
from addt_kit.errors import AddtError, InputError, ReportError
from addt_kit.options import Copy
from addt_kit.reading.files import read_bytes
from addt_kit.report import kernel
from addt_kit.report import manifest as files
from addt_kit.report.batch_index import Outcome, refresh_index, rows_of
from addt_kit.report.folder import Kept, ReportFolder, require_folder
from addt_kit.report.folder_files import render_outputs
from addt_kit.report.kinds import ANALYSES, IndexRequest, Job, folder_name
from addt_kit.report.made_from import (
    describe_making,
    encodable,
    own_wording,
    pictures_of,
    shipped_notebook,
    templates_named_in,
)
from addt_kit.report.manifest import INPUTS
from addt_kit.report.own_files import BLANK_SEAL, seal, write_own
from addt_kit.strict_json import Json

if TYPE_CHECKING:
    import pandas as pd

StrPath = str | os.PathLike[str]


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
        return self.folder / files.PDF

    @property
    def html(self) -> Path:
        return self.folder / files.HTML

    @property
    def status(self) -> str:
        return "up to date" if self.up_to_date else "written"

    @cached_property
    def results(self) -> Json:
        """The contents of results.json. Empty where a user's own notebook writes none."""
        path = self.folder / files.RESULTS
        return json.loads(path.read_bytes()) if path.is_file() else {}

    def to_frame(self) -> "pd.DataFrame":
        """A row per analysis, with the columns of a batch's summary.csv."""
        import pandas as pd

        return pd.DataFrame(rows_of(self.folder, self.status))

    def _title(self) -> str:
        return f"{self.pdf}: {self.status}"

    def _shown(self) -> "pd.DataFrame":
        return self.to_frame()[["analysis", "label", "ti", "lower", "upper", "cautions"]]

    def _remarks(self) -> list[str]:
        attached = (f"Attached to the PDF, though not analysed: {each}" for each in self.disclosed)
        return [*attached, *self.remarks]


def build(
    source: "StrPath | pd.DataFrame",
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
        refresh_index(copy.out, [Outcome(folder_name(path), path, "failed", failure=str(error))])
        raise
    remarks = refresh_index(
        copy.out, [Outcome(built.folder.name, path, built.status, built.inputs)]
    )
    return replace(built, remarks=(*built.remarks, *remarks))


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
        f"{INPUTS}/{encodable(name)}": read_bytes(content) if isinstance(content, Path) else content
        for name, content in job.inputs.items()
    }
    pictures = pictures_of(notebook, source)
    made_from = describe_making(job, options, notebook, source, inputs, pictures)
    kernel.require_parameters(notebook, list(made_from["parameters"]), source)
    folder = _destination(job.name, options, made_from)
    built = Built(folder.path, disclosed=job.not_analysed if options.attach == "inputs" else ())
    with _writing_to(options.out), folder.held(stop):
        if not options.force and folder.is_up_to_date(files.fingerprint(made_from)):
            built = replace(built, up_to_date=True)
        else:
            folder.require_free(options.force, revisable=job.kind in ANALYSES)
            _write(folder.staging, inputs | pictures | own_wording(options.template))
            with _writing_to(None):
                executed = _execute(notebook, made_from["parameters"], folder, progress, stop)
                outputs = render_outputs(executed, job, made_from, folder.staging, options.template)
            _write(folder.staging, outputs)
            files.write_manifest(folder.staging, made_from, job.seed)
            if stop.is_set():
                raise ReportError("Interrupted.")
            built = replace(built, kept=folder.publish())
    paths = tuple(content for content in job.inputs.values() if isinstance(content, Path))
    return replace(built, remarks=tuple(_mark_superseded(options, folder)), inputs=paths)


def _destination(name: str, options: Copy, made_from: Json) -> ReportFolder:
    """A revision steps aside where its own name is that of an earlier issue."""
    folder = ReportFolder(options.out / name)
    if not (old := options.supersedes):
        return folder
    if options.out.resolve().is_relative_to(old.resolve()):
        raise InputError(f"--out lies within {old}, which must stay untouched. Choose another.")
    number = made_from["parameters"]["supersedes"]["number"]
    while folder.path.resolve() == old.resolve() or (
        folder.superseded_by and not folder.is_up_to_date(files.fingerprint(made_from))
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
        with suppress(OSError, AddtError):
            error.notebook.metadata["seal"] = BLANK_SEAL
            path = folder.failed_notebook
            write_own(path, seal(nbformat.writes(error.notebook).encode()))
            kept = f" The notebook is kept as {path}."
        raise ReportError(f"{error}{kept}") from None
