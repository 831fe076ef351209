"""Opening a file that a user named."""

from pathlib import Path

from addt_kit.data.text import text_of
from addt_kit.errors import InputError

MAX_FILE_BYTES = 50_000_000


def read_bytes(path: Path) -> bytes:
    shown = text_of(str(path))
    try:
        if path.is_dir():
            raise InputError(f"{shown} is a folder. Name one file in it.")
        with path.open("rb") as stream:
            content = stream.read(MAX_FILE_BYTES + 1)
    except FileNotFoundError:
        raise InputError(f"The file {shown} does not exist. Check its name and folder.") from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"{shown} cannot be opened: {reason}.") from None
    if len(content) > MAX_FILE_BYTES:
        raise InputError(f"{shown} is larger than the limit of {MAX_FILE_BYTES // 10**6} MB.")
    if not content.strip():
        raise InputError(f"{shown} is empty. Save the data into it first.")
    return content
