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
_REPLACING_OUTPUTS = (
    "execute_input",
    "clear_output",
    "stream",
    "display_data",
    "execute_result",
    "error",
)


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

    send, clear_is_waiting = shell.kernel.session.send, False

    def stamp() -> None:
        if not clear_is_waiting:  # any output would now wipe the cell's last frame
            history = shell.history_manager.input_hist_raw[1:]
            shell.display_pub.publish(**make_stamp(kernel, history))

    def stamp_cell(result: Any) -> None:
        if result and result.info.store_history and result.info.raw_cell.strip():
            sys.stdout.flush()
            sys.stderr.flush()
            stamp()

    def send_noting_clears(stream: Any, message: Any, *args: Any, **options: Any) -> Any:
        """`clear_output(wait=True)` may be a cell's last act, so the stamp goes before it."""
        nonlocal clear_is_waiting
        kind = message if isinstance(message, str) else message["header"]["msg_type"]
        if kind == "clear_output" and not isinstance(message, str) and message["content"]["wait"]:
            stamp()
            clear_is_waiting = True
        elif kind in _REPLACING_OUTPUTS:
            clear_is_waiting = False
        return send(stream, message, *args, **options)

    shell.kernel.session.send = send_noting_clears
    shell.events.register("post_run_cell", stamp_cell)
