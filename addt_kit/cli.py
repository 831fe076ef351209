"""The `addt` command. Its flags are made from `options`, and its words are in templates/terminal/.

A command imports what it needs when it is called, so that `addt --help` is instant.
"""

import argparse
import atexit
import ctypes
import gc
import getpass
import glob
import io
import os
import re
import shutil
import signal
import sys
import textwrap
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn, get_origin

from addt_kit.errors import AddtError, InputError, speaking_of_flags
from addt_kit.formatting import counted, listed
from addt_kit.strict_json import Json, dumps
from addt_kit.version import __version__

if TYPE_CHECKING:
    from addt_kit.coercion import Options
    from addt_kit.options import Copy
    from addt_kit.report.building import Built
    from addt_kit.report.request import Request

INTERRUPTED = 130
PASSWORD = "ADDT_KIT_KEY_PASSWORD"

_CLEARING_UP_SECONDS = 10
_M_ARENA_MAX = -8  # from malloc.h
_MOST_DEFAULT_JOBS = 4  # each kernel takes about 300 MB
_MOST_FAULTS = 12
_RUNNING_NOTEBOOKS = ("report", "life", "compare", "status", "plan", "tutorials")
_CONTROL = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f]")


# The commands. Each docstring is the command's help.


def read(source: Path, html: str | None, as_json: bool, **options: Any) -> None:
    """Show how a file is read, cell by cell."""
    from addt_kit.options import Groups, ReadOptions
    from addt_kit.reading.drawing import draw
    from addt_kit.reading.preview import preview
    from addt_kit.report.folder import seal_page, write_own

    if as_json and html is not None:
        raise InputError("--json writes nothing, and --html writes a page. Give one at a time.")
    groups = Groups(**_take(options, Groups))
    reading, refusal, record = preview(source, groups, ReadOptions(**options))
    if html is not None:
        target = Path(html or f"{source.stem}.reading.html")
        page = draw(reading, str(refusal or ""), record["questioned"], page=True)
        write_own(target, seal_page(page))
        say(f"Wrote {target}\n")
    if as_json:
        sys.stdout.write(dumps(record | {"cells": reading.to_frame().to_dict("records")}))
    else:
        _describe("read", record)
    if refusal:
        raise refusal


def init(folder: Path, **extras: bool) -> None:
    """Write a study file and a workbook to fill in."""
    from addt_kit.report.starter import write_starter_files

    written, kept = write_starter_files(folder, **extras)
    for verb, paths in (("Wrote", written), ("Left as it is:", kept)):
        for path in paths:
            say(f"{verb} {path}")
    command = f"addt report {folder / 'study.toml'}"
    if extras["customise"]:
        command += f" --notebook {folder / 'notebooks' / 'study_report.ipynb'}"
    say(f"Fill in the workbook and the study file, then run: {command}")


def fit(as_json: bool, **options: Any) -> None:
    """Print the numbers, without a report."""
    from addt_kit.report.kinds import IndexRequest

    results = _compute(IndexRequest(**options))
    if as_json:
        sys.stdout.write(dumps(results))
    else:
        _describe("fit", results)


def report(inputs: list[Path], **options: Any) -> int:
    """Write a report for each input."""
    from addt_kit.options import Workers
    from addt_kit.report.batch import find_inputs, queue_inputs, run_queue
    from addt_kit.report.batch_index import INDEX, refresh_index, write_index
    from addt_kit.report.building import describe_outcome
    from addt_kit.report.kinds import IndexRequest, identify_kind

    copy, workers = _take_copy(options), Workers(**_take(options, Workers))
    IndexRequest(**options)  # a bad option is refused once, and not for each input
    queue = queue_inputs(find_inputs(inputs, copy.out), options)
    if copy.supersedes and len(queue) > 1:
        raise InputError("--supersedes revises one report. Name one input.")
    jobs = workers.jobs or min(os.cpu_count() or 1, _MOST_DEFAULT_JOBS)
    try:
        with _progress_bar(counted(len(queue), "report"), len(queue)) as progress:
            results = run_queue(queue, copy, jobs, progress)
    except KeyboardInterrupt:
        refresh_index(copy.out)  # some reports may have been replaced
        raise
    is_batch = len(queue) > 1 or inputs[0].is_dir()
    outcomes, codes = [], []
    for queued, result in zip(queue, results, strict=True):
        outcomes.append(describe_outcome(queued.name, queued.source, result))
        if isinstance(result, AddtError):
            complain(f"{queued.name}: {result}" if is_batch else result)
            codes.append(_exit_code(result))
            continue
        if identify_kind(result.results) == "study":  # a user's notebook may have its own form
            _describe("report", result.results, batch=is_batch)
        _announce(result)
    update_index = write_index if is_batch else refresh_index
    for remark in update_index(copy.out, outcomes):
        say(remark)
    if is_batch:
        done = len(queue) - len(codes)
        say(f"{done} of {counted(len(queue), 'report')} done. See {copy.out / INDEX}")
    return min(codes, default=0)  # a failed run outranks bad input


