"""What one report is made from, and its numbers without a notebook."""

import difflib
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any, Self

from addt_kit.analysis.cases import Case, Waiting
from addt_kit.analysis.study import GROUP_OPTIONS, Study, study_of_file
from addt_kit.analysis.study_keys import ReadKeys, SettingKeys
from addt_kit.data.text import text_of
from addt_kit.errors import InputError
from addt_kit.formatting import flags, listed
from addt_kit.planning.request import Request
from addt_kit.report.attachments import data_sets
from addt_kit.report.manifest import INPUTS
from addt_kit.strict_json import Json, plain


@dataclass(frozen=True)
class Job:
    kind: str
    name: str  # of the report's folder
    parameters: Json  # for the notebook; paths in them point into the report's inputs
    inputs: Mapping[str, Path | bytes] = field(default_factory=dict)  # by name within inputs
    seed: int | None = None
    study: Study | None = None  # already read
    cases: Sequence[Case] = ()  # whose specimens results.xlsx lists

    def asking(self, name: str, question: Json) -> Self:
        """With the parameters that only this kind of report has, and its own folder's name."""
        return replace(self, name=name, parameters=self.parameters | question)

    @property
    def not_analysed(self) -> tuple[str, ...]:
        """The sheets and groups of the input files that no analysis uses."""
        origins = []
        for case in self.study.cases_so_far if self.study else ():
            if isinstance(case, Waiting):
                origins.append(case.refusal.origin)
            else:
                origins += [data.origin for _, data in data_sets(case)]
        unused: dict[str, list[str]] = {}
        for origin in origins:
            so_far = unused.get(origin.file, origin.unread)
            unused[origin.file] = [each for each in so_far if each in origin.unread]
        return tuple(f"{each} in {file}" for file, parts in unused.items() for each in parts)


def folder_name(path: Path) -> str:
    """The input's stem, unless that could not name a visible folder."""
    return re.sub(r"^\.+", "_", text_of(path.stem)).rstrip(". ")[:200] or "report"


def _study_of_files(files: Iterable[str], options: Mapping[str, Any]) -> Json:
    each = [study_of_file(file, options) for file in files]
    return {**each[0], "analysis": [entry for study in each for entry in study["analysis"]]}


def open_study(paths: Sequence[Path], options: Mapping[str, Any]) -> Study:
    """A study file, or the study that data files amount to, under command-line options."""
    if not (studies := [path for path in paths if path.suffix.lower() == ".toml"]):
        return Study.load(_study_of_files(map(str, paths), options))
    if len(paths) > 1:
        raise InputError(
            f"{studies[0].name} is a study file. Give it alone, or give only data files."
        )
    if misplaced := [name for name in options if name not in SettingKeys.model_fields]:
        raise InputError(
            f"With a study file, {flags(misplaced)} must be set in its [[analysis]] sections."
        )
    return Study.load(studies[0], options)


def checked_options(options: Mapping[str, Any]) -> Json:
    """A script's options, as the command line would give them. None stands for the default."""
    known = [*ReadKeys.model_fields, *SettingKeys.model_fields, *GROUP_OPTIONS]
    if unknown := [name for name in options if name not in known]:
        near = difflib.get_close_matches(unknown[0], known, 1)
        advice = f"Did you mean {near[0]}?" if near else f"They are {listed(known, most=99)}."
        raise InputError(f"A report has no option {listed(unknown, 'or')}. {advice}")
    return {
        name: os.fspath(value) if isinstance(value, os.PathLike) else plain(value)
        for name, value in options.items()
        if value is not None
    }


def job_for(path: Path, options: Mapping[str, Any]) -> Job:
    """The report of `addt report`. A lone data file has the simpler notebook."""
    job = study_job("study", [path], options)
    if isinstance(job.parameters["study"], str) or "control_rti" in options or "by" in options:
        return job
    (stored,) = job.inputs
    return replace(job, kind="analysis", parameters={"data": f"{INPUTS}/{stored}", **options})


def study_job(
    kind: str, paths: Sequence[Path], options: Mapping[str, Any], *, running: bool = False
) -> Job:
    """For a notebook that takes study, overrides and stored_in.

    Reads the data too, so that bad input is refused before a kernel starts. A programme that is
    still `running` may be too young to analyse, and so gives no cases.
    """
    study = open_study(paths, options)
    parameters: Json = {"stored_in": INPUTS}
    if study.file:
        parameters |= {"study": study.file, "overrides": dict(options)}
    else:
        stored = {written: f"{INPUTS}/{kept}" for written, kept in study.stored_names.items()}
        control = {"control": stored[options["control"]]} if "control" in options else {}
        files = [stored[str(path)] for path in paths]
        parameters["study"] = _study_of_files(files, {**options, **control})
    cases, seed = [] if running else study.cases, study.cases_so_far[0].settings.seed
    name = folder_name(paths[0])
    return Job(kind, name, parameters, study.files, seed, study, cases)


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
