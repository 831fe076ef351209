"""Which material is better, and whether a new one is as good as the old."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import combinations
from pathlib import PureWindowsPath
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from addt_kit.analysis.analysis import (
    Analysis,
    choose_path,
    doubt_about_figure,
    select_cautions,
)
from addt_kit.analysis.run import analyse
from addt_kit.analysis.settings import Settings
from addt_kit.analysis.supplied import require_line, stated_end_point
from addt_kit.checks import Check
from addt_kit.checks.check import format_cautions
from addt_kit.data.dataset import AgeingData, Floats
from addt_kit.data.failures import FailureData
from addt_kit.data.text import quoted
from addt_kit.display import Tabular
from addt_kit.errors import InputError, NoIndexError, Reason, require_type
from addt_kit.formatting import as_given, counted, degrees, listed
from addt_kit.models.arrhenius import ArrheniusLine, exp_or_infinity, power_of_ten, to_celsius
from addt_kit.models.choice import MethodResult
from addt_kit.models.difference import add_shared_oven_error, same_chamber, unshared_scatter
from addt_kit.models.endpoint import EndPoint
from addt_kit.models.fit import ThermalIndex
from addt_kit.models.intervals import Interval, OvenAllowance, narrow_interval, subtract_intervals
from addt_kit.models.life_regression import LifeFit
from addt_kit.models.oven_error import OvenError, add_oven_error
from addt_kit.models.stresses import Chamber
from addt_kit.models.superposition import Superposition
from addt_kit.models.tangent import log_scale_by_celsius
from addt_kit.options import ComparisonQuestion
from addt_kit.standards.endurance import Control, Endurance

if TYPE_CHECKING:
    import pandas as pd

Compared = AgeingData | FailureData | Endurance | Analysis

_RISK = 0.05
_BELOW_THE_INDICES = 30.0  # K; lines that cross further down do so at lives of centuries
_MOST_CROSSINGS_NAMED = 3


@dataclass(frozen=True, eq=False)
class Material:
    """One of the materials compared. Without an index it has a `reason`."""

    name: str
    analysis: Analysis
    result: MethodResult | None
    reason: Reason = field(default_factory=Reason)

    @property
    def index(self) -> ThermalIndex:
        assert self.result and self.result.index
        return self.result.index

    @property
    def exact_ovens(self) -> dict[str, Any]:
        """The keywords for an interval of the analysis's kind, without oven error."""
        assert self.result
        return {
            "method": self.result.interval_options.method,
            "rng": self.result.interval_options.rng,
            "oven_sd": 0,
        }

    @cached_property
    def superposition(self) -> Superposition | None:
        if self.analysis.data is None:
            return None
        with suppress(NoIndexError):
            return Superposition.from_fit(choose_path(self.analysis), self.analysis.end_point)
        return None

    @property
    def ovens_with_lives(self) -> list[float]:
        """Those with a life of their own, and limits for it. Supplied lives have no limits."""
        if self.analysis.failures:
            return list(self.analysis.endurance.lives)
        return self.superposition.fit.data.ovens.tolist() if self.superposition else []

    def log_life_in_oven(self, celsius: float, oven_sd: float | None) -> Interval:
        """Return the natural log of the life in one of those ovens, assuming no law."""
        if self.superposition:
            return self.superposition.log_life_in_oven(celsius, oven_sd)
        assert isinstance(self.index.fit, LifeFit)
        log_life = self.index.fit.median_interval(celsius).transform(
            lambda h: math.log(h) if h else -math.inf
        )
        by_oven = log_scale_by_celsius(np.array([celsius]), self.index.line.activation_ev)
        return add_oven_error(log_life, by_oven, OvenAllowance.from_sd(oven_sd))


@dataclass(frozen=True, eq=False)
class Difference:
    """One material against the reference. `MaterialComparison` explains the attributes."""

    name: str
    celsius: Interval | None = None
    equivalence: Interval | None = None
    verdict: str = "undecided"
    no_worse: bool | None = None
    life_ratios: dict[float, Interval] = field(default_factory=dict)
    service_ratios: dict[float, Interval] = field(default_factory=dict)

    @property
    def finding(self) -> str:
        """The verdict, with what the margin adds to it."""
        if self.verdict == "undecided" and self.no_worse:
            return "undecided, but no worse"
        if self.verdict == "worse" and self.equivalence and self.no_worse is None:
            return "worse, perhaps within the margin"
        return self.verdict


