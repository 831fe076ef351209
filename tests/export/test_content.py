"""Export keeps what the author wrote, in HTML and PDF alike, or stops and names the cell."""

import hashlib
from pathlib import Path

import matplotlib.pyplot as plt
import pandas as pd
import pytest
from IPython.display import Math
from nbformat import v4
from PIL import Image

from addt_kit import report
from addt_kit.errors import AddtError, InputError
from addt_kit.report.export.cells import linked_pictures
from addt_kit.report.export.pdf import typeset
from tests.export.notebooks import (
    encoded,
    exported,
    notebook_of,
    output,
    picture,
    showing,
    shown_by,
    table,
    text,
)
from tests.support import link

PROSE = r"""# Ageing of PA66 at $T_g$

## Energy $E_a$ {#energy}

CO<sub>2</sub> and m<sup>3</sup>, ***both*** marks,<br>then 10$^5$ h for $5 and $6, $5-$6.
See [the standard](https://example.org/a_b?c=1&d=2), https://example.org/bare and [](#energy).
<!-- private one -->

<!-- private two

and three -->

7. seventh, with `a_code()` and $x^2$
8. eighth
   - inner
     1. innermost
   - second inner

   ```
   fenced in a list
   ```

   $$\frac{1}{T} = \sum_i w_i$$
9. ninth

> quoted

---

\begin{align} a &= b \\ c &= d \end{align}

Table: Ovens and their $\Delta T$ {#ovens}

| Oven | Error $\sigma$ | Remark |
|:--|--:|:-:|
| **A** | 0.4 | H<sub>2</sub>O<br>dried |
| [B](https://example.org/b) | $\pm 2$ | a \| b |

![The rig](rig%20one.jpg)
Figure: The test rig {#rig}

![pasted](attachment:image.png)

As [](#ovens) and [](#rig) show.
"""
LEVELS = pd.DataFrame(
    [[1.5, 2.5, 3.5, 4.5], [5.5, 6.5, 7.5, 8.5]],
    pd.MultiIndex.from_tuples([("PA66", 170), ("PA66", 180)], names=["Material", "Oven"]),
    pd.MultiIndex.from_product([["Tensile", "Impact"], ["mean", "sd"]]),
)
WIDE = pd.DataFrame({f"specimen{n:02}": [1000.25 + n] for n in range(18)}, ["first"])


def everything():
    Path("rig one.jpg").write_bytes(picture("JPEG", "navy", (300, 100)))
    styled = LEVELS.style.format("{:.2f} MPa").highlight_max(color="gold").set_caption("Styled")
    _, ax = plt.subplots(figsize=(6.7, 1.5))
    ax.set_xlabel("Hours")
    return [
        text(PROSE, attachments={"image.png": {"image/png": encoded(picture())}}),
        output({"image/jpeg": encoded(picture("JPEG", "olive")), "text/plain": "<Image>"}),
        text("Figure: A fracture"),
        output({"text/latex": Math(r"\sqrt{\alpha}")._repr_latex_(), "text/plain": "<Math>"}),
        table(LEVELS),
        table(styled),
        table(WIDE),
        shown_by(lambda: report.table(pd.DataFrame({"Lot": ["x17"]}), "Lots")),
        shown_by(lambda: report.figure(ax, "Log")),
        v4.new_raw_cell("raw words"),
    ]


IN_ORDER = [
    *("Ageing of PA66 at", "1 Energy", "both marks, then 10", "h for $5 and $6, $5-$6."),
    *("the standard (https://example.org/a_b?c=1&d=2), https://example.org/bare and section 1.",),
    *("seventh, with a_code()", "eighth", "inner", "innermost", "second inner"),
    *("fenced in a list", "ninth", "quoted", "Table 1. Ovens and their", "Oven Error", "dried"),
    *("a | b", "Figure 1. The test rig", "As Table 1 and Figure 1 show.", "Figure 2. A fracture"),
    *("Tensile", "Impact", "PA66 170 1.5 2.5 3.5 4.5 PA66 180 5.5", "Table 2. Styled", "8.50 MPa"),
    *(f"{1000.25 + n}" for n in range(18)),
    *("Table 3. Lots Lot x17", "Figure 3. Log", "raw words"),
]


