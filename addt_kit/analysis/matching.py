"""Which material and which property each analysis is of, so that like is compared with like."""

import re
from collections.abc import Sequence
from pathlib import PureWindowsPath
from typing import NamedTuple

from addt_kit.analysis.analysis import Subject
from addt_kit.analysis.study import read_thickness
from addt_kit.data.dataset import AgeingData
from addt_kit.data.failures import FailureData
from addt_kit.data.text import quoted
from addt_kit.errors import InputError
from addt_kit.formatting import listed
from addt_kit.reading import words
from addt_kit.reading.tokens import label_key
from addt_kit.standards.endurance import Endurance

Labels = list[str]  # one for each analysis

_OWN, _THICKNESS = "the files' names", "thickness"  # sources of labels, beside the groups' columns
_WORD = re.compile(r"[^\W_]+")
_IN_A_STUDY = "give each analysis its `material` and `property` in a study file"


class Entrant(NamedTuple):
    name: str
    subject: Subject
    data: AgeingData | FailureData | Endurance

    @property
    def specimens(self) -> AgeingData | FailureData | None:
        data = self.data
        return data.readings or data.specimens if isinstance(data, Endurance) else data

    @property
    def group(self) -> dict[str, str]:
        """Its labels by column. With a class, the study has put them into the subject."""
        data = self.specimens
        return dict(data.origin.group) if data and not self.subject.property_class else {}


class Matches(NamedTuple):
    materials: Labels
    properties: Labels  # empty texts, if there is only one
    reference: str


def match_materials(
    tested: Sequence[Entrant], reference: str | None, *, named: bool = False
) -> Matches:
    """Sort out materials and properties, or ask. If `named`, each name is a material's."""
    sources = {_OWN: [entry.name for entry in tested]} if named else _gather_labels(tested)
    stated = [sources.pop(title) for title in list(sources) if _is_property(title, sources[title])]
    titles = _choose_material(sources, reference)
    materials = _join([sources.pop(title) for title in titles], len(tested))
    properties = _name_properties(tested, stated, materials)
    one_each = len({*zip(materials, properties, strict=True)}) == len(set(materials))
    if _vary(properties) and one_each and not named:
        materials = list(map(_without_property, materials, properties))
    materials = _respell(materials)
    for title, labels in sources.items():  # any other label that parts a material's results
        parts = {*zip(materials, properties, strict=True)}
        if title == _THICKNESS or len({*zip(materials, properties, labels, strict=True)}) > len(
            parts
        ):
            properties = _join([properties, labels], len(tested))
    if not _vary(properties):
        properties = [""] * len(tested)
        if len(set(materials)) < len(tested):
            materials = _number_namesakes([entry.name for entry in tested])
    matches = Matches(materials, properties, _find_reference(tested, materials, reference))
    _require_pairs(matches)
    return matches


def _vary(labels: Labels) -> bool:
    return len(set(labels) - {""}) > 1


def _respell(labels: Labels) -> Labels:
    """Return each label as it was first spelt."""
    first: dict[str, str] = {}
    return [first.setdefault(label_key(label), label) for label in labels]


def _join(parts: Sequence[Labels], count: int) -> Labels:
    rows = (dict.fromkeys(labels[place] for labels in parts) for place in range(count))
    return [", ".join(filter(None, row)) for row in rows]


def _gather_labels(tested: Sequence[Entrant]) -> dict[str, Labels]:
    """Return the labels that differ between the analyses, by their source."""
    sources = {_OWN: list(map(_name_source, tested))}
    sources[_THICKNESS] = [entry.subject.thickness for entry in tested]
    for place, entry in enumerate(tested):
        for column, label in entry.group.items():
            size = read_thickness(column, label)
            title = _THICKNESS if size else quoted(column.capitalize())
            sources.setdefault(title, [""] * len(tested))[place] = size or label
    spelt = {title: _respell(labels) for title, labels in sources.items()}
    return {title: labels for title, labels in spelt.items() if _vary(labels) or title == _OWN}


def _name_source(entry: Entrant) -> str:
    """Return its material, or else its name without its group, or else its file's."""
    if entry.subject.material:
        return entry.subject.material
    name = entry.name.partition(": ")[0] if entry.group else entry.name
    is_property = entry.subject.property and name.startswith(entry.subject.property)
    return entry.data.name.partition(": ")[0] if is_property else name


def _is_property(title: str, labels: Labels) -> bool:
    if title == _OWN or words.MATERIAL.within(title):
        return False
    heads = (label.split()[0] for label in labels if label)  # "A tensile" names a material too
    return bool(words.PROPERTY_NAME.within(title)) or all(map(words.PROPERTY.within, heads))


