"""Whatever goes wrong, the earlier report stays whole and no kernel is left."""

import errno
import os
import signal
import sys
import time
from pathlib import Path

import psutil
import pytest

import addt_kit as ak
from tests.support import EXAMPLES, addt, contents, finish, link, start_addt

DATA = EXAMPLES / "polyamide.csv"
posix_only = pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def has_ended(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.fixture
def tell_pid(tmp_path):
    return (
        f"import os, pathlib; pathlib.Path({str(tmp_path / 'pid')!r}).write_text(str(os.getpid()))"
    )


def kernel_pid():
    wait_until(lambda: Path("pid").is_file() and Path("pid").read_text())
    return int(Path("pid").read_text())


def as_in_a_terminal():
    for number in (signal.SIGINT, signal.SIGHUP):
        signal.signal(number, signal.SIG_DFL)


def folders():
    """With any litter, such as a lock file."""
    return [path.name for path in Path("reports").iterdir() if path.suffix != ".ipynb"]


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("1 / 0", "ZeroDivisionError"),
        ("import sys; sys.exit(0)", "SystemExit"),
        ("os._exit(1)", "kernel died"),
    ],
)
def test_a_failing_cell_or_a_dead_kernel(report, notebook_that, tell_pid, code, message):
    before = contents(report)
    run = addt("report", DATA, "--force", "--notebook", notebook_that(tell_pid, code, "done = 1"))
    assert run.code == 1 and message in run.err
    assert code in Path("reports/polyamide.failed.ipynb").read_text(encoding="utf-8")
    assert contents(report) == before and folders() == ["polyamide"]
    assert has_ended(kernel_pid())


@pytest.mark.parametrize(
    "name",
    [pytest.param("SIGINT", marks=posix_only), pytest.param("SIGHUP", marks=posix_only), "kill"],
)
def test_an_interrupted_or_killed_run(report, notebook_that, tell_pid, name, monkeypatch):
    Path("temporary").mkdir()
    monkeypatch.setenv("TMPDIR", str(Path("temporary").resolve()))
    before, notebook = contents(report), notebook_that(tell_pid, "import time; time.sleep(200)")
    process = start_addt(
        *("report", DATA, "--force", "--notebook", notebook),
        preexec_fn=None if name == "kill" else as_in_a_terminal,
    )
    kernel = kernel_pid()
    if name == "kill":
        process.kill()
    else:
        process.send_signal(getattr(signal, name))
        time.sleep(0.05)
        process.send_signal(signal.SIGTERM if name == "SIGHUP" else signal.SIGINT)  # impatiently
    run = finish(process)
    assert "Traceback" not in run.err
    if name != "kill":
        assert (run.code, folders(), [*Path("temporary").iterdir()]) == (130, ["polyamide"], [])
    wait_until(lambda: has_ended(kernel), 15)
    assert contents(report) == before
    assert "Up to date" in addt("report", DATA).out
    assert folders() == ["polyamide"]


def test_a_run_killed_between_its_two_renames_is_mended(report):
    report.rename(report.with_name(".polyamide.previous"))
    assert "Up to date" in addt("report", DATA).out
    assert folders() == ["polyamide"]


@pytest.mark.parametrize("last_written", ["polyamide.csv", "report.pdf", "manifest.sha256"])
def test_a_full_disk(report, notebook_that, monkeypatch, last_written):
    before, write = contents(report), Path.write_bytes

    def until_full(path, content):
        if path.name != last_written:
            return write(path, content)
        write(path, content[:10])
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(Path, "write_bytes", until_full)
    run = addt("report", DATA, "--force", "--notebook", notebook_that("1"))
    assert run.code == 1 and os.strerror(errno.ENOSPC) in run.err
    assert contents(report) == before and folders() == ["polyamide"]


def test_two_runs_into_one_folder(notebook_that):
    notebook = notebook_that("import time; time.sleep(2)")
    processes = [start_addt("report", DATA, "--notebook", notebook) for _ in range(2)]
    runs = list(map(finish, processes))
    assert [run.code for run in runs] == [0, 0]
    assert sum("Up to date" in run.out for run in runs) == 1
    assert folders() == ["polyamide"]


def test_a_different_report_is_replaced_only_by_force(report, notebook_that):
    before = contents(report)
    for change in (["--retention", 70], ["--notebook", notebook_that("1")]):
        run = addt("report", DATA, *change)
        assert run.code == 2 and "--force" in run.err
    assert contents(report) == before and ak.verify(report).passed
    assert addt("report", DATA, *change, "--force").code == 0
    assert contents(report) != before


