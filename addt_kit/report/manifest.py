"""A report folder's manifest: what went in, what came out, and the hash of each."""

import hashlib
import json
import platform
import re
import shutil
import tempfile
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from importlib.metadata import version
from pathlib import Path, PurePosixPath
from typing import TYPE_CHECKING, Any

from addt_kit.errors import ReportError
from addt_kit.formatting import listed
from addt_kit.strict_json import Json, dumps
from addt_kit.version import __version__

if TYPE_CHECKING:
    from nbformat import NotebookNode


_SCHEMA = 1
MANIFEST, SEAL = "manifest.json", "manifest.sha256"
PDF, HTML, NOTEBOOK = "report.pdf", "report.html", "report.ipynb"
RESULTS, WORKBOOK, SIGNED = "results.json", "results.xlsx", "report.signed.pdf"
INPUTS = "inputs"
RECIPE = "recipe.json"  # attached to the PDF: how to recompute its results
CONTENTS = "The date and the SHA-256 hashes of the folder of this report"
LABORATORY = "laboratory/"  # what a notebook gives under this name is never attached to a PDF

_LIBRARIES = (
    "numpy",
    "scipy",
    "statsmodels",
    "matplotlib",
    "seaborn",
    "papermill",
    "nbconvert",
    "typst",
)
_LEFT_BY_VIEWERS = (
    *(".DS_Store", "._*", "Thumbs.db", "desktop.ini", "~$*", ".~lock.*#"),
    *(".ipynb_checkpoints", ".virtual_documents", ".jupyter_ystore.db"),
    *(".gitattributes", f".{SIGNED}.*"),
)
_FINGERPRINTED = ("kind", "parameters", "inputs", "notebook", "templates", "pictures")
_GIT = (
    "Git does that on a checkout with core.autocrlf. Put the line “* -text” in a .gitattributes "
    "file above the report, and commit and check out the original files again."
)

_SET_BY_VIEWERS = ("collapsed", "editable", "jupyter", "scrolled", "slideshow", "trusted")
_LANGUAGE = {
    "codemirror_mode": {"name": "ipython", "version": 3},
    "file_extension": ".py",
    "mimetype": "text/x-python",
    "name": "python",
    "nbconvert_exporter": "python",
    "pygments_lexer": "ipython3",
}


