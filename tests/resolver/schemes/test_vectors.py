"""Published examples: RFCs, real DOIs, and other implementations' own test values."""

import json

import pytest

from consortium.core.problems import Refused
from resolver.schemes.agencies import crossref_accepts, datacite_accepts
from resolver.schemes.pasted import parse_identifier
from resolver.schemes.sici import check_character
from resolver.schemes.subjects import subject_from_catalog
from resolver.schemes.urns import nbn_check_digit, parse_urn
from tests.outside import shared_path

VECTORS = json.loads(shared_path("vectors/identifiers.json").read_text(encoding="utf-8"))


def doi(text):
    name = parse_identifier(text).handle
    return {
        "prefix": name.prefix,
        "suffix": name.suffix,
        "key": parse_identifier(text).canonical,
        "url_path": name.url_path,
        "datacite_accepts": datacite_accepts(name),
        "crossref_accepts": crossref_accepts(name),
    }


def urn_parts(text):
    facts = parse_identifier(text).to_json()
    return {part: facts[part] for part in ("nid", "nss", "r", "q", "f")}


READERS = {
    "doi": doi,
    "doi_from_url": lambda url: str(parse_identifier(url).handle),
    "urn_equivalent": lambda pair: parse_urn(pair[0]).canonical == parse_urn(pair[1]).canonical,
    "urn_parse": urn_parts,
    "nbn_check_digit": nbn_check_digit,
    "sici_check_char": check_character,
    "isbn_typed": lambda text: parse_identifier(text).to_json(),
    "ddc_from_082": lambda text: subject_from_catalog("DDC", text).number,
}


@pytest.mark.parametrize("vector", VECTORS, ids=lambda vector: vector["kind"])
def test_vector(vector):
    read, expected = READERS[vector["kind"]], vector["expected"]
    if expected is None:
        with pytest.raises(Refused):
            read(vector["input"])
    elif isinstance(expected, dict):
        assert read(vector["input"]).items() >= expected.items()
    else:
        assert read(vector["input"]) == expected
