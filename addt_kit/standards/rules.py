"""The standards' names, times and limits. A laboratory may override each limit."""

from collections.abc import Mapping
from dataclasses import dataclass, fields

from addt_kit.errors import InputError
from addt_kit.formatting import listed

STANDARDS = {"ul746b": "UL 746B-style", "iec60216": "IEC 60216-style"}

# The rules that a laboratory may accept as missed. A control's are these with "control_" in front.
RULE_KEYS = (
    "end_point",
    "min_ovens",
    "min_batch_specimens",
    "min_unaged_specimens",
    "min_oven_spacing_celsius",
    "min_hottest_life_hours",
    "min_coolest_life_hours",
    "max_extrapolation_kelvin",
)
CONTROL_PREFIX = "control_"


def check_standard(standard: str | None) -> None:
    if standard not in (None, *STANDARDS):
        raise InputError(f"--standard must be {listed(STANDARDS, 'or')}; got {standard!r}.")


def check_deviations(deviations: Mapping[str, str]) -> None:
    for key, reason in deviations.items():
        if key.removeprefix(CONTROL_PREFIX) not in RULE_KEYS:
            raise InputError(
                f"deviations names the rule {key!r}. The rules are {listed(RULE_KEYS)}; for the "
                f"control's, put {CONTROL_PREFIX} in front."
            )
        if not reason.strip():
            raise InputError(f"The deviation from {key} needs its reason, which the report prints.")


@dataclass(frozen=True)
class Rules:
    """The checklist's limits. Each field is the key of a study file's `[rules]` table.

    Parameters
    ----------
    min_ovens : int
        Ovens that must give a life.
    min_batch_specimens, min_unaged_specimens : int
        Measured specimens in each aged batch, and unaged.
    min_oven_spacing_celsius : float
        Between neighbouring ovens.
    min_coolest_life_hours, min_hottest_life_hours : float
        The least life in those ovens. The second is 500 h for UL 746B and 100 h for IEC 60216
        unless given.
    max_extrapolation_kelvin : float
        For IEC 60216: how far the index may lie below the coolest oven.
    min_correlation_hours, max_correlation_hours : float
        For UL 746B: a shorter correlation time gives no rating, and a longer one is capped.
    iec_hours : float
        The time of the IEC 60216 index.
    allow_190_and_210 : bool
        Also offer these two ratings, which need closely held ovens.

    Examples
    --------
    >>> import addt_kit as ak
    >>> old = ak.Endurance.supplied("PA 66", {190: 1824, 180: 3288, 170: 5232})
    >>> ak.analyse(old, standard="ul746b", rules=ak.Rules(min_ovens=3)).checklist[1].met
    True
    """

    min_ovens: int = 4
    min_batch_specimens: int = 5
    min_unaged_specimens: int = 10
    min_oven_spacing_celsius: float = 10
    min_coolest_life_hours: float = 5000
    min_hottest_life_hours: float | None = None  # 500 h for UL 746B, 100 h for IEC 60216
    max_extrapolation_kelvin: float = 25
    min_correlation_hours: float = 5000
    max_correlation_hours: float = 60_000
    iec_hours: float = 20_000
    allow_190_and_210: bool = False

    def __post_init__(self) -> None:
        for field in fields(self):
            if not 0 <= (getattr(self, field.name) or 0) < 1e9:
                raise InputError(f"The rule {field.name} must be a number, zero or more.")
        if not self.iec_hours or not self.min_correlation_hours < self.max_correlation_hours:
            raise InputError("The rules' times must be above zero, and the least below the most.")

    def overrides(self, name: str) -> bool:
        return bool(getattr(self, name) != getattr(Rules(), name))
