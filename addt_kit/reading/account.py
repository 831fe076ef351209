"""The reader's account of itself: a role and a reason for every cell, its notes and its cautions.

Only text from the visible cells of a specimen's own row may reach a caution, a remark or a reason,
since customers see those. The notes are the laboratory's.
"""

from collections.abc import Iterable, Iterator

from addt_kit.data.dataset import Caution
from addt_kit.data.text import quoted
from addt_kit.formatting import counted, listed
from addt_kit.options import ReadOptions
from addt_kit.reading import words
from addt_kit.reading.columns import SERIES, Column
from addt_kit.reading.fates import Fates
from addt_kit.reading.interpretation import Claim, Finding, Role
from addt_kit.reading.stops import place_of
from addt_kit.reading.summaries import batches_of, grouped
from addt_kit.reading.tables import AXES, Table
from addt_kit.reading.unpivot import UNIT_MEANING, Fact, Setting, beside

_FAILING = {"verdict": words.FAILED | words.NO | words.Words("x f"), "status": words.FAILED}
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
    "outcome": (Role.STATUS, "whether the specimen failed"),
    "count": (Role.STATUS, "how many specimens the row stands for"),
    "lower": (Role.TIME, "when it was last seen sound"),
    "cycle": (Role.TIME, "the length of a cycle"),
    "cycles": (Role.TIME, "the number of cycles"),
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
        yield Claim(role, reason, table.sheet.name, rows, [column.place])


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
        yield Claim(role, named + reason, sheet, table.rows, [column.place])


def _tally(facts: list[Fact], noun: str = "result") -> str:
    return f"{counted(len(facts), noun)}, in {place_of(facts)}"


def _caution(fact: str, facts: Iterable[Fact], remedy: str = "") -> Caution:
    return Caution(fact, sorted({own.row for own in facts}), remedy)


def account_for_group(titled: dict[str, str], shared: list[Fact]) -> Iterator[Finding]:
    if titled:
        chosen = (f"{quoted(title)} is {quoted(label)}" for title, label in titled.items())
        yield f"Rows where {listed(chosen)}."
    if shared:
        fact = f"The unaged specimens in {place_of(shared)} name no group, and count for each."
        yield _caution(fact, shared)
    if any(map(words.HUMIDITY.within, titled)):
        fact = "This is a fit at one humidity alone. Separate fits can rank wet above dry."
        yield Caution(fact, (), "Fit them together, with --service-humidity.")


def account_for_fates(fates: Fates) -> Iterator[Finding]:
    """Whatever changes which specimens count, with its rows."""
    if missing := list(fates.missing):
        yield from claims_on(missing, Role.MISSING, "no result")
        yield _caution(f"Missing, and left out: {_tally(missing)}.", missing)
    if fates.copies:
        yield from claims_on(fates.copies, Role.SUMMARY, "a copy of an unaged result")
        fact = f"Copies of the unaged results were left out: {place_of(fates.copies)}."
        yield _caution(fact, fates.copies)
        yield "Repeated unaged results count once."
    if fates.statistics:
        yield from claims_on(fates.statistics, Role.SUMMARY, "a statistic of its batch")
        yield f"Statistics of their batches: {_tally(fates.statistics, 'number')}."
    if excluded := list(fates.excluded):
        yield from claims_on(excluded, Role.EXCLUDED, "marked in the file, or left out")
        yield f"Excluded by a mark in the file, or on request: {_tally(excluded)}."
    if fates.pending:
        yield from claims_on(fates.pending, Role.PENDING, "after the oven's last result")
        yield f"Still to be pulled: {_tally(fates.pending, 'specimen')}."


def account_for_conditions(
    kept: list[Fact], columns: list[Column], options: ReadOptions
) -> Iterator[Caution]:
    """What a reader of the report should know of the ovens, times and humidities."""
    if any(fact.setting.guessed for fact in kept):
        fact = "The file gives no unit for the temperatures, so they were taken as °C."
        yield Caution(fact, (), "Confirm it with --temperature-unit C.")
    for axis, meaning in UNIT_MEANING.items():
        given = getattr(options, f"{axis}_unit")
        stated = {c.unit for c in columns if c.role == axis and meaning(c.unit)}
        if given and (others := [unit for unit in stated if meaning(unit) != meaning(given)]):
            yield Caution(f"--{axis}-unit {given} overrides the file's {others[0]}.")
    for column in columns:
        if column.role == "ignored" and not column.is_hidden and words.HUMIDITY.within(column.stem):
            levels = sorted(set(column.numbers))
            # A room's humidity has many readings, or a narrow range.
            if 1 < len(levels) < 7 and levels[-1] - levels[0] > 10:
                yield Caution(f"{listed(f'{level:g}' for level in levels)} % RH are pooled.")
    if off := [fact for fact in kept if _is_off_set_point(fact.setting)]:
        yield _caution(f"The oven is over 5 °C from its set point in {place_of(off)}.", off)


def _is_off_set_point(setting: Setting) -> bool:
    celsius, set_point = setting.celsius, setting.set_point
    return bool(set_point and celsius and abs(celsius - set_point) > 5)


def account_for_marks(kept: list[Fact], columns: list[Column]) -> Iterator[Finding]:
    """The results that count, although the file marks them."""
    marked = [fact for fact in kept if fact.token.mark]
    for column in columns:
        if column.role in AXES:
            marked += beside(kept, column, {token for token in column.tally if token.mark})
    if marked:
        yield _caution(f"Counted, though marked for a footnote: {_tally(marked)}.", marked)
    for column in columns:
        if column.role in _FAILING and not column.is_hidden:
            failing = {token for token in column.tally if _FAILING[column.role].matches(token.text)}
            if failed := beside(kept, column, failing):
                fact = f"Counted, though not passed in {quoted(column.name)}: {_tally(failed)}."
                yield _caution(fact, failed)
    if any(not fact.token.value for fact in kept):
        for key, batch in batches_of(kept).items():
            if key and len(batch) > 1 and not any(fact.token.value for fact in batch):
                fact = f"Every result of a pull is 0, and counts: {place_of(batch)}."
                yield _caution(fact, batch)
    filtered = [f for f in kept if (t := f.table).rows[f.index] in t.sheet.filtered_rows]
    if filtered:
        yield f"Rows that a filter hides count: {place_of(filtered)}."
