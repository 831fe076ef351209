"""Finished pieces of a simulation, kept in a file so that an interrupted study resumes."""

import json
from contextlib import suppress
from pathlib import Path

from addt_kit.errors import InputError, ReportError

Rows = list[list[float | None]]  # a row per run, and an index per method


def piece_key(setting: str, scenario: int, first_run: int, digest: str) -> str:
    """Any version can find runs by the first three. Only with the digest too are they resumed."""
    return f"{setting}/{scenario}/{first_run:07}/{digest}"


def _line(key: str, rows: Rows) -> bytes:
    # The newline comes first, so that a line cut short by a kill cannot spoil the next.
    return b"\n" + json.dumps([key, rows], separators=(",", ":")).encode()


class Checkpoint:
    def __init__(self, path: str | Path | None) -> None:
        self._path = Path(path) if path else None
        self.rows: dict[str, Rows] = {}
        if self._path and self._path.is_file():
            content = self._path.read_bytes()
            if not b'\n["'.startswith(content[:3]):
                raise InputError(
                    f"{path} is not a checkpoint, and was left as it is. Name another."
                )
            for line in content.splitlines():
                with suppress(ValueError, TypeError):
                    key, self.rows[key] = json.loads(line)

    def add(self, key: str, rows: Rows) -> None:
        self.rows[key] = rows
        if self._path is None:
            return
        try:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            with self._path.open("ab") as stream:
                stream.write(_line(key, rows))
        except OSError as error:
            raise ReportError(
                f"Progress cannot be saved in {self._path.parent}: {error.strerror}. Free some "
                "space, or choose another --out."
            ) from None

    def runs_of(self, setting: str, scenario: int) -> Rows:
        """Return one experiment's runs in order, whichever version made them."""
        keys = sorted(key for key in self.rows if key.startswith(f"{setting}/{scenario}/"))
        return [row for key in keys for row in self.rows[key]]

    def content(self) -> bytes:
        """The same bytes, in whatever order the pieces finished."""
        return b"".join(_line(key, self.rows[key]) for key in sorted(self.rows))
