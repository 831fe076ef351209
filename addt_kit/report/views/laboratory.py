"""What the laboratory states, set against the data: its ovens and its controls."""

import re
from collections.abc import Iterable, Sequence
from itertools import zip_longest
from pathlib import PurePath

from addt_kit.analysis.study import Case, Waiting
from addt_kit.data.dataset import AgeingData
from addt_kit.errors import InputError
from addt_kit.formatting import listed, oven
from addt_kit.models.stresses import chambers
from addt_kit.options import Identification, OvenKeys
from addt_kit.report.attachments import data_sets
from addt_kit.report.views.names import grouped

Cases = Sequence[Case | Waiting]
Pair = tuple[str, object]

_SAME_OVEN_CELSIUS = 2.0  # an actual temperature lies this near its set point


def _measured(cases: Cases) -> list[AgeingData]:
    return [data for case in cases for _, data in data_sets(case)]


def is_simulated(cases: Cases) -> bool:
    waiting = [case.refusal.origin for case in cases if isinstance(case, Waiting)]
    return any(origin.simulated for origin in [*waiting, *(d.origin for d in _measured(cases))])


def ovens_by_humidity(cases: Cases) -> dict[float | None, list[float]]:
    """Return the temperatures tested at each humidity, which is None unless it was recorded."""
    tested = {chamber for data in _measured(cases) for chamber in chambers(data.batches)}
    in_order = sorted(tested, key=lambda chamber: (chamber.humidity or 0, chamber.celsius))
    return grouped((chamber.humidity, chamber.celsius) for chamber in in_order)


def _is_near(celsius: float, others: Iterable[float]) -> bool:
    return any(abs(celsius - other) <= _SAME_OVEN_CELSIUS for other in others)


def _set_points(cases: Cases) -> list[float]:
    return sorted({celsius for data in _measured(cases) for celsius in data.set_points.tolist()})


def described_ovens(about: Identification, cases: Cases) -> list[OvenKeys]:
    """Return those ovens of the study file that were used."""
    used = _set_points(cases)
    ovens = [keys for keys in about.ovens if _is_near(keys.celsius, used) or not used]
    return sorted(ovens, key=lambda keys: keys.celsius)


def undescribed_ovens(about: Identification, cases: Cases) -> list[float]:
    """Return the ovens of the data that the study file's list lacks, and refuse a likely slip."""
    used, described = _set_points(cases), [keys.celsius for keys in about.ovens]
    lacking = [celsius for celsius in used if not _is_near(celsius, described)]
    if lacking and (stray := [celsius for celsius in described if not _is_near(celsius, used)]):
        raise InputError(
            f"[report] ovens describes {listed(map(oven, stray))}, where no specimen was aged, and "
            f"not {listed(map(oven, lacking))}. Correct or remove that entry."
        )
    return lacking if about.ovens else []


def material_name(name: str, file: str) -> str:
    """One that is named after its file is called by that file, as "control" alone would puzzle."""
    return file if PurePath(file).stem == name else name


def paragraphs(text: str) -> list[str]:
    """Split the laboratory's text at its blank lines."""
    return [" ".join(part.split()) for part in re.split(r"\n\s*\n", text) if part.strip()]


def side_by_side(left: Iterable[Pair], right: Iterable[Pair]) -> tuple[list[Pair], int]:
    """Return the facts that have a value, row by row, and the number of columns for them."""
    left, right = ([pair for pair in side if pair[1]] for side in (left, right))
    if len(left) < 2 or len(right) < 2:
        return [*right, *left], 1
    rows = zip_longest(left, right, fillvalue=("", ""))
    return [pair for row in rows for pair in row], 2
