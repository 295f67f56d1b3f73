"""The centre that this installation consults: its own, or another's over SRU.

Nothing is cached, so a change at the centre shows in the next search.
"""

import time
from collections.abc import Collection
from typing import Protocol

from django.db import connection

from catalog.accesspoints.formats import mads
from catalog.accesspoints.models import AccessPoint, CentreSettings, NameForm
from catalog.accesspoints.rules.entities import Entity, format_number, unordered_key
from catalog.indexing.text import name_key
from catalog.sru import client
from catalog.sru.terms import quote
from consortium.core import network, outgoing
from consortium.core.problems import Refused

MAX_ENTITIES = 100
TIMEOUT_SECONDS = 3.0
# After a timeout, searches do without the centre for this long rather than each wait in turn.
PAUSE_SECONDS = 15.0
MAX_RESPONSE_BYTES = 4 * 2**20

_QUERY_LENGTH = 3000
_NAMES_A_QUERY = 40
# More than for other peers: a reader's search cannot be put off, and does without the centre.
_SEARCHES_AT_ONCE = 6
_paused_until: dict[str, float] = {}


class CentreError(Refused):
    """The remote centre gave no usable answer."""


class Centre(Protocol):
    is_remote: bool

    def named(self, texts: Collection[str]) -> list[Entity]:
        """The entities that have one of the texts as a whole form."""

    def numbered(self, number: int) -> Entity | None:
        """The entity that the number leads to, be it that of a merged record."""


def consulted() -> Centre:
    settings = CentreSettings.load()
    return RemoteCentre(settings) if settings.remote_url else LocalCentre()


class LocalCentre:
    is_remote = False

    def named(self, texts: Collection[str]) -> list[Entity]:
        return [row.entity for row in AccessPoint.objects.named(texts).complete()]

    def numbered(self, number: int) -> Entity | None:
        row = AccessPoint.objects.numbered(number).first()
        return row.entity if row else None


class RemoteCentre:
    is_remote = True

    def __init__(self, settings: CentreSettings) -> None:
        self._url = settings.remote_url
        self._networks = settings.allowed_networks

    def named(self, texts: Collection[str]) -> list[Entity]:
        batches: list[list[str]] = []
        for text in dict.fromkeys(texts):
            clause = f"cql.serverChoice exact {quote(text)}"
            last = batches[-1] if batches else []
            if 0 < len(last) < _NAMES_A_QUERY and len("".join(last) + clause) < _QUERY_LENGTH:
                last.append(clause)
            else:
                batches.append([clause])
        found = (entity for batch in batches for entity in self._search(" or ".join(batch)))
        return list(dict.fromkeys(found))

    def numbered(self, number: int) -> Entity | None:
        return next(iter(self._search(f"rec.identifier = {format_number(number)}")), None)

    def _search(self, query: str) -> list[Entity]:
        parameters = client.search_parameters(query, schema="mads_mod", maximum=MAX_ENTITIES)
        try:
            records = client.read_result(self._post(parameters)).records
            found = [mads.from_element(record).checked() for record in records]
        except Refused as refusal:
            raise CentreError(
                "The access-point centre cannot be used. %(reason)s", reason=refusal.message
            ) from refusal
        return [entity for entity in found if entity.number is not None]

    def _post(self, parameters: dict[str, str]) -> bytes:
        if time.monotonic() < _paused_until.get(self._url, 0):
            raise Refused("It did not answer within %(seconds)s seconds.", seconds=TIMEOUT_SECONDS)
        try:
            with outgoing.Client(
                seconds=TIMEOUT_SECONDS,
                max_bytes=MAX_RESPONSE_BYTES,
                allowed=network.parse_networks(self._networks),
                at_once=_SEARCHES_AT_ONCE,
            ) as http:
                reply = http.call("POST", self._url, data=parameters)
        except outgoing.TimedOut:
            _paused_until[self._url] = time.monotonic() + PAUSE_SECONDS
            raise
        except outgoing.TooLarge:
            raise Refused("Its answer is too large.") from None
        if not reply.is_success:
            raise Refused("It answered with HTTP status %(status)s.", status=reply.status_code)
        return reply.content


def centre_may_know(text: str) -> bool:
    """False if the centre is our own and the text is none of its forms, as most searches are.

    Asked in SQL, because the ORM would take longer than the search.
    """
    settings, forms = CentreSettings._meta.db_table, NameForm._meta.db_table
    with connection.cursor() as cursor:
        cursor.execute(
            f"SELECT 1 FROM {settings} WHERE remote_url <> '' UNION ALL "
            f'SELECT 1 FROM {forms} WHERE "key" = %s OR unordered_key = %s LIMIT 1',
            [name_key(text), unordered_key(text)],
        )
        return cursor.fetchone() is not None
