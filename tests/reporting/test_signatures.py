"""`addt sign`, and what `addt verify` makes of a signed copy."""

import io
import shutil
import socket
from datetime import UTC, datetime, timedelta
from pathlib import Path
from types import SimpleNamespace

import pypdf
import pytest

import addt_kit as ak
from addt_kit.errors import ReportError
from addt_kit.report.export.pdf import typeset
from addt_kit.report.signing import _append_signature, load_key
from addt_kit.report.verification.signatures import check_signatures, load_trust, require_pyhanko
from tests.reporting.forgery import reseal
from tests.reporting.keys import PASSWORD, identity
from tests.support import FIXTURES, addt, contents

require_pyhanko()

from pyhanko.pdf_utils import generic  # noqa: E402
from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter  # noqa: E402
from pyhanko.sign import fields, signers  # noqa: E402
from pyhanko.sign.timestamps import DummyTimeStamper  # noqa: E402

pytestmark = pytest.mark.usefixtures("recompute_once")

VARIABLE = "ADDT_KIT_KEY_PASSWORD"


@pytest.fixture(autouse=True)
def no_network(monkeypatch):
    monkeypatch.setattr(socket, "getaddrinfo", lambda *_, **__: pytest.fail("a host was looked up"))


@pytest.fixture(scope="module")
def signed(revised_study, tmp_path_factory):
    """A report that two people have signed."""
    root = tmp_path_factory.mktemp("signed")
    authority = identity("Laboratory", root, authority=True)
    engineer, manager = identity("Engineer", root, issuer=authority), identity("Manager", root)
    folder = shutil.copytree(revised_study.first, root / "study")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv(VARIABLE, PASSWORD)
        assert addt("sign", folder, "--key", engineer.p12, "--reason", "Prepared").code == 0
        once = (folder / "report.signed.pdf").read_bytes()
        assert "“Engineer” and “Manager”" in addt("sign", folder, "--key", manager.p12).out
    plain, twice = ((folder / name).read_bytes() for name in ("report.pdf", "report.signed.pdf"))
    return SimpleNamespace(**locals())


def checked(content, *trusted):
    return check_signatures({"copy.pdf": content}, load_trust([each.pem for each in trusted]))


def test_two_people_sign_and_are_named(signed, revised_study):
    assert signed.plain == revised_study.as_issued["report.pdf"]
    assert signed.twice.startswith(signed.once) and signed.once.startswith(signed.plain + b"\n")
    assert signed.twice.count(b"/SubFilter /ETSI.CAdES.detached") == 2
    for path in (signed.folder, shutil.copy(signed.folder / "report.signed.pdf", "alone.pdf")):
        run = addt("verify", path)
        assert run.code == 0 and "Trust was NOT checked" in run.out, run.err
        assert "signed by “Engineer” (“Prepared”)" in run.out and "signed by “Manager”" in run.out


def test_trust(signed):
    outcome = checked(signed.twice, signed.authority, signed.manager)
    assert outcome.passed and "Trust was checked" in outcome.notes[-1]
    (fault,) = checked(signed.twice, signed.authority).faults
    assert "“Manager”, whom no certificate" in fault
    assert not checked(signed.once, identity("Laboratory", ".", authority=True)).passed
    assert (
        "not signed" in ak.verify(signed.folder / "report.pdf", trust=signed.manager.pem).faults[0]
    )
    run = addt("verify", signed.folder, "--trust", signed.manager.p12)
    assert run.code == 2 and "holds no certificate" in run.err


def appended(content, edit):
    writer, out = IncrementalPdfFileWriter(io.BytesIO(content)), io.BytesIO()
    edit(writer)
    writer.write(out)
    return out.getvalue()


def signed_elsewhere(content, who, box=None, page=1, **details):
    return signers.sign_pdf(
        IncrementalPdfFileWriter(io.BytesIO(content)),
        signers.PdfSignatureMetadata("Other", **details),
        load_key(who.p12, PASSWORD),
        new_field_spec=fields.SigFieldSpec("Other", page - 1, box),
    ).getvalue()


