"""Which material is better, and whether a new one is as good as the old."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import PureWindowsPath
from typing import TYPE_CHECKING, Any

from addt_kit.analysis.analysis import Analysis
from addt_kit.analysis.comparison_checks import Crossing, cautions_on, crossings_among
from addt_kit.analysis.pairs import Difference, Material, Pair
from addt_kit.analysis.run import analyse
from addt_kit.analysis.settings import Settings
from addt_kit.checks import Check
from addt_kit.checks.check import in_python
from addt_kit.data.dataset import AgeingData
from addt_kit.data.text import quoted
from addt_kit.display import Tabular
from addt_kit.errors import InputError
from addt_kit.formatting import as_given, listed
from addt_kit.standards.endurance import Control

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class MaterialComparison(Tabular):
    """Materials, ranked and set against a reference. Made by `compare_materials`.

    Attributes
    ----------
    materials : tuple of Material
        The highest index first. Each has its `name` and its `analysis`.
    reference : str
    differences : dict of str to Difference
        For every other material, in that order:

        - `celsius`: its index less the reference's. All these intervals hold together with 95 %
          confidence. They include the oven error that does not cancel.
        - `verdict`: "equivalent" if `equivalence`, the 90 % interval, lies inside the margin; else
          "better" or "worse" if `celsius` excludes zero; else "undecided".
        - `no_worse`: whether it falls short by less than the margin; None if undecided.
        - `life_ratios`: its life over the reference's in each shared oven, assuming no law.
        - `service_ratios`: the same by the lines, at each of the settings' `service_celsius`.
    margin : float or None
    crossings : tuple of Crossing
        Where two lines cross, from somewhat below the indices up to the hottest oven.
    cautions : tuple of Check

    Examples
    --------
    >>> import addt_kit as ak
    >>> both = [ak.datasets.example(name) for name in ("control", "polyamide")]
    >>> found = ak.compare_materials(both, method="parametric")
    >>> found.reference, list(found.differences["polyamide"].life_ratios)
    ('control', [170.0, 180.0, 190.0, 200.0])
    """

    materials: tuple[Material, ...]
    reference: str
    differences: dict[str, Difference]
    margin: float | None
    separate_ovens: bool
    crossings: tuple[Crossing, ...]
    cautions: tuple[Check, ...]

    def __repr__(self) -> str:
        verdicts = (f"{name} is {each.verdict}" for name, each in self.differences.items())
        return "\n".join([f"Against {self.reference}: {listed(verdicts)}", *self._remarks()])

    @property
    def ranked(self) -> list[Material]:
        """The materials that have an index."""
        return [material for material in self.materials if material.result]

    @property
    def hours(self) -> float:
        return self.materials[0].analysis.hours

    def to_frame(self) -> "pd.DataFrame":
        """A row per material, best first: ti, difference, lower, upper, verdict and no_worse."""
        import pandas as pd

        rows = {}
        for material in self.materials:
            gap = self.differences.get(material.name, Difference("", verdict="reference"))
            figures = [gap.celsius.estimate, *gap.celsius] if gap.celsius else [math.nan] * 3
            index = material.index.celsius if material.result else math.nan
            rows[material.name] = [index, *figures, gap.verdict, gap.no_worse]
        columns = ["ti", "difference", "lower", "upper", "verdict", "no_worse"]
        frame = pd.DataFrame.from_dict(rows, "index", columns=columns).rename_axis("material")
        return frame if self.margin else frame.drop(columns="no_worse")

    def _remarks(self) -> list[str]:
        return in_python(self.cautions)


def short_names(names: Sequence[str]) -> list[str]:
    """Without what all begin with, such as the file's name before each group's label."""
    head, colon, _ = names[0].partition(": ")
    shared = colon and all(name.startswith(head + colon) for name in names)
    names = [name.removeprefix(head + colon) if shared else name for name in names]
    return [
        name if names.count(name) == 1 else f"{name} ({names[: n + 1].count(name)})"
        for n, name in enumerate(names)
    ]


def checked_reference(names: Sequence[str], reference: str | None, margin: float | None) -> int:
    """The reference's place among `names`. All that can be refused without a fit is."""
    if len(names) < 2:
        raise InputError(
            "A comparison needs two or more materials. Give several files, or one with --by COLUMN."
        )
    if margin is not None and not 0 < margin < math.inf:
        raise InputError(
            f"--margin is the difference in °C that does not matter, such as 5; got {margin:g}."
        )
    if reference is None:
        return 0
    short, stem = short_names(names), PureWindowsPath(reference).stem
    labels = [name.rpartition(": ")[2] for name in names]
    spellings = [(reference, short), (reference, names), (reference, labels), (stem, short)]
    for fold in (str, str.casefold):
        for wanted, known in spellings:
            places = [place for place, name in enumerate(known) if fold(name) == fold(wanted)]
            if len(places) == 1:
                return places[0]
    choices = listed(map(quoted, short), "or")
    raise InputError(f"--reference must be {choices}; got {quoted(reference)}.")


