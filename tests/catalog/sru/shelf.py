"""A database of a few words, to try the protocol without Django."""

from urllib.parse import urlencode

from lxml import etree

from catalog.sru.database import Database, Hits, Index, Kind, Record, ScanTerm, Schema
from catalog.sru.server import Server

WORDS = ["ant", "bee", "cat", "dog", "eel", "fox"]

DATABASE = Database(
    title="Shelf",
    description="Six words",
    indexes=(
        Index("any", "Anything", ("cql.serverChoice",), Kind.NAMES),
        Index("title", "Title", ("dc.title",), scan=True, sort=True),
        Index("author", "Author", ("dc.creator",), Kind.NAMES, sort=True),
        Index("isbn", "ISBN", ("bath.isbn",), Kind.CODE),
        Index("year", "Year", ("dc.date",), Kind.NUMBER, sort=True),
    ),
    schemas=(Schema("word", "urn:example:word", "A word"),),
    stylesheets={"plain": "/static/plain.xsl"},
)


class Shelf:
    """Every query finds every word."""

    def search(self, query, *, sort, offset, limit, schema):
        xml = '<w xmlns="urn:example:word"><t n="1">{0}</t><t n="2">&amp;</t></w>'
        page = WORDS[offset : offset + limit]
        return Hits(len(WORDS), [Record(word, xml.format(word)) for word in page])

    def scan(self, field, start, *, limit, backwards):
        words = [word for word in WORDS if (word < start) == backwards]
        return [ScanTerm(word, 1) for word in (words[::-1] if backwards else words)[:limit]]

    def scan_value(self, field, text):
        return text.lower()


SERVER = Server(DATABASE, Shelf(), "http://127.0.0.1:8000/sru/shelf")


def ask(**parameters):
    given = {name: value for name, value in parameters.items() if value is not None}
    return etree.fromstring(SERVER.answer_form(urlencode(given).encode()))


def search(query="cat", **parameters):
    return ask(**{"operation": "searchRetrieve", "version": "1.1", "query": query, **parameters})


def scan(clause="dc.title=cat", **parameters):
    return ask(operation="scan", version="1.2", scanClause=clause, **parameters)


def texts(response, name):
    return [element.text for element in response.iter(f"{{*}}{name}")]


def diagnostics(response):
    return [int(uri.rpartition("/")[2]) for uri in texts(response, "uri")]