STORED = FIXTURES / "stored-0.2.0"


def signed_in_the_past(who, days_ago, stamper=None, stamped_days_ago=None):
    """The stored report, signed on a day that the signer claims, and perhaps time-stamped."""

    def key_of(person):
        return signers.SimpleSigner.load_pkcs12(person.p12, passphrase=PASSWORD.encode())

    now, stamps = datetime.now(UTC), None
    if stamper:
        key, moment = key_of(stamper), now - timedelta(stamped_days_ago)
        stamps = DummyTimeStamper(key.signing_cert, key.signing_key, fixed_dt=moment)
    signer = signers.PdfSigner(
        signers.PdfSignatureMetadata("Past"), key_of(who), timestamper=stamps
    )
    writer = IncrementalPdfFileWriter(io.BytesIO((STORED / "signed" / "report.pdf").read_bytes()))
    with pytest.MonkeyPatch.context() as patch:
        clock = SimpleNamespace(now=lambda tz: now - timedelta(days_ago))
        patch.setattr(signers.pdf_signer, "datetime", clock)
        Path("past.pdf").write_bytes(signer.sign_pdf(writer).getvalue())
    return "past.pdf"


def test_a_signature_outlives_its_certificate_and_says_by_which_date():
    authority = identity("Laboratory", ".", days=(-900, -50), authority=True)
    expired = identity("Engineer", ".", issuer=authority, days=(-400, -100))
    stamper = identity("Stamper", ".", days=(-900, -50), stamps=True)
    claimed = ak.verify(signed_in_the_past(expired, 200), trust=authority.pem)
    assert claimed.passed and "the date that it claims" in repr(claimed)

    copy = signed_in_the_past(expired, 1, stamper, 200)
    stamped = ak.verify(copy, trust=[authority.pem, stamper.pem])
    assert stamped.passed and "time stamp from “Stamper”, which --trust vouches" in repr(stamped)
    assert "which nothing vouches for" in repr(ak.verify(copy, trust=authority.pem))

    backdated = signed_in_the_past(expired, 200, stamper, 60)
    assert "was not valid on" in ak.verify(backdated, trust=authority.pem).faults[0]


def test_signing_with_an_expired_certificate_fails_even_if_it_is_itself_trusted():
    expired = identity("Engineer", ".", days=(-400, -100))
    copy = signed_in_the_past(expired, 1)
    for trust in ([expired.pem], []):
        assert "was not valid on" in ak.verify(copy, trust=trust).faults[0]


def test_the_stored_signature_is_judged_on_its_own_day():
    run = addt("verify", STORED / "signed", "--trust", STORED / "engineer.pem")
    assert run.code == 0 and "Judged as of 2027-01-02 08:35 UTC" in run.out, run.err


def first_page(writer):
    reference = writer.find_page_for_modification(0)[0]
    writer.mark_update(reference)
    return reference.get_object()


def paint_over(writer):
    stream = generic.StreamObject(stream_data=b"1 g 0 600 300 100 re f")
    writer.add_stream_to_page(0, writer.add_object(stream))


def replace_content(writer):
    reference = writer.find_page_for_modification(0)[0].get_object().raw_get("/Contents")
    writer.objects[0, reference.idnum] = generic.StreamObject(stream_data=b"")


def annotate(writer):
    note = generic.DictionaryObject({generic.pdf_name("/Subtype"): generic.pdf_name("/FreeText")})
    writer.register_annotation(writer.find_page_for_modification(0)[0], writer.add_object(note))


def crop(writer):
    first_page(writer)["/CropBox"] = generic.ArrayObject(map(generic.NumberObject, (0, 0, 99, 99)))


def detach(writer):
    del writer.root["/Names"]
    writer.update_root()


