"""One request in, one response out. Every refusal is a diagnostic, to be sent with HTTP 200."""

from dataclasses import dataclass
from urllib.parse import urljoin

from catalog.sru import explain, requests, responses, soap
from catalog.sru.database import VERSIONS, Backend, Database
from catalog.sru.diagnostics import Diagnostic, DiagnosticError

CONTENT_TYPE = "text/xml; charset=utf-8"

_DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n'


@dataclass(frozen=True, slots=True)
class Server:
    """`url` is the address at which clients reach the database."""

    database: Database
    backend: Backend
    url: str

    def answer_form(self, data: bytes, charset: str = "") -> bytes:
        """Answer the query string of a GET, or the body of a form's POST."""
        parameters: requests.Parameters = ()
        instruction = ""
        try:
            parameters = requests.decode_form(data, charset)
            instruction = self._stylesheet(dict(parameters).get("stylesheet", ""))
            response = self._respond(parameters)
        except DiagnosticError as error:
            response = self._refuse(parameters, error)
        return (_DECLARATION + instruction + response).encode()

    def answer_soap(self, data: bytes) -> bytes:
        parameters: requests.Parameters = ()
        try:
            parameters = soap.decode_envelope(data)
            response = self._respond(parameters)
        except DiagnosticError as error:
            response = self._refuse(parameters, error)
        return (_DECLARATION + soap.envelope(response)).encode()

    def _stylesheet(self, wanted: str) -> str:
        """Only our own are offered: a browser would run any other as a page of this site."""
        if not wanted:
            return ""
        for name, address in self.database.stylesheets.items():
            if wanted in (name, f"{name}.xsl", address, urljoin(self.url, address)):
                return f'<?xml-stylesheet type="text/xsl" href="{responses.escape(address)}"?>\n'
        raise DiagnosticError(Diagnostic.STYLESHEET, wanted)

    def _respond(self, parameters: requests.Parameters) -> str:
        version = _version(parameters)
        match requests.read_request(parameters, self.database):
            case requests.Search() as search:
                return responses.response("searchRetrieve", version, self._search(search, version))
            case requests.Scan() as scan:
                return responses.response("scan", version, self._scan(scan))
            case requests.Explain(packing):
                return responses.response("explain", version, self._explain(packing, version))

    def _refuse(self, parameters: requests.Parameters, error: DiagnosticError) -> str:
        """Answer in the form of the operation that was meant, with the parts that it requires."""
        given, version = dict(parameters), _version(parameters)
        meant = given.get("operation")
        if meant == "scan" or (not meant and "scanClause" in given):
            operation, content = "scan", ""
        elif meant == "searchRetrieve" or (not meant and ("query" in given or not given)):
            operation, content = "searchRetrieve", responses.search_result(0)
        else:
            operation, content = "explain", self._explain("xml", version)
        return responses.response(operation, version, content + responses.diagnostic(error))

    def _explain(self, packing: str, version: str) -> str:
        xml = explain.explain_record(self.database, url=self.url, version=version)
        return responses.record(xml, schema=explain.NAMESPACE, packing=packing)

    def _search(self, request: requests.Search, version: str) -> str:
        total, found, notes = self.backend.search(
            request.query,
            sort=request.sort,
            offset=request.start - 1,
            limit=request.maximum,
            schema=request.schema.name,
        )
        if request.maximum and request.start > max(total, 1):
            error = DiagnosticError(Diagnostic.START_OUT_OF_RANGE, request.start)
            return responses.search_result(total) + responses.diagnostic(error)
        records = [
            responses.record(
                request.path.select(record.xml) if request.path else record.xml,
                schema=request.schema.identifier,
                packing=request.packing,
                identifier="" if version == "1.1" else record.identifier,
                position=position,
            )
            for position, record in enumerate(found, request.start)
        ]
        following = request.start + len(records)
        next_position = following if records and following <= total else 0
        result = responses.search_result(total, records, next_position=next_position)
        return result + responses.notes(notes)

    def _scan(self, request: requests.Scan) -> str:
        """One more term than needed is fetched on each side, to learn where the index ends."""
        field = request.index.field
        start = self.backend.scan_value(field, request.term)
        wanted_before = max(request.position - 1, 0)
        before = self.backend.scan(field, start, limit=wanted_before + 1, backwards=True)
        after = self.backend.scan(field, start, limit=request.maximum + 2, backwards=False)
        skipped = int(request.position == 0 and bool(after) and after[0].value == start)
        shown_before = before[:wanted_before][::-1]
        end = skipped + request.maximum - wanted_before
        return responses.scan_result(
            [*shown_before, *after[skipped:end]],
            has_first=len(shown_before) == len(before) and not skipped,
            has_last=len(after) <= end,
        )


def _version(parameters: requests.Parameters) -> str:
    asked = dict(parameters).get("version", "")
    return asked if asked in VERSIONS else VERSIONS[-1]
