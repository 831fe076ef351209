"""A study: its files, the data sets that it names, their exclusions, and their analyses."""

import math
import os
import re
import tomllib
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from itertools import combinations
from pathlib import Path, PureWindowsPath
from typing import Any, Protocol, Self, TypeVar

from addt_kit.analysis.analysis import Analysis, Subject
from addt_kit.analysis.exclusions import check_exclusions, exclude, find_excluded
from addt_kit.analysis.run import analyse, require_degradation
from addt_kit.analysis.settings import Settings
from addt_kit.data.dataset import AgeingData, TooEarlyError
from addt_kit.data.failures import FailureData
from addt_kit.data.text import quoted, text_of
from addt_kit.errors import InputError, SplitError
from addt_kit.formatting import as_keywords, listed
from addt_kit.options import (
    FIND_IT,
    SCHEMA,
    AnalysisKeys,
    ControlKeys,
    EndPointOptions,
    MaterialKeys,
    ReadOptions,
    Selection,
    SettingOptions,
    StudyFile,
    StudySettings,
)
from addt_kit.reading import words
from addt_kit.reading.files import read_bytes
from addt_kit.reading.groups import Group
from addt_kit.reading.reader import Reader, Where, name_with_sheet
from addt_kit.reading.tokens import Kind, label_key, tokenise
from addt_kit.standards.endurance import Control, Endurance

Labels = dict[str, str]  # of a group, by column
Candidate = AgeingData | FailureData | Endurance | TooEarlyError

_UNIT = re.compile(r"\s*[(\[][^()]*[)\]]$")


@dataclass(frozen=True, eq=False)
class Case:
    """One analysis, read and ready to run."""

    name: str
    subject: Subject
    data: AgeingData | FailureData | Endurance
    settings: Settings
    control: Control | None

    def analyse(self) -> Analysis:
        analysis = analyse(self.data, self.settings, control=self.control)
        return replace(analysis, name=self.name, subject=self.subject)


