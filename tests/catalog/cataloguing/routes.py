from catalog import services as catalog
from catalog.cataloguing import services
from catalog.cataloguing.models import FieldDefinition
from catalog.cataloguing.rules import book
from tests.catalog.marc.helpers import korean
from tests.factories import SYSTEM
from tests.routes import ANY_CATALOGUER, ANYONE, CATALOGUER, MEMBERS, SECRET, STAFF, For


def routes(library):
    entry = korean("245 00$a토지", f"590   $a{SECRET}", f"950 0 $b{SECRET}")
    record = catalog.save_record(library, entry, actor=SYSTEM)
    edited = book.apply(entry.record, entry.dialect, {"publisher": "솔"})
    services.change_record(record, edited, version=1, actor=SYSTEM)
    field = FieldDefinition.objects.get(dialect="kormarc", tag="245")
    return {
        "cataloguing:create": For(ANY_CATALOGUER, write=CATALOGUER),
        "cataloguing:record": For(ANYONE, pk=record.pk),
        "cataloguing:edit": For(CATALOGUER, pk=record.pk),
        "cataloguing:edit-fields": For(CATALOGUER, pk=record.pk),
        "cataloguing:carry-call-number": For(CATALOGUER, pk=record.pk),
        "api:cataloguing-call-number": For(CATALOGUER, pk=record.pk),
        "cataloguing:history": For(CATALOGUER, pk=record.pk),
        "cataloguing:restore": For(CATALOGUER, pk=record.pk, version=1),
        "cataloguing:fields": For(MEMBERS),
        "cataloguing:field-add": For(STAFF),
        "cataloguing:field": For(MEMBERS, pk=field.pk),
        "cataloguing:field-edit": For(STAFF, pk=field.pk),
        "cataloguing:field-delete": For(STAFF, pk=field.pk),
        "cataloguing:schema": For(MEMBERS),
        "api:field-definition-list": For(MEMBERS, write=STAFF),
        "api:field-definition-semantic-schema": For(MEMBERS),
        "api:field-definition-detail": For(MEMBERS, write=STAFF, pk=field.pk),
        "api:cataloguing-list": For(CATALOGUER),
        "api:cataloguing-detail": For(MEMBERS, write=CATALOGUER, pk=record.pk),
        "api:cataloguing-restore": For(CATALOGUER, pk=record.pk),
        "api:cataloguing-revisions": For(CATALOGUER, pk=record.pk),
    }
