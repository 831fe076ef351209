"""A report folder's manifest: what went in, what came out, and the hash of each."""

import hashlib
import json
import platform
from collections.abc import Iterator
from importlib.metadata import version
from pathlib import Path, PurePosixPath

from addt_kit.errors import ReportError
from addt_kit.reporting import clock
from addt_kit.strict_json import Json, dumps
from addt_kit.version import __version__

SCHEMA = 1
MANIFEST, SEAL = "manifest.json", "manifest.sha256"
RESULTS = "results.json"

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
_LEFT_BY_VIEWERS = {".DS_Store", "Thumbs.db", "desktop.ini", ".ipynb_checkpoints"}


def sha256(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def file_sha256(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def versions() -> dict[str, str]:
    own = {"addt_kit": __version__, "python": platform.python_version()}
    return own | {name: version(name) for name in _LIBRARIES}


def fingerprint(recipe: Json) -> str:
    """Equal for two runs of the same inputs, settings, notebook, templates and version."""
    return sha256(json.dumps([recipe, __version__], sort_keys=True).encode())


def files_in(folder: Path) -> Iterator[str]:
    """Names with forward slashes. A link is listed, and never followed."""
    for path in sorted(folder.iterdir()):
        if path.name in _LEFT_BY_VIEWERS:
            continue
        if path.is_dir() and not path.is_symlink():
            yield from (f"{path.name}/{name}" for name in files_in(path))
        else:
            yield path.name


def _seal(manifest: bytes) -> bytes:
    """In the form that `sha256sum --check` reads."""
    return f"{sha256(manifest)}  {MANIFEST}\n".encode()


def write_manifest(folder: Path, recipe: Json, seed: int | None) -> None:
    """`recipe` holds the kind, the parameters, and the hashes of inputs, notebook and templates."""
    names = [name for name in files_in(folder) if name not in recipe["inputs"]]
    manifest = {
        "schema": SCHEMA,
        "created": clock.now().isoformat(),
        "fingerprint": fingerprint(recipe),
        **recipe,
        "seed": seed,
        "versions": versions(),
        "outputs": {name: file_sha256(folder / name) for name in names},
    }
    content = dumps(manifest).encode()
    (folder / MANIFEST).write_bytes(content)
    (folder / SEAL).write_bytes(_seal(content))


def read_manifest(folder: Path) -> Json:
    """Raises ReportError unless the manifest is the one that was sealed."""
    for name in (MANIFEST, SEAL):
        if (folder / name).is_symlink() or not (folder / name).is_file():
            raise ReportError(f"{name} is missing.")
    content = (folder / MANIFEST).read_bytes()
    if (folder / SEAL).read_bytes() != _seal(content):
        raise ReportError(f"{MANIFEST} does not match {SEAL}: one of them has changed.")
    try:
        manifest: Json = json.loads(content)
        if manifest["schema"] > SCHEMA:
            raise ReportError(f"{MANIFEST} has schema {manifest['schema']}. Upgrade addt_kit.")
        names = [*manifest["inputs"].keys(), *manifest["outputs"].keys()]
        manifest["versions"]["addt_kit"], manifest["parameters"].keys(), manifest["fingerprint"]
        manifest["kind"].strip()
    except (ValueError, KeyError, TypeError, AttributeError):
        raise ReportError(f"{MANIFEST} is not a manifest of addt_kit.") from None
    for name in names:
        if PurePosixPath(name).is_absolute() or ".." in PurePosixPath(name).parts:
            raise ReportError(f"{MANIFEST} names {name}, which lies outside the folder.")
    return manifest


def changed_files(folder: Path, manifest: Json) -> list[str]:
    """A sentence for each file that differs from the manifest. Only the folder's own are read."""
    recorded, present = manifest["inputs"] | manifest["outputs"], set(files_in(folder))
    faults = []
    for name, digest in recorded.items():
        if name not in present:
            faults.append(f"{name} is missing.")
        elif (folder / name).is_symlink() or not (folder / name).is_file():
            faults.append(f"{name} has been replaced by a link.")
        elif file_sha256(folder / name) != digest:
            faults.append(f"{name} has changed.")
    extra = sorted(present - set(recorded) - {MANIFEST, SEAL})
    return faults + [f"{name} is not part of the report." for name in extra]


def intact_manifest(folder: Path) -> Json | None:
    """The manifest, if the folder is exactly as it was written."""
    try:
        manifest = read_manifest(folder)
        return None if changed_files(folder, manifest) else manifest
    except (ReportError, OSError):
        return None
