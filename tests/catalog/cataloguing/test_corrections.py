"""A correction loses nothing, and reaches the copies."""

import pytest

from catalog import services as catalog
from catalog.cataloguing import services
from catalog.cataloguing.rules import book
from catalog.cataloguing.rules.call_numbers import Shelving, carried
from catalog.marc.marcjson import record_json
from catalog.models import Copy, Record
from tags.services import batches
from tests.catalog.cataloguing.test_editor import form_of, lines, stored
from tests.catalog.factories import import_content, make_copy
from tests.catalog.marc.helpers import iso, korean, western
from tests.factories import SYSTEM
from tests.ill.factories import ask, take
from tests.invariants import problems
from tests.tags.factories import verified_label

DESCRIPTION = ("056   $a813.6", "090   $a813.6$b박14ㅌ", "245 00$a토지/$d박경리")


@pytest.fixture
def record(library):
    import_content(library, iso(korean("049 0 $lEM1$lEM2$c2$fR", *DESCRIPTION).record.fields))
    Copy.objects.filter(barcode="EM2").update(donor="김기증", status=Copy.Status.ON_LOAN)
    return Record.objects.get()


@pytest.fixture
def editor(client_for, cataloguer):
    return client_for(cataloguer)


@pytest.fixture
def api(api_for, cataloguer):
    return api_for(cataloguer)


def of_copies(name):
    return list(Copy.objects.order_by("pk").values_list(name, flat=True))


def retype(client, record, changes, page="edit-fields", **more):
    url = f"/catalog/records/{record.pk}/{page}/"
    form = {name: changes.get(text, text) for name, text in form_of(client.get(url)).items()}
    return client.post(url, form | more, follow=True)


def accept(client, record, page):
    url = f"/catalog/records/{record.pk}/call-number/"
    return client.post(url, form_of(page), follow=True)


def put(api, record, **body):
    record.refresh_from_db()
    url = f"/api/v1/cataloguing/{record.pk}/"
    return api.put(url, {"version": record.version, **body}, format="json")


def listing(field):
    return record_json(korean(field, *DESCRIPTION).record, pytest.fail)


@pytest.mark.parametrize(
    ("entry", "old", "new", "name"),
    [
        (korean("100 1 $a오일순,$d1957-$e지음$0KAC1"), "오일순", "오일선", "names"),
        (korean("100 1 $a이상$d1910-1937"), "이상", "이산", "names"),
        (korean("100 1 $a金東仁$d1900-1951"), "金東仁", "김동인", "names"),
        (korean("700 1 $a김철수$e글", "700 0 $a김철호$e그림"), "김철호", "김철오", "names"),
        (western("100 1 $6880-01$aDoe, J.,$d1900-$4aut"), "Doe, J.", "Doe, John", "names"),
        (korean("653 1 $a역사$a한국", "653   $a소설"), "역사", "지리", "keywords"),
        (western("500   $3v.1$aSigned$5DLC"), "Signed", "With a bookplate", "notes"),
        (korean("245 11$a토지/$d박경리"), "토지", "토끼", "title"),
        (western("245 12$aL'étrangr /$cCamus."), "étrangr", "étranger", "title"),
        (korean("440 00$a세계문학;$v3"), "세계문학", "세계명작", "series"),
        (western("264  1$aLondon :$bPengin,$c2001."), "Pengin", "Penguin", "publisher"),
        (korean("020   $a8937425807(v.1-2):$c9000"), "5807", "5815", "isbn"),
    ],
)
def test_a_correction_changes_only_what_was_typed(entry, old, new, name):
    typed = book.values_of(entry.record, entry.dialect)[name].replace(old, new)
    after = book.apply(entry.record, entry.dialect, {name: typed})
    assert lines(after) == [line.replace(old, new) for line in lines(entry.record)]


@pytest.mark.parametrize(
    ("field", "values", "expected"),
    [
        ("100 1 $a오일순$d1957-", {"names": "박경리"}, ["100 1 $a박경리"]),
        (
            "100 1 $a오일순$d1957-",
            {"names": "한강\n오일선"},
            ["100 1 $a오일선$d1957-", "700 1 $a한강"],
        ),
        ("020   $a8937425807(상)", {"isbn": "89-374-2581-5"}, ["020   $a8937425815(상)"]),
        ("020   $a8937425807(상)", {"isbn": "8937425807"}, ["020   $a8937425807"]),
        ("056   $a813.6", {"author_mark": "박14"}, ["056   $a813.6", "090   $a813.6$b박14"]),
    ],
)
def test_what_stays_beside_a_new_value(field, values, expected):
    entry = korean(field)
    assert lines(book.apply(entry.record, entry.dialect, values)) == expected


