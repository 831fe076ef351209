"""Stamps that say which code made a cell's outputs, so that an export can refuse stale ones.

A stamp is an empty last output. Jupyter replaces it whenever it replaces the cell's other outputs.
"""

import hashlib
import json
import sys
import uuid
from collections.abc import Iterable
from typing import Any

STAMP = "addt_kit_stamp"  # its key in the output's metadata


def hash_code(sources: Iterable[str]) -> str:
    return hashlib.sha256(json.dumps([source.strip() for source in sources]).encode()).hexdigest()


def make_stamp(kernel: str, sources: Iterable[str]) -> dict[str, Any]:
    """The output for a cell, from all that its kernel has run up to and including that cell."""
    stamp = {"kernel": kernel, "code": hash_code(sources)}
    return {"data": {"text/plain": ""}, "metadata": {STAMP: stamp}}


def stamp_cells_as_they_run() -> None:
    """In a Jupyter kernel, stamp this cell and every later one. Elsewhere do nothing."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if shell is None or not hasattr(shell, "kernel"):
        return
    kernel = uuid.uuid4().hex  # the same code may have read other files before a restart

    def stamp_cell(result: Any) -> None:
        if result and result.info.store_history and result.info.raw_cell.strip():
            history = shell.history_manager.input_hist_raw[1:]
            shell.display_pub.publish(**make_stamp(kernel, history))

    shell.events.register("post_run_cell", stamp_cell)
