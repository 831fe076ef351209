"""The standards' names, and the rules that a laboratory may accept as missed."""

from collections.abc import Mapping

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
