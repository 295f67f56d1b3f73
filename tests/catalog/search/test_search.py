import random
import re
import unicodedata

import pytest

from catalog import extensions, services
from catalog.indexing.hanja import has_hanja
from catalog.indexing.query import And, Everything, Field, Ids, Match, Not, Or, Term, Years
from catalog.search import index, results
from catalog.search.facets import facets_of
from catalog.search.index import Sort
from catalog.search.results import Matches, Search
from consortium.core.problems import Refused
from consortium.core.sheets import Column, read_sheet
from tests.catalog.factories import import_content, make_record
from tests.factories import SYSTEM
from tests.outside import shared_path

BOOKS = """등록번호,서명,저자,출판사,발행년도,ISBN,분류번호,주제어
EM1,이야기 한국 역사,김철수 지음,가람,1999,,911,
EM2,역사,헤로도토스 지음,숲,2009,,920.2,그리스
EM3,韓國歷史,李基白 著,일조각,1976,,911.02,
EM4,어린 왕자,생텍쥐페리 지음,민음사,2007,89-374-6044-0,863,
EM5,강아지똥,권정생 글,길벗,1996,,813.8,그림책
EM6,(正史)삼국지 2,진수 지음,민음사,2007,,912.03,역사
EM7,L'Étranger,Albert Camus,Gallimard,1942,,,
"""


@pytest.fixture
def books(library):
    import_content(library, BOOKS)
    return dict(library.copies.values_list("record", "barcode"))


def found(books, text, **options):
    return " ".join(books[pk] for pk in Search(text, **options).titles())


def test_readers_find_what_they_expect_in_the_order_they_expect(books):
    expected = {
        "역사": "EM2 EM1 EM6 EM3",
        unicodedata.normalize("NFD", "역사"): "EM2 EM1 EM6 EM3",
        "똥": "EM5",
        "어린왕자": "EM4",
        "왕자 생텍쥐페리": "EM4",
        "강아지 똥": "EM5",
        "삼국지2": "EM6",
        "(正史)삼국지": "EM6",
        "정사삼국지": "EM6",
        "한국역사": "EM1 EM3",
        "歷史": "EM3",
        "이기백": "EM3",
        "letranger CAMUS": "EM7",
        "galli*": "EM7",
        '"역사 한국"': "",
        "978-89-374-6044-9": "EM4",
        "em5": "EM5",
        "813.8": "EM5",
        '" OR * \\ :& !': "",
        "?!": "",
    }
    assert {text: found(books, text) for text in expected} == expected


def test_each_field_and_filter(books, other_library):
    assert found(books, "역사", field=Field.SUBJECT) == "EM6"
    assert found(books, "민음", field=Field.PUBLISHER, sort="title") == "EM6 EM4"
    assert found(books, "911", field=Field.CLASS, sort="oldest") == "EM3 EM1"
    assert found(books, "8937460440", field=Field.ISBN) == "EM4"
    assert found(books, "", main_class="kdc8", year_to=2000) == "EM5"
    assert found(books, "역사", library=other_library) == ""


def test_facets_count_titles(books):
    facets = facets_of(Search("역사").window)
    assert {name: [(c.label, c.titles) for c in found] for name, found in facets.items()} == {
        "library": [("시험중앙도서관", 4)],
        "class": [("900 History", 4)],
        "year": [("2000s", 2), ("1990s", 1), ("1970s", 1)],
        "language": [("Korean", 3)],
    }


def test_query_trees(books):
    history = Term(Field.TITLE, "역사")
    cases = [
        (Not(history, Term(Field.TITLE, "한국")), "EM2"),
        (Not(Not(Everything(), Years(1977, None)), history), "EM7"),
        (And(Or(history, Term(Field.AUTHOR, "진수")), Years(1999, 2007)), "EM1 EM6"),
        (Term(Field.TITLE, "역사", Match.EXACT), "EM2"),
        (Term(Field.TITLE, "이야기 한", Match.EXACT, prefix=True), "EM1"),
        (Term(Field.TITLE, "국지 2", Match.PHRASE), "EM6"),
        (Term(Field.HEADING, "권정"), ""),
        (Term(Field.HEADING, "권정생"), "EM5"),
        (Ids([max(books), *range(10**6, 10**6 + 3000)]), "EM7"),
        (Or(), ""),
    ]
    for query, expected in cases:
        assert " ".join(books[pk] for pk in index.find(query)) == expected, query
        assert index.count(query) == len(expected.split())
    newest = index.find(history, sort=[(Sort.YEAR, True)], offset=1, limit=1)
    assert [books[pk] for pk in newest] == ["EM1"]


def test_the_deepest_query_allowed_runs_and_a_deeper_one_is_refused(books):
    query = term = Term(Field.ANY, "역사 한국")
    for _ in range(10):
        query = And(term, Or(term, query))
    assert index.count(query) == 2
    with pytest.raises(Refused, match="nested"):
        index.count(Or(term, query))


def test_vocabulary_and_scan(books):
    assert index.vocabulary(Field.ANY, "Ca", 5) == [("camus", 1)]
    around = index.scan(Field.TITLE, "어린", before=1, after=2)
    assert [heading.display for heading in around] == ["(正史)삼국지 2", "어린 왕자", "역사"]


def test_past_the_window_the_best_come_first_and_none_is_lost(books, monkeypatch):
    monkeypatch.setattr(results, "WINDOW", 1)
    matches = Matches(Search("역사"))
    assert len(matches) == 4
    assert [books[pk] for pk in matches[0:4]] == ["EM2", "EM1", "EM3", "EM6"]


def test_a_title_is_listed_once_however_many_hold_it(books, other_library):
    make_record(other_library, "어린왕자", ["X1"], isbn="9788937460449")
    (hit,) = results.hits_for(Search("어린 왕자").titles())
    assert (len(hit.libraries), hit.copies, hit.available) == (2, 2, 2)


def test_a_barcode_follows_its_copy(books, library):
    copy = library.copies.get(barcode="EM1")
    services.change_copy(copy, barcode="NEW1", actor=SYSTEM)
    assert (found(books, "EM1"), found(books, "NEW1", field=Field.BARCODE)) == ("", "EM1")


def test_an_expansion_adds_its_records_and_its_note(books, monkeypatch):
    expansion = extensions.Expansion(Term(Field.AUTHOR, "camus"), [extensions.Note("Also Camus")])
    monkeypatch.setattr(extensions, "expanders", [lambda field, text: expansion])
    assert (found(books, "카뮈"), found(books, "카뮈", expand=False)) == ("EM7", "")
    assert Search("카뮈").notes[0].text == "Also Camus"


def test_title_search_agrees_with_brute_force_over_real_holdings(library):
    path = shared_path("data/marc/holdings-kr/arirang-children-2019-12.csv")
    with path.open("rb") as file:
        rows = list(read_sheet(file, [Column("title", ["도서명"])]))
    import_content(library, path.read_bytes())
    pks = library.records.values_list("pk", flat=True)
    plain = (re.sub(r"[\W_]+", "", row["title"]) for row in rows)
    titles = dict(zip(pks, plain, strict=True))
    words = sorted({word for row in rows for word in re.findall("[가-힣]+", row["title"])})
    with_hanja = {pk for pk, title in titles.items() if has_hanja(title)}
    for word in ["역사", "똥", "어린왕자", "해리포터", *random.Random(1).sample(words, 100)]:
        hits = set(index.find(Term(Field.TITLE, word), limit=len(titles)))
        true = {pk for pk, title in titles.items() if word in title}
        assert true <= hits <= true | with_hanja, word
