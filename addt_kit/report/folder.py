"""Putting a report's folder, or a single file, in place whole, without harming what is there.

A file that may be written again carries a seal: its own hash. So it is known to be ours, and not
to have been edited since, wherever it has been moved or copied to.
"""

import itertools
import os
import re
import shutil
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock, Timeout

from addt_kit.data.text import text_of
from addt_kit.errors import InputError, ReportError
from addt_kit.formatting import listed
from addt_kit.report.manifest import (
    MANIFEST,
    PDF,
    SEAL,
    file_sha256,
    intact_manifest,
    list_files,
    sha256,
    survey,
)

_SUPERSEDED_BY = "Superseded by: "

HELD_OPEN = "If it is open in another program, such as a viewer or a spreadsheet, close it there."
BLANK_SEAL = "addt_kit seal " + "0" * 64
_SEAL = re.compile(rb"addt_kit seal [0-9a-f]{64}")


@contextmanager
def locked(path: Path, stop: threading.Event | None = None) -> Iterator[None]:
    """Wait for any other run that writes to `path`. No lock file is left."""
    file = path.with_name(f".{path.name}.addt-lock")
    lock = FileLock(file)
    while not lock.is_locked:
        try:
            lock.acquire(timeout=0.2)
        except Timeout:
            if stop and stop.is_set():
                raise ReportError("Interrupted.") from None
    try:
        yield
    finally:
        with suppress(OSError):  # Windows refuses, and there filelock removes it
            file.unlink()
        lock.release()


def relative_path(folder: Path, path: Path) -> str:
    """Return the way from `folder` to `path`, which holds when both are moved together."""
    with suppress(ValueError):  # Windows has no relative path to another drive
        return Path(os.path.relpath(path.resolve(), folder.resolve())).as_posix()
    return path.resolve().as_posix()


def require_folder(out: Path) -> None:
    nearest = next((path for path in (out, *out.parents) if os.path.lexists(path)), None)
    if nearest and not nearest.is_dir():
        where = "" if nearest == out else f" cannot be made, since {nearest}"
        raise InputError(f"--out {out}{where} is not a folder. Choose another.")


@dataclass(frozen=True)
class Kept:
    """An earlier report that was moved aside, and not deleted."""

    folder: Path
    because: str


