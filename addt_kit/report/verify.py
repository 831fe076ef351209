"""Checking a report: its hashes, its results against a fresh computation, and its signatures.

Hashes detect change, but are no signature: whoever can edit a file can also rewrite its hash.
"""

import json
import os
import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from addt_kit.analysis.study import Case
from addt_kit.errors import AddtError, InputError, ReportError
from addt_kit.formatting import listed
from addt_kit.reading.files import read_bytes
from addt_kit.report import attachments, workbook
from addt_kit.report.attachments import attached_files
from addt_kit.report.folder import ReportFolder
from addt_kit.report.kinds import KINDS, IndexRequest
from addt_kit.report.manifest import (
    HTML,
    MANIFEST,
    NOTEBOOK,
    PDF,
    RECIPE,
    RESULTS,
    WORKBOOK,
    fingerprint,
    first_revision,
    read_manifest,
    sha256,
    survey,
    with_recorded_names,
)
from addt_kit.report.request import (
    Recomputed,
    Request,
    StoredReport,
    read_recorded_report,
    restore_report,
)
from addt_kit.report.verification import Verification
from addt_kit.report.verification.agreement import check_results
from addt_kit.report.verification.documents import (
    Pdf,
    check_documents,
    check_earlier_workbook,
    check_pdf_alone,
    check_workbook,
    read_pdf,
    recipe_from_text,
)
from addt_kit.report.verification.signatures import check_signatures, load_trust
from addt_kit.strict_json import Json
from addt_kit.version import __version__

StrPath = str | os.PathLike[str]

_MAY_BE_REVISED = "Not checked: whether a revision has replaced it. Only the laboratory can say."


def verify(folder: StrPath, *, trust: StrPath | Iterable[StrPath] = ()) -> Verification:
    """Check a report, as ``addt verify`` does.

    Every file's hash is checked, every stored number and finding is computed again, and the PDF,
    the HTML page and the workbook must be those of these results. No network is used, the stored
    notebook is never run, and nothing outside the report is read but a note that it is superseded.

    A report of another version passes if it is intact and its leading figures are those of today.

    Parameters
    ----------
    folder : path
        A report's folder, or its PDF alone, signed or not. A PDF is recomputed from its own
        attachments.
    trust : path or list of paths, optional
        Certificates (PEM or DER) of the signers, or of the authority that issued theirs. Every
        signature must then lead to one of them. Without any, signers are named but not vouched for.

    Returns
    -------
    Verification
        `passed`, the `faults`, what is `outdated`, and `notes` on what was and was not checked.

    Raises
    ------
    InputError
        If `folder` is neither a folder nor a PDF, or a certificate cannot be read.

    Examples
    --------
    >>> import tempfile
    >>> import addt_kit as ak
    >>> with tempfile.TemporaryDirectory() as empty:
    ...     ak.verify(empty).faults
    ['manifest.json is missing.']
    """
    path = Path(folder)
    anchors = load_trust([trust] if isinstance(trust, str | os.PathLike) else list(trust))
    if path.is_dir():
        successor = ReportFolder(path.resolve()).superseded_by
        standing = f"It has been SUPERSEDED by {successor}." if successor else _MAY_BE_REVISED
        return examine_folder(path, anchors)[0] + Verification([], [standing])
    if not path.is_file() or not (content := read_bytes(path)).startswith(b"%PDF-"):
        raise InputError(f"{path} is not a folder or a PDF. Name a report's folder, or its PDF.")
    first = first_revision(content)
    signed = {path.name: content} if content[len(first) :].strip() else {}
    try:
        with _failing("The results cannot be recomputed"):
            outcome = _examine_pdf(path.name, read_pdf(first))
    except ReportError as error:
        outcome = Verification([str(error)])
    return outcome + check_signatures(signed, anchors) + Verification([], [_MAY_BE_REVISED])


@contextmanager
def _failing(consequence: str) -> Iterator[None]:
    """A report may hold anything at all, and whatever cannot be made sense of is a fault."""
    try:
        yield
    except AddtError as error:
        raise ReportError(f"{consequence}: {error}") from None
    except Exception as error:
        raise ReportError(f"{consequence}: {type(error).__name__}: {error}") from None


def examine_folder(
    folder: Path, anchors: Sequence[object] = ()
) -> tuple[Verification, Sequence[Case]]:
    """With the analyses that the report's results were recomputed from."""
    outcome = Verification()
    try:
        manifest = read_manifest(folder)
        state = survey(folder, manifest)
        if faults := state.faults or _check_completeness(manifest):
            return Verification(faults), ()
        count = len(manifest["inputs"]) + len(manifest["outputs"])
        notes = [f"All {count} files match the manifest."]
        notes += [f"Jupyter has saved {name} again, with no edit." for name in state.resaved]
        outcome = Verification([], notes)
        with (
            _failing("The report cannot be checked against its inputs"),
            with_recorded_names(folder, manifest) as readable,
        ):
            contents, cases = _examine_contents(readable, manifest)
        signed = {name: (folder / name).read_bytes() for name in state.extended}
    except (ReportError, OSError) as error:
        return outcome + Verification([str(error)]), ()
    return outcome + contents + check_signatures(signed, anchors), cases


def _check_completeness(manifest: Json) -> list[str]:
    made_with = manifest["versions"]["addt_kit"]
    required = [PDF, HTML, NOTEBOOK, RESULTS]
    required += [WORKBOOK] if made_with == __version__ else []
    if lacking := [name for name in required if name not in manifest["outputs"]]:
        return [f"The report lacks {listed(lacking)}."]
    if fingerprint(manifest, made_with) != manifest["fingerprint"]:
        return [f"{MANIFEST} has been edited: its fingerprint is not that of its contents."]
    return []


