import pytest

from catalog import marc
from catalog.importing import read_ahead
from catalog.importing.statuses import MAX_WORDS
from catalog.marc.status_words import meaning_of
from consortium.core.problems import Refused
from consortium.core.wording import say
from tests.catalog.factories import import_content

WORDS = {
    "available": "비치자료|배가자료(소장자료)|대출가능(비치중)|미대출|대출 가능|제적취소|제적(취소)"
    "|분실후 발견|실시간배가자료|정상|소장중|BOL112N|sel212n|On shelf|Not checked out|in"
    "|대출가능[비치중]|대출가능(예약불가)|비치도서",
    "on_loan": "관외대출자료|관내대출자료|특별대출자료|대출불가(관외대출중)|연체|통합도서타관반납"
    "|단행책두레업무진행자료|미반납|대출중(예약 1명)|BOL219O|CHECKEDOUT|on_loan",
    "not_lendable": "수리제본자료|재정리자료|정리대상자료|대출불가|대출 불가능|미비치|비치안됨"
    "|제적예정|폐기 대상|제적(예정)|열람인계자료(배가대상자료)|가치상실|대출정지|비대출|대출 X"
    "|비치중(대출불가)|귀중자료(관내열람만가능)|예약도서|BOC113N|not_lendable|Not on shelf",
    "lost": "분실자료|소재 불명|대출중 분실|분실(미발견)|BOL252N|LOST-ASSUM",
    "withdrawn": "제적자료|폐기|훼손제적|분실(제적)|실시간폐기자료|BOL115O|DISCARD",
    "": "보존서고|타관비치|비치(보존서고)|미제적|제적아님|분실?|미소장|3|available soon|not lost"
    "|장기미대출",
}


@pytest.mark.parametrize("status", WORDS)
def test_words_are_read_by_their_parts(status):
    words = WORDS[status].split("|")
    assert {word: meaning_of(word) for word in words} == dict.fromkeys(words, status)


def test_status_of_reads_codes_side_by_side():
    assert marc.status_of("AVAILABLE STACKS") == "available"
    assert marc.status_of("미비치") == "not_lendable"


def statuses(library):
    return dict(library.copies.values_list("barcode", "status"))


def warnings(source):
    return [say(issue.reason) for issue in source.issues.filter(refused=False)]


def test_every_status_column_counts(library):
    rows = [
        ("정상,대출중,N,일반", "on_loan"),
        ("제적,대출가능,N,일반", "withdrawn"),
        ("정상,대출가능,Y,", "withdrawn"),
        ("정상,대출가능,N,열람", "not_lendable"),
        ("정상,뭔가,N,", "not_lendable"),
        ("뭔가,대출중,,", "on_loan"),
        ("정상,-,N,일반", "available"),
    ]
    table = "".join(f"A{n},{cells}\n" for n, (cells, _) in enumerate(rows))
    import_content(library, "등록번호,자료상태,대출상태,제적여부,이용제한구분\n" + table)
    assert statuses(library) == {f"A{n}": status for n, (_, status) in enumerate(rows)}


@pytest.mark.parametrize(
    ("header", "yes", "no"),
    [("대출가능여부", "available", "not_lendable"), ("대출여부(Y/N)", "on_loan", "available")],
)
def test_yes_and_no_answer_their_header(library, header, yes, no):
    import_content(library, "등록번호,자료상태\nA1,대출중\nA2,대출중\n")
    import_content(library, f"등록번호,{header}\nA1,Y\nA2,N\n")
    assert statuses(library) == {"A1": yes, "A2": no}


def test_an_unknown_word_makes_no_copy_available_and_is_warned_of_once(library):
    import_content(library, "등록번호,상태\nA1,비치\nA2,제적\nA3,비치\n")
    import_content(library, "등록번호,상태\nA1,비치\nA2,제적\n", withdraw_missing=True)
    source = import_content(library, "등록번호,상태\nA1,서고\nA2,서고\nA3,서고\nA4,서 고\n")
    assert statuses(library) == {
        **dict.fromkeys(("A1", "A3", "A4"), "not_lendable"),
        "A2": "withdrawn",
    }
    (warning,) = [text for text in warnings(source) if "서고" in text]
    assert "Copies: 4, the first in row 2" in warning


def test_the_users_meaning_outranks_the_usual_one(library):
    table = "등록번호,상태\nA1,서고\nA2,파손\nA3,대출중(2026-01-02)\nA4,대출중(2026-01-03)\n"
    source = import_content(library, table, status_words={"서 고": "available", "파손": "lost"})
    assert [(w["word"], w["count"], w["meaning"]) for w in source.preview["status_words"]] == [
        ("대출중", 2, "on_loan"),
        ("서고", 1, "available"),
        ("파손", 1, "lost"),
    ]
    assert statuses(library) == {"A1": "available", "A2": "lost", "A3": "on_loan", "A4": "on_loan"}
    assert not warnings(source)
    with pytest.raises(Refused, match="cannot mean"):
        import_content(library, table, status_words={"서고": "fine"})


def test_words_past_the_limit_are_counted_together(library):
    table = "등록번호,상태\n" + "".join(f"A{n},w{n}\n" for n in range(MAX_WORDS + 5))
    source = import_content(library, table)
    assert len(source.preview["status_words"]) == MAX_WORDS
    assert any("not listed: 5" in text for text in warnings(source))
    assert set(statuses(library).values()) == {"not_lendable"}


@pytest.mark.parametrize("worthwhile", [0, 2**20])
def test_marc_copy_fields_have_words_too(library, monkeypatch, worthwhile):
    monkeypatch.setattr(read_ahead, "WORTHWHILE_BYTES", worthwhile)
    text = "=LDR  00000nam a2200000 a 4500\n=245  00$aRivers\n" + "".join(
        f"=999  \\\\$aPS1$wLC$c1$i3100{n}$k{now}$lSTACKS$mMAIN$tBOOK\n"
        for n, now in enumerate(("STACKS", "CHECKEDOUT", "ZZ-ONE", "ZZ-TWO"))
    )
    source = import_content(library, text, status_words={"zz-two": "lost"})
    assert [status for _, status in sorted(statuses(library).items())] == [
        *("available", "on_loan", "not_lendable", "lost")
    ]
    assert [w["word"] for w in source.preview["status_words"] if not w["meaning"]] == ["ZZ-ONE"]
