"""Data to try the library on: the shipped simulated examples, and four published studies.

The published data belong to their authors and are not shipped.
"""

import hashlib
import os
import warnings
from dataclasses import dataclass, replace
from pathlib import Path

from addt_kit.data.dataset import AgeingData, Origin
from addt_kit.data.failures import FailureData
from addt_kit.errors import InputError
from addt_kit.formatting import listed
from addt_kit.reading.reader import read
from addt_kit.resources import bundled

_ADDRESS = (
    "https://raw.githubusercontent.com/cran/ADDT/cc65fd0604f7071cd692bd431192ab6b6e1b88c1/data/"
)
_DISTRIBUTOR = "as distributed in the R package ADDT 2.0 (GPL-2) by Hong, Xie, Jin and King"


@dataclass(frozen=True)
class _Published:
    file: str
    sha256: str
    authors: str
    unit: str = ""


_PUBLISHED = {
    "adhesive_bond_b": _Published(
        "AdhesiveBondB.rda",
        "064fdc59cea665bf55a6371eadf59133482328a34c3ce73d0b193335258ee8a4",
        "Escobar, Meeker, Kugler and Kramer (2003)",
        "N",
    ),
    "seal_strength": _Published(
        "SealStrength.rda",
        "aa4036e000235c73b3a41ef939562e0e14c8545d05150965af07bc7fe7e512eb",
        "Li and Doganaksoy (2014)",
    ),
    "polymer_y": _Published(
        "PolymerY.RData",
        "2d2a81462e36c59870319d43b7165e8c9c3e6642a435b0c24bc0fe9e1a468175",
        "Tsai, Tseng, Balakrishnan and Lin (2013)",
    ),
    "formulation_k": _Published(
        "AdhesiveFormulationK.RData",
        "36d5783efbf3b17232e4bc842ce42c7f6f335b4def56f1a785b2287eafde9a9b",
        "Xie, King, Hong and Yang (2015)",
    ),
}


def example(name: str = "polyamide") -> AgeingData | FailureData:
    """A simulated data set that ships with addt_kit.

    Parameters
    ----------
    name : {"polyamide", "control", "adhesive", "seal", "polyester", "varnish", "wire"}
        "control" is the polyamide's control material, and "polyester" is the log of a half-finished
        programme. "varnish" has the same specimens, weighed again and again, and "wire" has times
        to failure.

    Examples
    --------
    >>> import addt_kit as ak
    >>> ak.datasets.example().ovens.tolist()
    [170.0, 180.0, 190.0, 200.0]
    """
    names = ("polyamide", "control", "adhesive", "seal", "polyester", "varnish", "wire")
    if name not in names:
        raise InputError(f"There is no example {name!r}. Choose {listed(names, 'or')}.")
    return read(bundled("examples") / f"{name}.csv")


def load(name: str) -> AgeingData:
    """A published data set.

    It comes from the folder that ADDT_KIT_DATA names, else from the cache, else by download.
    `origin.credit` names its authors; cite them if you use it.

    Parameters
    ----------
    name : {"adhesive_bond_b", "seal_strength", "polymer_y", "formulation_k"}
        One of the four sets of R's ADDT package.

    Examples
    --------
    >>> import addt_kit as ak
    >>> len(ak.datasets.load("adhesive_bond_b"))  # doctest: +SKIP
    82
    """
    entry = _published(name)
    path = _local_copy(name, entry) or _cached_copy(entry)
    data = read(path) if path.suffix == ".csv" else _read_r_data(path)
    assert isinstance(data, AgeingData)
    origin = Origin(path.name, credit=f"Data of {entry.authors}, {_DISTRIBUTOR}.")
    labels = {"response_name": "Strength", "response_unit": entry.unit}
    return replace(data, name=name, origin=origin, **labels)  # type: ignore[arg-type]


def download_address(name: str) -> str | None:
    """Where `load` would download a published data set from, or None if there is a copy here.

    Parameters
    ----------
    name : str
        As for `load`.

    Examples
    --------
    >>> import addt_kit as ak
    >>> address = ak.datasets.download_address("adhesive_bond_b")
    >>> address is None or address.endswith("AdhesiveBondB.rda")
    True
    """
    entry = _published(name)
    is_here = _local_copy(name, entry) or (_cache() / entry.file).is_file()
    return None if is_here else _ADDRESS + entry.file


def _published(name: str) -> _Published:
    if name not in _PUBLISHED:
        raise InputError(f"There is no data set {name!r}. Choose {listed(_PUBLISHED, 'or')}.")
    return _PUBLISHED[name]


def _cache() -> Path:
    import pooch

    return Path(os.environ.get("ADDT_KIT_CACHE") or pooch.os_cache("addt_kit"))


def _local_copy(name: str, entry: _Published) -> Path | None:
    if not (setting := os.environ.get("ADDT_KIT_DATA")):
        return None
    folder = Path(setting)
    for path in (folder / entry.file, folder / "r-addt" / entry.file):
        if path.is_file():
            if hashlib.sha256(path.read_bytes()).hexdigest() != entry.sha256:
                raise InputError(f"{path} is not the published file. Replace it or remove it.")
            return path
    return folder / f"{name}.csv" if (folder / f"{name}.csv").is_file() else None


def _cached_copy(entry: _Published) -> Path:
    import pooch

    address, cache = _ADDRESS + entry.file, _cache()
    try:
        downloader = pooch.HTTPDownloader(timeout=20)
        return Path(pooch.retrieve(address, entry.sha256, entry.file, cache, downloader=downloader))
    except (OSError, ValueError) as error:
        cause = "has the wrong checksum" if "SHA256" in str(error) else "could not be downloaded"
        raise InputError(
            f"{entry.file} {cause}. On a connected machine, save {address} into a folder, and set "
            "the environment variable ADDT_KIT_DATA to that folder."
        ) from None


def _read_r_data(path: Path) -> AgeingData:
    import rdata

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the files declare no encoding, and are plain ASCII
        (frame,) = rdata.read_rda(path).values()
    return AgeingData.from_arrays(*(frame[column] for column in frame.columns))
