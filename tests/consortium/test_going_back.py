"""Forms in a browser that restores pages from its back/forward cache."""

import pytest
from django.db import connections
from django.urls import reverse
from playwright.sync_api import expect

from consortium.models import Library
from tags.models import Batch
from tests import browser
from tests.catalog.factories import make_copy


@pytest.fixture
def chromium(monkeypatch):
    monkeypatch.setenv("DJANGO_ALLOW_ASYNC_UNSAFE", "1")
    with browser.launch(back_forward_cache=True) as launched:
        yield launched
        connections.close_all()


@pytest.fixture
def tab(page, admin, client_for, live_server):
    session = client_for(admin).cookies["sessionid"].value
    page.context.add_cookies([{"name": "sessionid", "value": session, "url": live_server.url}])
    page.add_init_script("addEventListener('pageshow', (e) => { window.persisted = e.persisted })")
    return page


def press(tab, label):
    """Playwright loses its hold on elements of a restored page, so this goes by keyboard."""
    with tab.expect_event("load"):
        tab.evaluate(
            "(label) => [...document.querySelectorAll('main button')]"
            ".find((button) => button.textContent === label).focus()",
            label,
        )
        tab.keyboard.press("Enter")
    return tab.evaluate("location.pathname")


def go_back(tab):
    tab.go_back(wait_until="commit")
    assert tab.evaluate("new Promise((done) => setTimeout(() => done(window.persisted)))")
    assert tab.evaluate("document.querySelectorAll('[aria-busy], .waiting').length") == 0


def test_after_back_the_same_form_makes_nothing_and_a_changed_one_a_new_batch(tab, library):
    make_copy(library)
    tab.goto(f"{reverse('tags:new-batch')}?library={library.code}")
    first = press(tab, "Check and encode")
    go_back(tab)
    assert press(tab, "Check and encode") == first
    assert "not done a second time" in tab.evaluate("document.body.innerText")
    go_back(tab)
    tab.evaluate("document.querySelector('[name=name]').value = 'Second'")
    assert press(tab, "Check and encode") != first
    assert Batch.objects.count() == 2


def test_a_stale_form_shows_the_change_and_can_then_be_saved(tab, library):
    tab.goto(reverse("consortium:library-edit", args=[library.pk]))
    Library.objects.update(address="세종대로 110", phone="02-000-0000")
    tab.fill("[name=phone]", "02-123-4567")
    press(tab, "Save")
    expect(tab.locator(".alert-warning")).to_contain_text("세종대로 110")
    assert browser.violations(tab) == []
    press(tab, "Save")
    assert Library.objects.values_list("address", "phone").get() == ("세종대로 110", "02-123-4567")