def _decide_verdict(gap: Interval, equivalence: Interval | None, margin: float | None) -> str:
    if equivalence and margin and -margin < equivalence.lower and equivalence.upper < margin:
        return "equivalent"
    return "better" if gap.lower > 0 else "worse" if gap.upper < 0 else "undecided"


@dataclass(frozen=True)
class Pair:
    """A material and the one that it is set against. Both have an index."""

    own: Material
    reference: Material
    separate_ovens: bool

    @property
    def both(self) -> tuple[Material, Material]:
        return self.own, self.reference

    @property
    def oven_sd(self) -> float | None:
        return self.own.analysis.settings.oven_sd

    @cached_property
    def _unshared_scatter(self) -> tuple[float, float]:
        if self.separate_ovens or self.oven_sd == 0:
            return 1.0, 1.0
        return unshared_scatter(self.own.index.fit, self.reference.index.fit)

    def _subtract(
        self, intervals: Iterable[Interval], by_oven: Callable[[OvenError], Floats]
    ) -> Interval:
        """Return the first less the second, with the oven error that does not cancel."""
        gap = subtract_intervals(*map(narrow_interval, intervals, self._unshared_scatter))
        own, theirs, separate = self.own.index, self.reference.index, self.separate_ovens
        return add_shared_oven_error(
            gap, own, theirs, by_oven, self.oven_sd, separate_ovens=separate
        )

    def subtract_indices(self, level: float) -> Interval:
        indices = (m.index.confidence_interval(level, **m.exact_ovens) for m in self.both)
        return self._subtract(indices, lambda error: error.index_by_oven(self.own.analysis.hours))

    def slopes_differ(self) -> bool:
        energies = (m.index.activation_energy_ev(**m.exact_ovens) for m in self.both)
        ev_per_slope = ArrheniusLine(0, 1).activation_ev
        lower, upper = self._subtract(energies, lambda error: ev_per_slope * error.line_by_oven[1])
        return lower > 0 or upper < 0

    def divide_service_lives(self, celsius: float) -> Interval:
        lives = (m.index.life_interval(celsius, **m.exact_ovens) for m in self.both)
        logs = (life.transform(lambda h: math.log10(h) if h else -math.inf) for life in lives)
        gap = self._subtract(logs, lambda error: error.log_life_by_oven(celsius))
        return gap.transform(power_of_ten)

    def divide_oven_lives(self) -> dict[float, Interval]:
        """Return the ratio of lives in each shared oven, by a free life for each."""
        ratios, oven_sd = {}, self.oven_sd if self.separate_ovens else 0
        for celsius in self.reference.ovens_with_lives:
            if twin := same_chamber(Chamber(celsius), map(Chamber, self.own.ovens_with_lives)):
                # Shift factors can be read between the ovens, but a median only in its own.
                own = self.own.log_life_in_oven(
                    celsius if self.own.superposition else twin.celsius, oven_sd
                )
                theirs = self.reference.log_life_in_oven(celsius, oven_sd)
                ratios[celsius] = subtract_intervals(own, theirs).transform(exp_or_infinity)
        return ratios

    def judge(self, comparisons: int, margin: float | None) -> Difference:
        """Return the verdict, where so many `comparisons` share the risk equally (Bonferroni)."""
        gap = self.subtract_indices(1 - _RISK / comparisons)
        equivalence = self.subtract_indices(1 - 2 * _RISK / comparisons) if margin else None
        if any(doubt_about_figure(material.analysis) for material in self.both):
            return Difference(self.own.name, gap, equivalence)
        no_worse = None
        if equivalence and margin:
            lower, upper = equivalence
            no_worse = True if lower > -margin else False if upper < -margin else None
        verdict = _decide_verdict(gap, equivalence, margin)
        return Difference(self.own.name, gap, equivalence, verdict, no_worse)


class Crossing(NamedTuple):
    celsius: float
    better_below: str
    better_above: str
    clear: bool  # the two activation energies differ beyond their 95 % limits

    def __str__(self) -> str:
        return (
            f"{self.better_below} outlasts {self.better_above} only below about "
            f"{degrees(self.celsius, 0)}"
        )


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
          "better" or "worse" if `celsius` excludes zero; else "undecided". It is that too where
          fewer than two ovens brought one of the two to the end point, or its figure hangs on a
          doubtful batch or specimen.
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
    >>> comparison = ak.compare_materials(both, method="parametric")
    >>> comparison.reference, list(comparison.differences["polyamide"].life_ratios)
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
        verdicts = (f"{name} is {gap.verdict}" for name, gap in self.differences.items())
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
        return format_cautions(self.cautions)


