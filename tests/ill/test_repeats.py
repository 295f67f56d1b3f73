"""A button that is pressed twice, or on a page that is out of date."""

from django.urls import reverse

from ill.models import Crate, Loan, Policy
from tests.ill.factories import ask, make_book, scan, take
from tests.pages import form_on


def test_a_request_that_is_sent_twice_is_one_loan(copy, outsider, client_for):
    client, url = client_for(outsider), f"/ill/request/{copy.record.group_id}/"
    typed = form_on(client.get(url))
    assert client.post(url, typed).url == client.post(url, typed).url
    assert Loan.objects.count() == 1


def test_one_renewal_comes_of_a_repeat_and_of_a_second_tab(loan, staff, client_for):
    Policy(renewals=5).save()
    take(loan, "ship", "receive")
    client, url = client_for(staff), reverse("ill:loan-step", args=[loan.pk, "renew"])
    first, second = (form_on(client.get(loan.get_absolute_url()), url) for _ in range(2))
    assert client.post(url, first).url == client.post(url, first).url
    assert "has changed since the page was shown" in client.post(url, second).text
    assert take(loan).renewals == 1


def test_a_crate_is_not_sent_with_a_book_that_its_page_lacked(loan, lender, staff, client_for):
    scan(lender, loan.copy.barcode)
    client, crate = client_for(staff), Crate.objects.get()
    url = reverse("ill:crate-send", args=[crate.pk])
    older = form_on(client.get(crate.get_absolute_url()), url)
    scan(lender, ask(loan.borrower, make_book(lender)).copy.barcode)
    assert client.post(url, older).status_code == 400
    client.post(url, form_on(client.get(crate.get_absolute_url()), url))
    assert Crate.objects.get().sent_at
