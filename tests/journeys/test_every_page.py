"""Open every page in a real browser. With JANGSEO_SCREENSHOTS=<folder>, keep a picture of each."""

import os
from pathlib import Path

import pytest
from django.test import Client

from jangseo import demo
from tests import browser
from tests.factories import PASSWORD
from tests.routes import all_routes

OVERFLOW = "document.documentElement.scrollWidth - document.documentElement.clientWidth"


def pages(routes, client):
    """The routes that answer a GET with one of our pages."""
    for route in routes:
        if route.url and not route.name.startswith("api"):
            response = client.get(route.url)
            assert response.status_code < 500 or route.name == "healthz", route.name
            if response.status_code == 200 and b'id="main"' in getattr(response, "content", b""):
                yield route


@pytest.mark.parametrize(
    ("locale", "viewport"),
    [("ko-KR", browser.DESK), ("en-GB", browser.PHONE)],
    ids=["Korean at a desk", "English on a phone"],
)
def test_every_page_passes_axe_and_fits_the_screen(
    locale, viewport, live_server, transactional_db, chromium, library, client_for
):
    admin = demo.populate().users["admin"]
    admin.set_password(PASSWORD)
    admin.save()
    routes = all_routes(library)
    faults = []
    with browser.open_page(chromium, live_server.url, locale, viewport) as page:
        for client in (Client(), client_for(admin)):
            for route in pages(routes, client):
                page.goto(route.url)
                found = browser.violations(page)
                if page.evaluate(OVERFLOW) > 0:
                    found.append("is wider than the screen")
                if page.locator("html").get_attribute("lang") != locale[:2]:
                    found.append("is in the wrong language")
                if not page.locator("h1").inner_text().strip():
                    found.append("has no heading")
                faults += [f"{route.name}: {fault}" for fault in found]
                if folder := os.environ.get("JANGSEO_SCREENSHOTS"):
                    name = f"{route.name.replace(':', '.')}.{locale[:2]}.png"
                    page.screenshot(path=Path(folder, name), full_page=True)
            browser.sign_in(page, admin.username, PASSWORD)
    assert not faults, "\n".join(faults)
