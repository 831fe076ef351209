"""A status column, which marks censored specimens."""

import numpy as np

from addt_kit.data.batches import Ints
from addt_kit.data.dataset import ABOVE, BELOW, EXACT
from addt_kit.reading import vocabulary as words
from addt_kit.reading.conditions import CellReader
from addt_kit.reading.headers import Header
from addt_kit.reading.sheet import Cell, text_of
from addt_kit.reading.vocabulary import Words

_MEANINGS = {
    Words(
        "exact measured observed ok valid good failed failure broke* uncensored not_censored "
        "complete* done tested pass aged unaged exakt gemessen gultig valide exacto 正常 有効 有效"
    ): EXACT,
    Words("right right_censored above greater > >= ≥ suspended rechts droite derecha 右"): ABOVE,
    Words("left left_censored below less < <= ≤ links gauche izquierda 左"): BELOW,
}
_YES = Words("1 yes y true x ja wahr oui vrai si はい 是")
_NO = Words("0 no n false nein falsch non faux いいえ 否")


def read_status(reader: CellReader, header: Header) -> Ints:
    """Each row's censoring. Yes and no are read only under a header that asks 'censored?', since
    a bare 'Status' of 1 means the opposite in half of the programs that write one."""
    asks = words.CENSORING.within(header.text) and not words.fold(header.text).startswith("un")
    side = BELOW if Words("left below").within(header.text) else ABOVE
    meanings: dict[Cell, int] = {}
    for cell in reader.body.numerals(header):
        text = text_of(cell)
        found = [code for known, code in _MEANINGS.items() if known.matches(text)]
        if found or (asks and _NO.matches(text)):
            meanings[cell] = found[0] if found else EXACT
        elif words.CENSORING.matches(text) or (asks and _YES.matches(text)):
            meanings[cell] = side
            where = "above" if side == ABOVE else "below"
            reader.notes.append(f"“{text}” in {header} was read as: truly {where} the value given.")
        else:
            raise reader.fault(
                header,
                cell,
                "is not a known status. Write exact, right (the true value is higher) or left "
                f"(it is lower), or pass over the column with --ignore {header}.",
            )
    return np.array([meanings.get(cell, EXACT) for cell in reader.body.cells(header)], int)
