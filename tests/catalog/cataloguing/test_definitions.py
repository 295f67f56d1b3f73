import json
from collections import Counter

import pytest

from catalog import marc
from catalog.cataloguing import builtin, definitions, standard, validation
from catalog.cataloguing.models import FieldDefinition
from catalog.cataloguing.services.fields import define_field
from consortium.core.problems import Refused
from tests.catalog.marc.helpers import korean, read, samguk, western
from tests.factories import SYSTEM
from tests.outside import shared_path

DONOR = {"code": "a", "name_ko": "기증자", "name_en": "Donor"}
GIFT = {"dialect": "kormarc", "tag": "991", "name_ko": "기증 정보", "name_en": "Gift details"}


def errors(entry):
    found = validation.check(entry.record, definitions.load(entry.dialect, entry.records))
    return [str(finding.message) for finding in found if finding.is_error]


@pytest.mark.parametrize("dialect", marc.Dialect)
def test_every_name_is_in_both_languages_and_tells_its_element_apart(dialect):
    fields = standard.definitions(dialect)
    assert fields
    groups = [fields, *(field["subfields"] + field["indicators"] for field in fields)]
    for items in groups:
        assert all(item["name_ko"] and item["element"][0].isalpha() for item in items)
        assert max(Counter(item["element"] for item in items).values(), default=1) == 1
    assert all(field["description_ko"] and field["description_en"] for field in fields)


def test_marc21_repeatability_agrees_with_a_published_table():
    """There are two, which differ on a few fields."""
    paths = shared_path("schemas/catalog").glob("marc21-bib*.avram.json")
    tables = [json.loads(path.read_text())["fields"] for path in paths]
    checked = 0
    for field in standard.definitions(marc.Dialect.MARC21):
        if stated := {t[field["tag"]]["repeatable"] for t in tables if field["tag"] in t}:
            assert field["repeatable"] in stated, field["tag"]
            checked += 1
    assert checked > 200


def test_the_dialects_have_their_own_meanings(db):
    kormarc, marc21 = definitions.load("kormarc"), definitions.load("marc21")
    assert (kormarc["052"].element, marc21["052"].element) == (
        "nationalLibraryCallNumber",
        "geographicClassification",
    )
    assert ("d" in kormarc["245"].by_code, "d" in marc21["245"].by_code) == (True, False)
    assert "056" not in marc21


def test_validation_follows_the_definitions(db):
    assert errors(samguk()) == []
    assert errors(korean("245 00$a하나;$a둘")) == []
    assert errors(western("245 00$aOne ;$aTwo", "100 1 $aA", "100 1 $aB", "008 short")) == [
        "“100 Main author” may occur only once.",
        "In “245 Title statement”, “Title” may occur only once.",
        "“008 Fixed data” must have 40 characters.",
    ]
    assert "not a valid ISBN" in errors(korean("020   $a8937425816", "245 00$a책"))[0]
    assert errors(korean("500   $a주기")) == ["“245 Title statement” is required."]


def test_real_records_seldom_break_our_rules(db):
    entries = read(shared_path("data/marc/kormarc/kolas-2002.cp949.mrc").read_bytes())
    known = definitions.load("kormarc")
    found = [finding for entry in entries for finding in validation.check(entry.record, known)]
    assert not [f for f in found if f.is_error and f.tag not in ("008", "020")]


def test_an_upgrade_keeps_what_staff_defined(db, django_assert_max_num_queries):
    title = FieldDefinition.objects.get(dialect="kormarc", tag="245")
    define_field(title, [DONOR | {"code": "9"}], actor=SYSTEM)
    define_field(FieldDefinition(**GIFT), [DONOR], actor=SYSTEM)
    with django_assert_max_num_queries(10):
        builtin.install()
    FieldDefinition.objects.filter(pk=title.pk).update(digest="older", name_ko="옛 이름")
    builtin.install()
    known = definitions.load("kormarc")
    assert (known["245"].name_ko, known["245"].by_code["9"].element) == (title.name_ko, "donor")
    assert known["991"].element == "giftDetails"


