"""The events of identifiers, and who hears of them."""

from collections.abc import Collection, Iterable

from catalog.models import Record
from consortium.core import events
from consortium.core.events import Code
from resolver.models import Identifier


def tell(
    code: Code,
    identifiers: Iterable[Identifier],
    *,
    also_groups: Collection[int] = (),
    **details: object,
) -> None:
    """A public name's event goes to those who hold its copy or edition. Any other is for staff.

    `also_groups` are editions that the identifiers have just ceased to name.
    """
    rows = Identifier.objects.filter(pk__in=[identifier.pk for identifier in identifiers])
    held = rows.order_by("pk").values_list(
        "pk", "published_at", "copy__branch", "copy__library", "group__records__library"
    )
    former = set(Record.objects.filter(group__in=also_groups).values_list("library", flat=True))
    told: list[tuple[int | None, int]] = []
    for pk, published_at, branch, library, holder in held:
        libraries = {branch or library or holder, *former} - {None} if published_at else set()
        told += [(each, pk) for each in libraries] or [(None, pk)]
    events.write_by_library(code, told, **details)


def changed(
    identifiers: Iterable[Identifier], cause: str, *, also_groups: Collection[int] = ()
) -> None:
    tell(Code.IDENTIFIER_CHANGED, identifiers, also_groups=also_groups, cause=cause)
