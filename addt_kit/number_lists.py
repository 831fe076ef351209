"""Lists of numbers typed with commas, which may also mark decimals or thousands."""

import re

_RUN = re.compile(r"[0-9.]+(?:,[0-9.]+)+")
# 120,5 or 60,85; 170,5,180; 100,000
_ONE_NUMBER = re.compile(r"^[0-9]+,[0-9]{2}$|(?<![0-9.])[0-9]+,(?:[0-9]|0[0-9]+)(?![0-9.])")
# 1,344 or 24,168. No pull is planned after 100,000 h, so 168,336 is two pulls.
_THOUSANDS = re.compile(r"(?<![0-9.])[0-9]{1,2},[0-9]{3}(?![0-9])")


def doubt_about_commas(text: str, *, hours: bool = False) -> str:
    """Why `text` cannot be split at its commas; empty if they can only part numbers."""
    for run in _RUN.findall(text):
        found = _ONE_NUMBER.search(run) or (_THOUSANDS.search(run) if hours else None)
        if found:
            return (
                f"{found[0]} could be one number or two. Write decimals with a point and "
                "thousands with no mark"
            )
    return ""