@pytest.mark.parametrize("edit", [paint_over, replace_content, annotate, crop, detach])
def test_a_changed_page_fails_whether_before_the_signing_or_after(signed, edit):
    before = signed_elsewhere(appended(signed.plain, edit), signed.manager)
    between = signed_elsewhere(appended(signed.once, edit), signed.manager)
    for content in (before, between, appended(signed.twice, edit)):
        (fault,) = checked(content).faults
        assert "is not the report with only signatures added" in fault


def test_verify_fails_a_folder_or_a_pdf_with_such_a_copy(signed, revised_study):
    folder = shutil.copytree(signed.folder, Path("changed"))
    (folder / "report.signed.pdf").write_bytes(appended(signed.twice, paint_over))
    assert addt("verify", folder).code == addt("verify", folder / "report.signed.pdf").code == 1
    other = signed_elsewhere((revised_study.second / "report.pdf").read_bytes(), signed.manager)
    (folder / "report.signed.pdf").write_bytes(other)
    assert "is not report.pdf with signatures added" in ak.verify(folder).faults[0]


def test_other_additions_fail(signed):
    assert "does not match" in checked(signed.once.replace(b"(Prepared)", b"(Approved)")).faults[0]
    assert not checked(signed.twice + b"% a remark\n").passed
    unsigned = appended(signed.plain, lambda writer: writer.update_root())
    assert "not with a signature" in checked(unsigned).faults[0]
    spec = fields.SigFieldSpec("Blank", box=(60, 800, 150, 820))
    late = appended(signed.twice, lambda writer: fields.append_signature_field(writer, spec))
    assert "since it was last signed" in checked(late).faults[0]


def test_a_copy_signed_elsewhere_is_accepted_and_its_stamp_is_named(signed, revised_study):
    folder = shutil.copytree(revised_study.first, Path("elsewhere"))
    stamped = signed_elsewhere(signed.plain, signed.manager, (350, 800, 530, 822), certify=True)
    (folder / "Final (signed).PDF").write_bytes(stamped)
    outcome = ak.verify(folder)
    assert outcome.passed and "Page 1 of Final (signed).PDF has a signature's stamp" in repr(
        outcome
    )


def stamps(content):
    """The page, box and text of each stamp, as another library reads them."""
    shown = []
    for number, page in enumerate(pypdf.PdfReader(io.BytesIO(content)).pages, 1):
        for note in (entry.get_object() for entry in page.get("/Annots", ())):
            if "/AP" in note:
                text = page.extract_xform_text(note["/AP"]["/N"])
                shown.append((number, tuple(map(float, note["/Rect"])), " ".join(text.split())))
    return shown


def find_words(content, words):
    """The page on which a run of text first starts with these words, and its x and y."""
    places = []

    def visit(text, page_matrix, text_matrix, *_):
        if text.strip().startswith(words):
            places.append(pypdf.mult(text_matrix, page_matrix)[4:])

    for number, page in enumerate(pypdf.PdfReader(io.BytesIO(content)).pages, 1):
        page.extract_text(visitor_text=visit)
        if places:
            return number, *places[0]
    raise AssertionError(f"{words} is not in the PDF")


def signed_by(content, *people):
    """The copy, and where the last signature is said to be."""
    for name, reason in people:
        key = load_key(identity(name, ".").p12, PASSWORD)
        content, signing = _append_signature(content, key, reason)
    assert checked(content).passed
    return content, signing.where


def test_each_signer_is_shown_on_the_line_of_their_role(signed):
    markup = "Zoë Иванова #panic() *x*"
    content, where = signed_by(signed.plain, (markup, "authorized for issue"), ("Second", None))
    first, second = stamps(content)
    today = f"{datetime.now().astimezone():%Y-%m-%d}"
    assert first[2] == f"{markup} Signed digitally: authorized for issue {today}"
    assert second[2] == f"Second Signed digitally {today}" and "“Prepared by”" in where
    for (page, box, _), role in ((first, "Authorised by"), (second, "Prepared by")):
        on_page, _, baseline = find_words(signed.plain, role)
        assert page == on_page and 0 < box[1] - baseline < 15


