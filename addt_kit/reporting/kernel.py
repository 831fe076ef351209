"""Executing a notebook with papermill, in a fresh kernel of the running interpreter."""

import os
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from subprocess import DEVNULL
from typing import Any

import nbformat
import papermill
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager
from jupyter_core.utils import ensure_event_loop
from nbclient.exceptions import CellTimeoutError, DeadKernelError
from nbformat import NotebookNode

from addt_kit.errors import InputError, ReportError, SplitError
from addt_kit.formatting import listed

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


def _check_parameters(notebook: NotebookNode, names: list[str]) -> None:
    """papermill only warns of a parameter that the notebook would then ignore."""
    cells = (cell for cell in notebook.cells if "parameters" in cell.metadata.get("tags", []))
    lines = [line for cell in cells for line in cell.source.splitlines()]
    known = {line.split("=")[0].split(":")[0].strip() for line in lines}
    if unknown := [name for name in names if name not in known]:
        raise InputError(
            f"The notebook has no parameter {listed(unknown, 'or')}. Start from the copies that "
            "`addt init --customise` makes: study_report.ipynb for a study file, --by or "
            "--control, and thermal_index_report.ipynb otherwise."
        )


def _own_kernel(scratch: str, started: list[AsyncKernelManager]) -> type[AsyncKernelManager]:
    """A manager that passes over installed kernelspecs, which may name another Python."""
    # One thread is the fastest for matrices this small, and keeps the last digit repeatable.
    settings = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
    settings |= {"IPYTHONDIR": scratch, "MPLBACKEND": "module://matplotlib_inline.backend_inline"}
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
            started.append(self)
            await super().start_kernel(**options | {"stdout": DEVNULL, "stderr": DEVNULL})

    return OwnKernel


def execute(
    notebook: NotebookNode,
    parameters: Mapping[str, Any],
    folder: Path,
    progress: Progress,
    stop: threading.Event,
) -> NotebookNode:
    """Run every cell with `folder` as the working directory. Setting `stop` ends the kernel."""
    _check_parameters(notebook, list(parameters))
    started: list[AsyncKernelManager] = []
    live, finished = [notebook], threading.Event()
    deadline = time.monotonic() + NOTEBOOK_SECONDS

    def watch() -> None:
        while not finished.wait(0.1):
            process = getattr(started[0].provisioner, "process", None) if started else None
            if process and (stop.is_set() or time.monotonic() > deadline):
                process.kill()

    threading.Thread(target=watch, daemon=True).start()
    with tempfile.TemporaryDirectory(prefix="addt-") as scratch:
        try:
            papermill.execute_notebook(
                notebook,
                None,  # as a node and without a path, a name never meets papermill's str.format
                dict(parameters),
                kernel_name="python3",
                language="python",
                progress_bar=False,
                execution_timeout=CELL_SECONDS,
                kernel_manager_class=_own_kernel(scratch, started),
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
            if threading.current_thread() is not threading.main_thread():
                ensure_event_loop().close()
    _raise_for_errors(live[-1])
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