def _shorten_names(names: Sequence[str]) -> list[str]:
    """Drop what all begin with, such as the file's name before each group's label."""
    head, colon, _ = names[0].partition(": ")
    shared = colon and all(name.startswith(head + colon) for name in names)
    names = [name.removeprefix(head + colon) if shared else name for name in names]
    return [
        name if names.count(name) == 1 else f"{name} ({names[: n + 1].count(name)})"
        for n, name in enumerate(names)
    ]


def find_reference(names: Sequence[str], reference: str | None, margin: float | None) -> int:
    """Return the reference's place among `names`, and refuse what needs no fit to be refused."""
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
    short, stem = _shorten_names(names), PureWindowsPath(reference).stem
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
    terms = [(s.headline_hours(control), s.service_humidity) for s, control in asked]
    times, humidities = sorted({round(hours) for hours, _ in terms}), {damp for _, damp in terms}
    if len(times) > 1:
        raise InputError(
            f"The materials' indices are for different times ({listed(map(as_given, times))} h), "
            "so they cannot be compared. Give them one control, or none."
        )
    if len(humidities) > 1:
        raise InputError("The materials differ in service_humidity. Give one, in [settings].")


def _are_parts_of_one_file(analyses: Sequence[Analysis]) -> bool:
    """Only a file's name is known, so the same part twice is taken to be from a namesake."""
    measured = [data for analysis in analyses if (data := analysis.endurance.specimens)]
    if len(measured) < len(analyses):  # nothing says that supplied lives shared their ovens
        return False
    if not all(data.origin.file or data.origin.group for data in measured):
        return False
    files = {data.origin.file for data in measured}
    parts = {(data.origin.sheet, data.name) for data in measured}
    return len(files) == 1 and len(parts) == len(measured)