def alternative_texts(element):
    element = element.get_object()
    if isinstance(element, list):
        return [alt for each in element for alt in alternative_texts(each)]
    if not isinstance(element, dict):
        return []
    own = [element["/Alt"]] if element.get("/S") == "/Figure" else []
    return own + (alternative_texts(element["/K"]) if "/K" in element else [])


def test_every_kind_of_content_is_the_same_in_html_and_pdf():
    both = exported(*everything())
    both.says(*IN_ORDER)
    both.omits("private", "three", "{#", "<Math>", "<Image>")

    pictures = [image["alt"] for image in both.html.find_all("img")]
    assert pictures == alternative_texts(both.pdf.root_object["/StructTreeRoot"])
    assert pictures == [
        *("T_g", "E_a", "^5", "x^2", r"\frac{1}{T} = \sum_i w_i"),
        *(r"\begin{align} a &= b \\ c &= d \end{align}", r"\Delta T", r"\sigma", r"\pm 2"),
        *("The rig", "pasted", "A fracture", r"\sqrt{\alpha}", "Log"),
    ]
    links = [link["href"] for link in both.html.find_all("a")]
    assert [link[0] if link[0] == "#" else link for link in links] == both.pdf_links()
    assert all(both.html.select_one(f'[id="{link[1:]}"]') for link in links if link[0] == "#")

    assert both.html.select_one("ol[start='7'] > li ul ol li").text.strip() == "innermost"
    assert "7.seventh" in both.pages[0] and "9.ninth" in both.pages[0]
    assert [each.text for each in both.html.select("sub, sup, em strong")] == [
        "2",
        "3",
        "both",
        "2",
    ]
    assert [each["colspan"] for each in both.html.select("th.group")] == ["2"] * 4
    assert len(both.html.select("td[style*='#ffd700']")) == 4
    assert "".join(both.pages).count("first10") == len(both.html.find_all(string="first")) > 1


@pytest.mark.parametrize(
    ("source", "shown"),
    [
        ("so\n$$\na\n- b\n$$\nthen", "so [a - b] then"),
        ("> $$\n> a\n> $$", "[a]"),
        ("| a | b |\n|--|--|\n| $|x|$ | 2 |", "a b [|x|] 2"),
        ("<div>$x^2$</div>", "[x^2]"),
        (r"$ x $, \\(y\\), $a<b$, $c>d$ and $\pm$5", "[x] , [y] , [a<b] , [c>d] and [\\pm] 5"),
        (r"\$x$ `$y$` [z](https://example.org/?$a=b$)", "$x$ $y$ z (https://example.org/?$a=b$)"),
        ("    $x$ <!-- code\n\n```\n$y$\n```\n$z$", "$x$ <!-- code $y$ [z]"),
        ("a <!-- $x^$\n\n![](no.png) --> b\n\n<!-- c --> **d**", "a b d"),
        ("<a id='here'></a>\n\n## Lives\n\n[](#here), [too](#lives)", "1 Lives section 1 , too"),
        ("- [x] done\n- [ ] *due*", "☑ done ☐ due"),
        ("<ul>loose<li>a<li>b</ul>", "loose a b"),
    ],
)
def test_maths_comments_and_code_are_told_apart(source, shown):
    page = exported(text(source)).html
    for image in page.select("img"):
        image.replace_with(f"[{image['alt']}]")
    assert " ".join(page.get_text(" ").split()) == f"Report {shown}"


def test_struck_out_text_is_struck_out():
    assert exported(text("~~140~~ 130")).html.s.text == "140"


