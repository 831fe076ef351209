"""What becomes of each cell of results: it counts, is excluded, is missing, or is still to come."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field

from addt_kit.data.text import quoted
from addt_kit.errors import Remedy
from addt_kit.options import ReadOptions
from addt_kit.reading import words
from addt_kit.reading.columns import Column
from addt_kit.reading.grid import error_name
from addt_kit.reading.options import cells_left_out
from addt_kit.reading.pulls import merge_readings, slack, unaged_copies
from addt_kit.reading.stops import Stops, leave_out
from addt_kit.reading.summaries import grouped, unlabelled_statistics
from addt_kit.reading.tables import ABSENT, Table
from addt_kit.reading.tokens import Kind, Token
from addt_kit.reading.unpivot import Batch, Fact, axis_column

_MARKS = {"hidden": "Hidden", "struck": "Struck through", "coloured": "Coloured"}
_MOST_COLOURED = 0.25  # of the results; more are a pattern, and no mark


@dataclass
class Fates:
    kept: list[Fact] = field(default_factory=list)
    excluded: dict[Fact, str] = field(default_factory=dict)  # with the reason
    missing: dict[Fact, str] = field(default_factory=dict)
    pending: list[Fact] = field(default_factory=list)
    copies: list[Fact] = field(default_factory=list)  # of unaged results
    statistics: list[Fact] = field(default_factory=list)  # without a label
    bounds: dict[Fact, int] = field(default_factory=dict)  # from a status column
    notes: list[str] = field(default_factory=list)


def decide_fates(
    facts: list[Fact], columns: dict[Table, list[Column]], options: ReadOptions, stops: Stops
) -> Fates:
    fates = Fates()
    _read_marks(facts, columns, fates, stops)
    _leave_out(facts, options, fates, stops)
    wanted = [fact for fact in facts if fact not in fates.excluded]
    numbers = [fact for fact in wanted if fact.token.kind is Kind.NUMBER]
    absent = [fact for fact in wanted if fact.token.kind is not Kind.NUMBER]
    _ask_where(numbers, columns, options, fates, stops)
    numbers = [fact for fact in numbers if fact not in fates.missing]
    every_column = [column for own in columns.values() for column in own]
    fates.notes += merge_readings(facts, numbers, every_column, options.as_logged, stops)
    fates.statistics = unlabelled_statistics(numbers)
    passed = set(fates.statistics)
    unaged = [fact for fact in numbers if fact.setting.hours == 0 and fact not in passed]
    fates.copies = [] if _are_first_readings(unaged, numbers, columns) else unaged_copies(unaged)
    passed.update(fates.copies)
    fates.kept = [fact for fact in numbers if fact not in passed]
    _sort_absent(absent, numbers, options, fates, stops)
    return fates


def _are_first_readings(
    unaged: list[Fact], numbers: list[Fact], columns: dict[Table, list[Column]]
) -> bool:
    """Whether unaged results that are all alike, such as no loss of mass, are no copies.

    Each is then of a specimen with a name of its own, which was read again in its oven.
    """
    if len({fact.token.value for fact in unaged}) != 1:
        return False
    naming = {table: [c for c in own if c.role == "specimen"] for table, own in columns.items()}

    def specimen(fact: Fact) -> tuple[float | None, tuple[str, ...]]:
        cells = (column.cells[fact.index] for column in naming[fact.table])
        return fact.setting.celsius, tuple(cell.text for cell in cells if cell.text)

    first = set(map(specimen, unaged))
    later = {specimen(fact) for fact in numbers if fact.setting.hours}
    return len(first) == len(unaged) and first <= later and all(name for _, name in first)


def _read_marks(
    facts: list[Fact], columns: dict[Table, list[Column]], fates: Fates, stops: Stops
) -> None:
    """The columns that exclude a specimen, or say that its result is a bound."""
    for table, own in grouped(facts, lambda fact: fact.table).items():
        if table.commented:
            commented = (fact for fact in own if fact.index in table.commented)
            fates.excluded |= dict.fromkeys(commented, "Commented out in the file")
        for column in columns[table]:
            if column.role not in ("exclude", "include", "status"):
                continue
            for token, marked in grouped(own, _cell_under(column)).items():
                if token.kind in ABSENT and token.kind is not Kind.ERROR:
                    continue
                if _excludes(column, token):
                    fates.excluded |= dict.fromkeys(marked, _reason(column, token))
                elif column.role == "status" and (bound := _bound(column, token)) is not None:
                    fates.bounds |= dict.fromkeys(marked, bound)
                elif column.role == "status" and len(column.tally) > 1:
                    fact = (
                        f"{quoted(token.text)} under {quoted(column.name)} is not a known status."
                    )
                    purpose = "say exact, right, left or excluded"
                    remedies = [Remedy("read_as", f"{token.text}=MEANING", True, purpose)]
                    cell = table.address(marked[0].index, column.index)
                    stops.ask(
                        "status", marked, fact, [*remedies, Remedy("ignore", column.name)], cell
                    )
        notes = [c for c in columns[table] if c.role == "remark" and not c.is_hidden]
        for gone in filter(fates.excluded.__contains__, own):
            if said := "; ".join(filter(None, (note.labels[gone.index] for note in notes))):
                fates.excluded[gone] += f": {said}"


def _cell_under(column: Column) -> Callable[[Fact], Token]:
    return lambda fact: column.cells[fact.index]


def _excludes(column: Column, token: Token) -> bool:
    if column.role == "status":
        return words.EXCLUDE.within(token.text)
    if (column.role == "exclude") != words.NOT.within(words.EXCLUDE.removed_from(column.stem)):
        return not (words.NO | words.PASSED).matches(token.text)
    return words.NO.matches(token.text) or words.DOUBT.within(token.text)


def _reason(column: Column, token: Token) -> str:
    if column.is_hidden:
        return "Marked in a hidden column"
    is_answer = (words.YES | words.NO | words.EXCLUDE).matches(token.text)
    return f"Marked in {quoted(column.name)}" + ("" if is_answer else f": {token.text}")


def _bound(column: Column, token: Token) -> int | None:
    """Programs disagree on what a status of 1 means, so that needs a header such as 'Censored'."""
    for bound, known in words.BOUNDS.items():
        if known.matches(token.text):
            return bound
    if words.CENSORING.matches(token.text):
        return 1
    if words.CENSORING.within(column.stem) and (words.YES | words.NO).matches(token.text):
        return int(words.YES.matches(token.text))
    return 0 if (words.PASSED | words.FAILED).matches(token.text) else None


def _leave_out(facts: list[Fact], options: ReadOptions, fates: Fates, stops: Stops) -> None:
    if cells := cells_left_out(options):
        named = [f for f in facts if {own := f.address.casefold(), own.split("!")[-1]} & cells]
        fates.excluded |= dict.fromkeys(named, "Left out on request")
    numbers = [f for f in facts if f.token.kind is Kind.NUMBER and f not in fates.excluded]
    for mark, marked in _looks(numbers).items():
        if mark in options.leave_out:
            fates.excluded |= dict.fromkeys(marked, f"{_MARKS[mark]} in the file")
        else:
            fact = f"This result is {_MARKS[mark].lower()}, which may mean that it does not count."
            stops.ask(mark, marked, fact, [Remedy("leave_out", mark)])


def _looks(facts: list[Fact]) -> dict[str, list[Fact]]:
    """The results that are hidden by hand, struck through, or coloured unlike their batch."""
    looks: dict[str, list[Fact]] = {mark: [] for mark in _MARKS}
    colours = {}
    for table, own in grouped(facts, lambda fact: fact.table).items():
        sheet, results = table.sheet, {fact.column.place for fact in own}
        if not (sheet.hidden_rows or sheet.hidden_columns or sheet.struck or sheet.colours):
            continue
        others = range(table.left, table.left + len(table.body[0]))
        struck = {row for row, column in sheet.struck if column in others and column < min(results)}
        for fact in own:
            row, column = cell = table.rows[fact.index], fact.column.place
            if row in sheet.hidden_rows or column in sheet.hidden_columns:
                looks["hidden"].append(fact)
            elif cell in sheet.struck or row in struck:
                looks["struck"].append(fact)
            colours[fact] = sheet.colours.get(cell, "")
    if any(colours.values()):
        mixed = {
            batch
            for batch, own in grouped(facts, lambda fact: fact.batch).items()
            if len({colours.get(fact, "") for fact in own}) > 1
        }
        for colour, own in grouped(facts, lambda fact: colours.get(fact, "")).items():
            is_mark = len(own) <= _MOST_COLOURED * len(facts) and any(f.batch in mixed for f in own)
            if colour and is_mark:
                looks["coloured"] += [fact for fact in own if fact not in looks["struck"]]
    return looks


def _ask_where(
    numbers: list[Fact],
    columns: dict[Table, list[Column]],
    options: ReadOptions,
    fates: Fates,
    stops: Stops,
) -> None:
    """Each result needs its oven and its time. If the user accepts one without, it is left out."""
    unclear = [f for f in numbers if f.setting.problem or not f.setting.is_placed]
    # Accepting is no remedy where it would leave no aged result.
    has_rest = any(fact.setting.hours and fact.setting.is_placed for fact in numbers)
    for problem, own in grouped(unclear, lambda fact: fact.setting.problem).items():
        if problem:
            table = own[0].table
            cell = "" if problem.column is None else table.address(own[0].index, problem.column)
            stops.ask(problem.name, own, problem.fact, problem.remedies, cell, has_rest)
    lost = [fact for fact in unclear if not fact.setting.problem]
    for (table, has_time), own in grouped(
        lost, lambda fact: (fact.table, fact.setting.hours is not None)
    ).items():
        axis, example = ("temperature", "170 °C") if has_time else ("time", "504 h")
        purpose = f"give it, such as {example} or unaged"
        cell = _name_condition(own[0], columns[table], axis)
        remedies = [Remedy("read_as", f"{cell}=MEANING", True, purpose)]
        if len(own) >= len(table.rows) / 2:
            remedies.append(Remedy(axis, "COLUMN", True))
            if any(fact.table.sheet is not table.sheet for fact in numbers):
                remedies.append(Remedy("ignore", table.sheet.name))
        remedies += leave_out(own)
        stops.ask("unplaced", own, f"This result has no {axis}.", remedies, may_accept=has_rest)
    standing = {"dates", "conflict"} & {"dates", *options.accept}  # these still give a place
    for fact in unclear:
        problem = fact.setting.problem
        if not (problem and problem.name in standing and fact.setting.is_placed):
            fates.missing[fact] = "its oven or its time is not known"
    if options.humidity:
        dry = [f for f in numbers if f.setting.hours and f.setting.humidity is None]
        said = "This result has no humidity. Give it in % RH, or leave out --service-humidity."
        stops.ask("humidity", dry, said, [Remedy("humidity", "COLUMN", True)])
        fates.missing |= dict.fromkeys(dry, "its humidity is not known")


def _name_condition(fact: Fact, columns: list[Column], axis: str) -> str:
    """The text or the cell that should have given a result's oven or time, for `read_as`."""
    if not (column := axis_column(fact, columns, axis)):
        return "CELL"
    token = column.cells[fact.index]
    return token.text if token.stem else column.address_at(fact.index)


