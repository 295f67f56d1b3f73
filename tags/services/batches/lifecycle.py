"""A batch's way from request to labels."""

from collections.abc import Mapping, Sequence

from django.db import transaction
from django.db.models import Q, QuerySet
from django.db.models.functions import Length

from catalog.models import Copy
from consortium.core import audit, jobs
from consortium.core.access import Actor
from consortium.core.problems import Message, Refused
from consortium.models import Job, Library, Role
from tags.iso28560 import Elements, Encoding, elements_to_json
from tags.labels.models import LabelTemplate
from tags.models import Batch, Chunk, LabelState
from tags.profiles.models import Chip, ProfileVersion
from tags.profiles.services import default_chip, default_profile, make_plan
from tags.services.ledger import move_all
from tags.signals import batch_cancelled

MAX_COPIES = 500_000
# Small enough that storing one never keeps SQLite's single writer for long.
CHUNK_SIZE = 1000
CHECK_JOB = "tags.check"
ENCODE_JOB = "tags.encode"


def create_batch(
    *,
    library: Library,
    copies: QuerySet[Copy],
    actor: Actor,
    profiles: Sequence[ProfileVersion] = (),
    chip: Chip | None = None,
    encoding: str | None = None,
    template: LabelTemplate | None = None,
    name: str = "",
    carried: Mapping[int, Elements] | None = None,
    replace_reason: str = "",
    skip_problems: bool = False,
    request_key: str = "",
) -> Batch:
    """Start checking the copies. Encoding follows by itself unless the check finds problems.

    `carried` gives, by copy id, the elements of an old tag, to use where the catalog has none.
    Calls with the same `request_key` return the same batch.
    """
    actor.require(Role.CATALOGUER, library)
    same_request = Batch.objects.filter(library=library, request_key=request_key)
    if request_key and (earlier := same_request.first()):
        return earlier
    in_order = copies.filter(Q(library=library) | Q(branch=library)).order_by(
        Length("barcode"), "barcode"
    )
    ids = list(dict.fromkeys(in_order.values_list("pk", flat=True)[: MAX_COPIES + 1]))
    if not ids:
        raise Refused("There are no such copies to tag.")
    if len(ids) > MAX_COPIES:
        raise Refused("A batch holds at most %(limit)s copies. Choose fewer.", limit=MAX_COPIES)

    with transaction.atomic():
        batch, created = open_batch(
            library,
            profiles,
            chip,
            encoding,
            actor=actor,
            request_key=request_key,
            name=name,
            template=template,
            replace_reason=replace_reason,
            skip_problems=skip_problems,
            copy_count=len(ids),
        )
        if created:
            Chunk.objects.bulk_create(_split(batch, ids, carried or {}))
            _queue(batch, CHECK_JOB, Message("Checking batch %(number)s", number=batch.pk), actor)
    return batch


@transaction.atomic
def open_batch(
    library: Library,
    profiles: Sequence[ProfileVersion],
    chip: Chip | None,
    encoding: str | None,
    *,
    actor: Actor,
    request_key: str,
    template: LabelTemplate | None = None,
    **fields: object,
) -> tuple[Batch, bool]:
    """The batch's own row, with defaults filled in, and whether it is new."""
    library.refuse_if_ended()
    if template:
        template.require_for(library)
    versions = list(dict.fromkeys(profiles)) or list(default_profile(library).versions.all()[:1])
    wanted = Encoding(encoding) if encoding else None
    chip = chip or default_chip(wanted, versions)
    plan = make_plan(versions, chip, encoding=wanted, library=library)
    fields |= {
        "chip": chip,
        "encoding": plan.encoding.value,
        "template": template,
        "actor_name": actor.name[:200],
    }
    if request_key:
        batch, created = Batch.objects.get_or_create(
            library=library, request_key=request_key, defaults=fields
        )
    else:
        batch, created = Batch.objects.create(library=library, **fields), True
    if created:
        batch.profiles.set(versions)
        audit.record(actor, Message("Created"), batch)
    return batch, created


@transaction.atomic
def finish_check(batch: Batch, *, actor: Actor) -> None:
    batch.lock()
    if batch.state != Batch.State.CHECKING:
        return
    _enter(batch, Batch.State.CHECKED)
    problems = batch.problems.count()
    if not problems or (batch.skip_problems and problems < batch.copy_count):
        start_encoding(batch, actor=actor)


@transaction.atomic
def start_encoding(batch: Batch, *, actor: Actor) -> None:
    """Encode the copies that can be tagged. Asking again changes nothing."""
    actor.require(Role.CATALOGUER, batch.library_id)
    batch.lock()
    if batch.state in (Batch.State.ENCODING, Batch.State.ENCODED):
        return
    if batch.state != Batch.State.CHECKED:
        raise Refused("Only a batch that has been checked can be encoded.")
    _enter(batch, Batch.State.ENCODING)
    _queue(batch, ENCODE_JOB, Message("Encoding batch %(number)s", number=batch.pk), actor)


@transaction.atomic
def finish_encoding(batch: Batch) -> None:
    batch.lock()
    if batch.state == Batch.State.ENCODING:
        _enter(batch, Batch.State.ENCODED)


@transaction.atomic
def cancel_batch(batch: Batch, *, actor: Actor) -> int:
    """Cancel the labels that still wait, and return how many. Those that have left stay."""
    actor.require(Role.CATALOGUER, batch.library_id)
    batch.lock()
    if batch.state == Batch.State.CANCELLED:
        return 0
    # Chunks before the job, as workers lock them: this waits for any that is being stored.
    batch.chunks.all().delete()
    if job := Job.objects.unfinished().select_for_update().filter(pk=batch.job_id or 0).first():
        jobs.cancel(job, actor=actor)
    _enter(batch, Batch.State.CANCELLED)
    count = move_all(batch.labels.all(), source=LabelState.PENDING, target=LabelState.CANCELLED)
    batch_cancelled.send(Batch, batch=batch, actor=actor)
    audit.record(actor, Message("Cancelled"), batch)
    return count


def run_in_foreground(batch: Batch) -> Batch:
    """Do the batch's jobs in this process. Make the batch under `jobs.foreground()`."""
    while batch.job and batch.job.state == Job.State.QUEUED:
        jobs.run_now(batch.job)
        batch = Batch.objects.get(pk=batch.pk)
    return batch


def _enter(batch: Batch, state: Batch.State) -> None:
    batch.state = state
    batch.save(update_fields=["state"])


def _queue(batch: Batch, kind: str, title: Message, actor: Actor) -> None:
    batch.job = jobs.enqueue(
        kind,
        title,
        actor=actor,
        library=batch.library,
        params={"batch": batch.pk},
        url=batch.get_absolute_url(),
    )
    batch.save(update_fields=["job"])


def _split(batch: Batch, ids: list[int], carried: Mapping[int, Elements]) -> list[Chunk]:
    shares = ((start, ids[start : start + CHUNK_SIZE]) for start in range(0, len(ids), CHUNK_SIZE))
    return [
        Chunk(
            batch=batch,
            first_position=start + 1,
            copy_ids=share,
            carried={str(pk): elements_to_json(carried[pk]) for pk in share if pk in carried},
        )
        for start, share in shares
    ]
