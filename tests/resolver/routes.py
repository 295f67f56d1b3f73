from types import SimpleNamespace

from resolver.models import Caption, Publisher, Split
from resolver.services import classification, setup
from tests.catalog.factories import make_record
from tests.factories import SYSTEM
from tests.resolver.factories import make_object, make_prefix, make_registrar, preview
from tests.routes import SECRET, OwnCredentials, Private, Public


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
    by_pk = {
        ("resolver:split", "api:identifier-split-*"): split,
        ("resolver:identifier*", "api:identifier-*"): reserved,
        ("resolver:bulk*", "api:bulk-issue-*"): preview(prefix),
        ("resolver:prefix", "resolver:batch-file", "api:prefix-*"): prefix,
        ("resolver:registration-*", "api:registration-*"): public.registrations.get(),
        ("resolver:registrar*", "api:registrar-*"): registrar,
        ("resolver:publisher", "api:ddds-publisher-*"): publisher,
        ("api:class-caption-*",): caption,
        ("api:class-scheme-*",): declared,
    }
    return {
        "resolver:look-up": Public(),
        "resolver:resolve": Public(text=public.name),
        "resolver:handle": Public(name=public.name),
        "resolver:handles": OwnCredentials(),
        "resolver:uri-res": Public(service="N2L"),
        **{name: Private(pk=row.pk) for names, row in by_pk.items() for name in names},
    }