def _sort_absent(
    absent: list[Fact], numbers: list[Fact], options: ReadOptions, fates: Fates, stops: Stops
) -> None:
    """A blank after an oven's last result is pending. One in a grid may never have been planned."""
    if not absent:
        return
    last: dict[float | None, float] = {}
    for setting in {fact.setting for fact in numbers}:
        last[setting.celsius] = max(last.get(setting.celsius, 0), setting.hours or 0)
    filled = {(fact.table, fact.index) for fact in numbers}
    tested = {fact.batch for fact in numbers}
    columns = grouped({f.column for f in [*numbers, *absent]}, lambda column: column.table)
    for fact in absent:
        kind, setting, table = fact.token.kind, fact.setting, fact.table
        is_grid, is_alone = len(columns[table]) > 1, (table, fact.index) not in filled
        latest = last.get(setting.celsius, 0)
        is_due = setting.hours is None or setting.hours > latest + slack(latest)
        if (is_grid and any(t.is_condition for t in fact.column.header)) or fact.column.given:
            is_oven = any(t.celsius for t in fact.column.header) or not is_alone
            is_due = is_due and (
                not is_oven or (is_alone and latest == max(last.values(), default=0))
            )
        in_oven = setting.celsius is not None and setting.hours != 0
        if kind in (Kind.TEXT, Kind.DATE, Kind.ERROR, Kind.DITTO):
            name = error_name(fact.token.text) if kind is Kind.ERROR else "no number"
            fates.missing[fact] = f"the result is {name}"
        elif in_oven and (kind is Kind.PENDING or (kind is Kind.BLANK and is_due)):
            fates.pending.append(fact)
        elif setting.is_placed and (not is_grid or _was_planned(fact, is_alone, is_due, tested)):
            shown = quoted(fact.token.text) if fact.token.text else "blank"
            fates.missing[fact] = f"the result is {shown}"
    _ask_absent([fact for fact in absent if fact in fates.missing], options, stops)