class ReportFolder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._real = real = Path(os.path.realpath(path)) if path.is_symlink() else path
        self.staging, self._previous = (
            real.with_name(f".{real.name}.{suffix}") for suffix in ("partial", "previous")
        )
        self._supersession = real.with_name(f"{real.name}.superseded.txt")

    @contextmanager
    def held(self, stop: threading.Event) -> Iterator[None]:
        """Wait for any other run into this folder, then clear up after one that was killed."""
        self._real.parent.mkdir(parents=True, exist_ok=True)
        with locked(self._real, stop):
            try:
                self._settle()
                if self.staging.exists():
                    raise ReportError(
                        f"{self.staging} is left from an earlier run, and cannot be removed. "
                        f"{HELD_OPEN}"
                    )
                yield
            finally:
                self._settle()

    def _settle(self) -> None:
        shutil.rmtree(self.staging, ignore_errors=True)
        if self._previous.exists() and not self._real.exists():
            self._previous.rename(self._real)
        shutil.rmtree(self._previous, ignore_errors=True)

    def _failed_notebooks(self) -> Iterator[Path]:
        for number in itertools.count(1):
            mark = "failed" if number == 1 else f"failed-{number}"
            yield self.path.with_name(f"{self.path.name}.{mark}.ipynb")

    @property
    def failed_notebook(self) -> Path:
        """Where to keep a notebook that fails. One that the user has worked in is passed over."""
        return next(filter(is_replaceable, self._failed_notebooks()))

    def is_up_to_date(self, fingerprint: str) -> bool:
        manifest = intact_manifest(self.path)
        return manifest is not None and manifest["fingerprint"] == fingerprint

    def _successors(self) -> dict[str, str]:
        """The paragraphs of the note that are about this very report, by their folder."""
        try:
            note = self._supersession.read_text(encoding="utf-8", errors="replace")
            seal = file_sha256(self.path / MANIFEST)
        except OSError:
            return {}
        own = (entry.strip() for entry in note.split("\n\n") if seal in entry)
        return {entry.partition("\n")[0].removeprefix(_SUPERSEDED_BY): entry for entry in own}

    @property
    def superseded_by(self) -> str:
        return listed(self._successors())

    def mark_superseded(self, successor: Path, reason: str) -> None:
        """The note stands beside the folder, which must stay as it was issued."""
        name = relative_path(self._real.resolve().parent, successor)
        entry = (
            f"{_SUPERSEDED_BY}{name}\nReason: {text_of(reason)}\n"
            f"SHA-256 of the superseded {MANIFEST}: {file_sha256(self.path / MANIFEST)}"
        )
        # Only added to: the note may be about an earlier report too, or hold the user's words.
        paragraph = entry.encode(errors="backslashreplace") + b"\n"
        note = self._supersession.read_bytes() if self._supersession.exists() else b""
        if paragraph not in note:
            replace_file(self._supersession, note + b"\n\n" + paragraph if note else paragraph)

    def _worth_keeping(self) -> str:
        """Why the report here may not be discarded, if it may not."""
        if not (manifest := intact_manifest(self.path)):
            return "has been altered" if any(self.path.iterdir()) else ""
        if survey(self.path, manifest).extended:
            return "is signed"
        if self.superseded_by:
            return "has been superseded"
        # Verifying passes over these, but a user may have written them.
        hidden = (self.path.rglob(name) for name in (".gitattributes", ".ipynb_checkpoints/*"))
        names = {path.name for path in itertools.chain(*hidden)} - {"report-checkpoint.ipynb"}
        return f"also holds {listed(sorted(names))}" if names else ""

    def require_free(self, force: bool, revisable: bool) -> None:
        if not self.path.exists() or (self.path.is_dir() and not any(self.path.iterdir())):
            return
        is_unsealed_report = all((self.path / name).exists() for name in (MANIFEST, PDF))
        if not ((self.path / SEAL).exists() or is_unsealed_report):
            raise InputError(f"{self.path} exists and is not a report. Choose another --out.")
        if force:
            return self._require_closed()
        because = self._worth_keeping()
        can_revise = revisable and because in ("", "is signed")
        revise = " To issue a revision of it, use --supersedes and --reason." if can_revise else ""
        if because:
            raise InputError(
                f"{self.path} {because}. Choose another --out, or move it aside with "
                f"--force.{revise}"
            )
        raise InputError(
            f"{self.path} is a different report. Replace it with --force, or choose another "
            f"--out.{revise}"
        )

    def _require_closed(self) -> None:
        """Some file systems move a folder whose file is open, but then cannot remove it."""
        for name in list_files(self._real) if os.name == "nt" else ():
            try:
                (self._real / name).rename(self._real / name)
            except PermissionError:
                raise ReportError(
                    f"{self.path} could not be replaced, and is unharmed: {name} is in use. "
                    f"{HELD_OPEN}"
                ) from None

    def publish(self) -> Kept | None:
        """Swap the staging folder in. An altered, signed or superseded report is moved aside."""
        for name in list_files(self.staging):
            with (self.staging / name).open("r+b") as stream:
                os.fsync(stream.fileno())
        kept = self._make_room() if self._real.exists() else None
        self.staging.rename(self._real)
        with suppress(OSError):  # the report is in place, whatever becomes of these
            for notebook in filter(
                is_own, itertools.takewhile(Path.exists, self._failed_notebooks())
            ):
                notebook.unlink()
        return kept

    def _make_room(self) -> Kept | None:
        self._require_closed()
        kept, was_superseded = None, self.superseded_by
        if because := self._worth_keeping():
            names = map(ReportFolder, spare_names(self._real))
            free = next(spare for spare in names if not os.path.lexists(spare._supersession))
            kept = Kept(free.path, because)
        try:
            self._real.rename(kept.folder if kept else self._previous)
        except PermissionError as error:
            raise ReportError(
                f"{self.path} could not be replaced, and is unharmed: {error.strerror}. One of "
                f"its files may be in use. {HELD_OPEN}"
            ) from None
        if kept and was_superseded:
            self._supersession.replace(ReportFolder(kept.folder)._supersession)
        return kept


def seal(content: bytes) -> bytes:
    """Fill in the `BLANK_SEAL` that the content holds."""
    blank = _SEAL.sub(BLANK_SEAL.encode(), content)
    return _SEAL.sub(f"addt_kit seal {sha256(blank)}".encode(), blank)


def seal_page(page: str) -> bytes:
    return seal(f"{page}<!-- {BLANK_SEAL} -->\n".encode())


def is_own(path: Path) -> bool:
    """Whether this is a sealed file, just as it was written."""
    content = path.read_bytes() if path.is_file() else b""
    return bool(_SEAL.search(content)) and seal(content) == content


def is_replaceable(path: Path) -> bool:
    return not os.path.lexists(path) or is_own(path)


def write_own(path: Path, sealed: bytes) -> None:
    """Write a new file, or replace one of our own. Any other is refused."""
    try:
        if not is_replaceable(path):
            raise InputError(
                f"{path} is in the way: it is another file, or has been edited. It was left as it "
                "is. Move it, or write elsewhere."
            )
    except OSError as error:
        raise ReportError(f"{path} could not be written: {error.strerror}.") from None
    replace_file(path, sealed)


def replace_file(path: Path, content: bytes) -> None:
    """Replace the file whole or not at all. The caller has made sure that nothing is lost."""
    partial = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        partial.write_bytes(content)
        partial.replace(path)
    except OSError as error:
        hint = f" {HELD_OPEN}" if isinstance(error, PermissionError) and path.exists() else ""
        raise ReportError(f"{path} could not be written: {error.strerror}.{hint}") from None
    finally:
        with suppress(OSError):
            partial.unlink()


def spare_names(path: Path, suffix: str = "") -> Iterator[Path]:
    """The unused names that `path` can be moved aside to. They keep its `suffix`."""
    stem = path.name.removesuffix(suffix)
    names = (path.with_name(f"{stem}.replaced-{number}{suffix}") for number in itertools.count(1))
    return (name for name in names if not os.path.lexists(name))
