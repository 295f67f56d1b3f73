"""Identifiers as people paste them: labelled, inside a resolver's URL, or percent-encoded."""

import re
import unicodedata
from dataclasses import dataclass
from typing import Any, Literal
from urllib.parse import unquote

from stdnum.isbn import format as hyphenate

from consortium.codes.isbn import parse_isbn
from resolver.schemes.agencies import from_agency_spelling
from resolver.schemes.ddcdoi import DdcDoi, parse_ddc_doi, starts_with_subject
from resolver.schemes.errors import IdentifierError
from resolver.schemes.handles import Handle, check_text, parse_handle
from resolver.schemes.urns import Urn, parse_urn

_PADDING = " \t\r\n\u00a0\u3000\u200b\u200e\u200f\ufeff"
_WRAPPERS = {"<>", '""', "“”"}
_LABEL = re.compile(r"(?:urn:|info:)?(doi|hdl|handle)(?:\s*[:：]\s*|/|\s+)/*", re.IGNORECASE)
_URL = re.compile(
    r"(?:https?:/{1,2}(?P<host>[^/]+)|(?P<bare>(?:[a-z][a-z0-9-]*\.)+[a-z]{2,}))/(?P<rest>.*)",
    re.IGNORECASE,
)
_RESOLVER_HOST = re.compile(r"\b(doi|hdl|handle)\b", re.IGNORECASE)
_RESOLVER_PATH = re.compile(r"(?:[^?#]*?/)??(?:id|api/handles|handle|doi)/")
_NAME_START = re.compile(r"10\.[0-9]|(urn|doi|hdl|info)(:|%3a)", re.IGNORECASE)
_URN_IN_QUERY = re.compile(
    r"[^?]*(?:uri-res/[^?]+\?|[?&](?:urn|identifier)=(?=urn))", re.IGNORECASE
)
# A SICI keeps its `?` and `#`, inside the angle brackets and as the check character.
_BEFORE_QUERY = re.compile(r"(?:<[^<>]*>|;2-#|[^?#])*")
_ESCAPES = re.compile(r"(?:[^%]|%(?!3[0-9]|[46][1-9a-f]|[57][0-9a])[0-9a-f]{2})*", re.IGNORECASE)
_ISBN_LIKE = re.compile(r"(urn:)?isbn|[0-9][0-9\s‐-―−-]{8}[^/]*$", re.IGNORECASE)


@dataclass(frozen=True, slots=True)
class Parsed:
    """An identifier that was understood. Texts with the same `canonical` name the same thing."""

    scheme: Literal["doi", "handle", "urn", "isbn"]
    canonical: str
    handle: Handle | None = None
    ddc_doi: DdcDoi | None = None
    urn: Urn | None = None
    addon: str = ""  # the five digits that Korean books print after an ISBN

    @property
    def isbn(self) -> str:
        return self.canonical.removeprefix("urn:isbn:") if self.scheme == "isbn" else ""

    def to_json(self) -> dict[str, Any]:
        facts: dict[str, Any] = {"scheme": self.scheme, "canonical": self.canonical}
        if self.handle:
            facts |= {
                "name": str(self.handle),
                "prefix": self.handle.prefix,
                "suffix": self.handle.suffix,
            }
        if self.ddc_doi:
            subjects = [{"type": s.scheme, "number": s.number} for s in self.ddc_doi.subjects]
            facts |= {"subjects": subjects, "serial": self.ddc_doi.serial}
        if urn := self.urn:
            facts |= {"nid": urn.nid, "nss": urn.nss, "r": urn.r, "q": urn.q, "f": urn.f}
        if self.isbn:
            facts |= {
                "isbn13": self.isbn,
                "hyphenated": hyphenate(self.isbn),
                "addon": self.addon or None,
            }
        return facts


