"""What must be true of any ageing test. The audit knows no layout, and it can only stop."""

import re
import statistics
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import groupby, pairwise

import numpy as np

from addt_kit.data.text import quoted
from addt_kit.errors import Remedy
from addt_kit.formatting import listed, oven
from addt_kit.options import ReadOptions
from addt_kit.reading import words
from addt_kit.reading.columns import OVEN_NUMBERS, SERIES, Column
from addt_kit.reading.grid import Sheet
from addt_kit.reading.labels import (
    HUMIDITY,
    SHEET,
    TABLE,
    Labels,
    humidity_label,
    labels_in,
    series_of,
)
from addt_kit.reading.mishaps import tells_of_mishap
from addt_kit.reading.options import MAX_GROUPS
from addt_kit.reading.stops import Stops, correct, leave_out
from addt_kit.reading.summaries import batches_of, grouped, last_digit, spread_of
from addt_kit.reading.tokens import ROOM_CELSIUS, Kind, label_key
from addt_kit.reading.unpivot import Batch, Fact, axis_column, beside

_SHORTEST_TEST, _LONGEST_TEST = 24, 100_000  # hours
_FEW_LEVELS, _SOME_LEVELS = 8, 20
_ALREADY_READ = ("exclude", "include", "status", "group", "record", "ignored", "pooled")
_LEAP_FACTOR = 2.5  # between a batch and both of its neighbours
_WILD_FACTOR = 8  # between a result and its batch's median
_CLEAR_EFFECT = 15  # an F ratio that chance gives less than once in 10,000 tests


