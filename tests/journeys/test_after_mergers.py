"""The weeks after a library has ended."""

import io

import pytest
from django.urls import reverse

from catalog import marc as formats
from catalog import services as catalog
from catalog.indexing.query import Field
from catalog.models import Copy, Record
from catalog.rules.listed_copies import listed
from catalog.search import index
from catalog.services import imports
from catalog.services.exports import Writer
from consortium.core.access import Actor
from consortium.core.problems import Refused
from consortium.core.wording import say
from consortium.models import Role
from ill.models import Loan
from ill.services import outbox, requests
from resolver.models import Identifier
from resolver.services import bulk, classification, drafts
from tags.devices.models import Device, PrintRun
from tags.iso28560 import decode
from tags.labels.models import LabelTemplate
from tags.models import LabelState, Outcome
from tags.profiles.services import reveal_tag_password, tag_password
from tags.services import ledger, results
from tests.catalog.factories import import_content, make_copy, make_record
from tests.factories import SYSTEM, make_branch, make_user, run_jobs
from tests.ill.factories import ask, let_pass, make_book, make_partner, scan, take
from tests.invariants import problems
from tests.journeys import test_mergers
from tests.journeys.test_mergers import end, fresh, marc, titles_by_barcode
from tests.resolver.factories import issue_in_bulk, make_classed, make_prefix, preview
from tests.tags.devices import fixtures
from tests.tags.factories import WRITER, make_batch, print_next, start_batch, verified_label
from tests.tags.station.test_station import Station

old, heir, third = test_mergers.old, test_mergers.heir, test_mergers.third
desk_encoder = fixtures.desk_encoder

STAND_IN = "EM1@KR-111003"


def issues(source):
    return " ".join(say(issue.reason) for issue in source.issues.all())


def exported(library):
    """Each barcode in the library's MARC export, with the title that it stands under."""
    entries = Writer(library.records.all(), SYSTEM)._entries()
    return sorted(
        (copy.barcode, entry.record.value("245", "a").strip(" ./"))
        for entry in entries
        for copy in formats.copies(entry)
    )


def scheme_of(record):
    draft = drafts.draft_for(fresh(record).group)
    return say(draft.problem) if draft.problem else draft.subjects[0].scheme


def test_a_call_number_keeps_the_scheme_of_the_library_that_gave_it(old, heir, third):
    for library, scheme in ((old, "DDC"), (heir, "KDC"), (third, "KDC")):
        classification.declare_scheme(library, scheme, actor=SYSTEM)
    held = make_classed(old, "토지", "A1", f090="895.7")
    bare = make_classed(old, "한강", f090="895.7")
    reclassed = make_classed(old, "아리랑", "A2", f090="895.7")
    own = make_classed(heir, "태백산맥", "H1", f090="813.6")
    end(old, heir)
    entry = fresh(reclassed).entry
    fields = [field for field in entry.record.fields if field.tag != "090"]
    number = formats.Field.of("090", "  ", [("a", "813.6")])
    entry = entry.replacing(entry.record._replace(fields=tuple(fields)).adding(number), [])
    catalog.save_record(heir, entry, record=fresh(reclassed), actor=SYSTEM)
    records = (held, bare, reclassed, own)
    assert list(map(scheme_of, records)) == ["DDC", "DDC", "KDC", "KDC"]
    classification.declare_scheme(third, "DDC", actor=SYSTEM)
    end(heir, third)
    assert list(map(scheme_of, records)) == ["DDC", "DDC", "KDC", "KDC"]
    issue_in_bulk(make_prefix(), library=third, kind="copy")
    assert "[DDC]895.7" in Identifier.objects.get(copy__barcode="A1").name


def test_the_successor_declares_the_scheme_that_the_old_library_never_did(
    old, heir, outsider, client_for
):
    classification.declare_scheme(heir, "KDC", actor=SYSTEM)
    record = make_classed(old, "토지", "A1", f090="895.7")
    end(old, heir)
    assert old.name in scheme_of(record)
    client_for(outsider).post(reverse("resolver:declare"), {"library": old.pk, "scheme": "DDC"})
    assert scheme_of(record) == "DDC"


