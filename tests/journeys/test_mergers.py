"""A library ends, and every app follows."""

import io
import json
from concurrent.futures import ThreadPoolExecutor

import pytest
from django.core.management import call_command
from django.db import connection
from rest_framework.test import APIClient

from catalog import services as catalog
from catalog.indexing.query import Everything
from catalog.models import Copy, Import, Record
from catalog.search import index
from catalog.search.results import Search
from catalog.services import imports
from consortium.core import jobs
from consortium.core.access import Actor
from consortium.core.problems import Refused
from consortium.core.wording import say
from consortium.models import ApiToken, AuditEvent, ChangeEvent, Job, Library, Role, Succession
from consortium.services import people, succession
from consortium.services.libraries import end_library, save_library
from consortium.services.library_import import import_libraries
from consortium.webhooks.models import Webhook
from ill.models import Crate, Loan
from ill.services import desk, requests
from tags.devices.models import Agent, Device
from tags.inspector.models import InspectedTag
from tags.inspector.services.inspections import copies_by_row
from tags.models import Batch
from tags.services import batches, ledger
from tests.catalog.factories import (
    entry_with_copies,
    import_content,
    make_copy,
    make_record,
    marc_bytes,
)
from tests.factories import SYSTEM, make_branch, make_library, make_user, run_jobs
from tests.ill.factories import ask, let_pass, make_book, make_partner, scan, take
from tests.invariants import problems
from tests.tags.factories import make_batch, verified_label


@pytest.fixture
def old(library):
    return library


@pytest.fixture
def heir(other_library):
    return other_library


@pytest.fixture
def third(db):
    return make_library("126001", name="셋째도서관")


def end(library, successor=None):
    end_library(library, successor, actor=SYSTEM)
    run_jobs()
    library.refresh_from_db()
    assert problems() == []


def fresh(row):
    return type(row).objects.get(pk=row.pk)


def titles_by_barcode(library):
    return dict(library.copies.values_list("barcode", "record__title"))


def marc(*books):
    """Each book is a control number, a title and its barcodes."""
    entries = [entry_with_copies(title, *codes, control_number=n) for n, title, *codes in books]
    return marc_bytes(*entries)


def by_service(old, heir, **_):
    old.status, old.successor = "merged", heir
    save_library(old, actor=SYSTEM)


def by_page(old, heir, client, **_):
    url = f"/libraries/{old.pk}/succession/"
    assert "Copies that move" in client.get(url, {"successor": heir.pk}).text
    assert not fresh(old).is_gone
    assert client.post(url, {"successor": heir.pk}, follow=True).context["state"].job


def by_edit_form(old, heir, client, **_):
    url = f"/libraries/{old.pk}/edit/"
    typed = {"name": old.name, "status": "merged", "successor": heir.pk}
    shown = client.post(url, typed)
    assert "Copies that move" in shown.text
    assert not fresh(old).is_gone
    assert client.post(url, typed | {"seen": shown.context["seen"]}).status_code == 302


def by_patch(old, heir, api, **_):
    api.patch(f"/api/v1/libraries/{old.pk}/", {"status": "merged", "successor": heir.code})


def by_api(old, heir, api, **_):
    url = f"/api/v1/libraries/{old.pk}/succession/"
    lines = api.get(url, {"successor": heir.code}).json()["consequences"]
    assert {line["code"]: line["count"] for line in lines} == {"copies": 1, "records": 1}
    first, again = (api.post(url, {"successor": heir.code}).json()["job"] for _ in range(2))
    assert first == again


def by_list(old, heir, **_):
    listing = f"name,isil,status,successor\n{old.name},{old.isil},merged,{heir.isil}\n".encode()
    plan = import_libraries(io.BytesIO(listing), actor=SYSTEM, dry_run=True)
    assert "Copies that move" in plan.summary()["warnings"][0]["reason"]
    import_libraries(io.BytesIO(listing), actor=SYSTEM)


def by_an_earlier_version(old, heir, client, **_):
    Library.objects.filter(pk=old.pk).update(status="merged", successor=heir)
    assert ("succession.unfinished", old) in problems()
    assert "is not finished" in client.get("/").text
    succession.sweep()