def test_a_stamp_is_tagged(signed):
    pdf = pypdf.PdfReader(io.BytesIO(signed.twice))
    numbers = pdf.root_object["/StructTreeRoot"]["/ParentTree"]["/Nums"]
    parents = dict(zip(numbers[::2], numbers[1::2], strict=True))
    first, second = pdf.root_object["/AcroForm"]["/Fields"]
    for field in (first, second):
        element = parents[field["/StructParent"]]
        assert element["/S"] == "/Form" and element["/K"].raw_get("/Obj") == field
        assert element in element["/P"]["/K"]


def test_signers_without_a_line_are_shown_in_the_top_margin(signed):
    content, where = signed_by(signed.once, ("Second preparer", "Prepared"))
    assert "no line is free" in where
    content, _ = signed_by(content, ("Manager", None), ("W" * 64, "why " * 999), ("Fifth", None))
    shown = {text.split()[0]: (page, box[1] > 790) for page, box, text in stamps(content)}
    page, _, _ = find_words(signed.plain, "Prepared by")
    assert shown["Engineer"] == shown["Manager"] == (page, False)
    assert shown["Second"] == (page, True) and shown["Fifth"][0] != page
    (long,) = (text for _, _, text in stamps(content) if text.startswith("W"))
    assert long.count("W") == 64 and "…" in long


@pytest.mark.parametrize("folder", [FIXTURES / "schema-1" / "study", STORED / "signed"])
def test_a_stored_report_shows_its_signer_in_the_top_margin(folder):
    content, where = signed_by(max(folder.glob("*.pdf")).read_bytes(), ("Manager", "Authorised"))
    assert "top of page 1, since the PDF marks no line" in where
    assert stamps(content)[-1][2].startswith("Manager Signed digitally: Authorised")


def test_a_letterhead_is_not_stamped_over():
    layout = b'#set document(title: "Own")\n#set page(margin: 8mm)\n#lorem(200)'
    content, where = signed_by(typeset(layout, {}), ("Manager", None))
    assert "only in a viewer's panel" in where and not stamps(content)


def test_a_name_that_no_font_has_is_not_shown_as_boxes(signed):
    with pytest.raises(ReportError, match="Install a font"):
        signed_by(signed.plain, ("\U00030000", None))


def test_a_stamp_fails_outside_the_places_for_one(signed):
    page, x, y = find_words(signed.plain, "Table 1")
    over_a_word, beside_the_text = (x, y - 2, x + 20, y + 9), (545, 400, 590, 420)
    for box in (over_a_word, beside_the_text, (56, 620, 300, 700), (0, 400, 595, 842)):
        (fault,) = checked(signed_elsewhere(signed.plain, signed.manager, box, page)).faults
        assert "is outside the space above a signature line" in fault


def test_in_a_stored_report_a_stamp_may_cover_a_line_and_its_labels_alone(signed):
    plain = (STORED / "signed" / "report.pdf").read_bytes()

    def faults(page, *box):
        return " ".join(checked(signed_elsewhere(plain, signed.manager, box, page)).faults)

    page, x, y = find_words(plain, "Prepared by")
    assert not faults(page, x + 60, y, x + 140, y + 30)
    assert not faults(page, x, y - 5, x + 340, y + 30)
    assert "covers part of the report" in faults(page, x, y - 5, x + 140, y + 200)
    assert "covers part of the report" in faults(1, 56, 620, 300, 700)
    assert "over a tenth" in faults(1, 0, 400, 595, 841)


def redraw(writer, widget):
    writer.objects[0, widget["/AP"].raw_get("/N").idnum] = generic.StreamObject(stream_data=b"")


def hide(writer, widget):
    widget["/F"] = generic.NumberObject(2)
    writer.update_container(widget)


