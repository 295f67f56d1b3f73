"""Writing XML as text, which is several times faster than building a tree."""

import re
from collections.abc import Callable

from catalog.marc.charsets import CP949, UTF8, UTF16
from catalog.marc.entry import Entry, Report
from catalog.marc.ports import Sink
from consortium.core import safexml

ENCODINGS = (UTF8, CP949, UTF16)
ILLEGAL = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
ILLEGAL_BETWEEN_DELIMITERS = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1e\ufffe\uffff]")


def escape(text: str) -> str:
    text = text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    return text.replace("\r", "&#13;")  # A parser would turn a bare one into a line feed.


def quote(text: str) -> str:
    return '"' + escape(text).replace('"', "&quot;") + '"'


def group(name: str, /, *children: str, **attributes: str) -> str:
    """An element of elements. Nothing at all if they are all empty."""
    content = "".join(children)
    given = "".join(f" {key}={quote(safexml.clean(v))}" for key, v in attributes.items() if v)
    return f"<{name}{given}>{content}</{name}>" if content else ""


def leaf(name: str, text: str, /, **attributes: str) -> str:
    return group(name, escape(safexml.clean(text)), **attributes)


def sink(
    root: str, namespace: str, element: Callable[[Entry, Report], str], encoding: str | None
) -> Sink:
    """A document of one element a record."""
    encoding = encoding or UTF8
    # EUC-KR is the name that parsers know, so the syllables beyond it are written as references.
    declared, codec = {CP949: ("EUC-KR", "euc_kr"), UTF16: ("UTF-16", "utf-16-le")}.get(
        encoding, ("UTF-8", UTF8)
    )

    def encode(text: str) -> bytes:
        if encoding == CP949:
            text = re.sub("[가-힣\u3164]", _in_ks_x_1001, text)
        return text.encode(codec, "xmlcharrefreplace")

    mark = "\ufeff" if encoding == UTF16 else ""
    xmlns = f' xmlns="{namespace}"' if namespace else ""
    return Sink(
        write=lambda entry, report: encode(element(entry, report) + "\n"),
        head=encode(f'{mark}<?xml version="1.0" encoding="{declared}"?>\n<{root}{xmlns}>\n'),
        tail=encode(f"</{root}>\n"),
    )


def _in_ks_x_1001(found: re.Match[str]) -> str:
    # Python spells the other syllables as sequences of letters, which few decoders put together.
    plain = found[0] != "\u3164" and len(found[0].encode("euc_kr")) == 2
    return found[0] if plain else f"&#{ord(found[0])};"
