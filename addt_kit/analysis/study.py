"""A study: its files, the data sets that it names, and their analyses."""

import os
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import repeat
from pathlib import Path, PureWindowsPath
from typing import Any, Self

import numpy as np

from addt_kit.analysis.keys.settings import EndPointKeys, ModelKeys, SettingKeys
from addt_kit.analysis.outcome import Analysis, Subject, analyse, require_degradation
from addt_kit.analysis.settings import Settings
from addt_kit.analysis.study_file import (
    AnalysisKeys,
    ControlKeys,
    Exclusion,
    MaterialKeys,
    ReadKeys,
    StudyFile,
    parse_study,
    read_toml,
)
from addt_kit.data.dataset import AgeingData
from addt_kit.data.origin import Excluded
from addt_kit.data.text import quoted
from addt_kit.errors import InputError, SplitError
from addt_kit.reading.options import WORKBOOKS
from addt_kit.reading.reader import read, read_groups
from addt_kit.standards.endurance import Control, Endurance
from addt_kit.standards.rules import Rules


@dataclass(frozen=True, eq=False)
class Case:
    """One analysis, read and ready to run."""

    name: str
    subject: Subject
    data: AgeingData | Endurance
    settings: Settings
    control: Control | None

    def analyse(self) -> Analysis:
        found = analyse(self.data, self.settings, control=self.control)
        return replace(found, name=self.name, subject=self.subject)


