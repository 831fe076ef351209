"""Paths and small helpers shared by the tests."""

import json
import os
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
FIXTURES = ROOT / "tests" / "fixtures"
SIMULATED = FIXTURES / "simulated"
PUBLIC = ROOT.parent / "shared" / "data" / "public"
REFERENCE = json.loads((FIXTURES / "reference.json").read_text(encoding="utf-8"))


def public(name):
    """A published data file. They are not ours to commit, so a test without them skips."""
    if not PUBLIC.is_dir():
        reason = "the published data sets are not in ../shared/data/public"
        if os.environ.get("ADDT_KIT_REQUIRE_PUBLIC_DATA"):
            pytest.fail(reason)
        pytest.skip(reason)
    return PUBLIC / name
