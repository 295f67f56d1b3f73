from consortium.core.access import Actor
from consortium.core.jobs import running
from consortium.models import Job, Library, Membership, Role, User

PASSWORD = "a long test password"
SYSTEM = Actor.system()


def make_library(code, **fields):
    defaults = {"name": f"도서관 {code}", "type": "public", "region": "seoul"}
    return Library.objects.create(korean_code=code, isil=f"KR-{code}", **defaults | fields)


def make_branch(parent, branch_code="01", **fields):
    defaults = {"name": f"{parent.name} 분관", "region": parent.region}
    return Library.objects.create(parent=parent, branch_code=branch_code, **defaults | fields)


def make_user(username, library=None, role=Role.MANAGER, **fields):
    user = User.objects.create_user(username, PASSWORD, **fields)
    if library:
        Membership.objects.create(user=user, library=library, role=role)
    return user


def run_jobs():
    """Do what workers would, until no job waits. A bug in a handler fails the test."""
    while job := Job.objects.filter(state=Job.State.QUEUED).order_by("pk").first():
        running.execute(job.pk)
        job.refresh_from_db()
        assert job.state != Job.State.ERRORED, f"{job.kind} raised: see the captured log"
