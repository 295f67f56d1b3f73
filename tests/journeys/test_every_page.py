"""Open every page in a real browser, in turn in Korean at a desk and in English on a phone.

With JANGSEO_SCREENSHOTS=<folder>, each page is opened both ways, and its pictures are kept.
"""

import os
from pathlib import Path

import pytest
from django.test import Client

from jangseo import demo
from tests import browser
from tests.factories import PASSWORD
from tests.routes import all_routes

FOLDER = os.environ.get("JANGSEO_SCREENSHOTS")
OVERFLOW = "document.documentElement.scrollWidth - document.documentElement.clientWidth"


def pages(routes, client):
    """The routes that answer a GET with one of our pages."""
    for route in routes:
        response = client.get(route.url)
        assert response.status_code < 500 or route.name == "healthz", route.name
        if response.status_code == 200 and b'id="main"' in getattr(response, "content", b""):
            yield route


def open_an_operation(page):
    page.locator("#api-docs:not([aria-busy]) .opblock-tag").first.click()
    page.locator(".opblock-post .opblock-summary-control").first.click()
    page.locator(".responses-table").wait_for()


@pytest.mark.parametrize(
    ("turn", "locale", "viewport"),
    [(0, "ko-KR", browser.DESK), (1, "en-GB", browser.PHONE)],
    ids=["Korean at a desk", "English on a phone"],
)
def test_every_page_passes_axe_and_fits_the_screen(
    turn, locale, viewport, live_server, transactional_db, chromium, library, client_for
):
    admin = demo.populate().users["admin"]
    admin.set_password(PASSWORD)
    admin.save()
    routes = [route for route in all_routes(library) if not route.name.startswith("api:")]
    if not FOLDER:
        routes = routes[turn::2]
    faults = []
    with browser.open_page(chromium, live_server.url, locale, viewport) as page:
        for client in (Client(), client_for(admin)):
            for route in pages(routes, client):
                page.goto(route.url)
                if route.name == "api-docs":
                    open_an_operation(page)
                found = browser.violations(page)
                if page.evaluate(OVERFLOW) > 0:
                    found.append("is wider than the screen")
                if page.locator("html").get_attribute("lang") != locale[:2]:
                    found.append("is in the wrong language")
                if not page.locator("h1").inner_text().strip():
                    found.append("has no heading")
                faults += [f"{route.name}: {fault}" for fault in found]
                if FOLDER:
                    name = f"{route.name.replace(':', '.')}.{locale[:2]}.png"
                    page.screenshot(path=Path(FOLDER, name), full_page=True)
            browser.sign_in(page, admin.username, PASSWORD)
    assert not faults, "\n".join(faults)