@pytest.mark.parametrize(
    "door", [by_service, by_page, by_edit_form, by_patch, by_api, by_list, by_an_earlier_version]
)
def test_every_door_hands_the_books_over(door, old, heir, staff, client_for, api_for):
    copy = make_copy(old, "EM1")
    door(old, heir, client=client_for(staff), api=api_for(staff))
    run_jobs()
    assert (fresh(copy).library, fresh(copy.record).library) == (heir, heir)
    assert Search(library=heir).titles() == [copy.record_id]
    assert Search(library=old).titles() == []
    assert problems() == []


def test_commands_work_in_the_foreground(old, heir, third, tmp_path, capsys):
    copy = make_copy(old, "EM1")
    call_command("end_library", old.code, "--into", heir.code, "--dry-run", "--json")
    assert json.loads(capsys.readouterr().out) == {"copies": 1, "records": 1}
    assert not fresh(old).is_gone
    call_command("end_library", old.code, "--into", heir.code)
    assert fresh(copy).library == heir
    listing = tmp_path / "list.csv"
    listing.write_text(f"name,isil,status,successor\n{heir.name},{heir.isil},merged,{third.isil}\n")
    call_command("import_libraries", listing)
    assert fresh(copy).library == third


def test_events_tell_both_libraries_what_moved(old, heir):
    label = verified_label(make_copy(old))
    ChangeEvent.objects.all().delete()
    end(old, heir)
    told = {(event.code, event.library, *event.ids) for event in ChangeEvent.objects.all()}
    moved = {
        "library.merged": old.pk,
        "copy.changed": label.copy_id,
        "record.changed": label.copy.record_id,
        "label.changed": label.pk,
    }
    assert {(code, to, pk) for code, pk in moved.items() for to in (old, heir)} <= told


def test_unfit_successors_are_refused(old, heir, third):
    with pytest.raises(Refused, match="own branch"):
        end_library(old, make_branch(old), actor=SYSTEM)
    Library.objects.filter(pk=third.pk).update(status="suspended")
    with pytest.raises(Refused, match="must be a member"):
        end_library(old, third, actor=SYSTEM)
    listing = f"name,isil,status,successor\n{old.name},{old.isil},merged,{third.isil}\n".encode()
    assert import_libraries(io.BytesIO(listing), actor=SYSTEM).refused
    assert not fresh(old).is_gone
    end(old, heir)
    with pytest.raises(Refused):
        end_library(heir, old, actor=SYSTEM)


def test_a_merger_can_be_taken_back_only_until_books_move(old, heir):
    copy = make_copy(old)

    def take_back():
        entry = fresh(old)
        entry.status, entry.successor = "member", None
        save_library(entry, actor=SYSTEM)

    end_library(old, heir, actor=SYSTEM)
    take_back()
    run_jobs()
    assert fresh(copy).library == old
    end(old, heir)
    with pytest.raises(Refused, match="cannot be taken back"):
        take_back()


def test_a_job_that_stopped_halfway_goes_on(old, heir, third, monkeypatch):
    copies = [make_copy(old) for _ in range(3)]
    monkeypatch.setattr(succession, "CHUNK", 1)
    progress = jobs.Run.progress

    def fail_at_the_second(run, done, *args, **kwargs):
        if done == 2:
            raise Refused("Stopped")
        progress(run, done, *args, **kwargs)

    with monkeypatch.context() as patch:
        patch.setattr(jobs.Run, "progress", fail_at_the_second)
        end_library(old, heir, actor=SYSTEM)
        run_jobs()
    assert [fresh(copy).library for copy in copies] == [heir, old, old]
    assert problems() == [("succession.unfinished", old)]
    end_library(heir, third, actor=SYSTEM)
    end(old, heir)
    assert {fresh(copy).library for copy in copies} == {third}


def test_nothing_new_goes_under_a_gone_library(old, heir, third):
    source = import_content(old, "등록번호,서명\nEM1,토지\n")
    branch, book = make_branch(old), make_book(third)
    end_library(old, heir, actor=SYSTEM)  # `old` and `branch` do not know of it
    for attempt in (
        lambda: import_content(branch, "등록번호,서명\nEM2,토지\n"),
        lambda: make_copy(old, record=None),
        lambda: make_record(old),
        lambda: make_batch(old, list(old.copies.all())),
        lambda: ask(branch, book),
        lambda: save_library(Library(parent=old, branch_code="9", name="새"), actor=SYSTEM),
        lambda: people.issue_token(ApiToken(library=old, name="새"), actor=SYSTEM),
    ):
        with pytest.raises(Refused, match="Nothing new"):
            attempt()
    run_jobs()
    with pytest.raises(Refused, match="handed over"):
        imports.undo(fresh(source), actor=SYSTEM)


