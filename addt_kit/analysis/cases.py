"""One [[analysis]] of a study file, read: a case for each of its groups, with its control."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from addt_kit.analysis.analysis import Analysis, Subject
from addt_kit.analysis.exclusions import check_exclusions, without
from addt_kit.analysis.run import analyse
from addt_kit.analysis.settings import Settings
from addt_kit.analysis.study_keys import (
    AnalysisKeys,
    ControlKeys,
    EndPointKeys,
    MaterialKeys,
    ReadKeys,
)
from addt_kit.analysis.subjects import describe, look_up
from addt_kit.data.dataset import AgeingData
from addt_kit.data.origin import TooEarlyError
from addt_kit.errors import InputError, SplitError
from addt_kit.reading.assembly import Group
from addt_kit.reading.options import FIND_IT, ReadOptions
from addt_kit.reading.reader import Reader, Where, name_with_sheet
from addt_kit.reading.tokens import label_key
from addt_kit.standards.endurance import Control, Endurance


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
class Waiting:
    """An analysis of a running programme in which fewer than two ovens have results."""

    name: str
    subject: Subject
    settings: Settings
    refusal: TooEarlyError


def cases_of(
    keys: AnalysisKeys, settings: Settings, reader: Callable[[str], Reader]
) -> list[Case | Waiting]:
    """`reader` opens a file by the name that the study gives it."""
    source = _Source(keys, settings, reader)
    candidates = source.candidates()
    if measured := [data for _, data in candidates if isinstance(data, AgeingData)]:
        check_exclusions(measured, keys.exclude)
    if isinstance(classes := keys.property_class, dict):  # in the order that the user gave
        order = {label: place for place, label in enumerate(classes)}
        candidates.sort(
            key=lambda each: look_up("class", order, [*each[0].values(), keys.property])
        )
    cases = [source.case(labels, material) for labels, material in candidates]
    if keys.control and source.controls_read:
        check_exclusions(source.controls_read, keys.control.exclude)
    return cases


Labels = dict[str, str]  # of a group, by column
Candidate = AgeingData | Endurance | TooEarlyError


class _Source:
    def __init__(
        self, keys: AnalysisKeys, settings: Settings, reader: Callable[[str], Reader]
    ) -> None:
        self._keys, self._settings, self._reader = keys, settings, reader
        self.controls_read: list[AgeingData] = []  # before their exclusions

    def _groups(self, keys: MaterialKeys, where: Where, by: list[str]) -> list[Group]:
        options = keys.given(ReadKeys)
        if self._settings.service_humidity is not None:
            options.setdefault("humidity", FIND_IT)
        elif "humidity" in options:
            raise InputError("--humidity needs --service-humidity, the % RH in service.")
        return self._reader(keys.data or "").groups(ReadOptions(**options), where, by)

    def candidates(self) -> list[tuple[Labels, Candidate]]:
        keys = self._keys
        if keys.data is None:
            return [({}, _supplied(keys, describe(keys, {})[0] or "Candidate", self._settings))]
        found: list[tuple[Labels, Candidate]] = []
        for group in self._groups(keys, keys.where, keys.by):
            labels = dict(list(group.titled.items())[len(keys.where) :])
            if _is_the_control(keys, labels):
                continue
            try:
                found.append((labels, group.data_set()))
            except TooEarlyError as error:
                found.append((labels, error))
        return found

    def case(self, labels: Labels, material: Candidate) -> Case | Waiting:
        keys, settings = self._keys, self._settings
        name, subject = describe(keys, labels)

        def waiting(refusal: TooEarlyError) -> Waiting:
            stem = ": ".join(filter(None, [Path(keys.data or "").stem, ", ".join(labels.values())]))
            return Waiting(name or stem, subject, settings, refusal)

        if isinstance(material, TooEarlyError):
            return waiting(material)
        try:
            control = self._control(keys.control, labels, subject) if keys.control else None
        except TooEarlyError as error:
            return waiting(error)
        settings.headline_hours(control)  # refuses settings that conflict with the control
        if isinstance(material, AgeingData):
            material = without(material, keys.exclude)
        return Case(name or material.name, subject, material, settings, control)

    def _control(self, keys: ControlKeys, labels: Labels, subject: Subject) -> Control:
        end = keys if keys.given(EndPointKeys) else self._settings
        choices = [*labels.values(), subject.property, subject.property_class]
        rti = look_up("the control's rti", keys.rti, choices)
        if keys.data is None:
            return Control(_supplied(keys, keys.material or "Control", end), rti)
        try:
            data = self._groups(keys, keys.where, [])[0].data_set()
        except SplitError:
            if not labels:
                raise
            # A control file that is split like the candidate's supplies the matching group.
            own = {name.casefold() for name in keys.where}
            matching = {name: label for name, label in labels.items() if name.casefold() not in own}
            data = self._groups(keys, {**keys.where, **matching}, [])[0].data_set()
        self.controls_read.append(data)
        # The candidate is often in the same workbook.
        name = name_with_sheet(data, _sheet(keys))
        material = Endurance.measured(without(data, keys.exclude), end.retention, end.limit)
        return Control(replace(material, name=keys.material or name), rti)


def _sheet(keys: MaterialKeys) -> str | int | None:
    return keys.given(ReadKeys).get("sheet")


def _supplied(keys: MaterialKeys, name: str, end: Settings | EndPointKeys) -> Endurance:
    try:
        lives = {float(celsius): hours for celsius, hours in (keys.lives or {}).items()}
    except ValueError:
        raise InputError("lives are hours by °C, as in { 200 = 1200, 190 = 1824 }.") from None
    return Endurance.supplied(name, lives, end.retention, end.limit)


def _is_the_control(keys: AnalysisKeys, labels: dict[str, str]) -> bool:
    """Whether a group of the candidates' file is their control, and so no candidate."""
    if not keys.control or keys.control.data != keys.data:
        return False
    picked = [*keys.control.where.values(), *filter(None, [_sheet(keys.control)])]
    own = set(map(label_key, labels.values()))
    return bool(picked) and {label_key(str(label)) for label in picked} <= own
