"""The shipped examples, and fetching the published data from a server on loopback."""

import hashlib
import shutil
import subprocess
import sys
import threading
from dataclasses import replace
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import pandas as pd
import pytest
import rdata

import addt_kit as ak
from addt_kit import datasets
from tests.support import EXAMPLES, public, specimens_of


@pytest.fixture
def server(tmp_path, monkeypatch):
    """Serves a simulated stand-in under the name of Adhesive Bond B."""
    folder, entry = tmp_path / "served", datasets._PUBLISHED["adhesive_bond_b"]
    folder.mkdir()
    frame = pd.DataFrame({"TempC": [50.0, 50, 70], "TimeH": [0.0, 9, 9], "Response": [9.0, 7, 4]})
    rdata.write_rda(folder / entry.file, {"AdhesiveBondB": frame})
    digest = hashlib.sha256((folder / entry.file).read_bytes()).hexdigest()
    monkeypatch.setitem(datasets._PUBLISHED, "adhesive_bond_b", replace(entry, sha256=digest))
    with HTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=folder)) as http:
        monkeypatch.setattr(datasets, "_ADDRESS", f"http://127.0.0.1:{http.server_port}/")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        threading.Thread(target=http.serve_forever, args=(0.01,)).start()
        http.file = folder / entry.file
        yield http
        http.shutdown()


def test_download_then_cache(server):
    data = ak.datasets.load("adhesive_bond_b")
    assert data.response.tolist() == [9, 7, 4]
    assert "Escobar" in data.origin.credit
    server.file.unlink()
    assert len(ak.datasets.load("adhesive_bond_b")) == 3


def test_a_wrong_checksum_is_refused(server, monkeypatch):
    server.file.write_bytes(b"something else")
    with pytest.raises(ak.InputError, match="wrong checksum"):
        ak.datasets.load("adhesive_bond_b")
    monkeypatch.setenv("ADDT_KIT_DATA", str(server.file.parent))
    with pytest.raises(ak.InputError, match="not the published file"):
        ak.datasets.load("adhesive_bond_b")


def test_offline_it_says_what_to_do(server):
    server.shutdown()
    server.server_close()
    with pytest.raises(ak.InputError, match=r"could not be downloaded.*ADDT_KIT_DATA"):
        ak.datasets.load("adhesive_bond_b")


@pytest.mark.parametrize("name", datasets._PUBLISHED)
def test_the_pinned_files_hold_the_published_data(name, monkeypatch):
    monkeypatch.setenv("ADDT_KIT_DATA", str(public("r-addt")))
    assert specimens_of(ak.datasets.load(name)) == specimens_of(ak.read(public(f"{name}.csv")))


@pytest.mark.parametrize("name", ["polyamide", "control", "adhesive", "seal"])
def test_examples_are_labelled_as_simulated(name):
    assert "(simulated)" in repr(ak.datasets.example(name))


def test_the_examples_are_what_their_script_writes(tmp_path):
    for script in [shutil.copy(path, tmp_path) for path in EXAMPLES.glob("simulate*.py")]:
        subprocess.run([sys.executable, script], check=True)
    written = {path.name: path.read_bytes() for path in tmp_path.glob("*.csv")}
    assert written == {path.name: path.read_bytes() for path in EXAMPLES.glob("*.csv")}