def test_people_tokens_devices_and_waiting_work_end(old, heir, manager, staff, client_for):
    secret = people.issue_token(token := ApiToken(library=old, name="LAS"), actor=SYSTEM)
    agent = Agent.objects.create(library=old, name="PC", token_digest="x")
    device = Device.objects.create(library=old, name="P", driver="zebra", agent=agent)
    branch, batch = make_branch(old), make_batch(old, 1)
    upload = io.BytesIO(b"barcode\nEM1\n")
    imports.upload(old, upload, name="a.csv", options=imports.Options(), actor=SYSTEM)
    run_jobs()
    end(old, heir)
    answer = APIClient().get("/api/v1/copies/", headers={"Authorization": f"Bearer {secret}"})
    assert (answer.status_code, heir.name in answer.json()["detail"]) == (401, True)
    assert "succeeded by" in client_for(staff).get("/tokens/").text
    assert "succeeded by" in client_for(manager).get("/").text
    assert not Actor.for_user(manager).can()
    assert fresh(token).revoked_at
    assert (fresh(device).is_active, fresh(agent).token_digest) == (False, "")
    assert (fresh(branch).status, fresh(branch).successor) == ("merged", heir)
    assert batch.labels.get().state == "cancelled"
    assert not Import.objects.exists()
    assert "Roles ended with the library" in {say(line.action) for line in AuditEvent.objects.all()}
    assert make_batch(heir, list(heir.copies.all())).labels.get().image.elements[3] == heir.isil


def test_a_suspended_librarys_token_says_why_until_it_is_a_member_again(old):
    secret = people.issue_token(ApiToken(library=make_branch(old), name="LAS"), actor=SYSTEM)
    api = APIClient(headers={"Authorization": f"Bearer {secret}"})
    Library.objects.filter(pk=old.pk).update(status="suspended")
    answer = api.get("/api/v1/copies/")
    assert (answer.status_code, "suspended" in answer.json()["detail"]) == (401, True)
    Library.objects.filter(pk=old.pk).update(status="member")
    assert api.get("/api/v1/copies/").status_code == 200


def test_old_tags_lead_to_their_own_books_through_clashes_and_chains(old, heir, third):
    copies = {each: make_copy(each, "EM1", title=each.name) for each in (old, heir, third)}
    labels = {each: verified_label(copy) for each, copy in copies.items()}
    own = make_copy(heir, "EM2")
    end(old, heir)
    assert not ledger.find_copies(own.barcode, owner=old)
    assert batches.outdated(fresh(labels[heir])) is None
    end(heir, third)
    catalog.change_copy(copies[old], barcode="NEW1", actor=SYSTEM)
    for owner, copy in copies.items():
        assert list(ledger.find_copies("EM1", owner=fresh(owner))) == [copy]
        assert scan(third, labels[owner].image.memory.hex()).copy == copy
        tag = InspectedTag(row=1, item_id="EM1", owner=owner.isil)
        assert copies_by_row(third, [tag]) == {1: copy}


def test_a_shared_barcode_is_listed_asked_about_and_can_be_replaced(
    old, heir, third, outsider, client_for, api_for
):
    came, own = make_book(old, "EM1"), make_copy(heir, "EM1", title="토지")
    end(old, heir)
    client, api = client_for(outsider), api_for(outsider)
    assert "share a barcode" in client.get("/").text
    assert "EM1@KR-111003" in client.get("/catalog/shared-barcodes/").text
    download = client.get("/catalog/shared-barcodes/download/")
    assert "토지" in b"".join(download.streaming_content).decode()
    (listed,) = api.get("/api/v1/shared-barcodes/").json()["results"]
    assert (listed["copy"], listed["former_library"]) == (came.pk, old.code)
    for copy, stamp in ((came, old), (own, heir)):
        loan = ask(third, fresh(copy))
        asked = scan(heir, "EM1")
        assert {owner["code"] for owner in asked.owners} == {old.code, heir.code}
        assert desk.answer(asked, actor=SYSTEM, owner=stamp.code).copy == copy
        assert fresh(loan).state == "shipped"
    assert api.patch(f"/api/v1/copies/{came.pk}/", {"barcode": "EM9"}).status_code == 200
    assert api.get("/api/v1/shared-barcodes/").json()["results"] == []


