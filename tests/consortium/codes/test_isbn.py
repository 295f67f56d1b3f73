import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from stdnum import isbn as peer

from consortium.codes.isbn import IsbnError, find_isbns, parse_isbn, to_isbn10


@pytest.mark.parametrize(
    "typed",
    [
        "9788937460449",
        "ISBN 978-89-374-6044-9 04840",
        "978893746044904840",
        "urn:isbn:89-374-6044-0",
        "ISBN-10: 89 374 6044 0",
        "８９３７４６０４４０",
        "8937460440 (세트) :",
    ],
)
def test_every_spelling_gives_the_same_digits(typed):
    assert parse_isbn(typed) == "9788937460449"


@pytest.mark.parametrize(
    ("typed", "cause"),
    [("9788937460448", "check digit"), ("8809646801536", "978 or 979"), ("9.78894E+12", "spread")],
)
def test_refusal_names_the_cause(typed, cause):
    with pytest.raises(IsbnError, match=cause):
        parse_isbn(typed)


def test_finds_valid_isbns_in_free_text():
    text = "080442957x (pbk.) ; 9788937425813(v.1), 9788937460448, 8809646801536"
    assert find_isbns(text) == ["9780804429573", "9788937425813"]


@settings(derandomize=True, max_examples=200)
@given(st.from_regex(r"97[89][0-9]{10}|[0-9]{9}[0-9X]", fullmatch=True))
def test_agrees_with_python_stdnum(number):
    assert find_isbns(number) == ([peer.to_isbn13(number)] if peer.is_valid(number) else [])
    if len(number) == 10 and peer.is_valid(number):
        assert to_isbn10(parse_isbn(number)) == number
