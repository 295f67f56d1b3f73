"""The consortium's loan periods and time limits."""

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils.translation import gettext_lazy as _

from consortium.core.network import one_a_line
from consortium.models import Singleton
from consortium.models.base import normalise

_DAYS = [MinValueValidator(1), MaxValueValidator(365)]


class Policy(Singleton):
    admin_only = False
    admin_fields = ("partner_networks",)

    loan_days = models.PositiveSmallIntegerField(
        _("loan period in days"),
        default=14,
        validators=_DAYS,
        help_text=_("Counted from the book's arrival."),
    )
    renewals = models.PositiveSmallIntegerField(
        _("renewals allowed"), default=1, validators=[MaxValueValidator(20)]
    )
    renewal_days = models.PositiveSmallIntegerField(
        _("days that a renewal adds"), default=7, validators=_DAYS
    )
    answer_days = models.PositiveSmallIntegerField(
        _("days to answer a request"),
        default=4,
        validators=_DAYS,
        help_text=_("After that, the request goes to the next lender."),
    )
    ship_days = models.PositiveSmallIntegerField(
        _("days to ship an accepted request"),
        default=7,
        validators=_DAYS,
        help_text=_("After that, the request goes to the next lender."),
    )
    transit_days = models.PositiveSmallIntegerField(
        _("days in transit"),
        default=5,
        validators=_DAYS,
        help_text=_("After that, both libraries are asked to look for the book."),
    )
    hold_days = models.PositiveSmallIntegerField(
        _("days to collect a book"),
        default=5,
        validators=_DAYS,
        help_text=_("After that, its next scan sends it home."),
    )
    erase_days = models.PositiveSmallIntegerField(
        _("days to keep the reader's reference"),
        default=30,
        validators=[MaxValueValidator(3650)],
        help_text=_("Counted from the end of the loan. Notes are erased with it."),
    )
    repeat_minutes = models.PositiveSmallIntegerField(
        _("minutes in which a second scan is a repeat"),
        default=10,
        validators=[MinValueValidator(1), MaxValueValidator(600)],
    )
    undo_seconds = models.PositiveSmallIntegerField(
        _("seconds before a partner is told of a step"),
        default=60,
        validators=[MaxValueValidator(3600)],
        help_text=_("A step can be undone only until its message has left."),
    )
    partner_networks = models.TextField(
        _("private networks in which partners may be reached"),
        blank=True,
        max_length=2000,
        help_text=_("Such as 10.20.0.0/16. Addresses on the open internet need no entry."),
    )

    class Meta:
        verbose_name = _("loan settings")

    def clean(self) -> None:
        normalise(self, partner_networks=one_a_line)