@dataclass(frozen=True, eq=False)
class Study:
    content: StudyFile
    folder: Path  # that the paths in `content` start from
    file: str = ""  # the study file's name, if there is one
    stored: bool = False  # whether the files lie under their `stored_names`

    @classmethod
    def load(
        cls,
        source: str | os.PathLike[str] | Mapping[str, Any],
        overrides: Mapping[str, Any] | None = None,
        *,
        stored_in: str | os.PathLike[str] | None = None,
    ) -> Self:
        """From a study file, or a dictionary of the same form. `overrides` replaces settings in
        every analysis. `stored_in` is a report's inputs folder, which then supplies every file."""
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
        cases: list[Case] = []
        for number, keys in enumerate(self.content.analysis, 1):
            try:
                cases += self._cases(keys)
            except InputError as error:
                where = f"{self.file}, analysis {number}: " if self.file else ""
                raise InputError(f"{where}{error}") from None
        require_degradation((case.data, case.settings) for case in cases)
        names, seen = Counter(case.name for case in cases), Counter[str]()
        for position, case in enumerate(cases):
            if names[case.name] > 1:
                seen[case.name] += 1
                cases[position] = replace(case, name=f"{case.name} ({seen[case.name]})")
        return cases

    def analyse(self) -> list[Analysis]:
        return [case.analyse() for case in self.cases]

    def stated(self) -> dict[str, object]:
        """For a report's record: each setting, listed by analysis where they differ."""
        each = [
            case.settings.stated() | {"control_rti": case.control.rti if case.control else None}
            for case in self.cases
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

    def _cases(self, keys: AnalysisKeys) -> Iterator[Case]:
        settings = self.settings_for(keys)
        subject = Subject(keys.material, keys.property, keys.property_class or "", keys.thickness)
        described = ", ".join(filter(None, [keys.material, keys.property, keys.thickness]))
        name = keys.name or described
        materials: list[AgeingData | Endurance]
        if keys.by and keys.data:
            if keys.where or keys.exclude:
                raise InputError("by cannot be combined with where or exclude. Use where.")
            materials = [*read_groups(self.locate(keys.data), by=keys.by, **keys.given(ReadKeys))]
        else:
            materials = [
                self._material(keys, name or "Candidate", settings.retention, settings.limit)
            ]
        for material in materials:
            group = dict(material.origin.group) if isinstance(material, AgeingData) else {}
            group = group if keys.by else {}
            control = self._control(keys.control, settings, group) if keys.control else None
            settings.headline_hours(control)
            own = f"{name}: {', '.join(group.values())}" if name and group else name
            yield Case(own or material.name, subject, material, settings, control)

    def _material(
        self, keys: MaterialKeys, name: str, retention: float | None, limit: float | None
    ) -> AgeingData | Endurance:
        if keys.data is not None:
            data = read(self.locate(keys.data), where=keys.where, **keys.given(ReadKeys))
            return _without(data, keys.exclude)
        try:
            lives = {float(celsius): hours for celsius, hours in (keys.lives or {}).items()}
        except ValueError:
            raise InputError("lives are hours by °C, as in { 200 = 1200, 190 = 1824 }.") from None
        return Endurance.supplied(name, lives, retention, limit)

    def _control(self, keys: ControlKeys, settings: Settings, group: dict[str, str]) -> Control:
        end = keys if keys.given(EndPointKeys) else settings
        try:
            material = self._material(keys, "Control", end.retention, end.limit)
        except SplitError:
            if not group:
                raise
            # A control file that is split like the candidate's supplies the matching group.
            matching = keys.model_copy(update={"where": {**keys.where, **group}})
            material = self._material(matching, "Control", end.retention, end.limit)
        name = material.name
        if isinstance(material, AgeingData):
            if keys.sheet is not None:  # the candidate is often in the same workbook
                name += f", sheet {quoted(material.origin.sheet)}"
            material = Endurance.measured(material, end.retention, end.limit)
        return Control(replace(material, name=keys.material or name), keys.rti)


def _merged(base: Mapping[str, Any], over: Mapping[str, Any]) -> dict[str, Any]:
    """A retention replaces a limit, and a limit a retention; a new path drops the old shape."""
    dropped = {"retention", "limit"} if {"retention", "limit"} & set(over) else set()
    dropped |= {"shape"} if "path" in over else set()
    return {key: value for key, value in base.items() if key not in dropped} | dict(over)


def _overridden(document: Mapping[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
    each = {key: value for key, value in overrides.items() if key in ModelKeys.model_fields}
    return {
        **document,
        "settings": _merged(document.get("settings", {}), overrides),
        "analysis": [_merged(entry, each) for entry in document["analysis"]],
    }


def _without(data: AgeingData, exclusions: list[Exclusion]) -> AgeingData:
    keep, excluded = np.ones(len(data), bool), []
    for exclusion in exclusions:
        matches = np.isin(data.rows, exclusion.rows) if exclusion.rows else np.ones(len(data), bool)
        wanted = (exclusion.celsius, exclusion.hours, exclusion.value)
        for values, value in zip((data.celsius, data.hours, data.response), wanted, strict=True):
            matches &= True if value is None else np.isclose(values, value, rtol=1e-6, atol=0)
        if not matches.any() or set(exclusion.rows) - set(data.rows[matches].tolist()):
            raise InputError(
                f"the exclusion {quoted(exclusion.reason)} names specimens that are not in these "
                "data. Rows count as in the file, header included; units are °C and hours."
            )
        columns = (
            a[matches & keep].tolist() for a in (data.rows, data.celsius, data.hours, data.response)
        )
        excluded += [Excluded(*entry) for entry in zip(*columns, repeat(exclusion.reason))]
        keep &= ~matches
    return replace(data.select(keep), origin=replace(data.origin, excluded=tuple(excluded)))


def study_of_file(data: str, options: Mapping[str, Any]) -> dict[str, Any]:
    """The study that a data file and command-line options amount to."""
    reading = {key: value for key, value in options.items() if key in ReadKeys.model_fields}
    analysis: dict[str, Any] = {"data": data, **reading, "by": options.get("by", [])}
    if ("control" in options) != ("control_rti" in options):
        raise InputError(
            "--control and --control-rti go together: a file, and its known RTI in °C."
        )
    if "control" in options:
        own = (
            ("baseline",)
            if options["control"].lower().endswith(WORKBOOKS)
            else ("baseline", "sheet")
        )
        shared = {key: value for key, value in reading.items() if key not in own}
        analysis["control"] = {"data": options["control"], "rti": options["control_rti"], **shared}
    settings = {key: value for key, value in options.items() if key in SettingKeys.model_fields}
    return {"settings": settings, "analysis": [analysis]}
