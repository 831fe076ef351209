"""From one group's results to a data set."""

import math
import re
from collections.abc import Callable, Iterator, Set
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from addt_kit.data.dataset import (
    MAX_BATCHES,
    AgeingData,
    Caution,
    Excluded,
    Mask,
    Omission,
    Origin,
    TooEarlyError,
    group_specimens,
    too_few,
)
from addt_kit.data.text import cell_name, quoted, text_of
from addt_kit.errors import InputError, Remedy
from addt_kit.formatting import counted, listed, oven
from addt_kit.reading import words
from addt_kit.reading.account import (
    account_for_conditions,
    account_for_fates,
    account_for_group,
    account_for_marks,
)
from addt_kit.reading.audit import Audit
from addt_kit.reading.columns import SERIES, Column
from addt_kit.reading.fates import Fates, decide_fates
from addt_kit.reading.interpretation import Claim, Finding, Role
from addt_kit.reading.labels import labels_in
from addt_kit.reading.options import cells_left_out
from addt_kit.reading.pulls import logged_pulls
from addt_kit.reading.retiming import Layout
from addt_kit.reading.summaries import check_sums, grouped, sizes_and_sds
from addt_kit.reading.tables import names_axis
from addt_kit.reading.tokens import Kind, Token, day_of, tokenise
from addt_kit.reading.unpivot import Fact, ResultKey, stated_unit
from addt_kit.reading.whole_file import Part


def _is_numbered(token: Token, column: Column) -> bool:
    return column.numbered and token is column.header[-1]