@pytest.mark.parametrize(
    ("changes", "subfields", "cause"),
    [
        ({"tag": "245"}, [DONOR], "already defined"),
        ({"name_en": "Summary"}, [DONOR], "already in use"),
        ({"name_en": "Record"}, [DONOR], "already in use"),
        ({"name_en": "기증"}, [DONOR], "start with a letter"),
        ({}, [DONOR, DONOR], r"\$a is already defined"),
        ({}, [], "at least one"),
    ],
)
def test_a_local_field_must_be_unambiguous(db, changes, subfields, cause):
    with pytest.raises(Refused, match=cause):
        define_field(FieldDefinition(**GIFT | changes), subfields, actor=SYSTEM)
    assert not FieldDefinition.objects.filter(is_local=True).exists()


def test_staff_define_change_and_delete_a_field_on_its_page(client_for, staff):
    client = client_for(staff)
    form = GIFT | {f"subfields-0-{name}": value for name, value in DONOR.items()}
    form |= {"subfields-TOTAL_FORMS": 2, "subfields-INITIAL_FORMS": 0, "required": "on"}
    form["first_indicator"] = "공개 | Disclosure\n# | 비공개 | Private\n1 | 공개 | Public"
    url = client.post("/catalog/fields/add/", form).url
    assert "Disclosure" in client.get(url).text
    assert errors(samguk()) == ["“991 Gift details” is required."]
    assert "# | 비공개 | Private" in client.get(url + "edit/").text
    client.post(url + "edit/", form | {"name_en": "Gifts", "subfields-INITIAL_FORMS": 1})
    field = definitions.load("kormarc")["991"]
    assert (field.name_en, field.element, list(field.by_code)) == ("Gifts", "giftDetails", ["a"])
    assert "Gifts" in client.get("/catalog/fields/?is_local=true").text
    assert "Gifts" not in client.get("/catalog/fields/?is_local=false&q=991").text
    client.post(url + "delete/")
    assert errors(samguk()) == []


def test_only_staff_extend_the_definitions_over_the_api(api_for, staff, manager):
    url, body = "/api/v1/field-definitions/", GIFT | {"subfields": [DONOR]}
    assert api_for(manager).post(url, body).status_code == 403
    assert api_for(staff).post(url, body).json()["subfields"][0]["element"] == "donor"
    (title,) = api_for(manager).get(url, {"dialect": "marc21", "q": "245"}).json()["results"]
    assert title["indicators"][0]["values"][1]["name_ko"] == "부출함"
    assert api_for(staff).delete(f"{url}{title['id']}/").status_code == 400
    assert api_for(manager).get(url, {"is_local": "true"}).json()["count"] == 1


@pytest.mark.parametrize("dialect", marc.Dialect)
def test_every_subfield_of_a_published_table_is_defined(dialect):
    table = json.loads(shared_path(f"schemas/catalog/{dialect}-bib.avram.json").read_text())
    ours = {f["tag"]: {s["code"] for s in f["subfields"]} for f in standard.definitions(dialect)}
    missing = {
        tag: (field.get("subfields") or {}).keys() - ours[tag]
        for tag, field in table["fields"].items()
        if tag not in ("880", "886")  # These take another field's subfields.
    }
    assert {tag: codes for tag, codes in missing.items() if codes} == {}


def test_every_description_belongs_to_a_subfield():
    fields = [field for dialect in marc.Dialect for field in standard.definitions(dialect)]
    names = {(tag, s["name_en"]) for f in fields for s in f["subfields"] for tag in (f["tag"], "")}
    assert standard.subfield_descriptions().keys() - names == set()


def test_an_upgrade_adds_definitions_and_local_names_win_a_clash(db):
    fields = FieldDefinition.objects.filter(dialect="kormarc")
    note = fields.get(tag="530")
    note.subfields.filter(code__in="bcd").delete()
    local = [DONOR | {"code": "9", "name_en": "Supplier"}, DONOR | {"code": "c"}]
    define_field(note, local, actor=SYSTEM)
    fields.filter(tag="530").update(digest="older")
    fields.filter(tag="853").delete()
    builtin.install()
    known = definitions.load("kormarc")
    elements = [getattr(known["530"].by_code.get(code), "element", None) for code in "9bcd"]
    assert elements == ["supplier", None, "donor", "orderNumber"]
    assert (known["530"].pk, known["853"].element) == (note.pk, "captionsAndPattern")
