"""A feed that has brought one good file, and one that waits for a person."""

from datetime import timedelta
from io import BytesIO
from typing import TYPE_CHECKING

from django.utils import timezone

from catalog.feeds.models import Feed
from catalog.feeds.services import arrivals, setup
from catalog.models import Copy
from consortium.core import jobs
from consortium.core.sheets import write_csv

if TYPE_CHECKING:
    from consortium.demo import Demo


def populate(demo: "Demo") -> None:
    library = demo.libraries[0]
    feed = Feed(library=library, name="주간 장서 목록", source=Feed.Source.PROGRAM, is_full=True)
    feed = setup.save(feed, actor=demo.actor)
    copies = Copy.objects.filter(library=library).order_by("pk").values_list("barcode", "status")
    rows = [(code, "대출가능" if status == "available" else "대출불가") for code, status in copies]
    now = timezone.now()
    for name, listed, at in (
        ("장서목록.csv", rows, now),
        ("장서목록-일부.csv", rows[: len(rows) // 2], now + timedelta(seconds=1)),
    ):
        file = BytesIO(b"".join(write_csv(["등록번호", "자료상태"], listed)))
        with jobs.foreground():
            run = arrivals.post(feed, file, name=name, made_at=at, actor=demo.actor)
        assert run.job
        jobs.run_now(run.job)
        for source in run.feed.runs.get(pk=run.pk).imports().exclude(job=None):
            assert source.job
            jobs.run_now(source.job)