@dataclass(frozen=True, eq=False)
class Waiting:
    """An analysis of a running programme in which fewer than two ovens have results."""

    name: str
    subject: Subject
    settings: Settings
    refusal: TooEarlyError

    @property
    def data(self) -> TooEarlyError:
        """The refusal holds what there is so far."""
        return self.refusal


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
    overrides : StudySettings
        Settings that replace the file's, in every analysis.
    by_property : bool
        Whether several columns of results are so many properties. A material then simply lacks
        one for which all its cells are blank.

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
    overrides: StudySettings = field(default_factory=StudySettings)
    by_property: bool = False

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
        if not isinstance(source, str | os.PathLike | Mapping):
            raise InputError(f"A study is a file or a dictionary; got a {type(source).__name__}.")
        folder, file = Path(stored_in or "."), ""
        if not isinstance(source, Mapping):
            path = folder / Path(source).name if stored_in else Path(source)
            source, folder, file = _read_toml(path), path.parent, path.name
        content = _parse_study(source, file or "The study")
        return cls(content, folder, file, stored_in is not None, StudySettings(**overrides or {}))

    @cached_property
    def stored_names(self) -> dict[str, str]:
        """Where a report keeps each file that the study names. Namesakes get numbered folders."""
        entries = [entry for keys in self.content.analysis for entry in (keys, keys.control)]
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
        cases = require_results(self.cases_so_far)
        require_degradation((case.data, case.settings) for case in cases)
        return cases

    @cached_property
    def cases_so_far(self) -> list[Case | Waiting]:
        """Without refusing a programme for being too young."""
        cases: list[Case | Waiting] = []
        tested: list[tuple[AnalysisKeys, str, Candidate]] = []
        for number, keys in enumerate(self.content.analysis, 1):
            try:
                named = self._read_properties(keys)
            except InputError as error:
                self._restate(error, number)
                raise
            own = [case for _, case in named]
            for refusal in {case.refusal for case in own if isinstance(case, Waiting)}:
                self._restate(refusal, number)
            cases += own
            tested += [(keys, name, case.data) for name, case in named]
        if not self.stored:  # a report is recomputed as it was issued
            self._check_limits(tested)
        cases = _drop_untested(cases) if self.by_property else cases
        names, seen = Counter(case.name for case in cases), Counter[str]()
        for position, case in enumerate(cases):
            if names[case.name] > 1:
                seen[case.name] += 1
                cases[position] = replace(case, name=f"{case.name} ({seen[case.name]})")
        return cases

    def _read_properties(self, keys: AnalysisKeys) -> list[tuple[str, Case | Waiting]]:
        """Return the cases of one [[analysis]], each after the name of its property."""
        try:
            cases = _read_cases(keys, partial(self.settings_for, keys), self._reader)
            return [(name_property(case.data, keys), case) for case in cases]
        except InputError as error:
            columns = _list_result_columns(error)
            if not (self.by_property and columns) or keys.response or keys.property:
                raise
        labels_suffice = keys.by and len({entry.data for entry in self.content.analysis}) == 1
        stem = "" if labels_suffice else text_of(PureWindowsPath(keys.data or "").stem)
        named = {"material": keys.material or keys.name or stem, "name": ""}
        each = (keys.model_copy(update=named | {"response": c, "property": c}) for c in columns)
        return [pair for own in each for pair in self._read_properties(own)]

    def _check_limits(self, tested: Sequence[tuple[AnalysisKeys, str, Candidate]]) -> None:
        """Each limit must serve exactly one property. `tested` has each case's."""
        served: dict[tuple[int, str, float], list[tuple[str, Candidate]]] = {}
        names: dict[str, None] = {}
        for keys, name, data in tested:
            called = [name, *_list_labels(data).values()]
            names |= dict.fromkeys(filter(None, called))
            layers = (self.overrides, keys, self.content.settings)
            layer = next((own for own in layers if _choose_end_point(own, called)), keys)
            if (limit := _choose_end_point(layer, called).get("limit")) is not None:
                whose = _find_limit(layer, called) or ""
                served.setdefault((id(layer), whose, limit), []).append((name, data))
        for (_, _, limit), sharing in served.items():
            require_one_property(limit, sharing)
        for layer in (self.overrides, *self.content.analysis, self.content.settings):
            for wanted in layer.limit if isinstance(layer.limit, dict) else ():
                if _property_key(wanted) not in map(_property_key, names):
                    raise InputError(
                        f"--limit names {quoted(wanted)}, but the results are of "
                        f"{listed(map(quoted, names)) or 'no named property'}."
                    )

    def _restate(self, error: InputError, number: int) -> None:
        """Make an error name its analysis, and advise keys: a study file takes no reading flags."""
        if not self.file:
            return
        message = error.args[0]
        for stop in error.stops:
            message = message.replace(str(stop), stop.word_for_study())
        error.args = (f"{self.file}, analysis {number}: {as_keywords(message)}",)

    def analyse(self) -> list[Analysis]:
        """Run every analysis, in the study's order."""
        return [case.analyse() for case in self.cases]

    def stated(self) -> dict[str, object]:
        """For a report's record: each setting, listed by analysis where they differ."""
        records = [
            case.settings.stated()
            | {"control_rti": case.control.rti if isinstance(case, Case) and case.control else None}
            for case in self.cases_so_far
        ]
        columns = {name: [record[name] for record in records] for name in records[0]}
        same = {name: row[0] for name, row in columns.items() if row.count(row[0]) == len(row)}
        reading = {} if self.file else self.content.analysis[0].changed(ReadOptions, Selection)
        return {**columns, **same, **reading}

    def settings_for(self, keys: AnalysisKeys, *names: str) -> Settings:
        """The settings of one analysis, for a property and a group's labels. No file is read."""
        values: dict[str, Any] = {}
        for layer in (self.content.settings, keys, self.overrides):
            given = layer.given(SettingOptions)
            rest = {key: given[key] for key in given if key not in EndPointOptions.model_fields}
            values = _merge_settings(values, rest | _choose_end_point(layer, names))
        if any(entry.control for entry in self.content.analysis):
            values.setdefault("standard", "ul746b")
        return Settings(**values, rules=self.content.rules)

    @cached_property
    def _readers(self) -> dict[Path, Reader]:
        """So that each file is parsed once, however many analyses it serves."""
        return {path: Reader(path) for path in self.files.values()}

    def _reader(self, written: str) -> Reader:
        return self._readers[self.locate(written)]


