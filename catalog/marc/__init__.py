"""KORMARC and MARC 21: reading, describing and writing records. Nothing here imports Django."""

from catalog.marc.building import build_record
from catalog.marc.charsets import ENCODINGS
from catalog.marc.description import MATERIALS, Description, describe
from catalog.marc.dialects import detect_dialect
from catalog.marc.entry import Broken, Entry, fingerprint, load
from catalog.marc.formats import FORMATS, detect_format
from catalog.marc.holdings import Holding, copies, status_of
from catalog.marc.identities import identity
from catalog.marc.marcxml import from_element
from catalog.marc.names import names_in
from catalog.marc.ports import Format
from catalog.marc.privacy import public
from catalog.marc.reading import Reader, read
from catalog.marc.record import Dialect, Field, MarcError, Record
from catalog.marc.restating import restated, with_copies
from catalog.marc.writing import Loss, to_element, to_xml, write

__all__ = [
    "ENCODINGS",
    "FORMATS",
    "MATERIALS",
    "Broken",
    "Description",
    "Dialect",
    "Entry",
    "Field",
    "Format",
    "Holding",
    "Loss",
    "MarcError",
    "Reader",
    "Record",
    "build_record",
    "copies",
    "describe",
    "detect_dialect",
    "detect_format",
    "fingerprint",
    "from_element",
    "identity",
    "load",
    "names_in",
    "public",
    "read",
    "restated",
    "status_of",
    "to_element",
    "to_xml",
    "with_copies",
    "write",
]
