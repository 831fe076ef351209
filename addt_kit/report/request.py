"""What every kind of report has: a request, which holds all that was asked.

`--json`, the notebook and `verify` all get their numbers from the request's `run`.
"""

import atexit
import json
import os
import re
import shutil
import tempfile
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, ClassVar, Self

from pydantic import model_validator

from addt_kit.analysis.analysis import Analysis
from addt_kit.analysis.study import Case, Study, Waiting
from addt_kit.coercion import Options, read_pairs
from addt_kit.errors import InputError, ReportError
from addt_kit.formatting import flags
from addt_kit.report import attachments, sheets
from addt_kit.report.attachments import kept_file
from addt_kit.report.manifest import RECIPE
from addt_kit.resources import bundled
from addt_kit.strict_json import Json

EXAMPLES = bundled("examples")  # the folder of the simulated examples
Progress = Callable[[float], None]  # is told the fraction done


def no_progress(_: float) -> None:
    """Show no progress."""


@dataclass(frozen=True)
class Job:
    """What a report's folder is built from."""

    kind: str
    name: str  # of the folder
    parameters: Json  # for the notebook; paths in them point into the report's inputs
    inputs: Mapping[str, Path | bytes] = field(default_factory=dict)  # by name within inputs
    seed: int | None = None
    study: Study | None = None  # already read
    cases: Sequence[Case] = ()  # whose specimens results.xlsx lists

    @property
    def not_analysed(self) -> tuple[str, ...]:
        """The sheets and groups of the input files that no analysis uses."""
        origins = []
        for case in self.study.cases_so_far if self.study else ():
            if isinstance(case, Waiting):
                origins.append(case.refusal.origin)
            else:
                origins += [data.origin for _, data in attachments.data_sets(case)]
        unused: dict[str, list[str]] = {}
        for origin in origins:
            so_far = unused.get(origin.file, origin.unread)
            unused[origin.file] = [part for part in so_far if part in origin.unread]
        return tuple(f"{part} in {file}" for file, parts in unused.items() for part in parts)


@dataclass(frozen=True)
class StoredReport:
    """What a report was made from, as its folder or its PDF keeps it."""

    parameters: Json  # of its notebook
    folder: Path
    inputs: Collection[str]  # the hashed files, by their names within the folder
    made_with: str  # the version of addt_kit
    attached: Sequence[Case | Waiting] | None = None  # by a recipe, in place of the inputs
    kind: str = ""  # as that recipe states it

    def input(self, written: str | Path) -> Path:
        """Return the stored file that a parameter names. No other file may be read."""
        if (name := Path(written).as_posix()) not in self.inputs:
            raise ReportError(f"{name} is not one of the report's inputs.")
        return self.folder / name


def restore_report(
    recipe: Json, specimens: bytes, folder: Path, inputs: Collection[str]
) -> StoredReport:
    """Return a report as its notebook described it. Of `folder`, only simulated runs are read."""
    cases = attachments.restore_cases(recipe["cases"], specimens)
    question, kind = recipe.get("parameters", {}), recipe.get("kind", "study")
    return StoredReport(question, folder, inputs, recipe["addt_kit"], cases, kind)


def read_recorded_report(
    notebook: Json, folder: Path, inputs: Collection[str]
) -> StoredReport | None:
    """Return what an executed notebook really analysed, or None if it does not say."""
    recipe = json.loads(kept_file(notebook, RECIPE) or "{}")
    if "cases" not in recipe:
        return None
    return restore_report(recipe, kept_file(notebook, attachments.SPECIMENS) or b"", folder, inputs)


@dataclass(frozen=True)
class Recomputed:
    results: Json  # in the form of results.json
    cases: Sequence[Case] = ()  # whose specimens results.xlsx lists
    skipped: tuple[str, ...] = ()  # patterns for the places in `results` that are not to be trusted
    caveat: str = ""  # a sentence that says what those are

    def with_caveat(self, sentence: str) -> Self:
        return replace(self, caveat=f"{self.caveat} {sentence}".strip())


