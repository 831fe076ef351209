"""Numbers as a reader wants them: a true minus sign, and digits that suit the precision."""

import math
import re
from collections.abc import Callable, Iterable

HOURS_PER_YEAR = 8760.0
MISSING = "–"


def fixed(value: float | None, decimals: int = 1) -> str:
    if value is None or math.isnan(value):
        return MISSING
    if math.isinf(value):
        return "unbounded"
    return f"{value:z,.{decimals}f}".replace("-", "−")


def decimals_for(value: float, digits: int = 3) -> int:
    """The decimal places that show `value` to so many significant digits."""
    if not value or not math.isfinite(value):
        return 0
    return max(0, digits - 1 - math.floor(math.log10(abs(value))))


def significant(value: float | None, digits: int = 3) -> str:
    if not value or not math.isfinite(value):
        return fixed(value, 0)
    value = float(f"{value:.{digits}g}")
    if not 1e-5 <= abs(value) < 1e10:
        return f"{value:.{digits - 1}e}".replace("-", "−")
    return fixed(value, decimals_for(value, digits))


def as_given(value: float) -> str:
    """A number that the user stated, without trailing zeros."""
    return f"{value:z,.10g}".replace("-", "−")


def degrees(celsius: float | None, decimals: int = 1) -> str:
    text = fixed(celsius, decimals)
    return f"{text} °C" if celsius is not None and math.isfinite(celsius) else text


def oven_number(celsius: float) -> str:
    return as_given(round(celsius, 2))


def oven(celsius: float) -> str:
    return f"{oven_number(celsius)} °C"


def span(
    lower: float,
    upper: float,
    unit: str = "°C",
    *,
    digits: int | None = None,
    number: Callable[[float], str] = fixed,
) -> str:
    """An interval in words. Without `digits`, each limit is written by `number`."""
    low, high = (number(v) if digits is None else significant(v, digits) for v in (lower, upper))
    unit = f" {unit}" if unit else ""
    if math.isfinite(lower) and math.isfinite(upper):
        return f"{low} to {high}{unit}"
    if math.isfinite(lower):
        return f"{low}{unit} to unbounded"
    return f"unbounded to {high}{unit}" if math.isfinite(upper) else "unbounded"


def percent(fraction: float) -> str:
    return f"{100 * fraction:.4g} %"


def share_of(fraction: float) -> str:
    """A measured share, which is never rounded to all or nothing."""
    if 0 < fraction < 0.001 or 0.999 < fraction < 1 - 1e-12:
        return "under 0.1 %" if fraction < 0.5 else "over 99.9 %"
    return percent(round(fraction, 2 if 0.1 <= fraction <= 0.99 else 3))


def duration(hours: float) -> str:
    """In hours, and in years where that says more."""
    text = f"{significant(hours)} h" if math.isfinite(hours) else fixed(hours)
    long = 1.1 * HOURS_PER_YEAR <= hours < math.inf
    years = as_given(float(f"{hours / HOURS_PER_YEAR:.3g}"))
    return f"{text} ({years} years)" if long else text


def p_value(p: float) -> str:
    return "p < 0.001" if p < 0.001 else f"p = {p:.{3 if p < 0.1 else 2}f}"


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def listed(items: Iterable[str], word: str = "and", *, most: int = 12) -> str:
    """'a, b and c'; a long list is cut short and says by how much."""
    names = list(items)
    if len(names) > most:
        names[most - 1 :] = [f"{len(names) - most + 1:,} more"]
    return f"{', '.join(names[:-1])} {word} {names[-1]}" if len(names) > 1 else "".join(names)


def flags(names: Iterable[str], word: str = "and") -> str:
    """Options as the command line spells them."""
    return listed((f"--{name.replace('_', '-')}" for name in names), word)


_VALUE = (
    r'"(?:[^"\\]|\\.)*"'
    r"|-?\d[\d.]*(?: \d[\d.]*)*(?<!\.)(?![\w%:=/])"  # one number, or several
    r"|[^\s“`]*[\d=][^\s,;]*(?<!\.)(?: \d+:[^\s,;]*(?<!\.))*"  # ul746b, Lot=7, 120:10% 90:90%
    r"|[A-Z][\w-]*"  # a name, or a placeholder such as FILE
    # A word that ends its clause, as in "--path power, or".
    r"|(?!instead|says|it\b|too\b|again|alone|first)[a-z][\w-]*"
    r"(?=[.,;:)]|$| \(| (?:or|to|if) (?!be\b))"
)
_FLAG = re.compile(rf"“[^”]*”|`[^`]*`|(?<![\w/-])--([a-z][a-z-]*)(?: (?!--)({_VALUE}))?")


def as_keywords(message: str) -> str:
    """Return a message for someone in Python, in which `--path power` has become `path="power"`.

    The user's own text, in curly quotes, and whole commands, in backticks, stay as they are.
    """

    def reword(match: re.Match[str]) -> str:
        if not match[1]:
            return match[0]
        keyword, value = match[1].replace("-", "_"), match[2]
        if not value:
            return f"`{keyword}`"
        if re.fullmatch(r"-?[\d.]+( [\d.]+)+", value):
            return f"{keyword}=[{value.replace(' ', ', ')}]"
        is_literal = re.fullmatch(r'-?[\d.]+|".*"', value)
        return f"{keyword}={value}" if is_literal else f'{keyword}="{value}"'

    return _FLAG.sub(reword, message)
