import csv
import io
import json

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError, call_command

from consortium.core.problems import Refused
from consortium.models import AuditEvent, Library
from consortium.services import library_columns
from consortium.services.library_import import import_libraries
from tests.factories import SYSTEM
from tests.outside import shared_path

pytestmark = pytest.mark.django_db

LIST = """참여도서관 목록,,,
,,,
도서관명,주소,도서관유형,도서관코드
나루분관,-,,11100301
똠방도서관,경기도 수원시,작은도서관,111003
국립,세종특별자치시,,50001
겹친도서관,,,111003
부호없는도서관,,,
"""


def load(text, encoding="utf-8", **options):
    return import_libraries(io.BytesIO(text.encode(encoding)), actor=SYSTEM, **options).summary()


def exported():
    return sorted(library_columns.export_rows(Library.objects.all()))


@pytest.mark.parametrize("encoding", ["cp949", "utf-8-sig", "utf-16"])
def test_a_list_as_people_save_it(encoding):
    summary = load(LIST, encoding)
    assert summary["created"] == AuditEvent.objects.count() == 3
    assert summary["refused"] == [
        {"row": 7, "reason": "The code KR-111003 is already given to 똠방도서관 in row 5."},
        {"row": 8, "reason": "The row has no library code."},
    ]
    assert [warning["row"] for warning in summary["warnings"]] == [6]
    library = Library.objects.by_code("111003")
    assert (library.region, library.type) == ("gyeonggi", "small")
    assert (library.branches.get().name, library.branches.get().address) == ("나루분관", "")
    assert Library.objects.by_code("KR-050001").name == "국립"


def test_a_second_import_changes_only_what_differs():
    load(LIST)
    summary = load(LIST.replace("수원시", "안양시"))
    assert (summary["created"], summary["updated"], summary["unchanged"]) == (0, 1, 2)


def test_a_dry_run_changes_nothing():
    assert load(LIST, dry_run=True)["created"] == 3
    assert not Library.objects.exists()


def test_a_closed_librarys_code_is_not_given_to_another(library):
    Library.objects.update(status="closed")
    summary = load("name,isil\n딴 도서관,KR-111003\n")
    assert "belongs to 시험중앙도서관" in summary["refused"][0]["reason"]


def test_successors_may_come_later_in_the_list_but_not_in_a_ring():
    summary = load("name,isil,status,successor\nA,DE-1,merged,de-2\nB,DE-2,merged,DE-1\n")
    assert Library.objects.by_code("DE-1").heir.name == "B"
    assert "its own successor" in summary["warnings"][0]["reason"]


@pytest.mark.parametrize("query", ["", "?format=xlsx"])
def test_an_export_imports_again_unchanged(query, staff, client_for):
    load(LIST)
    load("name,local_code,branch_code,status,successor\n=1+1,F,,merged,11100301\n0001,F,007,,\n")
    before = exported()
    download = b"".join(client_for(staff).get(f"/libraries/export/{query}").streaming_content)
    assert import_libraries(io.BytesIO(download), actor=SYSTEM).unchanged == 5
    AuditEvent.objects.all().delete()
    Library.objects.update(successor=None)
    Library.objects.exclude(parent=None).delete()
    Library.objects.all().delete()
    import_libraries(io.BytesIO(download), actor=SYSTEM)
    assert exported() == before


def test_the_portal_previews_before_it_imports(staff, client_for):
    client = client_for(staff)
    upload = {"file": SimpleUploadedFile("목록.csv", LIST.encode("cp949"))}
    preview = client.post("/libraries/import/", upload, follow=True)
    assert "똠방도서관" in preview.text
    assert not Library.objects.exists()
    assert "Libraries added: 3" in client.post(preview.request["PATH_INFO"], follow=True).text


def test_the_commands(tmp_path, capsys):
    (tmp_path / "list.csv").write_text(LIST, encoding="cp949")
    with pytest.raises(CommandError) as refusal:
        call_command("import_libraries", tmp_path / "list.csv", "--json")
    assert refusal.value.returncode == 1
    assert json.loads(capsys.readouterr().out).keys() == {
        "created",
        "updated",
        "unchanged",
        "refused",
    }
    call_command("export_libraries")
    rows = list(csv.DictReader(io.StringIO(capsys.readouterr().out)))
    assert [(row["isil"], row["korean_code"]) for row in rows] == [
        ("KR-111003", "111003"),
        ("KR-050001", "050001"),
        ("KR-111003", "11100301"),
    ]


@pytest.mark.parametrize(
    ("name", "created", "branches", "refused"),
    [
        ("data4library-seongbuk-2019-cp949.csv", 11, 0, 0),
        ("data4library-seongbuk-2019.xlsx", 11, 0, 0),
        ("data4library-national-2025.xlsx", 1539, 10, 0),
        ("data4library-national-2025-lost-zero.json", 1539, 10, 0),
        ("nl-library-master-202206-utf8bom.csv", 1390, 10, 1),  # 148087 stands twice
    ],
)
def test_real_lists(name, created, branches, refused):
    with shared_path(f"data/libraries/{name}").open("rb") as file:
        plan = import_libraries(file, actor=SYSTEM)
    assert (Library.objects.count(), len(plan.refused)) == (created, refused)
    assert Library.objects.exclude(parent=None).count() == branches


def test_the_real_list_without_codes_is_refused_with_that_cause():
    path = shared_path("data/libraries/national-standard-data-cp949-no-codes.csv")
    with path.open("rb") as file, pytest.raises(Refused, match="no library codes"):
        import_libraries(file, actor=SYSTEM)


def test_scripts_get_plain_csv_and_can_ask_for_excel(capsys, staff, api_for):
    load(LIST)
    plain, for_excel = "KR-050001,050001,", 'KR-050001,"=""050001""",'
    for query, wanted in (("", plain), ("?excel=true", for_excel)):
        assert wanted in api_for(staff).get(f"/api/v1/libraries/export/{query}").getvalue().decode()
    call_command("export_libraries", "--excel")
    printed = capsys.readouterr().out
    assert printed.startswith("\ufeffisil,")
    assert for_excel in printed
    assert load(printed)["unchanged"] == 3
