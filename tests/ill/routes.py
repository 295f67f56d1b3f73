from django.utils import timezone

from consortium.models import Role
from ill.models import Subscription
from ill.services import encoders, requests
from tags.devices.models import Device
from tests.factories import SYSTEM, make_library, make_user
from tests.ill.factories import ask, make_book, make_partner, scan, take
from tests.routes import ANY_DESK, DESK, MEMBERS, NOBODY, OWN_CREDENTIALS, SECRET, STAFF, For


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
    exchange = outside.exchanges.get()
    return {
        "ill:iso18626": For(OWN_CREDENTIALS),
        "ill:iso18626-slash": For(OWN_CREDENTIALS),
        "ill:dashboard": For(ANY_DESK),
        "ill:daily-mail": For(MEMBERS),
        "ill:desk": For(ANY_DESK),
        "ill:scan-answer": For(DESK, pk=received.pk),
        "ill:scan-undo": For(DESK, pk=received.pk),
        "ill:scan-tags": For(DESK, pk=received.pk),
        "ill:encoder-read": For(DESK, pk=read.pk),
        "ill:pull-list": For(ANY_DESK),
        "ill:crates": For(ANY_DESK),
        "ill:crate": For(DESK, pk=crate.pk),
        "ill:crate-send": For(STAFF, pk=crate.pk),
        "ill:request": For(ANY_DESK),
        "ill:request-title": For(ANY_DESK, write=DESK, pk=copy.record.group_id),
        "ill:request-outside": For(ANY_DESK, write=DESK),
        "ill:loans": For(ANY_DESK),
        "ill:loan": For(DESK, pk=loan.pk),
        "ill:loan-slip": For(DESK, pk=loan.pk),
        "ill:loan-step": For(DESK, pk=loan.pk, step="cancel"),
        "ill:event-undo": For(DESK, pk=received.event_id),
        "ill:exchanges": For(ANY_DESK),
        "ill:exchange-resend": For(DESK, pk=exchange.pk),
        "ill:settings": For(STAFF),
        "ill:partners": For(STAFF),
        "ill:partner-add": For(STAFF),
        "ill:partner": For(STAFF, pk=partner.pk),
        "api:ill-settings": For(MEMBERS, write=STAFF),
        "api:loan-list": For(MEMBERS, write=DESK, send={"group": copy.record.group_id}),
        "api:loan-export": For(MEMBERS),
        "api:loan-lenders": For(MEMBERS),
        "api:loan-pull-list": For(MEMBERS),
        "api:loan-detail": For(DESK, pk=loan.pk),
        "api:loan-steps": For(DESK, pk=loan.pk),
        "api:loan-undo": For(DESK, pk=loan.pk),
        "api:loan-scan-list": For(MEMBERS, write=DESK),
        "api:loan-scan-detail": For(DESK, pk=received.pk),
        "api:loan-scan-answer": For(DESK, pk=received.pk),
        "api:loan-scan-undo": For(DESK, pk=received.pk),
        "api:loan-read-list": For(MEMBERS, write=DESK),
        "api:loan-read-detail": For(DESK, pk=read.pk),
        "api:crate-list": For(MEMBERS),
        "api:crate-detail": For(DESK, pk=crate.pk),
        "api:crate-send": For(STAFF, pk=crate.pk),
        "api:loan-partner-list": For(STAFF),
        "api:loan-partner-detail": For(STAFF, pk=partner.pk),
        "api:loan-message-list": For(MEMBERS),
        "api:loan-message-detail": For(DESK, pk=exchange.pk),
        "api:loan-message-resend": For(DESK, pk=exchange.pk),
        "api:loan-mail-list": For(MEMBERS, write=DESK),
        "api:loan-mail-detail": For(NOBODY, pk=mail.pk),
        "api:ill-dashboard": For(ANY_DESK),
        "api:ill-export": For(ANY_DESK),
    }