def compare_materials(
    materials: Iterable[Compared] | Mapping[str, Compared],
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
    materials : sequence or dict of AgeingData, FailureData, Endurance or Analysis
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
    >>> comparison = ak.compare_materials(resins[:3], "Current", margin=5, method="parametric")
    >>> comparison.to_frame()["verdict"].to_dict()
    {'Stabilised': 'better', 'Current': 'reference', 'Second source': 'equivalent'}
    """
    require_type("materials", materials, Iterable, "ak.read_groups")
    given = list(materials.values() if isinstance(materials, Mapping) else materials)
    for material in given:
        require_type("materials", material, Compared, "ak.read or ak.analyse")
    names = list(map(str, materials)) if isinstance(materials, Mapping) else [m.name for m in given]
    place = find_reference(names, reference, margin)
    question = ComparisonQuestion(
        reference=reference, margin=margin, same_ovens=same_ovens, separate_ovens=separate_ovens
    )
    reference, margin = question.reference, question.margin
    same_ovens, separate_ovens = question.same_ovens, question.separate_ovens
    if settings and any(isinstance(material, Analysis) for material in given):
        raise InputError("An analysis has its settings already. Give them to analyse.")
    analyses = [m if isinstance(m, Analysis) else analyse(m, **settings) for m in given]
    require_one_question((analysis.settings, analysis.control) for analysis in analyses)
    entries = list(map(enter_material, _shorten_names(names), analyses))
    if (base := entries[place]).result is None:
        raise InputError(
            f"The reference, {base.name}, has no index. {base.reason} Or choose another "
            "--reference."
        )
    entries.sort(key=lambda material: -material.index.celsius if material.result else math.inf)
    ranked = [material for material in entries if material.result]
    if separate_ovens is None:
        separate_ovens = not (same_ovens or _are_parts_of_one_file(analyses))
    differences = {
        material.name: _set_against(Pair(material, base, separate_ovens), len(ranked) - 1, margin)
        for material in entries
        if material is not base
    }
    crossings = tuple(_find_crossings(ranked, separate_ovens))
    cautions = (
        *_check_crossings(entries[0], crossings),
        *_check_like_with_like(entries),
        *_check_same_data(entries),
        *_gather_cautions(entries),
    )
    return MaterialComparison(
        tuple(entries), base.name, differences, margin, separate_ovens, crossings, cautions
    )


def enter_material(name: str, analysis: Analysis) -> Material:
    """Return the material with the index behind its headline, or with the reason for none."""
    try:
        return Material(name, analysis, require_line(analysis))
    except NoIndexError as error:
        return Material(name, analysis, None, Reason.of(error))


def _set_against(pair: Pair, comparisons: int, margin: float | None) -> Difference:
    """Return the verdict with the ratios of lives. A material without an index is undecided."""
    if not pair.own.result:
        return Difference(pair.own.name)
    service = pair.own.analysis.settings.service_celsius
    return replace(
        pair.judge(comparisons, margin),
        service_ratios={celsius: pair.divide_service_lives(celsius) for celsius in service},
        life_ratios=pair.divide_oven_lives(),
    )


def _find_crossings(ranked: Sequence[Material], separate_ovens: bool) -> Iterator[Crossing]:
    for pair in combinations(ranked, 2):
        flatter, steeper = sorted(pair, key=lambda material: material.index.line.beta1)
        low, high = flatter.index.line, steeper.index.line
        if math.isclose(low.beta1, high.beta1):
            continue
        celsius = to_celsius((low.beta0 - high.beta0) / (high.beta1 - low.beta1))
        coolest = min(material.index.celsius for material in pair) - _BELOW_THE_INDICES
        coolest = min([coolest, *flatter.analysis.settings.service_celsius])
        if coolest <= celsius <= max(material.index.fit.data.ovens[-1] for material in pair):
            clear = Pair(steeper, flatter, separate_ovens).slopes_differ()
            yield Crossing(celsius, steeper.name, flatter.name, clear)


def _check_crossings(best: Material, crossings: Sequence[Crossing]) -> Iterator[Check]:
    """Those nearest to the service, or else to the indices, are named first."""
    service = best.analysis.settings.service_celsius
    near = service or [best.index.celsius]
    ordered = sorted(crossings, key=lambda crossing: min(abs(crossing.celsius - c) for c in near))
    if not (clear := [str(crossing) for crossing in ordered if crossing.clear]):
        return
    if (more := len(clear) - _MOST_CROSSINGS_NAMED) > 0:
        rest = counted(more, "more pair crosses", "more pairs cross")
        clear = [*clear[:_MOST_CROSSINGS_NAMED], f"and {rest}"]
    fact = (
        f"The lines cross, so the ranking depends on the service temperature: {'; '.join(clear)}."
    )
    remedy = "" if service else "Compare the lives at your own temperature, with --service-celsius."
    yield Check("lines_cross", "Crossing", "caution", fact, remedy, statistical=True)


def _check_like_with_like(materials: Sequence[Material]) -> Iterator[Check]:
    analyses = [material.analysis for material in materials]
    measured = [data for analysis in analyses if (data := analysis.endurance.specimens)]
    labels = {data.response_name.casefold(): data.response_name for data in measured}
    ends = (EndPoint(*end.as_asked) for end in map(stated_end_point, analyses) if end)
    kinds = {
        "properties": list(labels.values()),
        "end points": [*dict.fromkeys(e.describe() for e in ends)],
    }
    if any(a.settings.limit is not None for a in analyses):
        kinds["units"] = [
            *dict.fromkeys(a.data.response_unit or "none" for a in analyses if a.data)
        ]
    for kind, values in kinds.items():
        if len(values) > 1:
            fact = (
                f"The materials are judged in different {kind} ({listed(values, most=4)}), so the "
                "ranking may not be fair."
            )
            yield Check("unlike", "Like with like", "caution", fact)


def _check_same_data(materials: Sequence[Material]) -> Iterator[Check]:
    results = {m.name: data.response for m in materials if (data := m.analysis.data)}
    results |= {m.name: times.hours for m in materials if (times := m.analysis.failures)}
    for first, second in combinations(results, 2):
        if np.array_equal(results[first], results[second]):
            fact = (
                f"{first} and {second} hold the same results, though the limits take them as "
                "separate tests."
            )
            yield Check("same_data", "Same data", "caution", fact)


def _gather_cautions(materials: Sequence[Material]) -> Iterator[Check]:
    """Yield the materials' own cautions, each once, after the names of those that it concerns."""
    concerned: dict[tuple[str, str], list[tuple[str, Check]]] = {}
    for material in materials:
        checks = select_cautions(material.analysis, index=True)
        if material.reason:
            fact = f"There is no index. {material.reason.fact}"
            checks.insert(0, Check("no_index", "Index", "caution", fact, material.reason.remedy))
        for check in checks:
            concerned.setdefault((check.code, check.fact), []).append((material.name, check))
    for (_, fact), those in concerned.items():
        whose = "Every material" if len(those) == len(materials) else listed(n for n, _ in those)
        yield replace(those[0][1], fact=f"{whose}: {fact}")
