"""Simulated studies: how far each method's index falls from a known truth.

The runs are spread over this machine's cores or a Dask cluster, and kept in a checkpoint so that an
interrupted study resumes.
"""

import hashlib
import json
import math
import os
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import numpy as np

from addt_kit.data.dataset import Floats
from addt_kit.display import Frame, Tabular, make_frame
from addt_kit.errors import InputError, NoIndexError, ReportError, require_type
from addt_kit.formatting import listed
from addt_kit.models.choice import fit_method
from addt_kit.models.paths import DEFAULT_PATH
from addt_kit.models.specification import METHODS, Specification
from addt_kit.planning.plan import AgeingPlan, TrueModel
from addt_kit.version import __version__

Rows = list[list[float | None]]  # a row per run, and an index per method

Task = TypeVar("Task")
Result = TypeVar("Result")

CONNECT_SECONDS = 15

_RUNS_PER_CHUNK = 25
_MOST_RUNS = 1_000_000


def _line(key: str, rows: Rows) -> bytes:
    # The newline comes first, so that a line cut short by a kill cannot spoil the next.
    return b"\n" + json.dumps([key, rows], separators=(",", ":")).encode()


class Checkpoint:
    def __init__(self, path: str | Path | None) -> None:
        self._path = Path(path) if path else None
        self.rows: dict[str, Rows] = {}
        if self._path and self._path.is_file():
            content = self._path.read_bytes()
            if not b'\n["'.startswith(content[:3]):
                raise InputError(
                    f"{path} is not a checkpoint, and was left as it is. Name another."
                )
            for line in content.splitlines():
                with suppress(ValueError, TypeError):
                    key, self.rows[key] = json.loads(line)

    def add(self, key: str, rows: Rows) -> None:
        self.rows[key] = rows
        if self._path is None:
            return
        try:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            with self._path.open("ab") as stream:
                stream.write(_line(key, rows))
        except OSError as error:
            raise ReportError(
                f"Progress cannot be saved in {self._path.parent}: {error.strerror}. Free some "
                "space, or choose another --out."
            ) from None

    def runs_of(self, setting: str, scenario: int) -> Rows:
        """Return one experiment's runs in order, whichever version made them."""
        keys = sorted(key for key in self.rows if key.startswith(f"{setting}/{scenario}/"))
        return [row for key in keys for row in self.rows[key]]

    def content(self) -> bytes:
        """The same bytes, in whatever order the pieces finished."""
        return b"".join(_line(key, self.rows[key]) for key in sorted(self.rows))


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

    from addt_kit.processes import end_with

    with parallel_config("loky", n_jobs=jobs or -1, initializer=end_with, initargs=(os.getpid(),)):
        yield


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


@dataclass(frozen=True)
class Experiment:
    """A true model, tested `runs` times by one plan.

    Parameters
    ----------
    truth : TrueModel
        The planning values.
    plan : AgeingPlan
        The ovens, pulls and specimens.
    runs : int
        Simulated studies.
    methods : tuple of str
        Those to try on each; all three unless given.
    fitted_path : str
        It may differ from the true one, to see what a wrong path costs.
    setting, scenario
        They label the results, and give each experiment its own random numbers.

    Examples
    --------
    >>> import addt_kit as ak
    >>> truth = ak.TrueModel.from_life(5500, 170, 1.2, 0.04)
    >>> ak.Experiment(truth, ak.AgeingPlan.grid([170, 190], [1000, 3000, 9000]), runs=50).methods
    ('traditional', 'parametric', 'semiparametric')
    """

    truth: TrueModel
    plan: AgeingPlan
    runs: int = 1000
    methods: tuple[str, ...] = METHODS
    fitted_path: str = DEFAULT_PATH
    setting: str = "own"
    scenario: int = 0

    def __post_init__(self) -> None:
        require_type("truth", self.truth, TrueModel, "ak.TrueModel.from_life")
        require_type("plan", self.plan, AgeingPlan, "ak.AgeingPlan")
        if not 2 <= self.runs <= _MOST_RUNS:
            raise InputError(f"--runs must be from 2 to {_MOST_RUNS:,}; got {self.runs}.")
        if not self.methods or set(self.methods) - set(METHODS):
            raise InputError(f"--method must be {listed(['all', *METHODS], 'or')}.")


@dataclass(frozen=True)
class Performance(Tabular):
    """One method in one experiment. Figures are in °C, over the runs that gave an index.

    Examples
    --------
    >>> import addt_kit as ak
    >>> truth = ak.TrueModel.from_life(5500, 170, 1.2, 0.04)
    >>> plan = ak.AgeingPlan.grid([170, 190], [1000, 3000, 9000])
    >>> (cell,) = ak.simulate(ak.Experiment(truth, plan, 5, ("parametric",)), jobs=1)
    >>> cell.method, cell.failed
    ('parametric', 0)
    """

    experiment: Experiment
    method: str
    failed: int  # runs that gave no index
    mean: float
    bias: float  # mean − truth
    sd: float
    rmse: float
    mean_error: float  # the Monte Carlo standard error of the mean, and of the bias
    sd_error: float
    rmse_error: float

    def __repr__(self) -> str:
        return (
            f"{self.method}: bias {self.bias:z.1f}, SD {self.sd:.1f}, RMSE {self.rmse:.1f} °C; "
            f"no index in {self.failed} of {self.experiment.runs} runs"
        )

    def to_frame(self) -> Frame:
        """One row, with every figure."""
        row = {name: value for name, value in vars(self).items() if name != "experiment"}
        return make_frame([row]).set_index("method")


