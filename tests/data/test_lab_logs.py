"""Whole logs as technicians keep them, each with the outcome that it must have."""

import json

import pytest

import addt_kit as ak
from tests.support import CLEAN, FIXTURES, addt

LOGS = FIXTURES / "lab-logs"
EXPECTED = json.loads((LOGS / "expected.json").read_text(encoding="utf-8"))["files"]


@pytest.fixture(scope="module")
def clean():
    data = ak.read(CLEAN)
    return data, ak.fit_parametric(data)


@pytest.mark.parametrize(("name", "expected"), EXPECTED.items())
def test_outcome(name, expected, clean):
    options, words = expected.get("options", []), expected.get("words", [])
    if expected["outcome"] in ("refused", "told"):
        run = addt("fit", LOGS / name, "--json", *options)
        assert run.code == 2 and any(word in run.err for word in words)
    else:
        data, (same, fit), end = ak.read(LOGS / name), clean, {"limit": 74} if options else {}
        shapes = [(each.specimens, len(each.batches), len(each.ovens)) for each in (data, same)]
        index = expected.get("index") or fit.thermal_index(**end).celsius
        assert shapes[0] == shapes[1]
        assert ak.fit_parametric(data).thermal_index(**end).celsius == pytest.approx(
            index, abs=expected.get("within", 0.001)
        )