def sign(folders: list[Path], key: Path, reason: str | None) -> None:
    """Write a signed copy of a report's PDF."""
    from addt_kit.report import signing
    from addt_kit.report.batch_index import refresh_index
    from addt_kit.report.manifest import SIGNED

    signer = _open_key(key)
    for folder in folders:
        signers, where = signing.sign(folder, signer, reason)
        say(f"Wrote {folder / SIGNED}, signed by {listed(f'“{name}”' for name in signers)}")
        say(f"  {where}")
        refresh_index(folder.resolve().parent)


def verify(folders: list[Path], trust: list[Path]) -> int:
    """Check a report, its results and its signatures."""
    import addt_kit as ak

    codes = []
    for folder in folders:
        try:
            verification = ak.verify(folder, trust=trust)
        except InputError as error:
            complain(error)
            codes.append(_exit_code(error))
            continue
        say(f"{folder} {verification.verdict}")
        for note in verification.notes:
            say(f"  {note}")
        sys.stdout.flush()
        for fault in verification.faults[:_MOST_FAULTS]:
            complain(f"{folder}: {fault}")
        if (more := len(verification.faults) - _MOST_FAULTS) > 0:
            complain(f"{folder}: and {more:,} more faults.")
        codes.append(verification.exit_code)
    return min(filter(None, codes), default=0)  # a failure outranks bad input, and that a revision


def life(as_json: bool, **options: Any) -> None:
    """State the life at a temperature, or under a mission profile."""
    from addt_kit.report.kinds import LifeRequest

    copy = _take_copy(options)
    _answer("life", LifeRequest(**options), copy, as_json, with_tests="test" in options)


def compare(as_json: bool, **options: Any) -> None:
    """Rank materials, and set each against a reference."""
    from addt_kit.report.kinds import ComparisonRequest

    copy = _take_copy(options)
    _answer("compare", ComparisonRequest(**options), copy, as_json)


def status(as_json: bool, **options: Any) -> None:
    """Forecast a running programme, and advise on its pulls."""
    from addt_kit.report.kinds import StatusRequest

    copy = _take_copy(options)
    _answer("status", StatusRequest(**options), copy, as_json)


def plan(as_json: bool, **options: Any) -> None:
    """Judge the plan of a new test, and propose a better one."""
    from addt_kit.options import Workers
    from addt_kit.report.planning_kinds import PlanRequest

    copy, workers = _take_copy(options), Workers(**_take(options, Workers))
    if workers.jobs:  # the kernel inherits this, and it stays out of the report's settings
        os.environ["LOKY_MAX_CPU_COUNT"] = str(workers.jobs)
    request = PlanRequest(**options)
    if request.pilot_notice:
        complain(request.pilot_notice)
    _answer("plan", request, copy, as_json)


def simulate(as_json: bool, **options: Any) -> None:
    """Measure each method's bias and precision by simulation."""
    from addt_kit.options import Cluster
    from addt_kit.report.planning_kinds import SimulationRequest

    copy, workers = _take_copy(options), Cluster(**_take(options, Cluster)).given()
    request = SimulationRequest(**options)
    if as_json:
        sys.stdout.write(dumps(_compute(request, **workers)))
        return
    saved = copy.out / request.checkpoint_name
    request = request.replace(checkpoint=saved)
    if saved.is_file():
        complain("Resuming an earlier run.")
    try:
        _describe("simulate", _compute(request, **workers))
        _announce(_build(request, copy))
    except (KeyboardInterrupt, AddtError):
        if saved.is_file():
            complain("The finished runs are saved, and the same command will resume from them.")
        raise
    saved.unlink(missing_ok=True)


