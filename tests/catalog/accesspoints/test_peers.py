"""Real SRU clients against a live server, and a centre that is reached over SRU."""

import socket
import subprocess

import pytest
import sruthi

from catalog.accesspoints import services
from catalog.accesspoints.models import CentreSettings, Link, Proposal
from catalog.accesspoints.rules import Rule
from catalog.accesspoints.services import centres
from catalog.accesspoints.services.expansion import name_url
from tests.catalog.accesspoints.factories import KAWABATA, make_access_point, make_book
from tests.catalog.accesspoints.searching import NAMES, found, search_page
from tests.factories import SYSTEM
from tests.installation import free_port
from tests.outside import program


@pytest.fixture
def site(live_server, library, monkeypatch):
    monkeypatch.setenv("NO_PROXY", "*")
    # The centre is this same busy process, and a slow answer would pause it for later tests.
    monkeypatch.setattr(centres, "TIMEOUT_SECONDS", 120)
    for year in range(1990, 2002):
        make_book(library, f"History {year}", names=["천단강성"], year=year)
    make_access_point(KAWABATA)
    return live_server.url


def run(*command, script=""):
    done = subprocess.run(command, input=script, capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_the_yaz_clients(site):
    zoomsh, yaz_client = program("zoomsh"), program("yaz-client")
    for method, version in [("get", "1.1"), ("post", "1.2"), ("soap", "1.2")]:
        settings = [f"set sru {method}", f"set sru_version {version}", "set schema marcxml"]
        query = "search cql:dc.title=history sortBy dc.date/descending"
        steps = [f"connect {site}/sru/catalog", query, "show 0 1", "scan cql:dc.title=hist"]
        output = run(zoomsh, "-e", *settings, *steps, "quit")
        assert "12 hits" in output
        assert ">History 2001" in output
        assert "History 1990 1" in output

        steps = ["querytype cql", "find dc.creator=川端康成", "show 1", "explain", "quit", ""]
        script = "\n".join([f"sru {method} {version}", f"open {site}/sru/access-points", *steps])
        output = run(yaz_client, script=script)
        assert "Number of hits: 1" in output
        assert "Kawabata, Yasunari" in output
        assert "personalName" in output


def test_sruthi(site):
    for version in ["1.1", "1.2"]:
        url = f"{site}/sru/catalog"
        records = sruthi.searchretrieve(
            url, "dc.creator=川端康成", sru_version=version, record_schema="dc"
        )
        assert [record["title"] for record in records] == [
            f"History {y}" for y in range(1990, 2002)
        ]
        assert "isbn" in sruthi.explain(url, sru_version=version).index["bath"]
        with pytest.raises(sruthi.SruError, match="Unsupported index"):
            sruthi.searchretrieve(url, "dc.colour=red", sru_version=version)


def consult(url, networks="127.0.0.1"):
    CentreSettings(remote_url=url, allowed_networks=networks).save()


def test_both_ways_of_linking_through_a_remote_centre(site, library, other_library, client):
    consult(f"{site}/sru/access-points")
    services.set_policy(library, "heading", [Rule("JP", "kor", "Hang")], actor=SYSTEM)
    services.set_policy(other_library, "number", actor=SYSTEM)
    book = make_book(other_library, "雪國", names=["川端康成"])
    services.survey(other_library)
    services.accept(Proposal.objects.get(), works=[book.pk], actor=SYSTEM)
    assert Link.objects.get().is_remote
    assert [len(found(name)) for name in NAMES] == [13] * 4
    author = client.get(name_url(book.pk, "川端康成"), follow=True).text
    assert "another installation" in author
    assert "Nobel Prize" in author


def test_search_says_what_is_missing_when_the_centre_is_no_use(site, client):
    for url, networks, cause in [
        (f"http://127.0.0.1:{free_port()}/sru", "127.0.0.1", "No connection"),
        (f"{site}/no-such-page", "127.0.0.1", "HTTP status"),
        (f"{site}/sru/catalog", "127.0.0.1", "diagnostic 66"),
        (f"{site}/sru/access-points", "", "outside the networks"),
    ]:
        consult(url, networks)
        assert len(found("천단강성")) == 12
        assert "other forms of this name are missing" in search_page("천단강성")
        assert cause in client.get("/access-points/remote/1/").text


def test_a_silent_centre_is_waited_for_only_once(db, monkeypatch):
    monkeypatch.setattr(centres, "TIMEOUT_SECONDS", 0.05)
    monkeypatch.setattr(centres, "PAUSE_SECONDS", 3600)
    monkeypatch.setattr(centres, "_paused_until", {})
    with socket.create_server(("127.0.0.1", 0)) as silent:
        consult(f"http://127.0.0.1:{silent.getsockname()[1]}/sru")
        with pytest.raises(centres.CentreError, match="did not answer"):
            centres.consulted().named(["춘원"])
    # A second attempt would now be refused at once, and say so.
    with pytest.raises(centres.CentreError, match="did not answer"):
        centres.consulted().named(["춘원"])