def _list_result_columns(error: InputError) -> list[str]:
    """Return the columns that could each be the results, if the reader's stop names them all."""
    for stop in error.stops:
        names = [remedy.value for remedy in stop.remedies if remedy.option == "response"]
        if names and stop.fact.startswith(f"{listed(map(quoted, names))} could each"):
            return names
    return []


def _find_limit(layer: StudySettings, names: Sequence[str]) -> str | None:
    """Return the key of the limit for the first of these names that has one."""
    limits = layer.limit if isinstance(layer.limit, dict) else {}
    return next((k for n in names for k in limits if _property_key(k) == _property_key(n)), None)


def _choose_end_point(layer: StudySettings, names: Sequence[str]) -> dict[str, Any]:
    """Return the end point that these settings give to a property or its labels, if any."""
    if not isinstance(layer.limit, dict):
        return layer.given(EndPointOptions)
    if (whose := _find_limit(layer, names)) is not None:
        return {"limit": layer.limit[whose]}
    return {} if layer.retention is None else {"retention": layer.retention}


def _property_key(name: str) -> str:
    return label_key(_UNIT.sub("", name))


def _list_labels(data: Candidate) -> Labels:
    return {} if isinstance(data, Endurance) else dict(data.origin.group)


def name_property(data: Candidate, keys: AnalysisKeys | None = None) -> str:
    """As a label or the study says, or else by the results' header, or else by their name."""
    group = _list_labels(data)
    labels = [label for column, label in group.items() if words.PROPERTY_NAME.within(column)]
    header = words.drop_generic_header(
        getattr(data, "response_name", keys.response if keys else "")
    )
    hint = words.pick_property_words(getattr(data, "name", " ".join(group.values())))
    return _UNIT.sub("", _join(labels) or (keys.property if keys else "") or header or hint)


def list_lacking(material: str, subjects: Sequence[Subject]) -> list[str]:
    """Return the properties for which only other materials were tested."""
    names = {_property_key(s.property): _UNIT.sub("", s.property) for s in subjects if s.property}
    own = {_property_key(s.property) for s in subjects if s.material == material}
    return [name for key, name in names.items() if key not in own and len(names) > 1]


def require_one_property(limit: float, tested: Sequence[tuple[str, Candidate]]) -> None:
    """Refuse one absolute limit for several properties, told by their names or their values."""
    distinct = list({_property_key(name): name for name, _ in tested if name}.values())
    measured = [data for _, data in tested if isinstance(data, AgeingData)]
    if len(distinct) < 2 or _fall_alike(limit, measured):
        is_known = all(words.PROPERTY.within(name) for name, _ in tested)
        distinct = _name_unlike(limit, measured, is_known)
    if len(distinct) > 1:
        raise InputError(
            f"One limit cannot serve different properties ({listed(distinct)}). Say whose it is, "
            f'as in --limit "{distinct[-1]}={limit:g}" or, in a study file, '
            f'limit = {{ "{distinct[-1]}" = {limit:g} }}. Name each that it '
            "serves, since the others keep their retention."
        )


def _fall_alike(limit: float, measured: Sequence[AgeingData]) -> bool:
    """Whether all have one unit, and start above the limit and within tenfold of each other."""
    starts = [data.baseline or data.batches.mean[0] for data in measured if len(data)]
    units = {label_key(data.response_unit) for data in measured}
    return (
        len(units) == 1
        and all(units)
        and bool(starts)
        and max(limit, max(starts) / 10) < min(starts)
    )


