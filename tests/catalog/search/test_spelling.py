"""Spacing, punctuation and the ways to write a volume make no difference."""

import pytest

from catalog import services
from catalog.indexing.query import Field, Match, Term
from catalog.search import index
from catalog.search.results import Search
from tests.catalog.factories import make_record
from tests.catalog.marc.helpers import korean
from tests.factories import SYSTEM

SECOND = ["흔한남매2", "흔한남매 2권", "흔한 남매. 제2권", "흔한남매 v.2", "흔한남매 02"]


@pytest.mark.parametrize(
    ("title", "typed"),
    [
        ("안돼, 데이빗!", "안돼데이빗"),
        ("안돼 데이빗", "안돼, 데이빗!"),
        ("그림책 안돼, 데이빗! 이야기", "안돼데이빗"),
        ("총, 균, 쇠 : 문명의 수수께끼", "총균쇠"),
        ("韓國·歷史 이야기", "한국역사"),
        ("Spider-Man", "spiderman"),
    ],
)
def test_punctuation_is_like_spacing(library, title, typed):
    record = make_record(library, title)
    assert Search(typed).titles() == [record.pk]
    assert index.find(Term(Field.TITLE, typed, Match.PHRASE)) == [record.pk]


def test_every_spelling_of_a_volume_finds_every_other(library):
    for title in ("흔한남매12", "흔한남매 20권"):
        make_record(library, title)
    second = {make_record(library, title).pk for title in SECOND}
    for typed in [*SECOND, "흔한남매제2권", "흔한남매 Vol. 2"]:
        assert set(Search(typed).titles()) == second, typed
        assert set(index.find(Term(Field.TITLE, typed, Match.PHRASE))) == second, typed


def test_the_volume_comes_before_another_that_mentions_its_number(library):
    other = make_record(library, "흔한남매20", subtitle="2학년")
    wanted = make_record(library, "흔한남매", subtitle="아주 길고 긴 부제", volume="2")
    assert Search("흔한남매 2").titles() == [wanted.pk, other.pk]


def test_a_volume_that_only_the_call_number_gives_is_found(library):
    entry = korean("090   $a813.6$b박14$cv.2", "245 00$a토지")
    record = services.save_record(library, entry, actor=SYSTEM)
    assert (Search("토지 2권").titles(), Search("토지 3권").titles()) == ([record.pk], [])


def test_a_word_that_looks_like_a_volume_mark_stays(library):
    economy = make_record(library, "경제 2")
    make_record(library, "경주 2")
    make_record(library, "100가지")
    assert (Search("경제2권").titles(), Search("100권").titles()) == ([economy.pk], [])


@pytest.mark.parametrize("typed", ["흔한남매 2탄", "흔한남매 제2집", "흔한남매2호"])
def test_other_words_for_a_volume(library, typed):
    found = {make_record(library, title).pk for title in ("흔한남매2", typed)}
    assert set(Search(typed).titles()) == found
