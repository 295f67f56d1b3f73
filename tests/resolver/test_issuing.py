import json
import unicodedata
from concurrent.futures import ThreadPoolExecutor

import pytest
from django.core.management import CommandError, call_command
from django.db import connection
from django.urls import reverse

from catalog import marc, services
from consortium.core import jobs
from consortium.core.jobs import running
from consortium.core.problems import Refused
from consortium.core.wording import say
from resolver.models import Identifier, Prefix
from resolver.schemes.urns import nbn_check_digit
from resolver.services import bulk, classification, lifecycle
from tests.catalog.factories import make_copy, make_entry, make_record
from tests.factories import SYSTEM, run_jobs
from tests.outside import shared_path
from tests.resolver.factories import (
    issue_in_bulk,
    make_classed,
    make_edition,
    make_object,
    make_prefix,
    preview,
)

NO_LOCATIONS = {"locations-TOTAL_FORMS": 0, "locations-INITIAL_FORMS": 0}


def names():
    return list(Identifier.objects.order_by("pk").values_list("name", flat=True))


def test_the_command_prints_what_a_text_is(capsys):
    call_command("parse_identifier", "doi:10.054/[ddc]005.7525/[DDC]005.754/ALCS99-03104.01")
    assert (
        json.loads(capsys.readouterr().out).items()
        >= {
            "scheme": "doi",
            "canonical": "10.054/[DDC]005.7525/[DDC]005.754/ALCS99-03104.01",
            "prefix": "10.054",
            "subjects": [
                {"type": "DDC", "number": "005.7525"},
                {"type": "DDC", "number": "005.754"},
            ],
            "serial": "ALCS99-03104.01",
        }.items()
    )
    with pytest.raises(CommandError, match="UDC") as raised:
        call_command("parse_identifier", "10.054/[UDC]02/1")
    assert raised.value.returncode == 1


def test_by_hand_and_twice(client_for, staff, prefix):
    form = {
        "kind": "object",
        "prefix": prefix.pk,
        "subjects": "KDC 026\nddc:027.4",
        "title": "연보",
        "resource_type": "Report",
        "publish": "on",
        "locations-TOTAL_FORMS": 2,
        "locations-INITIAL_FORMS": 0,
        "locations-0-url": "https://a.example/연보",
        "locations-0-weight": 2,
        "locations-0-attributes": "format:pdf",
        "locations-1-weight": 1,
    }
    client = client_for(staff)
    page = client.post(reverse("resolver:issue"), form, follow=True)
    assert "registered nowhere else" in page.text
    again = client.post(reverse("resolver:issue"), form).text
    assert "already has the identifier" in again
    assert "<details open>" not in again
    issued = Identifier.objects.get()
    assert issued.name == "10.5555/[KDC]026/[DDC]027.4/1"
    assert issued.urn[-1] == nbn_check_digit(issued.urn[:-1])
    (target,) = issued.targets
    assert (target.url, target.attributes) == (
        "https://a.example/%EC%97%B0%EB%B3%B4",
        {"format": "pdf"},
    )

    moved = form | {"locations-INITIAL_FORMS": 1, "locations-0-url": "", "title": "새 연보"}
    edit = reverse("resolver:identifier-edit", args=[issued.pk])
    assert "at least one location" in client.post(edit, moved).text
    client.post(edit, moved | {"locations-1-url": "https://b.example/"})
    issued.refresh_from_db()
    assert (issued.title, [t.url for t in issued.targets]) == ("새 연보", ["https://b.example/"])


def test_an_edition_starts_from_its_record(client_for, staff, prefix, library):
    record = make_classed(library, "토지", f056="813.6")
    url, client = f"{reverse('resolver:issue')}?group={record.group_id}", client_for(staff)
    initial = client.get(url).context["form"].initial
    form = {key: initial[key] for key in ("subjects", "title", "resource_type")}
    client.post(url, form | NO_LOCATIONS | {"prefix": prefix.pk})
    issued = record.group.identifiers.get()
    assert (issued.name, issued.state) == ("10.5555/[KDC]813.6/1", "reserved")


