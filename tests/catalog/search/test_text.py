import unicodedata

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from catalog.indexing.hanja import fold_initials, readings, to_hangul
from catalog.indexing.query import Field
from catalog.indexing.text import fold, name_key, runs, sort_key, sort_keys
from catalog.indexing.tokens import record_tokens


@pytest.mark.parametrize(
    ("hanja", "typed"),
    [
        ("金東仁", "김동인"),
        ("音樂", "음악"),
        ("韓國歷史", "한국역사"),
        ("不動産", "부동산"),
        ("\uf9e1光洙", "이광수"),
        ("川端康成", "천단강성"),
        ("樂園의 自轉車", "낙원의 자전거"),
        ("小説", "소설"),
    ],
)
def test_hanja_is_read_as_people_type_it(hanja, typed):
    assert fold_initials(typed) in readings(fold(hanja))


def test_readings_are_capped_and_hangul_has_none():
    assert len(readings("樂金車不說更復北")) == 16
    assert readings("역사") == []


def test_likeliest_reading_follows_the_initial_sound_rule():
    assert to_hangul("歷史와 心理") == "역사와 심리"


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("Kang Kam-chʻan", "KANG, Kamch'an."),
        ("Saint-Exupéry", "saint exupery"),
        ("Łódź", "Lodz"),
        (unicodedata.normalize("NFD", "어린 왕자"), "어린왕자"),
        ("ＡＢＣ", "abc"),
    ],
)
def test_spellings_share_a_key(one, other):
    assert name_key(one) == name_key(other)


@settings(derandomize=True, max_examples=200)
@given(st.lists(st.text(st.characters(max_codepoint=127) | st.sampled_from("가힣역사 ':"))))
def test_shortcuts_for_ascii_and_hangul_agree_with_the_general_way(texts):
    assert sort_keys(texts) == [sort_key(text + "…") for text in texts]
    for text in texts:
        assert runs(text) == runs(text + "…")
        assert fold(text) + "..." == fold(text + "…")


@settings(derandomize=True, max_examples=200)
@given(st.text())
def test_tokens_never_need_escaping(text):
    tokens = record_tokens({Field.TITLE: [text]}, {Field.HEADING: [text]}, None)
    assert all(char.isalnum() or char == " " for char in tokens if char.isascii())