@pytest.mark.parametrize(
    ("has", "old", "new", "expected"),
    [
        ("R 813.6 박14 v.2 c.3", "813.6 박14", "813.7 박15", "R 813.7 박15 v.2 c.3"),
        ("아813.6-박14=2", "813.6 박14", "813.7 박14", "아813.7-박14=2"),
        ("813.62 박14", "813.6 박14", "813.7 박14", ""),
        ("813.6 박14ㅌ", "813.6 박14", "813.7 박14", ""),
        ("813.6 박14 c.2", "813.6", "813.7", "813.7 박14 c.2"),
        ("813.6 c.2", "813.6", "813.6 박14", "813.6 박14 c.2"),
        ("813.6 박14", "813.6", "813.6 박14", "813.6 박14"),
        ("813.6 김12", "813.6", "813.6 박14", ""),
        ("813.6 박14 2019 c.2", "813.6 박14 2019", "813.6 박14 2020", "813.6 박14 2020 c.2"),
    ],
)
def test_a_copy_keeps_its_own_marks(has, old, new, expected):
    assert carried(has, Shelving(*old.split()), Shelving(*new.split())) == expected


@pytest.mark.parametrize("page", ["edit", "edit-fields"])
def test_either_editor_offers_the_call_number(editor, record, library, page):
    make_copy(library, "EM3", record=record, call_number="향토 911 박14ㅌ")
    offered = retype(editor, record, {"박14ㅌ": "박15ㅌ"}, page)
    assert of_copies("call_number")[0] == "R 813.6 박14ㅌ"
    assert "Carry the corrected" not in accept(editor, record, offered).text
    assert of_copies("call_number") == ["R 813.6 박15ㅌ", "R 813.6 박15ㅌ c.2", "향토 911 박14ㅌ"]
    url = f"/catalog/records/{record.pk}/history/1/restore/"
    accept(editor, record, editor.post(url, {"version": 2}, follow=True))
    assert of_copies("call_number")[:2] == ["R 813.6 박14ㅌ", "R 813.6 박14ㅌ c.2"]


def test_a_shelf_mark_goes_to_the_copies(editor, record):
    accept(editor, record, retype(editor, record, {"R": "J", "EM1": "EM7"}))
    assert of_copies("call_number") == ["J 813.6 박14ㅌ", "J 813.6 박14ㅌ c.2"]
    assert of_copies("location") == ["J", "J"]


def test_a_corrected_class_reaches_090_and_the_copies(api, record):
    answer = put(api, record, book={"class_number": "813.7"}).json()
    assert answer["shelf_class_offer"] == "813.7"
    assert of_copies("call_number")[0] == "R 813.6 박14ㅌ"
    url = f"/api/v1/cataloguing/{record.pk}/call-number/"
    assert api.post(url, {"version": 1}, format="json").status_code == 409
    chosen = {"version": 2, "copies": {"EM1": "R 813.7 박14ㅌ"}}
    assert len(api.post(url, chosen, format="json").json()["call_number_offers"]) == 1
    assert "090   $a813.7$b박14ㅌ" in stored(record)
    put(api, record, book={"author_mark": "박15"}, carry_call_number=True)
    assert of_copies("call_number") == ["R 813.7 박15", "R 813.6 박14ㅌ c.2"]


def test_an_offer_does_not_overwrite_a_later_edit(editor, record):
    offered = retype(editor, record, {"박14ㅌ": "박15ㅌ"})
    catalog.change_copy(Copy.objects.get(barcode="EM2"), call_number="별치 1", actor=SYSTEM)
    assert "is not offered to EM2 any more" in accept(editor, record, offered).text
    assert of_copies("call_number") == ["R 813.6 박14ㅌ", "별치 1"]


def test_typing_over_barcodes_renames_the_copies_and_restoring_renames_them_back(editor, record):
    pks = of_copies("pk")
    assert "EM2 → EM8" in retype(editor, record, {"EM1": "EM9", "EM2": "EM8"}).text
    assert (of_copies("pk"), of_copies("barcode")) == (pks, ["EM9", "EM8"])
    assert (of_copies("donor")[1], of_copies("status")[1]) == ("김기증", "on_loan")
    editor.post(f"/catalog/records/{record.pk}/history/1/restore/", {"version": 2})
    assert (of_copies("pk"), of_copies("barcode")) == (pks, ["EM1", "EM2"])


