"""Kernels for a batch, forked from one process that has done their imports and nothing else.

That process never sees a notebook or any data, so reports share no state. It ends when its
standard input closes, and its kernels end with it.
"""

import gc
import json
import os
import signal
import subprocess
import sys
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from importlib import import_module
from pathlib import Path

import psutil

# Windows cannot fork, and the system libraries of macOS are not safe across a fork.
CAN_FORK = sys.platform == "linux"

_IMPORTED_AHEAD = (
    "ipykernel.kernelapp",
    "ipykernel.debugger",
    "addt_kit.report",
    "addt_kit.report.report",
    "addt_kit.report.views.ratings",
    "addt_kit.plots",
    "matplotlib.backends.backend_agg",
    "matplotlib.backends.backend_svg",
    "seaborn",
)


class ForkedKernel:
    """As much of `subprocess.Popen` as jupyter_client uses, for a process that is not our child."""

    stdin = stdout = stderr = None

    def __init__(self, pid: int) -> None:
        self.pid, self._process = pid, psutil.Process(pid)

    def poll(self) -> int | None:
        return None if self._process.is_running() else 1  # only its parent learns the true code

    def wait(self) -> int:
        self._process.wait()
        return 1

    def send_signal(self, number: int) -> None:
        with suppress(psutil.NoSuchProcess):
            self._process.send_signal(number)

    def terminate(self) -> None:
        self.send_signal(signal.SIGTERM)

    def kill(self) -> None:
        self.send_signal(signal.SIGKILL)


class WarmKernels:
    """Its process starts with the first kernel, so a batch that is up to date pays nothing."""

    def __init__(self) -> None:
        self._turn = threading.Lock()
        self._server: subprocess.Popen[str] | None = None

    def fork(
        self, arguments: list[str], environment: Mapping[str, str], folder: str
    ) -> ForkedKernel | None:
        """None if that fails: the kernel is then started in the ordinary way."""
        with self._turn, suppress(OSError, ValueError, psutil.Error):
            self._server = server = self._server or self._start(environment)
            assert server.stdin and server.stdout
            print(json.dumps([arguments, dict(environment), folder]), file=server.stdin, flush=True)
            return ForkedKernel(int(server.stdout.readline()))
        return None

    def _start(self, environment: Mapping[str, str]) -> "subprocess.Popen[str]":
        return subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            text=True,
            cwd=Path(__file__).parent,  # matplotlib would read a user's settings from their folder
            env=environment,
            start_new_session=True,  # Ctrl-C is for the command, which then ends the kernels
        )

    def close(self) -> None:
        if self._server:
            self._server.kill()
            with suppress(OSError):
                self._server.communicate()


@contextmanager
def warm_kernels(reports: int) -> Iterator[WarmKernels | None]:
    """None where there is nothing to gain."""
    if reports < 2 or not CAN_FORK:
        yield None
        return
    kernels = WarmKernels()
    try:
        yield kernels
    finally:
        kernels.close()


def _serve() -> None:
    """Answers each line of standard input with the process number of a new kernel."""
    for module in _IMPORTED_AHEAD:
        import_module(module)
    gc.freeze()  # or each kernel's collector would walk, and so copy, all that was imported
    signal.signal(signal.SIGCHLD, _reap)
    server = os.getpid()
    for line in sys.stdin:
        if pid := os.fork():
            print(pid, flush=True)
        else:
            try:
                arguments, environment, folder = json.loads(line)
                _become_kernel(arguments, environment, folder, server)
            finally:
                os._exit(0)


def _reap(*_: object) -> None:
    with suppress(ChildProcessError):
        while os.waitpid(-1, os.WNOHANG)[0]:
            pass


def _become_kernel(
    arguments: list[str], environment: dict[str, str], folder: str, server: int
) -> None:
    import numpy as np
    from ipykernel.kernelapp import launch_new_instance

    os.setsid()
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    nowhere = os.open(os.devnull, os.O_RDWR)
    for stream in (0, 1):
        os.dup2(nowhere, stream)
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    np.random.seed()  # noqa: NPY002 (or every notebook would draw the same unseeded numbers)
    launch_new_instance([*arguments, f"--IPKernelApp.parent_handle={server}"])


if __name__ == "__main__":
    _serve()
