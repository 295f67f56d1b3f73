"""A restore loses the batches made after its backup, so their copies look untagged.

Nothing stored can tell which they are: even a copy that is imported anew may be one. Whoever makes
tags is therefore warned, until someone of the library says that the books were checked.
"""

from django.db import transaction
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.utils import timezone

from catalog.models import Copy
from consortium.core import audit
from consortium.core.access import Actor
from consortium.core.problems import Message, Refused
from consortium.models import Library, Role
from consortium.restores.models import Restore
from tags.models import Batch


def unchecked(libraries: QuerySet[Library]) -> QuerySet[Library]:
    """Those that have not given their word since the last restore. A library's covers a branch."""
    if (restore := Restore.objects.first()) is None:
        return libraries.none()
    owned = Copy.objects.filter(library=OuterRef("pk"))
    shelved = Copy.objects.filter(branch=OuterRef("pk"))
    if ids := restore.skipped.get(Library._meta.db_table):  # one that joined later lost nothing
        libraries = libraries.filter(pk__lte=ids["from"])
    checked = Q(pk__in=restore.tags_checked) | Q(parent__in=restore.tags_checked)
    return libraries.filter(Exists(owned) | Exists(shelved)).exclude(checked)


def warning(libraries: QuerySet[Library]) -> Message | None:
    if not unchecked(libraries).exists():
        return None
    made = timezone.localtime(Restore.objects.latest("pk").backed_up_at)
    return Message(
        "Jangseo was restored from the backup of %(when)s. Books that were tagged after that look "
        "untagged, and would get a second tag. Check them before you print.",
        when=f"{made:%Y-%m-%d %H:%M}",
    )


def warning_for(batch: Batch) -> Message | None:
    """The warning, for a batch that was made after the restore and not cancelled."""
    is_later = Restore.objects.filter(restored_at__lte=batch.created_at)
    if batch.state == Batch.State.CANCELLED or not is_later.exists():
        return None
    return warning(Library.objects.filter(pk=batch.library_id))


@transaction.atomic
def mark_checked(library: Library, *, actor: Actor) -> None:
    """Take a person's word that no book which looks untagged has a tag. Twice is as once."""
    actor.require(Role.CATALOGUER, library)
    if (restore := Restore.objects.select_for_update().first()) is None:
        raise Refused("This installation was not restored from a backup.")
    if library.pk not in restore.tags_checked:
        restore.tags_checked.append(library.pk)
        restore.save(update_fields=["tags_checked"])
        word = Message("Checked the untagged copies after a restore")
        audit.record(actor, word, library, library=library)
