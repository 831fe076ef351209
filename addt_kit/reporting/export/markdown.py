"""A Markdown cell as HTML, so that one reader serves text, tables and outputs alike."""

import re
from collections.abc import Sequence
from functools import cache
from html import escape

from markdown_it import MarkdownIt
from markdown_it.rules_core import StateCore
from markdown_it.rules_inline import StateInline
from markdown_it.token import Token
from mdit_py_plugins.amsmath import amsmath_plugin
from mdit_py_plugins.dollarmath import dollarmath_plugin

from addt_kit.errors import InputError

MATHS_TAG = "addt-maths"

# As JupyterLab has it, except that "$5 and $6" and "$5-$6" are prices.
_MATHS = re.compile(
    r"""
      \$\$(?P<display>.+?)\$\$
    | \\\\\[(?P<bracketed>.+?)\\\\\]
    | \\\\\((?P<parenthesised>.+?)\\\\\)
    | \$(?P<spaced>\ (?:\\.|[^$\\])+?\ )\$(?!\ ?\d)
    | \$(?P<figure>\d(?:\\.|[^$\\])*?)(?<!\s)\$(?!\d)
    | \$(?P<inline>(?![\s\d])(?:\\.|[^$\\])+?)(?<!\s)\$
    """,
    re.VERBOSE | re.DOTALL,
)


def html_of(source: str) -> str:
    return _parser().render(source)


@cache
def _parser() -> MarkdownIt:
    parser = MarkdownIt("commonmark").enable(["table", "strikethrough"])
    parser.use(dollarmath_plugin, allow_labels=False).use(amsmath_plugin)
    parser.inline.ruler.at("math_inline", _inline_maths)
    parser.core.ruler.after("block", "whole_rows", _require_whole_rows)
    parser.core.ruler.after("inline", "closed_comments", _require_closed_comments)
    # Addresses are judged later, with those in HTML.
    parser.validateLink = lambda url: True  # type: ignore[method-assign]
    for name in ("math_inline", "math_block", "amsmath"):
        parser.add_render_rule(name, _maths_element)
    return parser


def _inline_maths(state: StateInline, silent: bool) -> bool:
    if not (found := _MATHS.match(state.src, state.pos, state.posMax)):
        return False
    if not silent:
        shown = found.lastgroup in ("display", "bracketed")
        token = state.push("math_block" if shown else "math_inline", "math", 0)
        token.content = found[str(found.lastgroup)]
    state.pos = found.end()
    return True


def _require_whole_rows(state: StateCore) -> None:
    """Markdown drops the cells of a row beyond those of the header, without a word."""
    lines, columns = state.src.split("\n"), 0
    for token in state.tokens:
        if token.type == "table_open":
            columns = 0
        elif token.type == "th_open":
            columns += 1
        elif token.type == "tr_open" and columns and token.map:
            row = lines[token.map[0]].strip("> ")
            if len(re.split(r"(?<!\\)\|", row.strip("| "))) > columns:
                raise InputError(
                    f"The row “{row}” has more cells than the table's header. Add a column, or "
                    "write \\| for a bar inside a cell."
                )


def _require_closed_comments(state: StateCore) -> None:
    """A broken comment would be printed, or else hide the text after it."""
    for token in (each for block in state.tokens for each in block.children or [block]):
        _, opened, rest = token.content.rpartition("<!--")
        if opened and "-->" not in rest and token.type in ("text", "html_block"):
            raise InputError(
                "A comment opens with <!-- and does not end. Close it with -->, and if it holds "
                "an empty line, start it on a line of its own."
            )


def _maths_element(_: object, tokens: Sequence[Token], index: int, *__: object) -> str:
    token = tokens[index]
    display = "" if token.type == "math_inline" else " display"
    return f"<{MATHS_TAG}{display}>{escape(token.content.strip())}</{MATHS_TAG}>"
