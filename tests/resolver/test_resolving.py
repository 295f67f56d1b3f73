import base64
import email
import io
import re
from urllib.parse import quote, unquote

import pytest
import zxingcpp
from django.core.handlers.wsgi import WSGIRequest
from lxml import etree
from PIL import Image
from pymarc import parse_xml_to_array

from catalog.models import CatalogSettings
from consortium.core.express import ExpressLane
from consortium.core.problems import Refused
from resolver.models import Location
from resolver.services import lifecycle
from resolver.views.resolution.redirects import express
from tests.catalog.factories import make_record
from tests.factories import SYSTEM
from tests.outside import shared_path
from tests.resolver.factories import make_edition, make_object

ISBN = "9788937460449"


@pytest.fixture
def mirrored(prefix):
    locations = [
        Location(url="https://a.example/1"),
        Location(url="https://a.example/1.pdf", weight=0, attributes={"format": "pdf"}),
        Location(url="https://gb.example/1", country="gb", weight=0),
    ]
    return make_object(prefix, serial="a<1:도?>+;2-#", locations=locations, title="<b>도서관</b>")


def test_pasted_forms(client, mirrored):
    name = mirrored.name
    paths = [
        *(quote(text) for text in [name, name.lower(), f"doi:{name}", f"hdl:{quote(name)}"]),
        quote(name, safe=""),
        quote(f"https://doi.org/{quote(name)}"),
        quote(name, safe="/?+;#"),  # as a browser sends it when it is typed into the address bar
        "10.5555/(ddc)020/a_3C1_3A_EB_8F_84_3F_3E_2B_3B2-_23",
        mirrored.urn.upper(),
    ]
    assert [client.get(f"/id/{path}").get("Location") for path in paths] == [
        "https://a.example/1"
    ] * len(paths)
    assert client.get("/id/", {"q": f"DOI: {name}"}).url == mirrored.landing_path


@pytest.mark.parametrize("serial", ["a?b=1", "a#b"])
def test_a_name_with_a_query_sign_inside_another_resolvers_url(client, prefix, serial):
    shorter, named = make_object(prefix, serial="a"), make_object(prefix, serial=serial)
    for text, meant in [(named.name, named), (f"{shorter.name}?noredirect", shorter)]:
        url = f"https://doi.org/{text}"
        assert client.get(f"/id/{quote(url)}?format=json").json()["identifier"] == meant.name
        assert client.get("/id/", {"q": url}).url == meant.landing_path


@pytest.mark.parametrize(
    ("query", "headers", "url"),
    [
        ("", {}, "https://a.example/1"),
        ("?locatt=format:pdf", {}, "https://a.example/1.pdf"),
        ("?country=GB", {}, "https://gb.example/1"),
        ("", {"Accept-Language": "en-GB,en;q=0.9"}, "https://gb.example/1"),
        ("", {"Accept-Language": "en-GB", "X-Country": "KR"}, "https://a.example/1"),
        ("?urlappend=%3Fp%3D3", {}, "https://a.example/1?p=3"),
    ],
)
def test_the_fast_lane_and_the_full_view_choose_alike(
    client, rf, django_assert_num_queries, mirrored, query, headers, url
):
    path = mirrored.resolver_path + query
    with django_assert_num_queries(1):
        fast = express(rf.get(path, headers=headers))
    assert fast["Location"] == client.get(path, headers=headers)["Location"] == url


def test_the_fast_lane_leaves_the_rest_alone(rf, prefix, library, mirrored):
    edition, reserved = make_edition(prefix, library), make_object(prefix, publish=False)
    assert express(rf.get(f"/id/{edition.urn}"))["Location"] == edition.catalog_path
    for path in [reserved.resolver_path, mirrored.landing_path, "/id/", "/id/10.5555/x"]:
        assert express(rf.get(path)) is None
    assert express(rf.get(mirrored.resolver_path, headers={"Accept": "application/json"})) is None


@pytest.mark.parametrize(
    ("path", "status"), [("10.5555/[DDC]020/9", 404), ("hello", 400), ("10.5555/[UDC]1/1", 400)]
)
def test_unknown_and_malformed(client, prefix, path, status):
    assert client.get(f"/id/{path}").status_code == status