class Request(Options):
    """All that was asked for one report."""

    report_kind: ClassVar[str]
    notebook: ClassVar[str]
    tables: ClassVar[Callable[[Json], sheets.Sheets]]  # for results.xlsx
    question: ClassVar[tuple[str, ...]] = ()  # all that the results follow from, but the cases
    lists_specimens: ClassVar[bool] = False  # in results.xlsx
    bundle: ClassVar[str]  # the parameter that holds, as a table, options that have no line
    _stored: StoredReport | None = None

    @classmethod
    def _list_options_in_docstring(cls) -> None:
        """They are those of the command, whose help lists them."""

    @model_validator(mode="before")
    @classmethod
    def _unpack_bundle(cls, keys: Json) -> Json:
        bundled_keys = read_pairs(keys.get(cls.bundle, {}))
        if twice := [name for name in bundled_keys if name in keys]:
            raise InputError(f"{twice[0]} is both a parameter and in `{cls.bundle}`. Keep one.")
        own = {name: value for name, value in keys.items() if name != cls.bundle}
        return own | {name: value for name, value in bundled_keys.items() if value is not None}

    @classmethod
    def key_names(cls) -> list[str]:
        return [*super().key_names(), cls.bundle]

    @classmethod
    def with_example(cls, keys: Json) -> Json:
        """Return a notebook's parameters, with a simulated example if they name no input."""
        raise NotImplementedError

    @classmethod
    def from_stored(cls, stored: StoredReport) -> Self:
        """Return the request of a report of any version. Its other parameters concern the copy."""
        known = cls.key_names()
        request = cls(**{name: value for name, value in stored.parameters.items() if name in known})
        request._stored = stored
        return request

    @classmethod
    def recompute(cls, stored: StoredReport) -> Recomputed:
        """Return the results that a stored report's request gives today."""
        raise NotImplementedError

    def run(self, progress: Progress = no_progress) -> Any:
        raise NotImplementedError

    def record(self, outcome: Any) -> Json:
        """Return what results.json holds.

        Parameters
        ----------
        outcome : object
            What `run` returned.
        """
        raise NotImplementedError

    def stated(self, outcome: Any) -> Json:
        """Return the settings that the report prints. They include the `question`."""
        raise NotImplementedError

    def cases_behind(self, outcome: Any) -> Sequence[Analysis | Case | Waiting]:
        """Return the analyses whose specimens and settings the report attaches."""
        raise NotImplementedError

    def job(self) -> Job:
        """Return what the folder is built from. Bad input is refused before a kernel starts."""
        raise NotImplementedError

    @property
    def files(self) -> dict[str, Path]:
        """Every input, by the name under which a report stores it."""
        raise NotImplementedError

    def _refuse(self, names: Iterable[str], message: str) -> None:
        """Refuse any of these options that was changed. They take the place of {} in `message`."""
        if extra := [name for name in names if name in self.changed()]:
            raise InputError(message.format(flags(extra)))


def save_frame(source: Any) -> Any:
    """Return a DataFrame as a file, since a report keeps its inputs. A file's name stays."""
    if isinstance(source, str | os.PathLike | int | float):  # papermill makes a number of "2024"
        return source
    if not hasattr(source, "to_csv"):
        raise ValueError("must be a file's path or a DataFrame")
    path = Path(tempfile.mkdtemp(prefix="addt-"), "data.csv")
    atexit.register(shutil.rmtree, path.parent, ignore_errors=True)
    is_labelled = any(name and name not in source.columns for name in source.index.names)
    source.to_csv(path, index=is_labelled, float_format=_spell_number, lineterminator="\n")
    return path


def _spell_number(number: float) -> str:
    """Return every digit. Three decimals, as in 1.008, could be taken for thousands."""
    text = repr(float(number))
    return f"{text}0" if re.search(r"\.\d{3}$", text) else text
