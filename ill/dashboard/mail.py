"""The optional daily e-mail of what needs action."""

import logging
from datetime import date

from django.conf import settings
from django.core.mail import send_mail
from django.db.models import Q
from django.template.loader import render_to_string
from django.utils import timezone, translation
from django.utils.translation import gettext as _

from consortium.core import hold
from consortium.core.access import Actor
from consortium.core.problems import Refused
from consortium.models import Library, Role
from ill.dashboard.figures import needs_today
from ill.models import Subscription

logger = logging.getLogger(__name__)
_FIRST_HOUR = 7


def subscribe(actor: Actor, library: Library | None) -> Subscription:
    actor.require(Role.ILL_DESK, library)
    if not settings.EMAIL_CONFIGURED:
        raise Refused("This installation cannot send e-mail. Ask the administrator to set it up.")
    if actor.user is None or not actor.user.email:
        raise Refused("Your account has no e-mail address. Ask your manager to add one.")
    language = {"language": translation.get_language()}
    return Subscription.objects.update_or_create(language, user=actor.user, library=library)[0]


def unsubscribe(actor: Actor, library: Library | None) -> None:
    """Stop the actor's own e-mail. Nobody stops another person's."""
    Subscription.objects.operable_by(actor).filter(library=library).delete()


def send_daily() -> None:
    """Send each mail once a day, at the first call of the morning that can."""
    now = timezone.localtime()
    if now.hour < _FIRST_HOUR or not settings.EMAIL_CONFIGURED or hold.is_held():
        return
    due = Subscription.objects.filter(Q(last_sent_on=None) | Q(last_sent_on__lt=now.date()))
    for subscription in due.filter(user__is_active=True).select_related("user", "library"):
        if not due.filter(pk=subscription.pk).update(last_sent_on=now.date()):
            continue
        try:
            with translation.override(subscription.language):
                _send(subscription, now.date())
        except OSError as error:
            logger.warning("A daily loan e-mail was not sent, and will be tried again: %s", error)
            Subscription.objects.filter(pk=subscription.pk).update(last_sent_on=None)


def _send(subscription: Subscription, today: date) -> None:
    actor, library = Actor.for_user(subscription.user), subscription.library
    needs = [need for need in needs_today(actor, library) if need.count]
    if needs and subscription.user.email:
        context = {"needs": needs, "library": library, "site": settings.SITE_URL}
        send_mail(
            _("Interlibrary loans that need action, %(date)s") % {"date": today.isoformat()},
            render_to_string("ill/daily_mail.txt", context),
            None,
            [subscription.user.email],
        )
