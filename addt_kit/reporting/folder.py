"""Putting a report folder in place whole, without harming the one that is there."""

import itertools
import os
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
from addt_kit.reporting.manifest import (
    MANIFEST,
    SEAL,
    file_sha256,
    files_in,
    intact_manifest,
    survey,
)

HELD_OPEN = "If it is open in another program, such as a viewer or a spreadsheet, close it there."
_SUPERSEDED_BY = "Superseded by: "


@contextmanager
def locked(path: Path, stop: threading.Event | None = None) -> Iterator[None]:
    """Wait for any other run that writes to `path`. No lock file is left."""
    file = path.with_name(f".{path.name}.lock")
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


def replace_file(path: Path, content: bytes) -> None:
    """The file is replaced whole or not at all."""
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
        self.failed_notebook = path.with_name(f"{path.name}.failed.ipynb")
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
        name = successor.name
        with suppress(ValueError):  # Windows has no relative path to another drive
            name = Path(
                os.path.relpath(successor.resolve(), self._real.resolve().parent)
            ).as_posix()
        entry = (
            f"{_SUPERSEDED_BY}{name}\nReason: {text_of(reason)}\n"
            f"SHA-256 of the superseded {MANIFEST}: {file_sha256(self.path / MANIFEST)}"
        )
        note = "\n\n".join((self._successors() | {name: entry}).values()) + "\n"
        replace_file(self._supersession, note.encode(errors="backslashreplace"))

    def _worth_keeping(self) -> str:
        """Why the report here may not be discarded, if it may not."""
        if not (manifest := intact_manifest(self.path)):
            return "has been altered" if any(self.path.iterdir()) else ""
        if survey(self.path, manifest).extended:
            return "is signed"
        return "has been superseded" if self.superseded_by else ""

    def require_free(self, force: bool, revisable: bool) -> None:
        if not self.path.exists() or (self.path.is_dir() and not any(self.path.iterdir())):
            return
        if not any((self.path / name).exists() for name in (MANIFEST, SEAL)):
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
        for name in files_in(self._real) if os.name == "nt" else ():
            try:
                (self._real / name).rename(self._real / name)
            except PermissionError:
                raise ReportError(
                    f"{self.path} could not be replaced, and is unharmed: {name} is in use. "
                    f"{HELD_OPEN}"
                ) from None

    def publish(self) -> Kept | None:
        """Swap the staging folder in. An altered, signed or superseded report is moved aside."""
        for name in files_in(self.staging):
            with (self.staging / name).open("r+b") as stream:
                os.fsync(stream.fileno())
        kept = self._make_room() if self._real.exists() else None
        self.staging.rename(self._real)
        self.failed_notebook.unlink(missing_ok=True)
        return kept

    def _make_room(self) -> Kept | None:
        self._require_closed()
        kept, was_superseded = None, self.superseded_by
        if because := self._worth_keeping():
            names = (f"{self._real.name}.replaced-{number}" for number in itertools.count(1))
            free = next(path for path in map(self._real.with_name, names) if not path.exists())
            kept = Kept(free, because)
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
