"""Which columns hold the results, and what the property is called."""

import re
from collections import Counter
from dataclasses import dataclass, replace

from addt_kit.data.text import quoted, text_of
from addt_kit.formatting import listed
from addt_kit.reading import vocabulary as words
from addt_kit.reading.body import Body
from addt_kit.reading.headers import Header, Role
from addt_kit.reading.options import ReadOptions


@dataclass(frozen=True)
class Responses:
    columns: list[Header]
    label: Header  # gives the property's name and unit
    layout: str

    @property
    def is_retention(self) -> bool:
        # 'Retained strength (MPa)' is a strength.
        return self.label.role is Role.RETENTION and self.label.unit in ("", "%", "-")


def find_responses(body: Body, options: ReadOptions, spoken_for: list[Header]) -> Responses:
    table = body.table
    spare = [h for h in table.headers if h not in table.axes + spoken_for and body.numerals(h)]
    choices = _across(body, spare) if table.across else _in_rows(body, spare)
    if options.response is not None:
        named = [choice for choice in choices if choice.label.is_called(options.response)]
        if len(named) == 1 and (table.across or len(named[0].columns) > 1):
            return named[0]
        if table.across and len(choices) == 1 and not choices[0].label.name:
            return replace(choices[0], label=Header(0, options.response))
        header = table.named(options.response, "--response")
        if header in table.axes or table.across:
            raise table.sheet.fault(
                f"--response {header} is a temperature or a time. Name another."
            )
        _refuse_unheaded(body, spare, [header])
        return Responses([header], header, "a row per specimen")
    choices = [choice for choice in choices if not choice.is_retention] or choices
    if len(choices) > 1 and not table.across:
        choices = [choice for choice in choices if _could_be_result(body, choice)] or choices
        plain = [choice for choice in choices if words.RESPONSE.matches(choice.label.name)]
        rivals = any(words.PROPERTY.within(choice.label.text) for choice in choices)
        choices = plain if len(plain) == 1 and not rivals else choices
    if len(choices) > 1:
        names = listed(quoted(choice.label.text) for choice in choices)
        raise table.sheet.fault(f"{names} could each be the result. Choose one with --response.")
    if not choices:
        have = listed(str(header) for header in table.headers if header.text)
        raise table.sheet.fault(
            f"no response column with results was found among {have}. Fill in the measured "
            "values, or name their column with --response."
        )
    _refuse_unheaded(body, spare, choices[0].columns)
    return choices[0]


def _across(body: Body, spare: list[Header]) -> list[Responses]:
    """Results under each oven or pull time, in one set for each property."""
    table = body.table
    sets: dict[str, list[Header]] = {}
    owner = None
    for header in table.headers:
        if header.role is Role.SUMMARY and header not in table.across:
            continue
        if header in table.across:
            owner = header
        elif owner and header in spare and (not header.text or header.numbered):
            # Further specimens under a merged heading.
            header = replace(owner, column=header.column)
        else:
            owner = None
            continue
        sets.setdefault(_property_of(header), []).append(header)
    unaged = [h for h in sets.get("", []) if not h.quantity] if len(sets) > 1 else []
    if unaged and unaged == sets[""]:
        sets = {name: unaged + headers for name, headers in sets.items() if name}
    layout = "ovens across" if table.time else "pull times across"
    found = [Responses(headers, Header(0, name), layout) for name, headers in sets.items()]
    return [each for each in found if each.label.role is not Role.SUMMARY] or found


def _property_of(header: Header) -> str:
    """What is left of 'Strength at 170 °C (MPa)' without the oven, or else its banner."""
    rest = re.sub(r"[0-9][0-9., ]*[\s_]*(?:[°º˚]\s?[CF]|[℃℉]|[^\W\d_]*)", "", header.text, count=1)
    rest = re.sub(r"(?i)\b(at|aged|oven|temp\w*|[tx])\b|@|\(\s*\)|[(\[]°?[CFK][)\]]", "", rest)
    rest = re.sub(r"[\s_.#-]*[0-9]+$", "", " ".join(rest.split())).strip(" _-,")
    for text in (rest if header.quantity else "", header.banner):
        described = Header(0, text)
        if text and not (described.temperature_rank or described.time_rank):
            return text
    return ""


