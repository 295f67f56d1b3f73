"""Survey the catalog for what it says about names, and fill the review queue. Nothing is joined."""

import hashlib
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any

from django.db import transaction
from django.db.models import Count
from django.urls import reverse

from catalog.accesspoints.models import (
    AccessPoint,
    Link,
    LinkingPolicy,
    NameForm,
    Proposal,
    Support,
)
from catalog.accesspoints.rules.entities import Entity, Kind, first_year
from catalog.accesspoints.rules.mentions import Evidence, Mention, mentions
from catalog.accesspoints.services import centres
from catalog.accesspoints.services.works import candidates
from catalog.models import Record
from consortium.core import jobs
from consortium.core.access import Actor
from consortium.core.problems import Message
from consortium.models import Job, Library, Role

SURVEY_JOB = "accesspoints.survey"

_CHUNK = 100


@dataclass(frozen=True)
class _Finding:
    action: Proposal.Action
    content: Entity
    evidence: set[Evidence]
    number: int | None = None
    library_id: int | None = None


def queue_survey(library: Library | None, *, actor: Actor) -> Job:
    """Survey one library's records or, for staff, every record and the centre itself."""
    if library is None:
        actor.require_staff()
    actor.require(Role.CATALOGUER, library)
    return jobs.enqueue(
        SURVEY_JOB,
        Message("Look for access points in the catalog"),
        actor=actor,
        library=library,
        url=reverse("accesspoints:proposals"),
        key=f"{SURVEY_JOB}:{library.pk if library else 'all'}",
    )


def run_survey(run: jobs.Run) -> dict[str, Any]:
    library = run.job.library
    survey(
        library,
        after=run.checkpoint.get("record", 0),
        progress=lambda done, total, last: run.progress(done, total, checkpoint={"record": last}),
    )
    waiting = Proposal.objects.pending()
    waiting = waiting.filter(library=library) if library else waiting
    # What this survey did not find again rests on evidence that is gone.
    waiting.filter(seen_at__lt=run.job.created_at).delete()
    return {"waiting": waiting.count()}


def survey(
    library: Library | None = None,
    *,
    after: int = 0,
    progress: Callable[[int, int, int], None] = lambda done, total, last: None,
) -> None:
    """Go through the records past the key `after`. What was decided is not proposed again."""
    centre = centres.consulted()
    records = Record.objects.filter(library=library) if library else Record.objects.all()
    done, total = records.filter(pk__lte=after).count(), records.count()
    numbering = LinkingPolicy.objects.filter(method=LinkingPolicy.Method.NUMBER)
    by_number = set(numbering.values_list("library", flat=True))
    while chunk := list(records.filter(pk__gt=after).order_by("pk")[:_CHUNK]):
        found = list(_examine(centre, chunk, by_number))
        done, after = done + len(chunk), chunk[-1].pk
        with transaction.atomic():
            for finding, record, mention in found:
                _propose(finding, centre, record, mention.name)
            progress(done, total, after)
    if library is None and not centre.is_remote:
        for finding in _doubles():
            _propose(finding, centre)


def _examine(
    centre: centres.Centre, records: Sequence[Record], by_number: set[int]
) -> Iterator[tuple[_Finding, Record, Mention]]:
    named = [(record, mention) for record in records for mention in mentions(record.entry)]
    known = centre.named({form.text for _, mention in named for form in mention.forms})
    links = Link.objects.filter(record__in=records, is_remote=centre.is_remote)
    linked = {(link.record_id, link.key): link.number for link in links}
    for record, mention in named:
        number = linked.get((record.pk, mention.forms[0].key), mention.number)
        if number is None:
            findings = _unlinked(mention, candidates(mention, known), record, by_number)
        else:
            tied = (entity for entity in known if number in entity.numbers)
            findings = (f for e in tied for f in _new_forms(mention, e, {Evidence.LINKED}))
        for finding in findings:
            if finding.action == Proposal.Action.LINK or not centre.is_remote:
                yield finding, record, mention


def _unlinked(
    mention: Mention, possible: Sequence[Entity], record: Record, by_number: set[int]
) -> Iterator[_Finding]:
    content = Entity(mention.kind, tuple(mention.forms), dates=mention.dates)
    if not possible and len(mention.forms) > 1:
        yield _Finding(Proposal.Action.CREATE, content, mention.evidence)
    for entity in possible:
        same_dates = first_year(mention.dates) and first_year(entity.dates)
        evidence = {Evidence.DATES if same_dates else Evidence.NAME_ONLY}
        yield from _new_forms(mention, entity, evidence)
        # Elsewhere the heading already does the linking.
        if record.library_id in by_number or (len(possible) > 1 and not same_dates):
            heading = replace(content, forms=content.forms[:1])
            yield _Finding(
                Proposal.Action.LINK, heading, evidence, entity.number, record.library_id
            )


def _new_forms(mention: Mention, entity: Entity, evidence: set[Evidence]) -> Iterator[_Finding]:
    forms = tuple(form for form in mention.forms if form.key not in entity.keys)
    if forms and mention.evidence:
        content = Entity(entity.kind, forms, dates=mention.dates)
        yield _Finding(
            Proposal.Action.ADD_FORMS, content, mention.evidence | evidence, entity.number
        )


def _doubles() -> Iterator[_Finding]:
    """Pairs of persons at the centre who share a form and a year of birth."""
    dated = NameForm.objects.filter(access_point__kind=Kind.PERSON).exclude(access_point__dates="")
    shared = dated.values("key").annotate(n=Count("access_point", distinct=True)).filter(n__gt=1)
    groups = defaultdict(set)
    rows = dated.filter(key__in=shared.values("key"))
    for key, number, dates in rows.values_list("key", "access_point", "access_point__dates"):
        if year := first_year(dates):
            groups[key, year].add(number)
    for first, second in _pairs(groups.values()):
        content = AccessPoint.objects.get(pk=second).entity
        yield _Finding(Proposal.Action.MERGE, content, {Evidence.DATES}, first)


def _pairs(groups: Iterable[set[int]]) -> list[tuple[int, int]]:
    return sorted({pair for numbers in groups for pair in combinations(sorted(numbers), 2)})


def _propose(
    finding: _Finding, centre: centres.Centre, record: Record | None = None, name: str = ""
) -> None:
    content = finding.content
    about = content.number or (content.kind.value, sorted(content.keys), first_year(content.dates))
    identity = (finding.action.value, about, finding.number, finding.library_id, centre.is_remote)
    key = hashlib.sha256(repr(identity).encode()).hexdigest()
    decided = Proposal.objects.filter(key=key).exclude(state=Proposal.State.PENDING)
    if finding.action == Proposal.Action.LINK:
        decided = decided.filter(supports__record=record)
    if decided.exists():
        return
    proposal, _ = Proposal.objects.pending().get_or_create(
        key=key,
        defaults={
            "action": finding.action,
            "library_id": finding.library_id,
            "name": content.forms[0].text,
            "content": content.to_json(),
            "number": finding.number,
            "is_remote": centre.is_remote,
        },
    )
    proposal.evidence = sorted({*proposal.evidence, *finding.evidence})
    proposal.save(update_fields=["evidence", "seen_at"])
    if record:
        Support.objects.get_or_create(proposal=proposal, record=record, defaults={"name": name})
