"""addt read"""

import sys
from pathlib import Path
from typing import Any

from addt_kit.cli.terminal import say, say_wrapped
from addt_kit.data.origin import Origin, TooEarlyError
from addt_kit.errors import InputError
from addt_kit.reading.drawing import page
from addt_kit.reading.interpretation import Interpretation
from addt_kit.reading.options import ReadOptions
from addt_kit.reading.reader import Reader
from addt_kit.report.own_files import seal_page, write_own
from addt_kit.strict_json import dumps


def run(source: Path, html: str | None, as_json: bool, **options: Any) -> int:
    """A refused file is still shown, as far as it was understood."""
    if source.suffix.lower() == ".toml":
        raise InputError(f"{source.name} is a study file. Name one of its data files.")
    if as_json and html is not None:
        raise InputError("--json writes nothing, and --html writes a page. Give one at a time.")
    where, by = options.pop("where", {}), options.pop("by", [])
    reader, how = Reader(source), ReadOptions(**options)
    reading, refusal = Interpretation(tuple(reader.whole_file(how, [*where, *by]).sheets), ()), None
    found: list[str] = []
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
            found.append(outcome)
    except InputError as error:
        refusal = error
    if html is not None:
        target = Path(html or f"{source.stem}.reading.html")
        write_own(target, seal_page(page(reading, str(refusal or ""))))
        say(f"Wrote {target}\n")
    if as_json:
        cells = reading.to_frame().to_dict("records")
        said = {"cautions": reading.cautions, "notes": reading.notes, "cells": cells}
        sys.stdout.write(dumps({"data": found, "refusal": refusal and str(refusal), **said}))
    else:
        _describe(reading, found)
    if refusal:
        raise refusal
    return 0


def _with_findings(reading: Interpretation, origin: Origin) -> Interpretation:
    assert isinstance(origin.interpretation, Interpretation)
    known = set(reading.findings)
    return reading.adding(each for each in origin.interpretation.findings if each not in known)


def _describe(reading: Interpretation, found: list[str]) -> None:
    for sheet in reading.sheets:
        if lines := reading.outline(sheet):
            say(sheet.place)
            width = max(len(place) for _, place, _ in lines)
            for role, place, reason in lines:
                say(f"  {role:<12} {place:<{width}}  {reason}")
            say()
    for outcome in found:
        say(outcome)
    for caution in reading.cautions:
        say_wrapped(f"{caution} {caution.remedy}", "  Caution: ")
    if reading.notes:
        say_wrapped(" ".join(reading.notes), "  Reading: ")
