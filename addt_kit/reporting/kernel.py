"""Executing a notebook with papermill, in a fresh kernel of the running interpreter."""

import asyncio
import os
import signal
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
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager
from jupyter_core.utils import run_sync
from nbclient.exceptions import CellTimeoutError, DeadKernelError
from nbformat import NotebookNode
from papermill.engines import NBClientEngine, NotebookExecutionManager
from papermill.iorw import load_notebook_node
from papermill.parameterize import parameterize_notebook

from addt_kit.errors import InputError, ReportError
from addt_kit.formatting import listed

CELL_SECONDS = 3600
NOTEBOOK_SECONDS = 4 * 3600

Progress = Callable[[float], None]  # is told the fraction done


class CellError(ReportError):
    """A notebook stopped early. `notebook` holds what it had done."""

    def __init__(self, message: str, notebook: NotebookNode) -> None:
        super().__init__(message)
        self.notebook = notebook


class _OwnInterpreter(AsyncKernelManager):
    """Passes over installed kernelspecs, which may name another Python."""

    @property
    def kernel_spec(self) -> KernelSpec:
        launch = [sys.executable, "-P", "-m", "ipykernel_launcher", "-f", "{connection_file}"]
        return KernelSpec(argv=[*launch, "--HistoryManager.enabled=False"], language="python")

    def kill_now(self) -> None:
        if process := getattr(self.provisioner, "process", None):
            process.kill()


def load(path: Path) -> NotebookNode:
    try:
        nbformat.validate(nbformat.read(path, as_version=4))
        # Given as a node, a name such as 'lot{7}' never meets papermill's str.format.
        notebook: NotebookNode = load_notebook_node(nbformat.read(path, as_version=4))
    except (OSError, ValueError, AttributeError, nbformat.ValidationError) as error:
        reason = getattr(error, "strerror", None) or "it is not a valid notebook"
        raise InputError(f"The notebook {path} cannot be read: {reason}.") from None
    return notebook


def check_parameters(notebook: NotebookNode, names: list[str], file: str) -> None:
    """papermill only warns of a parameter that the notebook would then ignore."""
    cells = (cell for cell in notebook.cells if "parameters" in cell.metadata.get("tags", []))
    lines = [line for cell in cells for line in cell.source.splitlines()]
    known = {line.split("=")[0].split(":")[0].strip() for line in lines}
    if unknown := [name for name in names if name not in known]:
        raise InputError(
            f"{file} has no parameter {listed(unknown, 'or')}. Start from the copy that "
            "`addt init --customise` makes: study_report.ipynb for a study file, --by or "
            "--control, and thermal_index_report.ipynb otherwise."
        )


def execute(
    notebook: NotebookNode,
    parameters: Mapping[str, Any],
    folder: Path,
    progress: Progress,
    stop: threading.Event,
) -> NotebookNode:
    """Run every cell with `folder` as the working directory. Setting `stop` ends the kernel."""
    if parameters:
        notebook = parameterize_notebook(notebook, dict(parameters), False, kernel_name="python3", language="python")
    for cell in notebook.cells:
        cell.metadata.setdefault("papermill", {})
    with tempfile.TemporaryDirectory(prefix="addt-") as scratch:
        manager = _manager(Path(scratch))
        finished = threading.Event()
        watch = (manager, stop, finished)
        threading.Thread(target=_watch, args=watch, daemon=True).start()
        state = _Reporting(notebook, progress)
        try:
            environment = _environment(scratch)
            quiet = {"stdout": DEVNULL, "stderr": DEVNULL}
            run_sync(manager.start_kernel)(cwd=str(folder), env=environment, **quiet)
            state.notebook_start()
            NBClientEngine.execute_managed_notebook(
                state, "python3", km=manager, execution_timeout=CELL_SECONDS, record_timing=False
            )
        except (DeadKernelError, CellTimeoutError, RuntimeError) as error:
            cause = "ran out of time" if isinstance(error, CellTimeoutError) else "died"
            raise CellError(f"The notebook's kernel {cause}. Run it again.", _tidy(state.nb)) from None
        finally:
            finished.set()
            manager.close()
    _raise_for_errors(_tidy(state.nb))
    return state.nb
