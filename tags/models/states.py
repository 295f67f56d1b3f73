"""The ledger's vocabulary."""

from django.db import models
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from tags.rules.transitions import State


class LabelState(models.TextChoices):
    PENDING = State.PENDING.value, pgettext_lazy("label", "Waiting")
    EXPORTED = State.EXPORTED.value, pgettext_lazy("label", "Downloaded")
    SENT = State.SENT.value, pgettext_lazy("label", "Being written")
    VERIFIED = State.VERIFIED.value, pgettext_lazy("label", "Verified")  # by a device
    CONFIRMED = State.CONFIRMED.value, pgettext_lazy("label", "Confirmed by a person")
    UNCERTAIN = State.UNCERTAIN.value, pgettext_lazy("label", "In doubt")
    VOID = State.VOID.value, pgettext_lazy("label", "Void")
    RETIRED = State.RETIRED.value, pgettext_lazy("label", "Retired")
    CANCELLED = State.CANCELLED.value, pgettext_lazy("label", "Cancelled")


# A label in any other state is live: a tag exists for its part, or may, or is about to.
DEAD = (LabelState.VOID, LabelState.RETIRED, LabelState.CANCELLED)
TAGGED = (LabelState.VERIFIED, LabelState.CONFIRMED)
# What a reprint may retire. A label in doubt is settled first.
REPLACEABLE = (*TAGGED, LabelState.EXPORTED)


class Outcome(models.TextChoices):
    VERIFIED = "verified", pgettext_lazy("label", "Verified")
    CONFIRMED = "confirmed", pgettext_lazy("label", "Confirmed by a person")
    UNCERTAIN = "uncertain", pgettext_lazy("label", "In doubt")
    VOID = "void", pgettext_lazy("label", "Void")
    NOT_SENT = "not_sent", pgettext_lazy("label", "Not written")
    RETIRED = "retired", pgettext_lazy("label", "Retired")


class Proof(models.TextChoices):
    READ_BACK = "read_back", _("Read back from the chip")
    FLAG = "flag", _("Success reported with a new UID (weaker)")
