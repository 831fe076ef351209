"""Kernels forked by multiprocessing's fork server, which has done their imports and seen no data.

This module is quick to import, so that the server can be started ahead of a command's own imports.
"""

import atexit
import multiprocessing
import os
import pickle
import signal
import sys
import tempfile
import threading
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing import forkserver

from addt_kit.processes import end_with, has_ended

# Windows cannot fork, and the system libraries of macOS are not safe across a fork.
CAN_FORK = sys.platform == "linux"

KERNEL_ENVIRONMENT = {
    # One thread is the fastest for matrices this small, and keeps the last digit repeatable.
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "MKL_NUM_THREADS": "1",
    "MALLOC_ARENA_MAX": "2",  # or each thread reserves 64 MB of address space
    "MPLBACKEND": "module://matplotlib_inline.backend_inline",
    "PYTHONSAFEPATH": "1",  # or a user's random.py would be imported in place of Python's
}

# Variables that start so take effect at start-up or on import, and so cannot change after a fork.
_READ_AT_START = ("PYTHON", "LD_", "LANG", "LC_", "TZ", "HOME", "XDG_", "MPL", "MATPLOTLIB")

# Not multiprocessing's shared server, which the caller's own processes may be using.
_servers: dict[frozenset[tuple[str, str]], forkserver.ForkServer] = {}
_starting = threading.Lock()


def start_server() -> forkserver.ForkServer:
    """Return the server for the present environment, without waiting for its imports.

    It serves every later report, and ends when this process does.
    """
    fixed = frozenset(item for item in os.environ.items() if item[0].startswith(_READ_AT_START))
    with _starting:
        server = _servers.setdefault(fixed, forkserver.ForkServer())
        server.set_forkserver_preload(["addt_kit.report.fork_server_preload"])
        start_method = multiprocessing.get_start_method(allow_none=True)
        try:
            # It takes no environment but ours. putenv leaves os.environ alone for other threads.
            for name, value in KERNEL_ENVIRONMENT.items():
                os.putenv(name, value)
            server.ensure_running()
        finally:
            for name in KERNEL_ENVIRONMENT:
                if name in os.environ:
                    os.putenv(name, os.environ[name])
                else:
                    os.unsetenv(name)
            multiprocessing.set_start_method(start_method, force=True)  # the caller may yet choose
    return server


def start_early() -> None:
    """Let the server do its imports on another core, while the caller does its own."""
    if CAN_FORK:
        with suppress(OSError):  # `fork_kernel` will meet the same fault, and is prepared for it
            start_server()


@atexit.register
def _end_servers() -> None:
    """A server that is still importing would not notice that its caller has gone."""
    for server in _servers.values():
        if pid := server._forkserver_pid:  # type: ignore[attr-defined]
            with suppress(ChildProcessError):  # we are a fork of its caller, or it has ended
                if os.waitpid(pid, os.WNOHANG) == (0, 0):
                    os.kill(pid, signal.SIGTERM)


@dataclass(frozen=True)
class ForkedKernel:
    """As much of `subprocess.Popen` as jupyter_client uses, for a process that is not our child."""

    pid: int
    stdin = stdout = stderr = None

    def poll(self) -> int | None:
        return 1 if has_ended(self.pid) else None

    def wait(self) -> int:
        return 1  # jupyter_client has polled until the end, and has no use for the true code

    def send_signal(self, number: int) -> None:
        with suppress(ProcessLookupError):
            os.kill(self.pid, number)


def fork_kernel(arguments: list[str], environment: dict[str, str], folder: str) -> ForkedKernel:
    """Fork a kernel. Raise OSError or EOFError if the server cannot be started or reached."""
    # Process.start would run the caller's script again in the child, so its two pickles are sent
    # from here: nothing to prepare, and what to run.
    answers, requests = start_server().connect_to_new_process([])
    with os.fdopen(answers, "rb"), os.fdopen(requests, "wb") as request:
        pid = forkserver.read_signed(answers)  # if this is interrupted, the child gets no request
        pickle.dump({}, request)
        pickle.dump(_Launch(arguments, environment, folder, os.getpid()), request)
    return ForkedKernel(pid)


@dataclass(frozen=True)
class _Launch:
    arguments: list[str]
    environment: dict[str, str]
    folder: str
    caller: int

    def _bootstrap(self, parent_sentinel: int) -> int:
        """Become the kernel. multiprocessing calls this in the child."""
        import numpy as np
        from ipykernel.kernelapp import launch_new_instance

        os.setsid()
        end_with(self.caller)
        os.chdir(self.folder)
        os.environ.clear()
        os.environ.update(self.environment)
        tempfile.tempdir = None  # the server may have remembered an earlier TMPDIR
        np.random.seed()  # noqa: NPY002 (or every notebook would draw the same unseeded numbers)
        launch_new_instance(self.arguments)
        return 0
