"""One ISO 2709 record, from bytes and to bytes."""

import re
from collections.abc import Callable
from functools import lru_cache, partial
from itertools import accumulate, chain
from typing import NamedTuple

from catalog.marc import marc8
from catalog.marc.charsets import MARC8, UTF8
from catalog.marc.record import LEADER_LENGTH, Field, MarcError, Record

FIELD_END, RECORD_END = b"\x1e", b"\x1d"
MAX_FIELD, MAX_RECORD = 9_999, 99_999

_DIRECTORY_ENTRY = re.compile(r"([0-9A-Za-z]{3})[0-9]{9}")
# Skips the named tuple's constructor, which is a third of the cost of reading.
_field: Callable[[tuple[str, str]], Field] = partial(tuple.__new__, Field)
# Looking a number's digits up takes a third of the time of formatting it.
_four_digits = lru_cache(MAX_FIELD)("{:04}".format)
_five_digits = lru_cache(MAX_FIELD)("{:05}".format)


class Layout(NamedTuple):
    """A record cut into its fields, not yet decoded."""

    leader: str
    tags: list[str]
    contents: list[bytes]
    well_formed: bool

    def decode(self, encoding: str) -> Record:
        """What cannot be decoded becomes U+FFFD."""
        body = FIELD_END.join(self.contents)
        if encoding == MARC8 and not marc8.is_plain(body):
            texts = body.decode("latin-1").split("\x1e")
            for at, text in enumerate(texts):
                if not text.isascii() or "\x1b" in text or "&#x" in text:
                    control = self.tags[at].startswith("00")
                    texts[at] = (marc8.decode_text if control else marc8.decode_field)(
                        self.contents[at]
                    )
        else:
            texts = body.decode(UTF8 if encoding == MARC8 else encoding, "replace").split("\x1e")
            if len(texts) != len(self.tags):  # A broken character swallowed a terminator.
                texts = [content.decode(encoding, "replace") for content in self.contents]
        return Record(self.leader, tuple(map(_field, zip(self.tags, texts, strict=True))))


def cut(data: bytes) -> Layout:
    """Find the fields by their terminators, since exporters often get the lengths wrong."""
    base = data.find(FIELD_END, LEADER_LENGTH) + 1
    if not base:
        raise MarcError("It has no leader and directory.")
    if not data.endswith((RECORD_END, FIELD_END)):
        raise MarcError("It is cut short.")
    directory = data[LEADER_LENGTH : base - 1].decode("latin-1")
    tags = _DIRECTORY_ENTRY.findall(directory)
    if len(tags) * 12 != len(directory):
        if len(data) > MAX_RECORD:
            raise MarcError("It is longer than the 99,999 bytes that ISO 2709 allows.")
        raise MarcError("Its directory is damaged.")
    if not tags:
        raise MarcError("It has no fields.")
    contents = data[base:].removesuffix(RECORD_END).removesuffix(FIELD_END).split(FIELD_END)
    if len(contents) != len(tags):
        raise MarcError(
            "Its directory lists %(listed)s fields, but %(found)s follow.",
            listed=len(tags),
            found=len(contents),
        )
    exact = directory == _directory(tags, *_measure(contents))
    if not exact:
        places = range(0, len(directory), 12)
        lengths = [int(directory[at + 3 : at + 7]) for at in places]
        starts = [int(directory[at + 7 : at + 12]) for at in places]
        contents, exact = _reorder(contents, lengths, starts)
    well_formed = (
        exact
        and data.endswith(FIELD_END + RECORD_END)
        and data[:5] + data[12:17] == b"%05d%05d" % (len(data), base)
    )
    return Layout(data[:LEADER_LENGTH].decode("ascii", "replace"), tags, contents, well_formed)


def _measure(contents: list[bytes]) -> tuple[list[int], list[int]]:
    lengths = [len(content) + 1 for content in contents]
    return lengths, [0, *accumulate(lengths)][:-1]


def _directory(tags: list[str], lengths: list[int], starts: list[int]) -> str:
    entries = zip(tags, map(_four_digits, lengths), map(_five_digits, starts), strict=True)
    return "".join(chain.from_iterable(entries))


def _reorder(
    contents: list[bytes], lengths: list[int], starts: list[int]
) -> tuple[list[bytes], bool]:
    """The contents in the directory's order, and whether the directory describes them exactly."""
    actual = _measure(contents)
    order = sorted(range(len(starts)), key=starts.__getitem__)
    ordered = [lengths[at] for at in order], [starts[at] for at in order]

    def misfit(stated: list[int]) -> int:
        return sum(abs(one - other) for one, other in zip(stated, actual[0], strict=True))

    if ordered != actual and misfit(lengths) <= misfit(ordered[0]):
        return contents, False
    placed = dict(zip(order, contents, strict=True))
    return [placed[at] for at in range(len(contents))], ordered == actual


def assemble(leader: str, tags: list[str], contents: list[bytes]) -> bytes:
    """A well-formed record of encoded fields. Refuses one that the lengths cannot describe."""
    lengths, starts = _measure(contents)
    for tag, length in zip(tags, lengths, strict=True):
        if length > MAX_FIELD:
            raise MarcError(
                "Field %(tag)s has %(length)s bytes, and ISO 2709 allows 9,999. Use MARCXML.",
                tag=tag,
                length=length,
            )
    directory = _directory(tags, lengths, starts)
    base = LEADER_LENGTH + len(directory) + 1
    size = base + sum(lengths) + 1
    if size > MAX_RECORD:
        raise MarcError(
            "The record has %(length)s bytes, and ISO 2709 allows 99,999. Use MARCXML.", length=size
        )
    head = f"{size:05}{leader[5:10]}22{base:05}{leader[17:20]}4500{directory}"
    return FIELD_END.join([head.encode("ascii", "replace"), *contents, RECORD_END])