def test_force_never_deletes_a_users_own_files(report, notebook_that):
    (report / "signed.pdf").write_text("mine")
    assert addt("report", DATA, "--force", "--notebook", notebook_that("1")).code == 0
    assert Path("reports/polyamide.replaced-1/signed.pdf").read_text() == "mine"
    Path("other/polyamide").mkdir(parents=True)
    Path("other/polyamide/thesis.txt").write_text("mine")
    assert "not a report" in addt("report", DATA, "--force", "--out", "other").err


def test_the_kernel_is_this_interpreter_whatever_is_installed(notebook_that, monkeypatch, tmp_path):
    Path("kernels/python3").mkdir(parents=True)
    Path("kernels/python3/kernel.json").write_text(
        '{"argv": ["no-such-python"], "language": "python"}'
    )
    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path))
    notebook = notebook_that(f"import sys; assert sys.executable == {sys.executable!r}")
    assert addt("report", DATA, "--notebook", notebook).code == 0


@pytest.mark.parametrize("ending", ["pass", "import time; time.sleep(1.5); os._exit(1)"])
def test_no_worker_outlives_the_kernel(notebook_that, tmp_path, ending):
    """In a session of its own, a worker is as far from jupyter_client's reach as on Windows."""
    start = (
        "import os, pathlib, subprocess, sys\n"
        "sleep = [sys.executable, '-c', 'import time; time.sleep(60)']\n"
        "worker = subprocess.Popen(sleep, start_new_session=True)\n"
        f"pathlib.Path({str(tmp_path / 'pid')!r}).write_text(str(worker.pid))"
    )
    addt("report", DATA, "--notebook", notebook_that(start, ending))
    wait_until(lambda: has_ended(kernel_pid()), 5)


def test_force_replaces_what_a_linked_folder_leads_to(report, notebook_that):
    archive = report.rename(Path("archive").resolve())
    link(report, archive)
    before = contents(archive)
    assert addt("report", DATA, "--force", "--notebook", notebook_that("1")).code == 0
    assert report.is_symlink() and contents(archive) != before
    assert folders() == ["polyamide"] and not list(Path().glob(".archive*"))


def test_a_full_temporary_folder_is_named(report, monkeypatch):
    def full(*_, **__):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr("tempfile.mkdtemp", full)
    run = addt("report", DATA, "--force")
    assert run.code == 1 and "temporary folder" in run.err and "TMPDIR" in run.err
    assert "reports:" not in run.err and folders() == ["polyamide"]


def test_a_pdf_that_a_viewer_holds_open(report, notebook_that, monkeypatch):
    before, rename = contents(report), Path.rename

    def as_on_windows(path, target):
        if path.name == "polyamide":
            raise PermissionError(errno.EACCES, "Access is denied")
        return rename(path, target)

    if sys.platform != "win32":
        monkeypatch.setattr(Path, "rename", as_on_windows)
    with (report / "report.pdf").open("rb"):
        run = addt("report", DATA, "--force", "--notebook", notebook_that("1"))
    assert run.code == 1 and "viewer" in run.err
    assert contents(report) == before and folders() == ["polyamide"]


def test_out_is_called_no_folder_only_when_it_is_none(notebook_that, monkeypatch):
    Path("file").write_text("mine")
    assert "--out file is not a folder" in addt("report", DATA, "--out", "file").err
    assert "since file is not a folder" in addt("report", DATA, "--out", "file/below").err
    Path("reports/.polyamide.partial").mkdir(parents=True)
    Path("reports/.polyamide.partial/stale.txt").write_text("held by a worker")
    monkeypatch.setattr("shutil.rmtree", lambda *_, **__: None)
    run = addt("report", DATA, "--notebook", notebook_that("1"))
    assert run.code == 1 and ".polyamide.partial" in run.err and "not a folder" not in run.err


def test_no_worker_outlives_a_killed_simulation():
    process = start_addt(
        "simulate", "--paper", "--method", "traditional", "--runs", 9000, "--jobs", 2
    )
    wait_until(lambda: list(Path().glob("reports/.simulation-*")))
    time.sleep(1)
    workers = psutil.Process(process.pid).children(recursive=True)
    process.kill()
    wait_until(lambda: all(has_ended(worker.pid) for worker in workers), 20)
    assert len(workers) >= 2 and finish(process).code
