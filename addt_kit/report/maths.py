"""LaTeX maths as a picture, which is the same in HTML and PDF and needs no script."""

import re
import threading
from collections.abc import Callable
from functools import cache

from addt_kit.errors import InputError
from addt_kit.strict_json import Json

_SIZE = 24
_ONE_AT_A_TIME = threading.Lock()  # ziamath is not safe across threads
# They only number an equation, and the report numbers none.
_NUMBERING = re.compile(r"\\(begin|end)\{equation\*?\}|\\label\{[^}]*\}|\\no(number|tag)\b")
_TAG = re.compile(r"\\tag\{([^{}]*)\}")
_ALIGNED = re.compile(r"\\(begin|end)\{(align|aligned|gather|gathered|eqnarray)\*?\}")


@cache
def typeset(latex: str, inline: bool = False) -> Json:
    """An SVG picture of the maths, with its size and its depth below the baseline in em."""
    source = _ALIGNED.sub(r"\\\1{align*}", _NUMBERING.sub("", latex))
    source = _TAG.sub(r"\\qquad\\text{(\1)}", source)  # ziamath would pad it to a page of its own
    with _ONE_AT_A_TIME:
        from ziamath.zmath import Latex

        try:
            _check_source(source)
            maths = Latex(source, size=_SIZE, color="#1b2733", inline=inline)
            _check_symbols(" ".join(maths.mathml.itertext()), maths.font.glyphindex)
            picture = maths.svgxml()
        except Exception as error:  # the parser raises a dozen kinds, with no common base
            reason = error if isinstance(error, InputError) else "it is incomplete or malformed"
            raise InputError(
                f"The maths “{latex}” cannot be typeset: {reason}. Correct it, or write \\$ for "
                "a dollar sign."
            ) from None
        svg = maths.svg()
    _, top, width, height = (float(each) / _SIZE for each in picture.attrib["viewBox"].split())
    if width <= 0 or height <= 0:
        raise InputError(
            f"The maths “{latex}” shows nothing. Remove it, or define a macro where it is used."
        )
    return {"svg": svg, "width": width, "height": height, "depth": top + height}


def _check_source(source: str) -> None:
    bare = re.sub(r"\\.", "", source)
    if bare.count("{") != bare.count("}"):
        raise InputError("its braces do not pair")
    if "%" in bare.rpartition("\n")[2]:
        raise InputError("% would hide the rest of it, and a per cent sign is \\%")


def _check_symbols(text: str, glyph: Callable[[str], int]) -> None:
    """ziamath would print an unknown command as it stands, and an unknown letter as a box."""
    if command := re.search(r"\\[A-Za-z]+", text):
        raise InputError(f"{command[0]} is not known")
    if lacking := [each for each in text if each.isalpha() and not glyph(each)]:
        raise InputError(f"its font lacks {lacking[0]}, which belongs outside the dollar signs")
