"""Paths and small helpers shared by the tests."""

import contextlib
import io
import json
import os
import subprocess
import sys
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pypdf
import pytest

import addt_kit as ak
from addt_kit.cli import main

ROOT = Path(__file__).resolve().parent.parent
EXAMPLES = ROOT / "examples"
FIXTURES = ROOT / "tests" / "fixtures"
SIMULATED = FIXTURES / "simulated"
CLEAN = SIMULATED / "loglogistic.csv"
PUBLIC = ROOT.parent / "shared" / "data" / "public"
REFERENCE = json.loads((FIXTURES / "reference.json").read_text(encoding="utf-8"))
FITTERS = (ak.fit_traditional, ak.fit_parametric, ak.fit_semiparametric)

TRUTH = ak.TrueModel.from_life(5000, 170, 1.2, 0.03, shape=1.8)
PLAN = ak.AgeingPlan(
    tuple(
        (oven, round(share * TRUTH.line.hours_at(oven)), 5)
        for oven in (170, 180, 190, 200)
        for share in (0.2, 0.5, 0.85, 1.3, 2)
    )
)
IDLE_OVEN = ak.AgeingPlan.grid([120, 200], [200, 500, 900, 1500])
THREE_PULLS = ak.AgeingPlan(((180, 1200, 5), (180, 4000, 5), (200, 700, 5)))


def public(name):
    """A published data file. They are not ours to commit, so a test without them skips."""
    if not PUBLIC.is_dir():
        reason = "the published data sets are not in ../shared/data/public"
        if os.environ.get("ADDT_KIT_REQUIRE_PUBLIC_DATA"):
            pytest.fail(reason)
        pytest.skip(reason)
    return PUBLIC / name


def link(path, target):
    """Windows needs a privilege for a symbolic link, and Wine only pretends to make one."""
    with contextlib.suppress(OSError):
        path.symlink_to(target, Path(target).is_dir())
    if not path.is_symlink():
        pytest.skip("this account cannot make symbolic links")


def sound_study(seed=0, plan=PLAN, **changes):
    """A simulated study that meets every assumption, unless `changes` alter its true model."""
    return replace(TRUTH, **changes).draw(plan, seed)


def changed(data, **columns):
    own = {name: getattr(data, name) for name in ("celsius", "hours", "response", "censoring")}
    return ak.AgeingData.from_arrays(**own | columns)


def specimens_of(data):
    """Comparable whatever the order of the rows."""
    columns = (np.nan_to_num(data.celsius), data.hours, data.response, data.censoring)
    return sorted(zip(*(column.round(6).tolist() for column in columns), strict=True))


@dataclass
class Run:
    code: int
    out: str
    err: str

    @property
    def json(self):
        assert self.code == 0, self.err
        return json.loads(self.out, parse_constant=pytest.fail)


def addt(*arguments):
    """The command line, run in this process."""
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        try:
            code = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            code = stop.code
    return Run(code, out.getvalue(), err.getvalue())


def start_addt(*arguments, **options):
    """The command line, as a process of its own."""
    command = [sys.executable, "-m", "addt_kit", *map(str, arguments)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen(command, encoding="utf-8", **pipes, **options)


def finish(process):
    out, err = process.communicate(timeout=300)
    return Run(process.returncode, out, err)


def pdf_pages(path):
    return [" ".join(page.extract_text().split()) for page in pypdf.PdfReader(path).pages]


def contents(folder):
    files = (path for path in sorted(folder.rglob("*")) if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}
