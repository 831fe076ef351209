"""The laboratory's own statistics: proof that a number is no specimen, a check on those that are,
and the data themselves where a file has nothing else."""

import math
import re
import statistics
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import TypeVar

from addt_kit.data.dataset import Caution
from addt_kit.data.text import quoted
from addt_kit.errors import Remedy
from addt_kit.reading import words
from addt_kit.reading.columns import Column
from addt_kit.reading.stops import Stops, leave_out
from addt_kit.reading.tokens import Kind, Token
from addt_kit.reading.unpivot import Batch, Fact

Item = TypeVar("Item")
Key = TypeVar("Key", bound=Hashable)
LIKE_A_RESULT = ("mean", "median", "min", "max")


def grouped(items: Iterable[Item], key: Callable[[Item], Key]) -> dict[Key, list[Item]]:
    groups: dict[Key, list[Item]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return groups


def batches_of(facts: Iterable[Fact]) -> dict[Batch, list[Fact]]:
    """The numbers among some facts, by oven and time."""
    return grouped((f for f in facts if f.token.kind is Kind.NUMBER), lambda fact: fact.batch)


def last_digit(value: float) -> float:
    """The size of the last digit that a number shows: 0.01 for 81.25, and 10 for 1250."""
    digits, exponent = f"{value:.11e}".split("e")
    return 10.0 ** (int(exponent) - len(digits.rstrip("0").partition(".")[2]))


def spread_of(values: Sequence[float]) -> float:
    mean = math.fsum(values) / len(values)
    return math.hypot(*(value - mean for value in values)) / math.sqrt(max(len(values) - 1, 1))


def states(value: float, batch: Sequence[Fact], statistic: str = "") -> bool:
    """Whether a number is a statistic of a batch, to the digits that both show."""
    if not (values := [fact.token.value for fact in batch]):
        return False
    mean, sd, size = statistics.fmean(values), spread_of(values), len(values)
    step = min(map(last_digit, values[:20]))
    slack = 0.51 * min(last_digit(value), 10 * step) + 0.3 * step
    known = {"mean": mean, "median": statistics.median(values), "min": min(values)}
    known["max"] = max(values)
    if statistic in known:
        return abs(value - known[statistic]) <= slack
    spreads = [sd, sd * math.sqrt(1 - 1 / size), sd / math.sqrt(size), max(values) - min(values)]
    is_cv = abs(value * mean - 100 * sd) <= 0.06 * abs(mean) + 30 * step
    return (
        is_cv or value == size or any(abs(value - k) <= slack for k in [*known.values(), *spreads])
    )


def unlabelled_statistics(facts: list[Fact]) -> list[Fact]:
    """The numbers that end nearly every batch, and begin with the mean of those before them."""
    batches = [batch for batch in batches_of(facts).values() if len(batch) > 2]
    for extra in range(1, 7):
        telling = 0
        for number, batch in enumerate(batches, 1):
            own, ends = batch[:-extra], [fact.token.value for fact in batch[-extra:]]
            if len(own) > 1 and states(ends[0], own, "mean"):
                values = [fact.token.value for fact in own]
                is_sharp = spread_of(values) > 4 * min(map(last_digit, [ends[0], *values[:20]]))
                telling += is_sharp and all(states(end, own) for end in ends)
            if number - telling > 0.3 * len(batches):
                break
        if telling >= max(4, 0.7 * len(batches)):
            return [
                fact
                for batch in batches
                if len(batch) > extra + 1
                and states(batch[-extra].token.value, batch[:-extra], "mean")
                for fact in batch[-extra:]
            ]
    return []


def check_sums(sums: list[Fact], choices: Sequence[list[Fact]], stops: Stops) -> None:
    """A mean that the laboratory wrote down must be that of the specimens that were read.

    It may leave out the excluded ones or not, so `choices` has the specimens both ways.
    """
    doubtful = _like_specimens(sums, choices[-1])
    sums = [
        fact
        for fact in sums
        if fact.token.kind is Kind.NUMBER
        if fact.statistic in LIKE_A_RESULT
        or (fact.statistic in ("sd", "se", "cv", "count") and not fact.column.statistic)
    ]
    scopes: list[Callable[[Fact], Hashable]] = [
        lambda fact: (fact.table, fact.index, fact.batch),
        lambda fact: (fact.table.sections[fact.index], fact.batch),
        lambda fact: fact.batch,
        lambda fact: (fact.table.sections[fact.index], fact.column),
        lambda fact: fact.column,
        lambda fact: (fact.table, fact.index),
    ]
    for specimens in choices if sums else ():
        for scope in scopes:
            sets = grouped(specimens, scope)
            sums = [
                f for f in sums if not states(f.token.value, sets.get(scope(f), []), f.statistic)
            ]
        # A row such as 'Mean' may have no oven or time, and then sums up the rows just above it.
        by_row = {(fact.column, fact.index): fact for fact in specimens} if sums else {}
        sums = [f for f in sums if not states(f.token.value, _above(f, by_row), f.statistic)]
    wrong = [fact for fact in (*sums, *doubtful) if fact.token.value]
    if wrong:
        fact = (
            f"{quoted(wrong[0].token.text)} is not the {wrong[0].statistic} of the specimens read."
        )
        remedies = [Remedy("ignore", wrong[0].column.name)] if wrong[0].column.statistic else []
        correction = Remedy("read_as", "CELL=MEANING", True, "correct a mistyped result")
        stops.ask("checksum", wrong, fact, [correction, *(remedies or leave_out(wrong))])


def _like_specimens(sums: list[Fact], specimens: list[Fact]) -> list[Fact]:
    """The rows called a retention or a total that are none, and whose number could be a result."""
    batches, doubtful = batches_of(specimens), []
    ovens = {(), *(batch[:1] for batch in batches)}  # the first is that of the unaged
    initial = statistics.fmean([fact.token.value for fact in batches.get((), [])] or [math.nan])
    for fact in sums:
        values = [own.token.value for own in batches.get(fact.batch, [])]
        if fact.statistic not in ("retention", "other") or fact.column.statistic:
            continue
        if not values and fact.batch[:1] in ovens and fact.token.kind is Kind.NUMBER:
            doubtful.append(fact)
        elif values:
            mean, value = statistics.fmean(values), fact.token.value
            is_near = abs(value - mean) < 0.2 * abs(mean) and value != 100
            if is_near and abs(value * initial - 100 * mean) > 0.01 * abs(value * initial):
                doubtful.append(fact)
    return doubtful


def _above(summary: Fact, by_row: dict[tuple[Column, int], Fact]) -> list[Fact]:
    batch: list[Fact] = []
    for index in range(summary.index - 1, max(summary.index - 500, -1), -1):
        fact = by_row.get((summary.column, index))
        if fact and (not batch or fact.batch == batch[0].batch):
            batch.append(fact)
        elif batch:
            break
    return batch


def sizes_and_sds(
    means: list[Fact], others: list[Fact], unit: str, stops: Stops
) -> tuple[list[float] | None, list[float] | None, list[Caution]]:
    """The n and SD behind each mean. Without both, each mean counts as one specimen."""
    beside = grouped(others, lambda fact: (fact.table, fact.batch))
    has_small_cvs = all(fact.token.value < 1 for fact in others if fact.statistic == "cv")
    sizes, sds = [], []

    def ask_units(fact: str, column: Column, *remedies: Remedy) -> None:
        stops.ask("units", [], fact, remedies, column.address)

    for mean in means:
        table = mean.table
        near = [f for f in beside.get((table, mean.batch), []) if f.token.kind is Kind.NUMBER]
        near = [f for f in near if f.index == mean.index or f.column is mean.column]
        counts = [mean.token.count, *(f.token.value for f in near if f.statistic == "count")]
        counts += [token.count for token in (*mean.column.header, *(n.token for n in table.lines))]
        sizes.append(next(filter(None, counts), math.nan))
        spreads = sorted((f for f in near if f.statistic in ("sd", "se", "cv")), key=_sd_first)
        if mean.token.spread is not None:
            value, kind = mean.token.spread, _what_follows(mean, stops)
            of, name = mean.token.spread_unit, mean.column.name
        elif spreads:
            value, kind = spreads[0].token.value, spreads[0].statistic
            of, name = spreads[0].token.unit or spreads[0].column.unit, spreads[0].column.name
            if kind == "cv" and of != "%" and has_small_cvs:
                remedy = Remedy("read_as", f"{name}=CV (%)")
                ask_units("A CV below 1 may not be in per cent.", spreads[0].column, remedy)
        else:
            value, kind, of, name = 0 if sizes[-1] == 1 else math.nan, "sd", "", ""
        if of == "%" and not unit and kind != "cv":
            remedy = Remedy("unit", "UNIT", True, "give the means' unit")
            ask_units("An SD in % may be a CV, or points.", mean.column, remedy)
        elif kind == "cv" or (of == "%" and unit != "%"):
            value *= abs(mean.token.value) / 100
        elif of and unit and words.unit_key(of) != words.unit_key(unit):
            ask_units(f"The SD is in {of}, the mean in {unit}. Use one unit.", mean.column)
        if multiple := re.search(r"(?<![\w.])([23]) ?[x×*]? ?(?:s\.?[de]|σ|s\b)", name.lower()):
            value /= int(multiple[1])
        sds.append({"se": value * math.sqrt(sizes[-1]), "ci": math.nan}.get(kind, value))
    lacking = [name for name, own in (("n", sizes), ("an SD", sds)) if any(map(math.isnan, own))]
    if lacking:
        fact = f"The results are means without {lacking[0]}, so each counts as one specimen."
        return None, None, [Caution(fact, (), "Add columns “SD” and “n”, or give the specimens.")]
    return sizes, sds, []


def _sd_first(fact: Fact) -> int:
    return ("sd", "se", "cv").index(fact.statistic)


def _what_follows(mean: Fact, stops: Stops) -> str:
    """What stands after the ±, by the header, or else by a title or a footnote."""

    def named(tokens: Iterable[Token]) -> set[str]:
        tails = (tail for t in tokens for tail in re.findall(r"(?:±|\+/-)([^;,.]{1,30})", t.text))
        kinds = {kind: words.STATISTICS[kind] for kind in ("se", "cv", "sd")}
        kinds["ci"] = words.Words("ci confidence")
        firsts = (next((k for k, own in kinds.items() if own.within(tail)), "") for tail in tails)
        return set(filter(None, firsts))

    column = mean.column
    kinds = named(column.header) or named(line.token for line in column.table.lines)
    if len(kinds) > 1:
        remedy = Remedy("read_as", f"{column.name}={column.name} ± SD")
        stops.ask("units", [], "The text gives two meanings for the ±.", [remedy], column.address)
    return min(kinds, default="sd")