def _name_unlike(limit: float, measured: Sequence[AgeingData], is_known: bool) -> list[str]:
    """Return the labels of two groups whose units or, in no known property, starts are unlike."""
    starts = [(data.baseline or data.batches.mean[0], data) for data in measured]
    for (high, upper), (low, lower) in combinations(sorted(starts, key=lambda s: -s[0]), 2):
        units = {label_key(data.response_unit) for data in (upper, lower) if data.response_unit}
        is_apart = low < limit < high or (limit < low and 0 < 10 * low < high)
        labels = _list_labels(upper), _list_labels(lower)
        columns = [c for c in labels[0] if labels[1].get(c, labels[0][c]) != labels[0][c]]
        if columns and (len(units) > 1 or (is_apart and not is_known)):
            column = min(columns, key=lambda c: bool(words.MATERIAL.within(c)))
            return [own[column] for own in labels]
    return []


def name_subject(case: Case | Waiting) -> Subject:
    """Return what the study calls it, with any label in a column of materials or properties.

    Once the property is named, a column under an unknown header is one of materials.
    """
    group = _list_labels(case.data)
    labels = [label for column, label in group.items() if words.MATERIAL.within(column)]
    stated = case.subject.material
    if not labels and (case.subject.property or any(map(words.PROPERTY_NAME.within, group))):
        labels = [label for column, label in group.items() if not words.GROUPING.within(column)]
    material = _join([stated, *(own for own in labels if f", {own}, " not in f", {stated}, ")])
    what = case.subject.property or name_property(case.data)
    return replace(case.subject, material=material, property=what)


def _drop_untested(cases: list[Case | Waiting]) -> list[Case | Waiting]:
    """Leave out each property with no results at all, of a material that has some for another."""

    def identify(case: Case | Waiting) -> tuple[str, ...]:
        group = _list_labels(case.data)
        labels = (own for column, own in group.items() if not words.PROPERTY_NAME.within(column))
        file = "" if isinstance(case.data, Endurance) else case.data.origin.file
        return case.subject.material or file, *labels

    tested = {identify(case) for case in cases if isinstance(case, Case)}
    return [
        case
        for case in cases
        if isinstance(case, Case) or len(case.data.batches.hours) or identify(case) not in tested
    ]


def _merge_settings(base: Mapping[str, Any], over: Mapping[str, Any]) -> dict[str, Any]:
    """A retention replaces a limit, and a limit a retention; a new path drops the old shape.
    Deviations add up."""
    dropped = {"retention", "limit"} if {"retention", "limit"} & set(over) else set()
    dropped |= {"shape"} if "path" in over else set()
    merged = {key: value for key, value in base.items() if key not in dropped} | dict(over)
    if "deviations" in base and "deviations" in over:
        merged["deviations"] = {**base["deviations"], **over["deviations"]}
    return merged


def require_results(cases: Iterable[Case | Waiting]) -> list[Case]:
    """Return the cases, or refuse the first that is too young to analyse."""
    ready = []
    for case in cases:
        if isinstance(case, Waiting):
            raise case.refusal
        ready.append(case)
    return ready


def _read_toml(path: Path) -> dict[str, Any]:
    content = read_bytes(path)
    try:
        is_wide = content.startswith((b"\xff\xfe", b"\xfe\xff"))
        return tomllib.loads(content.decode("utf-16" if is_wide else "utf-8-sig"))
    except UnicodeDecodeError:
        raise InputError(f"{path.name} is not UTF-8 text. Save it as UTF-8.") from None
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(
            f"{path.name} is not valid TOML: {error}. Text needs quotation marks, and a Windows "
            "path needs single ones."
        ) from None


def _parse_study(document: Mapping[str, Any], name: str) -> StudyFile:
    if (version := document.get("schema", SCHEMA)) != SCHEMA:
        raise InputError(
            f"{name} has schema {version!r}, and this version of addt_kit reads schema {SCHEMA}. "
            "Upgrade addt_kit."
        )
    try:
        return StudyFile(**document)
    except InputError as error:
        raise InputError(f"{name}: {as_keywords(error.args[0])}") from None


# The cases of one [[analysis]]


