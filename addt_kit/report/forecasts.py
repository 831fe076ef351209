"""What the reports of a status, a plan and a simulation record, and their pull schedules."""

from dataclasses import asdict
from pathlib import Path

from addt_kit.analysis.analysis import Subject
from addt_kit.analysis.cases import Case
from addt_kit.analysis.settings import Settings
from addt_kit.analysis.study import Study
from addt_kit.planning.optimiser import Limits
from addt_kit.planning.plan import AgeingPlan
from addt_kit.planning.request import Request
from addt_kit.programme.results_json import status_results
from addt_kit.programme.status import Status, case_as_it_stood
from addt_kit.report.manifest import INPUTS
from addt_kit.report.report import Report
from addt_kit.report.safe_csv import csv_bytes
from addt_kit.strict_json import Json

_SCHEDULE = "pull_schedule.csv"
_SIMULATED = "Simulated data: no real material was tested."
_UNUSED_BY_STATUS = ("method", "path", "interval")


def start_status_report(
    study: Study, status: Status, *, attach: str | None = None, template: str | Path | None = None
) -> Report:
    """Return the report of a status, whose sections are in ``sections/status.html.j2``.

    Parameters
    ----------
    study : Study
        The logs and their settings.
    status : Status
        What `status` made of them.
    attach, template
        As in `Report.of`.

    Examples
    --------
    >>> import addt_kit as ak
    >>> study = ak.Study.load({"analysis": [{"data": str(ak.report.EXAMPLES / "polyester.csv")}]})
    >>> ak.report.start_status_report(study, ak.status(study)).kind
    'status'
    """
    calendar = status.calendar
    stated = {key: value for key, value in study.stated().items() if key not in _UNUSED_BY_STATUS}
    stated |= {"goal": status.goal, "now": calendar.now, "until": calendar.until}
    if today := calendar.date(calendar.today):
        stated |= {"now": None, "today": today.isoformat()}
    stated |= {name: value for name, value in vars(status.limits).items() if value}
    cases = study.cases_so_far
    if calendar.now < calendar.latest_pull:  # later results were not analysed, so must not travel
        stated["latest_pull"] = calendar.latest_pull
        earlier = list(map(case_as_it_stood, cases, status.analyses))
        cases = list(filter(None, earlier)) if all(earlier) else []
    return Report.of(
        study.files,
        stated,
        status_results(status),
        attach=attach,
        analyses=cases,
        study=study,
        template=template,
    )


def start_planning_report(
    request: Request,
    results: Json,
    *,
    limits: Limits | None = None,
    checkpoint: str | None = None,
    attach: str | None = None,
    template: str | Path | None = None,
    **settings: object,
) -> Report:
    """Return the report of a plan or a simulation. It never records where a file lay.

    Parameters
    ----------
    request : Request
        The plan and the planning values.
    results : dict
        From `plan_results` or `simulation_results`.
    limits : Limits, optional
        Those of a proposed plan.
    checkpoint : str, optional
        The file of a simulation's runs.
    attach, template
        As in `Report.of`.
    **settings
        The others that the results follow from, such as `runs` and `seed`.

    Examples
    --------
    >>> import addt_kit as ak
    >>> request = ak.report.Request(setting="I", scenario=6)
    >>> cells = ak.simulate(request.experiments(2, "traditional"), jobs=1)
    >>> ak.report.start_planning_report(request, ak.report.simulation_results(cells, 0)).kind
    'simulation'
    """
    files = {Path(name).name: name for name in (request.pilot, checkpoint) if name}
    own = asdict(limits) | {"paper": None} if limits else {}
    stated = asdict(request) | own | {"pilot": None} | settings
    if checkpoint:
        stated["checkpoint"] = f"{INPUTS}/{Path(checkpoint).name}"
    pilot = request.pilot_data
    cases = [Case(pilot.name, Subject(), pilot, Settings(), None)] if pilot else []
    return Report.of(files, stated, results, attach=attach, analyses=cases, template=template)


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
