"""When a file is too odd to be imported without a person."""

import csv
import io
from collections.abc import Iterator, Mapping, Sequence
from typing import IO, NamedTuple

from consortium.core.problems import Message

_TAIL_BYTES = 2**16
_BY_LINES = ("csv", "mrk", "opac")


class Limits(NamedTuple):
    withdrawn_percent: int
    changed_percent: int
    tolerated: int  # so many copies are never unusual, however small the library


class Ending(NamedTuple):
    is_cut_off: bool
    ends_line: bool


def excesses(totals: Mapping[str, int], held: int, limits: Limits, name: str) -> Iterator[Message]:
    """How an import would pass the limits, in a library that holds so many copies."""

    def is_over(count: int, percent: int) -> bool:
        return held > 0 and percent < 100 and count > max(limits.tolerated, held * percent / 100)

    if is_over(withdrawn := totals.get("copies_withdrawn", 0), limits.withdrawn_percent):
        yield Message(
            "%(library)s: %(count)s of %(held)s copies would be withdrawn. The limit is "
            "%(limit)s percent.",
            library=name,
            count=withdrawn,
            held=held,
            limit=limits.withdrawn_percent,
        )
    copies = sum(totals.get(f"copies_{kind}", 0) for kind in ("new", "updated", "returned"))
    if is_over(changed := max(copies, totals.get("records_updated", 0)), limits.changed_percent):
        yield Message(
            "%(library)s: %(count)s copies or records would be added or changed, beside %(held)s "
            "copies held. The limit is %(limit)s percent.",
            library=name,
            count=changed,
            held=held,
            limit=limits.changed_percent,
        )


def header_change(known: Sequence[str] | None, headers: Sequence[str]) -> Message | None:
    """Their order does not matter, since columns are found by name. MARC has none."""
    if known is None or set(known) == set(headers):
        return None
    return Message(
        "The headers have changed. Gone: %(gone)s. New: %(new)s.",
        gone=", ".join(name for name in known if name not in headers)[:300] or "—",
        new=", ".join(name for name in headers if name not in known)[:300] or "—",
    )


def ending(file: IO[bytes], format: str, encoding: str, width: int, *, ends_lines: bool) -> Ending:
    """Judge a file by its end. `ends_lines` says that this source always closes its last line.

    A workbook, JSON or XML that is cut off cannot be read, and needs no such look.
    """
    size = file.seek(0, io.SEEK_END)
    file.seek(max(0, size - _TAIL_BYTES) // 4 * 4)  # in step with UTF-16
    tail = file.read()
    if format == "marc":
        return Ending(not tail.rstrip(b"\r\n \0\x1a").endswith(b"\x1d"), False)
    if format == "html":
        return Ending(b"</table" not in tail.replace(b"\0", b"").lower(), False)
    if format not in _BY_LINES:
        return Ending(False, False)
    text = tail.decode(encoding or "utf-8", errors="replace").rstrip("\x1a")
    if text.endswith(("\n", "\r")):
        return Ending(False, True)
    line = text.splitlines()[-1] if text else ""
    cells = max(len(next(csv.reader([line], delimiter=mark), ())) for mark in ",\t;|")
    return Ending(ends_lines or cells < width or line.endswith("\ufffd"), False)