def test_landing_page(client, mirrored):
    page = client.get(mirrored.landing_path).text
    assert mirrored.targets
    assert all(target.url in page for target in mirrored.targets)
    assert "<b>" not in page
    assert f"(n.d.). {mirrored.resolver_url}" in page
    png = base64.b64decode(re.search(r'"data:image/png;base64,([^"]+)"', page)[1])
    assert zxingcpp.read_barcode(Image.open(io.BytesIO(png))).text == mirrored.resolver_url


def test_metadata_by_accept(client, mirrored):
    def get(media_type):
        return client.get(mirrored.resolver_path, headers={"Accept": media_type})

    assert get("application/json").json()["subjects"] == [{"type": "DDC", "number": "020"}]
    (record,) = parse_xml_to_array(io.BytesIO(get("application/marcxml+xml").content))
    assert (record["245"]["a"].rstrip("."), record["082"]["a"]) == ("<b>도서관</b>", "020")
    assert mirrored.name in [field["a"] for field in record.get_fields("024")]
    dublin_core = etree.fromstring(get("text/html;q=0.5, application/dc+xml").content)
    assert mirrored.resolver_url in [e.text for e in dublin_core.iterfind("{*}identifier")]


@pytest.mark.parametrize(("form", "xsd"), [("marcxml", "MARC21slim"), ("dc", "oai_dc")])
def test_metadata_is_valid(client, prefix, library, mirrored, form, xsd):
    schema = etree.XMLSchema(file=str(shared_path(f"schemas/catalog/{xsd}.xsd")))
    for identifier in (mirrored, make_edition(prefix, library)):
        reply = client.get(identifier.resolver_path, {"format": form})
        schema.assertValid(etree.fromstring(reply.content))


def test_reserved_published_withdrawn(client, api_for, staff, prefix):
    identifier, api = make_object(prefix, publish=False), api_for(staff)

    def statuses():
        paths = ["/id/", "/uri-res/N2L?", "/api/handles/"]
        return [client.get(path + quote(identifier.name)).status_code for path in paths]

    assert statuses() == [404, 404, 404]
    api.post(f"/api/v1/identifiers/{identifier.pk}/publish/")
    assert statuses() == [302, 303, 200]
    api.post(f"/api/v1/identifiers/{identifier.pk}/withdraw/", {"reason": "저작권자 요청"})
    assert statuses() == [410, 410, 200]
    tombstone = client.get(identifier.resolver_path).text
    assert ("저작권자 요청" in tombstone, "a.example" in tombstone) == (True, False)
    assert api.delete(f"/api/v1/identifiers/{identifier.pk}/").status_code == 405
    assert api.patch(f"/api/v1/identifiers/{identifier.pk}/", {"title": "x"}).status_code == 400


def test_successors_form_no_circle(client, prefix):
    first, second = make_object(prefix), make_object(prefix)
    lifecycle.withdraw(first, actor=SYSTEM, successor=second)
    reply = client.get(first.resolver_path)
    assert (reply.status_code, reply.url) == (301, second.resolver_path)
    for successor in (first, second):
        with pytest.raises(Refused, match="another identifier that is published"):
            lifecycle.withdraw(second, actor=SYSTEM, successor=successor)


def test_isbn_however_typed_and_reused(client, prefix, library):
    record = make_record(library, "데미안", isbn=ISBN)
    for typed in [f"urn:isbn:{ISBN}", "URN:ISBN:89-374-6044-0", "978 89 374 6044 9 03810"]:
        assert client.get(f"/id/{typed}")["Location"] == record.get_absolute_url()
    assert "데미안" in client.get(f"/id/urn:isbn:{ISBN}?noredirect").text
    make_edition(prefix, library, "전혀 다른 책", isbn=ISBN)
    page = client.get(f"/id/urn:isbn:{ISBN}").text
    assert ("데미안" in page, "전혀 다른 책" in page) == (True, True)
    assert len(client.get(f"/id/urn:isbn:{ISBN}?format=json").json()["books"]) == 2
    assert client.get(f"/uri-res/N2Ls?urn:isbn:{ISBN}").text.count("\r\nhttp") == 2
    CatalogSettings(search_is_public=False).save()
    assert client.get(f"/id/urn:isbn:{ISBN}?format=json").json()["title"] == "전혀 다른 책"


