"""A URN:NBN registrar that speaks version 2 of the German National Library's API."""

from dataclasses import dataclass
from typing import Any

from consortium.core.problems import Message
from resolver.registrars.base import Entry, NotYetError, differs
from resolver.registrars.rest import RestClient


@dataclass(frozen=True, slots=True)
class _Record:
    successor: str
    priorities: dict[str, int]


class NbnClient(RestClient[_Record]):
    """The API has no field for a mark, so ours ends the URL of the resolver's own page."""

    def _read(self, entry: Entry) -> _Record | None:
        reply = self._call("GET", _path(entry.urn), allow=[404])
        if reply.is_error:
            return None
        urls = self._call("GET", f"{_path(entry.urn)}/my-urls").json()["items"]
        return _Record(
            successor=(reply.json()["successor"] or "").rpartition("/urn/")[2],
            priorities={url["url"]: url["priority"] for url in urls},
        )

    def _create(self, entry: Entry) -> bool:
        body = {"urn": entry.urn, "urls": _urls(entry)}
        if self._call("POST", "urns", body, allow=[409]).is_error:
            return False
        if entry.successor_urn:
            self._set_successor(entry)
        return True

    def _update(self, entry: Entry, held: _Record) -> None:
        if held.priorities != _priorities(entry):
            self._call("PATCH", f"{_path(entry.urn)}/my-urls", _urls(entry))
        if held.successor != entry.successor_urn:
            self._set_successor(entry)

    def _set_successor(self, entry: Entry) -> None:
        link = None
        if entry.successor_urn:
            if self._call("HEAD", _path(entry.successor_urn), allow=[404]).is_error:
                raise NotYetError(
                    "The successor %(urn)s has to be registered first.", urn=entry.successor_urn
                )
            link = self._address + _path(entry.successor_urn)
        self._call("PATCH", _path(entry.urn), {"successor": link})

    def _is_ours(self, entry: Entry, held: _Record) -> bool:
        return any(url.endswith(_mark(entry)) for url in held.priorities)

    def _differences(self, entry: Entry, held: _Record) -> list[Message]:
        parts = {
            "urls": (_listed(held.priorities), _listed(_priorities(entry))),
            "successor": (held.successor, entry.successor_urn),
        }
        return [
            differs(part, found=found, expected=expected)
            for part, (found, expected) in parts.items()
            if found != expected
        ]

    def _complaint(self, body: Any) -> str:
        return str(body["developerMessage"])


def _path(urn: str) -> str:
    return f"urns/urn/{urn}"


def _priorities(entry: Entry) -> dict[str, int]:
    """The higher priority wins, and the resolver's own page comes last."""
    urls = {t.url: t.weight + 1 for t in entry.targets if t.url != entry.resolver_url}
    return urls | {entry.resolver_url + _mark(entry): 0}


def _mark(entry: Entry) -> str:
    return f"?record={entry.owner}"


def _urls(entry: Entry) -> list[dict[str, Any]]:
    return [{"url": url, "priority": priority} for url, priority in _priorities(entry).items()]


def _listed(priorities: dict[str, int]) -> str:
    return ", ".join(f"{url} ({priority})" for url, priority in sorted(priorities.items()))
