import errno
from datetime import timedelta

import pytest
from django.core.exceptions import PermissionDenied
from django.db import OperationalError, transaction
from django.utils import timezone
from kombu.exceptions import OperationalError as BrokerDown

from consortium.core import jobs
from consortium.core.access import Actor
from consortium.core.jobs import control, running
from consortium.core.problems import Message, Refused
from consortium.core.wording import say
from consortium.models import Job, Library
from tests.factories import SYSTEM, make_library, run_jobs

pytestmark = pytest.mark.django_db

before_step = {}


@jobs.handler("tests.count", queue=jobs.Queue.IMPORTS)
def count(run):
    for step in range(run.checkpoint.get("next", 0), 3):
        before_step.pop(step, lambda job: None)(run.job)
        with transaction.atomic():
            make_library(f"1119{step}{run.job.attempt}")
            run.progress(step + 1, 3, checkpoint={"next": step + 1})
    return {"made": 3}


def made():
    return Library.objects.filter(korean_code__startswith="1119").count()


def enqueue(**options):
    return jobs.enqueue("tests.count", Message("Counting"), actor=SYSTEM, **options)


def raising(error):
    def step(job):
        raise error

    return step


def outlive_the_lease():
    Job.objects.update(touched_at=timezone.now() - timedelta(hours=1))
    control.sweep()


def test_a_message_that_arrives_twice_does_the_work_once():
    job = enqueue()
    running.execute(job.pk)
    running.execute(job.pk)
    job.refresh_from_db()
    assert (job.state, job.result, job.attempt, made()) == ("done", {"made": 3}, 1, 3)


def test_one_key_has_one_unfinished_job():
    assert enqueue(key="a") == enqueue(key="a") != enqueue(key="b")


def test_a_cancelled_job_resumes_from_its_checkpoint():
    before_step[1] = lambda job: jobs.cancel(job, actor=SYSTEM)
    job = enqueue()
    run_jobs()
    assert made() == 1
    jobs.retry(job, actor=SYSTEM)
    run_jobs()
    assert made() == 3


def test_a_worker_given_up_for_dead_can_store_nothing_more():
    before_step[1] = lambda job: (outlive_the_lease(), running.execute(job.pk))
    before_step[2] = raising(Refused("The second worker got this far."))
    job = enqueue()
    with pytest.raises(Refused, match="second worker"):
        jobs.run_now(job)
    assert made() == 2


@pytest.mark.parametrize(
    ("error", "state", "reason"),
    [
        (Refused("Row %(row)s is bad.", row=4), "failed", "Row 4 is bad."),
        (OSError(errno.ENOSPC, "No space left"), "failed", "The disk is full"),
        (KeyError("a bug"), "errored", "An internal error"),
    ],
)
def test_failures_are_visible_on_the_home_page(error, state, reason, library, manager, client_for):
    before_step[0] = raising(error)
    job = enqueue(library=library)
    running.execute(job.pk)
    job.refresh_from_db()
    assert (job.state, say(job.error).startswith(reason)) == (state, True)
    assert "A job failed: Counting" in client_for(manager).get("/").text


def test_a_job_that_loses_its_database_is_resumed_but_not_for_ever():
    job = enqueue()
    for _ in range(control.MAX_INTERRUPTIONS + 1):
        before_step[0] = raising(OperationalError("gone"))
        with pytest.raises(OperationalError):
            running.execute(job.pk)
        outlive_the_lease()
    job.refresh_from_db()
    assert (job.state, job.attempt) == ("failed", control.MAX_INTERRUPTIONS + 1)


def test_a_job_is_queued_though_the_broker_is_down(
    settings, django_capture_on_commit_callbacks, monkeypatch
):
    def refuse(*args, **kwargs):
        raise BrokerDown

    settings.CELERY_BROKER_URL = "memory://"
    monkeypatch.setattr("celery.Celery.send_task", refuse)
    with django_capture_on_commit_callbacks(execute=True) as sent:
        job = enqueue()
        outlive_the_lease()
    assert (job.state, len(sent), made()) == ("queued", 2, 0)


def test_only_the_role_that_a_job_names_may_cancel_it(library, desk, cataloguer):
    job = enqueue(library=library)
    with pytest.raises(PermissionDenied):
        jobs.cancel(job, actor=Actor.for_user(desk))
    jobs.cancel(job, actor=Actor.for_user(cataloguer))
    assert job.state == "cancelled"
