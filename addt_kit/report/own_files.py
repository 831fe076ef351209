"""Writing a single file without destroying one that addt_kit did not write.

A file that may be written again carries a seal: its own hash. So it is known to be ours, and not
to have been edited since, wherever it has been moved or copied to.
"""

import itertools
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from addt_kit.errors import InputError, ReportError
from addt_kit.report.manifest import sha256

HELD_OPEN = "If it is open in another program, such as a viewer or a spreadsheet, close it there."
BLANK_SEAL = "addt_kit seal " + "0" * 64
_SEAL = re.compile(rb"addt_kit seal [0-9a-f]{64}")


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
