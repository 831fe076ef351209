"""What one report is made from, and its numbers without a notebook."""

import re
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from addt_kit.analysis.keys.settings import SettingKeys
from addt_kit.analysis.study import Study, study_of_file
from addt_kit.data.text import text_of
from addt_kit.errors import InputError
from addt_kit.formatting import flags
from addt_kit.planning.request import Request
from addt_kit.resources import bundled
from addt_kit.strict_json import Json

INPUTS = "inputs"
NOTEBOOKS = {
    "analysis": "thermal_index_report.ipynb",
    "study": "study_report.ipynb",
    "simulation": "simulation_study.ipynb",
    "plan": "test_plan.ipynb",
}


@dataclass(frozen=True)
class Job:
    kind: str
    name: str  # of the report's folder
    parameters: Json  # for the notebook; paths in them point into the report's inputs
    inputs: Mapping[str, Path | bytes] = field(default_factory=dict)  # by name within inputs
    seed: int | None = None

    @property
    def notebook(self) -> Path:
        return bundled("notebooks") / NOTEBOOKS[self.kind]


def folder_name(path: Path) -> str:
    """The input's stem, unless that could not name a visible folder."""
    return re.sub(r"^\.+", "_", text_of(path.stem)).rstrip(". ")[:200] or "report"


def open_study(path: Path, options: Mapping[str, Any]) -> Study:
    """A study file, or the study that a data file amounts to, under command-line options."""
    if path.suffix.lower() != ".toml":
        return Study.load(study_of_file(str(path), options))
    if misplaced := [name for name in options if name not in SettingKeys.model_fields]:
        raise InputError(
            f"With a study file, {flags(misplaced)} must be set in its [[analysis]] sections."
        )
    return Study.load(path, options)


def job_for(path: Path, options: Mapping[str, Any]) -> Job:
    """Reads the data too, so that bad input is refused before a kernel starts."""
    study = open_study(path, options)
    name, seed = folder_name(path), study.cases[0].settings.seed
    parameters: Json = {"stored_in": INPUTS}
    if study.file:
        parameters |= {"study": study.file, "overrides": dict(options)}
        return Job("study", name, parameters, study.files, seed)
    stored = {written: f"{INPUTS}/{kept}" for written, kept in study.stored_names.items()}
    if "control" not in options and "by" not in options:
        return Job("analysis", name, {"data": stored[str(path)], **options}, study.files, seed)
    if "control" in options:
        options = {**options, "control": stored[options["control"]]}
    parameters["study"] = study_of_file(stored[str(path)], options)
    return Job("study", name, parameters, study.files, seed)


def planning_job(
    kind: str, request: Request, parameters: Json, inputs: Mapping[str, bytes] | None = None
) -> Job:
    """A simulation or a plan. A pilot's file is stored with the report."""
    files: dict[str, Path | bytes] = dict(inputs or {})
    stated = asdict(request)
    if kind == "plan":
        del stated["paper"]
    if request.pilot:
        pilot = Path(request.pilot)
        files[pilot.name], stated["pilot"] = pilot, f"{INPUTS}/{pilot.name}"
    return Job(kind, kind, stated | parameters, files, parameters["seed"])


def stored_study(kind: str, parameters: Json, folder: Path) -> Study:
    """The study behind a report, from the files in its folder alone."""
    options = dict(parameters)
    source = options["study"] if kind == "study" else study_of_file(options.pop("data"), options)
    return Study.load(source, options.get("overrides"), stored_in=folder / INPUTS)
