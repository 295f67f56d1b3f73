import pytest

from consortium.core.problems import Refused
from ill.rules.codes import split_codes


def test_a_pasted_list_is_split():
    assert split_codes("\ufeff\x02EM1\x03\r\n\r\n 11 05 \tEM2,EM3\0") == [
        "EM1",
        "11 05",
        "EM2",
        "EM3",
    ]


@pytest.mark.parametrize("text", ["1\n" * 501, "1" * 2001], ids=["many", "long"])
def test_too_much_is_refused(text):
    with pytest.raises(Refused, match=r"500|2000"):
        split_codes(text)
