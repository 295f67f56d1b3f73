from django.core.files.base import ContentFile

from consortium.core import jobs
from consortium.core.problems import Message
from consortium.models import ApiToken, AuditEvent, LibraryUpload, Role
from consortium.services import people
from tests.factories import SYSTEM, make_user
from tests.routes import SECRET, Private, Public, Shared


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
    return {
        "login": Public(),
        "set_language": Public(),
        "schema": Public(),
        "api-docs": Public(),
        "healthz": Public(),
        "livez": Public(),
        "readyz": Public(),
        "status": Private(),
        "metrics": Private(),
        "consortium:library": Shared(pk=library.pk),
        "api:library-detail": Shared(pk=library.pk),
        "consortium:library-add": Private(),
        "consortium:library-upload": Private(),
        "api:library-import-list": Private(),
        "consortium:library-preview": Private(pk=upload.pk),
        "consortium:library-edit": Private(pk=library.pk),
        "consortium:branch-add": Private(pk=library.pk),
        "consortium:person": Private(pk=person.pk),
        "consortium:person-edit": Private(pk=person.pk),
        "api:person-detail": Private(pk=person.pk),
        "consortium:role-withdraw": Private(pk=person.memberships.get().pk),
        "api:role-detail": Private(pk=person.memberships.get().pk),
        "consortium:token-revoke": Private(pk=token.pk),
        "api:token-*": Private(pk=token.pk),
        "api:audit-detail": Private(pk=AuditEvent.objects.filter(library=library)[0].pk),
        "consortium:job*": Private(pk=job.pk),
        "api:job-*": Private(pk=job.pk),
    }
