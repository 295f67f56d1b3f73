"""What a format must provide to be read and written."""

from collections.abc import Callable, Iterator
from typing import IO, NamedTuple

from catalog.marc.entry import Entry, Found, Report


class Source(NamedTuple):
    recognise: Callable[[str], bool]
    """Whether a file that starts with this text is in the format."""
    encoding: Callable[[IO[bytes], bytes], str]
    """The encoding of a file, given the file and its first bytes."""
    read: Callable[[IO[bytes], str, bool], Iterator[Found]]
    """The file's records, given its encoding and whether a person chose that."""


class Sink(NamedTuple):
    """One file being written."""

    write: Callable[[Entry, Report], bytes]
    head: bytes = b""
    separator: bytes = b""
    tail: bytes = b""


class Format(NamedTuple):
    label: str
    media_type: str
    extension: str
    encodings: tuple[str, ...]
    sink: Callable[[str | None], Sink]
    source: Source | None = None
