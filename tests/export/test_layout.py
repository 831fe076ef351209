"""The two parts, links between them, numbers, and where an added cell goes."""

import nbformat

from addt_kit.report.block_templating import preview
from addt_kit.report.blocks import (
    MIME,
    Annex,
    Attachment,
    Beside,
    Callout,
    Contents,
    Document,
    EndMark,
    Facts,
    Heading,
    Link,
    Omit,
    Paragraph,
    Signatures,
    Table,
)
from addt_kit.report.export.document import document_of
from tests.export.notebooks import encoded, exported, output, picture, showing, text


def small(caption, **options):
    return Table(caption, ["Oven", "Life"], [["170", "5,000"]], "lr", **options)


def two_parts(*, brief=False):
    to_chapter = Link("Tensile", "chapter", numbered=True)
    return [
        showing(
            Document("Study"),
            Table("Ratings", ["Property"], [[to_chapter]], "l", anchor="ratings"),
            Facts([("Control", ["see ", Link("its batches", "batches", numbered=True)])]),
            Callout("Cautions", [[Link("Tensile", "chapter"), " is provisional."]]),
        ),
        text("## Authorisation\n\nOnly the items tested."),
        showing(Signatures([("Prepared by", "")]), Annex(omitted=brief), Contents()),
        text("## Methods\n\n### Spline"),
        showing(
            Heading("Tensile strength", anchor="chapter"),
            Paragraph(["Back to ", Link("", "ratings", numbered=True)]),
            Beside([small("Lives"), small("Batches", anchor="batches")]),
            Heading("Provenance", appendix=True),
            Attachment.of("results.json", "Results", b"{}"),
            EndMark(),
        ),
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
    assert [each.text[: len(start)] for each, start in zip(targets, starts, strict=True)] == starts
    assert len(both.pdf_links()) == len(both.html.select("a")) == 7


def test_a_brief_copy_has_no_annex_and_no_dead_link():
    both = exported(*two_parts(brief=True))
    both.says("Tensile Control see its batches Cautions", "Added", "Prepared by", "End of report")
    both.omits("Annex", "Methods", "Lives", "Contents", "href")
    assert list(both.pdf.attachments) == ["results.json"] and len(both.pages) == 1


def test_a_heading_added_among_the_appendices_gets_a_letter_of_its_own():
    ending = Heading("Provenance", appendix=True), Heading("Authorisation", appendix=True)
    both = exported(showing(*ending, Signatures([("By", "")]), EndMark()), text("## Remarks"))
    both.says("A Provenance B Remarks C Authorisation")


def test_small_chapters_share_a_page():
    chapters = [block for name in "ABC" for block in (Heading(name, new_page=True), small(name))]
    assert len(exported(showing(*chapters)).pages) == 1


def test_a_heading_and_its_opening_stay_with_their_picture():
    tall = {"image/png": encoded(picture(size=(400, 600)))}
    both = exported(output(tall), text("## Lives\n\nOpening."), output(tall))
    assert "Lives" not in both.pages[0] and both.pages[1].startswith("1LivesOpening.")


def test_a_notebook_can_omit_tagged_cells():
    both = exported(text("Splines.", "spline"), text("Kept."), showing(Omit(["spline"])))
    both.says("Kept.")
    both.omits("Splines")


def test_a_notebook_displays_nothing_empty():
    assert preview([Contents().as_json(), Attachment.of("a", "b", b"").as_json()]) == ""
    exported(showing(Contents())).omits("Contents")


def test_a_sections_opening_stays_with_the_sentence_that_introduces_its_table():
    verdict, table = Paragraph("So:", introduces=True), Table("Lives", ["Oven"], [["A"]], "l")
    parts = [Heading("Is it straight?"), Paragraph("It may bend."), verdict, table]
    blocks = [block.as_json() for block in parts]
    cell = nbformat.v4.new_code_cell("1", execution_count=1)
    cell.outputs = [nbformat.v4.new_output("display_data", {MIME: {"blocks": blocks}})]
    _, _, opening, *_ = document_of(nbformat.v4.new_notebook(cells=[cell]))["blocks"]
    assert opening["introduces"]
