"""Where the address of a title leads once it has been joined to another."""

from collections.abc import Sequence
from typing import Any

from catalog.cataloguing.models import JoinedTitle


def remember(survivor_id: int, absorbed_ids: Sequence[int], **kwargs: Any) -> None:
    JoinedTitle.objects.filter(survivor__in=absorbed_ids).update(survivor=survivor_id)
    JoinedTitle.objects.bulk_create(
        (JoinedTitle(number=number, survivor=survivor_id) for number in absorbed_ids),
        update_conflicts=True,
        unique_fields=["number"],
        update_fields=["survivor"],
    )


def survivor_of(number: int) -> int | None:
    return JoinedTitle.objects.filter(number=number).values_list("survivor", flat=True).first()