def tutorials(out: Path) -> int:
    """Render the tutorials as HTML."""
    from addt_kit.report.tutorials import list_downloads, render_tutorial, tutorial_notebooks

    notebooks, written, skipped = tutorial_notebooks(), [], []
    for notebook in notebooks:
        for address in list_downloads(notebook):
            complain(
                f"{notebook.name} will download its published data from {address}. To use a copy "
                "of your own, set ADDT_KIT_DATA to its folder."
            )
    with _progress_bar("Tutorials", len(notebooks)) as progress:
        for number, notebook in enumerate(notebooks, 1):
            try:
                written.append(render_tutorial(notebook, out))
            except InputError as error:  # the paper's example needs data that are not shipped
                skipped.append(f"{notebook.name} was skipped. {error}")
            progress(number)
    for path in written:
        say(f"Wrote {path}")
    for message in skipped:
        complain(message)
    return 0 if written else 1


_COMMANDS: dict[str, Callable[..., int | None]] = {
    command.__name__: command
    for command in (
        *(init, plan, simulate, read, status, fit),
        *(report, sign, verify, life, compare, tutorials),
    )
}


# What the commands share


def _take(options: Json, group: type["Options"]) -> Json:
    """Remove a group's options from those that were given, and return them."""
    return {name: options.pop(name) for name in group.model_fields if name in options}


def _take_copy(options: Json) -> "Copy":
    from addt_kit.options import Copy
    from addt_kit.report.folder import require_folder

    copy = Copy(**_take(options, Copy))
    require_folder(copy.out)
    return copy


def _answer(command: str, request: "Request", copy: "Copy", as_json: bool, **context: Any) -> None:
    """Print a request's results as JSON, or write its report and describe that."""
    if as_json:
        sys.stdout.write(dumps(_compute(request)))
        return
    built = _build(request, copy)
    _describe(command, built.results, **context)
    for schedule in sorted(built.folder.glob("*pull_schedule*"), reverse=True):
        when = "With that oven, the" if "_with_new_oven" in schedule.name else "The"
        say(f"{when} pulls are in {schedule}. Fill in a copy of it.")
        if schedule.stem.endswith("_plain"):
            say("It is a plain list, since the new times could not be put into your own layout.")
    _announce(built)


def _compute(request: "Request", **workers: Any) -> Json:
    with _progress_bar("Computing", 1, delay=1) as progress:
        return request.record(request.run(progress, **workers))


def _build(request: "Request", copy: "Copy") -> "Built":
    from addt_kit.report.batch import QueuedJob, run_queue

    job = request.job()
    with _progress_bar("1 report", 1) as progress:
        (result,) = run_queue([QueuedJob(job.name, lambda: job)], copy, 1, progress)
    if isinstance(result, AddtError):
        raise result
    return result


def _open_key(key: Path) -> Any:
    """The password is never an argument, which other users of the machine could see."""
    from addt_kit.report.signing import PasswordError, load_key

    try:
        return load_key(key, os.environ.get(PASSWORD))
    except PasswordError as error:
        if PASSWORD in os.environ:
            raise InputError(f"{error} Correct {PASSWORD}, or unset it to be asked.") from None
    needed = InputError(f"{key} needs its password. Set {PASSWORD}, or run this in a terminal.")
    if not (sys.stdin and sys.stdin.isatty()):
        raise needed
    try:
        return load_key(key, getpass.getpass(f"Password for {key.name}: "))
    except EOFError:
        raise needed from None


# The terminal: results on standard output, errors and progress on standard error


def say(text: object = "") -> None:
    """Control characters in a user's text must not steer the terminal."""
    print(_CONTROL.sub(" ", str(text)))


def complain(problem: object) -> None:
    print(f"addt: {_CONTROL.sub(' ', str(problem))}", file=sys.stderr)


def _say_wrapped(text: str, first: str = "  ") -> None:
    width = min(shutil.get_terminal_size().columns, 100)
    say(textwrap.fill(text, width, initial_indent=first, subsequent_indent=" " * len(first)))


def _describe(command: str, results: Json, **context: Any) -> None:
    from addt_kit.report.templating import render_terminal

    # A user's own notebook may write no results.
    if results and (text := render_terminal(command, results, **context)):
        say(text)


def _announce(built: "Built") -> None:
    say(f"{'Up to date:' if built.up_to_date else 'Wrote'} {built.pdf} and {built.html.name}")
    if built.kept:
        say(f"The earlier report {built.kept.because}, so it is kept as {built.kept.folder}")
    if unused := listed(built.disclosed, most=8):
        _say_wrapped(
            f"The PDF has the whole inputs attached, with what was not analysed: {unused}. "
            "For a copy without them, give --attach specimens.",
            "  Before you send it: ",
        )
    for remark in built.remarks:
        _say_wrapped(remark)


