"""Executing a notebook with papermill, in a fresh kernel of the running interpreter."""

import os
import re
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from subprocess import DEVNULL
from typing import Any

import nbformat
import papermill
import zmq
from jupyter_client.asynchronous.client import AsyncKernelClient
from jupyter_client.channels import AsyncZMQSocketChannel
from jupyter_client.connect import KernelConnectionInfo
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager
from jupyter_client.provisioning.local_provisioner import LocalProvisioner
from jupyter_core.utils import ensure_event_loop
from nbclient.exceptions import CellTimeoutError, DeadKernelError
from nbformat import NotebookNode

from addt_kit.errors import InputError, ReportError, SplitError
from addt_kit.formatting import listed
from addt_kit.processes import end_tree_when
from addt_kit.report.export.freshness import stamp_run
from addt_kit.report.fork_server import CAN_FORK, KERNEL_ENVIRONMENT, fork_kernel
from addt_kit.report.templating import COMPILED

CELL_SECONDS = 3600
NOTEBOOK_SECONDS = 4 * 3600

_POLL_SECONDS = 0.005  # for a kernel to start or end. Jupyter's own waits add up to half a second

Progress = Callable[[float], None]  # is told the fraction done


class CellError(ReportError):
    """A notebook stopped early. `notebook` holds what it had done."""

    def __init__(self, message: str, notebook: NotebookNode) -> None:
        super().__init__(message)
        self.notebook = notebook


def load(path: Path) -> NotebookNode:
    try:
        notebook: NotebookNode = nbformat.read(path, as_version=4)
        nbformat.validate(notebook)
    except (OSError, ValueError, AttributeError, nbformat.ValidationError) as error:
        reason = getattr(error, "strerror", None) or "it is not a valid notebook"
        raise InputError(f"The notebook {path} cannot be read: {reason}.") from None
    return notebook


def require_parameters(notebook: NotebookNode, names: list[str], path: Path) -> None:
    """papermill only warns of a parameter that the notebook would then ignore."""
    cells = (cell for cell in notebook.cells if "parameters" in cell.metadata.get("tags", []))
    known = re.findall(r"^(\w+) *[:=]", "\n".join(cell.source for cell in cells), re.MULTILINE)
    if unknown := [name for name in names if name not in known]:
        raise InputError(
            f"The notebook {path.name} has no parameter {listed(unknown, 'or')}, so it cannot do "
            "what was asked. Start from the copies that `addt init --customise` makes: "
            "study_report.ipynb for a study file, --by or --control, and "
            "thermal_index_report.ipynb otherwise."
        )


class _ForkingProvisioner(LocalProvisioner):
    async def launch_kernel(self, cmd: list[str], **kwargs: Any) -> KernelConnectionInfo:
        try:
            kernel = fork_kernel(cmd[cmd.index("-f") :], kwargs["env"], kwargs["cwd"])
        except (OSError, EOFError):  # as when TMPDIR is too long a path for the server's socket
            return await super().launch_kernel(cmd, **kwargs)
        self.process, self.pid, self.pgid = kernel, kernel.pid, kernel.pid  # type: ignore[assignment]
        return self.connection_info


class _PromptOutputs(AsyncZMQSocketChannel):
    async def get_msg(self, timeout: float | None = None) -> dict[str, Any]:  # type: ignore[override]
        """Only the wait for a new kernel has a timeout, which it sits out to empty the channel."""
        return await super().get_msg(timeout and _POLL_SECONDS)


class _WakefulShell(AsyncZMQSocketChannel):
    def send(self, msg: dict[str, Any]) -> None:
        """A widget sends while a cell's reply is awaited. ZeroMQ signals an arrival only once, and
        sending can swallow that signal. Asking for the socket's events wakes whoever waits."""
        super().send(msg)
        assert self.socket
        self.socket.get(zmq.EVENTS)


class _PromptClient(AsyncKernelClient):
    def start_channels(self, *arguments: Any, **options: Any) -> None:
        self.iopub_channel_class, self.shell_channel_class = _PromptOutputs, _WakefulShell
        self.context.setsockopt(zmq.RECONNECT_IVL, round(1000 * _POLL_SECONDS))
        super().start_channels(*arguments, **options)


class _Watch:
    """Ends a kernel and its workers when its run is over, is stopped, or is out of time."""

    def __init__(self, stop: threading.Event) -> None:
        self._stop, self._finished = stop, threading.Event()
        self._deadline = time.monotonic() + NOTEBOOK_SECONDS
        self._thread: threading.Thread | None = None

    @property
    def is_late(self) -> bool:
        return time.monotonic() > self._deadline

    def start(self, pid: int) -> None:
        self._thread = end_tree_when(pid, self._wait_for_end)

    def _wait_for_end(self, seconds: float) -> bool:
        return self._finished.wait(seconds) or self._stop.is_set() or self.is_late

    def finish(self) -> None:
        self._finished.set()
        if self._thread:
            self._thread.join()


