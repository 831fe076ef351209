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
from tests.support import EXAMPLES, addt, contents, finish, start_addt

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


def folders():
    return [path.name for path in Path("reports").iterdir() if path.is_dir()]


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


@posix_only
@pytest.mark.parametrize(("name", "code"), [("SIGINT", 130), ("SIGTERM", 130), ("SIGKILL", -9)])
def test_an_interrupted_or_killed_run(report, notebook_that, tell_pid, name, code):
    before, notebook = contents(report), notebook_that(tell_pid, "import time; time.sleep(200)")
    process = start_addt(
        *("report", DATA, "--force", "--notebook", notebook),
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # as in a terminal
    )
    kernel = kernel_pid()
    process.send_signal(getattr(signal, name))
    run = finish(process)
    assert run.code == code and "Traceback" not in run.err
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