def _was_planned(fact: Fact, is_alone: bool, is_due: bool, tested: set[Batch]) -> bool:
    """Whether a gap in a grid is a lost specimen. `is_alone` means that its row has no result."""
    column = fact.column
    if is_alone and column.numbered and not (is_due or column.given):
        return True
    is_of_tested_pull = bool(fact.batch) and fact.batch in tested
    return (
        fact.token.kind is Kind.MISSING and is_of_tested_pull and (is_alone or not column.numbered)
    )


def _ask_absent(missing: list[Fact], options: ReadOptions, stops: Stops) -> None:
    errors = [fact for fact in missing if fact.token.kind is Kind.ERROR]
    if errors and "errors" not in options.leave_out:
        fact = f"This result is {error_name(errors[0].token.text)}."
        stops.ask("errors", errors, fact, [Remedy("leave_out", "errors")])
    texts = [f for f in missing if f.token.kind not in ABSENT or f.token.kind is Kind.DITTO]
    for token, own in grouped(texts, lambda fact: fact.token).items():
        remedies = (
            [Remedy("read_as", f"{token.text}=NA")] if not re.fullmatch(r"\W+", token.text) else []
        )
        under = f" under {quoted(name)}" if (name := own[0].column.name) else ""
        fact = f"{quoted(token.text)}{under} is not a number."
        stops.ask("text", own, fact, [*remedies, *leave_out(own)])
