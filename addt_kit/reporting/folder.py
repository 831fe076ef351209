"""Putting a report folder in place whole, without harming the one that is there."""

import itertools
import os
import shutil
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from addt_kit.errors import InputError, ReportError
from addt_kit.reporting.manifest import MANIFEST, SEAL, files_in, intact_manifest


class ReportFolder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.staging, self._previous, self._lock = (
            path.with_name(f".{path.name}.{suffix}") for suffix in ("partial", "previous", "lock")
        )
        self.failed_notebook = path.with_name(f"{path.name}.failed.ipynb")

    @contextmanager
    def held(self, stop: threading.Event) -> Iterator[None]:
        """Wait for any other run into this folder, then clear up after one that was killed."""
        self.path.parent.mkdir(parents=True, exist_ok=True)
        lock = FileLock(self._lock)
        while not lock.is_locked:
            try:
                lock.acquire(timeout=0.2)
            except Timeout:
                if stop.is_set():
                    raise ReportError("Interrupted.") from None
        try:
            self._settle()
            yield
        finally:
            self._settle()
            lock.release()

    def _settle(self) -> None:
        shutil.rmtree(self.staging, ignore_errors=True)
        if self._previous.exists() and not self.path.exists():
            self._previous.rename(self.path)
        shutil.rmtree(self._previous, ignore_errors=True)

    def is_up_to_date(self, fingerprint: str) -> bool:
        manifest = intact_manifest(self.path)
        return manifest is not None and manifest["fingerprint"] == fingerprint

    def require_free(self, force: bool) -> None:
        if not self.path.exists() or (self.path.is_dir() and not any(self.path.iterdir())):
            return
        if not any((self.path / name).exists() for name in (MANIFEST, SEAL)):
            raise InputError(f"{self.path} exists and is not a report. Choose another --out.")
        if not force:
            state = "is a different report" if intact_manifest(self.path) else "has been altered"
            raise InputError(
                f"{self.path} {state}. Replace it with --force, or choose another --out."
            )

    def publish(self) -> Path | None:
        """Swap the staging folder in. An altered report may hold someone's work, so it is moved
        aside and not deleted; its new path is returned."""
        for name in files_in(self.staging):
            with (self.staging / name).open("r+b") as stream:
                os.fsync(stream.fileno())
        kept = None
        if self.path.exists():
            if any(self.path.iterdir()) and not intact_manifest(self.path):
                names = (f"{self.path.name}.replaced-{number}" for number in itertools.count(1))
                kept = next(p for p in map(self.path.with_name, names) if not p.exists())
            self.path.rename(kept or self._previous)
        self.staging.rename(self.path)
        self.failed_notebook.unlink(missing_ok=True)
        return kept
