"""addt read"""

from pathlib import Path
from typing import Any

from addt_kit.cli.terminal import say, say_json
from addt_kit.data.origin import Origin, TooEarlyError
from addt_kit.errors import InputError
from addt_kit.reading.drawing import draw
from addt_kit.reading.grid import Sheet
from addt_kit.reading.interpretation import Interpretation
from addt_kit.reading.options import ReadOptions
from addt_kit.reading.reader import Reader
from addt_kit.report.own_files import seal_page, write_own
from addt_kit.report.templating import render_terminal
from addt_kit.strict_json import Json


def run(source: Path, html: str | None, as_json: bool, **options: Any) -> int:
    """A refused file is still shown, as far as it was understood."""
    if source.suffix.lower() == ".toml":
        raise InputError(f"{source.name} is a study file. Name one of its data files.")
    if as_json and html is not None:
        raise InputError("--json writes nothing, and --html writes a page. Give one at a time.")
    where, by = options.pop("where", {}), options.pop("by", [])
    reader, how = Reader(source), ReadOptions(**options)
    reading, refusal = Interpretation(tuple(reader.whole_file(how, [*where, *by]).sheets), ()), None
    data_sets: list[str] = []
    try:
        reading = reader.whole_file(how, [*where, *by]).interpretation
        for group in reader.groups(how, where, by):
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
    if html is not None:
        target = Path(html or f"{source.stem}.reading.html")
        write_own(target, seal_page(draw(reading, str(refusal or ""), questioned, page=True)))
        say(f"Wrote {target}\n")
    record = {
        "data": data_sets,
        "refusal": refusal and str(refusal),
        "questioned": questioned,
        "cautions": reading.cautions,
        "notes": reading.notes,
        "sheets": [_outline(reading, sheet) for sheet in reading.sheets],
    }
    if as_json:
        say_json(record | {"cells": reading.to_frame().to_dict("records")})
    else:
        for line in render_terminal("read", record).splitlines():
            say(line)
    if refusal:
        raise refusal
    return 0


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
