"""What users rely on in an installation, read through the code of the day. Run by `shell`."""

import hashlib
import json

from django.test import Client
from django.urls import reverse

from catalog.indexing.query import Field, Term
from catalog.models import Record
from catalog.search.index import count
from consortium.core import portal
from consortium.core.access import Actor
from consortium.models import Library, User
from ill.models import Loan
from resolver.models import Identifier
from tags.iso28560 import decode
from tags.models import Label


def digest(values):
    rows = [repr(value) for value in values]
    return [len(rows), hashlib.sha256("\n".join(rows).encode()).hexdigest()]


def facts():
    admin = User.objects.get(username="admin")
    client = Client(SERVER_NAME="localhost")
    client.force_login(admin, "django.contrib.auth.backends.ModelBackend")
    pages = [reverse(link.url_name) for link in portal.links_for(Actor.for_user(admin))]
    labels = Label.objects.exclude(batch__encoding="iso28560-4").order_by("pk")
    return {
        "libraries": [library.code for library in Library.objects.order_by("pk")],
        "records": digest(bytes(record.entry.data) for record in Record.objects.order_by("pk")),
        "found": count(Term(Field.TITLE, "왕자")),
        "tags": digest((label.state, decode(label.image.memory).elements[1]) for label in labels),
        "identifiers": digest(Identifier.objects.order_by("pk").values_list("name", "state")),
        "loans": digest((loan.number, loan.state) for loan in Loan.objects.order_by("pk")),
        "broken pages": [url for url in ["/", *pages] if client.get(url).status_code >= 400],
    }


def as_json():
    return json.dumps(facts(), indent=1)
