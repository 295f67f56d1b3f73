"""A peer's answer, whose body is read under the call's deadline and size cap."""

import json
import zlib
from collections.abc import Iterable, Iterator, Mapping
from email.message import Message
from typing import Any

from consortium.core.outgoing.connections import Deadline
from consortium.core.outgoing.errors import TooLarge, Unreachable

_STEP = 64 * 1024


class Reply:
    """`headers` ignores case. `content` is filled by `Client.call`."""

    def __init__(
        self,
        url: str,
        status_code: int,
        reason_phrase: str,
        headers: Mapping[str, str],
        body: Iterator[bytes],
    ) -> None:
        self.url = url
        self.status_code = status_code
        self.reason_phrase = reason_phrase
        self.headers = headers
        self.content = b""
        self._body = body

    @property
    def is_success(self) -> bool:
        return 200 <= self.status_code < 300

    @property
    def is_error(self) -> bool:
        return self.status_code >= 400

    @property
    def location(self) -> str:
        """Where a redirect leads, as the peer wrote it."""
        is_redirect = self.status_code in (301, 302, 303, 307, 308)
        return self.headers.get("Location", "") if is_redirect else ""

    @property
    def text(self) -> str:
        header = Message()
        header["Content-Type"] = self.headers.get("Content-Type", "")
        try:
            return self.content.decode(header.get_content_charset("utf-8"), errors="replace")
        except (LookupError, ValueError):
            return self.content.decode(errors="replace")

    def json(self) -> Any:
        try:
            return json.loads(self.content)
        except RecursionError:
            raise ValueError("The JSON is nested too deeply.") from None

    def chunks(self) -> Iterator[bytes]:
        """The body as it arrives, unpacked. It can be read once."""
        return self._body

    def read(self, first: int | None = None) -> bytes:
        """Fill `content` with the body, or with only so many bytes from its start."""
        body = bytearray()
        for chunk in self._body:
            body += chunk
            if first is not None and len(body) >= first:
                break
        self.content = bytes(body[:first])
        return self.content


def body_of(raw: Iterable[bytes], encoding: str, limit: int, deadline: Deadline) -> Iterator[bytes]:
    chunks = _capped(raw, limit)
    if (encoding := encoding.strip().lower()) in ("gzip", "x-gzip", "deflate"):
        chunks = _capped(_unpacked(chunks), limit)
    elif encoding not in ("", "identity") and any(chunks):
        raise _damaged()
    for chunk in chunks:
        deadline.left()
        yield chunk


def _capped(chunks: Iterable[bytes], limit: int) -> Iterator[bytes]:
    size = 0
    for chunk in chunks:
        size += len(chunk)
        if size > limit:
            raise TooLarge("The answer is larger than %(limit)s bytes.", limit=limit)
        yield chunk


def _unpacked(chunks: Iterable[bytes]) -> Iterator[bytes]:
    """A step at a time, because a kilobyte may unpack to a megabyte."""
    member = None
    for packed in chunks:
        has_more = bool(packed)
        while has_more:
            if member is None or member.eof:
                member = zlib.decompressobj(zlib.MAX_WBITS | 32)  # gzip or zlib
            try:
                chunk = member.decompress(packed, _STEP)
            except zlib.error:
                raise _damaged() from None
            yield chunk
            packed = member.unused_data if member.eof else member.unconsumed_tail
            has_more = bool(packed) or (len(chunk) == _STEP and not member.eof)
    if member and not member.eof:
        raise _damaged()


def _damaged() -> Unreachable:
    return Unreachable("The answer is compressed in a way that cannot be unpacked.")
