import io
import re

import zxingcpp
from PIL import Image
from playwright.sync_api import expect

from ill.models import Loan, Partner, Policy
from tests import browser
from tests.factories import PASSWORD, make_user
from tests.ill.factories import ask, history, make_book, take

HTMX = {"HX-Request": "true"}


def test_a_loan_by_pages(copy, desk, outsider, borrower, client_for):
    lending, borrowing = client_for(desk), client_for(outsider)
    url = f"/ill/request/{copy.record.group_id}/"
    assert "시험중앙도서관" in borrowing.get(url).text
    page = borrowing.post(url, {"library": borrower.pk, "reader_reference": "READER-77"}).url
    assert "READER-77" in borrowing.get(page).text
    assert copy.call_number in lending.get("/ill/desk/pull-list/").text
    assert "has no copy" in lending.post(f"{page}steps/ship/", {"barcode": "EM404"}).text
    lending.post(f"{page}steps/ship/")
    for shown in (
        page,
        f"{page}slip/",
        "/ill/desk/crates/",
        Loan.objects.get().crate.get_absolute_url(),
    ):
        response = lending.get(shown)
        assert "이웃도서관" in response.text
        assert "READER-77" not in response.text
    assert "ILL-" not in lending.get("/ill/loans/?q=READER-77").text
    borrowing.post(f"{page}steps/receive/")
    borrowing.post(f"/ill/loans/events/{Loan.objects.get().events.last().pk}/undo/")
    assert history(Loan.objects.get()) == ["request", "ship", "undo"]
    assert lending.get(f"{page}steps/expire/").status_code == 404


def test_a_third_desk_learns_where_the_book_goes_and_no_more(loan, third, client_for, api_for):
    take(loan, "ship", "lend")
    stranger = make_user("stranger", third)
    data = {"library": third.pk, "intent": "auto", "codes": loan.barcode}
    text = client_for(stranger).post("/ill/desk/", data, headers=HTMX).text
    assert "Send to 시험중앙도서관" in text
    assert not any(private in text for private in (loan.number, "READER-77", "이웃도서관"))
    assert api_for(stranger).get("/api/v1/ill/scans/").json()["results"][0]["loan"] is None


def test_a_loan_by_the_api(copy, desk, outsider, api_for):
    lending, borrowing = api_for(desk), api_for(outsider)
    wanted = {"borrower": "KR-141005", "group": copy.record.group_id}
    (proposed,) = borrowing.get("/api/v1/ill/loans/lenders/", wanted).json()["results"]
    assert proposed == {"library": "KR-111003", "free": 1, "balance": 0}
    assert lending.post("/api/v1/ill/loans/", wanted).status_code == 403
    made = borrowing.post("/api/v1/ill/loans/", wanted | {"reader_reference": "R1"}).json()
    url = f"/api/v1/ill/loans/{made['id']}/"
    assert (made["reader_reference"], lending.get(url).json()["reader_reference"]) == ("R1", "")
    assert made["next_steps"] == ["cancel", "note"]
    (pull,) = lending.get("/api/v1/ill/loans/pull-list/?library=111003").json()["results"]
    scanned = lending.post("/api/v1/ill/scans/", {"library": "111003", "codes": [pull["barcode"]]})
    (result,) = scanned.json()["results"]
    assert (result["step"], result["destination"]) == ("ship", "KR-141005")
    crate = lending.post(f"/api/v1/ill/crates/{result['crate']}/send/").json()
    assert crate["books"] == [{"title": "소년이 온다", "barcode": copy.barcode, "unpacked": False}]
    assert borrowing.post(f"{url}steps/", {"step": "ship"}).status_code == 400
    lent = borrowing.post(f"{url}steps/", {"step": "lend"}).json()
    undone = borrowing.post(f"{url}undo/", {"event": lent["events"][-1]["id"]}).json()
    assert (lent["state"], undone["state"]) == ("on_loan", "shipped")


def test_staff_register_partners_and_only_an_administrator_opens_networks(
    staff, admin, client_for, api_for
):
    client = client_for(staff)
    fields = {"name": "협력관", "code": "DE-1", "code_type": "ISIL", "proof": "message"}
    fields |= {"url": "https://partner.example/iso18626", "our_secret": "ours"}
    assert "at least 20" in client.post("/ill/settings/partners/new/", fields).text
    client.post("/ill/settings/partners/new/", fields | {"secret": "s" * 20})
    before = Partner.objects.get()
    client.post(before.get_absolute_url(), fields | {"our_secret": "", "name": "새 이름"})
    after = Partner.objects.get()
    assert (after.name, after.our_secret, after.secret_digest) == (
        "새 이름",
        "ours",
        before.secret_digest,
    )
    twin = api_for(staff).post(
        "/api/v1/ill/partners/", fields | {"code": "de-1", "secret": "t" * 20}
    )
    assert twin.status_code == 400

    opened = {"partner_networks": "10.0.0.0/8"}
    assert api_for(staff).patch("/api/v1/ill/settings/", opened).status_code == 403
    api_for(admin).patch("/api/v1/ill/settings/", opened)
    api_for(staff).patch("/api/v1/ill/settings/", {"loan_days": 21})
    assert (Policy.load().partner_networks, Policy.load().loan_days) == ("10.0.0.0/8", 21)


def test_the_desk_needs_no_mouse_and_its_slips_scan(page, loan, desk, lender, borrower):
    more = [ask(borrower, make_book(lender)) for _ in range(2)]
    browser.sign_in(page, "desk", PASSWORD)
    page.clock.install(time=0)
    page.goto("/ill/desk/")
    latest = page.locator(".fresh").first
    page.keyboard.type("뜨0000123456\n")
    expect(latest).to_contain_text("Send to 이웃도서관")
    expect(latest).to_have_attribute("data-sound", "success")
    page.keyboard.type("-\n")
    expect(latest).to_contain_text("Step undone")

    # A key that is typed ahead waits for the result that it is meant for.
    page.keyboard.type(f"{more[0].barcode}\n-\n")
    expect(latest).to_contain_text(re.compile(f"Step undone.*{more[0].barcode}", re.DOTALL))

    # The page's clock moves only when told to: a slow reader, with no gap as long as a burst's end.
    page.clock.pause_at(3600)
    for code in [loan.barcode, *(each.barcode for each in more), "EM404"]:
        for keys in (code, "\n"):
            page.keyboard.type(keys)
            page.clock.run_for(150)
    page.clock.resume()
    expect(latest).to_contain_text("4 books scanned, 1 to look at")
    expect(page.locator(".scan-success")).to_have_count(3)
    expect(latest).to_have_attribute("data-sound", "danger")
    assert browser.violations(page) == []

    page.goto(f"/ill/loans/{loan.pk}/slip/")
    picture = Image.open(io.BytesIO(page.locator(".slip").screenshot()))
    assert zxingcpp.read_barcode(picture).text == loan.number
