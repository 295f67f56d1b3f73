"""Files that come through feeds. One that waits is accepted or discarded."""

from functools import partial

from hypothesis.stateful import rule

from catalog.feeds.models import Feed
from catalog.feeds.services import arrivals, runs, setup
from tests.years.base import dice, every
from tests.years.holdings import Holdings


class Feeding(Holdings):
    @every(5)
    @rule(dice=dice)
    def feed_a_file(self, dice):
        code, full = dice.choice(self.world.members), dice.random() < 0.6
        self.send_file(dice, code, full=full, by=partial(self.post, dice))

    def post(self, dice, code, file, full):
        actor, kind = self.manager(code), {"library": self.libraries[code], "is_full": full}
        feed = Feed.objects.filter(**kind).first() or setup.save(
            Feed(name="feed", source="program", tolerated=2, **kind), actor=actor
        )
        run = self.do(arrivals.post, feed, file, name="list.csv", actor=actor)
        run.refresh_from_db()
        if run.state == "waiting":
            self.do(dice.choice([runs.accept, runs.accept, runs.discard]), run, actor=actor)
            run.refresh_from_db()
        assert run.state in ("done", "discarded", "same")
        return run.source