class Assembly:
    def __init__(self, group: Part, excluded: Set[ResultKey] = frozenset()) -> None:
        self._group, self._file, self._options = group, group.file, group.file.options
        self._tables = list({fact.table: None for fact in group.results})
        self._sheets = list({table.sheet: None for table in self._tables})
        self._results = list({fact.column: None for fact in group.results})
        every = (column for table in self._tables for column in group.file.columns[table])
        self._columns = [column for column in every if column not in self._results]
        labels = ", ".join(group.titled.values())
        self._place = self._sheets[0].place if len(self._sheets) == 1 else group.file.name
        self._place += f", group {quoted(labels)}" if labels else ""
        self._name = f"{group.file.stem}: {labels}" if labels else group.file.stem
        self._stops = group.file.stops.continued(self._place, excluded)
        self._findings: list[Finding] = []

    def data_set(self, find_excluded: Callable[[AgeingData], Mask] | None = None) -> AgeingData:
        """What `find_excluded` marks stays in the data, for a study to list, but raises no stop."""
        options, stops = self._options, self._stops
        # The readings of an oven are merged for this group alone.
        facts = [
            Fact(f.token, f.column, f.index, f.setting, f.statistic) for f in self._group.results
        ]
        fates = decide_fates(facts, self._file.columns, options, stops)
        kept, unit = fates.kept, self._unit(fates.kept)
        optional: dict[str, Any] = {}  # the arrays that only some data sets have
        if self._file.selection.statistic == "mean":
            as_logged = dict(zip(facts, self._group.results, strict=True))
            means = [as_logged[fact] for fact in kept]
            count, sd, cautions = sizes_and_sds(means, self._group.sums, unit, stops)
            optional = {"count": count, "sd": sd}
            self._findings += cautions
        else:
            self._check_sums(facts, fates)
        self._audit(Audit, stops.without_excluded(kept), fates.bounds)
        optional["humidity"] = self._humidities(kept) if options.humidity else None
        if find_excluded and stops.are_open:
            excluded: set[ResultKey] = set()
            with suppress(InputError):  # the open questions say more
                marked = find_excluded(self._build(fates, unit, optional))
                excluded = {kept[entry].key for entry in np.flatnonzero(marked)}
            if excluded:
                return Assembly(self._group, excluded).data_set()
        stops.raise_any()
        return self._build(fates, unit, optional)

    def _audit(self, kind: type[Audit], kept: list[Fact], bounds: dict[Fact, int]) -> None:
        options, labels = self._options, self._file.labels
        settled = {words.fold(name) for name in (*self._group.titled, *options.ignore)}
        kind(kept, self._columns, labels, settled, options, self._stops, bounds).run()

    def _build(self, fates: Fates, unit: str, optional: dict[str, Any]) -> AgeingData:
        kept, options = fates.kept, self._options
        baseline = self._baseline(kept, unit)
        origin = self._origin(fates)
        celsius = [math.nan if f.setting.celsius is None else f.setting.celsius for f in kept]
        hours, values = [f.setting.hours or 0.0 for f in kept], [f.token.value for f in kept]
        if len({f.setting.celsius for f in kept if f.setting.hours}) < 2:
            self._refuse_too_early(origin, celsius, hours, values, optional)
        try:
            data = AgeingData.from_arrays(
                celsius,
                hours,
                values,
                censoring=[fact.token.bound or fates.bounds.get(fact, 0) for fact in kept],
                rows=[fact.row for fact in kept],
                name=self._name,
                response_name=self._property(),
                response_unit=unit,
                baseline=baseline,
                origin=origin,
                **optional,
            )
        except InputError as error:
            raise InputError(f"{self._place}: {error}") from None
        return replace(data, racks=np.array(celsius), stated_kind=options.kind, **self._trace(kept))

    def _trace(self, kept: list[Fact]) -> dict[str, Any]:
        """Return each result's name, remark, sheet and column, as a data set holds them."""
        sheets = [fact.table.sheet.name for fact in kept] if len(self._sheets) > 1 else []
        texts = {"names": self._names(kept), "remarks": self._remarks(kept), "sheets": sheets}
        arrays = {name: np.array(own, object) for name, own in texts.items() if any(own)}
        return arrays | {"columns": np.array([fact.column.place for fact in kept])}

    def _check_sums(self, facts: list[Fact], fates: Fates) -> None:
        if self._group.sums:
            passed = set(fates.statistics)
            pairs = zip(facts, self._group.results, strict=True)
            numbers = {a: b for a, b in pairs if a.token.kind is Kind.NUMBER and a not in passed}
            kept = set(fates.kept)
            choices = [
                list(numbers.values()),
                [logged for fact, logged in numbers.items() if fact not in fates.excluded],
                [logged for fact, logged in numbers.items() if fact in kept],
            ]
            if self._stops.excluded:
                choices.append(self._stops.without_excluded(choices[-1]))
            left_out = cells_left_out(self._options)
            sums = [f for f in self._group.sums if f.address.casefold() not in left_out]
            check_sums(sums, choices, self._stops)

    def _visible(self, role: str) -> list[Column]:
        return [column for column in self._columns if column.role == role and not column.is_hidden]

    def _unit(self, kept: list[Fact]) -> str:
        """From the headers, the cells, a 'Unit' column or a title, unless the user gives it."""
        units = {own: column.address for column in self._results if (own := column.unit)}
        for table in self._tables if not units else ():
            for unit in stated_unit(table.lines, words.PROPERTY | words.RESPONSE):
                units.setdefault(unit, table.address(0, 0))
        bare = [fact for fact in kept if not fact.token.unit]
        for fact in (fact for fact in kept if fact.token.unit):
            units.setdefault(fact.token.unit, fact.address)
            if (
                bare
                and fact.token.unit == "%"
                and max(f.token.value for f in bare[:50]) < fact.token.value / 10
            ):
                units.setdefault("fractions", bare[0].address)
        remedies = []
        for column in self._columns:
            before = [c for c in self._file.columns[column.table] if c.index == column.index - 1]
            is_others = (
                before and before[0] in self._columns and before[0].role in (SERIES, "aside")
            )
            if column.role == "unit" and not is_others:
                stated = sorted(set(labels_in([column], kept)) - {""})
                for unit in stated:
                    if not (
                        words.hours_per(unit) or words.temperature_scale(unit) or unit.isdigit()
                    ):
                        units.setdefault(unit, column.address)
                        remedies = [Remedy("ignore", column.name)] if len(stated) == 1 else []
        distinct = list(
            {words.unit_key(unit): unit for unit in reversed(units) if unit != "-"}.values()
        )
        if len(distinct) > 1:
            said = f"The results are in {listed(distinct[::-1])}. Convert them to one unit."
            self._stops.ask("units", [], said, remedies, units[distinct[0]])
        unit = next((own for own in units if own != "-"), next(iter(units), ""))
        if (given := self._options.unit) is None:
            return unit
        if unit and words.unit_key(unit) != words.unit_key(given):
            said = f"The results are labelled {given} on request, but the file says {unit}."
            self._findings.append(Caution(said))
        return text_of(given)

    def _property(self) -> str:
        headers = [
            token
            for column in self._results
            for token in column.header
            if token.name and not (token.is_condition or token.code or names_axis(token))
            if column.series and (token.stem or "")
            if not _is_numbered(token, column) or words.PROPERTY.within(token.stem)
        ]
        name = min((token.name for token in headers), key=len, default="")
        if all(column.numbered for column in self._results) and len(self._results) > 1:
            name = re.sub(r"[ _#]*(?<![\d.])\d\d?$", "", name)  # 'Strength 1'
        if self._file.selection.statistic == "mean":
            own = [
                w for w in name.replace("_", " ").split() if not tokenise(w.lstrip("23")).statistic
            ]
            bare = " ".join(own).strip(" ,")
            name = bare[:1].upper() + bare[1:] if name[:1].isupper() else bare
        if not name or words.RESPONSE.matches(name):
            for column, label in self._group.titled.items():
                if words.PROPERTY_NAME.within(column) or words.PROPERTY.within(label):
                    return label
        titles = (line.token.name for table in self._tables for line in table.lines)
        titles = (title for title in titles if words.PROPERTY.within(title))
        odd = next((c.name for c in self._results if c.name.startswith("=")), "")
        return name or odd or next((t for t in titles if len(t.split()) < 5), "Response")

    def _humidities(self, kept: list[Fact]) -> list[float]:
        values = [math.nan if f.setting.humidity is None else f.setting.humidity for f in kept]
        if 0 < max((value for value in values if value == value), default=0) <= 1:
            self._stops.ask("units", kept[-1:], "No humidity is above 1. Give them in per cent.")
        return values

    def _baseline(self, kept: list[Fact], unit: str) -> float | None:
        is_retention = self._file.selection.statistic == "retention" or any(
            words.RETENTION.within(column.stem) and unit == "%" for column in self._results
        )
        if self._options.baseline is not None or not is_retention or not kept:
            return self._options.baseline
        baseline = 1.0 if unit != "%" and max(fact.token.value for fact in kept) < 2 else 100.0
        unaged = [fact.token.value for fact in kept if not fact.setting.hours]
        if len(set(unaged)) > 1 and math.isclose(np.mean(unaged), baseline, rel_tol=0.01):
            return None  # it is these specimens' mean, and as uncertain
        self._findings.append(f"The results are a retention, so the baseline is {baseline:g}.")
        return baseline

    def _remarks(self, kept: list[Fact]) -> list[str]:
        by_name = grouped(self._visible("remark"), lambda column: column.name).values()
        remarks = [labels_in(columns, kept) for columns in by_name]
        if any(fact.token.mark for fact in kept):
            remarks.append([fact.token.mark and f"Marked {fact.token.mark}" for fact in kept])
        return ["; ".join(filter(None, own)) for own in zip(*remarks, strict=True)]

    def _names(self, kept: list[Fact]) -> list[str]:
        """From the column that tells specimens apart best, and from a header such as 'Bar 2'."""
        columns = sorted(self._visible("specimen"), key=lambda column: len(column.tally))
        cells = {column.table: column.cells for column in columns}
        heads = {
            c: c.header[-1].text
            for c in self._results
            if c.numbered and c.header and not c.conditions
        }

        def name(fact: Fact) -> str:
            own = cells.get(fact.table)
            return own[fact.index].text if own else ""

        return (
            []
            if not (cells or heads)
            else [f"{name(fact)} {heads.get(fact.column, '')}".strip() for fact in kept]
        )

    def _origin(self, fates: Fates) -> Origin:
        findings = [
            *self._findings,
            *self._stops.cautions(),
            *fates.notes,
            *self._claim_listed(),
            *account_for_group(self._group.titled, self._group.shared),
            *account_for_fates(fates),
            *account_for_conditions(fates.kept, self._columns, self._options),
            *account_for_marks(fates.kept, self._columns),
        ]
        drawn = self._file.interpretation.adding(findings)
        title = [line.token.text for table in self._tables for line in table.lines]
        pulled = [fact for fact in fates.kept if fact.setting.hours]
        in_ovens = {fact.setting for fact in (*pulled, *fates.pending)}
        starts = sorted(
            ((s.celsius or 0.0, s.went_in) for s in in_ovens if s.went_in), reverse=True
        )
        counts = {
            (fact.table, fact.index): int(fact.token.value)
            for fact in self._group.sums
            if fact.statistic == "count" and fact.token.kind is Kind.NUMBER
            if self._file.selection.statistic == "mean"
        }

        def size(fact: Fact) -> int:
            return counts.get((fact.table, fact.index), fact.token.count or 1)

        absent = [*fates.missing, *fates.excluded, *fates.pending]
        names = dict(zip(absent, self._names(absent), strict=False))  # there may be none
        layout = Layout(
            self._file.workbook.path,
            self._options.encoding,
            self._file.columns,
            list({fact.setting: fact for fact in pulled}.values()),
            fates.pending,
            summarised=self._file.selection.statistic == "mean",
        )
        return Origin(
            self._file.name,
            ", ".join(sheet.name for sheet in self._sheets),
            tuple(dict.fromkeys(title)),
            drawn.notes,
            tuple(
                Omission(f.row, reason, self._cell(f), names.get(f, ""))
                for f, reason in fates.missing.items()
            ),
            simulated=any(map(words.SIMULATED.within, title)),
            cautions=drawn.cautions,
            excluded=tuple(self._exclusions(fates, names)),
            group=tuple(self._group.titled.items()),
            set_points=tuple(
                sorted(
                    {(s.celsius or 0.0, s.set_point) for s in in_ovens if s.set_point is not None}
                )
            ),
            pending=logged_pulls(fates.pending, size, names),
            dated=logged_pulls((f for f in pulled if f.setting.came_out is not None), size, {}),
            started=tuple((celsius, day_of(at)) for celsius, at in sorted(dict(starts).items())),
            unread=self._group.unread,
            interpretation=replace(drawn, layout=layout),
        )

    def _claim_listed(self) -> Iterator[Claim]:
        for column in self._results:
            table, place = column.table, [column.place]
            for axis, own in grouped(table.listed, table.listed.__getitem__).items():
                rows = [table.rows[index] for index in own]
                yield Claim(Role(axis), f"its specimen's {axis}", table.sheet.name, rows, place)

    def _cell(self, fact: Fact) -> str:
        sheet = fact.table.sheet.name if len(self._sheets) > 1 else ""
        return cell_name(fact.row, fact.column.place, sheet)

    def _exclusions(self, fates: Fates, names: dict[Fact, str]) -> Iterator[Excluded]:
        for fact, reason in sorted(fates.excluded.items(), key=lambda item: item[0].row):
            setting, token = fact.setting, fact.token
            if token.kind is not Kind.BLANK or setting.is_placed:
                celsius = (
                    math.nan if setting.hours == 0 or setting.celsius is None else setting.celsius
                )
                hours = math.nan if setting.hours is None else setting.hours
                bound = token.bound or fates.bounds.get(fact, 0)
                cell, name = self._cell(fact), names.get(fact, "")
                yield Excluded(fact.row, celsius, hours, token.value, reason, cell, bound, name)

    def _refuse_too_early(
        self,
        origin: Origin,
        celsius: list[float],
        hours: list[float],
        values: list[float],
        optional: dict[str, Any],
    ) -> None:
        if not (origin.pending or 0 < len(values) <= MAX_BATCHES):
            return
        ovens = sorted({own for own, time in zip(celsius, hours, strict=True) if time})
        waiting = counted(sum(pull.specimens for pull in origin.pending), "specimen")
        found = f"only the oven at {oven(ovens[0])} has" if ovens else "no oven has"
        so_far = (
            f"{found} results so far, with {waiting} still to be pulled. A thermal index needs "
            "results from two or more ovens. Fill them in as they come."
        )
        error = TooEarlyError(f"{self._place}: {so_far if origin.pending else too_few(ovens)}")
        times = np.array(hours, float)
        batches, member = group_specimens(np.where(times > 0, celsius, math.nan), times)
        count, sd = optional.get("count"), optional.get("sd")
        sizes, spread = (None, None) if count is None else (np.array(count, int), np.array(sd))
        error.origin, error.batches = origin, batches.of(member, np.array(values), sizes, spread)
        raise error
