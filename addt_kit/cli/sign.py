"""addt sign"""

import getpass
import os
import sys
from pathlib import Path
from typing import Any

from addt_kit.cli.terminal import say
from addt_kit.errors import InputError
from addt_kit.formatting import listed
from addt_kit.report.batch_index import refresh_index
from addt_kit.report.manifest import SIGNED
from addt_kit.report.signing import PasswordError, load_key, sign

PASSWORD = "ADDT_KIT_KEY_PASSWORD"


def run(folders: list[Path], key: Path, reason: str | None) -> int:
    signer = _opened(key)
    for folder in folders:
        signers = sign(folder, signer, reason)
        say(f"Wrote {folder / SIGNED}, signed by {listed(f'“{name}”' for name in signers)}")
        refresh_index(folder.resolve().parent)
    return 0


def _opened(key: Path) -> Any:
    """The password is never an argument, which other users of the machine could see."""
    try:
        return load_key(key, os.environ.get(PASSWORD))
    except PasswordError as error:
        if PASSWORD in os.environ:
            raise InputError(f"{error} Correct {PASSWORD}, or unset it to be asked.") from None
    needed = InputError(f"{key} needs its password. Set {PASSWORD}, or run this in a terminal.")
    if not (sys.stdin and sys.stdin.isatty()):
        raise needed
    try:
        return load_key(key, getpass.getpass(f"Password for {key.name}: "))
    except EOFError:
        raise needed from None
