from django.core.files.base import ContentFile

from catalog.accesspoints import services
from catalog.accesspoints.models import Proposal
from tests.catalog.accesspoints.factories import KAWABATA, make_access_point, make_book
from tests.factories import SYSTEM
from tests.routes import SECRET, Private, Public, Shared


def routes(library):
    number = make_access_point(KAWABATA).pk
    policy = services.set_policy(library, "number", actor=SYSTEM)
    book = make_book(library, "설국", names=["천단강성"])
    link = services.link(book, "천단강성", number, actor=SYSTEM)
    make_book(library, "雪國", names=["川端康成"])
    services.survey(library)
    proposal = Proposal.objects.filter(library=library).latest("pk")
    upload = services.queue_import(ContentFile(b"name\nx", f"{SECRET}.csv"), actor=SYSTEM)
    staff_pages = ["create", "upload", "settings"]
    return {
        "accesspoints:list": Public(),
        "accesspoints:name": Public(),
        "accesspoints:sru-*": Public(),
        "accesspoints:record": Public(number=number),
        "accesspoints:remote-record": Public(number=number),
        "accesspoints:history": Shared(number=number),
        **{f"accesspoints:{name}": Private() for name in staff_pages},
        **{f"accesspoints:{name}": Private(number=number) for name in ["edit", "merge", "split"]},
        "accesspoints:import": Private(pk=upload.pk),
        "accesspoints:proposal": Private(pk=proposal.pk),
        "accesspoints:decide": Private(pk=proposal.pk),
        "accesspoints:policy": Private(pk=library.pk),
        "accesspoints:record-links": Private(pk=book.pk),
        "accesspoints:unlink": Private(pk=link.pk),
        "api:access-point-settings": Private(),
        "api:access-point-upload": Private(),
        "api:access-point-link-detail": Private(pk=link.pk),
        "api:access-point-policy-detail": Private(pk=policy.pk),
        **{
            f"api:access-point-proposal-{name}": Private(pk=proposal.pk)
            for name in ["detail", "accept", "reject"]
        },
        **{f"api:access-point-{name}": Private(number=number) for name in ["merge", "split"]},
        **{
            f"api:access-point-{name}": Shared(number=number)
            for name in ["detail", "history", "works"]
        },
    }
