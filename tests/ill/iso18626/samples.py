from functools import cache

from lxml import etree

from tests.outside import SHARED, shared_path

FOLDER = SHARED / "data/iso18626"
# A folder without samples gives one that is absent, so that its tests say what is missing.
SAMPLES = [
    f"{folder}/{name}"
    for folder in ("crosslink", "oclc", "reshare")
    for name in sorted(path.name for path in (FOLDER / folder).glob("*.xml")) or ["*.xml"]
]


def sample(name):
    return shared_path(f"data/iso18626/{name}").read_bytes()


@cache
def _schema():
    return etree.XMLSchema(etree.parse(shared_path("schemas/iso18626/ISO-18626-v1_2.xsd")))


def assert_valid(xml):
    _schema().assertValid(etree.fromstring(xml))
