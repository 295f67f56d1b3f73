"""How a record is known again when its library sends it once more, perhaps changed.

Identities are stored, so these rules never change, not even where `description` and `names` read
better. A record with another identity would be imported a second time.
"""

import re

from catalog.marc import description, scripts
from catalog.marc.entry import Entry, digest
from catalog.marc.punctuation import bare, plain, punctuated
from catalog.marc.record import Dialect

# A longer word stands before any that starts it, because a match is never taken back.
_ROLE = (
    "(?:(?:공|외|등|같이)\\]?)?"
    "(?:지음|옮김|엮음|엮고|쓰고|그리고|그림|글|씀|사진|감수|원작|감독|제작|연출|번역|만화|작화|"
    "일러스트|기획|구성|각색|해설|편집|역주|저|역|편|외|등|共?[編著譯]|外)"
)
# Atomic groups, because Python before 3.11.5 gets a possessive repeat of a group wrong.
_ROLES = rf"(?>(?:[\s·ㆍ,.\[]++(?>(?:{_ROLE})+)\]?)+)"
_AROUND_A_NAME = re.compile(
    rf"^[^:]{{1,8}}:\s*|{_ROLES}$|(?:지음|옮김|엮음|[共編]?[著譯編])$|(?<=[가-힣]{{3}}) 시$"
)
# A comma after anything else may stand inside a name, as in “Kawabata, Yasunari”.
_BETWEEN_NAMES = re.compile(
    rf";|[\s·ㆍ.\[](?>(?:{_ROLE})+)\]?\s*[,/](?!\s*(?>(?:{_ROLE})+)(?!\w))|"
    r"(?<=[가-힣]{3}),(?=\s*[가-힣]{3})"
)


def identity(entry: Entry) -> str:
    """What makes a record the same one when its library sends it again, perhaps changed."""
    record = entry.record
    if number := plain(record.value("001")):
        agency = plain(record.value("003"))
        key = f"({agency}){number}" if agency else number
        return key if len(key) <= 64 else "#" + digest([key])
    if "<>" in record.value("245", "a"):  # or every such title would be the same one
        record = scripts.filled(record)
    written = description.as_written(record, entry.dialect)
    names = written.names
    if not names and entry.dialect is Dialect.KORMARC:
        names = tuple(name for text in written.statements for name in identifying_names(text))
    # The call number's volume is all that tells some records of a set apart.
    parts = [written.title, *written.publication, record.value("090", "c")]
    if not written.title:
        parts += (field.data for field in record.fields if field.tag != "005")
    return "#" + digest([*parts, *names[:1], *written.isbns])


def identifying_names(statement: str) -> list[str]:
    """The names in a statement as identities count them. For any other use, see `names_in`."""
    pieces = _BETWEEN_NAMES.split(statement[:2000])
    names = (_AROUND_A_NAME.sub("", bare(piece)[:200]).strip() for piece in pieces)
    return list(dict.fromkeys(filter(None, names)))


def identifying(entry: Entry, statement: str) -> Entry:
    """A table row's record with the added entries that its identity and fingerprint count."""
    built = (
        punctuated("700", "1 ", [("a", n)], entry.dialect) for n in identifying_names(statement)
    )
    fields = [field for field in entry.record.fields if field.tag != "700"]
    fields += (field for field in built if field.subfields)
    return entry._replace(record=entry.record._replace(fields=tuple(fields)))
