"""Drive the product in a real browser."""

from contextlib import contextmanager

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect, sync_playwright

from tests.outside import program

PATIENCE_MS = 60_000
DESK = {"width": 1280, "height": 800}
PHONE = {"width": 375, "height": 740}

expect.set_options(timeout=PATIENCE_MS)


@contextmanager
def launch(back_forward_cache=False):
    path = program("chromium", "chromium-browser", "google-chrome")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=path,
            ignore_default_args=["--disable-back-forward-cache"] if back_forward_cache else [],
        )
        yield browser
        browser.close()


@contextmanager
def open_page(browser, url, locale="en-GB", viewport=DESK):
    """A tab that fails the test on a script error or a breach of the content security policy."""
    page = browser.new_page(base_url=url, locale=locale, viewport=viewport)
    page.set_default_timeout(PATIENCE_MS)
    faults = []
    page.on("pageerror", lambda error: faults.append(f"{page.url}: {error}"))
    page.on(
        "console",
        lambda line: "Content Security" in line.text and faults.append(f"{page.url}: {line.text}"),
    )
    yield page
    page.close()
    assert faults == []


def sign_in(page, username, password):
    page.context.clear_cookies(name="sessionid")
    page.goto("/login/")
    page.fill("[name=username]", username)
    page.fill("[name=password]", password)
    page.press("[name=password]", "Enter")
    page.wait_for_url(lambda url: "/login/" not in url)


def violations(page):
    """What axe finds against WCAG 2.2 AA."""
    tags = ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa", "wcag22aa"]
    found = Axe().run(page, options={"runOnly": tags}).response["violations"]
    return [f"{rule['id']}: {node['html'][:160]}" for rule in found for node in rule["nodes"]]
