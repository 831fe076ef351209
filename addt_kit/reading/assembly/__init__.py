"""From one group's entries to a data set, with an account of all that was left out."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from addt_kit.data.batches import Floats, Mask, Texts, group_specimens
from addt_kit.data.dataset import MAX_BATCHES, AgeingData, too_few
from addt_kit.data.origin import Caution, Excluded, Omission, Origin, TooEarlyError
from addt_kit.data.text import cell_name, quoted
from addt_kit.errors import InputError
from addt_kit.formatting import counted, listed, oven
from addt_kit.reading import vocabulary as words
from addt_kit.reading.assembly.long_table import LongTable
from addt_kit.reading.assembly.plausibility import (
    check_conditions,
    counts_and_sds,
    doubts,
    humidities,
)
from addt_kit.reading.assembly.pulls import (
    find_pending,
    logged_pulls,
    repeated_baseline,
    with_ovens,
    with_pulls,
)
from addt_kit.reading.assembly.response import property_name, result_unit, retention_baseline
from addt_kit.reading.assembly.splitting import refuse_pooling
from addt_kit.reading.dates import day_of
from addt_kit.reading.detect.rows import RowKind
from addt_kit.reading.drawing import Drawn
from addt_kit.reading.interpretation import Claim, Finding, Role
from addt_kit.reading.melt.entries import HUMIDITY
from addt_kit.reading.options import ReadOptions
from addt_kit.reading.sheet import error_name, is_error, line_of

_SIMULATED = words.Words("simulated_data simulated_example")
_MARKS = {"hidden": "hidden", "struck": "struck through"}


@dataclass(frozen=True, eq=False)
class Group:
    """The entries of one data set, not yet checked."""

    logged: LongTable
    labels: dict[str, str]  # by the key of what splits the data
    options: ReadOptions
    pooled: set[str]
    base: Drawn  # of the whole file
    file: str
    name: str
    unread: tuple[str, ...]

    @property
    def titled(self) -> dict[str, str]:
        return {self.logged.title_of(key): label for key, label in self.labels.items()}

    @cached_property
    def _reasons(self) -> Texts:
        entries = self.logged.entries
        reasons = entries.exclusion.copy()
        for mark in self.options.leave_out:
            reasons[(entries.mark == mark) & (reasons == "")] = (
                f"{_MARKS[mark].capitalize()} in the file"
            )
        return reasons

    @cached_property
    def _wanted(self) -> Mask:
        return self.logged.entries.tested & (self._reasons == "")

    @cached_property
    def _settled(self) -> tuple[LongTable, list[str]]:
        """With readings made into ovens and pulls."""
        check_conditions(self.logged, self._wanted, self.options)
        entries, notes = with_ovens(self.logged, self._wanted, self.options.as_logged)
        if not self.options.as_logged:
            entries, more = with_pulls(entries, self._wanted)
            notes += more
        return LongTable(self.logged.tables, entries), notes

    @cached_property
    def _fates(self) -> dict[Role, Mask]:
        entries, excluded = self._settled[0].entries, self._reasons != ""
        pending, copies = (
            find_pending(entries) & ~excluded,
            repeated_baseline(entries, self._wanted),
        )
        placed = ~np.isnan(entries.hours) | (entries.cell != "")
        return {
            Role.RESULT: self._wanted & ~copies,
            Role.SUMMARY: copies,
            Role.EXCLUDED: excluded & ~entries.is_gap & placed,
            Role.PENDING: pending,
            Role.MISSING: ~(entries.tested | excluded | pending | entries.is_gap) & placed,
        }

    def data_set(self) -> AgeingData:
        long, fates = self._settled[0], self._fates
        used = {*self.labels, *[HUMIDITY] * (self.options.humidity is not None)}
        refuse_pooling(long.select(self._wanted), self.pooled, used)
        unit, findings = result_unit(long.select(self._reasons == ""), self.options.unit)
        kept = long.select(fates[Role.RESULT])
        baseline = self.options.baseline
        if baseline is None and (baseline := retention_baseline(kept, unit)):
            findings.append(f"The results are a retention, so the baseline is {baseline:g}.")
        count, sd, found = counts_and_sds(kept)
        findings += [
            *found,
            *self._settled[1],
            *self._accounts(),
            *doubts(kept, self.options, HUMIDITY in self.labels),
        ]
        origin, entries = self._origin(self.interpretation(findings)), kept.entries
        humidity = humidities(kept) if self.options.humidity is not None else None
        self._refuse_too_early(kept, origin, count, sd)
        try:
            data = AgeingData.from_arrays(
                *(entries.celsius, entries.hours, entries.response),
                censoring=entries.censoring,
                rows=kept.numbers,
                name=self.name,
                response_name=property_name(long, self.titled),
                response_unit=unit,
                baseline=baseline,
                origin=origin,
                count=count,
                sd=sd,
                humidity=humidity,
            )
        except InputError as error:
            raise InputError(f"{self._place}: {error}") from None
        remarks = entries.remark if (entries.remark != "").any() else None
        sheets = kept.sheet_names if long.sheets[1:] else None
        return replace(data, remarks=remarks, columns=entries.column, sheets=sheets)

    @property
    def _place(self) -> str:
        group = f", group {quoted(', '.join(self.labels.values()))}" if self.labels else ""
        return self.logged.place + group

    def interpretation(self, findings: list[Finding]) -> Drawn:
        """Every table's cells have their roles, but only this group's have their say."""
        own = [f for each in self.logged.own_tables for f in each.findings if isinstance(f, str)]
        chosen = listed(f"{quoted(name)} is {quoted(label)}" for name, label in self.titled.items())
        return self.base.adding([*own, *[f"Rows where {chosen}."] * bool(chosen), *findings])

    def _accounts(self) -> Iterator[Finding]:
        """Whatever changes which specimens count, with its rows."""
        long, fates = self._settled[0], self._fates
        entries = long.entries
        errors = np.zeros(len(entries), bool)
        errors[fates[Role.MISSING]] = list(map(is_error, entries.cell[fates[Role.MISSING]]))
        for problem in dict.fromkeys(map(error_name, entries.cell[errors])):
            own = errors.copy()
            own[errors] = [error_name(cell) == problem for cell in entries.cell[errors]]
            fact = (
                f"{problem[0].upper()}{problem[1:]} stands in place of {{results}}, left out: "
                f"{{rows}}."
            )
            yield from _account(
                long,
                own,
                Role.MISSING,
                problem,
                fact,
                "Correct the cells, or calculate the workbook and save it again.",
            )
        missing = fates[Role.MISSING] & ~errors
        yield from _account(
            long,
            missing,
            Role.MISSING,
            "no result",
            "Missing, and left out: {results}, in {rows}.",
            "",
        )
        fact = "Copies of the unaged results were left out: {rows}."
        yield from _account(
            long, fates[Role.SUMMARY], Role.SUMMARY, "a copy of an unaged result", fact, ""
        )
        yield from ["Repeated unaged results count once."] * bool(fates[Role.SUMMARY].any())
        fact = "Excluded by a mark in the file: {results}, in {rows}."
        yield from _account(long, fates[Role.EXCLUDED], Role.EXCLUDED, "marked in the file", fact)
        fact = "Still to be pulled: {specimens}, in {rows}."
        yield from _account(
            long, fates[Role.PENDING], Role.PENDING, "after the oven's last result", fact
        )
        for mark, said in _MARKS.items():
            own, fact = (
                fates[Role.RESULT] & (entries.mark == mark),
                f"Counted, though {said} in the file: {{results}}, in {{rows}}.",
            )
            yield from _account(
                long,
                own,
                Role.RESULT,
                f"{said}, but counted",
                fact,
                f"Leave them out with --leave-out {mark}.",
            )

    def _origin(self, interpretation: Drawn) -> Origin:
        long, fates = self._settled[0], self._fates
        entries, several = long.entries, bool(long.sheets[1:])

        def each(role: Role) -> Iterator[tuple[int, int, str]]:
            for entry in np.flatnonzero(fates[role]).tolist():
                row, sheet = int(long.numbers[entry]), long.sheet_names[entry] * several
                yield entry, row, cell_name(row, int(entries.column[entry]), sheet)

        omitted = [
            Omission(row, _absence(entries.cell[e]), cell) for e, row, cell in each(Role.MISSING)
        ]
        celsius = np.where(entries.hours == 0, math.nan, entries.celsius)
        values = np.column_stack([celsius, entries.hours, entries.response])
        excluded = [
            Excluded(row, at, hours, response, self._reasons[entry], cell)
            for entry, row, cell in each(Role.EXCLUDED)
            for at, hours, response in [values[entry].tolist()]
        ]
        title = []
        for table in (melted.roles.table for melted in long.own_tables):
            comments = sorted(table.rows.other[RowKind.REMARK] + table.rows.other[RowKind.HEADING])
            title += table.title + [line_of(table.sheet.rows[row]) for row in comments[:20]]
        in_oven = (fates[Role.RESULT] & entries.aged) | fates[Role.PENDING]
        paired, began = in_oven & ~np.isnan(entries.set_point), in_oven & ~np.isnan(entries.went_in)
        starts = sorted(
            set(zip(celsius[began].tolist(), entries.went_in[began].tolist(), strict=False)),
            reverse=True,
        )
        dated = fates[Role.RESULT] & entries.aged & ~np.isnan(entries.came_out)
        return Origin(
            self.file,
            ", ".join(sheet.name for sheet in long.sheets),
            tuple(dict.fromkeys(title)),
            interpretation.notes,
            tuple(omitted),
            simulated=any(map(_SIMULATED.within, title)),
            cautions=interpretation.cautions,
            excluded=tuple(excluded),
            group=tuple(self.titled.items()),
            set_points=tuple(
                sorted(
                    set(
                        zip(
                            celsius[paired].tolist(),
                            entries.set_point[paired].tolist(),
                            strict=False,
                        )
                    )
                )
            ),
            pending=logged_pulls(entries, long.numbers, fates[Role.PENDING]),
            dated=logged_pulls(entries, long.numbers, dated),
            started=tuple(sorted((each, day_of(start)) for each, start in dict(starts).items())),
            unread=self.unread,
            interpretation=interpretation,
        )

    def _refuse_too_early(
        self, kept: LongTable, origin: Origin, count: Floats | None, sd: Floats | None
    ) -> None:
        entries = kept.entries
        ovens = np.unique(entries.celsius[entries.aged]).tolist()
        if len(ovens) < 2 and (origin.pending or 0 < len(entries) <= MAX_BATCHES):
            waiting = counted(sum(pull.specimens for pull in origin.pending), "specimen")
            found = (
                f"only the oven at {oven(ovens[0])} has results" if ovens else "no oven has results"
            )
            so_far = (
                f"{found} so far, with {waiting} still to be pulled. A thermal index needs results "
                "from two or more ovens. Fill them in as they come."
            )
            error = TooEarlyError(f"{self._place}: {so_far if origin.pending else too_few(ovens)}")
            batches, member = group_specimens(
                np.where(entries.aged, entries.celsius, math.nan), entries.hours
            )
            whole = None if count is None else count.astype(int)
            error.origin, error.batches = origin, batches.of(member, entries.response, whole, sd)
            raise error


def _absence(cell: str) -> str:
    return (
        f"the result is {error_name(cell) if is_error(cell) else quoted(cell) if cell else 'blank'}"
    )


def _account(
    long: LongTable, which: Mask, role: Role, reason: str, fact: str, remedy: str | None = None
) -> Iterator[Finding]:
    """The cells' role, and a note, or a caution if there is a `remedy`, even an empty one."""
    if not which.any():
        return
    names, columns = long.sheet_names[which], long.entries.column[which]
    for name, column in dict.fromkeys(zip(names.tolist(), columns.tolist(), strict=False)):
        yield Claim(
            role, reason, name, long.rows[which][(names == name) & (columns == column)], [column]
        )
    (rows, named), count = long.rows_named(which), int(which.sum())
    for blank, text in {
        "{results}": counted(count, "result"),
        "{specimens}": counted(count, "specimen"),
        "{rows}": named,
    }.items():
        fact = fact.replace(blank, text)
    yield fact if remedy is None else Caution(fact, rows, remedy)
