"""The semantic XML form: a whole MARC record under the names of the knowledge base."""

from catalog import marc
from catalog.cataloguing.semantic import reading, writing
from catalog.marc import markup, xml_files
from catalog.marc.ports import Source
from consortium.core.problems import gettext_noop

FORMAT = marc.Format(
    label=gettext_noop("Semantic XML"),
    media_type="application/xml",
    extension="xml",
    encodings=markup.ENCODINGS,
    sink=writing.sink,
    source=Source(reading.recognise, xml_files.detect_encoding, reading.read),
)