@pytest.mark.parametrize(
    ("scheme", "details", "serial"),
    [
        (
            "keris",
            {"issn": "0363-0277", "enumeration": "19:1", "position": "30"},
            "[SICI]0363-0277(1998)19:1<30:도업대>2.0.TX;2-",
        ),
        ("kdpc", {"component_type": "12", "position": "2;1"}, "107-(1998)1<12:2;1도서관>-col"),
    ],
)
def test_serial_schemes_through_the_api(api_for, staff, scheme, details, serial):
    make_prefix(scheme=scheme, content_type="107")
    body = {
        "prefix": "10.5555",
        "kind": "work",
        "title": "圖書館 업무 대행",
        "year": 1998,
        "subjects": [{"type": "DDC", "number": "020"}],
        "serial_details": details,
    }
    reply = api_for(staff).post("/api/v1/identifiers/", body)
    assert reply.data["name"].startswith(f"10.5555/[DDC]020/{serial}"), reply.data


def test_one_name_is_never_given_to_two_things(prefix):
    make_object(prefix, serial="1")
    make_object(prefix, serial="a")
    assert make_object(prefix).name == "10.5555/[DDC]020/2"
    with pytest.raises(Refused, match="already names something else"):
        make_object(prefix, serial="A")


def test_a_thing_is_known_by_its_corrected_description(prefix):
    report = make_object(prefix, title="연보 2025")
    lifecycle.change(report, {"title": "연보 2026"}, actor=SYSTEM)
    for title in ("연보 2026", unicodedata.normalize("NFD", "연보 2026")):
        with pytest.raises(Refused, match="already has the identifier"):
            make_object(prefix, title=title)
    earlier = make_object(prefix, title="연보 2025")
    with pytest.raises(Refused, match="already has the identifier"):
        lifecycle.change(earlier, {"title": "연보 2026"}, actor=SYSTEM)


@pytest.mark.parametrize("pattern", ["{counter}/", "{counter}-{nope}", "fixed", ""])
def test_a_pattern_that_could_only_give_bad_names_is_refused(api_for, staff, pattern):
    reply = api_for(staff).post("/api/v1/prefixes/", {"prefix": "10.1", "pattern": pattern})
    assert (reply.status_code, list(reply.data)) == (400, ["pattern"])


def test_a_prefix_in_use_cannot_change(api_for, staff, prefix):
    make_object(prefix)
    reply = api_for(staff).patch(f"/api/v1/prefixes/{prefix.pk}/", {"prefix": "10.6666"})
    assert (reply.status_code, Prefix.objects.get().prefix) == (400, "10.5555")


def test_bulk_previews_then_issues_once(client_for, staff, prefix, library, other_library):
    make_classed(library, "가", f082="005.7/4", f056="005.76", f090="999")
    make_classed(library, "나", f050="QA76.9 .D3")
    make_classed(library, "다", f090="R 813.7")
    make_classed(library, "라", f080="02")
    make_classed(library, "=마")
    make_classed(other_library, "바", f082="100")
    client = client_for(staff)
    form = {"prefix": prefix.pk, "library": library.pk, "kind": "edition", "publish": "on"}
    url = client.post(reverse("resolver:bulk-new"), form).url
    run_jobs()
    page = client.get(url)
    for reason in ["has not declared", "UDC cannot be used", "no class number"]:
        assert reason in page.text
    assert "'=마" in client.get(f"{url}skipped.csv").getvalue().decode()

    client.post(reverse("resolver:declare"), {"library": library.pk, "scheme": "KDC"})
    client.post(f"{url}preview/")
    run_jobs()
    previewed = [sample["name"] for sample in client.get(url).context["bulk"].samples]
    assert names() == []
    client.post(f"{url}start/")
    client.post(f"{url}start/")
    run_jobs()
    expected = ["[DDC]005.74/[KDC]005.76/1", "[LCC]QA76.9.D3/2", "[KDC]813.7/3"]
    assert names() == previewed == [f"10.5555/{suffix}" for suffix in expected]

    again = issue_in_bulk(make_prefix("10.6666"))
    assert (again.issued, again.known, again.skipped) == (1, 3, 2)


def test_an_edition_has_one_identifier_for_all_libraries(prefix, library, other_library):
    make_record(library, isbn="9788937460449")
    make_record(other_library, isbn="9788937460449", class_number="863")
    issue_in_bulk(prefix, library=library)
    issue_in_bulk(prefix, library=other_library)
    assert names() == ["10.5555/[KDC]863/1"]


def test_copies_and_placeholders_that_cannot_be_filled(library):
    prefix = make_prefix(pattern="{isil}-{barcode}-{year}-{counter:3}")
    make_record(library, "가", ["0042"], class_number="810", year="2001")
    make_record(library, "나", ["0043"], class_number="810")
    make_copy(library, "0044", record=None)
    run = issue_in_bulk(prefix, kind="copy")
    assert names() == ["10.5555/[KDC]810/KR-111003-0042-2001-001"]
    assert [(skip.number, say(skip.reason)[:24]) for skip in run.skips.all()] == [
        ("0043", "The pattern needs {year}"),
        ("0044", "The copy has no catalog "),
    ]


