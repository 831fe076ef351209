"""A study: its files, the data sets that it names, and their analyses."""

import os
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path, PureWindowsPath
from typing import Any, Self

from addt_kit.analysis.analysis import Analysis
from addt_kit.analysis.cases import Case, Waiting, cases_of
from addt_kit.analysis.run import require_degradation
from addt_kit.analysis.settings import Settings
from addt_kit.analysis.study_file import parse_study, read_toml
from addt_kit.analysis.study_keys import AnalysisKeys, ModelKeys, ReadKeys, SettingKeys, StudyFile
from addt_kit.errors import InputError
from addt_kit.reading.options import WORKBOOKS
from addt_kit.reading.reader import Reader
from addt_kit.standards.rules import Rules

GROUP_OPTIONS = ("by", "where", "control", "control_where", "control_rti")  # of `study_of_file`


@dataclass(frozen=True, eq=False)
class Study:
    """A programme of analyses, as a study file records it. Make one with `load`.

    Attributes
    ----------
    cases : list of Case
        Each analysis with its data, its settings and its control, read and checked. An
        ``[[analysis]]`` with ``by`` gives one for each group.
    files : dict
        Every input's path, by the name under which a report stores it.
    content : StudyFile
        The study file's keys, checked.
    folder : Path
        Where the paths in `content` start from.
    file : str
        The study file's name, if there is one.
    stored : bool
        Whether the inputs lie in a report's folder, under the names that it gave them.

    Examples
    --------
    >>> import addt_kit as ak
    >>> from addt_kit.resources import bundled
    >>> study = ak.Study.load(bundled("examples") / "study.toml")
    >>> study.cases[0].name
    'PA66-GF30, Dielectric strength, 0.75 mm'
    """

    content: StudyFile
    folder: Path
    file: str = ""
    stored: bool = False

    @classmethod
    def load(
        cls,
        source: str | os.PathLike[str] | Mapping[str, Any],
        overrides: Mapping[str, Any] | None = None,
        *,
        stored_in: str | os.PathLike[str] | None = None,
    ) -> Self:
        """Open a study. Its data are read when they are first needed.

        Parameters
        ----------
        source : path or dict
            A study file, or a dictionary of the same form.
        overrides : dict, optional
            Keys of ``[settings]`` that replace the file's, in every analysis.
        stored_in : path, optional
            A report's inputs folder, which then supplies every file.

        Examples
        --------
        >>> import addt_kit as ak
        >>> lives = {"200": 1200, "190": 1824, "180": 3288, "170": 5232}
        >>> study = ak.Study.load({"analysis": [{"lives": lives}]}, {"standard": "ul746b"})
        >>> study.analyse()[0].rating.assigned
        125
        """
        folder, file = Path(stored_in or "."), ""
        if not isinstance(source, Mapping):
            path = folder / Path(source).name if stored_in else Path(source)
            source, folder, file = read_toml(path), path.parent, path.name
        content = parse_study(source, file or "The options")
        if overrides:
            content = parse_study(_overridden(source, overrides), "The options")
        return cls(content, folder, file, stored_in is not None)

    @cached_property
    def stored_names(self) -> dict[str, str]:
        """Where a report keeps each file that the study names. Namesakes get numbered folders."""
        entries = [entry for each in self.content.analysis for entry in (each, each.control)]
        written = [entry.data for entry in entries if entry] + [self.content.report.logo]
        names, seen = {}, Counter([self.file.casefold()])
        for path in dict.fromkeys(filter(None, written)):
            name = PureWindowsPath(path).name  # splits at both kinds of slash
            seen[name.casefold()] += 1
            names[path] = name if (count := seen[name.casefold()]) == 1 else f"{count}/{name}"
        return names

    def locate(self, written: str) -> Path:
        name = self.stored_names[written] if self.stored else written.replace("\\", "/")
        return self.folder / name

    @property
    def files(self) -> dict[str, Path]:
        """Every input, by the name under which a report stores it."""
        own = {self.file: self.folder / self.file} if self.file else {}
        return own | {name: self.locate(written) for written, name in self.stored_names.items()}

    @cached_property
    def cases(self) -> list[Case]:
        cases = []
        for case in self.cases_so_far:
            if isinstance(case, Waiting):
                raise case.refusal
            cases.append(case)
        require_degradation((case.data, case.settings) for case in cases)
        return cases

    @cached_property
    def cases_so_far(self) -> list[Case | Waiting]:
        """Without refusing a programme for being too young."""
        cases: list[Case | Waiting] = []
        for number, keys in enumerate(self.content.analysis, 1):
            where = f"{self.file}, analysis {number}: " if self.file else ""
            try:
                own = cases_of(keys, self.settings_for(keys), self._reader)
            except InputError as error:
                raise InputError(f"{where}{error}") from None
            for refusal in {case.refusal for case in own if isinstance(case, Waiting)}:
                refusal.args = (f"{where}{refusal}",)
            cases += own
        names, seen = Counter(case.name for case in cases), Counter[str]()
        for position, case in enumerate(cases):
            if names[case.name] > 1:
                seen[case.name] += 1
                cases[position] = replace(case, name=f"{case.name} ({seen[case.name]})")
        return cases

    def analyse(self) -> list[Analysis]:
        """Run every analysis, in the study's order."""
        return [case.analyse() for case in self.cases]

    def stated(self) -> dict[str, object]:
        """For a report's record: each setting, listed by analysis where they differ."""
        each = [
            case.settings.stated()
            | {"control_rti": case.control.rti if isinstance(case, Case) and case.control else None}
            for case in self.cases_so_far
        ]
        columns = {name: [settings[name] for settings in each] for name in each[0]}
        reading = {} if self.file else self.content.analysis[0].given(ReadKeys)
        same = {name: v[0] for name, v in columns.items() if v.count(v[0]) == len(v)}
        return {**columns, **same, **reading}

    def settings_for(self, keys: AnalysisKeys) -> Settings:
        """The settings of one analysis. No file is read."""
        values = _merged(self.content.settings.given(SettingKeys), keys.given(ModelKeys))
        if any(each.control for each in self.content.analysis):
            values.setdefault("standard", "ul746b")
        rules: dict[str, Any] = {
            name: int(value) if value == int(value) else value
            for name, value in self.content.rules.items()
        }
        return Settings(**values, rules=Rules(**rules))

    @cached_property
    def _readers(self) -> dict[Path, Reader]:
        """So that each file is parsed once, however many analyses it serves."""
        return {path: Reader(path) for path in self.files.values()}

    def _reader(self, written: str) -> Reader:
        return self._readers[self.locate(written)]


