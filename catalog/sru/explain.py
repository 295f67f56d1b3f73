"""The ZeeRex record that describes a database."""

from urllib.parse import urlsplit

from lxml import etree
from lxml.builder import ElementMaker

from catalog.sru import parsing, terms
from catalog.sru.database import (
    CONTEXT_SETS,
    DEFAULT_RECORDS,
    DEFAULT_TERMS,
    MAX_RECORDS,
    MAX_TERMS,
    Database,
    Index,
)

NAMESPACE = "http://explain.z3950.org/dtd/2.0/"

_E = ElementMaker(namespace=NAMESPACE, nsmap={None: NAMESPACE})


def explain_record(database: Database, *, url: str, version: str) -> str:
    used = {name.partition(".")[0] for index in database.indexes for name in index.names}
    sets = [_E.set(name=name, identifier=CONTEXT_SETS[name][0]) for name in sorted(used)]
    all_records = _E.index(
        _E.title("Every record", lang="en"),
        _map("cql.allRecords"),
        search="true",
        scan="false",
        sort="false",
    )
    schemas = [
        _E.schema(_E.title(schema.title, lang="en"), name=schema.name, identifier=schema.identifier)
        for schema in database.schemas
    ]
    record = _E.explain(
        _server(url, version),
        _E.databaseInfo(
            _E.title(database.title, lang="en", primary="true"),
            _E.description(database.description, lang="en", primary="true"),
        ),
        _E.indexInfo(*sets, *map(_index, database.indexes), all_records),
        _E.schemaInfo(*schemas),
        _configuration(database),
        authoritative="true",
    )
    return etree.tostring(record, encoding="unicode")


def _server(url: str, version: str) -> etree._Element:
    address = urlsplit(url)
    usual_port = "443" if address.scheme == "https" else "80"
    _, colon, port = address.netloc.rpartition("]")[2].partition(":")
    return _E.serverInfo(
        _E.host(address.hostname or ""),
        _E.port(port if colon else usual_port),
        _E.database(address.path.lstrip("/")),
        protocol="SRU",
        version=version,
        transport=address.scheme,
    )


def _index(index: Index) -> etree._Element:
    return _E.index(
        _E.title(index.title, lang="en"),
        *map(_map, index.names),
        _E.configInfo(*(_E.supports(name, type="relation") for name in index.kind.relations)),
        search="true",
        scan=str(index.scan).lower(),
        sort=str(index.sort).lower(),
    )


def _map(name: str) -> etree._Element:
    context_set, _, within = name.partition(".")
    return _E.map(_E.name(within, set=context_set))


def _configuration(database: Database) -> etree._Element:
    defaults = {
        "numberOfRecords": DEFAULT_RECORDS,
        "numberOfTerms": DEFAULT_TERMS,
        "index": "cql.serverChoice",
        "retrieveSchema": database.schemas[0].name,
        "recordPacking": "xml",
    }
    settings = {
        "maximumRecords": MAX_RECORDS,
        "maximumTerms": MAX_TERMS,
        "maximumQueryLength": parsing.MAX_LENGTH,
        "maximumBooleans": parsing.MAX_BOOLEANS,
    }
    supported = [
        ("sort", ""),
        ("recordXPath", ""),
        *(("maskingCharacter", mask.value) for mask in terms.Mask),
        *(("stylesheet", address) for address in database.stylesheets.values()),
    ]
    return _E.configInfo(
        *(_E.default(str(value), type=name) for name, value in defaults.items()),
        *(_E.setting(str(value), type=name) for name, value in settings.items()),
        *(_E.supports(value, type=name) for name, value in supported),
    )
