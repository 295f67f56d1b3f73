import io
import json
from dataclasses import replace

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError, call_command

from catalog.accesspoints import services
from catalog.accesspoints.formats import EXPORT_FORMATS
from catalog.accesspoints.models import AccessPoint
from catalog.accesspoints.rules.entities import Form
from consortium.core.problems import Refused
from consortium.core.wording import say
from tests.catalog.accesspoints.factories import KAWABATA, make_access_point
from tests.factories import SYSTEM, run_jobs
from tests.outside import shared_path

pytestmark = pytest.mark.django_db


def load(data, **options):
    file = io.BytesIO(data.encode() if isinstance(data, str) else data)
    report = services.import_file(file, actor=SYSTEM, **options)
    reasons = [say(each["reason"]) for each in report["refused"]]
    return report["created"], report["updated"], report["unchanged"], *reasons


def everything():
    return [row.entity for row in AccessPoint.objects.current()]


def texts(number):
    return [form.text for form in AccessPoint.objects.get(pk=number).entity.forms]


def test_namesakes_stay_apart_and_a_second_import_adds_nothing():
    sheet = "name,dates\n김민수,\n김민수,\n김민수,1970-\n"
    assert load(sheet) == (3, 0, 0)
    assert load(sheet) == (0, 0, 3)


@pytest.mark.parametrize("slug", EXPORT_FORMATS)
def test_an_export_imports_unchanged_here_and_whole_elsewhere(slug):
    survivor = make_access_point(replace(KAWABATA, identifiers=("(DLC)n1",)))
    services.merge(make_access_point("かわばた やすなり"), survivor, actor=SYSTEM)
    before = everything()
    data = b"".join(services.export(AccessPoint.objects.all(), slug))
    assert load(data) == (0, 0, 1)
    AccessPoint.objects.filter(merged_into=survivor).delete()
    survivor.delete()
    assert load(data) == (1, 0, 0)
    assert everything() == before


def test_a_number_updates_its_own_record_but_not_a_strangers():
    assert load("number,name\n,염상섭\n1,이광수\n") == (2, 0, 0)
    assert load("number,name\n00000001,이광수\n1,춘원\n") == (0, 1, 0)
    *counts, reason = load("number,name\n1,김동인\n")
    assert counts == [0, 0, 0]
    assert "00000001 belongs to “이광수”" in reason
    assert load("number,name\n1,김동인\n", source="other") == (1, 0, 0)
    assert load("number,name\n1,김동인\n", source="other") == (0, 0, 1)
    assert texts(1) == ["이광수", "춘원"]


def test_a_column_that_a_spreadsheet_lacks_erases_nothing():
    make_access_point(KAWABATA)
    assert load("number,name\n1,川端康成\n") == (0, 1, 0)
    assert everything() == [replace(KAWABATA, forms=KAWABATA.forms[1:2], number=1)]
    assert "of another type" in load("number,kind,name\n1,body,川端康成\n")[-1]


def test_a_new_edition_of_a_file_keeps_what_was_added_here():
    load("number,name\n(X)1,Yi Kwang-su\n(X)1,Yi Kwnag-su\n")
    record = AccessPoint.objects.get()
    added = replace(record.entity, forms=(*record.entity.forms, Form.of("춘원")), nationality="KR")
    services.edit(record, added, version=None, actor=SYSTEM)
    assert load("number,name\n(X)1,Yi Kwang-su\n(X)1,Yi Kwnag-su\n") == (0, 0, 1)
    assert load("number,name\n(X)1,Yi Kwang-su\n(X)1,Lee Gwangsu\n") == (0, 1, 0)
    assert texts(record.pk) == ["Yi Kwang-su", "춘원", "Lee Gwangsu"]
    assert AccessPoint.objects.get().nationality == "KR"


def test_a_control_number_that_a_file_uses_twice_is_refused_the_second_time():
    record = """<mads><authority><name><namePart>{}</namePart></name></authority>
      <recordInfo><recordIdentifier source="X">1</recordIdentifier></recordInfo></mads>"""
    data = f"<madsCollection>{record.format('a')}{record.format('b')}</madsCollection>"
    assert load(data) == (1, 0, 0, "An earlier record of the file also has the number (X)1.")


def test_a_file_that_breaks_off_keeps_what_came_before():
    record = "<mads><authority><name><namePart>a</namePart></name></authority></mads>"
    created, _, _, reason = load(f"<madsCollection>{record}<mads><author")
    assert created == 1
    assert "ill-formed at line 1" in reason


@pytest.mark.parametrize(
    ("data", "cause"),
    [("name\n", "no access-point records"), ('<!DOCTYPE m [<!ENTITY e "x">]><mads/>', "entities")],
)
def test_a_file_is_refused_with_its_cause(data, cause):
    with pytest.raises(Refused, match=cause):
        load(data)


def test_the_command_reports_and_exits_with_1_if_anything_is_refused(tmp_path, capsys):
    path = tmp_path / "names.csv"
    path.write_text("name,kind\n이광수,person\n고양이,cat\n", encoding="cp949")
    with pytest.raises(CommandError) as stopped:
        call_command("import_access_points", path, "--json")
    assert stopped.value.returncode == 1
    reason = "“cat” is not one of person, body, meeting and title."
    assert json.loads(capsys.readouterr().out) == {
        "created": 1,
        "updated": 0,
        "unchanged": 0,
        "refused": [{"row": 3, "reason": reason}],
    }


def test_real_authority_records_twice():
    data = shared_path("data/marc/authority/lc-names.xml").read_bytes()
    assert (load(data), load(data)) == ((20, 0, 0), (0, 0, 20))


def test_staff_upload_a_file_and_read_the_report(staff, client_for):
    client = client_for(staff)
    file = SimpleUploadedFile("names.csv", "이름,국적\n이광수,한국\n아슬란,나니아\n".encode())
    report = client.post("/access-points/import/", {"file": file}).url
    run_jobs()
    assert "“나니아” is not" in client.get(report).text
    assert "이광수" in client.get("/access-points/export/?format=mads").getvalue().decode()


def test_csv_keeps_its_zeros_for_excel_and_imports_again(staff, client_for, api_for):
    load("name,dates\n=1+1,\n0070,1892-1950\n")
    page = client_for(staff).get("/access-points/export/?format=csv").getvalue().decode()
    api, url = api_for(staff), "/api/v1/access-points/export/"
    plain = api.get(url).getvalue().decode()
    assert api.get(url, {"excel": "true"}).getvalue().decode() == page
    assert (',"=""0070""",' in page, ",0070," in plain, ",'=1+1," in page) == (True, True, True)
    assert load(page) == load(plain) == (0, 0, 2)