def require_one_question(asked: Iterable[tuple[Settings, Control | None]]) -> None:
    each = [(s.headline_hours(control), s.service_humidity) for s, control in asked]
    times, humidities = sorted({round(hours) for hours, _ in each}), {damp for _, damp in each}
    if len(times) > 1:
        raise InputError(
            f"The materials' indices are for different times ({listed(map(as_given, times))} h), "
            "so they cannot be compared. Give them one control, or none."
        )
    if len(humidities) > 1:
        raise InputError("The materials differ in service_humidity. Give one, in [settings].")


def _are_parts_of_one_file(analyses: Sequence[Analysis]) -> bool:
    """Only a file's name is known, so the same part twice is taken to be from a namesake."""
    measured = [analysis.data for analysis in analyses if analysis.data]
    if not all(data.origin.file or data.origin.group for data in measured):
        return False
    files = {data.origin.file for data in measured}
    parts = {(data.origin.sheet, data.name) for data in measured}
    return len(files) == 1 and len(parts) == len(measured)


def compare_materials(
    materials: Iterable[AgeingData | Analysis] | Mapping[str, AgeingData | Analysis],
    reference: str | None = None,
    *,
    margin: float | None = None,
    same_ovens: bool = False,
    separate_ovens: bool | None = None,
    **settings: Any,
) -> MaterialComparison:
    """Rank materials by their thermal index, and say which really differ from a reference.

    Parameters
    ----------
    materials : sequence or dict of AgeingData or Analysis
        Two or more, such as `read_groups` gives. A dictionary names them.
    reference : str, optional
        The name of the material to compare the others with. The default is the first.
    margin : float, optional
        The difference in °C that does not matter. Only with one can a material be "equivalent":
        a difference that is merely not significant proves nothing.
    same_ovens, separate_ovens : bool, optional
        Whether the materials were aged together, so that the error of each oven largely cancels.
        Unless either is given, only the groups or sheets of one file are taken as aged together.
    **settings
        Fields of `Settings`, for data that are not yet analysed.

    Returns
    -------
    MaterialComparison

    Examples
    --------
    >>> import addt_kit as ak
    >>> resins = ak.read_groups(ak.report.EXAMPLES / "resins.csv", by="Resin")
    >>> found = ak.compare_materials(resins[:3], "Current", margin=5, method="parametric")
    >>> found.to_frame()["verdict"].to_dict()
    {'Stabilised': 'better', 'Current': 'reference', 'Second source': 'equivalent'}
    """
    given = list(materials.values() if isinstance(materials, Mapping) else materials)
    names = list(map(str, materials)) if isinstance(materials, Mapping) else [m.name for m in given]
    place = checked_reference(names, reference, margin)
    if same_ovens and separate_ovens:
        raise InputError("Give --same-ovens or --separate-ovens, and not both.")
    if settings and any(isinstance(each, Analysis) for each in given):
        raise InputError("An analysis has its settings already. Give them to analyse.")
    analyses = [each if isinstance(each, Analysis) else analyse(each, **settings) for each in given]
    require_one_question((each.settings, each.control) for each in analyses)
    entries = list(map(Material.of, short_names(names), analyses))
    if (base := entries[place]).result is None:
        raise InputError(
            f"The reference, {base.name}, has no index. {base.reason} Or choose another "
            "--reference."
        )
    entries.sort(key=lambda each: -each.index.celsius if each.result else math.inf)
    ranked = [each for each in entries if each.result]
    if separate_ovens is None:
        separate_ovens = not (same_ovens or _are_parts_of_one_file(analyses))
    differences = {each.name: Difference(each.name) for each in entries if each is not base}
    for pair in (Pair(each, base, separate_ovens) for each in ranked if each is not base):
        differences[pair.own.name] = pair.with_ratios(pair.judged(len(ranked) - 1, margin))
    crossings = tuple(crossings_among(ranked, separate_ovens))
    cautions = cautions_on(entries, crossings)
    return MaterialComparison(
        tuple(entries), base.name, differences, margin, separate_ovens, crossings, cautions
    )