def test_a_record_that_a_branch_takes_along_keeps_its_scheme(old, heir):
    classification.declare_scheme(old, "DDC", actor=SYSTEM)
    classification.declare_scheme(heir, "KDC", actor=SYSTEM)
    branch = make_branch(old)
    copy = make_copy(branch, "GOES", record=make_classed(old, "토지", "STAYS", f090="895.7"))
    end(branch, heir)
    assert drafts.draft_for(fresh(copy)).subjects[0].scheme == "DDC"


def test_no_identifier_is_made_of_a_stand_in(old, heir):
    for library in (old, heir):
        make_classed(library, library.name, "EM1", f082="020")
    end(old, heir)
    run = issue_in_bulk(make_prefix(pattern="{barcode}-{counter}"), kind="copy")
    assert [each.copy.barcode for each in Identifier.objects.all()] == ["EM1"]
    assert run.skips.get().number == STAND_IN
    assert issue_in_bulk(make_prefix("10.6666"), kind="copy").issued == 1


@pytest.mark.parametrize("kind", ["copy", "edition"])
def test_a_closed_librarys_books_get_no_identifiers_in_bulk(kind, old, heir):
    for library in (old, heir):
        make_classed(library, library.name, "EM1", f082="020")
    prefix = make_prefix()
    waiting = preview(prefix, library=old, kind=kind)
    end(old)
    with pytest.raises(Refused, match="closed down"):
        bulk.start(waiting, actor=SYSTEM)
    issue_in_bulk(prefix, kind=kind)
    assert [each.title for each in Identifier.objects.all()] == [heir.name]


def doubt_settled(batch):
    label = print_next(batch, Outcome.UNCERTAIN)
    return lambda: ledger.settle_doubt(fresh(label), good=False, actor=SYSTEM)


def device_reports(batch):
    attempt = ledger.claim_next(batch, WRITER)
    return lambda: ledger.record_outcome(attempt.key, Outcome.NOT_SENT)


def download_taken_back(batch):
    ledger.move(list(batch.labels.all()), LabelState.EXPORTED)
    return lambda: ledger.take_back(fresh(batch), actor=SYSTEM)


def supplier_reports(batch):
    ledger.move(list(batch.labels.all()), LabelState.EXPORTED)
    file = io.BytesIO(b"barcode,result\nA1,fail\n")
    return lambda: (results.upload_results(fresh(batch), file, "r.csv", actor=SYSTEM), run_jobs())


@pytest.mark.parametrize("fate", ["merged", "closed", "branch leaves"])
@pytest.mark.parametrize(
    "leave", [doubt_settled, device_reports, download_taken_back, supplier_reports]
)
def test_a_label_that_was_not_written_never_waits_under_the_old_code(leave, fate, old, heir):
    home = make_branch(old) if fate == "branch leaves" else old
    copy = make_copy(home, "A1", record=make_record(old))
    batch = make_batch(old, [copy])
    turn_out_unwritten = leave(batch)
    end(home, None if fate == "closed" else heir)
    turn_out_unwritten()
    assert not ledger.live_labels(copy)
    assert problems() == []


def test_a_print_run_under_way_ends_with_its_library(old, heir):
    batch = make_batch(old, 2)
    device = Device.objects.create(library=old, name="P", driver="zebra")
    run = PrintRun.objects.create(batch=batch, device=device)
    attempt = ledger.claim_next(batch, ledger.Writer(device.pk, "P", "tester", run.pk))
    end(old, heir)
    ledger.record_outcome(attempt.key, Outcome.VERIFIED, uid="E004015000000001")
    assert fresh(run).finished_at
    assert set(heir.copies.values_list("labels__state", flat=True)) == {"verified", "cancelled"}
    assert problems() == []


def test_a_stand_in_gets_no_tag_until_it_has_a_new_barcode(old, heir):
    came, _own = make_copy(old, "EM1"), make_copy(heir, "EM1")
    end(old, heir)
    batch = start_batch(heir, [came])
    run_jobs()
    assert "Give it a new one first" in say(batch.problems.get().reason)
    catalog.change_copy(came, barcode="N@1", actor=SYSTEM)
    assert make_batch(heir, [came]).labels.get().image.elements[1] == "N@1"


