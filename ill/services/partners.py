"""Registering partners."""

import secrets

from consortium.core import audit
from consortium.core.access import Actor
from consortium.core.problems import Message, Refused
from consortium.models import ApiToken
from ill.models import Partner

_MIN_SECRET = 20


def new_secret() -> str:
    return secrets.token_urlsafe(32)


def save_partner(partner: Partner, *, actor: Actor, secret: str = "") -> Partner:
    """Save a partner, and if given, the security code that it will present. Only a hash is kept."""
    actor.require_staff()
    if (secret or not partner.secret_digest) and len(secret) < _MIN_SECRET:
        raise Refused(
            "The partner's security code must have at least %(limit)s characters.",
            limit=_MIN_SECRET,
        )
    replaced = bool(secret and partner.secret_digest)
    if secret:
        partner.secret_digest = ApiToken.digest_of(secret)
    partner.full_clean()
    audit.save(actor, partner)
    if replaced:
        audit.record(actor, Message("Security code replaced"), partner)
    return partner
