from itertools import count

from catalog import marc, services
from resolver.models import BulkIssue, Identifier, Location, Prefix, Registrar
from resolver.schemes.subjects import parse_typed_subject
from resolver.services import bulk, drafts, issuing, setup
from tests.catalog.factories import make_record
from tests.factories import SYSTEM, run_jobs
from tests.resolver.servers import PASSWORD

_numbers = count(1)


def make_prefix(prefix="10.5555", registrars=(), **fields):
    fields.setdefault("pattern", "{counter}")
    return setup.save_prefix(Prefix(prefix=prefix, **fields), actor=SYSTEM, registrars=registrars)


def make_object(
    prefix, subjects=("DDC 020",), *, serial="", locations=None, publish=True, **fields
):
    fields = {"title": f"보고서 {next(_numbers)}", "kind": "object"} | fields
    draft = drafts.Draft(
        Identifier(**fields),
        [parse_typed_subject(subject) for subject in subjects],
        serial=serial,
        locations=[Location(url="https://a.example/1")] if locations is None else locations,
    )
    return issuing.issue(prefix, draft, actor=SYSTEM, publish=publish)


def make_edition(prefix, library, title="어린 왕자", *, publish=True, **description):
    record = make_record(library, title, class_number="863", **description)
    return issuing.issue(prefix, drafts.draft_for(record.group), actor=SYSTEM, publish=publish)


def make_classed(library, title, barcode="", **numbers):
    """A record with class fields given as `f082="020"`."""
    fields = [marc.Field.of(name[1:], "  ", [("a", text)]) for name, text in numbers.items()]
    built = marc.build_record("kormarc", title=title, control_number=title).adding(*fields)
    record = services.save_record(library, marc.Entry.of(built, marc.Dialect.KORMARC), actor=SYSTEM)
    if barcode:
        services.add_copy(library, barcode, record=record, actor=SYSTEM)
    return record


def make_registrar(server, kind, **fields):
    fields = {"name": kind, "address": server.url, "username": server.username} | fields
    return setup.save_registrar(Registrar(kind=kind, **fields), actor=SYSTEM, password=PASSWORD)


def preview(prefix, **fields):
    run = bulk.preview(BulkIssue(prefix=prefix, **fields), actor=SYSTEM)
    run_jobs()
    run.refresh_from_db()
    return run


def issue_in_bulk(prefix, **fields):
    run = preview(prefix, **fields)
    bulk.start(run, actor=SYSTEM)
    run_jobs()
    run.refresh_from_db()
    return run