@contextmanager
def _progress_bar(label: str, total: float, delay: float = 0) -> Iterator[Callable[[float], None]]:
    """Yield a function to call with the amount done. A log gets a line now and then."""
    from tqdm import tqdm

    with tqdm(
        total=total,
        desc=label,
        bar_format="{desc}: {percentage:3.0f}%|{bar:30}| {elapsed} elapsed",
        mininterval=0.1 if sys.stderr.isatty() else 5.0,
        miniters=0,
        delay=delay,
        leave=False,
    ) as bar:
        yield lambda done: bar.update(min(done, total) - bar.n)


# The parser


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # An abbreviation would stop working as soon as a similar option was added.
        super().__init__(allow_abbrev=False, **options)
        self._negative_number_matcher = re.compile(r"-\.?\d")  # so that -40:5% is no option

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"addt: {message}. See `{self.prog} --help`.\n")


def build_parser(chosen: str = "") -> argparse.ArgumentParser:
    """Return the parser. Only the `chosen` command gets its arguments."""
    parser = _Parser(prog="addt", description="Thermal indices from accelerated ageing data.")
    parser.add_argument("--version", action="version", version=f"addt_kit {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, command in _COMMANDS.items():
        own = commands.add_parser(name, help=command.__doc__, description=command.__doc__)
        if name == chosen:
            _add_own_arguments(own, name)
            own.usage = own.format_usage().removeprefix("usage: ").strip()
            for group in _option_groups(name):
                _add_flags(own, group)
                own.usage = f"{own.usage.removesuffix(' [options]')} [options]"
    return parser


def _option_groups(command: str) -> Sequence[type["Options"]]:
    from addt_kit import options as o

    analysis = (o.StudySettings, o.ControlOptions, o.Groups, o.ReadOptions)
    planning = (o.PlanOptions, o.PlanningValues, o.Selection, o.ReadOptions, o.Output)
    groups: dict[str, Sequence[type[Options]]] = {
        "read": (o.Groups, o.ReadOptions),
        "fit": analysis,
        "report": (o.Copy, o.Workers, *analysis),
        "life": (o.LifeQuestion, o.Copy, *analysis),
        "compare": (o.ComparisonQuestion, o.Copy, *analysis),
        "status": (o.StatusQuestion, o.PullLimits, o.Output, *analysis),
        "plan": (o.PlanQuestion, o.Limits, *planning, o.PlannedControl, o.Workers),
        "simulate": (o.SimulationQuestion, *planning, o.Cluster),
    }
    return groups.get(command, ())


def _add_flags(parser: argparse.ArgumentParser, group: type["Options"]) -> None:
    """Add a flag for each option. Values stay text, for the option itself to read."""
    title = str(group.__doc__).partition(".")[0]
    add = parser.add_argument_group(title[0].lower() + title[1:]).add_argument
    for name, field in group.model_fields.items():
        assert isinstance(field.json_schema_extra, dict)
        if not isinstance(takes := field.json_schema_extra["flag"], str):
            continue
        how: Json = {"metavar": takes.removesuffix("...")}
        text = str(field.description).replace("%", "%%")
        if not takes:
            how = {"action": "store_true"}
        elif takes.endswith("..."):
            how |= {"nargs": "+", "action": "extend"}
        elif get_origin(field.annotation) in (tuple, dict) or "=" in takes:
            how["action"], text = "append", f"{text}; may be repeated"
        add(f"--{name.replace('_', '-')}", default=argparse.SUPPRESS, help=text, **how)


def _add_own_arguments(parser: argparse.ArgumentParser, command: str) -> None:
    """Add what only a command line has: its operands, and the flags that are no options."""
    add = parser.add_argument
    match command:
        case "fit" | "life" | "status":
            add("data", type=Path, metavar="INPUT", help="a data file or a study file")
        case "compare":
            text = "several data files, one with --by, or a study file"
            add("data", nargs="+", type=Path, metavar="INPUT", help=text)
        case "report":
            text = "data files, folders or study files"
            add("inputs", nargs="+", type=Path, metavar="INPUT", help=text)
        case "read":
            add("source", type=Path, metavar="FILE", help="a data file")
            text = "draw the sheet, each cell coloured by its role (to FILE.reading.html)"
            add("--html", nargs="?", const="", metavar="PAGE", help=text)
        case "init":
            add("folder", nargs="?", type=Path, default=Path(), metavar="FOLDER")
            text = "also copy the report notebooks and templates"
            add("--customise", "--customize", action="store_true", help=text)
            add("--tutorials", action="store_true", help="also copy the tutorials")
            add("--example", action="store_true", help="also copy the simulated example study")
        case "sign":
            add("folders", nargs="+", type=Path, metavar="FOLDER")
            text = f"a .p12 or .pfx file; its password is asked for, or is {PASSWORD}"
            add("--key", type=Path, required=True, metavar="FILE", help=text)
            add("--reason", metavar="TEXT", help="the signer's part, such as Authorised")
        case "verify":
            add("folders", nargs="+", type=Path, metavar="REPORT", help="its folder, or its PDF")
            text = "a certificate that every signer's must lead to; may be repeated"
            add("--trust", type=Path, action="append", default=[], metavar="CERT", help=text)
        case "tutorials":
            add("--out", type=Path, default=Path("reports/tutorials"), metavar="FOLDER")
    if command in ("read", "fit", "life", "compare", "status", "plan", "simulate"):
        add("--json", dest="as_json", action="store_true", help="print JSON, and write nothing")


# The process


@contextmanager
def _interruptible() -> Iterator[None]:
    """A closed terminal is treated like Ctrl-C, and `nohup` is still honoured. A second Ctrl-C
    would cut the clearing up short, so it counts only if that takes too long."""
    deaf_until = 0.0

    def interrupt(*_: object) -> None:
        nonlocal deaf_until
        if time.monotonic() >= deaf_until:
            deaf_until = time.monotonic() + _CLEARING_UP_SECONDS
            raise KeyboardInterrupt

    names = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")
    numbers = [getattr(signal, name) for name in names if hasattr(signal, name)]
    earlier = {
        number: signal.signal(number, interrupt)
        for number in numbers
        if threading.current_thread() is threading.main_thread()
        and signal.getsignal(number) not in (signal.SIG_IGN, None)
    }
    try:
        yield
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)


