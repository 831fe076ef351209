"""Ending a process together with all that it has started."""

import os
import threading
import time
from collections.abc import Callable
from contextlib import suppress

import psutil

WATCH_SECONDS = 0.5


def end_tree_when(pid: int, wait_for_end: Callable[[float], bool]) -> threading.Thread:
    """Start a thread that kills a process and its descendants once `wait_for_end` returns true.

    `wait_for_end` may block for the seconds that it is given. Descendants are noted meanwhile,
    since they cannot be traced once the process has died.
    """

    def watch() -> None:
        try:
            root = psutil.Process(pid)
        except psutil.NoSuchProcess:
            return
        descendants: set[psutil.Process] = set()
        must_end = False
        while not must_end:
            must_end = wait_for_end(WATCH_SECONDS)
            with suppress(psutil.Error):
                descendants.update(root.children(recursive=True))
        tree = [*descendants, root]  # the root is last, since it may be this process
        for process in tree:
            with suppress(psutil.Error):  # it also refuses a number that another process has taken
                process.kill()
        if os.name == "nt":  # until they have gone, the folder that they work in cannot be moved
            psutil.wait_procs(tree, timeout=5)

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    return watcher


def end_with(caller: int) -> None:
    """End this process and its descendants with `caller`, which cannot see to that if killed."""

    def wait_for_caller(seconds: float) -> bool:
        time.sleep(seconds)
        return has_ended(caller)

    end_tree_when(os.getpid(), wait_for_caller)


def has_ended(pid: int) -> bool:
    try:
        return bool(psutil.Process(pid).status() == psutil.STATUS_ZOMBIE)
    except psutil.NoSuchProcess:
        return True