def test_reclassifying_or_withdrawing_brings_no_new_identifier(prefix, library):
    kept, withdrawn = make_edition(prefix, library), make_edition(prefix, library, "토지")
    services.save_record(
        library, make_entry(class_number="100"), record=kept.group.representative, actor=SYSTEM
    )
    lifecycle.withdraw(withdrawn, actor=SYSTEM, reason="잘못 발급")
    assert issue_in_bulk(prefix).known == 2
    assert names() == [kept.name, withdrawn.name]


def test_reserved_in_bulk_and_published_later(api_for, staff, client, prefix, library):
    make_classed(library, "가", f082="020")
    api = api_for(staff)
    pk = api.post("/api/v1/bulk-issues/", {"prefix": "10.5555", "publish": False}).data["id"]
    for step, status in [("start", 404), ("publish", 302)]:
        run_jobs()
        api.post(f"/api/v1/bulk-issues/{pk}/{step}/")
        run_jobs()
        assert client.get(Identifier.objects.get().resolver_path).status_code == status


def test_a_job_that_dies_goes_on_from_its_checkpoint(monkeypatch, prefix, library):
    for number in range(5):
        make_classed(library, f"책 {number}", f082="020")
    run = preview(prefix)
    monkeypatch.setattr(bulk, "CHUNK", 2)
    announce = lifecycle.announce

    def fail_in_the_second_chunk(identifiers):
        if Identifier.objects.count() > 2:
            raise Refused("Interrupted")
        announce(identifiers)

    monkeypatch.setattr(lifecycle, "announce", fail_in_the_second_chunk)
    bulk.start(run, actor=SYSTEM)
    run_jobs()
    assert len(names()) == 2
    monkeypatch.setattr(lifecycle, "announce", announce)
    jobs.retry(run.job, actor=SYSTEM)
    run_jobs()
    run.refresh_from_db()
    assert (run.issued, names()) == (5, [f"10.5555/[DDC]020/{n}" for n in range(1, 6)])


def test_concurrent_jobs(transactional_db, monkeypatch, prefix, library):
    for number in range(24):
        make_classed(library, f"책 {number}", f082="020")
    runs = [preview(one) for one in (prefix, prefix, make_prefix("10.6666"))]
    monkeypatch.setattr(bulk, "CHUNK", 3)
    for run in runs:
        bulk.start(run, actor=SYSTEM)

    def work(run):
        try:
            running.execute(run.job_id)
            run.refresh_from_db()
        finally:
            connection.close()

    with ThreadPoolExecutor(3) as pool:
        list(pool.map(work, runs))
    assert [run.job.state for run in runs] == ["done"] * 3
    assert sum(run.issued for run in runs) == len(set(names())) == 24


def test_the_real_kolas_export_needs_its_declared_scheme(prefix, library):
    with shared_path("data/marc/kormarc/kolas-2002.cp949.mrc").open("rb") as file:
        services.import_file(library, file, actor=SYSTEM)
    assert preview(prefix).issued <= 7
    classification.declare_scheme(library, "KDC", actor=SYSTEM)
    run = issue_in_bulk(prefix)
    assert run.issued > 300
    assert [say(skip.reason)[:27] for skip in run.skips.all()] == ["“813,8” is not a KDC number"]


def test_an_articles_sici_is_read_from_773(library):
    host = marc.Field.of("773", "0 ", [("x", "0363-0277"), ("q", "120:5<32")])
    built = marc.build_record("kormarc", title="정보 시대", year="1995", class_number="020")
    services.save_record(
        library, marc.Entry.of(built.adding(host), marc.Dialect.KORMARC), actor=SYSTEM
    )
    issue_in_bulk(make_prefix(scheme="keris"))
    assert names()[0][:-1] == "10.5555/[KDC]020/[SICI]0363-0277(1995)120:5<32:정시>2.0.TX;2-"


def test_a_work_lists_its_editions(api_for, staff, client, prefix, library):
    edition = make_edition(prefix, library)
    body = {"prefix": "10.5555", "kind": "work", "title": "Le petit prince"}
    body |= {"subjects": [{"type": "KDC", "number": "863"}], "editions": [f"doi:{edition}"]}
    work = api_for(staff).post("/api/v1/identifiers/", body).data
    assert edition.name in client.get(work["resolver_url"]).text
    assert "Le petit prince" in client.get(edition.landing_path).text
