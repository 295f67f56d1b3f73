"""The forms that records are read from and written to."""

import io

from catalog.marc import dublincore, iso2709_files, marcjson, marcxml, mods, mrk, opac, streams
from catalog.marc.ports import Format

FORMATS: dict[str, Format] = {
    "marc": iso2709_files.FORMAT,
    "marcxml": marcxml.FORMAT,
    "json": marcjson.FORMAT,
    "mrk": mrk.FORMAT,
    "opac": opac.FORMAT,
    "mods": mods.FORMAT,
    "dc": dublincore.FORMAT,
}
"""By name. An app adds the formats that rest on its tables when it starts."""


def detect_format(head: bytes) -> str | None:
    """The format of a file that starts with these bytes, or None if it is no form of MARC."""
    if head.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):  # A workbook can hold any bytes.
        return None
    encoding = streams.detect_encoding(io.BytesIO(head), head)
    text = "".join(streams.texts(io.BytesIO(head), encoding))
    # The later a format was added, the more particular its test.
    for name, form in reversed(FORMATS.items()):
        if form.source and form.source.recognise(text):
            return name
    return None
