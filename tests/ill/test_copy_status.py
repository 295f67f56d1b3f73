"""The member's word and what loans know never overwrite each other."""

from concurrent.futures import ThreadPoolExecutor

import pytest
from django.db import connections
from django.db.models import QuerySet
from django.urls import reverse

from catalog import services
from catalog.importing.merge_copies import CopyMerge
from catalog.models import Copy
from catalog.services import exports, imports
from consortium.core.sheets import write_csv
from consortium.models import ChangeEvent
from ill.services import steps
from tests.catalog.factories import import_content
from tests.factories import SYSTEM, make_user, run_jobs
from tests.ill.factories import take
from tests.invariants import problems


def facts(copy):
    return Copy.objects.values_list("status", "member_status").get(pk=copy.pk)


def list_as(copy, status):
    return import_content(copy.library, f"등록번호,상태\n{copy.barcode},{status}\n")


def test_an_import_cannot_put_a_travelling_copy_on_the_shelf(loan, copy):
    take(loan, "ship")
    list_as(copy, "대출가능")
    assert facts(copy) == ("on_loan", "available")
    list_as(copy, "대출불가")
    take(loan, "check_in")
    assert facts(copy) == ("not_lendable", "not_lendable")
    assert problems() == []


@pytest.mark.postgresql
@pytest.mark.django_db(transaction=True)
def test_a_check_in_during_an_import_is_not_overwritten(loan, copy, monkeypatch):
    take(loan, "ship")
    write = CopyMerge.write

    def check_in():
        try:
            take(loan, "check_in")
        finally:
            connections.close_all()

    def write_after_a_check_in(merge, source):
        with ThreadPoolExecutor() as pool:
            pool.submit(check_in).result(60)
        write(merge, source)

    services.add_copy(copy.library, "OTHER", actor=SYSTEM)
    monkeypatch.setattr(CopyMerge, "write", write_after_a_check_in)
    import_content(copy.library, f"등록번호,상태,비고\n{copy.barcode},,메모\nOTHER,분실,\n")
    assert Copy.objects.values_list("status", "note").get(pk=copy.pk) == ("available", "메모")


def test_undoing_a_withdrawal_does_not_bring_back_a_finished_loan(loan, copy):
    take(loan, "ship")
    export = import_content(copy.library, "등록번호\nOTHER\n", withdraw_missing=True)
    take(loan, "check_in")
    assert facts(copy) == ("withdrawn", "withdrawn")
    imports.undo(export, actor=SYSTEM)
    run_jobs()
    assert facts(copy) == ("available", "available")


def assign(copy, status):
    copy.status = status
    copy.save()


def in_bulk(copy, status):
    copy.status = status
    Copy.objects.bulk_update([copy], ["status"])


@pytest.mark.parametrize(
    "say",
    [
        assign,
        in_bulk,
        services.set_status,
        lambda copy, status: Copy.objects.filter(pk=copy.pk).update(status=status),
        lambda copy, status: services.change_copy(copy, status=status, actor=SYSTEM),
    ],
)
def test_a_person_clears_a_loss_but_an_echo_or_an_import_does_not(loan, copy, say):
    take(loan, "ship")
    say(copy, "on_loan")
    assert facts(copy) == ("on_loan", "available")
    take(loan, "lose")
    list_as(copy, "대출가능")
    say(copy, "lost")
    assert facts(copy) == ("lost", "available")
    say(copy, "available")
    assert facts(copy) == ("available", "available")
    assert Copy.objects.get().member_status_import is None


def test_saving_an_old_instance_writes_no_status_back(loan, copy):
    take(loan, "ship")
    old = Copy.objects.get()
    take(loan, "check_in")
    old.note = "메모"
    old.save()
    assert (old.status, *facts(copy)) == ("available", "available", "available")


def test_undoing_a_step_leaves_the_members_word(loan, copy):
    take(loan, "ship")
    list_as(copy, "대출불가")
    steps.undo(steps.last_event(loan), actor=SYSTEM)
    assert facts(copy) == ("not_lendable", "not_lendable")


def test_a_list_of_copies_imported_again_does_not_freeze_a_loan(loan, copy):
    take(loan, "ship")
    table = b"".join(write_csv(exports.COPY_HEADERS, exports.copy_rows(Copy.objects.all())))
    take(loan, "check_in")
    assert import_content(copy.library, table).totals["copies_unchanged"] == 1
    assert facts(copy) == ("available", "available")


def test_the_page_and_the_api_show_both_facts(client, loan, copy):
    take(loan, "ship")
    source = list_as(copy, "대출불가")
    client.force_login(make_user("owner", copy.library))
    page = client.get(copy.get_absolute_url()).text
    assert source.get_absolute_url() in page
    assert loan.number in page
    shown = client.get(reverse("api:copy-detail", args=[copy.pk])).json()
    names = ("status", "member_status", "member_status_import", "away_loan")
    assert [shown[name] for name in names] == ["on_loan", "not_lendable", source.pk, loan.number]


def test_only_a_change_moves_the_time_and_writes_an_event(loan, copy):
    def traces():
        return Copy.objects.get().updated_at, ChangeEvent.objects.filter(
            code="copy.changed"
        ).count()

    take(loan, "ship")
    shipped = traces()
    assert shipped[0] > copy.updated_at
    assert shipped[1] == 1
    take(loan, "receive")
    list_as(copy, "대출가능")
    services.change_copy(copy, note="", actor=SYSTEM)
    Copy.objects.update(note="")
    assert traces() == shipped
    list_as(copy, "제적")
    assert traces()[0] > shipped[0]
    assert traces()[1] == 2


def test_each_planted_fault_is_found(loan, copy):
    QuerySet(Copy).update(status="lost")
    assert problems() == [("copy.stale_status", copy)]
    Copy.objects.write(away_since=copy.updated_at, away_loan=loan.number)
    assert problems() == [("copy.away_without_loan", copy)]
    take(loan, "ship")
    assert problems() == []
    Copy.objects.write(away_since=None, away_loan=None)
    assert problems() == [("copy.travelling_unmarked", copy)]
