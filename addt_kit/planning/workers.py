"""Spreading tasks over this machine's cores, or over a Dask cluster."""

import os
import threading
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from typing import TypeVar

from addt_kit.errors import InputError, ReportError

Task = TypeVar("Task")
Result = TypeVar("Result")

CONNECT_SECONDS = 15


def spread(
    work: Callable[[Task], Result], tasks: Sequence[Task], jobs: int | None, scheduler: str | None
) -> Iterator[Result]:
    """Results in the order in which they finish."""
    from joblib import Parallel, delayed

    if not tasks:
        return
    backend = _cluster(scheduler) if scheduler else _own_cores(jobs)
    with backend, warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".* tasks .*", UserWarning)  # after an interruption
        yield from Parallel(return_as="generator_unordered")(delayed(work)(task) for task in tasks)


@contextmanager
def _own_cores(jobs: int | None) -> Iterator[None]:
    from joblib import parallel_config

    with parallel_config("loky", n_jobs=jobs or -1, initializer=_end_with, initargs=(os.getpid(),)):
        yield


def _end_with(parent: int) -> None:
    """A worker watches its parent, which has no chance to end it when killed."""
    import psutil

    def watch() -> None:
        with suppress(psutil.NoSuchProcess):
            process = psutil.Process(parent)
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def _cluster(address: str) -> Iterator[None]:
    from joblib import parallel_config

    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise InputError('--scheduler needs Dask: pip install "dask[distributed]".') from None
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
            with parallel_config("dask", client=client):
                yield
        except (KilledWorker, ImportError, OSError, CancelledError) as error:
            raise ReportError(
                f"The cluster stopped working ({type(error).__name__}). Check that it is up and "
                "that its workers have addt_kit, then run the command again to resume."
            ) from None
