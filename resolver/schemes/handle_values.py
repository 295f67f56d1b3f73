"""The values of a handle, for Handle.Net's REST API and for its batch files."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from resolver.schemes.errors import IdentifierError
from resolver.schemes.locations import Target, to_loc_xml

TTL = 86400
OWNER_TYPE = "JANGSEO.UUID"
INDEXES = {"URL": 1, "10320/loc": 2, "HS_ALIAS": 3, OWNER_TYPE: 4}

_ADMIN_INDEX = 100
_ADMIN_GROUP_INDEX = 200
# Every right. JSON and batch files order the twelve bits differently, which all ones sidesteps.
_ADMIN_RIGHTS = "1" * 12


@dataclass(frozen=True, slots=True)
class HandleValue:
    type: str
    text: str

    def to_json(self) -> dict[str, Any]:
        data = {"format": "string", "value": self.text}
        return {"index": INDEXES[self.type], "type": self.type, "data": data, "ttl": TTL}


def handle_values(targets: Sequence[Target], *, owner: str, alias: str = "") -> list[HandleValue]:
    """`owner` marks the record as ours, which is how a write is recognised after a time-out."""
    first = max(targets, key=lambda target: (not target.country, target.weight))
    values = [HandleValue("URL", first.url)]
    if len(targets) > 1:
        values.append(HandleValue("10320/loc", to_loc_xml(targets)))
    if alias:
        values.append(HandleValue("HS_ALIAS", alias))
    return [*values, HandleValue(OWNER_TYPE, owner)]


def admin_value(prefix: str) -> dict[str, Any]:
    """The value that leaves a handle in the hands of its prefix's administrators."""
    admin = {"handle": f"0.NA/{prefix}", "index": _ADMIN_GROUP_INDEX, "permissions": _ADMIN_RIGHTS}
    data = {"format": "admin", "value": admin}
    return {"index": _ADMIN_INDEX, "type": "HS_ADMIN", "data": data, "ttl": TTL}


def select_values(
    values: Iterable[dict[str, Any]], *, types: Sequence[str], indexes: Sequence[int]
) -> list[dict[str, Any]]:
    """Keep what matches any type or any index. A type that ends in `.` takes in its subtypes."""
    if not types and not indexes:
        return list(values)
    wanted = [name.upper() for name in types]
    families = tuple(name for name in wanted if name.endswith("."))
    return [
        value
        for value in values
        if value["index"] in indexes
        or value["type"].upper() in wanted
        or f"{value['type'].upper()}.".startswith(families)
    ]


def batch_login(prefix: str) -> str:
    """Signs in with the prefix's key file, so that the batch file holds no secret."""
    return f"AUTHENTICATE PUBKEY:300:0.NA/{prefix}\nadmpriv.bin\n\n"


def batch_block(name: str, values: Iterable[HandleValue]) -> str:
    """A `CREATE` block for `hdl-genericbatch`, which leaves an existing handle as it is."""
    admin = f"{_ADMIN_GROUP_INDEX}:{_ADMIN_RIGHTS}:0.NA/{name.partition('/')[0]}"
    lines = [
        f"CREATE {name}",
        f"{_ADMIN_INDEX} HS_ADMIN {TTL} 1110 ADMIN {admin}",
        *(f"{INDEXES[value.type]} {value.type} {TTL} 1110 UTF8 {value.text}" for value in values),
    ]
    if any("\n" in line or "\r" in line for line in lines):
        raise IdentifierError("A value of %(name)s has a line break.", name=name)
    return "\n".join(lines) + "\n\n"
