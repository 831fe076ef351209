"""The pull schedules of a status and of a plan."""

from addt_kit.planning.plan import AgeingPlan
from addt_kit.programme.status import Status
from addt_kit.report.report import Report
from addt_kit.report.safe_csv import csv_bytes

_SCHEDULE = "pull_schedule.csv"
_SIMULATED = "Simulated data: no real material was tested."


def add_schedules(report: Report, source: Status | AgeingPlan) -> list[str]:
    """Add the pulls to come to a report, as CSV files to fill in, and return their names.

    They are saved when the report is built into a folder, and not when its notebook is run by hand.

    Parameters
    ----------
    report : Report
        The report of that status or plan.
    source : Status or AgeingPlan
        A status has a schedule for its candidate and one for its control, where pulls are advised.

    Examples
    --------
    >>> import addt_kit as ak
    >>> plan = ak.AgeingPlan.grid([170, 190], [1000, 3000])
    >>> ak.report.add_schedules(ak.report.Report({}, {}, {}), plan)  # doctest: +ELLIPSIS
    {...}
    ['pull_schedule.csv']
    """
    if isinstance(source, Status):
        files = _status_schedules(source)
    else:
        labels = (case.data.response_label for case in report.cases)  # type: ignore[union-attr]
        files = {_SCHEDULE: _plan_schedule(source, next(labels, "Result"))}
    for name, content in files.items():
        report.add_file(name, "Pull schedule", content, saved=True)
    return list(files)


def _status_schedules(status: Status) -> dict[str, bytes]:
    files = {}
    for name, control in ((_SCHEDULE, False), (f"control_{_SCHEDULE}", True)):
        own = [material for _, material in status.materials if material.is_control == control]
        if any(material.advised and material.log.data for material in own):
            table = status.schedule(control=control)
            title = [[_SIMULATED]] if any(material.log.origin.simulated for material in own) else []
            rows: list[list[str]] = [*title, [*table.columns], *table.to_numpy(object).tolist()]
            files[name] = csv_bytes(rows)
    return files


def _plan_schedule(plan: AgeingPlan, response: str) -> bytes:
    """Write a row per specimen, in the order of pulling, with the result left blank."""
    batches = [("", 0.0, plan.unaged), *sorted(plan.pulls, key=lambda pull: pull.hours)]
    specimens = [(celsius, hours) for celsius, hours, size in batches for _ in range(size)]
    rows = (
        [number, celsius, hours, "", f"Pull on day {hours / 24:.4g}" if hours else "Test unaged"]
        for number, (celsius, hours) in enumerate(specimens, 1)
    )
    return csv_bytes([["Specimen", "Temperature (°C)", "Time (h)", response, "Notes"], *rows])
