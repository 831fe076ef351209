"""The questions that a file leaves open. They are gathered, so that all are asked at once."""

from collections.abc import Iterable, Sequence, Set

from addt_kit.data.dataset import Caution
from addt_kit.data.text import rows_named
from addt_kit.errors import InputError, Remedy, SplitError, Stop
from addt_kit.formatting import listed
from addt_kit.reading.columns import Column
from addt_kit.reading.options import ACCEPTABLE
from addt_kit.reading.unpivot import Fact, ResultKey, axis_column

_MOST_CELLS = 12  # in one remedy
# The questions that a wrong guess at an open one would raise.
_DEPENDING_ON = {
    "decimal": ("duration", "dates", "checksum", "conflict", "wild", "stray", "restart"),
    "date-order": ("duration", "dates", "unclear", "stray", "restart", "copies"),
    "outcome": ("cycle-hours", "cycles"),
    "response": ("checksum", "wild", "unread", "copies", "split"),
}


def leave_out(facts: Sequence[Fact]) -> list[Remedy]:
    """The remedy that names these results' cells, if they are few."""
    cells = ",".join(fact.address for fact in facts[:_MOST_CELLS])
    return [Remedy("leave_out", cells)] if len(facts) <= _MOST_CELLS else []


def correct(
    facts: Sequence[Fact], columns: list[Column], axis: str, meaning: str = ""
) -> list[Remedy]:
    """The remedy that names the cells of these results' oven or time."""
    cells = {
        column.address_at(fact.index): None
        for fact in facts[: _MOST_CELLS * _MOST_CELLS]
        if (column := axis_column(fact, columns, axis))
    }
    named = ",".join(cells) if len(cells) <= 2 * _MOST_CELLS else "CELL"
    is_open = named == "CELL" or not meaning
    return [Remedy("read_as", f"{named}={meaning or 'MEANING'}", is_open)] if cells else []


def place_of(facts: Sequence[Fact]) -> str:
    return rows_named(fact.row for fact in facts)


class Stops:
    def __init__(self, place: str, accepted: Sequence[str]) -> None:
        self._place, self._accepted = place, accepted
        self._open: dict[Stop, Sequence[Fact]] = {}
        self.excluded: Set[ResultKey] = frozenset()  # by a study, so never asked about
        self._passed: dict[str, list[Fact]] = {}

    def ask(
        self,
        name: str,
        facts: Sequence[Fact],
        fact: str,
        remedies: Iterable[Remedy] = (),
        cell: str = "",
        may_accept: bool = True,
    ) -> None:
        """Stop at the first of some results, or at `cell`, unless the user has accepted them."""
        if self._are_excluded(facts) or not (facts or cell):
            return
        facts = self.without_excluded(facts)
        if name in self._accepted:
            self._passed.setdefault(name, []).extend(facts)
            return
        if not cell and len(facts) > 1:
            fact += f" Also in {listed([own.address for own in facts[1:200]], most=6)}."
        if may_accept and name in ACCEPTABLE:
            remedies = [*remedies, Remedy("accept", name)]
        self._open[Stop(name, cell or facts[0].address, fact, tuple(remedies))] = facts

    @property
    def are_open(self) -> bool:
        return bool(self._open)

    def without_excluded(self, facts: Sequence[Fact]) -> list[Fact]:
        return [f for f in facts if f.key not in self.excluded] if self.excluded else list(facts)

    def _are_excluded(self, facts: Sequence[Fact]) -> bool:
        return bool(facts) and not self.without_excluded(facts)

    def continued(self, place: str, excluded: Set[ResultKey] = frozenset()) -> "Stops":
        """A group's questions, which begin with those about the whole file."""
        stops = Stops(place, self._accepted)
        stops.excluded = excluded
        stops._open = {
            s: facts for s, facts in self._open.items() if not stops._are_excluded(facts)
        }
        stops._passed = {name: list(facts) for name, facts in self._passed.items()}
        return stops

    def raise_any(self) -> None:
        moot = {name for stop in self._open for name in _DEPENDING_ON.get(stop.name, ())}
        if stops := [stop for stop in self._open if stop.name not in moot]:
            kind = SplitError if any(stop.name == "split" for stop in stops) else InputError
            raise kind.asking(self._place, stops)

    def cautions(self) -> list[Caution]:
        """What was accepted, in words of our own, since customers see them."""
        return [
            Caution(
                f"Read as the file stands, on request, although {ACCEPTABLE[name]}"
                + (f": {place_of(facts)}." if facts else "."),
                sorted({fact.row for fact in facts}),
            )
            for name, facts in self._passed.items()
        ]
