from io import BytesIO
from itertools import permutations

import pytest
from django.urls import reverse

from catalog import services
from catalog.models import Copy, Import, ImportChange, Record
from catalog.services import imports
from consortium.models import ChangeEvent
from tests.catalog.factories import entry_with_copies, import_content, make_entry, marc_bytes
from tests.factories import SYSTEM, make_user, run_jobs
from tests.invariants import problems
from tests.tags.factories import verified_label


def load(library, *rows, **options):
    return import_content(library, "\n".join(["등록번호,서명,상태,비고", *rows, ""]), **options)


def undo(source):
    imports.undo(source, actor=SYSTEM)
    run_jobs()
    source.refresh_from_db()
    assert source.state == "undone"
    return {kept.name: kept.cause for kept in source.remnants.all()}


def shelf(*left_out):
    rows = Copy.objects.values()
    return [{n: v for n, v in row.items() if n not in ("updated_at", *left_out)} for row in rows]


@pytest.mark.parametrize("order", list(permutations(range(3))))
def test_imports_undone_in_any_order_leave_nothing(library, order):
    load(library, "OLD,토지,대출중,처음", "GONE,토지,,")
    before = shelf()
    sources = [
        load(library, "OLD,토지,대출가능,둘째", "NEW,무정,,", withdraw_missing=True),
        load(library, "OLD,토지,,", "NEW,무정,,", "MORE,무정,,", withdraw_missing=True),
        load(library, "OLD,토지,분실,넷째", "NEW,무정,대출중,", "GONE,토지,,"),
    ]
    for place in order:
        undo(sources[place])
        assert problems() == []
    assert shelf() == before
    assert [record.title for record in Record.objects.all()] == ["토지"]
    assert not ImportChange.objects.filter(source__in=sources).exists()


def test_what_a_later_export_lists_or_confirms_stays_as_it_is(library):
    load(library, "GONE,토지,,")
    first, second = (load(library, "NEW,무정,대출중,", withdraw_missing=True) for _ in range(2))
    before = shelf("first_import_id")
    assert undo(first) == dict.fromkeys(("GONE", "NEW", "무정"), "inherited")
    assert shelf("first_import_id") == before
    assert Copy.objects.get(barcode="NEW").first_import == second


def test_undoing_gives_a_copy_back_to_the_import_before(library):
    _, second, third = (load(library, "A,토지,대출중,") for _ in range(3))
    assert undo(third) == {}
    copy = Copy.objects.get()
    assert (copy.last_import, copy.member_status_import) == (second, second)


def test_an_edited_copy_is_kept_with_its_record_and_the_page_says_so(client, library):
    source = load(library, "A,토지,,", "B,무정,,")
    services.change_copy(Copy.objects.get(barcode="A"), donor="익명", actor=SYSTEM)
    assert undo(source) == {"A": "edited", "토지": "in_use"}
    assert [(copy.barcode, copy.title) for copy in Copy.objects.all()] == [("A", "토지")]
    client.force_login(make_user("owner", library))
    assert "토지" in client.get(source.get_absolute_url()).text
    kept = client.get(reverse("api:import-kept", args=[source.pk])).json()["results"]
    assert [(row["kind"], row["cause"]) for row in kept] == [
        ("copy", "edited"),
        ("record", "in_use"),
    ]


def test_a_field_changed_since_stays_even_if_it_was_changed_back(library):
    load(library, "A,토지,,처음")
    source = load(library, "A,토지,분실,둘째")
    for note in ("손으로", "둘째"):
        services.change_copy(Copy.objects.get(), note=note, actor=SYSTEM)
    assert undo(source) == {"A": "edited"}
    assert Copy.objects.values_list("status", "note").get() == ("available", "둘째")


def test_a_record_that_was_edited_or_given_a_copy_is_kept(library):
    books = entry_with_copies("토지", "A"), entry_with_copies("무정", "B")
    source = import_content(library, marc_bytes(*books))
    edited, lengthened = Record.objects.all()
    services.save_record(library, make_entry("새것"), record=edited, actor=SYSTEM)
    services.add_copy(library, "HAND", record=lengthened, actor=SYSTEM)
    assert undo(source) == {"새것": "edited", "무정": "in_use"}
    assert [copy.barcode for copy in Copy.objects.all()] == ["HAND"]


@pytest.mark.parametrize("stopped", [False, True])
def test_a_label_that_arrives_in_mid_undo_keeps_its_copy(library, stopped):
    source = load(library, "A,토지,,", "B,무정,,", "C,무정,,")
    imports.undo(source, actor=SYSTEM)
    verified_label(Copy.objects.get(barcode="B"))
    if stopped:
        source.job.delete()
        Import.objects.update(state="stopped")
        imports.undo(source, actor=SYSTEM)
    run_jobs()
    assert Import.objects.get().state == "undone"
    assert [(copy.barcode, copy.title) for copy in Copy.objects.all()] == [("B", "무정")]
    assert source.remnants.get(kind="copy").cause == "in_use"


def test_an_import_and_its_undoing_write_one_event_a_chunk(library):
    source = load(library, "A,토지,,", "B,토지,,")
    copies, records = ([row.pk for row in model.objects.all()] for model in (Copy, Record))
    undo(source)
    events = ChangeEvent.objects.filter(code__regex="^(copy|record)").order_by("pk")
    assert list(events.values_list("code", "ids")) == [
        ("record.created", records),
        ("copy.created", copies),
        ("copy.deleted", copies),
        ("record.deleted", records),
    ]


def test_a_copys_page_calls_its_import_a_file_in_korean(library, cataloguer, client_for):
    load(library, "A,토지,,")
    url = Copy.objects.get().get_absolute_url()
    assert "<dt>가져온 파일</dt>" in client_for(cataloguer).get(url, HTTP_ACCEPT_LANGUAGE="ko").text


def test_a_preview_warns_while_a_later_upload_stands(library, cataloguer, client_for, api_for):
    options = imports.options_of(load(library, "A,토지,,"))
    file = BytesIO("등록번호,서명,상태\nA,토지,대출가능\n".encode())
    waiting = imports.upload(library, file, name="monday.csv", options=options, actor=SYSTEM)
    run_jobs()

    def warnings():
        page = client_for(cataloguer).get(waiting.get_absolute_url()).text
        shown = api_for(cataloguer).get(f"/api/v1/imports/{waiting.pk}/").json()
        return "was uploaded after this file" in page, shown["overtaken_by"]

    newer = load(library, "A,토지,분실,")
    assert warnings() == (True, newer.pk)
    undo(newer)
    assert warnings() == (False, None)