@pytest.mark.parametrize(
    "export",
    [
        marc(("1", "토지", "H1"), ("7", "태백산맥", "A1", "A2")),
        marc(("7", "태백산맥", "A1")),
        marc(("1", "태백산맥", "A1", "A2"), ("1", "토지", "H1")),
        "등록번호,서명\nA1,태백산맥\nH1,토지\n",
    ],
    ids=["renumbered", "partial", "same-number", "sheet"],
)
def test_the_next_export_matches_what_came(export, old, heir):
    import_content(old, marc(("1", "태백산맥", "A1", "A2")))
    import_content(heir, marc(("1", "토지", "H1")))
    before = dict(Copy.objects.values_list("pk", "record"))
    end(old, heir)
    for _ in range(2):
        import_content(heir, export)
        assert dict(Copy.objects.values_list("pk", "record")) == before
        assert sorted(Record.objects.values_list("title", flat=True)) == ["태백산맥", "토지"]


def test_another_book_of_the_same_number_overwrites_nothing(old, heir):
    import_content(old, marc(("1", "태백산맥")))
    end(old, heir)
    import_content(heir, marc(("1", "토지")))
    assert sorted(heir.records.values_list("title", flat=True)) == ["태백산맥", "토지"]


def test_an_export_tells_a_shared_barcode_by_its_title(old, heir):
    import_content(old, marc(("1", "태백산맥", "EM1")))
    import_content(heir, marc(("1", "토지", "EM1")))
    end(old, heir)
    import_content(heir, "등록번호,서명,청구기호\nEM1,태백산맥,813\nEM1,토지,811\n")
    import_content(heir, marc(("5", "태백산맥", "EM1")))
    assert titles_by_barcode(heir) == {"EM1": "토지", "EM1@KR-111003": "태백산맥"}
    assert heir.copies.get(barcode="EM1").call_number == "811"


def test_a_full_export_withdraws_what_came_only_once_it_has_been_listed(old, heir):
    import_content(old, "등록번호,서명\nA1,태백산맥\n")
    by_hand = make_copy(old, "A2")
    end(old, heir)
    own = "등록번호,서명\nH1,토지\n"
    source = import_content(heir, own, withdraw_missing=True)
    assert not heir.copies.filter(status="withdrawn")
    assert any("not withdrawn: 2" in say(issue.reason) for issue in source.issues.all())
    import_content(heir, own + "A1,태백산맥\n", withdraw_missing=True)
    import_content(heir, own, withdraw_missing=True)
    assert heir.copies.get(status="withdrawn").barcode == "A1"
    assert fresh(by_hand).status == "available"


def test_open_loans_and_crates_go_to_the_successor(old, heir, third):
    lent = take(ask(third, make_book(old, "A1")), "ship", "lend")
    borrowed = take(ask(old, make_copy(third, "T1", title="토지")), "ship")
    between = take(ask(heir, make_copy(old, "A2", title="아리랑")), "ship", "lend")
    needless = ask(old, make_copy(heir, title="한강"))
    let_pass()
    end(old, heir)
    assert (fresh(lent).lender, fresh(borrowed).borrower) == (heir, heir)
    assert fresh(needless).state == "cancelled"
    assert scan(heir, str(Crate.objects.get(pk=borrowed.crate_id))).event.step == "receive"
    assert scan(third, "A1").destination == heir
    for barcode, loan in (("A1", lent), ("A2", between)):
        scan(heir, barcode)
        assert fresh(loan).state == "completed"


