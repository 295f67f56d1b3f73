from catalog import marc
from catalog import services as catalog
from catalog.accesspoints import services
from catalog.accesspoints.rules.entities import Entity, Form, Kind
from tests.factories import SYSTEM

KAWABATA = Entity(
    Kind.PERSON,
    (
        Form("가와바타 야스나리", "jpn", "Hang"),
        Form("川端康成", "jpn", "Hani"),
        Form("천단강성", "kor", "Hang"),
        Form("Kawabata, Yasunari", "jpn", "Latn"),
    ),
    "JP",
    "1899-1972",
    ("일본의 소설가", "Nobel Prize in Literature, 1968"),
)


def person(*texts, kind=Kind.PERSON, **facts):
    return Entity(kind, tuple(map(Form.of, texts)), **facts)


def make_access_point(*texts, **facts):
    entity = texts[0] if isinstance(texts[0], Entity) else person(*texts, **facts)
    return services.create(entity, actor=SYSTEM)


def field(text):
    """`100 $a이광수$d1892-1950`"""
    tag, *subfields = text.split("$")
    return marc.Field.of(tag.strip(), "1 ", [(each[0], each[1:]) for each in subfields])


def make_entry(title, *fields, dialect=marc.Dialect.KORMARC, **description):
    record = marc.build_record(dialect, title=title, **description).adding(*map(field, fields))
    return marc.Entry.of(record, dialect)


def make_book(library, title, *fields, **description):
    return catalog.save_record(library, make_entry(title, *fields, **description), actor=SYSTEM)
