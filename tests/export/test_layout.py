"""The two parts, links between them, numbers, and where an added cell goes."""

from addt_kit.report.attachments import Attachment
from addt_kit.report.outputs import display_files
from tests.export.notebooks import encoded, exported, output, picture, showing, shown_by, text

SMALL = """{% macro small(caption, anchor="") %}
{% call table(caption, ["Oven", "Life"], "lr", anchor=anchor) %}
{{ row([170, "5,000"]) }}
{% endcall %}
{% endmacro %}"""
PAGE_ONE = """{{ title_block("Study") }}
{% call table("Ratings", ["Property"], "l", anchor="ratings") %}
{{ row([link("Tensile", "chapter", numbered=true)]) }}
{% endcall %}
{{ facts([("Control", "see " ~ link("its batches", "batches", numbered=true))]) }}
{{ callout("Cautions", [link("Tensile", "chapter") ~ " is provisional."]) }}"""
CHAPTER = """<h2 id="chapter">Tensile strength</h2>
<p>Back to {{ link("", "ratings", numbered=true) }}</p>
{% call beside() %}{{ small("Lives") }}{{ small("Batches", "batches") }}{% endcall %}
<h2 class="appendix">Provenance</h2>{{ end_mark() }}"""


def two_parts(*, brief=False):
    return [
        showing(PAGE_ONE),
        text("## Authorisation\n\nOnly the items tested."),
        showing("{{ signatures([('Prepared by', '')]) }}"),
        showing("{{ annex(omitted=brief) }}{{ contents() }}", brief=brief),
        text("## Methods\n\n### Spline"),
        showing(SMALL + CHAPTER),
        shown_by(lambda: display_files([Attachment("results.json", "Results", b"{}")])),
        text("## Remarks\n\nAdded at the bottom."),
    ]


def test_part_one_ends_with_the_signatures_and_the_annex_follows():
    both = exported(*two_parts())
    both.says(
        *("Tensile (section A2)", "see its batches (Table 3)", "Tensile is provisional."),
        *("1 Remarks Added at the bottom. 2 Authorisation Only the items tested.", "Prepared by"),
        *("Annex", "Contents", "A1 Methods A1.1 Spline A2 Tensile strength Back to Table 1"),
        *("Table 2. Lives", "Table 3. Batches", "A3 Provenance", "End of report"),
    )
    assert "Annex" not in both.pages[0] and both.pages[1].startswith("Annex")


def test_links_lead_to_their_targets_in_both_formats():
    both = exported(*two_parts())
    targets = [both.html.find(id=link["href"][1:]) for link in both.html.select(":not(li) > a")]
    starts = ["A2 Tensile", "Table 3.", "Table 1."]
    assert all(map(str.startswith, (each.text.strip() for each in targets), starts))
    assert len(both.pdf_links()) == len(both.html.select("a")) == 7


def test_a_brief_copy_has_no_annex_and_no_dead_link():
    both = exported(*two_parts(brief=True))
    both.says("Tensile Control see its batches Cautions", "Added", "Prepared by", "End of report")
    both.omits("Annex", "Methods", "Lives", "Contents", "href")
    assert list(both.pdf.attachments) == ["results.json"] and len(both.pages) == 1


def test_a_heading_added_among_the_appendices_gets_a_letter_of_its_own():
    ending = """<h2 class="appendix">Provenance</h2><h2 class="appendix">Authorisation</h2>
    {{ signatures([("By", "")]) }}{{ end_mark() }}"""
    both = exported(showing(ending), text("## Remarks"))
    both.says("A Provenance B Remarks C Authorisation")


def test_small_chapters_share_a_page():
    chapters = "{% for n in 'ABC' %}<h2 class='new-page'>{{ n }}</h2>{{ small(n) }}{% endfor %}"
    assert len(exported(showing(SMALL + chapters)).pages) == 1


def test_a_heading_and_its_opening_stay_with_their_picture():
    tall = {"image/png": encoded(picture(size=(400, 600)))}
    both = exported(output(tall), text("## Lives\n\nOpening."), output(tall))
    assert "Lives" not in both.pages[0] and both.pages[1].startswith("1LivesOpening.")


def test_a_notebook_can_omit_tagged_cells():
    both = exported(text("Splines.", "spline"), text("Kept."), showing("{{ omit(['spline']) }}"))
    both.says("Kept.")
    both.omits("Splines")


def test_empty_contents_are_left_out():
    exported(showing("{{ contents() }}")).omits("Contents")


def test_a_sections_opening_stays_with_the_sentence_that_introduces_its_table():
    section = "<h2>Straight?</h2><p>It may bend.</p><p class='introduces'>So:</p>{{ small('A') }}"
    assert exported(showing(SMALL + section)).html.p["class"] == ["introduces"]


def test_a_long_table_repeats_its_caption_and_header_on_each_page():
    rows = "{% for n in range(90) %}{{ row([n]) }}{% endfor %}"
    both = exported(showing("{% call table('All', ['Hours'], 'r') %}" + rows + "{% endcall %}"))
    assert both.pages[1].startswith("Table1,continued.AllHours")
