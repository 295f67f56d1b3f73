"""Against real exports, the published schemas, YAZ and pymarc."""

import io
import json
import subprocess
import unicodedata
from functools import cache

import pymarc
import pytest
from hypothesis import given, settings
from lxml import etree

from catalog import marc
from catalog.marc import Entry
from tests.catalog.marc.helpers import contents, read, samguk, wild_records, write
from tests.outside import program, shared_path

DATA = shared_path("data/marc")
COUNTS = {
    name: count
    for name, count in json.loads((DATA / "counts.json").read_text()).items()
    if not name.endswith((".csv", ".xlsx"))
}
# The counts are YAZ's. It gives up at a record that is too long, and these two do hold copies.
COUNTS["imperfect/marc4j-bad_too_long_plus_2.mrc"] |= {"records": 3, "items": 6}
COUNTS["imperfect/marc4j-unordered-directory-entries.mrc"] |= {"items": 1}
SCHEMAS = {"marcxml": "MARC21slim.xsd", "mods": "mods-3-8.xsd", "dc": "oai_dc.xsd"}


@cache
def items(name):
    return read((DATA / name).read_bytes())


def entries(name):
    return [item for item in items(name) if isinstance(item, Entry)]


@cache
def schema(form):
    return etree.XMLSchema(etree.parse(shared_path("schemas/catalog") / SCHEMAS[form]))


def composed(items):
    return [[(tag, unicodedata.normalize("NFC", data)) for tag, data in f] for f in contents(items)]


@pytest.mark.parametrize("name", COUNTS)
def test_each_file_gives_its_count(name):
    found = entries(name)
    aside = len(items(name)) - len(found)
    assert aside == (3 if "bad_records" in name else 0)
    assert sum(len(entry.records) for entry in found) + aside == COUNTS[name]["records"]
    assert sum(len(marc.copies(entry)) for entry in found) == COUNTS[name]["items"]
    korean = name.startswith(("kormarc", "derived/kolas"))
    assert {entry.dialect for entry in found} == {"kormarc" if korean else "marc21"}


def test_the_twins_of_the_korean_export_are_the_same():
    twins = [name for name in COUNTS if "kolas-2002" in name]
    assert len(twins) == 5
    assert len({tuple(map(marc.fingerprint, entries(name))) for name in twins}) == 1


@pytest.mark.parametrize(
    "name",
    [
        "kormarc/kolas-2002.cp949.mrc",
        "marc21/uva-2000.marc8.mrc",
        "marc21/french-500.marc8.mrc",
        "marc21/lc-multiscript.utf8.mrc",
        "imperfect/marc4j-unordered-directory-entries.mrc",
        "imperfect/pymarc-bad_marc8_escape.dat",
        "imperfect/pymarc-utf8_without_leader_flag.dat",
    ],
)
def test_export_is_byte_for_byte(name):
    original = (DATA / name).read_bytes().replace(b"\x1d\r\n", b"\x1d").rstrip(b"\n")
    assert write(entries(name)) == (original, [])


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("marc21/uva-mixed-cjk.mrc", "marc21/uva-mixed-cjk.xml"),
        ("marc21/lc-multiscript.utf8.mrc", "marc21/lc-multiscript.ndjson"),
        ("marc21/brkrtest.mrk", "marc21/brkrtest.mrk8"),
    ],
)
def test_files_that_others_converted_read_alike(one, other):
    assert composed(entries(one)) == composed(entries(other))


def yaz(data, tmp_path, *options):
    (tmp_path / "in").write_bytes(data)
    command = [program("yaz-marcdump"), *options, "-t", "utf8", "-o", "marcxml", tmp_path / "in"]
    return composed(read(subprocess.run(command, capture_output=True, check=True).stdout))


@pytest.mark.parametrize(
    ("name", "form", "encoding", "options"),
    [
        ("marc21/french-500.marc8.mrc", "marc", None, ["-f", "marc8"]),
        ("marc21/uva-mixed-cjk.xml", "marc", "marc-8", ["-f", "marc8"]),
        ("derived/kolas-2002.utf16.mrc", "marc", "cp949", ["-f", "cp949"]),
        ("marc21/lc-multiscript.utf8.mrc", "marcxml", None, ["-i", "marcxml", "-f", "utf8"]),
    ],
)
def test_yaz_reads_what_we_write(name, form, encoding, options, tmp_path):
    data, _ = write(entries(name), form, encoding)
    assert yaz(data, tmp_path, *options) == composed(entries(name))


def test_pymarc_reads_what_we_write():
    for form, reader in [
        ("marc", pymarc.MARCReader),
        ("json", lambda data: pymarc.JSONReader(data.decode())),
        ("marcxml", lambda data: pymarc.parse_xml_to_array(io.BytesIO(data), strict=True)),
    ]:
        (record,) = reader(write([samguk()], form)[0])
        assert contents(read(record.as_marc())) == contents([samguk()])


@pytest.mark.parametrize("form", SCHEMAS)
def test_xml_is_valid_whatever_came_in(form):
    sample = [entry for name in COUNTS for entry in entries(name)[:15]]
    root = etree.fromstring(write(sample, form)[0])
    for element in root if form == "dc" else [root]:
        schema(form).assertValid(element)
    assert len(root) >= len(sample)


@settings(max_examples=60)
@given(wild_records)
def test_xml_is_valid_for_any_record(record):
    for form in SCHEMAS:
        assert schema(form).validate(marc.to_element(Entry.of(record, "kormarc"), form))
