"""Choosing the copies of a batch, and what to offer for it."""

from collections.abc import Mapping
from typing import NamedTuple

from django.db.models import Count, F, OuterRef, Q, QuerySet, Subquery
from django.db.models.functions import Coalesce

from catalog.filters import CopyFilter
from catalog.models import Copy
from consortium.core.problems import Refused
from consortium.models import Library
from tags.labels.models import LabelTemplate
from tags.models import Batch, Label
from tags.profiles.models import Chip, Profile
from tags.profiles.services import default_chip, default_profile
from tags.services.batches.encoder import GONE


class Choices(NamedTuple):
    profiles: list[Profile]
    chip: Chip
    encoding: str
    template: LabelTemplate | None


def untagged(copies: QuerySet[Copy]) -> QuerySet[Copy]:
    """Those still on the shelves that have a part without a live label."""
    live = Label.objects.live().filter(copy=OuterRef("pk"), part__lte=OuterRef("part_count"))
    count = live.order_by().values("copy").annotate(count=Count("*")).values("count")
    return (
        copies.exclude(status__in=GONE)
        .alias(live=Coalesce(Subquery(count), 0))
        .filter(Q(already_tagged=False) | Q(live__gt=0), live__lt=F("part_count"))
    )


def select_copies(library: Library, filters: Mapping[str, object]) -> QuerySet[Copy]:
    """The copies that the catalog's filters let through. With no filter: all untagged ones."""
    copies = Copy.objects.of_library(library)
    given = {name: value for name, value in filters.items() if value not in (None, "")}
    if not given:
        return untagged(copies)
    chosen = CopyFilter(given, copies)
    if not chosen.is_valid():
        raise Refused("These filters are not valid: %(names)s.", names=", ".join(chosen.errors))
    found: QuerySet[Copy] = chosen.qs
    return found


def usual_choices(library: Library) -> Choices:
    """What the library chose last time, as far as that is still offered, or else the defaults."""
    last = Batch.objects.filter(library=library).exclude(state=Batch.State.CANCELLED).first()
    if last:
        offered = Profile.objects.for_library(library)
        if profiles := list(offered.filter(versions__in=last.profiles.all())):
            return Choices(profiles, last.chip, last.encoding, last.template)
    profile = default_profile(library)
    return Choices([profile], default_chip(None, profile.versions.all()[:1]), "", None)
