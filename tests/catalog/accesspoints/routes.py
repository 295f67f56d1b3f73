from django.core.files.base import ContentFile

from catalog.accesspoints import services
from catalog.accesspoints.models import Proposal
from tests.catalog.accesspoints.factories import KAWABATA, make_access_point, make_book
from tests.factories import SYSTEM
from tests.routes import (
    ADMIN,
    ANY_CATALOGUER,
    ANYONE,
    CATALOGUER,
    MANAGER,
    MEMBERS,
    OWNER,
    SECRET,
    STAFF,
    For,
)


def routes(library):
    number = make_access_point(KAWABATA).pk
    policy = services.set_policy(library, "number", actor=SYSTEM)
    book = make_book(library, "설국", names=["천단강성"])
    link = services.link(book, "천단강성", number, actor=SYSTEM)
    make_book(library, "雪國", names=["川端康成"])
    services.survey(library)
    proposal = Proposal.objects.filter(library=library).latest("pk")
    upload = services.queue_import(ContentFile(b"name\nx", f"{SECRET}.csv"), actor=SYSTEM)
    return {
        "accesspoints:list": For(ANYONE),
        "accesspoints:create": For(STAFF),
        "accesspoints:record": For(ANYONE, number=number),
        "accesspoints:edit": For(STAFF, number=number),
        "accesspoints:merge": For(STAFF, number=number),
        "accesspoints:split": For(STAFF, number=number),
        "accesspoints:history": For(MEMBERS, number=number),
        "accesspoints:remote-record": For(ANYONE, number=number),
        "accesspoints:name": For(ANYONE),
        "accesspoints:upload": For(STAFF),
        "accesspoints:import": For(STAFF, pk=upload.pk),
        "accesspoints:export": For(MEMBERS),
        "accesspoints:proposals": For(ANY_CATALOGUER),
        "accesspoints:survey": For(ANY_CATALOGUER),
        "accesspoints:proposal": For(CATALOGUER, pk=proposal.pk),
        "accesspoints:decide": For(CATALOGUER, pk=proposal.pk),
        "accesspoints:policies": For(MEMBERS),
        "accesspoints:policy": For(MANAGER, pk=library.pk),
        "accesspoints:record-links": For(CATALOGUER, pk=book.pk),
        "accesspoints:unlink": For(CATALOGUER, pk=link.pk),
        "accesspoints:settings": For(ADMIN),
        "accesspoints:sru-catalog": For(ANYONE),
        "accesspoints:sru-access-points": For(ANYONE),
        "api:access-point-list": For(MEMBERS, write=STAFF),
        "api:access-point-export": For(MEMBERS),
        "api:access-point-upload": For(STAFF),
        "api:access-point-detail": For(MEMBERS, write=STAFF, number=number),
        "api:access-point-history": For(MEMBERS, number=number),
        "api:access-point-merge": For(STAFF, number=number),
        "api:access-point-split": For(STAFF, number=number),
        "api:access-point-works": For(MEMBERS, number=number),
        "api:access-point-link-list": For(
            MEMBERS, write=CATALOGUER, send={"number": f"{number:08}"}
        ),
        "api:access-point-link-detail": For(OWNER, write=CATALOGUER, pk=link.pk),
        "api:access-point-policy-list": For(MEMBERS, write=MANAGER),
        "api:access-point-policy-detail": For(OWNER, pk=policy.pk),
        "api:access-point-proposal-list": For(MEMBERS),
        "api:access-point-proposal-survey": For(CATALOGUER),
        "api:access-point-proposal-detail": For(CATALOGUER, pk=proposal.pk),
        "api:access-point-proposal-accept": For(CATALOGUER, pk=proposal.pk),
        "api:access-point-proposal-reject": For(CATALOGUER, pk=proposal.pk),
        "api:access-point-settings": For(ADMIN),
    }