def sha256(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def file_sha256(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def versions() -> dict[str, str]:
    own = {"addt_kit": __version__, "python": platform.python_version()}
    return own | {name: version(name) for name in _LIBRARIES}


def fingerprint(made_from: Json, made_with: str = __version__) -> str:
    """Equal for two runs of the same inputs, settings, notebook, templates and version."""
    stated = {key: made_from[key] for key in _FINGERPRINTED if key in made_from}
    return sha256(json.dumps([stated, made_with], sort_keys=True).encode())


def _is_litter(name: str) -> bool:
    parts = name.split("/")
    return any(fnmatchcase(part, pattern) for part in parts for pattern in _LEFT_BY_VIEWERS)


def _every_file(folder: Path) -> Iterator[str]:
    for path in sorted(folder.iterdir()):
        if path.is_dir() and not path.is_symlink():
            yield from (f"{path.name}/{name}" for name in _every_file(path))
        else:
            yield path.name


def list_files(folder: Path) -> Iterator[str]:
    """Names with forward slashes, less what viewers leave. A link is listed, and never followed."""
    return (name for name in _every_file(folder) if not _is_litter(name))


def _names_on_disk(folder: Path, names: Iterable[str]) -> dict[str, str]:
    """Return each name as the folder has it. Copying may decompose “ü”, as macOS does."""
    present = set(_every_file(folder))
    composed = {unicodedata.normalize("NFC", name): name for name in present}
    return {
        name: name if name in present else composed.get(unicodedata.normalize("NFC", name), name)
        for name in names
    }


@contextmanager
def with_recorded_names(folder: Path, manifest: Json) -> Iterator[Path]:
    """Yield an intact folder, or a copy of it whose files have the names in its manifest."""
    on_disk = _names_on_disk(folder, manifest["inputs"] | manifest["outputs"])
    if all(name == actual for name, actual in on_disk.items()):
        yield folder
        return
    with tempfile.TemporaryDirectory(prefix="addt-") as scratch:
        for name, actual in on_disk.items():
            Path(scratch, name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(folder / actual, Path(scratch, name))
        yield Path(scratch)


def _seal(manifest: bytes) -> bytes:
    """In the form that `sha256sum --check` reads."""
    return f"{sha256(manifest)}  {MANIFEST}\n".encode()


def describe_contents(created: str, made_from: str, outputs: dict[str, str]) -> str:
    """Return what a PDF says of its folder, so that a signature on the one covers the other.

    `made_from` is the fingerprint: inputs go unnamed and share it, since there may be hundreds.
    """
    hashes = (f"{name} {digest}" for name, digest in sorted(outputs.items()) if name != PDF)
    parts = [f"date {created}", f"inputs and settings {made_from}", *hashes]
    return "; ".join([CONTENTS, *parts])


def write_manifest(folder: Path, made_from: Json, seed: int | None) -> None:
    """`made_from` is what `describe_making` returns."""
    names = [name for name in list_files(folder) if name not in made_from["inputs"]]
    manifest = {
        "schema": _SCHEMA,
        "fingerprint": fingerprint(made_from),
        **made_from,
        "seed": seed,
        "versions": versions(),
        "outputs": {name: file_sha256(folder / name) for name in names},
    }
    content = dumps(manifest).encode()
    (folder / MANIFEST).write_bytes(content)
    (folder / SEAL).write_bytes(_seal(content))


def _with_other_line_endings(content: bytes) -> tuple[bytes, bytes]:
    unix = content.replace(b"\r\n", b"\n")
    return unix, unix.replace(b"\n", b"\r\n")


def _has_every_key(manifest: Json) -> bool:
    tables = [manifest[key] for key in ("inputs", "outputs", "parameters", "templates")]
    texts = [manifest[key] for key in ("kind", "created", "fingerprint")]
    texts += [manifest["versions"][key] for key in ("addt_kit", "python")]
    return all(isinstance(t, dict) for t in tables) and all(isinstance(t, str) for t in texts)


def read_manifest(folder: Path) -> Json:
    """Raises ReportError unless the manifest is the one that was sealed."""
    for name in (MANIFEST, SEAL):
        if (folder / name).is_symlink() or not (folder / name).is_file():
            raise ReportError(f"{name} is missing.")
    content, seal = (folder / MANIFEST).read_bytes(), (folder / SEAL).read_bytes()
    if seal != _seal(content):
        if _with_other_line_endings(seal)[0] == _seal(_with_other_line_endings(content)[0]):
            raise ReportError(f"The line endings of {MANIFEST} or {SEAL} have changed. {_GIT}")
        raise ReportError(f"{MANIFEST} does not match {SEAL}: one of them has changed.")
    try:
        manifest: Json = json.loads(content)
        if manifest["schema"] > _SCHEMA:
            raise ReportError(f"{MANIFEST} has schema {manifest['schema']}. Upgrade addt_kit.")
        is_whole = _has_every_key(manifest)
    except (ValueError, KeyError, TypeError):
        is_whole = False
    if not is_whole:
        raise ReportError(f"{MANIFEST} is not a manifest of addt_kit.")
    for name in manifest["inputs"] | manifest["outputs"]:
        if PurePosixPath(name).is_absolute() or ".." in PurePosixPath(name).parts:
            raise ReportError(f"{MANIFEST} names {name}, which lies outside the folder.")
    return manifest


@dataclass(frozen=True)
class FolderState:
    """A folder's files against its manifest."""

    faults: list[str] = field(default_factory=list)  # a sentence each
    resaved: list[str] = field(default_factory=list)  # saved again by a viewer, but not edited
    extended: list[str] = field(default_factory=list)  # report.pdf with more bytes, as when signed


def survey(folder: Path, manifest: Json) -> FolderState:
    """Only the folder's own files are read."""
    recorded, present = manifest["inputs"] | manifest["outputs"], set(_every_file(folder))
    state, converted = FolderState(), []
    on_disk = _names_on_disk(folder, recorded)
    for name, digest in recorded.items():
        path = folder / on_disk[name]
        if on_disk[name] not in present:
            state.faults.append(f"{name} is missing.")
        elif path.is_symlink() or not path.is_file():
            state.faults.append(f"{name} has been replaced by a link.")
        elif file_sha256(path) == digest:
            continue
        elif digest in map(sha256, _with_other_line_endings(path.read_bytes())):
            converted.append(name)
        elif name == NOTEBOOK and _is_only_resaved(path, manifest):
            state.resaved.append(name)
        elif name == PDF and _begins_with_pdf(path, digest):
            state.extended.append(name)
        else:
            state.faults.append(f"{name} has changed.")
    if converted:
        state.faults.append(f"Only the line endings of {listed(converted)} have changed. {_GIT}")
    for name in sorted(present - set(on_disk.values()) - {MANIFEST, SEAL}):
        path, is_pdf = folder / name, name.lower().endswith(".pdf")
        if _is_litter(name):
            continue
        if is_pdf and not path.is_symlink() and _begins_with_pdf(path, recorded.get(PDF)):
            state.extended.append(name)
        else:
            copy = f": it is not {PDF} with signatures added" if is_pdf and PDF in present else ""
            state.faults.append(f"{name} is not part of the report{copy}.")
    return state


def _is_only_resaved(path: Path, manifest: Json) -> bool:
    import nbformat

    try:
        notebook = nbformat.v4.reads(path.read_text(encoding="utf-8"))
        restored = as_stored(notebook, manifest["parameters"], manifest["versions"]["python"])
    except (ValueError, KeyError, TypeError, AttributeError, nbformat.ValidationError):
        return False
    return bool(sha256(restored) == manifest["outputs"][NOTEBOOK])


def first_revision(pdf: bytes) -> bytes:
    """A PDF as it was written, without what signing has appended."""
    # An attached PDF has such an ending too, but not at the offset that it states.
    for end in re.finditer(rb"startxref\s+(\d{1,12})\s+%%EOF", pdf):
        if int(end[1]) < end.start() and re.match(rb"xref|\d+ 0 obj", pdf[int(end[1]) :][:20]):
            return pdf[: end.end()]
    return pdf


def _begins_with_pdf(path: Path, digest: str | None) -> bool:
    content = path.read_bytes() if path.is_file() else b""
    first = first_revision(content)
    return len(first) < len(content) and sha256(first) == digest


def intact_manifest(folder: Path) -> Json | None:
    """The manifest, if the folder is as it was written. It may have gained signed copies."""
    try:
        manifest = read_manifest(folder)
        return None if survey(folder, manifest).faults else manifest
    except (ReportError, OSError):
        return None


def as_stored(notebook: "NotebookNode", parameters: Json, python: str) -> bytes:
    """The same bytes before and after Jupyter has opened the notebook and saved it unedited.

    Jupyter names its own kernel, notes how cells are folded, and writes 1.0 as 1.
    """
    import nbformat

    stored = nbformat.from_dict(_whole_numbers(notebook))
    stored.metadata.pop("widgets", None)
    stored.metadata.update(
        kernelspec={"display_name": "Python 3", "language": "python", "name": "python3"},
        language_info=_LANGUAGE | {"version": python},
        papermill={"parameters": parameters},
    )
    for cell in stored.cells:
        kept = {key: value for key, value in cell.metadata.items() if key not in _SET_BY_VIEWERS}
        cell.metadata = {"tags": []} | kept
    return (nbformat.writes(stored) + "\n").encode()


def _whole_numbers(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _whole_numbers(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(_whole_numbers, value))
    return int(value) if isinstance(value, float) and value.is_integer() else value
