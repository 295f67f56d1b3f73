from catalog.services import exports
from consortium.core import jobs
from tests.catalog.factories import import_content
from tests.factories import SYSTEM
from tests.routes import SECRET, Private, Public, Shared


def routes(library):
    table = (
        f"등록번호,서명,기증자,비고,주문번호\nRT1,어린 왕자,{SECRET},{SECRET},{SECRET}\n,{SECRET}\n"
    )
    source = import_content(library, table, name=SECRET)
    copy = library.copies.get(barcode="RT1")
    record, title = copy.record_id, copy.record.group_id
    with jobs.foreground():
        export = exports.start_export(library, "marcxml", actor=SYSTEM)
    jobs.run_now(export.job)
    return {
        "catalog:search": Public(),
        "catalog:title": Public(pk=title),
        "catalog:settings": Private(),
        "catalog:regroup*": Private(pk=title),
        "catalog:record-*": Private(pk=record),
        "catalog:copy-add": Shared(),
        "catalog:copy": Private(pk=copy.pk),
        "catalog:copy-*": Private(pk=copy.pk),
        "catalog:import-file": Shared(),
        "catalog:import-paste": Shared(),
        "catalog:import-range": Shared(),
        "catalog:import": Private(pk=source.pk),
        "catalog:import-*": Private(pk=source.pk),
        "catalog:export": Private(pk=export.pk),
        "catalog:export-file": Private(pk=export.pk),
        "api:search": Public(),
        "api:catalog-settings": Private(),
        "api:record-download": Shared(),
        "api:record-list": Public(),
        "api:record-detail": Public(pk=record),
        "api:record-marc": Public(pk=record),
        "api:title-join": Private(pk=title),
        "api:title-split": Private(pk=title),
        "api:title-list": Public(),
        "api:title-*": Public(pk=title),
        **{f"api:{name}-list": Shared() for name in ("copy", "import", "export")},
        "api:copy-download": Shared(),
        "api:copy-*": Private(pk=copy.pk),
        "api:import-*": Private(pk=source.pk),
        "api:export-*": Private(pk=export.pk),
    }
