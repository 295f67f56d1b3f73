"""The one way that XML from outside is read: no entities, no network, bounded depth."""

import codecs
import io
import re
from collections.abc import Callable, Collection, Iterator
from typing import IO

from lxml import etree

from consortium.core.problems import Refused

__all__ = [
    "MAX_DEPTH",
    "XmlError",
    "clean",
    "declared_encoding",
    "iter_elements",
    "local_name",
    "namespace",
    "parse",
]

MAX_DEPTH = 64

_CHUNK = 32 * 1024
_ILLEGAL = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_DECLARATION = re.compile(r"\A\s*(<\?xml\s[^>]*\?>)?")
_DECLARED_ENCODING = re.compile(rb"\A\s*<\?xml\s[^>]*?encoding\s*=\s*[\"']([\w.:-]+)")
# Korean software writes CP949 under any of these names.
_KOREAN = {"euc-kr", "euckr", "ks_c_5601-1987", "ksc5601", "ms949", "windows-949", "x-windows-949"}


class XmlError(Refused):
    """The XML is ill-formed, or of a kind that is never read."""


def parse(data: bytes | str, *, max_depth: int = MAX_DEPTH) -> etree._Element:
    """Read a whole document, without its comments and processing instructions."""
    texts = iter([data]) if isinstance(data, str) else _decoded(io.BytesIO(data))
    elements = [element for event, element in _events(texts, max_depth) if event == "start"]
    return elements[0]


def iter_elements(
    stream: IO[bytes],
    names: Collection[str] | Callable[[etree._Element], bool],
    *,
    max_depth: int = MAX_DEPTH,
    encoding: str | None = None,
) -> Iterator[etree._Element]:
    """Stream the outermost elements that have one of the local names, or that pass the test.

    A test sees an element's name, attributes and ancestors, but not yet its content. Each element
    is freed when the next is asked for. `encoding` overrides what the document declares.
    """
    wanted = names if callable(names) else lambda element: local_name(element) in names
    current = None
    for event, element in _events(_decoded(stream, encoding), max_depth):
        if current is None and event == "start":
            current = element if wanted(element) else None
        elif current is None or element is current:
            if element is current:
                yield element
                current = None
            element.clear(keep_tail=True)
            parent = element.getparent()
            while parent is not None and element.getprevious() is not None:
                del parent[0]


def local_name(element: etree._Element) -> str:
    return str(element.tag).rpartition("}")[2]


def namespace(element: etree._Element) -> str:
    return str(element.tag).rpartition("}")[0][1:]


def clean(text: str) -> str:
    """Drop the characters that XML cannot hold."""
    return _ILLEGAL.sub("", text)


def declared_encoding(head: bytes) -> str:
    """The Python codec for a document that starts with these bytes."""
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if head.startswith((b"<\0", b"\0<")):
        return "utf-16-le" if head[0] else "utf-16-be"
    declared = _DECLARED_ENCODING.match(head)
    name = declared[1].decode().lower() if declared else "utf-8"
    # A declaration that could be read as ASCII is not in UTF-16, whatever it says.
    return "cp949" if name in _KOREAN else "utf-8" if name.startswith("utf-16") else name


def _decoded(stream: IO[bytes], encoding: str | None = None) -> Iterator[str]:
    chunk = stream.read(_CHUNK)
    encoding = encoding or declared_encoding(chunk)
    try:
        "<".encode(encoding)  # Refuses codecs that are not for text, such as zlib.
        decoder = codecs.getincrementaldecoder(encoding)()
    except (LookupError, UnicodeError):
        raise XmlError("The XML is in an unknown encoding, %(name)s.", name=encoding) from None
    line = 1
    while True:
        try:
            text = decoder.decode(chunk, final=not chunk)
        except UnicodeError as error:
            sound = chunk[: getattr(error, "start", 0)].decode(encoding, "ignore")
            yield sound
            raise XmlError(
                "Line %(line)s of the XML is not valid %(encoding)s.",
                line=line + sound.count("\n"),
                encoding=encoding.upper(),
            ) from None
        yield text
        if not chunk:
            return
        line += text.count("\n")
        chunk = stream.read(_CHUNK)


def _pieces(texts: Iterator[str]) -> Iterator[bytes]:
    """The document as UTF-8, without the declaration that may name another encoding."""
    first = next(texts).removeprefix("\ufeff")
    first = _DECLARATION.sub(lambda found: "\n" * found[0].count("\n"), first, count=1)
    yield first.encode(errors="surrogatepass")
    for text in texts:
        yield text.encode(errors="surrogatepass")


def _events(texts: Iterator[str], max_depth: int) -> Iterator[tuple[str, etree._Element]]:
    depth = 0
    for event, element in _parsed(texts):
        if event == "end":
            depth -= 1
        else:
            if depth == 0:
                _refuse_entities(element)
            depth += 1
            if depth > max_depth:
                raise XmlError(
                    "The XML is nested more than %(limit)s deep at line %(line)s.",
                    limit=max_depth,
                    line=element.sourceline,
                )
        yield event, element


def _parsed(texts: Iterator[str]) -> Iterator[tuple[str, etree._Element]]:
    parser = etree.XMLPullParser(
        events=("start", "end"),
        encoding="utf-8",
        resolve_entities=False,
        no_network=True,
        load_dtd=False,
        remove_comments=True,
        remove_pis=True,
        collect_ids=False,
    )
    closing = False
    try:
        for piece in _pieces(texts):
            parser.feed(piece)
            yield from parser.read_events()
            # With entities off, lxml stops at an undeclared one without raising.
            for fault in parser.feed_error_log.filter_from_errors():
                raise etree.XMLSyntaxError(fault.message, fault.type, fault.line, fault.column)
        closing = True
        parser.close()
    except etree.XMLSyntaxError as error:
        # At the end of a file that was cut short, the parser closes the open elements itself.
        if not closing:
            yield from parser.read_events()
        line, column = error.position
        raise XmlError(
            "The XML is ill-formed at line %(line)s, column %(column)s: %(detail)s",
            line=line or 1,
            column=column or 1,
            detail=re.sub(r",? line \d+, column \d+$", "", error.msg).strip(),
        ) from None
    yield from parser.read_events()


def _refuse_entities(root: etree._Element) -> None:
    info = root.getroottree().docinfo
    dtd = info.internalDTD
    if info.system_url or (dtd is not None and dtd.entities()):
        raise XmlError("The XML declares entities or an outside DTD, which are never read.")