def _read_cases(
    keys: AnalysisKeys, settings_for: Callable[..., Settings], reader: Callable[[str], Reader]
) -> list[Case | Waiting]:
    """`settings_for` takes a property and labels, and `reader` a file as the study names it."""
    source = _AnalysisReader(keys, settings_for(keys.property), reader)
    candidates = source.candidates()
    if measured := [data for _, data in candidates if isinstance(data, AgeingData | FailureData)]:
        check_exclusions(measured, keys.exclude)
    if isinstance(classes := keys.property_class, dict):  # in the order that the user gave
        order = {label: place for place, label in enumerate(classes)}
        candidates.sort(
            key=lambda pair: _look_up("class", order, [*pair[0].values(), keys.property])
        )
    cases = [
        source.case(
            labels, data, settings_for(name_property(data, keys), *_list_labels(data).values())
        )
        for labels, data in candidates
    ]
    if keys.control and source.controls_read:
        check_exclusions(source.controls_read, keys.control.exclude)
    return cases


class _AnalysisReader:
    def __init__(
        self, keys: AnalysisKeys, settings: Settings, reader: Callable[[str], Reader]
    ) -> None:
        self._keys, self._settings, self._reader = keys, settings, reader
        self.controls_read: list[AgeingData | FailureData] = []  # before their exclusions

    def _groups(self, keys: MaterialKeys, where: Where, by: Sequence[str]) -> list[Group]:
        options = keys.given(ReadOptions)
        if self._settings.service_humidity is not None:
            options.setdefault("humidity", FIND_IT)
        elif "humidity" in options:
            raise InputError("--humidity needs --service-humidity, the % RH in service.")
        return self._reader(keys.data or "").groups(ReadOptions(**options), where, by)

    def candidates(self) -> list[tuple[Labels, Candidate]]:
        keys = self._keys
        if keys.data is None:
            return [
                ({}, _supply_lives(keys, _name_group(keys, {})[0] or "Candidate", self._settings))
            ]
        candidates: list[tuple[Labels, Candidate]] = []
        for group in self._groups(keys, keys.where, keys.by):
            labels = dict(list(group.titled.items())[len(keys.where) :])
            if _is_the_control(keys, labels):
                continue
            try:
                candidates.append((labels, _read_group(group, keys)))
            except TooEarlyError as error:
                candidates.append((labels, error))
        return candidates

    def case(self, labels: Labels, material: Candidate, settings: Settings) -> Case | Waiting:
        keys = self._keys
        name, subject = _name_group(keys, labels)

        def waiting(refusal: TooEarlyError) -> Waiting:
            stem = ": ".join(filter(None, [Path(keys.data or "").stem, ", ".join(labels.values())]))
            return Waiting(name or stem, subject, settings, refusal)

        if isinstance(material, TooEarlyError):
            return waiting(material)
        try:
            control = (
                self._control(keys.control, labels, subject, settings) if keys.control else None
            )
        except TooEarlyError as error:
            return waiting(error)
        settings.headline_hours(control)  # refuses settings that conflict with the control
        if isinstance(material, AgeingData | FailureData):
            material = exclude(material, keys.exclude)
        return Case(name or material.name, subject, material, settings, control)

    def _control(
        self, keys: ControlKeys, labels: Labels, subject: Subject, settings: Settings
    ) -> Control:
        end = keys if keys.given(EndPointOptions) else settings
        choices = [*labels.values(), subject.property, subject.property_class]
        rti = _look_up("the control's rti", keys.rti, choices)
        if keys.data is None:
            return Control(_supply_lives(keys, keys.material or "Control", end), rti)
        try:
            data = _read_group(self._groups(keys, keys.where, [])[0], keys)
        except SplitError:
            if not labels:
                raise
            # A control file that is split like the candidate's supplies the matching group.
            own = {name.casefold() for name in keys.where}
            matching = {name: label for name, label in labels.items() if name.casefold() not in own}
            data = _read_group(self._groups(keys, {**keys.where, **matching}, [])[0], keys)
        self.controls_read.append(data)
        # The candidate is often in the same workbook.
        name = name_with_sheet(data, keys.sheet)
        # A time to failure has no end point to take from the candidate.
        end = keys if isinstance(data, FailureData) else end
        material = Endurance.measured(
            exclude(data, keys.exclude),
            end.retention,
            end.limit,
            distribution=self._settings.distribution,
        )
        return Control(replace(material, name=keys.material or name), rti)


