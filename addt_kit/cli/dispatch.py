"""Parsing a command, running it, and turning its errors into exit codes."""

import io
import os
import signal
import sys
import threading
from collections.abc import Sequence
from importlib import import_module

from addt_kit.cli.parser import build_parser
from addt_kit.cli.terminal import complain, exit_code
from addt_kit.errors import AddtError

INTERRUPTED = 130


def _treat_as_interruptions(*names: str) -> None:
    """So that a closed terminal is cleaned up after like Ctrl-C. `nohup` is still honoured."""
    for number in (getattr(signal, name) for name in names if hasattr(signal, name)):
        if signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, signal.default_int_handler)


def main(arguments: Sequence[str] | None = None) -> int:
    """Exit 0: done, perhaps with cautions. 1: a run failed, or a report does not verify. 2: bad
    input or usage."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    options = vars(build_parser().parse_args(arguments))
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the matrices are too small to share out
    if threading.current_thread() is threading.main_thread():
        _treat_as_interruptions("SIGTERM", "SIGHUP", "SIGBREAK")
    try:
        # Each command is imported when it is called, so that `addt --help` is instant.
        return int(import_module(f"addt_kit.cli.{options.pop('command')}").run(**options))
    except AddtError as error:
        complain(error)
        return exit_code(error)
    except KeyboardInterrupt:
        complain("Interrupted. Earlier reports are unharmed.")
        return INTERRUPTED
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
