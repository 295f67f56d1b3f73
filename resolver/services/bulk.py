"""Issue for a library's catalog, or for everyone's: first as a preview, then for good."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.utils.translation import gettext as _
from django.utils.translation import pgettext

from catalog.models import Copy, Record, UnionGroup
from catalog.search.index import closed_libraries
from consortium.core import audit, jobs
from consortium.core.access import Actor
from consortium.core.problems import Message, Refused
from consortium.core.sheets import write_csv
from consortium.core.wording import say
from consortium.models import Library
from resolver.models import BulkIssue, Counter, Identifier, Skip, Split
from resolver.services import drafts, issuing, lifecycle
from resolver.services.drafts import Draft

BULK_JOB = "resolver.bulk"

CHUNK = 500
SAMPLES = 10


@transaction.atomic
def preview(bulk: BulkIssue, *, actor: Actor) -> BulkIssue:
    """Queue a run that issues nothing, and lists what could not be issued."""
    actor.require_staff()
    if bulk.pk is None:
        members = Library.objects.members().filter(parent=None)
        if bulk.library_id and not members.filter(pk=bulk.library_id).exists():
            raise ValidationError({"library": _("Choose a member library that is not a branch.")})
        bulk.step = BulkIssue.Step.PREVIEW
        bulk.save()
    if _locked(bulk).step != BulkIssue.Step.PREVIEW:
        raise Refused("Issuing has begun. Make a new bulk issue for what is left.")
    if bulk.job is None or bulk.job.is_finished:
        _queue(bulk, BulkIssue.Step.PREVIEW, Message("Preview of identifiers"), actor)
    return bulk


@transaction.atomic
def start(bulk: BulkIssue, *, actor: Actor) -> None:
    """Issue what the preview showed. A second press changes nothing."""
    actor.require_staff()
    if _locked(bulk).step != BulkIssue.Step.PREVIEW:
        return
    if not bulk.is_done:
        raise Refused("Wait for the preview to finish.")
    _queue(bulk, BulkIssue.Step.ISSUE, Message("Issuing identifiers"), actor)
    audit.record(actor, Message("Issued"), bulk)


@transaction.atomic
def publish(bulk: BulkIssue, *, actor: Actor) -> None:
    actor.require_staff()
    if _locked(bulk).step == BulkIssue.Step.PREVIEW or not bulk.is_done:
        raise Refused("Wait until the identifiers are issued.")
    _queue(bulk, BulkIssue.Step.PUBLISH, Message("Publishing identifiers"), actor)
    audit.record(actor, Message("Published an identifier"), bulk)


def skipped_csv(bulk: BulkIssue) -> Iterator[bytes]:
    headers = [
        _("Library"),
        _("Control or accession number"),
        pgettext("of a book", "title"),
        _("Reason"),
    ]
    skips = bulk.skips.select_related("library__parent").iterator()
    # Worded now: the response is streamed after the request's language is gone.
    rows = [[skip.library.code, skip.number, skip.title, say(skip.reason)] for skip in skips]
    return write_csv(headers, rows, excel=True)


def work(run: jobs.Run) -> None:
    """The job of each step. It goes on from its checkpoint."""
    bulk = BulkIssue.objects.select_related("prefix").get(pk=run.params["bulk"])
    if bulk.job_id != run.job.pk:
        raise Refused("A later job has taken the place of this one.")
    things = _things(bulk)
    total, declared = things.count(), drafts.declared_schemes()
    after, done = run.checkpoint.get("after", 0), run.checkpoint.get("done", 0)
    while ids := list(things.filter(pk__gt=after).values_list("pk", flat=True)[:CHUNK]):
        # Reading MARC is slow, so it is done before the transaction.
        found = [] if bulk.step == BulkIssue.Step.PUBLISH else _drafts(bulk, ids, declared)
        after, done = ids[-1], done + len(ids)
        with transaction.atomic():
            if bulk.step == BulkIssue.Step.PUBLISH:
                Counter.lock()
                reserved = things.filter(pk__in=ids, state=Identifier.State.RESERVED)
                lifecycle.publish_reserved(list(reserved))
            else:
                _issue_chunk(bulk, ids, found)
            run.progress(done, max(total, done), checkpoint={"after": after, "done": done})


def _locked(bulk: BulkIssue) -> BulkIssue:
    bulk.refresh_from_db(from_queryset=BulkIssue.objects.select_for_update())
    return bulk


def _queue(bulk: BulkIssue, step: BulkIssue.Step, title: Message, actor: Actor) -> None:
    if step != BulkIssue.Step.PUBLISH:
        if bulk.library:
            bulk.library.refuse_if_ended()
        bulk.skips.all().delete()
        bulk.issued = bulk.known = bulk.skipped = 0
        bulk.samples = []
    bulk.step = step
    bulk.job = jobs.enqueue(
        BULK_JOB, title, actor=actor, params={"bulk": bulk.pk}, url=bulk.get_absolute_url()
    )
    bulk.save()


def _things(bulk: BulkIssue) -> QuerySet[Any]:
    if bulk.step == BulkIssue.Step.PUBLISH:
        return bulk.identifiers.order_by("pk")
    owned = Q(library=bulk.library.institution) if bulk.library else Q()
    if closed := closed_libraries():
        owned &= ~Q(library__in=closed)
    if bulk.kind == BulkIssue.Kind.COPY:
        return Copy.objects.filter(owned).exclude(status=Copy.Status.WITHDRAWN).order_by("pk")
    # Ordered by group with a test for each, so that a chunk costs the same wherever it starts.
    held = Record.objects.filter(owned, group=OuterRef("pk"))
    return UnionGroup.objects.filter(Exists(held)).order_by("pk")


def _unnamed(bulk: BulkIssue, ids: Sequence[int]) -> set[int]:
    """Those that still exist and never had an identifier. A withdrawal is undone only by hand."""
    model = Copy if bulk.kind == BulkIssue.Kind.COPY else UnionGroup
    return set(model.objects.filter(pk__in=ids, identifiers=None).values_list("pk", flat=True))


def _drafts(bulk: BulkIssue, ids: Sequence[int], declared: dict[int, str]) -> list[Draft]:
    unnamed = _unnamed(bulk, ids)
    if bulk.kind == BulkIssue.Kind.COPY:
        copies = Copy.objects.filter(pk__in=unnamed).select_related(
            "record__inherited_class", "library"
        )
        return [drafts.copy_draft(copy, declared) for copy in copies.order_by("pk")]
    described = Record.objects.filter(group__in=unnamed).select_related("inherited_class")
    records = described.order_by("group", "pk").iterator()
    return [
        drafts.edition_draft(sorted(group, key=lambda r: r.library_id != bulk.library_id), declared)
        for _group_id, group in groupby(records, key=lambda record: record.group_id)
    ]


def _issue_chunk(bulk: BulkIssue, ids: Sequence[int], found: list[Draft]) -> None:
    Counter.lock()
    # Another job, or a join of groups, may have come between.
    unnamed = _unnamed(bulk, ids)
    found = [d for d in found if (d.identifier.group_id or d.identifier.copy_id) in unnamed]
    undecided = set(Split.objects.values_list("new_group", flat=True))
    for draft in found:
        draft.identifier.bulk_issue = bulk
        if draft.identifier.group_id in undecided:
            draft.problem = Message(
                "This edition was split off. First decide which half keeps the identifier."
            )
    if bulk.step == BulkIssue.Step.PREVIEW:
        counter = Counter.of(bulk.prefix.prefix)
        counter.value += bulk.issued
        named = [draft.identifier for draft in issuing.assign_names(bulk.prefix, found, counter)]
    else:
        named = issuing.store(bulk.prefix, found, publish=bulk.publish)
    Skip.objects.bulk_create(_skip(bulk, draft, draft.problem) for draft in found if draft.problem)
    bulk.issued += len(named)
    bulk.skipped += len(found) - len(named)
    bulk.known += len(ids) - len(found)
    bulk.samples += [
        {"name": i.name, "title": i.title} for i in named[: SAMPLES - len(bulk.samples)]
    ]
    bulk.save(update_fields=["issued", "skipped", "known", "samples"])


def _skip(bulk: BulkIssue, draft: Draft, problem: Message) -> Skip:
    copy, record = draft.identifier.copy, draft.record
    holder = copy or record
    assert holder is not None
    return Skip(
        bulk_issue=bulk,
        record=record,
        library_id=holder.library_id,
        number=holder.barcode if isinstance(holder, Copy) else holder.control_number,
        title=draft.identifier.title,
        reason=problem.to_json(),
    )
