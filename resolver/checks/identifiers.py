"""An identifier names something, leads somewhere, and is known where it should be."""

from collections import Counter as Tally
from collections.abc import Iterator

from django.db.models import Exists, OuterRef, Q, QuerySet

from consortium.core.invariants import Breach, Scope, invariant
from consortium.core.problems import Message
from consortium.models import Job
from resolver.models import ClassCount, Counter, Identifier, Listing, Prefix, Registrar
from resolver.schemes.subjects import Subject
from resolver.schemes.urns import compose_nbn
from resolver.services.setup import CATCH_UP_JOB

_PUBLISHED = Q(state=Identifier.State.PUBLISHED)


@invariant("identifier.orphan")
def live_identifiers_name_something(scope: Scope) -> Iterator[Breach]:
    orphans = Q(kind=Identifier.Kind.EDITION, group=None) | Q(kind=Identifier.Kind.COPY, copy=None)
    for found in _among(scope, Identifier.objects.live().filter(orphans)):
        yield _breach(found, Message("What %(name)s named is gone.", name=found.name))


@invariant("identifier.successor_circle")
def successors_lead_to_an_end(scope: Scope) -> Iterator[Breach]:
    chained = Identifier.objects.filter(successor__successor__isnull=False)
    successors = dict(chained.values_list("pk", "successor"))
    for found in _among(scope, chained):
        seen: set[int | None] = set()
        at: int | None = found.pk
        while at in successors and at not in seen:
            seen.add(at)
            at = successors[at]
        if at in seen:
            text = Message("The successors of %(name)s run in a circle.", name=found.name)
            yield _breach(found, text)


@invariant("identifier.unlisted")
def the_subject_tree_lists_what_is_published(scope: Scope) -> Iterator[Breach]:
    listed = Exists(Listing.objects.filter(identifier=OuterRef("pk")))
    for found in _among(
        scope, Identifier.objects.filter((_PUBLISHED & ~listed) | (~_PUBLISHED & listed))
    ):
        text = Message("The subject tree and the state of %(name)s disagree.", name=found.name)
        yield _breach(found, text)


@invariant("identifier.class_count")
def the_subject_tree_counts_what_is_published(scope: Scope) -> Iterator[Breach]:
    if not scope.is_whole:
        return
    counted: Tally[Subject] = Tally()
    for identifier in Identifier.objects.filter(_PUBLISHED).only("name", "key").iterator():
        counted.update({node for subject in identifier.subjects for node in subject.lineage()})
    stored = {Subject(row.scheme, row.number): row for row in ClassCount.objects.all()}
    for node in dict.fromkeys([*counted, *stored]):
        row = stored.get(node) or ClassCount(scheme=node.scheme, number=node.number, count=0)
        if row.count != counted[node]:
            text = Message(
                "The subject tree counts %(shown)s in %(subject)s, which has %(count)s.",
                subject=f"{node.scheme} {node.number}",
                shown=row.count,
                count=counted[node],
            )
            yield Breach(None, row, text)


@invariant("identifier.not_queued")
def public_identifiers_go_to_their_registrars(scope: Scope) -> Iterator[Breach]:
    catching_up = Job.objects.unfinished().filter(kind=CATCH_UP_JOB)
    excused = [params["prefix"] for params in catching_up.values_list("params", flat=True)]
    links = Prefix.registrars.through.objects.exclude(prefix__in=excused)
    for prefix, pk, kind, name in links.values_list(
        "prefix", "registrar", "registrar__kind", "registrar__name"
    ):
        due = Identifier.objects.public().filter(prefix=prefix)
        if kind == Registrar.Kind.NBN:
            due = due.exclude(urn=None)
        for found in _among(scope, due.exclude(registrations__registrar=pk)):
            text = Message(
                "%(name)s was never queued for %(registrar)s.", name=found.name, registrar=name
            )
            yield _breach(found, text)


@invariant("identifier.counter_behind")
def the_next_urn_is_free(scope: Scope) -> Iterator[Breach]:
    for prefix in Prefix.objects.exclude(nbn_namespace="") if scope.is_whole else ():
        urn = compose_nbn(prefix.nbn_namespace, Counter.of(prefix.nbn_namespace).value + 1)
        if Identifier.objects.filter(urn=urn).exists():
            yield Breach(None, prefix, Message("The next URN, %(urn)s, is taken already.", urn=urn))


def _among(scope: Scope, identifiers: QuerySet[Identifier]) -> Iterator[Identifier]:
    own = scope.narrow(identifiers, "copy__library", "group__records__library")
    return own.select_related("copy").distinct().iterator()


def _breach(identifier: Identifier, text: Message) -> Breach:
    return Breach(identifier.copy.library_id if identifier.copy else None, identifier, text)
