"""A library system saves its exports in a folder, and the agent on that PC sends them."""

import os
from datetime import timedelta
from itertools import count
from random import Random
from types import SimpleNamespace

import pytest
from django.contrib.sessions.models import Session
from django.utils import timezone

from catalog.feeds.models import Feed, Run
from catalog.feeds.services import setup
from catalog.models import Copy, Freshness
from consortium.core.problems import Refused
from consortium.core.wording import say
from tags.agent import cli
from tags.agent.server import Server
from tags.agent.storage import Folder
from tags.agent.watching import Watcher
from tags.devices.services import equipment
from tests.catalog.feeds.factories import listing, make_feed, reasons, state_of, status_of
from tests.factories import SYSTEM, run_jobs
from tests.invariants import problems

WORDS = {"대출가능": "available", "대출중": "on_loan"}
TRUNCATED_WEEK = 30


@pytest.fixture
def pc(live_server, transactional_db, library, tmp_path):
    """A paired agent that watches `exports`. Each `look` is a minute after the last."""
    agent = equipment.add_agent(library, "수서실 PC", actor=SYSTEM)
    feed = make_feed(library, source="folder", agent=agent.pk)
    (exports := tmp_path / "exports").mkdir()

    def command(*words):
        return cli.main(["--data", str(tmp_path / "agent"), *map(str, words)])

    assert command("pair", live_server.url, equipment.issue_code(agent, actor=SYSTEM)) == 0
    assert command("watch", feed.pk, exports) == 0
    folder = Folder(tmp_path / "agent")
    server = Server(folder.load().server, folder.load().token)

    def start():
        return Watcher(server, folder, count(step=60).__next__).look_once

    yield SimpleNamespace(
        agent=agent, feed=feed, exports=exports, command=command, look=start(), restart=start
    )
    server.close()


class LibrarySystem:
    def __init__(self):
        self.dice, self.serials = Random(52), count(1)
        self.held, self.weeded, self.listed, self.returned = {}, [], set(), 0
        self.accession(60)

    def accession(self, number):
        self.held |= {next(self.serials): "대출가능" for _ in range(number)}

    def live_a_week(self):
        dice = self.dice
        self.accession(dice.randint(1, 2))
        for serial in dice.sample(sorted(self.held), 8):
            self.held[serial] = "대출중" if self.held[serial] == "대출가능" else "대출가능"
        if self.weeded and dice.random() < 0.5:
            self.held[self.weeded.pop(dice.randrange(len(self.weeded)))] = "대출가능"
            self.returned += 1
        for serial in dice.sample(sorted(self.held), dice.randint(0, 3)):
            del self.held[serial]
            self.weeded.append(serial)

    def export(self):
        rows = (f"EM{n:010},책 {n // 2},지은이,{word}" for n, word in self.held.items())
        return "\r\n".join(["등록번호,서명,저자,자료상태", *rows, ""]).encode("cp949")

    def truth(self):
        """What the export says, and as withdrawn whatever only an earlier whole one listed."""
        self.listed |= self.held.keys()
        statuses = dict.fromkeys(self.listed, "withdrawn")
        statuses |= {n: WORDS[word] for n, word in self.held.items()}
        return {(f"EM{n:010}", f"책 {n // 2}", status) for n, status in statuses.items()}


def catalog():
    return set(Copy.objects.values_list("barcode", "record__title", "status"))


def test_a_year_of_weekly_exports(pc, library):
    system, start = LibrarySystem(), timezone.now().replace(microsecond=0) - timedelta(weeks=52)
    for week in range(1, 53):
        before, made_at = catalog(), start + timedelta(weeks=week)
        system.live_a_week()
        content = system.export()
        file = pc.exports / f"장서목록-{week:02}.csv"
        file.write_bytes(content[: len(content) * 2 // 3] if week == TRUNCATED_WEEK else content)
        os.utime(file, (made_at.timestamp(),) * 2)
        pc.look()
        pc.look()
        run_jobs()
        run = Run.objects.first()
        assert run.name == file.name
        as_of = Freshness.objects.as_of([library.pk])[library.pk]
        if week == TRUNCATED_WEEK:
            truncated = run
            assert (run.state, status_of(pc.feed)) == ("waiting", "waiting")
            assert (catalog(), as_of) == (before, made_at - timedelta(weeks=1))
            assert "would be withdrawn" in reasons(run) or "cut off" in reasons(run)
        else:
            assert (run.state, reasons(run), as_of) == ("done", "", made_at), week
            assert catalog() == system.truth(), week
    assert system.returned > 10
    assert (state_of(truncated), status_of(pc.feed)) == ("superseded", "fresh")
    assert (Session.objects.count(), problems()) == (0, [])


def test_only_whole_files_of_the_named_folder_are_sent_and_only_once(pc, tmp_path):
    (outside := tmp_path / "private.csv").write_text(listing(3))
    (pc.exports / "link.csv").symlink_to(outside)
    for name in ("list.csv.part", "~$list.xlsx", "list.TMP"):
        (pc.exports / name).write_text(listing(4))
    for rows in (5, 10, 20):
        (pc.exports / "list.csv").write_text(listing(rows))
        pc.look()
    assert not Run.objects.exists()
    pc.look()
    run_jobs()
    look = pc.restart()
    look()
    look()
    assert (Run.objects.get().name, Copy.objects.count()) == ("list.csv", 20)
    assert pc.command("watch", pc.feed.pk, tmp_path / "agent") == 1
    assert pc.command("watch", make_feed(pc.feed.library).pk, pc.exports) == 1


def test_a_lost_folder_and_an_unpaired_agent_show_on_the_feed(pc):
    pc.exports.rmdir()
    pc.look()
    assert status_of(pc.feed) == "failing"
    pc.exports.mkdir()
    pc.look()
    assert status_of(pc.feed) == "new"
    equipment.unpair(pc.agent, actor=SYSTEM)
    assert (status_of(pc.feed), say(Feed.objects.get().problem)) == (
        "stopped",
        "Its agent was unpaired.",
    )
    with pytest.raises(Refused, match="Pair the feed's agent"):
        setup.resume(pc.feed, actor=SYSTEM)
