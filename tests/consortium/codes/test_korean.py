import pytest

from consortium.codes.korean import find_region, parse_korean_code
from consortium.core.problems import Refused


def test_code_gives_isil_type_and_region():
    code = parse_korean_code("241045")
    assert (code.isil, code.library_type, code.region) == ("KR-241045", "university", "gyeonggi")
    assert parse_korean_code("kr-241045") == code


def test_lost_zero_is_restored_and_said():
    code = parse_korean_code("50001")
    assert (code.code, code.region) == ("050001", "sejong")
    assert "leading zero" in str(code.warnings[0])


def test_eight_digits_are_a_branch_under_its_parent():
    code = parse_korean_code("12500701")
    assert (code.isil, code.branch, str(code)) == ("KR-125007", "01", "12500701")


def test_odd_type_and_region_warn_but_pass():
    assert len(parse_korean_code("914157").warnings) == 2


@pytest.mark.parametrize("typed", ["", "1500", "3240000", "11100A", "DE-123456", "ISIL DE-123456"])
def test_other_text_is_refused(typed):
    with pytest.raises(Refused):
        parse_korean_code(typed)


@pytest.mark.parametrize(
    ("text", "region"),
    [
        ("경기도 광주시", "gyeonggi"),
        ("충청북도", "chungbuk"),
        ("North Jeolla", "jeonbuk"),
        ("-", ""),
    ],
)
def test_region_from_a_name_or_address(text, region):
    assert find_region(text) == region