def _expand_wildcards(value: Any) -> Any:
    """Return a list of paths with its wildcards matched, which Windows's shells leave to us."""
    if not (isinstance(value, list) and all(isinstance(path, Path) for path in value)):
        return value
    paths = []
    for path in value:
        if os.path.lexists(path) or not {"*", "?"} & set(str(path)):
            paths.append(path)
            continue
        # Brackets stay literal, as they are on Windows. Excel's lock files are no data.
        matches = glob.glob(str(path).replace("[", "[[]"))  # noqa: PTH207 (it may be absolute)
        if not (files := [file for file in map(Path, matches) if not file.name.startswith("~$")]):
            raise InputError(f"Nothing matches {path}. Check the folder and the pattern.")
        paths += sorted(files)
    return paths


def _share_arenas() -> None:
    """glibc reserves 64 MB of address space for each thread, which counts against `ulimit -v`."""
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        mallopt(_M_ARENA_MAX, 2)


def _tune_process(arguments: Sequence[str]) -> None:
    """Save time in ways that suit the command's own process, and not a caller's session."""
    only_prints = {"--json", "--help", "-h"}.intersection(arguments)
    if arguments and arguments[0] in _RUNNING_NOTEBOOKS and not only_prints:
        from addt_kit.report.fork_server import start_early

        start_early()
    gc.set_threshold(100_000)  # imports make many objects, and next to no garbage
    atexit.register(gc.freeze)  # nor need they be collected on the way out
    sys.setswitchinterval(0.0005)  # or work in one thread would keep a kernel waiting on another
    # jsonschema would spend a second on this optional parser, for a format that no notebook has.
    sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]


def _exit_code(error: AddtError) -> int:
    return 2 if isinstance(error, InputError) else 1


def main(arguments: Sequence[str] | None = None) -> int:
    """Exit 0: done, perhaps with cautions. 1: a run failed, or a report does not verify. 2: bad
    input or usage."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    if arguments is None:
        arguments = sys.argv[1:]
        _tune_process(arguments)
    options = vars(build_parser(*arguments[:1]).parse_args(arguments))
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the matrices are too small to share out
    _share_arenas()
    with _interruptible(), speaking_of_flags():
        try:
            command = _COMMANDS[options.pop("command")]
            return command(**{name: _expand_wildcards(v) for name, v in options.items()}) or 0
        except AddtError as error:
            complain(error)
            return _exit_code(error)
        except KeyboardInterrupt:
            with suppress(OSError):  # the terminal may have gone
                complain("Interrupted. Earlier reports are unharmed.")
            return INTERRUPTED
        except BrokenPipeError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return 1
