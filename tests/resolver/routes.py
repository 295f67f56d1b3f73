from types import SimpleNamespace

from resolver.models import Caption, Publisher, Split
from resolver.services import classification, setup
from tests.catalog.factories import make_record
from tests.factories import SYSTEM
from tests.resolver.factories import make_object, make_prefix, make_registrar, preview
from tests.routes import (
    ADMIN,
    ANY_CATALOGUER,
    ANYONE,
    CATALOGUER,
    MEMBERS,
    OWN_CREDENTIALS,
    OWNER,
    SECRET,
    STAFF,
    For,
)


def routes(library):
    unused = SimpleNamespace(url="https://handles.invalid", username=SECRET)
    registrar = make_registrar(unused, "handle", name=SECRET, enabled=False)
    prefix = make_prefix(name=SECRET, registrars=[registrar])
    public, reserved = make_object(prefix), make_object(prefix, title=SECRET, publish=False)
    group, new_group = (make_record(library, title).group for title in ("초판", "개정판"))
    split = Split.objects.create(identifier=reserved, group=group, new_group=new_group)
    publisher = Publisher(name=SECRET, isbn_prefix="978-89-374", hosts="books.invalid")
    setup.save_publisher(publisher, actor=SYSTEM)
    caption = Caption.objects.create(library=library, scheme="DDC", number="000", text=SECRET)
    declared = classification.declare_scheme(library, "KDC", actor=SYSTEM)
    bulk, registration = preview(prefix), public.registrations.get()
    return {
        "resolver:look-up": For(ANYONE),
        "resolver:resolve": For(ANYONE, text=public.name),
        "resolver:handles": For(OWN_CREDENTIALS),
        "resolver:handle": For(ANYONE, name=public.name),
        "resolver:uri-res": For(ANYONE, service="N2L"),
        "resolver:identifiers": For(MEMBERS),
        "resolver:issue": For(STAFF),
        "resolver:identifier": For(STAFF, pk=reserved.pk),
        "resolver:identifier-edit": For(STAFF, pk=reserved.pk),
        "resolver:identifier-publish": For(STAFF, pk=reserved.pk),
        "resolver:identifier-withdraw": For(STAFF, pk=reserved.pk),
        "resolver:split": For(STAFF, pk=split.pk),
        "resolver:bulks": For(STAFF),
        "resolver:bulk-new": For(STAFF),
        "resolver:bulk": For(STAFF, pk=bulk.pk),
        "resolver:bulk-skipped": For(STAFF, pk=bulk.pk),
        "resolver:bulk-preview": For(STAFF, pk=bulk.pk),
        "resolver:bulk-start": For(STAFF, pk=bulk.pk),
        "resolver:bulk-publish": For(STAFF, pk=bulk.pk),
        "resolver:prefixes": For(STAFF),
        "resolver:prefix-new": For(STAFF),
        "resolver:prefix": For(STAFF, pk=prefix.pk),
        "resolver:batch-file": For(STAFF, pk=prefix.pk),
        "resolver:registrars": For(STAFF),
        "resolver:registrar-new": For(ADMIN),
        "resolver:registrar": For(STAFF, pk=registrar.pk),
        "resolver:registrar-edit": For(ADMIN, pk=registrar.pk),
        "resolver:registrar-retry": For(STAFF, pk=registrar.pk),
        "resolver:registrar-reconcile": For(STAFF, pk=registrar.pk),
        "resolver:registration-retry": For(STAFF, pk=registration.pk),
        "resolver:subjects": For(MEMBERS),
        "resolver:sort": For(MEMBERS),
        "resolver:declare": For(ANY_CATALOGUER, write=CATALOGUER),
        "resolver:captions": For(ANY_CATALOGUER, write=CATALOGUER),
        "resolver:trace": For(MEMBERS),
        "resolver:ddds-settings": For(ADMIN),
        "resolver:zone-file": For(STAFF),
        "resolver:publishers": For(STAFF),
        "resolver:publisher-new": For(STAFF),
        "resolver:publisher": For(STAFF, pk=publisher.pk),
        "api:ddds-settings": For(ADMIN),
        "api:ddds-trace": For(MEMBERS),
        "api:subject-tree": For(MEMBERS),
        "api:subject-sort": For(MEMBERS),
        "api:identifier-list": For(MEMBERS, write=STAFF),
        "api:identifier-parse": For(MEMBERS),
        "api:identifier-detail": For(STAFF, pk=reserved.pk),
        "api:identifier-publish": For(STAFF, pk=reserved.pk),
        "api:identifier-withdraw": For(STAFF, pk=reserved.pk),
        "api:identifier-split-list": For(STAFF),
        "api:identifier-split-detail": For(STAFF, pk=split.pk),
        "api:identifier-split-decide": For(STAFF, pk=split.pk),
        "api:bulk-issue-list": For(STAFF),
        "api:bulk-issue-detail": For(STAFF, pk=bulk.pk),
        "api:bulk-issue-preview": For(STAFF, pk=bulk.pk),
        "api:bulk-issue-publish": For(STAFF, pk=bulk.pk),
        "api:bulk-issue-skipped": For(STAFF, pk=bulk.pk),
        "api:bulk-issue-start": For(STAFF, pk=bulk.pk),
        "api:prefix-list": For(STAFF),
        "api:prefix-detail": For(STAFF, pk=prefix.pk),
        "api:prefix-batch-file": For(STAFF, pk=prefix.pk),
        "api:registrar-list": For(STAFF, write=ADMIN),
        "api:registrar-detail": For(STAFF, write=ADMIN, pk=registrar.pk),
        "api:registrar-reconcile": For(STAFF, pk=registrar.pk),
        "api:registrar-retry": For(STAFF, pk=registrar.pk),
        "api:registration-list": For(STAFF),
        "api:registration-detail": For(STAFF, pk=registration.pk),
        "api:registration-retry": For(STAFF, pk=registration.pk),
        "api:ddds-publisher-list": For(STAFF),
        "api:ddds-publisher-zone-file": For(STAFF),
        "api:ddds-publisher-detail": For(STAFF, pk=publisher.pk),
        "api:class-caption-list": For(MEMBERS),
        "api:class-caption-import-file": For(CATALOGUER),
        "api:class-caption-detail": For(OWNER, pk=caption.pk),
        "api:class-scheme-list": For(MEMBERS, write=CATALOGUER),
        "api:class-scheme-detail": For(OWNER, pk=declared.pk),
    }
