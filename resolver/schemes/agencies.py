"""What DOI agencies accept, and a reversible spelling of DDC-DOIs that they do accept."""

import re
from urllib.parse import unquote

from resolver.schemes.errors import IdentifierError
from resolver.schemes.handles import Handle, fold_case

MAX_AGENCY_SUFFIX = 200

_DATACITE_PREFIX = re.compile(r"10\.[0-9]{4,5}")
_DATACITE_SUFFIX = re.compile(r"[-._;()/:a-zA-Z0-9*~$=]+")
_CROSSREF_PREFIX = re.compile(r"10\.[0-9]{4,9}")
_CROSSREF_SUFFIX = re.compile(r"[-._;()/a-zA-Z0-9]{1,200}")
_NEEDS_ESCAPE = re.compile(r"[^A-Z0-9./\[\]-]")
_TO_AGENCY = str.maketrans("[]", "()")
_FROM_AGENCY = str.maketrans("()_", "[]%")


def datacite_accepts_prefix(prefix: str) -> bool:
    return bool(_DATACITE_PREFIX.fullmatch(prefix))


def datacite_accepts(name: Handle) -> bool:
    return datacite_accepts_prefix(name.prefix) and bool(_DATACITE_SUFFIX.fullmatch(name.suffix))


def crossref_accepts(name: Handle) -> bool:
    return bool(_CROSSREF_PREFIX.fullmatch(name.prefix) and _CROSSREF_SUFFIX.fullmatch(name.suffix))


def to_agency_spelling(name: Handle) -> Handle:
    """Turn brackets into parentheses, and other refused characters into `_XX` for each byte."""
    suffix = _spell(name.suffix)
    if len(suffix) > MAX_AGENCY_SUFFIX:
        raise IdentifierError(
            "Spelled for a DOI agency, the suffix has %(length)s characters; "
            "%(limit)s are allowed. Use a shorter serial or fewer subjects.",
            length=len(suffix),
            limit=MAX_AGENCY_SUFFIX,
        )
    return Handle(name.prefix, suffix)


def from_agency_spelling(name: Handle) -> Handle | None:
    """The name that is spelled this way, or None if `to_agency_spelling` never gives this."""
    spelled = fold_case(name.suffix)
    suffix = unquote(spelled.translate(_FROM_AGENCY))
    return Handle(name.prefix, suffix) if _spell(suffix) == spelled else None


def _spell(suffix: str) -> str:
    escaped = _NEEDS_ESCAPE.sub(
        lambda found: "".join(f"_{byte:02X}" for byte in found[0].encode()), fold_case(suffix)
    )
    return escaped.translate(_TO_AGENCY)