@pytest.mark.parametrize("edit", [redraw, hide])
def test_a_signer_cannot_alter_an_earlier_stamp(signed, edit):
    altered = appended(signed.once, lambda pdf: edit(pdf, pdf.root["/AcroForm"]["/Fields"][0]))
    assert "earlier signer's stamp" in checked(signed_elsewhere(altered, signed.manager)).faults[0]


def test_another_program_may_stamp_a_free_line_but_not_a_taken_one(signed):
    (page, taken, _), (_, free, _) = stamps(signed.twice)
    assert checked(signed_elsewhere(signed.once, signed.manager, free, page)).passed
    (fault,) = checked(signed_elsewhere(signed.once, signed.manager, taken, page)).faults
    assert "covers another" in fault


def test_a_signed_plan_fails_once_its_schedule_is_edited_and_resealed(monkeypatch):
    model = ("--life", 5000, "--life-celsius", 170, "--activation-ev", 1.2, "--scatter", 0.03)
    plan = ("--ovens", 170, 185, 200, "--hours", 504, 1008, 2016, 5040, 10_080)
    # With nothing attached, the PDF has no copy of the schedule to compare.
    run = addt("plan", *model, *plan, "--runs", 20, "--jobs", 1, "--attach", "none")
    assert run.code == 0, run.err
    (schedule,) = Path("reports").glob("*/pull_schedule.csv")
    folder, engineer = schedule.parent, identity("Engineer", ".")
    monkeypatch.setenv(VARIABLE, PASSWORD)
    assert addt("sign", folder, "--key", engineer.p12).code == 0
    assert ak.verify(folder, trust=engineer.pem).passed

    schedule.write_bytes(schedule.read_bytes().replace(b"A001", b"A000"))
    reseal(folder)
    outcome = ak.verify(folder, trust=engineer.pem)
    assert outcome.exit_code == 1 and "pull_schedule.csv" in outcome.faults[0]


def test_what_cannot_be_signed_is_refused_and_left_alone(signed, revised_study, monkeypatch):
    before = contents(signed.folder)

    def refusal(key, folder=signed.folder, code=2):
        run = addt("sign", folder, "--key", key)
        assert run.code == code
        return run.err

    monkeypatch.delenv(VARIABLE, raising=False)
    assert VARIABLE in refusal(signed.manager.p12)
    monkeypatch.setenv(VARIABLE, "wrong")
    assert "password does not open" in refusal(signed.manager.p12)
    monkeypatch.setenv(VARIABLE, PASSWORD)
    assert "not a PKCS #12 file" in refusal(signed.manager.pem)
    assert "and not today" in refusal(identity("Expired", ".", days=(-9, -2)).p12)
    assert "already signed" in refusal(signed.manager.p12)
    assert "superseded" in refusal(signed.manager.p12, revised_study.first)
    altered = shutil.copytree(revised_study.first, Path("altered"))
    (altered / "report.html").write_text("changed")
    assert "does not verify" in refusal(signed.manager.p12, altered, code=1)
    assert contents(signed.folder) == before


def test_the_password_is_asked_for_in_a_terminal(revised_study, monkeypatch):
    monkeypatch.delenv(VARIABLE, raising=False)
    monkeypatch.setattr("sys.stdin", SimpleNamespace(isatty=lambda: True))
    monkeypatch.setattr("getpass.getpass", lambda prompt: PASSWORD)
    folder = shutil.copytree(revised_study.first, Path("asked"))
    assert addt("sign", folder, "--key", identity("Engineer", ".").p12).code == 0


def test_force_keeps_a_signed_report(signed, revised_study, notebook_that):
    folder = shutil.copytree(signed.folder, Path("reports/study"))
    own = notebook_that("1", parameters="study = None\noverrides = {}\nstored_in = None")
    command = ("report", revised_study.root / "study.toml", "--notebook", own)
    assert "is signed" in addt(*command).err
    assert addt(*command, "--force").code == 0
    assert contents(folder.with_name("study.replaced-1")) == contents(signed.folder)
