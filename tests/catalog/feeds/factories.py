from datetime import timedelta
from io import BytesIO

from django.utils import timezone

from catalog.feeds.models import Feed
from catalog.feeds.services import arrivals, setup
from catalog.models import Copy
from consortium.core.wording import say
from tests.factories import SYSTEM, run_jobs


def make_feed(library, *, others=(), actor=SYSTEM, **fields):
    fields = {"name": "주간 목록", "source": "program", "is_full": True} | fields
    return setup.save(Feed(library=library, **fields), others=others, actor=actor)


def listing(count=20, word="대출가능", header="등록번호,자료상태"):
    return header + "\n" + "".join(f"EM{n:04},{word}\n" for n in range(count))


def send(feed, content, days_ago=None, *, work=True):
    file = BytesIO(content.encode() if isinstance(content, str) else content)
    made_at = None if days_ago is None else timezone.now() - timedelta(days=days_ago)
    run = arrivals.receive(Feed.objects.get(pk=feed.pk), file, name="list.csv", made_at=made_at)
    if work:
        run_jobs()
        run.refresh_from_db()
    return run


def reasons(run):
    return " ".join(map(say, run.reasons))


def state_of(run):
    run.refresh_from_db()
    return run.state


def status_of(feed):
    return Feed.objects.get(pk=feed.pk).status


def on_shelf(library):
    return Copy.objects.filter(library=library, status="available").count()
