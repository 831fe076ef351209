"""The property's name, its unit, its initial value, and the spread behind its means."""

import numpy as np

from addt_kit.data.batches import Floats
from addt_kit.data.origin import Caution
from addt_kit.data.text import quoted, text_of
from addt_kit.errors import InputError
from addt_kit.formatting import listed
from addt_kit.reading import vocabulary as words
from addt_kit.reading.assembly.long_table import LongTable
from addt_kit.reading.detect.columns import Column
from addt_kit.reading.detect.layouts import Means
from addt_kit.reading.detect.refusals import NOT_A_NUMBER
from addt_kit.reading.headers import ColumnKind, Header
from addt_kit.reading.interpretation import Finding
from addt_kit.reading.sheet import Cell, Measured, is_error


def result_label(long: LongTable) -> Header:
    labels = [melted.layout.label for melted in long.own_tables or long.tables]
    return min(labels, key=lambda label: (not label.name, not label.unit, len(label.name)))


def property_name(long: LongTable, group: dict[str, str]) -> str:
    name = result_label(long).name
    if not name or words.RESPONSE.matches(name):
        for column, label in group.items():
            if words.PROPERTY_NAME.within(column) or words.PROPERTY.within(label):
                return label
    if not name:
        for title in (Header(0, line) for line in long.titles):
            if words.PROPERTY.within(title.name) and len(title.name.split()) < 5:
                return title.name
    return name or "Response"


def _unit_in_cells(long: LongTable, stated: str) -> str:
    """The unit that the result cells share. Any other text in one of them is an error."""
    entries, units, bare = long.entries, dict[str, Cell](), list[float]()
    cells = entries.cell.tolist()

    def fault(cell: Cell, problem: str) -> Exception:
        entry = cells.index(cell)
        column = long.tables[entries.table[entry]].table.columns[entries.column[entry]]
        return long.fault(entry, f"{quoted(cell)} in {column} {problem}")

    numerals = {}
    for melted in long.own_tables:
        for result in melted.layout.results:
            numerals.update(result.column.numerals)
    for cell in dict.fromkeys(cells):
        if not (number := numerals.get(cell)):
            text = text_of(cell)
            if not (words.is_missing(text) or is_error(cell) or words.PENDING.matches(text)):
                raise fault(cell, NOT_A_NUMBER)
        elif number.unit:
            units.setdefault(number.unit, cell)
        else:
            bare.append(number.rough)
    for unit, cell in units.items():
        is_known = words.unit_key(unit) == words.unit_key(stated) or words.is_property_unit(unit)
        if not is_known and (bare or len(units) > 1):
            raise fault(cell, NOT_A_NUMBER)
    for unit, cell in units.items():
        expected = stated or ("" if bare else next(iter(units)))
        if unit == "%" and isinstance(cell, Measured) and bare and max(bare) < cell.value / 10:
            raise fault(cell, "is shown as per cent, but others are not. Format them all alike.")
        if words.unit_key(unit) != words.unit_key(expected) and not (unit == "%" and stated == "-"):
            others = f"are in {expected}" if expected else "have no unit"
            raise fault(cell, f"is in {unit}, but others {others}. Use one unit.")
    return next(iter(units), stated) if stated in ("", "-") else stated


def result_unit(long: LongTable, given: str | None) -> tuple[str, list[Finding]]:
    """From the header, the cells, a 'Unit' column or a title, unless the user gives it."""
    own = {words.unit_key(t.roles.unit): t.roles.unit for t in long.own_tables if t.roles.unit}
    if len(own) > 1:
        raise InputError(
            f"{long.place} has results in {listed(own.values())}. Convert them to one unit, and "
            "give it in each header."
        )
    unit = _unit_in_cells(long, result_label(long).unit)
    findings: list[Finding] = []
    of_axes = [t.table.unit_column(axis) for t in long.tables for axis in ("time", "temperature")]
    for key in long.entries.labels:
        if (
            (column := long.column(key))
            and column.kind is ColumnKind.UNIT
            and column not in of_axes
        ):
            units = set(long.labels(key)[long.entries.tested].tolist()) - {""}
            if len(set(map(words.unit_key, units))) > 1:
                held = listed(map(quoted, sorted(units)))
                raise column.sheet.fault(f"{column} holds {held}. Convert to one unit.")
            said = min(units, default="")
            unit = unit or ("" if words.hours_per(said) else said)
            differs = unit and words.is_unit(said) and words.unit_key(said) != words.unit_key(unit)
            if differs and not _follows_other_numbers(long, column):
                fact = f"The results are labelled {unit}, but {column} says {said}."
                findings.append(Caution(fact, (), "Correct one of them, or --ignore the column."))
    if given is not None:
        if unit and words.unit_key(unit) != words.unit_key(given):
            fact = f"The results are labelled {given} on request, but the file says {unit}."
            return text_of(given), [Caution(fact)]
        return text_of(given), []
    titled = {each for melted in long.own_tables for each in melted.table.title_units}
    if not unit and len(titled) == 1:
        return min(titled), [f"The results are in {min(titled)}, as the title says."]
    return unit, findings


def _follows_other_numbers(long: LongTable, units: Column) -> bool:
    spare = (column for melted in long.own_tables for column in melted.roles.spare)
    return any(
        each.header.column == units.header.column - 1
        and each.is_numeric
        and each.kind is ColumnKind.OTHER
        for each in spare
    )


def retention_baseline(long: LongTable, unit: str) -> float | None:
    """100, or 1 for fractions."""
    label, response = result_label(long), long.entries.response
    if not all(melted.layout.is_retention for melted in long.own_tables) or not len(response):
        return None
    baseline, unaged = 1.0 if response.max() <= 2 else 100.0, response[long.entries.hours == 0]
    marked = unit == "%" or "%" in label.text
    start = np.mean(unaged) if len(unaged) else baseline if marked else response.max()
    if abs(start / baseline - 1) <= 0.25:
        return baseline
    if marked:
        raise long.sheets[0].fault(
            f"{label} is a retention, but its unaged results average {start:.3g}. State the "
            "initial value with --baseline."
        )
    return None


def counts_and_sds(kept: LongTable) -> tuple[Floats | None, Floats | None, list[Finding]]:
    """Each entry's count and SD, if the file has both."""
    count, sd = kept.entries.count, kept.entries.sd
    has_count, has_sd = ~np.isnan(count), ~np.isnan(sd)
    remedy = "Give each mean's SD and n, in columns with those names."
    if not (has_count & has_sd & (count > 1)).any():
        if not (has_sd.any() or any(isinstance(each.layout, Means) for each in kept.own_tables)):
            return None, None, []
        lacking = "n" if has_sd.any() else "an SD" if has_count.any() else "an SD or n"
        fact = f"The results are means without {lacking}, so each counts as one specimen."
        return None, None, [Caution(fact, (), remedy)]
    if (incomplete := (has_count != has_sd) & (count != 1)).any():
        lacking = "SD" if has_count[incomplete.argmax()] else "n"
        kept.refuse(incomplete, f"this mean lacks its {lacking}. Fill it in.")
    findings: list[Finding] = ["Each result is the mean of n specimens, with their SD."]
    if not has_count.all():
        rows, named = kept.rows_named(~has_count)
        findings.append(
            Caution(f"A result without an SD or n counts as one specimen: {named}.", rows, remedy)
        )
    return np.nan_to_num(count, nan=1), np.nan_to_num(sd), findings