def _merged(base: Mapping[str, Any], over: Mapping[str, Any]) -> dict[str, Any]:
    """A retention replaces a limit, and a limit a retention; a new path drops the old shape.
    Deviations add up."""
    dropped = {"retention", "limit"} if {"retention", "limit"} & set(over) else set()
    dropped |= {"shape"} if "path" in over else set()
    merged = {key: value for key, value in base.items() if key not in dropped} | dict(over)
    if "deviations" in base and "deviations" in over:
        merged["deviations"] = {**base["deviations"], **over["deviations"]}
    return merged


def _overridden(document: Mapping[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
    each = {key: value for key, value in overrides.items() if key in ModelKeys.model_fields}
    return {
        **document,
        "settings": _merged(document.get("settings", {}), overrides),
        "analysis": [_merged(entry, each) for entry in document["analysis"]],
    }


def study_of_file(data: str, options: Mapping[str, Any]) -> dict[str, Any]:
    """The study that a data file and command-line options amount to."""
    reading = {key: value for key, value in options.items() if key in ReadKeys.model_fields}
    analysis: dict[str, Any] = {"data": data, **reading, "by": options.get("by", [])}
    if options.get("where"):
        analysis["where"] = options["where"]
    if bool("control" in options or options.get("control_where")) != ("control_rti" in options):
        raise InputError(
            "--control and --control-rti go together: a file, and its known RTI in °C. For a "
            "control in the same file, give --control-where in place of --control."
        )
    if "control_rti" in options:
        file = options.get("control", data)
        own = ("baseline",) if file.lower().endswith(WORKBOOKS) else ("baseline", "sheet")
        shared = {key: value for key, value in reading.items() if key not in own}
        analysis["control"] = {"data": file, "rti": options["control_rti"], **shared}
        if options.get("control_where"):
            analysis["control"]["where"] = options["control_where"]
    settings = {key: value for key, value in options.items() if key in SettingKeys.model_fields}
    return {"settings": settings, "analysis": [analysis]}
