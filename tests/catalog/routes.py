from catalog.services import exports
from consortium.core import jobs
from tests.catalog.factories import import_content
from tests.factories import SYSTEM
from tests.routes import (
    ADMIN,
    ANY_CATALOGUER,
    ANYONE,
    CATALOGUER,
    MEMBERS,
    OWNER,
    SECRET,
    STAFF,
    For,
)


def routes(library):
    table = (
        f"등록번호,서명,기증자,비고,주문번호\nRT1,어린 왕자,{SECRET},{SECRET},{SECRET}\n,{SECRET}\n"
    )
    source = import_content(library, table, name=SECRET)
    copy = library.copies.get(barcode="RT1")
    clash = copy.provenances.create(library=library, barcode=SECRET, stand_in=copy.barcode)
    record, title = copy.record_id, copy.record.group_id
    with jobs.foreground():
        export = exports.start_export(library, "marcxml", actor=SYSTEM)
    jobs.run_now(export.job)
    return {
        "catalog:search": For(ANYONE),
        "catalog:settings": For(ADMIN),
        "catalog:title": For(ANYONE, pk=title),
        "catalog:regroup": For(STAFF, pk=title),
        "catalog:regroup-join": For(STAFF, pk=title),
        "catalog:regroup-split": For(STAFF, pk=title),
        "catalog:record-delete": For(CATALOGUER, pk=record),
        "catalog:record-add-copy": For(CATALOGUER, pk=record),
        "catalog:copies": For(MEMBERS),
        "catalog:copy-add": For(ANY_CATALOGUER, write=CATALOGUER),
        "catalog:clashes": For(MEMBERS),
        "catalog:clashes-download": For(MEMBERS),
        "api:shared-barcode-list": For(MEMBERS),
        "api:shared-barcode-download": For(MEMBERS),
        "api:shared-barcode-detail": For(OWNER, pk=clash.pk),
        "catalog:copies-download": For(MEMBERS),
        "catalog:copy": For(OWNER, pk=copy.pk),
        "catalog:copy-edit": For(CATALOGUER, pk=copy.pk),
        "catalog:copy-delete": For(CATALOGUER, pk=copy.pk),
        "catalog:imports": For(MEMBERS),
        "catalog:import-file": For(ANY_CATALOGUER, write=CATALOGUER),
        "catalog:import-paste": For(ANY_CATALOGUER, write=CATALOGUER),
        "catalog:import-range": For(ANY_CATALOGUER, write=CATALOGUER),
        "catalog:import": For(OWNER, write=CATALOGUER, pk=source.pk),
        "catalog:import-undo": For(CATALOGUER, pk=source.pk),
        "catalog:import-forget": For(CATALOGUER, pk=source.pk),
        "catalog:import-discard": For(CATALOGUER, pk=source.pk),
        "catalog:import-refused": For(OWNER, pk=source.pk),
        "catalog:import-set-aside": For(OWNER, pk=source.pk),
        "catalog:exports": For(ANY_CATALOGUER, write=CATALOGUER),
        "catalog:export": For(OWNER, pk=export.pk),
        "catalog:export-file": For(OWNER, pk=export.pk),
        "api:search": For(ANYONE),
        "api:catalog-settings": For(ADMIN),
        "api:record-list": For(ANYONE),
        "api:record-download": For(MEMBERS),
        "api:record-detail": For(ANYONE, write=CATALOGUER, pk=record),
        "api:record-marc": For(ANYONE, pk=record),
        "api:title-list": For(ANYONE),
        "api:title-detail": For(ANYONE, pk=title),
        "api:title-holdings": For(ANYONE, pk=title),
        "api:title-join": For(STAFF, pk=title),
        "api:title-split": For(STAFF, pk=title),
        "api:copy-list": For(MEMBERS, write=CATALOGUER),
        "api:copy-download": For(MEMBERS),
        "api:copy-detail": For(OWNER, write=CATALOGUER, pk=copy.pk),
        "api:import-list": For(MEMBERS, write=CATALOGUER, send={"text": "W1"}),
        "api:import-detail": For(OWNER, write=CATALOGUER, pk=source.pk),
        "api:import-issues": For(OWNER, pk=source.pk),
        "api:import-kept": For(OWNER, pk=source.pk),
        "api:import-refused": For(OWNER, pk=source.pk),
        "api:import-set-aside": For(OWNER, pk=source.pk),
        "api:import-forget": For(CATALOGUER, pk=source.pk),
        "api:import-start": For(CATALOGUER, pk=source.pk),
        "api:import-undo": For(CATALOGUER, pk=source.pk),
        "api:export-list": For(MEMBERS, write=CATALOGUER),
        "api:export-detail": For(OWNER, pk=export.pk),
        "api:export-file": For(OWNER, pk=export.pk),
    }
