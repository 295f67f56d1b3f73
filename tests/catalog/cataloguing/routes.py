from catalog import services as catalog
from catalog.cataloguing import services
from catalog.cataloguing.models import FieldDefinition
from catalog.cataloguing.rules import book
from tests.catalog.marc.helpers import korean
from tests.factories import SYSTEM
from tests.routes import SECRET, Private, Public, Shared


def routes(library):
    entry = korean("245 00$a토지", f"590   $a{SECRET}", f"950 0 $b{SECRET}")
    record = catalog.save_record(library, entry, actor=SYSTEM)
    edited = book.apply(entry.record, entry.dialect, {"publisher": "솔"})
    services.change_record(record, edited, version=1, actor=SYSTEM)
    field = FieldDefinition.objects.get(dialect="kormarc", tag="245")
    return {
        "cataloguing:record": Public(pk=record.pk),
        "cataloguing:restore": Private(pk=record.pk, version=1),
        "cataloguing:edit*": Private(pk=record.pk),
        "cataloguing:history": Private(pk=record.pk),
        "cataloguing:field-add": Private(),
        "cataloguing:field-*": Private(pk=field.pk),
        "cataloguing:field": Shared(pk=field.pk),
        "api:field-definition-detail": Shared(pk=field.pk),
        "api:cataloguing-detail": Shared(pk=record.pk),
        "api:cataloguing-re*": Private(pk=record.pk),
    }
