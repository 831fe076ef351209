"""Checking a report folder: its hashes, and its results against a fresh computation.

Hashes detect change, but are no signature: whoever can edit a file can also rewrite its hash.
"""

import json
import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

from addt_kit.analysis.results import results_of
from addt_kit.errors import AddtError, InputError, ReportError
from addt_kit.reporting.jobs import stored_study
from addt_kit.reporting.manifest import changed_files, read_manifest
from addt_kit.strict_json import Json, limits_of
from addt_kit.version import __version__

INDEX_TOLERANCE_CELSIUS = 0.01
_MONTE_CARLO_ERRORS = 4  # of the difference between two independent runs
_RELATIVE_TOLERANCE = 1e-3

_INDICES = ("ti", "calculated", "halving_interval")
_LIMITS = ("lower", "upper", "lower_limit")
_EXACT = ("assigned", "specimens", "batches", "recommended", "retention", "limit", "provisional")
_RELATIVE = ("beta0", "beta1", "target_hours", "correlation_hours", "life_hours")
_SECTIONS = ("data", "headline", "methods", "rating", "control", "lives")


@dataclass(frozen=True)
class Correction:
    """A released fix that changes results. Older reports that differ by it still verify."""

    version: str  # the first version with the fix
    results: str  # a pattern, such as "methods.semiparametric.*"
    description: str


CORRECTIONS: tuple[Correction, ...] = ()


@dataclass(frozen=True)
class Verification:
    faults: list[str]
    notes: list[str] = field(default_factory=list)

    @property
    def passed(self) -> bool:
        return not self.faults


def verify(folder: str | Path) -> Verification:
    """Nothing outside the folder is read, and its notebook is never executed."""
    folder = Path(folder)
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder. Name the folder that holds report.pdf.")
    try:
        manifest = read_manifest(folder)
        if faults := changed_files(folder, manifest):
            return Verification(faults)
    except (ReportError, OSError) as error:
        return Verification([str(error)])
    count = len(manifest["inputs"]) + len(manifest["outputs"])
    notes = [f"All {count} files match the manifest."]
    if manifest["kind"] in ("simulation", "plan"):
        return Verification([], [*notes, f"A {manifest['kind']} report is not recomputed."])
    try:
        stored = json.loads((folder / "results.json").read_bytes())["analyses"]
        study = stored_study(manifest["kind"], manifest["parameters"], folder)
        if not all(
            path.resolve().is_relative_to(folder.resolve()) for path in study.files.values()
        ):
            raise ReportError("an input lies outside the folder")
        pairs = list(zip(stored, results_of(study.analyse())["analyses"], strict=True))
        differences = [(new["name"], *d) for old, new in pairs for d in _differences(old, new, "")]
    except (AddtError, OSError, ValueError, KeyError, TypeError, AttributeError) as error:
        return Verification([f"The results cannot be recomputed: {error}"], notes)
    made_with = str(manifest["versions"]["addt_kit"])
    for name, key, old, new in differences:
        text = f"{name}: {key} is {old} by addt_kit {made_with}, and {new} by {__version__}."
        if correction := _correction_for(key, made_with):
            notes.append(f"{text} Corrected in {correction.version}: {correction.description}")
        else:
            faults.append(text)
    if not differences:
        notes.append(f"The results agree with those recomputed by addt_kit {__version__}.")
    return Verification(faults, notes)


def _correction_for(key: str, made_with: str) -> Correction | None:
    def order(version: str) -> list[int]:
        return [int(part) for part in version.split(".") if part.isdigit()]

    later = (each for each in CORRECTIONS if order(each.version) > order(made_with))
    return next((each for each in later if fnmatchcase(key, each.results)), None)


def _differences(old: Json, new: Json, place: str) -> Iterator[tuple[str, Any, Any]]:
    """Only stored keys are compared, so that a later version may add its own."""
    for key, value in old.items():
        fresh = new.get(key)
        is_section = key in _SECTIONS or place == "methods."
        if is_section and isinstance(value, dict) and isinstance(fresh, dict):
            yield from _differences(value, fresh, f"{place}{key}.")
        elif (is_section and value != fresh) or not _agrees(key, value, fresh, new, place):
            yield place + key, value, fresh


def _agrees(key: str, old: Any, new: Any, entry: Json, place: str) -> bool:
    relative = key in _RELATIVE or place.endswith("lives.")
    if old == new or not (relative or key in (*_INDICES, *_LIMITS, *_EXACT)):
        return True
    if old is None or new is None or key in _EXACT:
        return False
    if relative:
        return math.isclose(old, new, rel_tol=_RELATIVE_TOLERANCE, abs_tol=_RELATIVE_TOLERANCE)
    tolerance = INDEX_TOLERANCE_CELSIUS
    if key in _LIMITS:
        lower, upper = limits_of(entry)
        error = entry.get("interval", {}).get("monte_carlo_error") or 0
        tolerance += _MONTE_CARLO_ERRORS * math.sqrt(2) * error
        tolerance += _RELATIVE_TOLERANCE * (upper - lower if upper - lower < math.inf else 100)
    return bool(abs(old - new) <= tolerance)
