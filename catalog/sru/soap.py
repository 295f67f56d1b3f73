"""SRU's SOAP binding, once called SRW. The YAZ clients use it unless they are told otherwise."""

from lxml import etree

from catalog.sru.diagnostics import Diagnostic, DiagnosticError
from catalog.sru.requests import MAX_BYTES, Parameters
from consortium.core import safexml
from consortium.core.problems import Refused

NAMESPACE = "http://schemas.xmlsoap.org/soap/envelope/"


def decode_envelope(data: bytes) -> Parameters:
    if len(data) > MAX_BYTES:
        raise DiagnosticError(Diagnostic.QUERY_TOO_LONG)
    try:
        request = safexml.parse(data).find("{*}Body/*")
    except Refused as refusal:
        raise DiagnosticError(Diagnostic.OPERATION, refusal) from refusal
    if request is None:
        raise DiagnosticError(Diagnostic.OPERATION, "The SOAP envelope holds no request")
    given = [
        (etree.QName(child).localname, child.text or "")
        for child in request.iterchildren(etree.Element)
    ]
    operation = etree.QName(request).localname.removesuffix("Request")
    return [("operation", operation), *(pair for pair in given if pair[0] != "extraRequestData")]


def envelope(response: str) -> str:
    body = f"<soap:Body>{response}</soap:Body>"
    return f'<soap:Envelope xmlns:soap="{NAMESPACE}">{body}</soap:Envelope>'