@dataclass
class Audit:
    kept: list[Fact]
    columns: list[Column]  # of the results' tables, but for the results' own
    labels: Labels
    settled: set[str]  # the labels that the user chose or pooled, folded
    options: ReadOptions
    stops: Stops
    bounds: dict[Fact, int] = field(default_factory=dict)  # from a status column

    def run(self) -> None:
        if not self._aged:
            return
        self._check_ovens()
        self._check_times()
        self._check_copies()
        self._check_remarks()
        self._check_mishaps()
        if not self._check_splits():
            if not self.settled & {*map(words.fold, self.options.ignore)}:
                self._check_order()
            self._check_doubled_rows()
            self._check_strays()
            self._check_balance()
            self._check_unaged()
            self._check_unaged_names()
            self._check_sizes()

    @cached_property
    def _aged(self) -> list[Fact]:
        return [fact for fact in self.kept if fact.setting.hours]

    @cached_property
    def _batches(self) -> list[list[Fact]]:
        return list(batches_of(self._aged).values())

    @cached_property
    def _in_batches(self) -> list[Fact]:
        return [fact for batch in self._batches for fact in batch]

    @cached_property
    def _namesakes(self) -> list[list[Column]]:
        """The columns of each name, from every table."""
        return list(grouped(self.columns, lambda column: words.fold(column.name)).values())

    def _check_splits(self) -> bool:
        """Whether anything splits the data. Specimens' names only hint at it, so they come last."""
        is_split = self._check_places()
        for own in sorted(self._namesakes, key=lambda own: own[0].role == "specimen"):
            is_moot = is_split and own[0].role == "specimen"
            if not (is_moot or any(map(own[0].is_called, self.settled))):
                is_split |= self._check_column(own)
        return is_split

    def _check_ovens(self) -> None:
        firsts = {batch[0].setting.celsius or 0.0: batch[0] for batch in reversed(self._batches)}
        ovens, guessed = sorted(firsts), {batch[0].setting.guessed for batch in self._batches}
        first, scales = self._aged[0], []
        if guessed - {""} and ovens[0] > 273:
            scales = ["K", "F"]
        if guessed - {""} and all(round((f - 32) / 1.8 / 5, 1).is_integer() for f in ovens):
            scales = ["F"] if any(f % 5 for f in ovens) and len(ovens) > 1 else scales
        shown = listed([f"{celsius:g}" for celsius in ovens], most=6)
        if scales or "code" in guessed:
            remedies = [Remedy("temperature_unit", scale) for scale in [*scales, "C"]]
            fact = f"The ovens {shown} have no unit, and may not be in °C."
            self.stops.ask("temperature-unit", [], fact, remedies, first.address)
        elif ovens[-1] < OVEN_NUMBERS and not self.options.temperature_unit:
            remedies = [Remedy("temperature", "COLUMN", True), Remedy("temperature_unit", "C")]
            fact = f"The ovens {shown} look like their numbers, and not their temperatures."
            self.stops.ask("temperature-unit", [], fact, remedies, first.address)
        elif len(ovens) > 1 and ovens[0] <= ROOM_CELSIUS < ovens[1] - 50:
            cool = [fact for fact in self._aged if fact.setting.celsius == ovens[0]]
            fact = f"This specimen was aged at {oven(ovens[0])}, far below every other oven."
            self.stops.ask("oven", cool, fact, leave_out(cool))

    def _check_times(self) -> None:
        times = {batch[0].setting.hours or 0.0: batch[0] for batch in self._batches}
        longest = max(times)
        if not (_SHORTEST_TEST <= longest <= _LONGEST_TEST or self.options.time_unit):
            fact = f"The longest time is {longest:,g} h, so the time unit may be wrong."
            remedies = [Remedy("time_unit", "UNIT", True)]
            self.stops.ask("duration", [], fact, remedies, times[longest].address)
        for hours, first in times.items() if not self.options.decimal else ():
            if 1 < hours < longest / 250 and last_digit(hours) < 0.005:
                self._ask_thousands(first)
        self._check_schedules()
        dated = {fact.setting for fact in self._aged if fact.setting.came_out is not None}
        for own in grouped(dated, lambda setting: (setting.celsius, setting.went_in)).values():
            for before, after in pairwise(sorted(own, key=lambda setting: setting.came_out or 0)):
                if after.downtime < before.downtime and after.came_out != before.came_out:
                    facts = [fact for fact in self._aged if fact.setting is after]
                    fact = "This pull has less downtime than an earlier one. Give each its whole."
                    self.stops.ask("dates", facts, fact)

    def _ask_thousands(self, result: Fact) -> None:
        remedies, cell = [], ""
        if column := axis_column(result, self.columns, "time"):
            token = column.cells[result.index]
            remedies = [Remedy("read_as", f"{token.text}={1000 * token.value:.0f}")]
            remedies = remedies if token.kind is Kind.NUMBER else []
            cell = column.address_at(result.index)
        self.stops.ask("duration", [result], "This time could have thousands.", remedies, cell)

    def _check_schedules(self) -> None:
        """Where the other ovens share a schedule, the last has not garbled it."""
        ovens = grouped(self._batches, lambda batch: batch[0].setting.celsius)
        schedules = {
            c: [batch[0].setting.hours or 0.0 for batch in own] for c, own in ovens.items()
        }
        for celsius, times in schedules.items():
            others = [own for other, own in schedules.items() if other != celsius]
            if len(times) < 3 or not others:
                continue
            if self._check_time_unit(ovens[celsius], others):
                continue
            common, anywhere = set.intersection(*map(set, others)), set().union(*others)
            is_disordered = times != sorted(times) and all(own == sorted(own) for own in others)
            odd = [place for place, hours in enumerate(times) if hours not in anywhere]
            if is_disordered and len(odd) == 1 and common - set(times):
                fact = "This time is out of order, and no other oven has it."
                self._ask_stray(ovens[celsius][odd[0]], ["time"], fact)

    def _check_time_unit(self, batches: list[list[Fact]], others: list[list[float]]) -> bool:
        """Whether an oven's times are the other ovens', but in another unit."""
        times = [batch[0].setting.hours or 0.0 for batch in batches]
        odd = {hours for hours in times if not any(hours in own for own in others)}
        for unit, factor in (("days", 24), ("weeks", 168)):
            if others.count([hours / factor for hours in times]) > 1:
                column = axis_column(batches[0][0], self.columns, "time")
                cell = column.address if column else batches[0][0].address
                fact = f"This oven's times are {factor} times the others'. Is their unit wrong?"
                remedy = Remedy("read_as", f"{cell}=MEANING", True, "such as Time (h)")
                self.stops.ask("duration", [], fact, [remedy], cell)
                return True
            # A pull after 168 h, where others have one after 168 days, is a fair schedule.
            is_telling = len(odd) == len(times) or any(hours % 24 for hours in odd)
            mended = {hours * factor if hours in odd else hours for hours in times}
            if is_telling and mended in map(set, others):
                for batch, hours in zip(batches, times, strict=True):
                    if hours in odd:
                        fact = f"The other ovens have {hours:g} {unit} here, and not {hours:g} h."
                        remedies = correct(batch, self.columns, "time", f"{hours * factor:g} h")
                        self.stops.ask("duration", batch, fact, remedies)
                return True
        return False

    def _ask_stray(self, results: list[Fact], axes: list[str], fact: str) -> None:
        """Stop at the cells that give these results' oven or time."""
        first = results[0]
        if "time" in axes and not axis_column(first, self.columns, "time"):
            axes = [*axes, "out"]
        columns = filter(None, (axis_column(first, self.columns, axis) for axis in axes))
        cells = [column.address_at(first.index) for column in columns]
        remedies = [remedy for axis in axes for remedy in correct(results, self.columns, axis)]
        remedies += leave_out(results)
        self.stops.ask("stray", results, f"{fact} Is it mistyped?", remedies, "".join(cells[:1]))

    def _check_copies(self) -> None:
        """No run of results comes twice, unless they are so coarse that chance would do that."""
        seen: set[tuple[float, ...]] = set()
        copied: dict[Fact, None] = {}
        usual = Counter(map(len, self._batches)).most_common(1)[0][0]
        size = min(usual, 4)
        for batch in self._batches if usual > 2 else ():
            values = [fact.token.value for fact in batch[:100]]
            step = min(map(last_digit, values[:10]))
            for start in range(len(values) - size + 1):
                run = tuple(values[start : start + size])
                if run in seen and len(set(run)) > 2:
                    chance = len(seen) * (0.3 * step / spread_of(run)) ** size
                    is_doubled = len(values) == 2 * usual and start >= usual
                    if chance < (1 if is_doubled else 0.01):
                        copied |= dict.fromkeys(batch[start : start + size])
                seen.add(run)
        copies = list(copied)
        remedies = leave_out(copies)
        for sheet, own in grouped(copies, lambda fact: fact.table.sheet).items():
            if len(own) == self._count_on(sheet):
                remedies = [Remedy("ignore", sheet.name)]
        self.stops.ask("copies", copies, "These results came before.", remedies)

    def _check_sizes(self) -> None:
        """A result is of its batch's size. A lost decimal point or a 0 for 'untested' is not."""
        batches = [
            exact
            for batch in batches_of(self.kept).values()
            if (exact := [fact for fact in batch if not fact.token.bound])
        ]
        values = [np.array([fact.token.value for fact in batch]) for batch in batches]
        middles = [float(np.median(own)) for own in values]
        scatter = np.median([np.ptp(own) for own in values if len(own) > 1] or [0])
        highest = np.quantile(np.abs(middles or [0]), 0.75)
        wild = []
        for batch, own, middle in zip(batches, values, middles, strict=True):
            is_wild = np.abs(own) > _WILD_FACTOR * (highest + scatter)
            is_wild &= len(batches) > _FEW_LEVELS and batch[0].setting.hours != 0
            if len(own) > 2:  # enough to outvote one
                gaps = np.abs(own - middle)
                is_far = gaps > (1 - 1 / _WILD_FACTOR) * np.maximum(np.abs(own), abs(middle))
                is_wild |= is_far & (gaps > 4 * max(scatter, 2 * np.median(gaps)))
            wild += [batch[place] for place in np.flatnonzero(is_wild)]
        ageing = {batch[0].batch: middle for batch, middle in zip(batches, middles, strict=True)}
        leaps = _find_leaps(ageing, max(3 * float(scatter), 0.15 * float(highest)))
        # Humidities that the user has pooled age at their own rates, and so follow no one path.
        if not any(c.role == "ignored" and words.HUMIDITY.within(c.stem) for c in self.columns):
            leaping = (f for batch in batches if batch[0].batch in leaps for f in batch)
            wild += [f for f in leaping if f not in wild]
        fact = "This result is of another size than the rest. Is it mistyped, or in another unit?"
        correction = Remedy("read_as", f"{wild[0].address if wild else ''}=MEANING", True)
        self.stops.ask("wild", wild, fact, [*leave_out(wild), correction])

    def _check_doubled_rows(self) -> None:
        """In a test of equal batches, a row that makes one larger is no twin of the row above."""
        batches = batches_of(self.kept).values()
        usual = Counter(map(len, batches)).most_common(1)[0][0]
        large = [batch for batch in batches if len(batch) > usual > 1]
        named = {column.table for column in self.columns if column.role == "specimen"}
        twins: list[Fact] = []
        for batch in large if 4 * len(large) < len(batches) else ():
            firsts: dict[tuple[object, ...], int] = {}
            for fact in batch:
                table = fact.table
                if not fact.setting.hours and table not in named and len(batch) > usual + 1:
                    continue  # the unaged are often more, and then some agree by chance
                first = firsts.setdefault((fact.column, *table.body[fact.index]), fact.index)
                if first != fact.index and (table in named or first == fact.index - 1):
                    twins.append(fact)
        self.stops.ask("copies", twins, "This row came before.", leave_out(twins))

    def _check_strays(self) -> None:
        """No row has an oven or a time all to itself, while a batch like it is one row short."""
        rows = [len({(f.table, f.index) for f in batch}) for batch in self._batches]
        usual = Counter(rows).most_common(1)[0][0]
        firsts = [batch[0] for batch in self._batches]
        ovens = Counter(fact.setting.celsius for fact in firsts)
        times = Counter(fact.setting.hours for fact in firsts)
        short = [f.setting for f, size in zip(firsts, rows, strict=True) if size == usual - 1]
        pulls = {(fact.setting.celsius, fact.setting.hours) for fact in firsts}
        schedules = [{h for c, h in pulls if c == own} for own in ovens]
        for place, (batch, size) in enumerate(zip(self._batches, rows, strict=True)):
            celsius, hours = batch[0].setting.celsius, batch[0].setting.hours
            if size > 1 or min(ovens[celsius], times[hours]) > 1:
                continue
            others = [setting for setting in short if setting is not batch[0].setting]
            around = [f.setting.celsius for f in firsts[max(place - 1, 0) : place + 2]]
            interrupts = len(around) == 3 and around[0] == around[2]
            interrupts = interrupts and (around[0], hours) not in pulls
            is_alike = any(s.hours == hours or s.celsius == celsius for s in others)
            is_missed = is_alike or (bool(others) and usual > 2)
            fills_gap = any(
                hours not in own and own | {hours} in schedules and len(own) > 1
                for own in schedules
            )
            is_lone_oven = ovens[celsius] == 1 and (interrupts or fills_gap or hours in ovens)
            if (is_missed or is_lone_oven) and not self._is_read_again(batch[0]):
                counts = {"temperature": ovens[celsius], "time": times[hours]}
                axes = [axis for axis, count in counts.items() if count == 1]
                self._ask_stray(batch, axes, f"No other row has this {' and '.join(axes)}.")

    def _is_read_again(self, result: Fact) -> bool:
        """Whether its specimen is at every reading of its oven. A mistyped time leaves a gap."""
        facts = [fact for fact in self._aged if fact.setting.celsius == result.setting.celsius]
        times = {fact.setting.hours for fact in facts}
        for columns in (own for own in self._namesakes if own[0].role == "specimen"):
            names = dict(zip(facts, labels_in(columns, facts), strict=True))
            read_at = {fact.setting.hours for fact in facts if names[fact] == names[result]}
            if names[result] and len(times) > 1 and read_at == times:
                return True
        return False

    def _check_balance(self) -> None:
        """In a test of equal batches, none has gained just what one beside it has lost."""
        sizes = {batch[0].batch[:2]: len(batch) for batch in self._batches}
        usual = Counter(sizes.values()).most_common(1)[0][0]
        large = [batch for batch in self._batches if len(batch) > usual]
        ovens, times = ({key[axis] for key in sizes} for axis in (0, 1))
        if len(large) != 1 or len(ovens) * len(times) > len(sizes) + 1 or len(sizes) < 6:
            return
        lost = {(c, h): usual - sizes.get((c, h), 0) for c in ovens for h in times}
        short, batch = [key for key, count in lost.items() if count > 0], large[0]
        is_traded = len(short) == 1 and lost[short[0]] == len(batch) - usual
        if is_traded and set(short[0]) & set(batch[0].batch[:2]):
            fact = "This batch has as many results too many as another lacks. Is one mistyped?"
            self.stops.ask("stray", batch, fact, [Remedy("read_as", "CELL=MEANING", True)])

    def _check_unaged(self) -> None:
        """Where the unaged specimens name no oven, none names one that is short of specimens."""
        unaged = [fact for fact in self.kept if fact.setting.hours == 0]
        sizes = Counter(fact.setting.celsius for fact in self._aged)
        heated = [fact for fact in unaged if fact.setting.celsius in sizes]
        ovens = {fact.setting.celsius for fact in heated}
        if len(ovens) == 1 and len(heated) < len(unaged):
            restored = sizes.pop(ovens.pop()) + len(heated)
            if restored in sizes.values():
                self._ask_stray(heated, ["time"], "This time is 0, in an oven that lacks results.")

    def _check_remarks(self) -> None:
        """No text beside a result that counts, or around its table, may speak of leaving out."""
        for column in self.columns:
            if column.role in _ALREADY_READ:
                continue
            doubts = set(filter(words.DOUBT.within, {token.stem for token in column.tally}))
            own = beside(self.kept, column, {t for t in column.tally if t.stem in doubts})
            if column.role == "remark":  # 'Actually aged at 155 °C'
                ovens = {t for t in column.tally if (t.celsius or 0) > 2 * ROOM_CELSIUS}
                for result in beside(self._aged, column, ovens):
                    said = column.cells[result.index].celsius or 0
                    own += [result] if abs(said - (result.setting.celsius or 0)) > 5 else []
            self._ask_remark(own, column, "{} doubts a result.")
        tables = {fact.table: None for fact in self.kept}
        is_answered = bool(self.options.leave_out or self.stops.excluded)
        is_answered |= any(column.role == "exclude" for column in self.columns)
        for line in dict.fromkeys(line for table in tables for line in table.lines):
            if words.DOUBT.within(line.token.text) and not is_answered:
                remedies = [Remedy("leave_out", "CELL", True)]
                fact = f"{quoted(line.token.text)} speaks of results that do not count."
                self.stops.ask("remark", [], fact, remedies, line.address)
        for sheet in {table.sheet for table in tables if table.sheet.comments}:
            own = [f for f in self.kept if f.table.sheet is sheet and words.DOUBT.within(f.comment)]
            self.stops.ask("remark", own, "This result's comment doubts it.", leave_out(own))

    def _ask_remark(self, results: list[Fact], column: Column, fact: str) -> None:
        """Stop at what a column says beside the first of any results, which `fact` quotes."""
        if results:
            index = results[0].index
            said = fact.format(quoted(column.cells[index].text))
            self.stops.ask("remark", results, said, leave_out(results), column.address_at(index))

    def _check_mishaps(self) -> None:
        """No remark, comment or footnote tells of a spoilt test, unless the result is a bound."""
        exact = [f for f in self.kept if not (f.token.bound or self.bounds.get(f))]
        fact = "{} tells of a spoilt test. If the result is a lower bound, write it as >40."
        for column in self.columns:
            if column.role in ("remark", "label", "verdict", "aside"):
                told = {t for t in column.tally if t.stem and tells_of_mishap(t.text)}
                told -= {token for token in told if words.DOUBT.within(token.stem)}  # asked already
                self._ask_remark(beside(exact, column, told), column, fact)
        notes = grouped(exact, _notes_on)
        own = [f for said, facts in notes.items() if any(map(tells_of_mishap, said)) for f in facts]
        self.stops.ask("remark", own, fact.format("A note on this result"), leave_out(own))

    def _parts(self, labels: list[str]) -> Iterator[Counter[str]]:
        """How the labels of `_in_batches` divide each batch."""
        start = 0
        for batch in self._batches:
            yield Counter(labels[start : start + len(batch)])
            start += len(batch)

    def _check_places(self) -> bool:
        """Sheets and tables may share out the batches, but no batch, and may name no materials."""
        facts = self._in_batches
        humidities = list(map(humidity_label, facts))
        has_column = any(
            c.role == "humidity" and any(map(c.is_called, self.settled)) for c in self.columns
        )
        if len(set(humidities)) > 1 and not (
            self.options.humidity or has_column or HUMIDITY in self.settled
        ):
            name = next((c.name for c in self.columns if c.role == "humidity"), HUMIDITY)
            return self._ask_split(name, humidities, [Remedy("service_humidity", "RH", True)])
        for name in (SHEET, TABLE):
            labels = self.labels.under(name, facts)
            if len(set(labels)) < 2 or name in self.settled or SHEET in self.options.ignore:
                continue
            is_shared = any(len(part) > 1 for part in self._parts(labels))
            ovens = grouped(zip(labels, facts, strict=True), lambda pair: pair[0]).values()
            spans = [{fact.setting.celsius for _, fact in own} for own in ovens]
            if name == SHEET:
                is_named = all(fact.table.tab.token.celsius for fact in facts)
                is_named = is_named or bool(self.labels.materials)
            else:
                is_named = all(f.table.sections[f.index].headings for f in facts)
                is_named = is_named and not any(
                    f.table.sections[f.index].title == label
                    for f, label in zip(facts, labels, strict=True)
                )
                is_named = is_named or all(map(words.MATERIAL.within, set(labels)))
                sheets = {fact.table.sheet for fact in facts}
                is_shared |= len(sheets) == 1 and len(set.intersection(*spans)) > 1
            if is_shared or (is_named and len(set(labels) - {"", "table 1"}) > 1):
                return self._ask_split(name, labels)
        return False

    def _count_on(self, sheet: Sheet) -> int:
        return sum(fact.table.sheet is sheet for fact in self._aged)

    def _ask_split(
        self, name: str, labels: list[str], remedies: list[Remedy] | None = None
    ) -> bool:
        levels = list(dict.fromkeys(labels))
        second = self._in_batches[labels.index(levels[-1])]
        remedies = remedies or []
        if all(levels) and name:
            remedies += [Remedy("by", name), Remedy("where", f"{name}={levels[0]}")]
        if name == SHEET and levels[0] == self._in_batches[0].table.sheet.name:
            remedies.append(Remedy("sheet", levels[0]))
        if name == SHEET and labels.count(levels[-1]) == self._count_on(second.table.sheet):
            remedies.append(Remedy("ignore", second.table.sheet.name))
        headings = second.table.sections[second.index].headings
        if name == TABLE and headings and re.fullmatch(r"table \d+", levels[-1]):
            heading = f"{headings[-1].address}=MEANING"
            remedies.insert(0, Remedy("read_as", heading, True, "correct a repeated heading"))
        remedies += [Remedy("ignore", name, purpose="pool them")] if name else []
        shown = listed([quoted(level) if level else "blank" for level in levels], most=6)
        what = f"The {name}" if name in (SHEET, TABLE, HUMIDITY) else quoted(name)
        self.stops.ask("split", [], f"{what} splits the data: {shown}.", remedies, second.address)
        return True

    def _check_column(self, columns: list[Column]) -> bool:
        """A label is each specimen's own, or its batch's. Any other splits or singles out some."""
        column, role = columns[0], columns[0].role
        if role not in ("group", "label", "specimen", "record", SERIES, "unit"):
            return False
        if role == SERIES and (column.statistic or len(column.tally) > _SOME_LEVELS):
            return False
        if role != SERIES:
            self._check_errors(columns)
        labels = labels_in(columns, self._in_batches)
        if role == "specimen" and not column.has_conditions:
            return self._check_names(column, labels)
        if len(spelt := set(labels)) < 2:
            return False
        if len(spelt) <= MAX_GROUPS:
            same = {label_key(label): label for label in sorted(spelt)}
            first = {label: same[label_key(label)] for label in spelt}
            labels = [first[label] for label in labels]
        levels, parts = set(labels), list(self._parts(labels))
        if role == "unit" or len(levels) < 2:
            return False
        if role == "group":
            is_numbering = len(levels) == len(parts) > _FEW_LEVELS
            return not is_numbering and self._ask_split(column.name, labels)
        is_few = len(levels) <= _FEW_LEVELS and "" not in levels
        is_once_a_batch = all(max(part.values()) == 1 for part in parts)
        ends = {re.sub(r"^\D*|\.0$", "", level) for level in levels}  # of 'CP1', as of '1'
        counts = ends == set(map(str, range(1, len(levels) + 1)))
        is_numbering = is_once_a_batch and (counts or all(len(level) == 1 for level in levels))
        sizes = column.numbers or [0]
        is_measured = role == SERIES and max(sizes) < 1.1 * min(sizes)
        is_factor = is_few and not (role == "record" or is_numbering or is_measured)
        divided = sum(len(part) > 1 for part in parts) > len(parts) / 2
        if is_factor and (divided or (column.has_conditions and role == "label")):
            return self._ask_split(column.name, labels)
        is_setting = role == SERIES and not is_measured and len(labels) > 8 * len(levels)
        if (is_few or is_setting) and self._has_effect(labels):
            return self._ask_split(column.name, labels)
        if role in ("label", "specimen") and not column.mostly(Kind.DATE):
            self._check_odd_rows(column, labels)
        return False

    def _check_errors(self, columns: list[Column]) -> None:
        """An error may hide any label, even 'Mean'."""
        for column in columns:
            own = beside(self.kept, column, {t for t in column.cells if t.kind is Kind.ERROR})
            self.stops.ask("unclear", own, "This result's label is an error.", leave_out(own))

    def _check_names(self, column: Column, names: list[str]) -> bool:
        series = {name: series_of(name) for name in set(names)}
        labels = [series[name] for name in names]
        if len(set(labels)) < 2 or TABLE in self.options.ignore or self._are_pooled(labels):
            return False
        parts = list(self._parts(labels))
        if sum(sum(n > 1 for n in part.values()) > 1 for part in parts) > len(parts) / 2:
            shown = listed(map(quoted, dict.fromkeys(labels)), most=4)
            remedies = [Remedy("ignore", column.name, purpose="pool them")]
            if all(labels) and 2 * len(column.tally) > len(column.cells):
                pick = Remedy("where", f"{column.name}={labels[0]}")
                remedies = [Remedy("by", column.name), pick, *remedies]
            fact = f"The names form the series {shown}, which may be materials."
            self.stops.ask("split", [], fact, remedies, column.address)
            return True
        # A word among numbered specimens names none if each batch has it, or its number is far off.
        worded = Counter(name for name in names if name and not re.search(r"\d", name))
        if 0 < worded.total() < len(names) / 2:
            in_each = set.intersection(*({n for n in p if p[n] == 1} for p in self._parts(names)))
            middles = [statistics.median(f.token.value for f in b) for b in self._batches]
            middle = [own for own, b in zip(middles, self._batches, strict=True) for _ in b]
            odd = [
                name
                if name in worded and (name in in_each or abs(f.token.value - m) > abs(m) / 3)
                else ""
                for name, f, m in zip(names, self._in_batches, middle, strict=True)
            ]
            self._check_odd_rows(column, odd)
        return False

    def _are_pooled(self, series: list[str]) -> bool:
        """Whether series of names only repeat a column of materials that the user has pooled."""
        for columns in self._namesakes:
            if any(map(columns[0].is_called, self.options.ignore)):
                labels = labels_in(columns, self._in_batches)
                pairs = [f"{label}\n{own}" for label, own in zip(labels, series, strict=True)]
                sizes = [list(map(len, self._parts(own))) for own in (labels, series, pairs)]
                if sizes[0] == sizes[1] == sizes[2] and max(sizes[0]) > 1:
                    return True
        return False

    def _check_odd_rows(self, column: Column, labels: list[str]) -> None:
        usual = [
            label if 2 * count > len(batch) or len(batch) == 1 else None
            for batch, part in zip(self._batches, self._parts(labels), strict=True)
            for label, count in part.most_common(1)
            for _ in batch
        ]
        is_sparse = labels.count("") > 0.6 * len(labels)
        odd = [
            fact
            for fact, label, common in zip(self._in_batches, labels, usual, strict=True)
            if label and (is_sparse or common not in (None, label))
        ]
        if odd and odd[0].table is column.table:
            cell = column.address_at(odd[0].index)
            fact = f"{quoted(column.cells[odd[0].index].text)} sets a row apart from the others."
            remedies = [Remedy("ignore", column.name)] if column.name else []
            self.stops.ask("odd-rows", odd, fact, [*leave_out(odd), *remedies], cell)

    def _has_effect(self, labels: list[str]) -> bool:
        """Whether the results of a batch differ by a label, beyond doubt and by 2 % or more."""
        values = np.array([fact.token.value for fact in self._in_batches])
        sizes = [len(batch) for batch in self._batches]
        batch = np.repeat(np.arange(len(sizes)), sizes)
        means = (np.bincount(batch, values) / sizes)[batch]
        shares = np.divide(values, means, out=np.ones(len(values)), where=means != 0)
        level = np.unique(labels, return_inverse=True)[1]
        effects = np.bincount(level, shares) / np.bincount(level)
        between = ((effects[level] - 1) ** 2).sum() / (len(effects) - 1)
        within = ((shares - effects[level]) ** 2).sum() / max(len(values) - len(sizes), 1)
        return bool(
            np.ptp(effects) > 0.02 and between > _CLEAR_EFFECT * within and len(values) > 20
        )

    def _check_order(self) -> None:
        """A batch is written once, and a condition that is left unwritten follows the order."""
        runs = [
            list(run)
            for stream in grouped(self._aged, _stream).values()
            for _, run in groupby(stream, lambda fact: fact.batch)
        ]
        usual = statistics.median(map(len, runs))
        full = grouped((run for run in runs if len(run) >= usual > 1), lambda run: run[0].batch)
        again = [fact for own in full.values() for run in own[1:] for fact in run]
        for before, run in pairwise(runs):
            if _falls(before[0], run[0]) and self._mostly_rises(runs):
                again += run
        remedies = [*leave_out(again), Remedy("ignore", TABLE, purpose="pool them")]
        self.stops.ask("restart", again, "An oven's times start again here.", remedies)
        self._check_last_row(runs[-1], usual)
        sizes = Counter(map(len, runs))
        if not again and sizes[int(usual)] > 0.6 * len(runs):
            for run in (run for run in runs if len(run) >= 2 * usual):
                extra = run[int(usual) :]
                if all(_is_unwritten(fact, "time") for fact in extra):
                    fact = "This result has no time of its own, and doubles the batch above it."
                    self.stops.ask("restart", extra, fact, leave_out(extra))

    def _check_unaged_names(self) -> None:
        """Where a blank repeats the time, a name alone takes no specimen out of its batch."""
        for above, fact in pairwise(self.kept):
            is_next = above.column is fact.column and above.index + 1 == fact.index
            if is_next and above.batch and not fact.batch and _is_unwritten(above, "time"):
                column = axis_column(fact, self.columns, "time")
                if column and column.cells[fact.index].kind is Kind.BLANK:
                    said = (
                        "This row is called unaged, but continues the batch above. Give its time."
                    )
                    cell = column.address_at(fact.index)
                    remedies = [Remedy("read_as", f"{cell}=0"), *leave_out([fact])]
                    self.stops.ask("odd-rows", [fact], said, remedies)

    def _check_last_row(self, run: list[Fact], usual: float) -> None:
        last = self._aged[-1]
        sections = Counter(last.table.sections)
        is_apart = sections[last.table.sections[last.index]] == 1 < max(sections.values())
        names = [
            c.cells[last.index].text
            for c in self.columns
            if c.role == "specimen" and c.table is last.table
        ]
        if is_apart and _is_unwritten(last, "time") and not any(names) and len(run) > usual:
            fact = "This number stands apart from the batch above, with no time of its own."
            self.stops.ask("odd-rows", [last], fact, leave_out([last]))

    @staticmethod
    def _mostly_rises(runs: list[list[Fact]]) -> bool:
        times = [run[0].setting.hours or 0 for run in runs]
        return sum(b > a for a, b in pairwise(times)) > len(times) / 2


