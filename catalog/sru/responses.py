"""The XML of responses, built as text because the records already arrive as text."""

import html
from collections.abc import Sequence

from catalog.sru.database import ScanTerm
from catalog.sru.diagnostics import DiagnosticError
from consortium.core import safexml

NAMESPACE = "http://www.loc.gov/zing/srw/"
DIAGNOSTIC_NAMESPACE = "http://www.loc.gov/zing/srw/diagnostic/"
NOTE_NAMESPACE = "urn:jangseo:sru-note:1"


def escape(text: str) -> str:
    return html.escape(safexml.clean(text))


def response(operation: str, version: str, content: str) -> str:
    name = f"zs:{operation}Response"
    return f'<{name} xmlns:zs="{NAMESPACE}">{_element("version", version)}{content}</{name}>'


def record(xml: str, *, schema: str, packing: str, identifier: str = "", position: int = 0) -> str:
    return (
        f"<zs:record>{_element('recordSchema', schema)}{_element('recordPacking', packing)}"
        f"<zs:recordData>{xml if packing == 'xml' else escape(xml)}</zs:recordData>"
        f"{_element('recordIdentifier', identifier)}{_element('recordPosition', position or '')}"
        "</zs:record>"
    )


def search_result(total: int, records: Sequence[str] = (), *, next_position: int = 0) -> str:
    return (
        _element("numberOfRecords", total)
        + _group("records", records)
        + _element("nextRecordPosition", next_position or "")
    )


def scan_result(terms: Sequence[ScanTerm], *, has_first: bool, has_last: bool) -> str:
    """`has_first` and `has_last` tell whether these terms reach the ends of the index."""
    written = []
    for at, term in enumerate(terms, 1):
        first, last = has_first and at == 1, has_last and at == len(terms)
        where = ("only" if last else "first") if first else ("last" if last else "inner")
        written.append(
            f"<zs:term>{_element('value', term.value)}{_element('numberOfRecords', term.records)}"
            f"{_element('displayTerm', term.display)}{_element('whereInList', where)}</zs:term>"
        )
    return _group("terms", written)


def notes(texts: Sequence[str]) -> str:
    """Not diagnostics, because common clients throw away a result that comes with one."""
    written = [f'<note xmlns="{NOTE_NAMESPACE}">{escape(text)}</note>' for text in texts]
    return _group("extraResponseData", written)


def diagnostic(error: DiagnosticError) -> str:
    details = f"<diag:details>{escape(error.details)}</diag:details>" if error.details else ""
    return (
        f'<zs:diagnostics><diag:diagnostic xmlns:diag="{DIAGNOSTIC_NAMESPACE}">'
        f"<diag:uri>{error.diagnostic.uri}</diag:uri>{details}"
        f"<diag:message>{error.diagnostic.message}</diag:message></diag:diagnostic>"
        "</zs:diagnostics>"
    )


def _element(name: str, value: object) -> str:
    return "" if value == "" else f"<zs:{name}>{escape(str(value))}</zs:{name}>"


def _group(name: str, members: Sequence[str]) -> str:
    """The schema allows no empty list."""
    return f"<zs:{name}>{''.join(members)}</zs:{name}>" if members else ""