def _choose_material(sources: dict[str, Labels], reference: str | None) -> list[str]:
    """Return the sources whose labels name the materials."""
    titles = [title for title in sources if title != _THICKNESS and _vary(sources[title])]
    if not titles:
        return [_THICKNESS if _THICKNESS in sources else _OWN]
    whole = _join([sources[title] for title in titles], len(sources[_OWN]))
    wanted = {
        label_key(text) for text in (reference, PureWindowsPath(reference or "").stem) if text
    }
    if len(titles) == 1 or wanted & set(map(label_key, whole)):
        return titles
    referred = [title for title in titles if wanted & set(map(label_key, sources[title]))]
    known = [title for title in titles if words.MATERIAL.within(title)]
    alike = [title for title in titles if len(set(sources[title])) == len(set(whole))]
    for chosen in (referred, known, alike[-1:]):
        if len(chosen) == 1:
            return chosen
    examples = listed((quoted(sources[title][0]) for title in titles), "or")
    raise InputError(
        f"{listed(titles)} could each tell the materials apart. Name the reference material with "
        f"--reference, such as {examples}; or as {quoted(whole[0])}, if each combination is one."
    )


def _name_properties(tested: Sequence[Entrant], stated: Sequence[Labels], names: Labels) -> Labels:
    """As stated, or else by the results' header, or else by a word of every material's name."""
    given = _join([[entry.subject.property for entry in tested], *stated], len(tested))
    hints = list(map(words.pick_property_words, names))
    properties, units = [], set()
    for entry, label, hint in zip(tested, given, hints, strict=True):
        header, unit = "", ""
        if isinstance(data := entry.specimens, AgeingData):
            units.add(unit := data.response_unit)
        if data:
            header = words.drop_generic_header(data.response_name)
        if all(hints) and (not header or isinstance(data, FailureData)):
            header = hint
        properties.append(label.removesuffix(f" ({unit})") or header)
    properties = _respell(properties)
    fullest = max(properties, key=len)
    # Where each material has one result, "Strength" is short for "Tensile strength".
    is_short = all(
        name.casefold() in fullest.casefold().split()[-1:] for name in set(properties) - {fullest}
    )
    one_each = len(set(names)) == len(tested) and len(units - {"", "%"}) < 2
    return (
        properties if _vary(properties) and not (is_short and one_each) else [fullest] * len(tested)
    )


def _without_property(name: str, property_name: str) -> str:
    """Return "A" for "A_tens", which is of the tensile strength."""
    own = _WORD.findall(property_name.casefold())

    def drop(word: re.Match[str]) -> str:
        is_property = len(word[0]) > 2 and any(w.startswith(word[0].casefold()) for w in own)
        return "" if is_property else word[0]

    return _WORD.sub(drop, name).strip(" _-.,:") or name


def _number_namesakes(names: Labels) -> Labels:
    return [
        name if names.count(name) == 1 else f"{name} ({names[: n + 1].count(name)})"
        for n, name in enumerate(names)
    ]


def _find_reference(tested: Sequence[Entrant], materials: Labels, reference: str | None) -> str:
    if len(set(materials)) < 2:
        raise InputError(
            "A comparison needs two or more materials. Give several files, or one with --by COLUMN."
        )
    if reference is None:
        return materials[0]
    names, stem = [entry.name for entry in tested], PureWindowsPath(reference).stem
    labels = [name.rpartition(": ")[2] for name in names]
    for wanted, known in (
        (reference, materials),
        (reference, names),
        (reference, labels),
        (stem, materials),
        (stem, names),
    ):
        pairs = zip(materials, known, strict=True)
        if len(meant := {own for own, name in pairs if label_key(name) == label_key(wanted)}) == 1:
            return meant.pop()
    choices = listed(map(quoted, dict.fromkeys(materials)), "or")
    raise InputError(f"--reference must be {choices}; got {quoted(reference)}.")


def _require_pairs(matches: Matches) -> None:
    tested: dict[str, Labels] = {}
    for material, name in zip(matches.materials, matches.properties, strict=True):
        if name in tested.setdefault(material, []) or (not name and any(matches.properties)):
            fault = f"two analyses of {quoted(name)}" if name else "results of an unnamed property"
            raise InputError(f"{material} has {fault}. To tell them apart, {_IN_A_STUDY}.")
        tested[material].append(name)
    theirs = tested[matches.reference]
    for material, own in tested.items():
        if not set(own) & set(theirs):
            raise InputError(
                f"{material} ({listed(own, most=4)}) and {matches.reference} "
                f"({listed(theirs, most=4)}) have no property in common, and only like is "
                f"compared with like. Give one property one header, or {_IN_A_STUDY}."
            )
