from django.utils import timezone

from consortium.models import Role
from ill.models import Subscription
from ill.services import encoders, requests
from tags.devices.models import Device
from tests.factories import SYSTEM, make_library, make_user
from tests.ill.factories import ask, make_book, make_partner, scan, take
from tests.routes import SECRET, OwnCredentials, Private, Shared


def routes(library):
    copy = make_book(make_library("111801"), "EM0000777001")
    loan = take(ask(library, copy, reader_reference=SECRET, note=SECRET), "ship")
    received = scan(library, copy.barcode)
    crate = loan.crate
    partner = make_partner()
    outside = requests.request_from_partner(library, partner, actor=SYSTEM, title=SECRET)
    outside.exchanges.update(state="failed", next_attempt_at=timezone.now())
    mail = Subscription.objects.create(user=make_user("ill-mail", library, Role.ILL_DESK))
    encoder = Device.objects.create(
        library=library, name="ILL", driver="feig", address="127.0.0.1:9"
    )
    read = encoders.read(encoder, library, actor=SYSTEM)
    return {
        "ill:encoder-read": Private(pk=read.pk),
        "api:loan-read-detail": Private(pk=read.pk),
        "ill:iso18626*": OwnCredentials(),
        "ill:request-title": Shared(pk=copy.record.group_id),
        "ill:loan-step": Private(pk=loan.pk, step="cancel"),
        "ill:loan": Private(pk=loan.pk),
        "ill:loan-slip": Private(pk=loan.pk),
        "ill:event-undo": Private(pk=received.event_id),
        "ill:scan-*": Private(pk=received.pk),
        "ill:crate": Private(pk=crate.pk),
        "ill:crate-send": Private(pk=crate.pk),
        "ill:exchange-resend": Private(pk=outside.exchanges.get().pk),
        "ill:partner": Private(pk=partner.pk),
        "ill:partners": Private(),
        "ill:partner-add": Private(),
        "ill:settings": Private(),
        "api:loan-partner-list": Private(),
        "api:loan-partner-detail": Private(pk=partner.pk),
        **{f"api:loan-{name}": Private(pk=loan.pk) for name in ("detail", "steps", "undo")},
        **{
            f"api:loan-scan-{name}": Private(pk=received.pk)
            for name in ("detail", "answer", "undo")
        },
        **{f"api:crate-{name}": Private(pk=crate.pk) for name in ("detail", "send")},
        **{
            f"api:loan-message-{name}": Private(pk=outside.exchanges.get().pk)
            for name in ("detail", "resend")
        },
        "api:loan-mail-detail": Private(pk=mail.pk),
    }