@pytest.mark.parametrize(
    ("cell", "reason"),
    [
        (text(r"$\frac{1}{2$"), "braces do not pair"),
        (text(r"$$\left( x$$"), "cannot be typeset"),
        (text(r"$\degreee$"), r"\\degreee is not known"),
        (text(r"$\text{日}$"), "font lacks 日"),
        (text("$x^$"), "cannot be typeset"),
        (text("![](absent.png)"), "absent.png cannot be read"),
        (text("![](attachment:gone.png)"), "not attached"),
        (text("![](notes.txt)"), "no sound PNG"),
        (text("![](../outside.png)"), "not in the notebook's folder"),
        (text("![](%2e%2e/outside.png)"), "not in the notebook's folder"),
        (text("![](shortcut.png)"), "not in the notebook's folder"),
        (text('<img src="/outside.png">'), "not in the notebook's folder"),
        (text("![](http://127.0.0.1/a.png)"), "not in the notebook's folder"),
        (text("![](deep.tif)"), "more than 8 bits"),
        (text("![](linked.svg)"), "draws on another file"),
        (text("the <specimen> broke"), "<specimen>"),
        (text("<video src='a.mp4'></video>"), "<video>"),
        (text("[x](javascript:void(0))"), "no web address"),
        (text("[x](#nowhere)"), "#nowhere"),
        (text("$50% of x$"), "per cent sign"),
        (text(r"$\newcommand{\R}{x}$"), "shows nothing"),
        (text("<ol type='a'><li>x</ol>"), "counts in letters"),
        (table(pd.DataFrame(["x<!--y", "z"]).style), "comment"),
        (text("<!-- private\n\nPublic text"), "comment"),
        (text("| a |\n|--|\n| 1 | 2 |"), "more cells"),
        (output({"text/html": "<div></div><script>draw()</script>"}), "<script>"),
        (output({"application/vnd.jupyter.widget-view+json": {}, "text/plain": "x"}), "widget"),
        (table(LEVELS.style.bar()), "draws a bar"),
        (v4.new_raw_cell(r"\newpage", metadata={"raw_mimetype": "text/latex"}), "raw text/latex"),
    ],
)
@pytest.mark.parametrize("form", ["html", "pdf"])
def test_what_cannot_be_kept_stops_the_export_and_names_its_cell(cell, reason, form, monkeypatch):
    Path("outside.png").write_bytes(picture())
    Path("own").mkdir()
    monkeypatch.chdir("own")
    Image.new("I;16", (4, 4), 4095).save("deep.tif")
    Path("notes.txt").write_text("words")
    Path("linked.svg").write_text(
        '<svg xmlns="http://www.w3.org/2000/svg"><image href="../outside.png"/></svg>'
    )
    if "shortcut" in cell.source:
        link(Path("shortcut.png"), "../outside.png")
    with pytest.raises(InputError, match=rf"^Cell 2 \(“.+”\) cannot be exported.*{reason}"):
        getattr(exported(text("Fine."), cell), form)


@pytest.mark.parametrize("code", [0x10FFFD, 0x30000], ids=["private", "rare ideograph"])
def test_a_character_that_no_font_has_names_its_cell(code):
    with pytest.raises(AddtError, match=rf"U\+{code:X}.*Cell 2"):
        _ = exported(text("Fine."), text(f"odd {chr(code)}")).pdf


def test_the_plots_font_reaches_the_pdf():
    source = b'#set document(title: "Plot")\n#text(font: "DejaVu Sans")[Hours]'
    assert b"+DejaVuSans" in typeset(source, {})


def test_text_from_data_stays_text():
    odd = "<b>$x$ *y* ![](a.png) <!-- z &amp; #(1)"
    frame = pd.DataFrame({"Remark": [odd]})
    section = "{% call table(odd, [odd], 't', odd) %}{{ row([odd]) }}{% endcall %}"
    own = shown_by(lambda: report.table(frame, "Lots"))
    both = exported(table(frame), showing(section, odd=odd), own)
    both.says(*[odd] * 6)
    assert not both.html.select("b, em, img")


