"""From one group's entries to a data set, with an account of all that was left out."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from addt_kit.data.batches import Floats, group_specimens
from addt_kit.data.dataset import MAX_BATCHES, AgeingData, too_few
from addt_kit.data.origin import Caution, Origin, TooEarlyError
from addt_kit.data.text import quoted
from addt_kit.errors import InputError
from addt_kit.formatting import counted, listed, oven
from addt_kit.reading import vocabulary as words
from addt_kit.reading.assembly.fates import Fates
from addt_kit.reading.assembly.long_table import LongTable
from addt_kit.reading.assembly.plausibility import doubts
from addt_kit.reading.assembly.pulls import humidities, logged_pulls
from addt_kit.reading.assembly.repeats import repeats
from addt_kit.reading.assembly.response import (
    counts_and_sds,
    property_name,
    result_unit,
    retention_baseline,
)
from addt_kit.reading.assembly.splitting import is_pooled_on_request, refuse_pooling
from addt_kit.reading.dates import day_of
from addt_kit.reading.drawing import Drawn
from addt_kit.reading.interpretation import Finding
from addt_kit.reading.melt.entries import HUMIDITY, Entries
from addt_kit.reading.options import ReadOptions
from addt_kit.reading.sheet import rows_named

_SIMULATED = words.Words("simulated_data simulated_example")


@dataclass(frozen=True, eq=False)
class Group:
    """The entries of one data set, not yet checked."""

    logged: LongTable
    labels: dict[str, str]  # by the key of what splits the data
    options: ReadOptions
    pooled: set[str]
    shared: Drawn  # the interpretation of the whole file
    file: str
    name: str
    unread: tuple[str, ...]

    @property
    def titled(self) -> dict[str, str]:
        return {self.logged.title_of(key): label for key, label in self.labels.items()}

    def data_set(self) -> AgeingData:
        options = self.options
        fates = Fates.decide(self.logged, options)
        long, kept = fates.long, fates.long.select(fates.kept)
        used = set(self.labels) if options.humidity is None else {*self.labels, HUMIDITY}
        refuse_pooling(long.select(fates.wanted), self.pooled, used)
        unit, findings = result_unit(long.select(fates.reasons == ""), options.unit)
        baseline = options.baseline
        if baseline is None and (baseline := retention_baseline(kept, unit)):
            findings.append(f"The results are a retention, so the baseline is {baseline:g}.")
        count, sd, of_means = counts_and_sds(kept)
        findings += [*of_means, *fates.findings(), *doubts(kept, options, HUMIDITY in self.labels)]
        findings += repeats(kept, is_pooled_on_request(kept, self.pooled))
        origin, entries = self._origin(fates, self._interpretation(findings)), kept.entries
        humidity = None if options.humidity is None else humidities(kept)
        self._refuse_too_early(entries, origin, count, sd)
        try:
            data = AgeingData.from_arrays(
                entries.celsius,
                entries.hours,
                entries.response,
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

    def _interpretation(self, findings: list[Finding]) -> Drawn:
        """Every table's cells have their roles, but only this group's have their say."""
        own = list(self._own_findings())
        if self.labels:
            chosen = (f"{quoted(name)} is {quoted(label)}" for name, label in self.titled.items())
            own.append(f"Rows where {listed(chosen)}.")
        return self.shared.adding([*own, *findings])

    def _own_findings(self) -> Iterator[str]:
        """What was found in this group's tables, less what concerns only other groups' rows."""
        long = self.logged
        for melted in long.own_tables:
            members = long.entries.position[long.entries.table == long.tables.index(melted)]
            others = set(melted.table.numbered(np.setdiff1d(melted.entries.position, members))[0])
            for finding in melted.findings:
                if isinstance(finding, Caution) and others.intersection(finding.rows):
                    if rows := [row for row in finding.rows if row not in others]:
                        fact = finding.replace(rows_named(finding.rows), rows_named(rows))
                        yield Caution(fact, rows, finding.remedy)
                elif isinstance(finding, str):
                    yield finding

    def _origin(self, fates: Fates, interpretation: Drawn) -> Origin:
        long, entries = fates.long, fates.long.entries
        title = [line for melted in long.own_tables for line in melted.table.prose]
        pulled = fates.kept & entries.aged
        in_oven = pulled | fates.pending

        def by_oven(values: Floats) -> list[tuple[float, float]]:
            known = in_oven & ~np.isnan(values)
            pairs = zip(entries.celsius[known].tolist(), values[known].tolist(), strict=True)
            return sorted(set(pairs))

        first_in = dict(reversed(by_oven(entries.went_in)))
        return Origin(
            self.file,
            ", ".join(sheet.name for sheet in long.sheets),
            tuple(dict.fromkeys(title)),
            interpretation.notes,
            tuple(fates.omissions()),
            simulated=any(map(_SIMULATED.within, title)),
            cautions=interpretation.cautions,
            excluded=tuple(fates.exclusions()),
            group=tuple(self.titled.items()),
            set_points=tuple(by_oven(entries.set_point)),
            pending=logged_pulls(entries, long.numbers, fates.pending),
            dated=logged_pulls(entries, long.numbers, pulled & ~np.isnan(entries.came_out)),
            started=tuple((celsius, day_of(first_in[celsius])) for celsius in sorted(first_in)),
            unread=self.unread,
            interpretation=interpretation,
        )

    def _refuse_too_early(
        self, entries: Entries, origin: Origin, count: Floats | None, sd: Floats | None
    ) -> None:
        ovens = np.unique(entries.celsius[entries.aged]).tolist()
        if len(ovens) > 1 or not (origin.pending or 0 < len(entries) <= MAX_BATCHES):
            return
        waiting = counted(sum(pull.specimens for pull in origin.pending), "specimen")
        found = f"only the oven at {oven(ovens[0])} has" if ovens else "no oven has"
        so_far = (
            f"{found} results so far, with {waiting} still to be pulled. A thermal index needs "
            "results from two or more ovens. Fill them in as they come."
        )
        error = TooEarlyError(f"{self._place}: {so_far if origin.pending else too_few(ovens)}")
        celsius = np.where(entries.aged, entries.celsius, math.nan)
        batches, member = group_specimens(celsius, entries.hours)
        whole = None if count is None else count.astype(int)
        error.origin, error.batches = origin, batches.of(member, entries.response, whole, sd)
        raise error
