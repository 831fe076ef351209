"""What is asked about a material's service: its conditions, a required life, and oven tests."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from addt_kit.analysis.settings import Settings
from addt_kit.data.mission import Condition, MissionProfile
from addt_kit.errors import InputError
from addt_kit.models.humidity import Chamber
from addt_kit.number_lists import doubt_about_commas
from addt_kit.reading.mission import (
    ProfileSource,
    read_condition,
    read_hours,
    read_profile,
    typed_steps,
)

_BETWEEN_TESTS = re.compile(r"[,;]\s*|(?<=[0-9])\s+(?=[0-9])")


@dataclass(frozen=True, eq=False)
class Service:
    profile: MissionProfile
    required_hours: float | None
    tests: tuple[Chamber, ...]

    @classmethod
    def of(
        cls,
        settings: Settings,
        at: Condition | str | None = None,
        profile: "ProfileSource | None" = None,
        required: float | str | None = None,
        test: Sequence[Condition | str] | float = (),
    ) -> Self:
        """From the arguments of `service_life`. All that can be refused without a fit is."""
        if (at is None) == (profile is None):
            raise InputError(
                "Give the service either as one temperature, --at 70, or as a profile, "
                "--profile 120:10% 90:90% or --profile FILE."
            )
        mission = read_profile({at: 1} if profile is None else profile)  # type: ignore[dict-item]
        each = [test] if isinstance(test, str | int | float) else test
        for one in each:
            if isinstance(one, str) and (doubt := doubt_about_commas(one)):
                raise InputError(f"--test: {doubt}, and part tests with spaces.")
        split = (_BETWEEN_TESTS.split(one) if isinstance(one, str) else [one] for one in each)
        tests = tuple(Chamber(*read_condition(one, "--test")) for part in split for one in part)
        if settings.service_humidity is None and any(t.humidity is not None for t in tests):
            raise InputError(
                "--test has a humidity, which needs data aged at several humidities, and "
                "--service-humidity."
            )
        damp = settings.service_humidity  # a test that names no humidity is not a dry one
        tests = tuple(Chamber(heat, damp if own is None else own) for heat, own in tests)
        hours = settings.target_hours if required is None else read_hours(required, "--required")
        return cls(mission, hours, tests)


def profile_file(profile: object) -> dict[str, Path]:
    """The profile's file, if it is one, by the name under which a report stores it.

    It gets a folder of its own, since it may be a namesake of the data.

    Parameters
    ----------
    profile : object
        As given to `service_life`.

    Examples
    --------
    >>> import addt_kit as ak
    >>> list(ak.report.profile_file("logs/week.csv")), ak.report.profile_file("120:10% 90:90%")
    (['profile/week.csv'], {})
    """
    given = profile[0] if isinstance(profile, list | tuple) and profile else profile
    if not isinstance(given, str | Path) or typed_steps(profile):
        return {}
    return {f"profile/{Path(given).name}": Path(given)}
