"""A Markdown cell as HTML, so that one reader serves text, tables and outputs alike.

As in JupyterLab, maths is set aside before the Markdown is read. So a bar in it ends no table's
cell, and a minus at the start of its line starts no list.
"""

import re
from collections.abc import Iterator
from functools import cache
from html import escape
from itertools import accumulate

from markdown_it import MarkdownIt
from markdown_it.token import Token

from addt_kit.errors import InputError

MATHS_TAG = "addt-maths"
UNCLOSED_COMMENT = "A comment opens with <!-- and does not end. Close it with -->."

_ANY = r"(?:(?!\n[ \t>]*\n).)"  # within one paragraph
_MATHS = rf"(?:\\.|(?![$\\`]){_ANY})"
# Unlike JupyterLab, this takes "$5 and $6" and "$5-$6" for prices.
_PIECE = re.compile(
    rf"""
      (?P<comment> ^[ \t]*<!--(?:(?!-->).)*-->[ \t]*\n | ^<!--.*?-->[ \t]* | <!--.*?--> )
    | (?P<unclosed> <!-- )
    | \$\$ (?P<display>{_ANY}+?) \$\$
    | \\\\\[ (?P<bracketed>{_ANY}+?) \\\\\]
    | (?P<environment> \\begin\{{(?P<name>[a-z]+\*?)\}} {_ANY}*? \\end\{{(?P=name)\}} )
    | \\\\\( (?P<parenthesised>{_ANY}+?) \\\\\)
    | \$ (?P<spaced>\ {_MATHS}+?\ ) \$(?!\ ?\d)
    | \$ (?P<figure>\d{_MATHS}*?) (?<!\s)\$(?!\d)
    | \$ (?P<inline>(?![\s\d]){_MATHS}+?) (?<!\s)\$
    | (?P<verbatim>
          \\[^a-z] | (?P<ticks>`+)(?!`){_ANY}+?(?<!`)(?P=ticks)(?!`)
        | !\[[^\]\n]*\] | \]\([^)\n]*\) | https?://[^\s<|]+ | </?[a-zA-Z][^<>$\n]*>
      )
    """,
    re.VERBOSE | re.DOTALL | re.MULTILINE,
)
_DISPLAYED = ("display", "bracketed", "environment")
_STAND_IN = "\ue000"  # of Unicode's private area, so that no text has it


def render_markdown(source: str) -> str:
    source = source.replace("\r\n", "\n")
    formulas: list[str] = []
    kept, end = "", 0
    for piece in _pieces(source):
        kept, end = kept + source[end : piece.start()], piece.end()
        if piece.lastgroup != "comment":
            kept += f"${_STAND_IN}{len(formulas)}$"
            formulas.append(_element(piece))
    kept += source[end:]
    tokens = _parser().parse(kept)
    _require_whole_rows(tokens, kept)
    _tick_boxes(tokens)
    html = _parser().renderer.render(tokens, _parser().options, {})
    return re.sub(rf"\${_STAND_IN}(\d+)\$", lambda match: formulas[int(match[1])], html)


def split_at_maths(text: str) -> list[str]:
    """Plain text and the maths within it, in turn."""
    parts, end = [], 0
    for piece in _PIECE.finditer(text):
        if piece.lastgroup in ("figure", "inline"):
            parts += [text[end : piece.start()], piece[piece.lastgroup]]
            end = piece.end()
    return [*parts, text[end:]]


@cache
def _parser() -> MarkdownIt:
    parser = MarkdownIt("commonmark").enable(["table", "strikethrough"])
    # Addresses are judged later, with those in HTML.
    parser.validateLink = lambda url: True  # type: ignore[method-assign]
    return parser


def _pieces(source: str) -> Iterator[re.Match[str]]:
    """The maths and the comments, outside code."""
    starts = [0, *accumulate(len(line) + 1 for line in source.split("\n"))]
    code = [
        range(starts[token.map[0]], starts[token.map[1]])
        for token in _parser().parse(source)
        if token.type in ("fence", "code_block") and token.map
    ]
    place = 0
    while piece := _PIECE.search(source, place):
        place = piece.end()
        if block := next((block for block in code if piece.start() in block), None):
            place = block.stop
        elif piece.lastgroup == "unclosed":
            raise InputError(UNCLOSED_COMMENT)
        elif piece.lastgroup != "verbatim":
            yield piece


def _element(piece: re.Match[str]) -> str:
    latex = piece[str(piece.lastgroup)]
    if piece.string[: piece.start()].rpartition("\n")[2].lstrip().startswith(">"):  # a quotation
        latex = re.sub(r"\n[ >]*", "\n", latex)
    display = " display" if piece.lastgroup in _DISPLAYED else ""
    return f"<{MATHS_TAG}{display}>{escape(latex.strip())}</{MATHS_TAG}>"


def _tick_boxes(tokens: list[Token]) -> None:
    for item, text in zip(tokens, tokens[2:], strict=False):
        box = {"[ ] ": "☐ ", "[x] ": "☑ ", "[X] ": "☑ "}.get(text.content[:4])
        if box and item.type == "list_item_open" and text.children:
            text.children[0].content = box + text.children[0].content[4:]


def _require_whole_rows(tokens: list[Token], source: str) -> None:
    """Markdown drops the cells of a row beyond those of the header, without a word."""
    lines, columns, row = source.split("\n"), 0, 0
    for token in tokens:
        if token.type == "table_open":
            columns = row = 0
        elif token.type == "th_open":
            columns += 1
        elif token.type == "tr_open" and columns and token.map:
            row += 1
            if len(re.split(r"(?<!\\)\|", lines[token.map[0]].lstrip("> ").strip("| "))) > columns:
                raise InputError(
                    f"Row {row} of a table has more cells than its header. Add a column, or write "
                    "\\| for a bar inside a cell."
                )
