import csv

import pytest

from consortium.codes.isil import IsilError, isil_key, parse_isil
from tests.outside import shared_path


@pytest.mark.parametrize(
    ("typed", "isil"),
    [
        ("KR-011001", "KR-011001"),
        (" ISIL kr–011001\u200b", "KR-011001"),
        ("ＫＲ－０１１００１", "KR-011001"),
        ("fi-Ht", "FI-Ht"),
        ("ZDB-1-TDA", "ZDB-1-TDA"),
        ("AT-9:UBW-002", "AT-9:UBW-002"),
        ("O-FITHE", "O-FITHE"),
    ],
)
def test_reads_an_isil_as_typed(typed, isil):
    assert parse_isil(typed) == isil


@pytest.mark.parametrize(
    ("typed", "cause"),
    [
        ("KR-", "needs a prefix"),
        ("KR011001", "needs a prefix"),
        ("KR-ABC", "six-digit"),
        ("KR-11001", "six-digit"),
        ("KR-12500701", "KR-125007"),
        ("KR-00011000000001", "long form"),
        ("DE-Kob 7", "position 7"),
        ("DE-123456789012", "at most 11"),
        ("D1-23", "prefix"),
    ],
)
def test_refusal_names_the_cause(typed, cause):
    with pytest.raises(IsilError, match=cause):
        parse_isil(typed)


def test_case_does_not_make_another_library():
    assert isil_key("DE-Luen3") == isil_key("de-LUEN3") == "DE-LUEN3"


def test_of_two_real_lists_only_one_isil_fails():
    refused = set()
    for name, header in (("isil-de-at-ch.tsv", 0), ("isil-international.tsv", 1)):
        lines = shared_path(f"data/libraries/{name}").read_text().splitlines()[header:]
        for isil, *_ in csv.reader(lines, delimiter="\t"):
            try:
                parse_isil(isil)
            except IsilError:
                refused.add(isil)
    assert refused == {"KR-S9U"}
