"""A status's schedules: each of the laboratory's logs again, with the advised times.

A log is changed in place if the study then reads the same results and the advised pulls from it.
Otherwise its specimens are listed plainly.
"""

import itertools
import re
import tempfile
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from addt_kit.analysis.study import Study
from addt_kit.data.dataset import LoggedPull
from addt_kit.errors import InputError
from addt_kit.programme.extra_oven import WITH_NEW_OVEN, ExtraOven
from addt_kit.programme.log import Log
from addt_kit.programme.material import MaterialStatus
from addt_kit.programme.schedule import schedule_rows
from addt_kit.programme.status import AnalysisStatus, Status, status
from addt_kit.reading.drawing import Drawn
from addt_kit.reading.files import read_bytes
from addt_kit.reading.grid import Sheet
from addt_kit.reading.retiming import Change, Entry, Layout, NotInPlaceError
from addt_kit.reading.summaries import grouped
from addt_kit.report.edited_log import edit_text, edit_xlsx
from addt_kit.report.safe_csv import csv_bytes

_SIMULATED = "Simulated data: no real material was tested."


def write_schedules(outcome: Status, study: Study | None) -> dict[str, bytes]:
    """Return one file for each log that has pulls to come, by its name; and a second with the
    rows of one more oven, if that is worth it."""
    if outcome.calendar.now < outcome.calendar.latest_pull:
        return {}  # the specimens that were set aside are out of their ovens
    files = _write_logs(outcome, study, "")
    if (extra := outcome.extra_oven) and extra.worthwhile:
        files |= _write_logs(_add_oven(outcome, extra), study, WITH_NEW_OVEN)
    return files


def _add_oven(outcome: Status, extra: ExtraOven) -> Status:
    """Its specimens are named as in A200-01. A control that analyses share is named once."""
    numbers, names = itertools.count(1), dict[str, list[str]]()

    def add(material: MaterialStatus) -> MaterialStatus:
        if not (pulls := extra.added.get(material)):
            return material
        log = material.log
        last = "".join(next((pull.names[-1:] for pull in log.origin.pending), ()))
        stem = f"{re.sub(r'[-0-9]+$', '', last) or 'N'}{extra.celsius:g}"
        new = [f"{stem}-{next(numbers):02}" for pull in pulls for _ in range(pull.specimens)]
        key = f"{_path_of(log)} {log.origin.group} {_list_results(log)}"
        return material.with_oven(pulls, extra.starts, names.setdefault(key, new))

    analyses = (replace(a, materials=a.materials.map_logged(add)) for a in outcome.analyses)
    return replace(outcome, analyses=tuple(analyses))


def _write_logs(outcome: Status, study: Study | None, ending: str) -> dict[str, bytes]:
    logs = grouped(outcome.materials, lambda pair: _path_of(pair[1].log))
    logs = {path: own for path, own in logs.items() if any(m.advised for _, m in own)}
    roles = {path: all(m.is_control for _, m in own) for path, own in logs.items()}
    stored = {path: name for name, path in study.files.items()} if study else {}
    files: dict[str, bytes] = {}
    for path, own in logs.items():
        name = ("control_pull_schedule" if roles[path] else "pull_schedule") + ending
        if path and Counter(roles.values())[roles[path]] > 1:
            stem = Path(stored.get(path, path.name).replace("/", "_")).stem
            name = f"{stem}_{name}"
            if any(other.startswith(name) for other in files):  # as log.csv and log.xlsx would be
                name += f"_{len(files) + 1}"
        materials = [material for _, material in own]
        with suppress(NotInPlaceError):
            if study and path in stored:
                suffix, content = _retime(path, materials)
                _check_reading(outcome, study, path, content)
                files[name + suffix] = content
                continue
        if all(material.log.data for material in materials):
            files[f"{name}_plain.csv"] = _list_plainly(own)
    return files


def _list_plainly(materials: Sequence[tuple[AnalysisStatus, MaterialStatus]]) -> bytes:
    """With the log's own labels where they tell its data sets apart. A shared control is one."""
    named, seen = {}, set()
    for analysis, material in materials:
        log = material.log
        if (key := (log.origin.group, _list_results(log))) not in seen:
            seen.add(key)
            named[analysis.name + ", control" * material.is_control] = material
    rows = schedule_rows(named, as_labelled=len({group for group, _ in seen}) == len(seen))
    title = [[_SIMULATED]] if any(m.log.origin.simulated for m in named.values()) else []
    return csv_bytes([*title, rows[0], *(row.values() for row in rows)])


def save_schedule(folder: Path, name: str, content: bytes) -> str:
    """Write it under the first name that no other file has, and return that name."""
    first = folder / name
    numbered = (first.with_stem(f"{first.stem}-{number}") for number in itertools.count(2))
    for path in itertools.chain([first], numbered):
        with suppress(FileExistsError), path.open("xb") as file:
            file.write(content)
        if path.is_file() and path.read_bytes() == content:
            break
    return path.name