def test_handle_api(client, mirrored):
    def get(name, query=""):
        reply = client.get(f"/api/handles/{quote(name)}?{query}")
        body = reply.json()
        return reply.status_code, body["responseCode"], [v["index"] for v in body.get("values", [])]

    name = mirrored.name.lower()
    assert get(name) == (200, 1, [1, 2, 4, 100])
    assert get(name, "type=URL&index=100") == (200, 1, [1, 100])
    assert get(name, "type=JANGSEO.") == (200, 1, [4])
    assert get(name, "type=EMAIL") == (200, 200, [])
    assert get(f"{name}/") == (404, 100, [])
    assert get("10.1/a") == get("noslash") == (400, 301, [])
    body = client.get(f"/api/handles/{quote(name)}?index=1").json()
    assert body["handle"] == name
    assert body["values"][0]["data"] == {"format": "string", "value": "https://a.example/1"}
    assert re.fullmatch(r"[\d-]{10}T[\d:]{8}Z", body["values"][0]["timestamp"])
    assert client.delete(f"/api/handles/{quote(name)}").status_code == 405


def test_listing_handles_takes_credentials(client, client_for, manager, mirrored):
    path = "/api/handles?prefix=10.5555&page=0&pageSize=5"
    assert client.get(path).json() == {"responseCode": 402}
    body = client_for(manager).get(path).json()
    assert (body["totalCount"], body["handles"]) == ("1", [mirrored.key])


def test_uri_res(client, mirrored):
    def get(service, uri=mirrored.urn, **more):
        return client.get(f"/uri-res/{service}?{uri}", **more)

    urls = [target.url for target in mirrored.targets]
    assert (get("N2L").status_code, get("i2r")["Location"]) == (303, urls[0])
    assert get("N2L", SERVER_PROTOCOL="HTTP/1.0").status_code == 302
    assert get("I2L", f"{mirrored.urn}?=p=3")["Location"] == f"{urls[0]}?p=3"
    listed = get("N2Ls", mirrored.urn.upper())
    assert listed["Content-Type"].startswith("text/uri-list")
    assert listed.text.split("\r\n") == [f"# {mirrored.urn}", *urls, ""]
    assert urls[2] in get("I2LS", headers={"Accept": "text/html"}).text
    assert get("L2Ns", urls[1]).text.split("\r\n")[1] == mirrored.urn
    other = get("I2N").text.split("\r\n")[1]
    assert unquote(other) == f"urn:doi:{mirrored.name}"
    assert get("I=I", f"{mirrored.urn}&{other}").text.strip() == "TRUE"
    assert get("I=I", f"{mirrored.urn}&urn:isbn:{ISBN}").text.strip() == "FALSE"
    assert get("N2C", headers={"Accept": "application/json"}).json()["urn"] == mirrored.urn
    assert get("L2C", urls[0], headers={"Accept": "text/plain"}).text.startswith("<b>도서관")
    versions = email.message_from_bytes(get("N2Rs").serialize())
    assert [part.get_param("URL") for part in versions.get_payload()] == urls
    failures = [get("N2L", "urn:x"), get("N2L", "urn:ab:c"), get("L2C", "http://x/"), get("N2X")]
    assert [reply.status_code for reply in failures] == [400, 404, 404, 501]


def test_a_hangul_name_survives_being_passed_on_by_the_fast_lane(rf, mirrored):
    lane = ExpressLane(lambda environ, start_response: WSGIRequest(environ).path)
    environ = rf._base_environ(
        PATH_INFO=unquote(mirrored.resolver_path, "latin-1"), QUERY_STRING="noredirect"
    )
    assert lane(environ, None) == f"/id/{mirrored.name}"
