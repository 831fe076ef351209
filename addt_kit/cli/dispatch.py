"""Parsing a command, running it, and turning its errors into exit codes."""

import ctypes
import glob
import io
import os
import signal
import sys
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from importlib import import_module
from pathlib import Path
from typing import Any

from addt_kit.cli.parser import build_parser
from addt_kit.cli.terminal import complain, exit_code
from addt_kit.errors import AddtError, InputError

INTERRUPTED = 130
_CLEARING_UP_SECONDS = 10
_M_ARENA_MAX = -8  # from malloc.h


@contextmanager
def _interruptible() -> Iterator[None]:
    """A closed terminal is treated like Ctrl-C, and `nohup` is still honoured. A second Ctrl-C
    would cut the clearing up short, so it counts only if that takes too long."""
    deaf_until = 0.0

    def interrupt(*_: object) -> None:
        nonlocal deaf_until
        if time.monotonic() >= deaf_until:
            deaf_until = time.monotonic() + _CLEARING_UP_SECONDS
            raise KeyboardInterrupt

    names = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")
    numbers = [getattr(signal, name) for name in names if hasattr(signal, name)]
    earlier = {
        number: signal.signal(number, interrupt)
        for number in numbers
        if threading.current_thread() is threading.main_thread()
        and signal.getsignal(number) not in (signal.SIG_IGN, None)
    }
    try:
        yield
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)


def _expanded(value: Any) -> Any:
    """A list of paths with its wildcards matched, which the shells of Windows leave to us."""
    if not (isinstance(value, list) and all(isinstance(each, Path) for each in value)):
        return value
    found = []
    for path in value:
        if os.path.lexists(path) or not {"*", "?"} & set(str(path)):
            found.append(path)
            continue
        # Brackets stay literal, as they are on Windows. Excel's lock files are no data.
        matches = glob.glob(str(path).replace("[", "[[]"))  # noqa: PTH207 (it may be absolute)
        if not (files := [each for each in map(Path, matches) if not each.name.startswith("~$")]):
            raise InputError(f"Nothing matches {path}. Check the folder and the pattern.")
        found += sorted(files)
    return found


def _share_arenas() -> None:
    """glibc reserves 64 MB of address space for each thread, which counts against `ulimit -v`."""
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        mallopt(_M_ARENA_MAX, 2)


def main(arguments: Sequence[str] | None = None) -> int:
    """Exit 0: done, perhaps with cautions. 1: a run failed, or a report does not verify. 2: bad
    input or usage."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    options = vars(build_parser().parse_args(arguments))
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the matrices are too small to share out
    _share_arenas()
    with _interruptible():
        try:
            # Each command is imported when it is called, so that `addt --help` is instant.
            command = import_module(f"addt_kit.cli.{options.pop('command')}")
            return int(command.run(**{name: _expanded(value) for name, value in options.items()}))
        except AddtError as error:
            complain(error)
            return exit_code(error)
        except KeyboardInterrupt:
            with suppress(OSError):  # the terminal may have gone
                complain("Interrupted. Earlier reports are unharmed.")
            return INTERRUPTED
        except BrokenPipeError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return 1