def test_a_picture_from_a_file_is_hashed():
    Path("photos").mkdir()
    Path("photos/a.gif").write_bytes(content := picture("GIF"))
    cells = text('<img src="./photos/a.gif" width="50%">'), text("![](b.png)", "notebook-only")
    assert linked_pictures(notebook_of(*cells), Path()) == {"photos/a.gif": content}
    assert exported(*cells).html.img["data-sha256"] == hashlib.sha256(content).hexdigest()


def test_a_captioned_table_keeps_the_rows_that_pandas_elides():
    frame = pd.DataFrame({"Hours": range(1000, 1100), "Remark": "long " * 20 + "end"})
    cells = exported(shown_by(lambda: report.table(frame, "All"))).html.select("td")
    assert [cell.text for cell in cells] == [str(each) for each in frame.to_numpy().ravel()]


def test_a_caption_may_hold_maths_and_its_numbers_are_short():
    frame = pd.DataFrame({"x": [160.0, 17.350992, 1.2e-7, 1234567.8]})
    caption = r"*All* $\sigma_f$ at $5 or $6"
    both = exported(shown_by(lambda: report.table(frame, caption, maths=True)))
    both.says("*All*", "at $5 or $6", "160 17.351 1.2e-07 1234568")
    assert both.html.img["alt"] == r"\sigma_f"


def test_a_name_in_a_caption_stays_text():
    _, ax = plt.subplots()
    drawn = shown_by(lambda: report.figure(ax, "Life of <b>$x^$</b>"))
    listed = shown_by(lambda: report.table(pd.DataFrame({"x": [1]}), "Lots of US$A/US$B"))
    exported(drawn, listed).says("Life of <b>$x^$</b>", "Lots of US$A/US$B")


def test_an_alert_is_set_apart_and_a_centred_picture_is_centred():
    Path("a.png").write_bytes(picture())
    both = exported(text('<div class="alert">Hot</div>\n\n<center><img src="a.png"></center>'))
    assert both.html.blockquote.text.strip() == "Hot" and "center" in both.html.figure["style"]


@pytest.mark.parametrize(
    "value",
    [
        "[<matplotlib.lines.Line2D at 0x7f>]",
        "(array([7., 1.]),\n array([0., 7.]),\n <BarContainer object of 2 artists>)",
        "Text(0.5, 0, '7')",
    ],
)
def test_a_plots_leftover_value_is_not_printed(value):
    assert exported(output({"text/plain": value})).html.pre is None
    assert exported(output({"text/plain": "(array([7.]), 2)"})).html.pre is not None


@pytest.mark.parametrize("gap", ["\n", "\n\n"])
def test_a_caption_under_two_pictures_stays_with_them(gap):
    Path("a.png").write_bytes(picture())
    page = exported(text(f"![1](a.png) ![2](a.png){gap}Figure: Both\n\n![3](a.png)")).html
    pair, single = page.select("figure")
    assert len(pair.select("img")) == 2 and pair.figcaption.text == "Figure 1. Both"
    assert single.figcaption is None


def test_a_figure_keeps_all_its_tables():
    tables = "".join(f"<table><tr><td>{cell}</td></tr></table>" for cell in ("one", "two"))
    exported(text(f"<figure>{tables}</figure>")).says("one", "two")


def test_a_long_table_needs_no_caption():
    frame = pd.DataFrame({"Hours": range(1000, 1020)})
    exported(shown_by(lambda: report.table(frame, "", "hours"))).says("Hours 1000", "1019")


def test_a_tall_figure_fits_its_page():
    _, ax = plt.subplots(figsize=(6, 12))
    both = exported(shown_by(lambda: report.figure(ax, "Tall")))
    assert len(both.pages) == 1 and "Figure1.Tall" in both.pages[0]
