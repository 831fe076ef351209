"""A notebook's Markdown cells as blocks, so that the HTML and the PDF say the same."""

from collections.abc import Iterator
from functools import cache

from markdown_it import MarkdownIt
from markdown_it.tree import SyntaxTreeNode
from mdit_py_plugins.dollarmath import dollarmath_plugin

from addt_kit.reporting.blocks import Equation, Heading, Table
from addt_kit.strict_json import Json


@cache
def typeset(latex: str) -> Json:
    """An SVG picture of the maths, with its height and its depth below the baseline in em."""
    from ziamath.zmath import Latex

    size = 24
    maths = Latex(latex, size=size, color="#1b2733")
    picture = maths.svgxml()
    _, top, _, height = map(float, picture.attrib["viewBox"].split())
    return {"svg": maths.svg(), "height": height / size, "depth": (top + height) / size}


def markdown_blocks(source: str) -> list[Json]:
    parser = MarkdownIt("commonmark", {"html": False}).enable("table")
    parser.use(dollarmath_plugin, allow_space=False, allow_digits=False)
    return list(_blocks(SyntaxTreeNode(parser.parse(source))))


def _blocks(parent: SyntaxTreeNode) -> Iterator[Json]:
    for node in parent.children:
        if node.type == "heading":
            yield Heading(_text(node), max(int(node.tag[1]) - 1, 0)).as_json()
        elif node.type == "paragraph":
            yield {"kind": "prose", "runs": list(_runs(node, {}))}
        elif node.type in ("bullet_list", "ordered_list"):
            entries = [list(_runs(entry, {})) for entry in node.children]
            yield {"kind": "list", "ordered": node.type == "ordered_list", "entries": entries}
        elif node.type.startswith("math_block"):
            yield Equation(node.content.strip(), node.content.strip()).as_json()
        elif node.type in ("fence", "code_block"):
            yield {"kind": "verbatim", "text": node.content.rstrip()}
        elif node.type == "table":
            header, *rows = [list(map(_text, r.children)) for r in node.walk() if r.type == "tr"]
            yield Table("", header, rows, "l" * len(header)).as_json()
        else:
            yield from _blocks(node)


def _text(node: SyntaxTreeNode) -> str:
    return "".join(run["text"] for run in _runs(node, {}))


def _runs(parent: SyntaxTreeNode, marks: Json) -> Iterator[Json]:
    for node in parent.children:
        if node.type == "text":
            yield {"text": node.content, **marks}
        elif node.type == "code_inline":
            yield {"text": node.content, "code": True}
        elif node.type == "math_inline":
            yield {"text": node.content, "maths": typeset(node.content)}
        elif node.type in ("softbreak", "hardbreak"):
            yield {"text": " "}
        else:
            if (node.type == "paragraph" and node.previous_sibling) or node.type == "list_item":
                yield {"text": " "}
            yield from _runs(
                node, marks | ({node.type: True} if node.type in ("strong", "em") else {})
            )
