"""DataCite's REST API. It gets the agency spelling, and keeps the DDC-DOI as another identifier."""

from typing import Any

from consortium.core.problems import Message
from resolver.registrars.base import Entry, RegistrarError, differs
from resolver.registrars.rest import RestClient
from resolver.schemes.agencies import to_agency_spelling
from resolver.schemes.handles import parse_handle, url_path

_UNAVAILABLE = "(:unav)"  # DataCite's word for a required value that nobody has
_Record = dict[str, Any]


def registered_spelling(name: str) -> str:
    return str(to_agency_spelling(parse_handle(name)))


def metadata(entry: Entry) -> dict[str, Any]:
    """The entry in the DataCite Metadata Schema."""
    others = {"DDC-DOI": entry.name, "UUID": entry.owner, "URN": entry.urn}
    related = {
        "relatedIdentifier": entry.successor,
        "relatedIdentifierType": "Handle",
        "relationType": "IsObsoletedBy",
    }
    return {
        "doi": registered_spelling(entry.name),
        "url": entry.resolver_url,
        "titles": [{"title": entry.title or _UNAVAILABLE}],
        "creators": [{"name": name} for name in entry.creators or [_UNAVAILABLE]],
        "publisher": entry.publisher or _UNAVAILABLE,
        "publicationYear": entry.year,
        "types": {"resourceTypeGeneral": entry.resource_type},
        "subjects": [
            {"subject": s.number, "subjectScheme": s.scheme, "classificationCode": s.number}
            for s in entry.subjects
        ],
        "identifiers": [
            {"identifier": text, "identifierType": kind} for kind, text in others.items() if text
        ],
        "relatedIdentifiers": [related] if entry.successor else [],
    }


class DataCiteClient(RestClient[_Record]):
    content_type = "application/vnd.api+json"

    def _read(self, entry: Entry) -> _Record | None:
        reply = self._call("GET", _path(entry), allow=[404])
        return reply.json()["data"]["attributes"] if reply.is_success else None

    def _create(self, entry: Entry) -> bool:
        reply = self._call("POST", "dois", _body(entry, "draft"), allow=[409, 422])
        if reply.status_code == 409 or (reply.is_error and "already been taken" in reply.text):
            return False
        if reply.is_error:
            raise self._refusal(reply)
        _check_state(entry, reply.json())
        return True

    def _update(self, entry: Entry, held: _Record) -> None:
        _check_state(entry, self._call("PUT", _path(entry), _body(entry, held["state"])).json())

    def _is_ours(self, entry: Entry, held: _Record) -> bool:
        others = [*(held.get("identifiers") or []), *(held.get("alternateIdentifiers") or [])]
        return any(entry.owner in other.values() for other in others)

    def _differences(self, entry: Entry, held: _Record) -> list[Message]:
        found, expected = _essentials(held), _essentials(metadata(entry) | {"state": _state(entry)})
        return [
            differs(part, found=found[part], expected=expected[part])
            for part in expected
            if found[part] != expected[part]
        ]

    def _complaint(self, body: Any) -> str:
        return "; ".join(
            f"{error.get('source', '')} {error['title']}".strip() for error in body["errors"]
        )


def _path(entry: Entry) -> str:
    return f"dois/{url_path(registered_spelling(entry.name))}"


def _state(entry: Entry) -> str:
    return "registered" if entry.retired else "findable"


def _body(entry: Entry, state_now: str) -> dict[str, Any]:
    event = "publish" if not entry.retired else "register" if state_now == "draft" else "hide"
    return {"data": {"type": "dois", "attributes": metadata(entry) | {"event": event}}}


def _check_state(entry: Entry, body: _Record) -> None:
    # DataCite ignores an event that it cannot carry out, and reports success all the same.
    state = body["data"]["attributes"]["state"]
    if state != _state(entry):
        raise RegistrarError(differs("state", found=state, expected=_state(entry)))


def _essentials(record: _Record) -> dict[str, str]:
    def joined(part: str, key: str) -> str:
        return "; ".join(item.get(key) or "" for item in record.get(part) or [])

    publisher = record.get("publisher") or ""
    return {
        "state": record["state"],
        "url": record.get("url") or "",
        "titles": joined("titles", "title"),
        "creators": joined("creators", "name"),
        "publisher": publisher["name"] if isinstance(publisher, dict) else publisher,
        "publicationYear": str(record.get("publicationYear")),
        "types": (record.get("types") or {}).get("resourceTypeGeneral", ""),
        "subjects": joined("subjects", "subject"),
        "relatedIdentifiers": joined("relatedIdentifiers", "relatedIdentifier"),
    }
