"""How a file is read, as `addt read` shows it."""

from pathlib import Path

from addt_kit.data.dataset import Origin, TooEarlyError
from addt_kit.errors import InputError
from addt_kit.options import Groups, ReadOptions
from addt_kit.reading.grid import Sheet
from addt_kit.reading.interpretation import Interpretation
from addt_kit.reading.reader import Reader
from addt_kit.strict_json import Json


def preview(
    source: Path, groups: Groups, options: ReadOptions
) -> tuple[Interpretation, InputError | None, Json]:
    """Return each cell's role, any refusal, and a record of both. A refused file is still shown,
    as far as it was understood."""
    if source.suffix.lower() == ".toml":
        raise InputError(f"{source.name} is a study file. Name one of its data files.")
    where, by = groups.where, groups.by
    reader = Reader(source)
    reading, refusal = (
        Interpretation(tuple(reader.whole_file(options, [*where, *by]).sheets), ()),
        None,
    )
    data_sets: list[str] = []
    try:
        reading = reader.whole_file(options, [*where, *by]).interpretation
        for group in reader.groups(options, where, by):
            try:
                data = group.data_set()
                origin, outcome = data.origin, repr(data)
            except TooEarlyError as error:
                if not error.origin.pending:
                    raise
                origin, outcome = error.origin, str(error)
            reading = _with_findings(reading, origin)
            data_sets.append(outcome)
    except InputError as error:
        refusal = error
    questioned = [stop.cell for stop in getattr(refusal, "stops", ()) if stop.cell]
    record = {
        "data": data_sets,
        "refusal": refusal and str(refusal),
        "questioned": questioned,
        "cautions": reading.cautions,
        "notes": reading.notes,
        "sheets": [_outline(reading, sheet) for sheet in reading.sheets],
    }
    return reading, refusal, record


def _with_findings(reading: Interpretation, origin: Origin) -> Interpretation:
    assert isinstance(origin.interpretation, Interpretation)
    known = set(reading.findings)
    return reading.adding(new for new in origin.interpretation.findings if new not in known)


def _outline(reading: Interpretation, sheet: Sheet) -> Json:
    roles = [
        {"role": role.value, "cells": cells, "reason": reason}
        for role, cells, reason in reading.outline(sheet)
    ]
    return {"place": sheet.place, "roles": roles}
