"""A role and a reason for every cell, from what the reader decided."""

from collections.abc import Iterable, Iterator

from addt_kit.data.text import quoted
from addt_kit.reading.columns import SERIES, Column
from addt_kit.reading.interpretation import Claim, Role
from addt_kit.reading.summaries import grouped
from addt_kit.reading.tables import Table
from addt_kit.reading.unpivot import Fact

_BY_COLUMN = {
    "temperature": (Role.TEMPERATURE, "the oven"),
    "planned temperature": (Role.TEMPERATURE, "the set point"),
    "time": (Role.TIME, "the time in the oven"),
    "planned time": (Role.TIME, "the planned time"),
    "in": (Role.TIME, "when it went in"),
    "out": (Role.TIME, "when it came out"),
    "downtime": (Role.TIME, "downtime"),
    "humidity": (Role.HUMIDITY, "the humidity"),
    "status": (Role.STATUS, "whether the result is a bound"),
    "exclude": (Role.STATUS, "whether the result is excluded"),
    "include": (Role.STATUS, "whether the result counts"),
    "verdict": (Role.REMARK, "a verdict, which excludes nothing"),
    "remark": (Role.REMARK, "a remark"),
    "group": (Role.GROUP, "it may split the data"),
    "unit": (Role.HEADER, "a unit"),
    "specimen": (Role.UNUSED, "the specimen's name"),
    "label": (Role.UNUSED, "a label"),
    "record": (Role.UNUSED, "who tested, or when"),
    "aside": (Role.UNUSED, "its name says that it is no result"),
    "ignored": (Role.UNUSED, "ignored on request"),
    "pooled": (Role.UNUSED, "pooled on request"),
    SERIES: (Role.UNUSED, "numbers that were not chosen"),
}


def claims_on(facts: Iterable[Fact], role: Role, reason: str) -> Iterator[Claim]:
    for column, own in grouped(facts, lambda fact: fact.column).items():
        table = column.table
        rows = [table.rows[fact.index] for fact in own]
        yield Claim(role, reason, table.sheet.name, rows, [table.left + column.index])


def table_claims(
    table: Table, columns: list[Column], reasons: dict[Column, str]
) -> Iterator[Claim]:
    """For the text around a table, its header and its columns. `reasons` pass over some series."""
    sheet, span = table.sheet.name, range(table.left, table.left + len(table.body[0]))
    yield Claim(Role.HEADER, "the header", sheet, list(table.header), span)
    headings = {line: None for section in set(table.sections) for line in section.headings}
    for line in headings:
        role = Role.TEMPERATURE if "temperature" in line.axes else Role.TIME
        yield Claim(role, "a heading for the rows below it", sheet, [line.row or 0], span)
    for column in columns:
        role, reason = _BY_COLUMN[column.role]
        if column in reasons:
            reason = reasons[column]
            role = Role.SUMMARY if reason in ("a statistic", "a retention") else role
        elif column.has_conditions and role is Role.UNUSED:
            is_oven = any(token.celsius for token in column.tally)
            role, reason = Role.TEMPERATURE if is_oven else Role.TIME, "a label with conditions"
        named = f"{quoted(column.name)}: " if column.name and not column.conditions else ""
        yield Claim(role, named + reason, sheet, table.rows, [table.left + column.index])
