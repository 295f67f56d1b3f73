"""The counters that a restore makes skip, and the registrations that its hold keeps back."""

from collections.abc import Iterator
from functools import partial

from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from consortium.core.restoring import Item, Series
from resolver.models import Counter, Prefix, Registration
from resolver.schemes.serials import counter_width
from resolver.schemes.urns import NBN_DIGITS


def series() -> Iterator[Series]:
    """A prefix that had issued nothing has no counter yet, and skips all the same."""
    lasts = dict(Counter.objects.exclude(name="").values_list("name", "value"))
    widths: dict[str, int | None] = dict.fromkeys(lasts)
    prefixes = Prefix.objects.values_list("prefix", "scheme", "pattern", "nbn_namespace")
    for prefix, scheme, pattern, namespace in prefixes:
        widths[prefix] = counter_width(pattern) if scheme == Prefix.Scheme.PATTERN else None
        if namespace:
            widths[namespace] = NBN_DIGITS
    for name, digits in widths.items():
        yield Series(
            Counter.series(name), name, lasts.get(name, 0), partial(_advance, name), digits
        )


def items() -> Iterator[Item]:
    waiting = Registration.objects.filter(state=Registration.State.PENDING).count()
    label = _("Registrations and DNS updates")
    yield Item("registrations", label, waiting, reverse("resolver:registrars"))


def _advance(name: str, last: int) -> None:
    Counter.lock()
    counter = Counter.of(name)
    counter.value = max(counter.value, last)
    counter.save()