def test_a_closed_librarys_books_leave_search_and_its_requests_pass_on(old, heir, third):
    copy, _spare = make_book(old), make_book(heir)
    waiting = ask(third, copy, lender=old)
    lent = take(ask(third, make_copy(old, "A1", title="토지")), "ship", "lend")
    coming = take(ask(old, make_copy(heir, title="한강")), "ship")
    let_pass()
    end(old)
    assert set(index.find(Everything())) == set(heir.records.values_list("pk", flat=True))
    assert fresh(waiting).passed_to.lender == heir
    assert fresh(coming).called_off
    scan(old, "A1")
    assert fresh(lent).state == "completed"
    old.status = "member"
    save_library(old, actor=SYSTEM)
    assert copy.record_id in index.find(Everything())


def test_a_closed_branch_leaves_its_books_to_its_library(old, third):
    branch = make_branch(old)
    record = make_record(old)
    loan = ask(third, copy := make_copy(branch, record=record))
    end(branch)
    assert (fresh(copy).branch, fresh(copy).location) == (None, branch.name)
    assert fresh(loan).lender == old


def test_a_branch_goes_to_another_librarys_branch_without_giving_it_rights(old, heir):
    leaving, taking = make_branch(old), make_branch(heir, "07")
    record = make_record(old, barcodes=["STAYS"])
    copy = make_copy(leaving, "GOES", record=record)
    end(leaving, taking)
    copy = fresh(copy)
    assert (copy.library, copy.branch, copy.record.library) == (heir, taking, heir)
    assert (fresh(record).library, fresh(record).group) == (old, copy.record.group)
    assert list(ledger.find_copies("GOES", owner=old)) == [copy]
    actor = Actor.for_user(make_user("new", taking, Role.CATALOGUER))
    assert list(Record.objects.operable_by(actor)) == [copy.record]


def test_a_stored_merger_into_an_own_branch_stops_with_the_reason(old):
    Library.objects.filter(pk=old.pk).update(status="merged", successor=make_branch(old))
    succession.sweep()
    run_jobs()
    assert "own branch" in say(Succession.objects.get(library=old).job.error)


def test_each_check_finds_what_was_left_behind(old, heir, third):
    token = ApiToken.objects.create(library=old, name="LAS")
    agent = Agent.objects.create(library=old, name="PC", token_digest="x")
    batch = make_batch(old, 1)
    loan = ask(old, make_book(third))
    webhook = Webhook.objects.create(library=old, name="LAS", url="https://las.example/")
    end(old, heir)
    assert fresh(webhook).is_paused
    Webhook.objects.update(is_paused=False)
    ApiToken.objects.update(revoked_at=None)
    Agent.objects.update(token_digest="x")
    Batch.objects.update(state="checked")
    Loan.objects.update(borrower=old)
    copy = Copy.objects.create(library=old, barcode="LATE")
    assert set(problems()) >= {
        ("succession.access_left", token),
        ("succession.webhook_left", webhook),
        ("succession.device_left", agent),
        ("succession.batch_left", batch),
        ("succession.loan_left", loan),
        ("succession.books_left", copy),
    }
    end(old, heir)


def test_a_loan_to_a_partner_keeps_its_name_and_comes_home_to_the_successor(old, heir):
    copy = make_book(old, "A1")
    loan = Loan(lender=old, partner=make_partner(), request_id="R1", title="책", record=copy.record)
    take(requests.open_loan(loan, requests.holders(old.copies.all()), by="partner"), "ship")
    let_pass(days=30)
    end(old, heir)
    assert fresh(loan).lender == old
    scan(heir, "A1")
    assert fresh(loan).state == "completed"


def test_the_command_takes_over_from_a_process_that_was_killed(old, heir):
    copy = make_copy(old)
    end_library(old, heir, actor=SYSTEM)
    Job.objects.update(state=Job.State.RUNNING)
    call_command("end_library", old.code, "--into", heir.code)
    assert fresh(copy).library == heir


def test_the_finish_button_ends_no_library_that_was_reopened(old, staff, client_for):
    client_for(staff).post(f"/libraries/{old.pk}/succession/", {"finish": "1", "successor": ""})
    assert not fresh(old).is_gone


def test_two_people_cannot_merge_two_libraries_into_each_other(transactional_db, old, heir):
    def merge(pair):
        try:
            return end_library(*pair, actor=SYSTEM)
        except Refused:
            return None
        finally:
            connection.close()

    with ThreadPoolExecutor(2) as pool:
        (merged,) = filter(None, pool.map(merge, [(old, heir), (heir, old)]))
    assert list(Library.objects.gone()) == [merged]
