"""What is sent to a registrar, and the ways in which that can fail."""

from collections.abc import Sequence
from dataclasses import dataclass

from consortium.core.problems import Message, Refused
from resolver.schemes.locations import Target
from resolver.schemes.subjects import Subject

TIMEOUT_SECONDS = 15.0


class RegistrarError(Refused):
    """The registrar refused this record, and would do so again."""


class ConflictError(RegistrarError):
    """The name is registered already, and not by us."""


class UnavailableError(RegistrarError):
    """The registrar cannot be used just now, for any record."""

    retry_after = 0.0


class NotYetError(RegistrarError):
    """This record has to wait for another one."""


@dataclass(frozen=True, slots=True)
class Entry:
    """An identifier as registrars see it. A retired one's only target is its resolver page."""

    name: str
    owner: str
    resolver_url: str
    targets: Sequence[Target]
    urn: str = ""
    retired: bool = False
    successor: str = ""
    successor_urn: str = ""
    subjects: Sequence[Subject] = ()
    title: str = ""
    creators: Sequence[str] = ()
    publisher: str = ""
    year: int = 0
    resource_type: str = "Text"


def missing() -> Message:
    return Message("The registrar has no such record.")


def foreign() -> Message:
    return Message("The registrar holds a record of this name that was not written from here.")


def differs(part: str, *, found: object, expected: object) -> Message:
    return Message(
        "%(part)s is “%(found)s” at the registrar, and should be “%(expected)s”.",
        part=part,
        found=str(found or "")[:300],
        expected=str(expected or "")[:300],
    )
