import threading

from playwright.sync_api import expect

from consortium.services import library_columns
from tests import browser
from tests.factories import PASSWORD

# Playwright cannot look into a page that is on its way elsewhere, so the page reports itself.
REPORT_SPINNER = """link => new MutationObserver(
    () => console.info(link.querySelector(".waiting") ? "spinning" : "still")
).observe(link, {childList: true})"""


def test_a_download_link_spins_until_its_file_begins(page, staff, monkeypatch):
    ready = threading.Event()
    monkeypatch.setattr(library_columns, "export_rows", lambda rows: ready.wait(60) and [])
    browser.sign_in(page, staff.username, PASSWORD)
    page.goto("/libraries/")
    link = page.get_by_role("link", name="Export to Excel")
    link.evaluate(REPORT_SPINNER)
    with page.expect_console_message(lambda line: line.text == "spinning"):
        link.click(no_wait_after=True)
    with page.expect_download(), page.expect_console_message(lambda line: line.text == "still"):
        ready.set()
    expect(link).not_to_have_attribute("aria-busy", "true")
