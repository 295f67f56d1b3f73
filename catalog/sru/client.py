"""The client's half of searchRetrieve. Sending the request is left to the caller."""

from dataclasses import dataclass

from lxml import etree

from catalog.sru.diagnostics import URI_PREFIX
from catalog.sru.responses import DIAGNOSTIC_NAMESPACE, NAMESPACE
from consortium.core import safexml
from consortium.core.problems import Refused

_NAMESPACES = {"zs": NAMESPACE, "diag": DIAGNOSTIC_NAMESPACE}


class ResponseError(Refused):
    """The server answered with a diagnostic, or with something that is not SRU."""


@dataclass(frozen=True, slots=True)
class Result:
    total: int
    records: list[etree._Element]


def search_parameters(query: str, *, schema: str, maximum: int) -> dict[str, str]:
    """Build terms of the query with `terms.quote`."""
    return {
        "operation": "searchRetrieve",
        "version": "1.1",
        "query": query,
        "recordSchema": schema,
        "maximumRecords": str(maximum),
    }


def read_result(data: bytes) -> Result:
    root = safexml.parse(data)
    records = [_payload(each) for each in root.iterfind("zs:records/*/zs:recordData", _NAMESPACES)]
    diagnostic = root.find("zs:diagnostics/diag:diagnostic", _NAMESPACES)
    if diagnostic is not None and not records:
        raise ResponseError(
            "The server answered with SRU diagnostic %(number)s: %(message)s",
            number=diagnostic.findtext("diag:uri", "", _NAMESPACES).removeprefix(URI_PREFIX)[:50],
            message=diagnostic.findtext("diag:message", "", _NAMESPACES)[:200],
        )
    total = root.findtext("zs:numberOfRecords", "", _NAMESPACES).strip()
    if not total.isdecimal() or len(total) > 18:
        raise ResponseError("The server's answer is not an SRU search result.")
    return Result(int(total), records)


def _payload(record_data: etree._Element) -> etree._Element:
    element = record_data.find("*")
    return safexml.parse((record_data.text or "").encode()) if element is None else element
