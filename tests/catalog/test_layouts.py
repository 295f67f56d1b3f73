"""Choosing how a file is read, and having that remembered for the next one."""

import json
from io import BytesIO, StringIO

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError, call_command
from django.urls import reverse

from catalog.importing.items import Options
from catalog.models import Import, ImportLayout
from catalog.services import imports
from tests.catalog.factories import import_content
from tests.factories import SYSTEM, run_jobs

CHOSEN = {"mapping": {"barcode": "일련"}, "status_words": {"서고": "available"}}


def table(barcode="A1", word="서고", encoding="cp949"):
    return f"일련,서명,상태\n{barcode},토지,{word}\n".encode(encoding)


def upload(library, content, **options):
    return imports.upload(
        library,
        BytesIO(content),
        name="a.csv",
        options=Options(**options),
        actor=SYSTEM,
        by_hand=True,
    )


def finish(source):
    imports.start(source, actor=SYSTEM)
    run_jobs()


def filled_in(page):
    form = page.context["form"]
    data = {field.name: field.value() or "" for field in form} | page.context["version_fields"]
    for field in form.words:
        data[field.name] = data[field.html_initial_name] = field.value()
    return data


def test_the_page_lists_every_word_takes_a_meaning_and_remembers_it(
    client_for, cataloguer, library
):
    client = client_for(cataloguer)

    def send(rows):
        file = SimpleUploadedFile("목록.csv", f"등록번호,상태,서가\n{rows}".encode())
        return client.post(
            reverse("catalog:import-file"), {"library": library.pk, "file": file}
        ).url

    url = send("".join(f"A{n},비치,\n" for n in range(30)) + "B1,<b>서고,\n")
    run_jobs()
    page = client.get(url)
    assert "&lt;b&gt;서고" in page.text
    assert "Columns that are not used: 서가" in page.text
    (unknown, _, field), (known, _, _) = page.context["form"].words.rows()
    assert (unknown["count"], unknown["meaning"], known["count"]) == (1, "", 30)
    stale = filled_in(page)
    assert client.post(url, stale | {field.name: "fine"}).status_code == 200
    client.post(url, stale | {field.name: "lost"})
    assert client.post(url, stale | {"start": ""}).status_code == 409
    early = filled_in(client.get(url))  # before the words are counted again
    run_jobs()
    assert client.post(url, early | {"start": ""}).status_code == 302
    run_jobs()
    assert library.copies.get(barcode="B1").status == "lost"

    url = send("B2,<b>서고,\n")
    assert "were chosen for “목록.csv”" in client.get(url).text
    source = Import.objects.first()
    assert source.status_words == {"<b>서고": "lost"}
    client.post(reverse("catalog:import-forget", args=[source.pk]))
    assert "were chosen for" not in client.get(url).text
    assert (Import.objects.first().status_words, ImportLayout.objects.count()) == ({}, 0)


def test_the_api_does_the_same(api_for, cataloguer, library):
    api = api_for(cataloguer)

    def send():
        data = {"library": "111003", "file": SimpleUploadedFile("a.csv", table())}
        return api.post("/api/v1/imports/", data, format="multipart").json()

    url = f"/api/v1/imports/{send()['id']}/"
    assert api.patch(url, {"status_words": {"서고": "fine"}}).status_code == 400
    api.patch(url, CHOSEN)
    run_jobs()
    assert api.get(url).json()["preview"]["status_words"] == [
        {"word": "서고", "count": 1, "first_row": 2, "meaning": "available", "usual": ""}
    ]
    api.post(url + "start/")
    second = send()
    assert (second["mapping"], second["recalled"]["name"]) == (CHOSEN["mapping"], "a.csv")
    forgotten = api.post(f"/api/v1/imports/{second['id']}/forget/").json()
    assert forgotten["preview"]["unused_columns"] == ["일련", "상태"]
    assert send()["recalled"] == {}


def test_the_command_does_the_same(library, tmp_path):
    (path := tmp_path / "a.csv").write_bytes(table())

    def run(*flags):
        out = StringIO()
        call_command("import_catalog", path, "--library", "111003", "--json", *flags, stdout=out)
        return json.loads(out.getvalue())

    with pytest.raises(CommandError, match="--status"):
        run("--status", "서고")
    run("--column", "barcode=일련", "--status", "서고=lost")
    dry = run("--dry-run", "--list-statuses")
    assert "were chosen for “a.csv”" in dry["warnings"][0]["reason"]
    assert dry["status_words"][0]["meaning"] == "lost"
    assert run("--list-statuses") == dry
    assert run("--forget", "--dry-run")["items"] == 0
    assert run()["items"] == 1
    assert run("--forget")["items"] == run()["items"] == 0


def test_only_an_import_by_hand_is_remembered_for_its_library_and_headers(library, other_library):
    imports.discard(upload(library, table(), **CHOSEN), actor=SYSTEM)
    import_content(library, table(), **CHOSEN)
    assert not ImportLayout.objects.exists()
    finish(upload(library, table(), **CHOSEN))
    assert upload(library, "상태,일련,서 명\n서고,A2,흙".encode()).mapping == CHOSEN["mapping"]
    assert not upload(library, "일련,서명\nA2,흙".encode()).recalled
    assert not upload(other_library, table()).recalled


def test_the_encoding_is_remembered_but_not_forced_on_unicode(library):
    finish(upload(library, table(encoding="johab"), encoding="johab", **CHOSEN))
    assert upload(library, table("A2", encoding="johab")).preview["mapping"]["barcode"] == "일련"
    finish(upload(library, table("A3", encoding="utf-8")))
    assert library.copies.get(barcode="A3").status == "available"
    assert ImportLayout.objects.get().encoding == "johab"


def test_two_previews_keep_each_others_words(library):
    finish(upload(library, table(), **CHOSEN))
    first = upload(library, table(), status_words={"서고": "lost"})
    second = upload(library, table(), status_words={"창고": "withdrawn"})
    finish(first)
    finish(second)
    assert ImportLayout.objects.get().status_words == {"서고": "lost", "창고": "withdrawn"}