def test_the_station_does_not_guess_which_book_wears_a_shared_barcode(desk_encoder, library, third):
    station = Station(desk_encoder, library)
    came, own = make_copy(third, "EM1", title="토지"), make_copy(library, "EM1")
    end(third, library)
    chip = station.lay()
    for barcode in ("EM1", fresh(came).barcode):
        with pytest.raises(Refused, match="new one first"):
            station.scan(barcode)
    assert not any(chip.memory)
    catalog.change_copy(came, barcode="N1", actor=SYSTEM)
    assert station.scan("EM1").label.copy == own


def test_an_old_tag_is_read_and_takes_loan_data_at_the_successor(desk_encoder, library, third):
    station = Station(desk_encoder, library)
    came, own = make_copy(third, "EM1", title="토지"), make_copy(library, "EM1")
    batch = make_batch(third, [came])
    chip = station.lay(batch.labels.get().image)
    label = print_next(batch, uid=station.read().reading.uid)
    verified_label(own)
    end(third, library)
    visit = station.scan("EM1")
    assert (visit.state, visit.copy) == ("done", came)
    assert station.amend(fresh(label), {11: "KR-111004", 12: "7"}).succeeded
    held = decode(bytes(chip.memory)).elements
    assert (held[1], held[3], held[11]) == ("EM1", third.isil, "KR-111004")


def test_the_successor_has_the_old_tag_password_and_label_templates(old, heir):
    password = tag_password(old).hex().upper()
    template = LabelTemplate.objects.default()
    template.pk, template.slug, template.library = None, "", old
    template.save()
    copy = make_copy(old)
    end(old, heir)
    manager = Actor.for_user(make_user("new", heir, Role.MANAGER))
    assert reveal_tag_password(old, actor=manager) == password
    assert template in LabelTemplate.objects.for_library(heir)
    assert make_batch(heir, [copy], template=fresh(template), actor=manager).labels.exists()


def test_a_partner_and_a_slip_are_given_the_barcode_that_is_on_the_book(
    old, heir, outsider, client_for
):
    came, _own = make_book(old, "EM1"), make_copy(heir, "EM1", title="토지")
    end(old, heir)
    loan = Loan(lender=heir, partner=make_partner(), request_id="1", title="책", record=came.record)
    holders = requests.holders(Copy.objects.filter(pk=came.pk))
    loan = take(requests.open_loan(loan, holders, by="partner"), "ship")
    assert outbox._report(loan, outbox.iso.Reason.STATUS_CHANGE).item_id == "EM1"
    slip = client_for(outsider).get(reverse("ill:loan-slip", args=[loan.pk])).text
    assert ("EM1" in slip, STAND_IN in slip) == (True, False)


def test_a_book_given_a_new_barcode_while_away_is_known_by_the_one_it_wears(old, heir, third):
    came, _own = make_book(old, "EM1"), make_copy(heir, "EM1", title="토지")
    loan = take(ask(third, came), "ship", "lend")
    let_pass()
    end(old, heir)
    catalog.change_copy(came, barcode="N1", actor=SYSTEM)
    assert scan(third, "EM1").loan == loan
    assert len(scan(heir, "EM1").owners) == 2


def test_a_closed_librarys_book_comes_home(old, third, staff, api_for):
    loan = take(ask(third, make_book(old, "A1")), "ship", "lend")
    let_pass()
    end(old)
    assert scan(third, "A1").destination == old
    scan(old, "A1")
    assert fresh(loan).state == "completed"
    with pytest.raises(Refused):
        ask(third, loan.copy)
    assert problems() == []


