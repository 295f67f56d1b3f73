"""The DDC-DOI of Oh and Hwang (2001): `prefix/[SCHEME]number/.../serial`."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from resolver.schemes.errors import IdentifierError
from resolver.schemes.handles import Handle, parse_handle
from resolver.schemes.subjects import SCHEMES, Subject, parse_subject

MAX_LENGTH = 128

_SUBJECT = re.compile(rf"\[({'|'.join(SCHEMES)}|UDC)\]([^/]*)/?", re.IGNORECASE | re.ASCII)


@dataclass(frozen=True, slots=True)
class DdcDoi:
    prefix: str
    subjects: tuple[Subject, ...]
    serial: str

    def __str__(self) -> str:
        return str(self.handle)

    @property
    def handle(self) -> Handle:
        return Handle(self.prefix, "/".join([*map(str, self.subjects), self.serial]))


def starts_with_subject(suffix: str) -> bool:
    return bool(_SUBJECT.match(suffix))


def parse_ddc_doi(text: str) -> DdcDoi:
    handle = parse_handle(text)
    if (length := len(str(handle))) > MAX_LENGTH:
        raise IdentifierError(
            "The identifier has %(length)s characters; a DDC-DOI may have %(limit)s.",
            length=length,
            limit=MAX_LENGTH,
        )
    subjects, rest = [], handle.suffix
    while found := _SUBJECT.match(rest):
        subjects.append(parse_subject(found[1], found[2]))
        rest = rest[found.end() :]
    if not subjects:
        raise IdentifierError("A DDC-DOI needs at least one subject, such as [DDC]020.")
    if not rest:
        raise IdentifierError("A DDC-DOI needs a serial after its subjects.")
    return DdcDoi(handle.prefix, tuple(subjects), rest)


def compose_ddc_doi(prefix: str, subjects: Iterable[Subject], serial: str) -> DdcDoi:
    """A name to be issued. It is held to more than a name that somebody else has issued."""
    if "{" in serial or "}" in serial:
        raise IdentifierError("The serial “%(serial)s” has an unfilled placeholder.", serial=serial)
    if serial and {"", ".", ".."} & set(serial.split("/")):
        raise IdentifierError(
            "The serial “%(serial)s” starts or ends with “/”, or has an empty, “.” or “..” part. "
            "Web clients would rewrite such a name.",
            serial=serial,
        )
    if re.search(r"[%\\\s]", serial) or not serial.isprintable():
        raise IdentifierError(
            "The serial “%(serial)s” has a space, a backslash, a percent sign or an invisible "
            "character, which would not survive being copied.",
            serial=serial,
        )
    if starts_with_subject(serial):
        raise IdentifierError("The serial “%(serial)s” would be read as a subject.", serial=serial)
    return parse_ddc_doi(str(DdcDoi(prefix, tuple(dict.fromkeys(subjects)), serial)))
