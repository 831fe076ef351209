"""A programme's status as JSON. Keys may be added, but never renamed or removed."""

from dataclasses import asdict

from addt_kit.analysis.results_json import by_number, subject_record, warning_record
from addt_kit.programme.advice import Schedule
from addt_kit.programme.extra_oven import ExtraOven
from addt_kit.programme.log import Calendar
from addt_kit.programme.material import MaterialStatus, OvenStatus
from addt_kit.programme.outlook import Outlook
from addt_kit.programme.posterior import LEVEL
from addt_kit.programme.status import AnalysisStatus, ClassStatus, Status
from addt_kit.strict_json import SCHEMA, Json, plain


def status_results(status: Status) -> Json:
    """What `addt status --json` prints, and its results.json holds.

    Parameters
    ----------
    status : Status
        What `status` returned. Every part of it is worked out, the replay included.

    Examples
    --------
    >>> import addt_kit as ak
    >>> results = ak.report.status_results(ak.status(ak.datasets.example("polyester")))
    >>> results["analyses"][0]["forecast"]["level"]
    0.9
    """
    calendar = status.calendar
    return plain(
        {
            "schema": SCHEMA,
            "goal": status.goal,
            **_moment("now", calendar.now, calendar),
            **_moment("until", calendar.until, calendar),
            "analyses": list(map(_analysis, status.analyses)),
            "classes": list(map(_class, status.classes)),
        }
    )


def _date(time: float | None, calendar: Calendar) -> str | None:
    return day.isoformat() if (day := calendar.date(time)) else None


def _moment(name: str, time: float | None, calendar: Calendar) -> Json:
    return {f"{name}_hours": time, f"{name}_date": _date(time, calendar)}


def _forecast(outlook: Outlook | None) -> Json:
    names = ("median", "lower", "upper", "chance_of_goal", "verdict", "called", "chance_of_none")
    found = {name: getattr(outlook, name) if outlook else None for name in names}
    return found | {"level": LEVEL, "chances": outlook.chances if outlook else {}}


def _oven(oven: OvenStatus, material: MaterialStatus) -> Json:
    calendar = material.calendar

    def date(hours: float | None) -> str | None:
        return None if hours is None else _date(hours + oven.offset, calendar)

    def pulls(schedule: Schedule) -> list[Json]:
        return [p._asdict() | {"date": _date(material.time_of(p), calendar)} for p in schedule]

    life, lower, upper = (oven.life.estimate, *oven.life) if oven.life else (None, None, None)
    return {
        "life_hours": life,
        "lower": lower,
        "upper": upper,
        "end_point_date": date(life),
        "end_point_earliest": date(lower),
        "end_point_latest": date(upper),
        "measured_life_hours": oven.measured_life,
        "next_pull_hours": oven.next_pull_hours,
        "next_pull_date": date(oven.next_pull_hours),
        "chance_of_life": oven.chance_of_life,
        "chance_as_advised": oven.chance_as_advised,
        "spare_specimens": oven.spare,
        **{name: pulls(getattr(oven, name)) for name in ("made", "planned", "advised")},
    }


def _extra_oven(extra: ExtraOven, calendar: Calendar) -> Json:
    pulls = [pull._asdict() for pull in extra.pulls]
    return asdict(extra) | {"pulls": pulls, "sentence": extra.sentence(calendar)}


def _analysis(analysis: AnalysisStatus) -> Json:
    calendar, extra = analysis.calendar, analysis.extra_oven
    rules = analysis.as_planned.rules if analysis.as_planned else {}
    ovens: Json = {"ovens": {}, "control_ovens": {}}
    for material in analysis.materials.logged:
        found = by_number({oven.celsius: _oven(oven, material) for oven in material.ovens})
        ovens["control_ovens" if material.is_control else "ovens"] = found
    logs = [material.log for material in analysis.materials.logged]
    return {
        "name": analysis.name,
        **subject_record(analysis.subject),
        "simulated": any(log.origin.simulated for log in logs),
        "stage": analysis.stage,
        "sentence": analysis.sentence,
        "target_hours": analysis.hours,
        "forecast": _forecast(analysis.forecast),
        "forecast_as_advised": _forecast(analysis.forecast_as_advised),
        **_moment("look_again", analysis.look_again, calendar),
        **_moment("ends", analysis.ends, calendar),
        **_moment("ends_as_advised", analysis.ends_as_advised, calendar),
        "pulls_assumed": any(material.assumed for material in analysis.materials.logged),
        **ovens,
        "rules_at_risk": {key: rule.chance_missed for key, rule in rules.items()},
        "extra_oven": extra and _extra_oven(extra, calendar),
        "replay": [
            {"hours": time, "date": _date(time, calendar)}
            | {name: getattr(outlook, name) for name in ("median", "lower", "upper")}
            for time, outlook in analysis.replay.forecasts.items()
        ],
        "warnings": list(map(warning_record, analysis.cautions)),
    }


def _class(group: ClassStatus) -> Json:
    subject = group.analyses[0].subject
    return {
        "material": subject.material or None,
        "thickness": subject.thickness or None,
        "class": subject.property_class,
        "forecast": _forecast(group.forecast),
        "governing": next((each.name for each in group.governs), None),
        "chances_of_governing": {each.name: share for each, share in group.governs.items()},
    }
