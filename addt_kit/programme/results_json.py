"""A programme's status as JSON. Keys may be added, but never renamed or removed."""

from addt_kit.analysis.records import allowance_record, by_number, subject_record, warning_record
from addt_kit.models.intervals import OvenAllowance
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
    """
    calendar = status.calendar
    return plain(
        {
            "schema": SCHEMA,
            "goal": status.goal,
            **_moment("now", calendar.now, calendar),
            **_moment("until", calendar.until, calendar),
            **_moment("latest_pull", calendar.latest_pull, calendar),
            "pull_every": float(status.limits.pull_every),
            "analyses": list(map(_analysis, status.analyses)),
            "classes": list(map(_class, status.classes)),
            "extra_oven": status.extra_oven and _extra_oven(status.extra_oven, calendar),
        }
    )


def _date(time: float | None, calendar: Calendar) -> str | None:
    return day.isoformat() if (day := calendar.date(time)) else None


def _moment(name: str, time: float | None, calendar: Calendar) -> Json:
    return {f"{name}_hours": time, f"{name}_date": _date(time, calendar)}


def _forecast(outlook: Outlook | None) -> Json:
    names = ("median", "lower", "upper", "chance_of_goal", "verdict", "called", "chance_of_none")
    figures = {name: getattr(outlook, name) if outlook else None for name in names}
    return figures | {"level": LEVEL, "chances": outlook.chances if outlook else {}}


def _end_point_state(oven: OvenStatus, calendar: Calendar) -> str:
    if oven.measured_life:
        return "passed"
    if not oven.life:
        return "unknown"
    if not (oven.planned or oven.spare):
        return "emptied"
    return "probably passed" if oven.life.estimate + oven.offset < calendar.now else "ahead"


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
        "end_point_state": _end_point_state(oven, calendar),
        "offset_hours": oven.offset,
        "batch_size": material.log.batch_size,
        "planned_in_log": any(pull in material.log.timed for pull in oven.planned),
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
    words = {"sentence": extra.sentence(calendar), "gains": extra.gains}
    facts = {name: value for name, value in vars(extra).items() if name != "added"}
    return facts | {"pulls": pulls, **_moment("ends", extra.ends, calendar)} | words


def _analysis(analysis: AnalysisStatus) -> Json:
    calendar, extra = analysis.calendar, analysis.extra_oven
    rules = analysis.as_planned.rules if analysis.as_planned else {}
    ovens: Json = {"ovens": {}, "control_ovens": {}}
    for material in analysis.materials.logged:
        by_celsius = by_number({oven.celsius: _oven(oven, material) for oven in material.ovens})
        ovens["control_ovens" if material.is_control else "ovens"] = by_celsius
    logs = [material.log for material in analysis.materials.logged]
    return {
        "name": analysis.name,
        **subject_record(analysis.subject),
        "simulated": any(log.origin.simulated for log in logs),
        "response": next((log.data.response_name for log in logs if log.data), None),
        "standard": analysis.settings.standard,
        "has_control": analysis.materials.control is not None,
        "with_ovens": allowance_record(OvenAllowance.from_sd(analysis.settings.oven_sd)),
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
        "excluded": [
            {name: getattr(specimen, name) for name in ("row", "celsius", "hours", "reason")}
            | {"control": material.is_control, "name": specimen.name}
            for material in analysis.materials.logged
            for specimen in material.log.origin.excluded
        ],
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
        "forecast_as_advised": _forecast(group.forecast_as_advised),
        "analyses": [analysis.name for analysis in group.analyses],
        "governing": next((analysis.name for analysis in group.governs), None),
        "chances_of_governing": {analysis.name: share for analysis, share in group.governs.items()},
    }
