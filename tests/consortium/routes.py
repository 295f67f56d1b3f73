from django.core.files.base import ContentFile

from consortium.core import jobs
from consortium.core.problems import Message
from consortium.models import ApiToken, AuditEvent, LibraryUpload, Role
from consortium.services import people
from tests.factories import SYSTEM, make_user
from tests.routes import (
    ADMIN,
    ANY_MANAGER,
    ANYONE,
    CATALOGUER,
    MANAGER,
    MEMBERS,
    OWNER,
    SECRET,
    STAFF,
    For,
)


@jobs.handler("tests.nothing", queue=jobs.Queue.CONTROL)
def nothing(run):
    return {}


def routes(library):
    person = make_user(f"person-{SECRET}", library, Role.CATALOGUER)
    token = ApiToken(library=library, name=SECRET)
    people.issue_token(token, actor=SYSTEM)
    job = jobs.enqueue("tests.nothing", Message(SECRET), actor=SYSTEM, library=library)
    listing = ContentFile("도서관명,도서관부호\n새도서관,111777\n".encode(), "list.csv")
    upload = LibraryUpload.objects.create(file=listing, name=SECRET)
    membership, event = person.memberships.get(), AuditEvent.objects.filter(library=library)[0]
    return {
        "healthz": For(ANYONE),
        "livez": For(ANYONE),
        "readyz": For(ANYONE),
        "metrics": For(STAFF),
        "consortium:data-check": For(STAFF),
        "api:data-check": For(STAFF),
        "status": For(STAFF),
        "hold": For(STAFF, write=ADMIN),
        "hold-release": For(ADMIN),
        "api:hold": For(STAFF),
        "api:hold-release": For(ADMIN),
        "api:hold-margin": For(ADMIN),
        "set_language": For(ANYONE),
        "schema": For(ANYONE),
        "api-docs": For(ANYONE),
        "home": For(MEMBERS),
        "login": For(ANYONE),
        "logout": For(MEMBERS),
        "consortium:libraries": For(MEMBERS),
        "consortium:library-add": For(STAFF),
        "consortium:library-export": For(MEMBERS),
        "consortium:library-upload": For(STAFF),
        "consortium:library-preview": For(STAFF, pk=upload.pk),
        "consortium:library": For(MEMBERS, pk=library.pk),
        "consortium:library-edit": For(MANAGER, pk=library.pk),
        "consortium:library-succession": For(STAFF, pk=library.pk),
        "api:library-succession": For(STAFF, pk=library.pk),
        "consortium:branch-add": For(MANAGER, pk=library.pk),
        "consortium:people": For(ANY_MANAGER),
        "consortium:person-add": For(ANY_MANAGER, write=MANAGER),
        "consortium:person": For(MANAGER, pk=person.pk),
        "consortium:person-edit": For(MANAGER, pk=person.pk),
        "consortium:role-withdraw": For(MANAGER, pk=membership.pk),
        "consortium:password": For(MEMBERS),
        "consortium:tokens": For(ANY_MANAGER),
        "consortium:token-add": For(ANY_MANAGER, write=MANAGER),
        "consortium:token-revoke": For(MANAGER, pk=token.pk),
        "consortium:audit": For(ANY_MANAGER),
        "consortium:events": For(ANY_MANAGER),
        "consortium:jobs": For(MEMBERS),
        "consortium:job": For(OWNER, pk=job.pk),
        "consortium:job-progress": For(OWNER, pk=job.pk),
        "consortium:job-cancel": For(CATALOGUER, pk=job.pk),
        "consortium:job-retry": For(CATALOGUER, pk=job.pk),
        "api:library-list": For(
            MEMBERS, write=MANAGER, send={"parent": library.code, "branch_code": "77"}
        ),
        "api:library-export": For(MEMBERS),
        "api:library-import-list": For(STAFF),
        "api:library-detail": For(MEMBERS, write=MANAGER, pk=library.pk),
        "api:person-list": For(MEMBERS, write=MANAGER),
        "api:person-detail": For(MANAGER, pk=person.pk),
        "api:role-list": For(MEMBERS, write=MANAGER),
        "api:role-detail": For(MANAGER, pk=membership.pk),
        "api:token-list": For(MEMBERS, write=MANAGER),
        "api:token-detail": For(MANAGER, pk=token.pk),
        "api:token-revoke": For(MANAGER, pk=token.pk),
        "api:audit-list": For(MEMBERS),
        "api:audit-detail": For(MANAGER, pk=event.pk),
        "api:event-list": For(MEMBERS),
        "api:job-list": For(MEMBERS),
        "api:job-detail": For(OWNER, pk=job.pk),
        "api:job-cancel": For(CATALOGUER, pk=job.pk),
        "api:job-retry": For(CATALOGUER, pk=job.pk),
    }