@pytest.mark.parametrize(
    "fields", [["852   $hQA$pA1"], ["852   $hQA", "876   $pA1"], ["952   $pA1"]]
)
def test_a_barcode_is_corrected_in_any_copy_field(editor, library, fields):
    import_content(library, iso(western("245 00$aEnd", *fields).record.fields))
    pks = of_copies("pk")
    retype(editor, Record.objects.get(), {"A1": "A2"})
    assert (of_copies("pk"), of_copies("barcode")) == (pks, ["A2"])


@pytest.mark.parametrize("changes", [{"EM1": "EM2"}, {"EM1": "EM2", "EM2": "EM1"}])
def test_another_copys_barcode_is_refused(editor, record, changes):
    assert "already in use" in retype(editor, record, changes).text
    assert of_copies("barcode") == ["EM1", "EM2"]


@pytest.mark.parametrize(("answer", "left"), [("to:EM7", ["EM7", "EM2"]), ("to:", ["EM2", "EM7"])])
def test_the_page_asks_when_one_barcode_goes_and_another_comes(editor, record, answer, left):
    row = next(n for n, field in enumerate(record.entry.record.fields, 1) if field.tag == "049")
    asked = retype(editor, record, {"EM1": ""}, **{f"{row}-code": "l", f"{row}-new": "EM7"})
    assert "Was a barcode corrected?" in asked.text
    assert of_copies("barcode") == ["EM1", "EM2"]
    editor.post(
        f"/catalog/records/{record.pk}/edit-fields/", form_of(asked) | {"rename:EM1": answer}
    )
    assert of_copies("barcode") == left


def test_the_api_renames_one_barcode_and_asks_about_more(api, record):
    pks = of_copies("pk")
    assert put(api, record, marc=listing("049 0 $lEM1$lEM8$c2$fR")).status_code == 200
    assert put(api, record, marc=listing("049 0 $lEM8$lEM8$c2$fR")).json()["gone"] == ["EM1"]
    both = listing("049 0 $lEM3$lEM4$c2$fR")
    asked = put(api, record, marc=both).json()
    assert (asked["gone"], asked["new"]) == (["EM1", "EM8"], ["EM3", "EM4"])
    assert put(api, record, marc=both, renames={"EM1": "EM3", "EM8": "EM3"}).status_code == 400
    put(api, record, marc=both, renames={"EM1": "EM3", "EM8": "EM4"})
    assert (of_copies("pk"), of_copies("barcode")) == (pks, ["EM3", "EM4"])


def test_restoring_asks_about_a_copy_that_never_had_the_barcode(editor, record):
    replaced = korean("049 0 $lEM7$lEM2$c2$fR", *DESCRIPTION).record
    services.change_record(record, replaced, version=1, actor=SYSTEM, renames={"EM1": ""})
    url = f"/catalog/records/{record.pk}/history/1/restore/"
    editor.post(url, form_of(editor.post(url, {"version": 2})) | {"rename:EM7": "to:"})
    assert of_copies("barcode") == ["EM2", "EM7", "EM1"]


def test_the_page_says_what_went_with_a_replaced_name(editor, library):
    record = catalog.save_record(
        library, korean("100 1 $a오일순$d1957-", *DESCRIPTION), actor=SYSTEM
    )
    assert "Taken out" not in retype(editor, record, {"오일순": "오일선"}, "edit").text
    assert "removed: 1957-" in retype(editor, record, {"오일선": "박경리"}, "edit").text


def test_the_api_says_what_went_with_a_replaced_name(api, library):
    record = catalog.save_record(
        library, korean("100 1 $a오일순$d1957-", *DESCRIPTION), actor=SYSTEM
    )
    assert "1957-" not in str(put(api, record, book={"names": "오일선"}).json()["findings"])
    assert "1957-" in str(put(api, record, book={"names": "오영희"}).json()["findings"])


def test_a_renamed_copy_keeps_its_label_and_its_loan(editor, record, other_library):
    catalog.change_copy(Copy.objects.get(barcode="EM2"), status="lost", actor=SYSTEM)
    copy = Copy.objects.get(barcode="EM1")
    label = verified_label(copy)
    loan = take(ask(other_library, copy), "accept")
    take(loan, "ship", barcode="EM1")
    retype(editor, record, {"EM1": "EM7"})
    for each in (copy, loan):
        each.refresh_from_db()
    label = type(label).objects.get(pk=label.pk)
    assert (copy.barcode, copy.status, loan.copy, label.copy) == ("EM7", "on_loan", copy, copy)
    assert batches.outdated(label)
    assert not problems()
