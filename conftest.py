import gc
import os
import sys

import pytest

os.environ["OPENBLAS_NUM_THREADS"] = "1"
os.environ["MPLBACKEND"] = "agg"
os.environ["PYTHONIOENCODING"] = "utf-8"  # what the tests read from a command; Windows would differ
gc.set_threshold(50_000)  # at the default, a fifth of the time goes to collecting


@pytest.fixture(autouse=True)
def _private_environment(monkeypatch, tmp_path):
    """No test sees the user's settings, or writes into the checkout."""
    for name in ("ADDT_KIT_DATA", "SOURCE_DATE_EPOCH", "LOKY_MAX_CPU_COUNT"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("ADDT_KIT_CACHE", str(tmp_path / "cache"))
    monkeypatch.chdir(tmp_path)


@pytest.fixture(autouse=True)
def _close_figures():
    """Figures that add up over tests would make matplotlib warn in whichever opens the 21st."""
    yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")
