"""A programme, finished many times over: the pending batches are drawn, and the standard's method
is run on them and the measured ones together."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from addt_kit.data.batches import Floats, Ints
from addt_kit.data.dataset import AgeingData
from addt_kit.models.arrhenius import ArrheniusLine, reciprocal
from addt_kit.models.endpoint import EndPoint
from addt_kit.models.traditional import fit_traditional, regress_many
from addt_kit.planning.plan import Pull
from addt_kit.programme.posterior import Posterior
from addt_kit.standards.checklist import Programme
from addt_kit.standards.endurance import Endurance


@dataclass(frozen=True, eq=False)
class Completions:
    facts: Programme  # what every completion has in common
    lives: Floats  # a row per completion; NaN where an oven gives none

    @classmethod
    def known(cls, material: Endurance, draws: int) -> Self:
        facts = Programme.of(material)
        return cls(facts, np.tile([material.lives.get(c, np.nan) for c in facts.ovens], (draws, 1)))

    @property
    def ovens(self) -> Floats:
        return np.array(self.facts.ovens)

    def programme(self, number: int) -> Programme:
        """One completion, as the checklist takes it."""
        lives = zip(self.facts.ovens, self.lives[number].tolist(), strict=True)
        line = None if np.isnan(self.lines[number, 0]) else ArrheniusLine(*self.lines[number])
        return replace(self.facts, lives={c: h for c, h in lives if not math.isnan(h)}, line=line)

    @cached_property
    def lines(self) -> Floats:
        """Rows of (beta0, beta1); NaN where there is no line, or it does not fall with heat."""
        lines = regress_many(self.ovens, np.log10(self.lives))
        return np.where(lines[:, 1:] > 0, lines, np.nan)

    def lives_in(self, celsius: float) -> Floats:
        own = self.lives[:, self.ovens == celsius]
        return own[:, 0] if own.size else np.full(len(own), np.nan)

    def hours_at(self, celsius: float) -> Floats:
        return 10 ** (self.lines @ [1, reciprocal(celsius)]).clip(-30, 30)


def columns(pulls: Sequence[Pull]) -> tuple[Floats, Floats, Ints]:
    celsius, hours, size = np.array(pulls, float).reshape(-1, 3).T
    return celsius, hours, size.astype(int)


def complete(
    data: AgeingData, end: EndPoint, posterior: Posterior, pending: Sequence[Pull]
) -> Completions:
    batches, (celsius, hours, size) = data.batches, columns(pending)
    drawn = posterior.batch_means(celsius, hours, size)
    means = np.hstack([np.tile(batches.mean, (len(drawn), 1)), drawn])
    whole = AgeingData.from_arrays(
        np.append(batches.celsius, celsius),
        np.append(batches.hours, hours),
        np.median(means, axis=0),
        baseline=data.baseline,
        origin=data.origin,
    )
    # Specimens that are pending in a batch with results join that batch.
    shares = np.eye(len(whole.batches))[whole.batch_number] * np.append(batches.size, size)[:, None]
    aged = (means @ (shares / shares.sum(0)))[:, whole.batches.aged]
    fit = fit_traditional(whole)
    lives = np.full((len(means), len(whole.ovens)), np.nan)
    points = np.column_stack([np.full(len(aged), fit.initial), aged])
    lives[:, np.isin(whole.ovens, fit.ovens)] = fit.crossings(end, points)
    smallest, unaged = shares.sum(0)[whole.batches.aged].min(), batches.size[~batches.aged].sum()
    set_points = sorted(whole.set_points.tolist()) if data.origin.set_points else None
    facts = Programme(whole.ovens.tolist(), {}, None, end, int(smallest), int(unaged), set_points)
    return Completions(facts, lives)
