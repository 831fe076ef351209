"""Many reports at once. One bad input does not stop the rest."""

import threading
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from addt_kit.analysis.study import Study
from addt_kit.errors import AddtError, InputError, ReportError
from addt_kit.options import Copy
from addt_kit.reading.options import DATA_SUFFIXES
from addt_kit.report.batch_index import SUMMARY
from addt_kit.report.building import Built, build_report
from addt_kit.report.kinds import IndexRequest, folder_name
from addt_kit.report.manifest import MANIFEST, sha256
from addt_kit.report.request import Job


@dataclass(frozen=True)
class QueuedJob:
    name: str
    job: Callable[[], Job]  # may raise InputError
    source: Path = Path()


def find_inputs(given: Iterable[Path], out: Path) -> list[Path]:
    """A folder gives its data and study files, less the data that those studies use."""
    inputs: dict[Path, Path] = {}
    for path in given:
        inside = sorted(_walk(path, out.resolve())) if path.is_dir() else [path]
        if not inside:
            raise InputError(f"{path} holds no data or study files. Name the files themselves.")
        used: set[Path] = set()
        for study in (file for file in inside if path.is_dir() and file.suffix.lower() == ".toml"):
            with suppress(InputError):  # it is reported when its turn comes
                used |= {file.resolve() for file in Study.load(study).files.values()} - {
                    study.resolve()
                }
        inputs |= {file.resolve(): file for file in inside if file.resolve() not in used}
    return list(inputs.values())


def _walk(folder: Path, out: Path) -> Iterable[Path]:
    for path in folder.iterdir():
        if path.name.startswith((".", "~$")) or path.resolve() in (out, out / SUMMARY):
            continue
        if folder.resolve() == out and path.match("summary.replaced-*.csv"):
            continue
        if path.is_dir():
            if not path.is_symlink() and not (path / MANIFEST).exists():
                yield from _walk(path, out)
        elif path.suffix.lower() in (*DATA_SUFFIXES, ".toml"):
            yield path


def queue_inputs(paths: list[Path], options: Mapping[str, Any]) -> list[QueuedJob]:
    """Namesakes are told apart by their folder, then their suffix, whatever their order."""
    names = {path: folder_name(path) for path in paths}
    for detail in (
        lambda path: path.resolve().parent.name,
        lambda path: path.suffix[1:],
        lambda path: sha256(bytes(path))[:8],
    ):
        counts = Counter(name.casefold() for name in names.values())
        distinct = Counter((name.casefold(), detail(path)) for path, name in names.items())
        for path, name in names.items():
            if counts[name.casefold()] > distinct[name.casefold(), detail(path)]:
                names[path] = f"{name}-{detail(path)}"

    def queued(path: Path) -> QueuedJob:
        return QueuedJob(names[path], lambda: IndexRequest(data=path, **options).job(), path)

    return list(map(queued, paths))


def run_queue(
    queue: list[QueuedJob], options: Copy, workers: int, progress: Callable[[float], None]
) -> list[Built | AddtError]:
    """Return each report, or its error. `progress` is told how many are done, fractions included.

    Each has its own kernel, so threads are enough; they also leave this one free to hear Ctrl-C.
    """
    stop, done = threading.Event(), [0.0] * len(queue)

    def run(number: int) -> Built | AddtError:
        def advance(fraction: float) -> None:
            done[number] = 0.9 * fraction

        queued = queue[number]
        try:
            if stop.is_set():
                raise ReportError("Interrupted.")
            job = replace(queued.job(), name=queued.name)
            return build_report(job, options, advance, stop)
        except AddtError as error:
            return error
        except Exception as error:
            return ReportError(f"Unexpected {type(error).__name__}: {error}")
        finally:
            done[number] = 1.0

    with ThreadPoolExecutor(workers) as pool:
        try:
            futures = [pool.submit(run, number) for number in range(len(queue))]
            while wait(futures, timeout=0.2).not_done:
                progress(sum(done))
        except BaseException:
            stop.set()
            raise
    return [future.result() for future in futures]