def _in_rows(body: Body, spare: list[Header]) -> list[Responses]:
    numeric = [header for header in spare if body.is_numeric(header)]
    stems: dict[tuple[str, str, str], list[Header]] = {}
    for header in numeric:
        lettered = re.fullmatch(r"(.*?)\s?\b[A-J]", header.name)
        if header.numbered or (lettered and Header(0, lettered[1]).role is Role.IDENTIFIER):
            stem = header.numbered[0] if header.numbered else lettered[1] if lettered else ""
            stems.setdefault((stem, header.unit, header.banner), []).append(header)
    found, taken = [], set()
    for (stem, unit, banner), headers in stems.items():
        numbers = [header.numbered[1] for header in headers if header.numbered]
        # 'Modulus 100' and 'Modulus 300' are two properties, not two specimens.
        if len(headers) > 1 and min(numbers, default=1) <= 2:
            taken.update(headers)
            described = Header(0, stem)
            if described.role in (Role.GROUPING, Role.NOTE, Role.SUMMARY):
                continue
            unnamed = described.role is Role.IDENTIFIER or len(stem) < 3
            name = banner if unnamed else stem
            label = Header(0, f"{name} ({unit})".strip() if unit else name)
            found.append(Responses(headers, label, "a row per batch, with specimens across"))
    rest = [header for header in numeric if header not in taken and header.text]
    for header in rest:
        if header.role in (Role.OTHER, Role.RETENTION):
            found.append(_with_neighbours(body, header, numeric))
    if any(not each.is_retention for each in found):
        return found
    averages = [header for header in rest if words.MEAN.within(header.text)]
    means = [Responses([header], header, "a row per batch, with its mean") for header in averages]
    # A column of text where results belong is reported cell by cell.
    texts = [h for h in spare if words.RESPONSE.within(h.text) or words.PROPERTY.within(h.text)]
    return means + found or [Responses([h], h, "a row per specimen") for h in texts]


def _with_neighbours(body: Body, header: Header, numeric: list[Header]) -> Responses:
    """A heading that is merged over several columns, or repeated, covers specimens across."""
    table, columns = body.table, [header]
    for other in table.headers[header.column + 1 :]:
        if other not in numeric or other.text:
            break
        columns.append(other)
    batches = Counter(zip(*(body.cells(axis) for axis in table.axes), strict=True))
    one_row_each = sum(count == 1 for count in batches.values()) > 0.8 * len(batches)
    headed = len(table.sheet.rows[table.top]) > columns[-1].column
    if len(columns) > 2 and one_row_each and (headed or table.sheet.delimiter != ","):
        return Responses(columns, header, "a row per batch, with specimens across")
    return Responses([header], header, "a row per specimen")


def _could_be_result(body: Body, choice: Responses) -> bool:
    """Not a constant, a counter, or another way to write the temperature or the time."""
    if len(choice.columns) > 1 or words.PROPERTY.within(choice.label.text):
        return True
    cells = body.cells(choice.columns[0])
    if [text_of(cell) for cell in cells[:20]] == [str(n + 1) for n in range(len(cells[:20]))]:
        return False
    for axis in body.table.axes:
        pairs = {pair for pair in zip(body.cells(axis), cells, strict=True) if pair[1] != ""}
        if len(pairs) == len({first for first, _ in pairs}) < len(cells) / 1.5:
            return False
    return True


def _refuse_unheaded(body: Body, spare: list[Header], used: list[Header]) -> None:
    """Numbers without a header, next to the table, are most often the decimals of a result."""
    table = body.table
    taken = {header.column for header in used}
    last = max(header.column for header in table.headers if header.text)
    for header in spare:
        beside = header.column == last + 1 or header.column - 1 in taken
        if header.text or header.column in taken or not beside:
            continue
        for row, cell in zip(body.rows, body.cells(header), strict=True):
            if body.numerals(header).get(cell):
                raise table.sheet.fault(
                    f"{quoted(cell)} stands in {header}, which has no header. Name that column. "
                    "If commas both separate the columns and mark decimals or thousands, save "
                    "the file with semicolons.",
                    row,
                )