def _notes_on(fact: Fact) -> tuple[str, ...]:
    """A result's comment and its footnotes, but for those that speak of leaving it out."""
    table, mark = fact.table, fact.token.mark
    if not (mark or table.sheet.comments):
        return ()
    texts = (line.token.text for line in table.lines[-50:] if mark)
    notes = [text for text in texts if text.startswith(mark) and text[len(mark) :][:1] != "*"]
    notes.append(fact.comment)
    return tuple(note for note in notes if not words.DOUBT.within(note))


def _find_leaps(middles: dict[Batch, float], noise: float) -> set[Batch]:
    """The batches that lie far below, or far above, both what came before and what came after.

    After an oven's last pull comes the same pull in a hotter oven.
    """
    leaps = set()
    for own in grouped(filter(None, middles), lambda batch: batch[::2]).values():
        path = sorted(own, key=lambda batch: batch[1] or 0)
        celsius, *last = path[-1]
        hotter = [b for b in middles if list(b[1:]) == last and (b[0] or 0) > (celsius or 0)]
        path = [(), *path, *sorted(hotter)[:1]]
        for before, batch, after in zip(path, path[1:], path[2:], strict=False):
            if before in middles:
                low, high = sorted([middles[before], middles[after]])
                middle = middles[batch]
                collapses = low > _LEAP_FACTOR * middle and low - middle > noise
                soars = middle > _LEAP_FACTOR * high > 0 and middle - high > noise
                if collapses or soars:
                    leaps.add(batch)
    return leaps


def _falls(above: Fact, fact: Fact) -> bool:
    """Whether the time goes back, in an oven that was only written further up."""
    is_same_oven = fact.setting.celsius == above.setting.celsius and _stream(fact) == _stream(above)
    is_earlier = (fact.setting.hours or 0) < (above.setting.hours or 0)
    return is_same_oven and is_earlier and _is_unwritten(fact, "temperature")


def _stream(fact: Fact) -> tuple[object, ...]:
    """The same for the results that are read from the top down, in one column or several."""
    return fact.table, fact.column.conditions


def _is_unwritten(fact: Fact, axis: str) -> bool:
    """Whether a result's oven or time comes from a cell or a heading some way above it."""
    table = fact.table
    if axis in table.repeated:
        return fact.index in table.repeated[axis]
    return any(axis in line.axes for line in table.sections[fact.index].headings)