def _root_mean(squares: Floats) -> tuple[float, float]:
    """With its standard error, which does not assume normal tails."""
    root = math.sqrt(squares.mean())
    return root, float(squares.std(ddof=1)) / math.sqrt(len(squares)) / (2 * root or 1)


def _performance(experiment: Experiment, method: str, indices: Floats) -> Performance:
    valid = indices[~np.isnan(indices)]
    count, failed = len(valid), len(indices) - len(valid)
    if count < 2:
        return Performance(experiment, method, failed, *[math.nan] * 7)
    mean, truth = float(valid.mean()), experiment.truth.thermal_index
    sd, sd_error = _root_mean((valid - mean) ** 2 * count / (count - 1))
    rmse, rmse_error = _root_mean((valid - truth) ** 2)
    errors = (sd / math.sqrt(count), sd_error, rmse_error)
    return Performance(experiment, method, failed, mean, mean - truth, sd, rmse, *errors)


def summarise_runs(experiment: Experiment, runs: Rows) -> list[Performance]:
    """Return the performance of each of the experiment's methods over these runs."""
    columns = zip(experiment.methods, np.array(runs, float).T, strict=True)
    return [_performance(experiment, method, indices) for method, indices in columns]


@dataclass(frozen=True)
class _Chunk:
    experiment: Experiment
    runs: range
    seed: int
    version: str = __version__

    @property
    def key(self) -> str:
        """Any version can find runs without the digest. Only with it are they resumed."""
        digest = hashlib.sha256(repr(self).encode()).hexdigest()[:16]
        return f"{self.experiment.setting}/{self.experiment.scenario}/{self.runs.start:07}/{digest}"


def _run(chunk: _Chunk) -> tuple[str, list[list[float | None]]]:
    """Each run is seeded by its own number, so it does not matter who runs it, or when."""
    if chunk.version != __version__:
        raise InputError(f"A worker has addt_kit {__version__}. Install {chunk.version} on it.")
    experiment, truth = chunk.experiment, chunk.experiment.truth
    stream = [chunk.seed, experiment.scenario, *experiment.setting.encode()]

    def index(method: str) -> float | None:
        try:
            fit = fit_method(
                method, data, Specification(experiment.fitted_path, errors=truth.errors)
            )
            estimate = fit.thermal_index(truth.retention, truth.target_hours, limit=truth.limit)
        except NoIndexError:
            return None
        return round(estimate.celsius, 4)

    rows = []
    for run in chunk.runs:
        data = truth.draw(experiment.plan, np.random.default_rng([run, *stream]))
        rows.append(list(map(index, experiment.methods)))
    return chunk.key, rows


def simulate(
    experiments: Experiment | Sequence[Experiment],
    *,
    seed: int = 0,
    jobs: int | None = None,
    scheduler: str | None = None,
    checkpoint: str | Path | None = None,
    progress: Callable[[float], None] = lambda _: None,
) -> list[Performance]:
    """The performance of each method in each experiment.

    The ovens are taken as exact; `forecast` gives what their error adds.

    Parameters
    ----------
    experiments : Experiment or sequence of them
        What to simulate.
    seed : int
        It gives the same result however the work is shared out.
    jobs : int, optional
        Processes; one a core unless given.
    scheduler : str, optional
        The address of a Dask scheduler, to use instead.
    checkpoint : path, optional
        Finished runs are added to this file, and not run again.
    progress : callable
        Is told the fraction done.

    Returns
    -------
    list of Performance
        For each experiment, one a method.

    Examples
    --------
    >>> import addt_kit as ak
    >>> truth = ak.TrueModel.from_life(5500, 170, 1.2, 0.04)
    >>> plan = ak.AgeingPlan.grid([170, 190], [1000, 3000, 9000])
    >>> (cell,) = ak.simulate(ak.Experiment(truth, plan, 20, ("parametric",)), jobs=1)
    >>> cell.failed, abs(cell.bias) < cell.sd
    (0, True)
    """
    if seed < 0:
        raise InputError(f"--seed must be a whole number, zero or more; got {seed}.")
    experiments = [experiments] if isinstance(experiments, Experiment) else experiments
    require_type("experiments", experiments, Sequence, "ak.Experiment")
    chunks = [
        [
            _Chunk(experiment, range(start, min(start + _RUNS_PER_CHUNK, experiment.runs)), seed)
            for start in range(0, experiment.runs, _RUNS_PER_CHUNK)
        ]
        for experiment in experiments
    ]
    done, total = Checkpoint(checkpoint), sum(map(len, chunks))
    waiting = [chunk for own in chunks for chunk in own if chunk.key not in done.rows]
    for number, (key, rows) in enumerate(spread(_run, waiting, jobs, scheduler), 1):
        done.add(key, rows)
        progress((total - len(waiting) + number) / total)
    cells = []
    for experiment, own in zip(experiments, chunks, strict=True):
        cells += summarise_runs(experiment, [row for chunk in own for row in done.rows[chunk.key]])
    return cells
