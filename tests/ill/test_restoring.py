from datetime import timedelta

from django.db.models import F

from consortium.restores.models import Restore
from ill.dashboard import mail
from ill.models import Exchange, Subscription
from ill.services import deadlines, delivery, requests
from tests.factories import SYSTEM
from tests.ill.factories import let_pass, make_partner
from tests.restoring import release, restore_here


def test_messages_wait_uncounted_and_request_ids_are_new(borrower, peer):
    partner = make_partner(url=peer.url)
    before = requests.request_from_partner(borrower, partner, title="Walden", actor=SYSTEM)
    restore_here()
    after = requests.request_from_partner(borrower, partner, title="Emma", actor=SYSTEM)
    assert int(after.request_id) > int(before.request_id) + 100_000
    delivery.deliver(before.pk)
    assert (peer.received, {each.attempts for each in Exchange.objects.all()}) == ([], {0})
    release()
    delivery.deliver(before.pk)
    assert len(peer.received) == 1


def test_a_request_gets_its_time_again_from_the_release(loan):
    def state_after_the_clock():
        deadlines.keep_time()
        loan.refresh_from_db()
        return loan.state

    let_pass(days=60)
    restore_here()
    assert state_after_the_clock() == "requested"
    release()
    assert state_after_the_clock() == "requested"
    Restore.objects.update(released_at=F("released_at") - timedelta(days=60))
    assert state_after_the_clock() != "requested"


def test_the_daily_mail_waits(loan, lender, desk, settings, mailoutbox, at_noon):
    settings.EMAIL_CONFIGURED = True
    desk.email = "desk@library.example"
    desk.save()
    Subscription.objects.create(user=desk, library=lender, language="en")
    restore_here()
    mail.send_daily()
    assert mailoutbox == []
    release()
    mail.send_daily()
    assert len(mailoutbox) == 1