def _find_kind(name: str) -> type[Request]:
    if name not in KINDS:
        raise ReportError(f"this version knows no report of the kind “{name}”. Upgrade addt_kit.")
    return KINDS[name]


def _recompute_own(recorded: StoredReport, asked: StoredReport) -> Recomputed:
    """A laboratory's own notebook may have settings, and a choice of specimens, of its own."""
    fresh = _find_kind(recorded.kind).recompute(recorded)
    with suppress(AddtError):
        if fresh.cases and attachments.same_specimens(
            fresh.cases, IndexRequest.from_stored(asked).cases
        ):
            return fresh
    unread = "Not checked: how the laboratory's own notebook took its specimens from the inputs."
    return fresh.with_caveat(unread)


def _compare(
    results: bytes, recompute: Callable[[], Recomputed], made_with: str, source: str, is_own: bool
) -> tuple[Verification, Sequence[Case]]:
    """Compare stored results with fresh ones, and return the cases that gave those."""
    try:
        fresh = recompute()
    except AddtError as error:
        if made_with == __version__ or isinstance(error, ReportError):
            raise
        return Verification([], [], [f"Today its input is refused: {error}"], made_with), ()
    return check_results(json.loads(results), fresh, made_with, source, is_own), fresh.cases


def _examine_contents(folder: Path, manifest: Json) -> tuple[Verification, Sequence[Case]]:
    kind, made_with = _find_kind(manifest["kind"]), manifest["versions"]["addt_kit"]
    results = (folder / RESULTS).read_bytes()
    pdf = read_pdf(first_revision((folder / PDF).read_bytes()))
    stored = StoredReport(manifest["parameters"], folder, manifest["inputs"], made_with)
    is_own = bool(pdf.recipe.get("customised", manifest.get("customised")))
    notebook = json.loads((folder / NOTEBOOK).read_bytes())
    recompute, source = partial(kind.recompute, stored), "the inputs"
    if is_own and (recorded := read_recorded_report(notebook, folder, manifest["inputs"])):
        kind, source = _find_kind(recorded.kind), "the notebook's specimens and settings"
        recompute = partial(_recompute_own, recorded, stored)
    outcome, cases = _compare(results, recompute, made_with, source, is_own)
    results_differ = bool(outcome.faults)
    outcome += check_documents(folder, manifest, pdf)
    if results_differ or WORKBOOK not in manifest["outputs"]:
        return outcome, cases
    book = (folder / WORKBOOK).read_bytes()
    if made_with != __version__:
        return outcome + check_earlier_workbook(book, results, kind), cases
    if (
        cases
        and "cases" in pdf.recipe
        and not attachments.same_specimens(
            _attached_report(pdf, pdf.recipe, folder).attached or (), cases
        )
    ):
        outcome += Verification([f"The specimens attached to {PDF} are not those of the inputs."])
    expected = workbook.tables(results, kind.tables, cases, attached_files(notebook).get(RESULTS))
    return outcome + check_workbook(book, expected), cases


def _examine_pdf(name: str, pdf: Pdf) -> Verification:
    if RESULTS not in pdf.attachments:
        raise ReportError(
            f"{name} has no results attached. It was made with --attach none, or saved again by "
            "another program, or is no report of addt_kit. Verify the report's folder."
        )
    results = pdf.attachments[RESULTS]
    recipe = pdf.recipe or recipe_from_text(pdf, json.loads(results))
    source = "the attached specimens" if "cases" in recipe else "the attached inputs"
    outcome, _ = _compare(
        results,
        lambda: _recompute_pdf(pdf, recipe),
        recipe["addt_kit"],
        source,
        recipe["customised"],
    )
    return outcome + check_pdf_alone(name, pdf, recipe)


def _recompute_pdf(pdf: Pdf, recipe: Json) -> Recomputed:
    with tempfile.TemporaryDirectory(prefix="addt-") as scratch:
        folder, inputs = Path(scratch), recipe.get("inputs", {})
        _unpack_inputs(pdf, inputs, folder)
        if "cases" not in recipe:
            if "kind" not in recipe:
                raise ReportError("its notebook did not say what the results follow from.")
            stored = StoredReport(recipe["parameters"], folder, inputs, recipe["addt_kit"])
            return _find_kind(recipe["kind"]).recompute(stored)
        stored = _attached_report(pdf, recipe, folder)
        fresh = _find_kind(stored.kind).recompute(stored)
    if recipe.get("attach") != "inputs":
        fresh = replace(fresh, results=attachments.for_customer(fresh.results))
    if not recipe["cases"]:
        return fresh
    has_profile = isinstance(stored.parameters.get("profile"), dict)
    what = "specimens and the profile" if has_profile else "specimens"
    return fresh.with_caveat(f"Not checked: how the {what} were read from their files.")


def _attached_report(pdf: Pdf, recipe: Json, folder: Path) -> StoredReport:
    specimens = pdf.attachments.get(attachments.SPECIMENS, b"")
    return restore_report(recipe, specimens, folder, recipe.get("inputs", {}))


def _unpack_inputs(pdf: Pdf, inputs: dict[str, str], folder: Path) -> None:
    by_hash = {sha256(content): content for content in pdf.attachments.values()}
    for name, digest in inputs.items():
        if not (path := (folder / name).resolve()).is_relative_to(folder.resolve()):
            raise ReportError(f"{RECIPE} names {name}, which lies outside the report.")
        if digest not in by_hash:
            raise ReportError(f"the attached {Path(name).name} is missing, or has changed.")
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(by_hash[digest])