def _layout_of(log: Log) -> Layout | None:
    drawn = log.origin.interpretation
    return drawn.layout if isinstance(drawn, Drawn) else None


def _path_of(log: Log) -> Path | None:
    return layout.path if (layout := _layout_of(log)) else None


def _list_pulls(material: MaterialStatus) -> Iterator[LoggedPull]:
    """Each oven's advised pulls, and then its spares."""
    for oven in material.ovens:
        for pull in oven.advised:
            yield LoggedPull(*pull, (), material.calendar.date(material.time_of(pull)))
        if oven.spare:
            yield LoggedPull(oven.celsius, None, oven.spare, ())


def _retime(path: Path, materials: Sequence[MaterialStatus]) -> tuple[str, bytes]:
    """Return the edited file's suffix and content."""
    layouts = {material: layout for material in materials if (layout := _layout_of(material.log))}
    changes = (own.retime(list(_list_pulls(m)), m.log.origin) for m, own in layouts.items())
    edits = _gather(list(map(list, changes)))
    sheet, own = next(iter(edits.items()))
    if sheet.delimiter:
        suffix = ".txt" if sheet.delimiter == "\t" else ".csv"  # or Excel shows one column
        return suffix, edit_text(sheet, own, layouts[materials[0]].encoding)
    content = edit_xlsx(read_bytes(path), {sheet.name: own for sheet, own in edits.items()})
    return ".xlsm" if path.suffix.lower() == ".xlsm" else ".xlsx", content


def _gather(changes: Sequence[Sequence[Change]]) -> dict[Sheet, dict[tuple[int, int], Entry]]:
    """Rows are added at the end, so that no row or cell that a study names is moved. Those that
    several analyses want, as of a control that they share, are added once."""
    edits: dict[Sheet, dict[tuple[int, int], Entry]] = defaultdict(dict)
    sheets: dict[str, Sheet] = {}  # each way of reading a file has sheets of its own
    ends: dict[Sheet, int] = {}
    added = Counter[object]()
    for own in changes:
        wanted = Counter[object]()
        for sheet, row, entries in own:
            sheet = sheets.setdefault(sheet.name, sheet)
            if row is None:
                key = sheet, *((column, entry.text) for column, entry in entries.items())
                wanted[key] += 1
                if wanted[key] <= added[key]:
                    continue
                row = ends[sheet] = (ends.get(sheet) or _find_last_row(sheet)) + 1
            edits[sheet] |= {(row, column): entry for column, entry in entries.items()}
        added |= wanted
    return edits


def _find_last_row(sheet: Sheet) -> int:
    return max(number for number, row in enumerate(sheet.rows) if any(c != "" for c in row))


def _check_reading(outcome: Status, study: Study, path: Path, content: bytes) -> None:
    """Read the study with the schedule in place of its log."""
    with tempfile.TemporaryDirectory(prefix="addt-") as scratch:
        for name, own in study.files.items():
            (copy := Path(scratch, name)).parent.mkdir(exist_ok=True)
            copy.write_bytes(content if own == path else read_bytes(own))
        try:
            cases = replace(study, folder=Path(scratch), stored=True).cases_so_far
            again = status(cases, today=outcome.calendar.start or None).materials
        except InputError:
            raise NotInPlaceError from None
    if len(again) != len(outcome.materials):
        raise NotInPlaceError
    for (_, material), (_, back) in zip(outcome.materials, again, strict=True):
        if _list_results(material.log) != _list_results(back.log):
            raise NotInPlaceError
        pulls = list(_list_pulls(material))
        if _path_of(material.log) == path and not (
            len(pulls) == len(back.log.pending)
            and all(map(_is_same_pull, pulls, back.log.pending))
            and {round(p.celsius) for p in pulls} == {round(p.celsius) for p in back.log.pending}
            and dict(material.log.origin.started) == dict(back.log.origin.started)
        ):
            raise NotInPlaceError


def _list_results(log: Log) -> str:
    """As text, in which one NaN equals another."""
    batches = log.batches.celsius, log.batches.hours, log.batches.size, log.batches.mean
    excluded = [(gone.row, gone.celsius, gone.hours, gone.response) for gone in log.origin.excluded]
    return repr([[column.tolist() for column in batches], excluded])


def _is_same_pull(advised: LoggedPull, logged: LoggedPull) -> bool:
    """A log of dates alone leaves out the downtime that is still to be filled in."""
    if advised.hours is None or logged.hours is None:
        return advised.hours == logged.hours
    return advised.date == logged.date if logged.date else abs(advised.hours - logged.hours) < 1
