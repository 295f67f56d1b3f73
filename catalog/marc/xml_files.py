"""Finding the records of an XML file, in any envelope.

The text is cut into records before it is parsed. Real exports hold control characters and bare
ampersands, and a parser given the whole file would lose every record after the first of them.
"""

import re
from collections.abc import Callable, Iterable, Iterator
from typing import IO

from lxml import etree

from catalog.marc import charsets, streams
from catalog.marc.entry import Found, Report
from catalog.marc.record import MarcError
from consortium.core import safexml
from consortium.core.problems import Message, Refused

Convert = Callable[[etree._Element, Report], Found | None]
"""Makes a record of a `record` element, or returns None if it is only an envelope's."""

_TOKEN = re.compile(
    r"<(?:(?P<skip>!--.*?(?:-->|\Z)|!\[CDATA\[.*?(?:\]\]>|\Z))|(?P<entity>!ENTITY)"
    r"|(?P<close>/)?(?:[\w.-]{1,40}:)?record(?:\s[^<>]*)?>)",
    re.DOTALL,
)
_PREFIX = re.compile(r"xmlns:([A-Za-z_][\w.-]{0,39})\s*=", re.ASCII)
_ROOT = re.compile(r"<([\w.:-]+)")
_CONTENT = re.compile(r"<(?:[\w.-]{1,40}:)?(?:leader|controlfield|datafield)\b")
_MAX_PREFIXES = 64


def detect_encoding(stream: IO[bytes], head: bytes) -> str:
    """The bytes outrank the declaration, which an editor leaves as it was when it converts."""
    seen = streams.detect_encoding(stream, head)
    declared = safexml.declared_encoding(head)
    if seen in charsets.GUESSES and declared != charsets.UTF8:
        return charsets.parse_encoding(declared)
    return seen


class _Cutter:
    """Cuts out the innermost `record` elements, and notes the prefixes declared around them."""

    def __init__(self) -> None:
        self.prefixes: dict[str, None] = {}
        self.root = ""
        self.line = 1
        self.rest = ""
        self._open = False

    def feed(self, text: str) -> Iterator[tuple[int, str]]:
        self.rest += text
        start = 0
        for token in _TOKEN.finditer(self.rest, 1 if self._open else 0):
            if token["entity"]:
                raise MarcError(
                    "The XML declares entities or an outside DTD, which are never read."
                )
            if token["skip"] or token[0].endswith("/>") or (token["close"] and not self._open):
                continue
            end = token.end() if token["close"] else token.start()
            passed = self.rest[start:end]
            if token["close"] or (self._open and _CONTENT.search(passed)):
                yield self.line, passed
            else:
                self.note(passed)
            self.line += passed.count("\n")
            start, self._open = end, not token["close"]
        self.rest = self.rest[start:]
        if len(self.rest) > streams.MAX_RECORD_SIZE:
            raise streams.too_large()

    def note(self, envelope: str) -> None:
        if len(self.prefixes) < _MAX_PREFIXES:
            self.prefixes.update(dict.fromkeys(_PREFIX.findall(envelope)[:_MAX_PREFIXES]))
        if not self.root and self.line == 1 and (root := _ROOT.search(_TOKEN.sub("", envelope))):
            self.root = root[1]

    def finish(self) -> Iterator[tuple[int, str]]:
        if self._open:
            yield self.line, self.rest
            return
        self.note(self.rest)
        if self.root and not re.search(rf"</{re.escape(self.root)}\s*>|/>\s*\Z", self.rest):
            raise MarcError("The file ends before its XML does, and may have been cut short.")
        if fault := re.search(r"<(?:\w{1,40}:)?diagnostic\b.*?message>([^<]+)<", self.rest, re.S):
            raise MarcError("The server answered with an error: %(text)s", text=fault[1][:200])

    def parse(self, text: str) -> etree._Element:
        """Only local names matter, so each prefix is bound to a stand-in."""
        bound = "".join(f' xmlns:{p}="urn:{p}"' for p in self.prefixes if p not in ("xml", "xmlns"))
        return safexml.parse(f"<envelope{bound}>{streams.readable(text)}</envelope>")[0]


def read(pieces: Iterable[str], convert: Convert) -> Iterator[Found]:
    cutter = _Cutter()
    for piece in pieces:
        for line, text in cutter.feed(piece):
            yield from _converted(cutter, line, text, convert)
    for line, text in cutter.finish():
        yield from _converted(cutter, line, text, convert)


def _converted(cutter: _Cutter, line: int, text: str, convert: Convert) -> Iterator[Found]:
    warnings: list[Message] = []
    try:
        result = convert(cutter.parse(text), warnings.append)
    except Refused as error:
        cause = error.message
        if isinstance(inner := cause.values.get("line"), int):
            cause.values["line"] = line + inner - 1
        yield Found(cause, text, line=line)
        return
    if result:
        yield result._replace(source=text, line=line, warnings=tuple(warnings))
