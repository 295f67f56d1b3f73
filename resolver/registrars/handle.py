"""A Handle.Net server, through its REST API."""

from typing import Any

from consortium.core.problems import Message
from resolver.registrars.base import Entry, differs
from resolver.registrars.rest import RestClient
from resolver.schemes.handle_values import (
    INDEXES,
    OWNER_TYPE,
    HandleValue,
    admin_value,
    handle_values,
)
from resolver.schemes.handles import url_path

_Record = dict[str, Any]


def entry_values(entry: Entry) -> list[HandleValue]:
    # A successor under another prefix may be unknown to the Handle System; the URL still leads on.
    same_prefix = entry.successor.partition("/")[0] == entry.name.partition("/")[0]
    alias = entry.successor if same_prefix else ""
    return handle_values(entry.targets, owner=entry.owner, alias=alias)


class HandleClient(RestClient[_Record]):
    """Writes indexes 1 to 4. Values that administrators add at other indexes are kept."""

    def _login(self, username: str) -> str:
        return username.replace("%", "%25").replace(":", "%3A")

    def _read(self, entry: Entry) -> _Record | None:
        reply = self._call("GET", f"{_path(entry)}?auth=true", allow=[404])
        record: _Record = reply.json()
        return None if record["responseCode"] == 100 else record

    def _create(self, entry: Entry) -> bool:
        values = [*_json_values(entry), admin_value(entry.name.partition("/")[0])]
        path = f"{_path(entry)}?overwrite=false"
        return self._call("PUT", path, {"values": values}, allow=[409]).is_success

    def _update(self, entry: Entry, held: _Record) -> None:
        self._call("PUT", f"{_path(entry)}?index=various", {"values": _json_values(entry)})
        stale = _texts(held).keys() - {value.type for value in entry_values(entry)}
        if stale:
            indexes = "&".join(f"index={INDEXES[kind]}" for kind in sorted(stale))
            self._call("DELETE", f"{_path(entry)}?{indexes}")

    def _is_ours(self, entry: Entry, held: _Record) -> bool:
        return _texts(held).get(OWNER_TYPE) == entry.owner

    def _differences(self, entry: Entry, held: _Record) -> list[Message]:
        found, expected = _texts(held), {value.type: value.text for value in entry_values(entry)}
        return [
            differs(kind, found=found.get(kind), expected=expected.get(kind))
            for kind in INDEXES
            if found.get(kind) != expected.get(kind)
        ]

    def _complaint(self, body: Any) -> str:
        return f"{body.get('message', '')} (responseCode {body['responseCode']})".strip()


def _path(entry: Entry) -> str:
    return f"api/handles/{url_path(entry.name)}"


def _json_values(entry: Entry) -> list[dict[str, Any]]:
    return [value.to_json() for value in entry_values(entry)]


def _texts(held: _Record) -> dict[str, str]:
    return {
        value["type"]: value["data"]["value"]
        for value in held["values"]
        if INDEXES.get(value["type"]) == value["index"]
    }