def _own_kernel(scratch: str, watch: _Watch) -> type[AsyncKernelManager]:
    """A manager that passes over installed kernelspecs, which may name another Python."""
    environment = KERNEL_ENVIRONMENT | {"IPYTHONDIR": scratch, COMPILED: scratch}
    for name in ("ADDT_KIT_DATA", "ADDT_KIT_CACHE"):  # the kernel starts in another folder
        if os.environ.get(name):
            environment[name] = str(Path(os.environ[name]).resolve())

    class OwnKernel(AsyncKernelManager):
        @property
        def kernel_spec(self) -> KernelSpec:
            launch = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
            argv = [*launch, "--HistoryManager.enabled=False"]
            return KernelSpec(argv=argv, language="python", env=environment)

        async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
            self.connection_file = str(Path(scratch) / "kernel.json")
            # Sockets in a private folder avoid races for ports, but their path must be short.
            if os.name == "posix" and len(os.fsencode(scratch)) < 80:
                self.transport, self.ip, self.cache_ports = "ipc", f"{scratch}/socket", False
            self.client_factory = _PromptClient
            launcher = _ForkingProvisioner if CAN_FORK else LocalProvisioner
            self.provisioner = provisioner = launcher(kernel_spec=self.kernel_spec, parent=self)
            await super().start_kernel(**options | {"stdout": DEVNULL, "stderr": DEVNULL})
            assert provisioner.pid
            watch.start(provisioner.pid)

        async def shutdown_kernel(self, now: bool = False, restart: bool = False) -> None:  # type: ignore[override]
            watch.finish()  # first, while the workers can still be traced from the kernel
            await super().shutdown_kernel(now, restart)

        async def _async_wait(self, pollinterval: float = _POLL_SECONDS) -> None:
            await super()._async_wait(pollinterval)

    return OwnKernel


def execute(
    notebook: NotebookNode,
    parameters: Mapping[str, Any],
    folder: Path,
    progress: Progress,
    stop: threading.Event,
    meanwhile: Callable[[str], None] = lambda _: None,
) -> NotebookNode:
    """Run every cell with `folder` as the working directory. Setting `stop` ends the kernel.

    `meanwhile` runs beside it, and is given the kernel's scratch folder. It may only save time,
    since its faults are ignored.
    """
    live, watch = [notebook], _Watch(stop)
    with (
        tempfile.TemporaryDirectory(prefix="addt-", ignore_cleanup_errors=True) as scratch,
        ThreadPoolExecutor(1) as beside,
    ):
        beside.submit(meanwhile, scratch)
        try:
            papermill.execute_notebook(
                notebook,
                None,  # as a node and without a path, a name never meets papermill's str.format
                dict(parameters),
                kernel_name="python3",
                language="python",
                progress_bar=False,
                execution_timeout=CELL_SECONDS,
                kernel_manager_class=_own_kernel(scratch, watch),
                shutdown_kernel="immediate",
                coalesce_streams=True,  # or timing would decide where printed text is split
                resources={"metadata": {"path": str(folder)}},
                on_notebook_start=lambda notebook: live.append(notebook),
                on_cell_start=lambda cell, cell_index: progress(cell_index / len(live[-1].cells)),
            )
        except papermill.PapermillExecutionError:
            pass  # reported below, with a cell that called sys.exit(0), which papermill accepts
        except (DeadKernelError, CellTimeoutError, RuntimeError) as error:
            late = isinstance(error, CellTimeoutError) or watch.is_late
            cause = "ran out of time" if late else "died, perhaps for want of memory"
            raise CellError(f"The notebook's kernel {cause}.", _tidied(live[-1])) from None
        finally:
            watch.finish()
            if threading.current_thread() is not threading.main_thread():
                ensure_event_loop().close()
    _raise_for_errors(live[-1])
    stamp_run(live[-1])
    return _tidied(live[-1])


def _raise_for_errors(notebook: NotebookNode) -> None:
    for cell in (cell for cell in notebook.cells if cell.cell_type == "code"):
        for output in (output for output in cell.outputs if output.output_type == "error"):
            if output.ename in (InputError.__name__, SplitError.__name__):
                raise InputError(output.evalue)
            message = f"Cell {cell.execution_count} failed with {output.ename}: {output.evalue}"
            raise CellError(message.rstrip(". ") + ".", _tidied(notebook))
        if cell.source.strip() and cell.execution_count is None:
            raise CellError("The notebook stopped before its last cell.", _tidied(notebook))


def _tidied(notebook: NotebookNode) -> NotebookNode:
    """Without clock times, random ids, and the warnings and metadata that hold local paths."""
    notebook.metadata["papermill"] = {
        "parameters": notebook.metadata.get("papermill", {}).get("parameters", {})
    }
    notebook.metadata.pop("widgets", None)
    for number, cell in enumerate(notebook.cells):
        cell["id"] = f"cell-{number}"
        cell.metadata.pop("papermill", None)
        cell.metadata.pop("execution", None)
        if cell.cell_type == "code":
            cell.outputs = [output for output in cell.outputs if output.get("name") != "stderr"]
    return notebook