def _read_group(group: Group, keys: MaterialKeys) -> AgeingData | FailureData:
    """Before its exclusions, but with no question about what they name."""
    return group.data_set(partial(find_excluded, keys.exclude) if keys.exclude else None)


def _supply_lives(keys: MaterialKeys, name: str, end: EndPointOptions) -> Endurance:
    return Endurance.supplied(name, keys.lives or {}, end.retention, end.limit)


def _is_the_control(keys: AnalysisKeys, labels: dict[str, str]) -> bool:
    """Whether a group of the candidates' file is their control, and so no candidate."""
    if not keys.control or keys.control.data != keys.data:
        return False
    picked = [*keys.control.where.values(), *filter(None, [keys.control.sheet])]
    own = set(map(label_key, labels.values()))
    return bool(picked) and {label_key(str(label)) for label in picked} <= own


# What each group is: its name, its subject and its control's RTI


def _look_up(key: str, given: object, labels: list[str]) -> Any:
    """One value for all groups, or a table of them. The first label that it has decides."""
    if not isinstance(given, dict):
        return given
    known = {label_key(label): value for label, value in given.items()}
    for label in labels:
        if label_key(label) in known:
            return known[label_key(label)]
    raise InputError(
        f"{key} has no entry for "
        f"{listed(map(quoted, filter(None, labels)), 'or') or 'these data'}. "
        "Add one, or give a single value."
    )


def _name_group(keys: AnalysisKeys, group: Mapping[str, str]) -> tuple[str, Subject]:
    """Groups with a class are rated apart, unless they are properties of one material."""
    classes = keys.property_class or ""
    classed = set(map(label_key, classes)) if isinstance(classes, dict) else set()
    materials, properties, thickness = [keys.material], [keys.property], keys.thickness
    for column, label in group.items() if classes else ():
        if as_thickness := read_thickness(column, label):
            thickness = as_thickness
        elif _names_a_property(column, label, classed):
            properties.append(label)
        else:
            materials.append(label)
    material, what = _join(dict.fromkeys(materials)), _join(dict.fromkeys(properties))
    subject = Subject(
        material, what, _look_up("class", classes, [*group.values(), what]), thickness
    )
    if classed and not keys.name:
        return _join([material, what, thickness]), subject
    name = keys.name or _join([keys.material, keys.property, keys.thickness])
    return f"{name}: {', '.join(group.values())}" if name and group else name, subject


def _join(parts: Iterable[str]) -> str:
    return ", ".join(part for part in parts if part)


def read_thickness(column: str, label: str) -> str:
    """With its unit; empty if the label is no thickness."""
    number = tokenise(label)
    if not (words.THICKNESS.within(column) or (number.kind is Kind.NUMBER and number.unit == "mm")):
        return ""
    if number.kind is not Kind.NUMBER or number.unit:
        return label.strip()
    return f"{label if number.value >= 1000 else number.value} {tokenise(column).unit or 'mm'}"


def _names_a_property(column: str, label: str, classed: set[str]) -> bool:
    if words.PROPERTY_NAME.within(column):
        return True
    is_known = label_key(label) in classed or words.PROPERTY.within(label)
    return bool(is_known and not words.GROUPING.within(column))


# Classes of property


class HasSubject(Protocol):
    @property
    def subject(self) -> Subject: ...


Described = TypeVar("Described", bound=HasSubject)


def group_by_class(analyses: Iterable[Described]) -> list[list[Described]]:
    """Those of each material, thickness and class together. Any without a class is left out."""
    groups: dict[tuple[str, str, str], list[Described]] = {}
    for analysis in sorted(
        analyses, key=lambda a: (a.subject.material, _read_size(a.subject.thickness))
    ):
        if (subject := analysis.subject).property_class:
            key = subject.material, label_key(subject.thickness), subject.property_class
            groups.setdefault(key, []).append(analysis)
    return list(groups.values())


def _read_size(label: str) -> float:
    number = tokenise(label)
    return number.value if number.kind is Kind.NUMBER else math.inf
