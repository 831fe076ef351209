"""Executing a notebook with papermill, in a fresh kernel of the running interpreter."""

import itertools
import os
import re
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from subprocess import DEVNULL
from typing import Any

import nbformat
import papermill
import psutil
from jupyter_client.connect import KernelConnectionInfo
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager
from jupyter_client.provisioning.local_provisioner import LocalProvisioner
from jupyter_core.utils import ensure_event_loop
from nbclient.exceptions import CellTimeoutError, DeadKernelError
from nbformat import NotebookNode

from addt_kit.errors import InputError, ReportError, SplitError
from addt_kit.formatting import listed
from addt_kit.report.export.freshness import stamp_run
from addt_kit.report.warm_kernels import WarmKernels

CELL_SECONDS = 3600
NOTEBOOK_SECONDS = 4 * 3600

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


class _Workers:
    """The processes that a kernel starts. Killing it does not end them, least of all on Windows."""

    def __init__(self) -> None:
        self._seen: set[psutil.Process] = set()

    def note(self, kernel: AsyncKernelManager) -> None:
        process = getattr(kernel.provisioner, "process", None)
        if process and process.poll() is None:
            with suppress(psutil.Error):
                self._seen.update(psutil.Process(process.pid).children(recursive=True))

    def end(self) -> None:
        for worker in list(self._seen):
            with suppress(psutil.Error):  # it also refuses a number that another process has taken
                worker.kill()
        if os.name == "nt":  # until they have gone, the folder that they work in cannot be moved
            psutil.wait_procs(list(self._seen), timeout=5)


class _ForkingProvisioner(LocalProvisioner):
    warm: WarmKernels

    async def launch_kernel(self, cmd: list[str], **kwargs: Any) -> KernelConnectionInfo:
        arguments = cmd[cmd.index("-f") :]
        if not (forked := self.warm.fork(arguments, kwargs["env"], kwargs["cwd"])):
            return await super().launch_kernel(cmd, **kwargs)
        self.process, self.pid, self.pgid = forked, forked.pid, forked.pid  # type: ignore[assignment]
        return self.connection_info


def _own_kernel(
    scratch: str, started: list[AsyncKernelManager], workers: _Workers, warm: WarmKernels | None
) -> type[AsyncKernelManager]:
    """A manager that passes over installed kernelspecs, which may name another Python."""
    # One thread is the fastest for matrices this small, and keeps the last digit repeatable.
    settings = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
    settings |= {"IPYTHONDIR": scratch, "MPLBACKEND": "module://matplotlib_inline.backend_inline"}
    settings["MALLOC_ARENA_MAX"] = "2"  # or each thread reserves 64 MB of address space
    for name in ("ADDT_KIT_DATA", "ADDT_KIT_CACHE"):  # the kernel starts in another folder
        if os.environ.get(name):
            settings[name] = str(Path(os.environ[name]).resolve())

    class OwnKernel(AsyncKernelManager):
        @property
        def kernel_spec(self) -> KernelSpec:
            launch = [sys.executable, "-P", "-m", "ipykernel_launcher", "-f", "{connection_file}"]
            argv = [*launch, "--HistoryManager.enabled=False"]
            return KernelSpec(argv=argv, language="python", env=settings)

        async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
            self.connection_file = str(Path(scratch) / "kernel.json")
            # Sockets in a private folder avoid races for ports, but their path must be short.
            if os.name == "posix" and len(os.fsencode(scratch)) < 80:
                self.transport, self.ip, self.cache_ports = "ipc", f"{scratch}/socket", False
            if warm:
                self.provisioner = _ForkingProvisioner(kernel_spec=self.kernel_spec, parent=self)
                self.provisioner.warm = warm
            started.append(self)
            await super().start_kernel(**options | {"stdout": DEVNULL, "stderr": DEVNULL})

        async def shutdown_kernel(self, now: bool = False, restart: bool = False) -> None:  # type: ignore[override]
            workers.note(self)
            await super().shutdown_kernel(now, restart)

    return OwnKernel


def execute(
    notebook: NotebookNode,
    parameters: Mapping[str, Any],
    folder: Path,
    progress: Progress,
    stop: threading.Event,
    warm: WarmKernels | None = None,
) -> NotebookNode:
    """Run every cell with `folder` as the working directory. Setting `stop` ends the kernel."""
    started: list[AsyncKernelManager] = []
    live, finished, workers = [notebook], threading.Event(), _Workers()
    deadline = time.monotonic() + NOTEBOOK_SECONDS

    def watch() -> None:
        for tick in itertools.count():
            if finished.wait(0.1):
                return
            process = getattr(started[0].provisioner, "process", None) if started else None
            must_end = stop.is_set() or time.monotonic() > deadline
            if process and (must_end or tick % 10 == 0):  # it may die with no warning
                workers.note(started[0])
            if process and must_end:
                process.kill()

    threading.Thread(target=watch, daemon=True).start()
    with tempfile.TemporaryDirectory(prefix="addt-", ignore_cleanup_errors=True) as scratch:
        try:
            papermill.execute_notebook(
                notebook,
                None,  # as a node and without a path, a name never meets papermill's str.format
                dict(parameters),
                kernel_name="python3",
                language="python",
                progress_bar=False,
                execution_timeout=CELL_SECONDS,
                kernel_manager_class=_own_kernel(scratch, started, workers, warm),
                shutdown_kernel="immediate",
                coalesce_streams=True,  # or timing would decide where printed text is split
                resources={"metadata": {"path": str(folder)}},
                on_notebook_start=lambda notebook: live.append(notebook),
                on_cell_start=lambda cell, cell_index: progress(cell_index / len(live[-1].cells)),
            )
        except papermill.PapermillExecutionError:
            pass  # reported below, with a cell that called sys.exit(0), which papermill accepts
        except (DeadKernelError, CellTimeoutError, RuntimeError) as error:
            late = isinstance(error, CellTimeoutError) or time.monotonic() > deadline
            cause = "ran out of time" if late else "died, perhaps for want of memory"
            raise CellError(f"The notebook's kernel {cause}.", _tidied(live[-1])) from None
        finally:
            finished.set()
            workers.end()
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
