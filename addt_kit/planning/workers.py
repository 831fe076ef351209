"""Spreading tasks over this machine's cores, or over a Dask cluster."""

import os
import threading
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import suppress
from functools import cache
from typing import TypeVar

from addt_kit.errors import InputError, ReportError

Task = TypeVar("Task")
Result = TypeVar("Result")

CONNECT_SECONDS = 15


def spread(
    work: Callable[[Task], Result], tasks: Sequence[Task], jobs: int | None, scheduler: str | None
) -> Iterator[Result]:
    """Results in the order in which they finish."""
    if tasks and scheduler:
        yield from _on_cluster(work, tasks, scheduler)
    elif tasks:
        from joblib import Parallel, delayed

        pool = Parallel(jobs or -1, return_as="generator_unordered")
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".* tasks .*", UserWarning)  # after an interruption
            yield from pool(delayed(_while_wanted)(work, task, os.getpid()) for task in tasks)


def _while_wanted(work: Callable[[Task], Result], task: Task, parent: int) -> Result:
    if os.getpid() != parent:
        _end_with(parent)
    return work(task)


@cache
def _end_with(parent: int) -> None:
    """A worker whose parent was killed would otherwise wait for its next task for minutes."""
    import psutil

    def watch() -> None:
        with suppress(psutil.Error):
            process = psutil.Process(parent)
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _on_cluster(
    work: Callable[[Task], Result], tasks: Sequence[Task], address: str
) -> Iterator[Result]:
    try:
        from distributed import Client, KilledWorker, as_completed
    except ImportError:
        raise InputError("--scheduler needs Dask: pip install 'addt_kit[dask]'.") from None
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(
            f"No Dask scheduler answers at {address}. Start one, or leave out --scheduler."
        ) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=CONNECT_SECONDS)
        except TimeoutError:
            raise InputError(f"The scheduler at {address} has no workers. Start some.") from None
        try:
            for future in as_completed(client.map(work, tasks, pure=False), loop=client.loop):
                yield future.result()
        except (KilledWorker, ImportError, OSError, CancelledError) as error:
            raise ReportError(
                f"The cluster stopped working ({type(error).__name__}). Check that it is up and "
                "that its workers have addt_kit, then run the command again to resume."
            ) from None