def parse_identifier(text: str) -> Parsed:
    """Understand a DOI, handle, URN or ISBN, however it was typed or pasted."""
    text = text.strip(_PADDING)
    if text[:1] + text[-1:] in _WRAPPERS:
        text = text[1:-1]
    check_text(text)
    if re.match(r"(urn|https?)%3a", text, re.IGNORECASE):
        text = _decode(text)
    label = _LABEL.match(text)
    url = _URL.fullmatch(text, label.end() if label else 0)
    if url and (url["host"] or not label or _RESOLVER_HOST.search(url["bare"])):
        return _parse_bare(_name_in_url(url["host"] or url["bare"], url["rest"]))
    if text[:4].lower() == "urn:" and not label:
        return _parse_bare(text)
    return _parse_bare(_decode_if_encoded(text))


def _parse_bare(text: str) -> Parsed:
    check_text(text)
    if label := _LABEL.match(text):
        return _parse_handle(text[label.end() :])
    if _ISBN_LIKE.match(unicodedata.normalize("NFKC", text)):
        return _parse_isbn(text)
    if text[:4].lower() == "urn:":
        urn = parse_urn(text)
        return Parsed("urn", urn.canonical, urn=urn)
    if text[:1].isdigit() and "/" in text:
        return _parse_handle(text)
    raise IdentifierError("“%(text)s” is not a DOI, a handle, a URN or an ISBN.", text=text)


def _parse_isbn(text: str) -> Parsed:
    if text[:4].lower() == "urn:" and (components := re.search("[?#].*", text)):
        isbn = parse_isbn(unquote(text[: components.start()]))
        urn = parse_urn(f"urn:isbn:{isbn}{components[0]}")
        return Parsed("isbn", urn.canonical, urn=urn)
    isbn = parse_isbn(unquote(text))
    compact = re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", text))
    addon = re.search(rf"{isbn[3:12]}[0-9Xx]\D*([0-9]{{5}})\D*$", compact)
    return Parsed("isbn", f"urn:isbn:{isbn}", addon=addon[1] if addon else "")


def _parse_handle(text: str) -> Parsed:
    handle = parse_handle(text)
    ddc_doi = None
    if starts_with_subject(handle.suffix):
        ddc_doi = parse_ddc_doi(str(handle))
    elif handle.is_doi and handle.suffix[0] == "(":
        ddc_doi = _respelled_ddc_doi(handle)
    key = (ddc_doi.handle if ddc_doi else handle).key
    return Parsed("doi" if handle.is_doi else "handle", key, handle, ddc_doi)


def _respelled_ddc_doi(handle: Handle) -> DdcDoi | None:
    original = from_agency_spelling(handle)
    try:
        return parse_ddc_doi(str(original)) if original else None
    except IdentifierError:
        return None


def _name_in_url(host: str, rest: str) -> str:
    label = ""
    if query := _URN_IN_QUERY.match(rest):
        rest = rest[query.end() :]
        if query[0].endswith("="):
            rest = rest.partition("&")[0]
    elif _NAME_START.match(rest):
        pass
    elif _RESOLVER_HOST.search(host):
        rest = rest.removeprefix("api/handles/")
        label = "hdl:"
    elif path := _RESOLVER_PATH.match(rest):
        rest = rest[path.end() :]
    else:
        raise IdentifierError("This address at %(host)s holds no identifier.", host=host)
    if rest[:4].lower() == "urn:" and not _LABEL.match(rest):
        # Escapes are part of a URN, and of queries only its own components belong to it.
        return re.sub(r"^([^?]*)\?(?![+=]).*", r"\1", rest)
    name = _BEFORE_QUERY.match(rest)
    return label + _decode(name[0] if name else rest)


def _decode(text: str) -> str:
    try:
        return unquote(text, errors="strict")
    except UnicodeDecodeError:
        raise IdentifierError(
            "The percent-encoding in “%(text)s” is not UTF-8.", text=text
        ) from None


def _decode_if_encoded(text: str) -> str:
    """Outside a URL, `%` may be a character of the name itself.

    It is taken so when it starts no escape, or one that no encoder writes: a letter's or a digit's.
    """
    if "%" not in text or not _ESCAPES.fullmatch(text):
        return text
    try:
        return _decode(text)
    except IdentifierError:
        return text
