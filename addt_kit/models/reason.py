"""Why there is no answer: a fact for the signed document, and a remedy for the analyst."""

from collections.abc import Iterable
from typing import Self

from addt_kit.errors import NoIndexError


class Reason(str):
    """Reads as the fact followed by the remedy, and keeps the two apart."""

    fact: str
    remedy: str

    def __new__(cls, fact: str = "", remedy: str = "") -> Self:
        reason = super().__new__(cls, f"{fact} {remedy}".strip())
        reason.fact, reason.remedy = fact, remedy
        return reason

    @classmethod
    def of(cls, error: NoIndexError) -> "Reason":
        return cls.joined(error.args[:1])

    @classmethod
    def joined(cls, parts: Iterable[str]) -> "Reason":
        """The facts and then the remedies, each said once. Plain text counts as a fact."""
        reasons = [part if isinstance(part, Reason) else Reason(part) for part in parts]
        facts = dict.fromkeys(reason.fact for reason in reasons if reason.fact)
        remedies = dict.fromkeys(reason.remedy for reason in reasons if reason.remedy)
        return Reason(" ".join(facts), " ".join(remedies))


def no_index(fact: str, remedy: str = "") -> NoIndexError:
    return NoIndexError(Reason(fact, remedy))
