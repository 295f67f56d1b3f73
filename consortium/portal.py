"""This app's menu entries, notices and gauges."""

from collections.abc import Iterator
from datetime import timedelta

from django.db.models import Count, Min
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from consortium.core import portal
from consortium.core.access import Actor, ActorRequest
from consortium.core.portal import Gauge, Link, Notice, Section
from consortium.core.problems import Message
from consortium.core.wording import say
from consortium.models import Job, Library, Membership, Pulse, Queue, Role
from consortium.services import data_check, succession


def join_portal() -> None:
    section = Section.CONSORTIUM
    portal.add_links(
        Link(section, _("Libraries"), "consortium:libraries", order=10),
        Link(
            section,
            _("People"),
            "consortium:people",
            _manages,
            order=20,
            task=_("Add colleagues, change their roles, and set new passwords."),
        ),
        Link(section, _("API tokens"), "consortium:tokens", _manages, order=30),
        Link(section, _("Background jobs"), "consortium:jobs", order=40),
        Link(section, _("Audit log"), "consortium:audit", _manages, order=50),
        Link(section, _("Events"), "consortium:events", _manages, order=55),
    )
    portal.add_notices(_notices)
    portal.add_notices(_succession_notices)
    portal.add_gauges(_gauges)
    portal.add_panel("status", _data_check_panel, order=10)
    portal.add_notices(_data_check_notices)
    portal.add_gauges(_data_check_gauges)


def _manages(actor: Actor) -> bool:
    return actor.can(Role.MANAGER)


def _notices(actor: Actor) -> Iterator[Notice]:
    jobs = Job.objects.visible_to(actor)
    listing = reverse("consortium:jobs")
    if not actor.can():
        text = _("You have no role in a member library. Ask its manager or consortium staff.")
        yield Notice(str(text), reverse("consortium:libraries"))
    if actor.is_staff and not Membership.objects.exists():
        if Library.objects.exists():
            text = _("Next, give each library a manager, who then adds their own colleagues.")
            yield Notice(str(text), reverse("consortium:person-add"), "info")
        else:
            text = _("Begin by registering the member libraries.")
            yield Notice(str(text), reverse("consortium:libraries"), "info")
    for job in jobs.broken().filter(finished_at__gte=timezone.now() - timedelta(days=7))[:5]:
        text = _("A job failed: %(job)s")
        yield Notice(text % {"job": job}, job.url or job.get_absolute_url(), "danger")
    waiting = jobs.unfinished().values_list("queue", flat=True).order_by().distinct()
    for queue in sorted(set(waiting) - Pulse.objects.alive()):
        text = _("Work is waiting, but no worker runs for “%(queue)s”. Tell the administrator.")
        yield Notice(text % {"queue": Queue(queue).label}, f"{listing}?queue={queue}", "danger")


def _succession_notices(actor: Actor) -> Iterator[Notice]:
    if actor.is_staff:
        for library in succession.unfinished()[:5]:
            text = _("The merger or closure of %(name)s is not finished.")
            url = reverse("consortium:library-succession", args=[library.pk])
            yield Notice(text % {"name": library}, url)
    elif actor.user and not actor.can():
        for library in Library.objects.filter(memberships__user=actor.user).distinct():
            if why := library.why_not_member:
                yield Notice(say(why), library.get_absolute_url())


def _gauges() -> Iterator[Gauge]:
    pulses = list(Pulse.objects.fresh())
    workers = {queue: float(sum(queue in p.parts for p in pulses)) for queue in Queue.values}
    yield Gauge("workers", _("Workers"), workers, "queue")
    oldest = (
        Job.objects.filter(state=Job.State.QUEUED).values_list("queue").annotate(Min("created_at"))
    )
    waits = {queue: (timezone.now() - since).total_seconds() for queue, since in oldest}
    none = dict.fromkeys(Queue.values, 0.0)
    yield Gauge("longest_wait_seconds", _("Longest wait (seconds)"), none | waits, "queue")
    for state, name, description in (
        (Job.State.QUEUED, "jobs_waiting", _("Jobs waiting")),
        (Job.State.RUNNING, "jobs_running", _("Jobs running")),
        (Job.State.FAILED, "jobs_failed", _("Jobs failed")),
        (Job.State.ERRORED, "jobs_errored", _("Jobs stopped by an internal error")),
    ):
        counts = Job.objects.filter(state=state).values_list("queue").annotate(Count("pk"))
        yield Gauge(name, description, none | dict(counts), "queue")


def _data_check_panel(request: ActorRequest, _page: object) -> str:
    report = data_check.last_report(actor=request.actor)
    return render_to_string("consortium/_data_check.html", {"report": report}, request)


def _data_check_notices(actor: Actor) -> Iterator[Notice]:
    if actor.is_staff and (total := data_check.last_report(actor=actor).total):
        text = say(Message("Problems found in the data: %(count)s", count=f"{total:,}"))
        yield Notice(text, f"{reverse('status')}#data-check", "danger")


def _data_check_gauges() -> Iterator[Gauge]:
    counts = data_check.last_report(actor=Actor.system()).counts
    yield Gauge("data_problems", _("Problems in the data, by kind"), counts, "code")