def test_sru_follows_a_merger_and_a_closure(old, heir, third, client):
    make_record(old, "토지", ["A1"], names=["박경리"], isbn="9788936434120")
    make_record(third, "한강", ["T1"], names=["조정래"], isbn="9788937460449")
    end(old, heir)
    end(third)
    for query in (f"local.library={heir.isil}", "local.barcode=A1", "토지 or 한강"):
        asked = {"operation": "searchRetrieve", "version": "1.2", "maximumRecords": 5}
        found = client.get("/sru/catalog", asked | {"query": query}).text
        assert ("박경리" in found, "조정래" in found) == (True, False), found
    for field in (Field.TITLE, Field.AUTHOR, Field.ISBN):
        assert len(index.scan(field, "")) == 1


@pytest.mark.parametrize(
    "export",
    [marc(("2", "토지", "EM2")), "등록번호,서명,청구기호\nEM2,토지,811\n"],
    ids=["marc", "sheet"],
)
def test_a_new_book_does_not_take_over_a_copy_that_came_with_its_barcode(export, old, heir):
    import_content(old, marc(("1", "태백산맥", "EM2")))
    end(old, heir)
    came = heir.copies.get()
    assert "태백산맥" in issues(import_content(heir, export))
    assert (fresh(came).title, fresh(came).call_number) == ("태백산맥", "")
    catalog.change_copy(came, barcode="N1", actor=SYSTEM)
    import_content(heir, export)
    assert titles_by_barcode(heir) == {"N1": "태백산맥", "EM2": "토지"}
    assert list(ledger.find_copies("EM2", owner=old)) == [came]


def test_a_fuller_title_is_still_the_book_that_came(old, heir):
    import_content(old, marc(("1", "태백산맥", "EM2")))
    end(old, heir)
    import_content(heir, "등록번호,서명,청구기호\nEM2,(조정래 대하소설) 태백산맥,813\n")
    assert heir.copies.get().call_number == "813"


def test_a_shared_barcode_in_marc_stays_under_its_own_record(old, heir):
    import_content(old, marc(("1", "태백산맥", "EM1")))
    import_content(heir, marc(("1", "토지", "EM1")))
    end(old, heir)
    for books in ([("5", "태백산맥", "EM1")], [("1", "토지", "EM1"), ("5", "태백산맥", "EM1")]):
        import_content(heir, marc(*books), withdraw_missing=len(books) == 2)
        assert exported(heir) == [("EM1", "토지"), (STAND_IN, "태백산맥")]
    assert not heir.copies.filter(status="withdrawn")
    assert problems() == []


@pytest.mark.parametrize("export", ["등록번호,상태\nEM1,분실\n", "등록번호,서명\nEM1,토지\n"])
def test_a_row_that_could_mean_either_book_is_warned_of(export, old, heir):
    for library in (old, heir):
        import_content(library, marc(("1", "토지", "EM1")))
    end(old, heir)
    assert "does not tell which" in issues(import_content(heir, export))


def test_two_records_of_one_edition_become_one_when_the_export_joins_them(old, heir):
    import_content(old, marc(("7", "토지", "A1")))
    import_content(heir, marc(("1", "토지", "H1")))
    end(old, heir)
    for _ in range(2):
        import_content(heir, marc(("1", "토지", "H1", "A1")), withdraw_missing=True)
        assert exported(heir) == [("A1", "토지"), ("H1", "토지")]
    assert Record.objects.filter(copies__isnull=False).distinct().count() == 1
    for source in heir.imports.order_by("-pk")[:2]:
        imports.undo(source, actor=SYSTEM)
        run_jobs()
    assert [list(listed(record.entry)) for record in heir.records.all()] == [["A1"], ["H1"]]
    assert problems() == []


def test_copies_that_no_export_lists_can_be_seen(old, heir, outsider, client_for, api_for):
    import_content(old, "등록번호,서명\nA1,태백산맥\nA2,아리랑\n")
    end(old, heir)
    client = client_for(outsider)
    assert "no import has listed" not in client.get("/").text
    import_content(heir, "등록번호,서명\nA1,태백산맥\nH1,토지\n", withdraw_missing=True)
    assert "no import has listed since: 1" in client.get("/").text
    found = api_for(outsider).get("/api/v1/copies/", {"unlisted_since_merger": "true"}).json()
    assert [copy["barcode"] for copy in found["results"]] == ["A2"]
