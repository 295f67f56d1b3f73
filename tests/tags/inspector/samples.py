"""Old and foreign tags, as a reader would dump them."""

from django.core.files.base import ContentFile

from tags.inspector.services import start_inspection
from tags.iso28560 import Encoding, Layout, encode
from tests.factories import SYSTEM, run_jobs


def part2(elements, **layout):
    return encode(elements, Layout(capacity=112, **layout)).memory.hex()


def part3(elements):
    return part2(elements, encoding=Encoding.PART3)


def three_m(barcode, *, parts=1, ordinal=1):
    head = bytes([4, ordinal << 4 | parts, 0, 1])
    return (head + barcode.encode().ljust(16, b"\0") + bytes(8)).hex()


def inspect_lines(library, lines, name="shelf.txt"):
    file = ContentFile("\n".join(lines).encode(), name)
    inspection = start_inspection(file, library=library, actor=SYSTEM)
    run_jobs()
    inspection.refresh_from_db()
    return inspection
