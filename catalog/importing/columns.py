"""The columns of a list of copies or titles, under the headers that library systems give them."""

import re
from collections.abc import Sequence

from consortium.core.problems import gettext_noop
from consortium.core.sheets import Column, fold_header, match_headers

# The usual headers stand before a semicolon, and the rarer ones after it.
_TABLE = {
    "barcode": (
        gettext_noop("Barcode"),
        "등록번호, 도서등록번호, 자료등록번호, 바코드, 바코드번호, accession number, accession no, "
        "item barcode, item id, registration number; reg no, 등록 no",
    ),
    "title": (
        gettext_noop("Title of the book"),
        "서명, 도서명, 자료명, 표제, 본표제, 제목, 책제목; 본서명, 책이름, 책명, bookname",
    ),
    "author": (
        gettext_noop("Author"),
        "저자, 저자명, 저작자, 지은이, authors, creator; 책임표시, 저작자사항, 작가, 글쓴이, "
        "주저자, 저자/역자",
    ),
    "publisher": (
        gettext_noop("Publisher"),
        "출판사, 발행자, 발행처, 출판사명, 출판자; 발행사, 출판처, 펴낸곳",
    ),
    "year": (
        gettext_noop("Year"),
        "발행년도, 발행연도, 출판년도, 출판연도, 발행년, 출판년, publication year, published; "
        "pub year, publish year, 간행년, 발행년월, 출판년월, 발행일, 출판일, 발행일자, 출판일자",
    ),
    "isbn": (
        "ISBN",
        "국제표준도서번호, isbn13, isbn10; 낱권 ISBN, ea isbn, 표준번호, 표준부호, "
        "국제표준자료번호",
    ),
    "call_number": (gettext_noop("Call number"), "청구기호, 청구번호, call no, shelfmark"),
    "location": (
        gettext_noop("Shelf location"),
        "자료실, 자료실명, 소장처, 소장위치, 배가위치, 별치기호, shelf location, "
        "shelving location; 자료실구분, 배가장소, 소장장소, 배가자료실, 서가위치, shelf loc name",
    ),
    "branch": (
        gettext_noop("Branch"),
        "분관, 분관명, 소장도서관명, 소장도서관, 소장관, home library",
    ),
    "status": (
        gettext_noop("Status"),
        "자료상태, 자료상태명, 도서상태, 배가상태, 작업상태, 소장상태, 장서상태, 책상태, "
        "working status, 대출상태, 상태, item status, copy status, book status, 현재상태, 처리상태",
    ),
    "loan_status": (
        gettext_noop("Loan status"),
        "대출상태, 대출가능여부, 대출여부, 대출유무, 대출가능, 이용가능여부, "
        "circulation status, availability",
    ),
    "other_status": (
        gettext_noop("Further status"),
        "배가상태, 작업상태, 소장상태, 도서상태, 제적여부, 폐기여부, 분실여부, 비치여부, 배가여부",
    ),
    "use_limit": (gettext_noop("Limit on use"), "이용제한구분, 이용제한"),
    "volume": (
        gettext_noop("Volume"),
        "권, 권차, 권호, 권차기호, vol; 권책기호, 편권차, 권연차, 권연차기호, 권번호, 권서명, 권제",
    ),
    "copy_number": (gettext_noop("Copy number"), "복본, 복본기호, 복본번호, copy no, copy"),
    "item_type": (gettext_noop("Item type"), "자료유형, 자료구분, 매체구분, material type"),
    "parts": (gettext_noop("Number of parts"), "구성품수, 구성수, part count, pieces"),
    "part_names": (gettext_noop("Names of the parts"), "구성품, 구성품명"),
    "accompanying": (
        gettext_noop("Accompanying material"),
        "딸림자료, 부록, accompanying material",
    ),
    "already_tagged": (gettext_noop("Tagged already"), "태그부착, 태그부착여부, tagged"),
    "price": (gettext_noop("Price"), "가격, 정가, 구입가, 구입가격, cost; 단가, 구입금액, 금액"),
    "donor": (gettext_noop("Donor"), "기증자, 기증처"),
    "note": (gettext_noop("Note"), "비고, 메모, notes, remarks"),
    "class_number": (
        gettext_noop("Class number"),
        "주제분류번호, 분류번호, 분류기호, kdc, ddc, classification, class; class no",
    ),
    "subjects": (gettext_noop("Subjects"), "주제어, 주제명, 키워드, subject, keywords"),
    "series": (gettext_noop("Series"), "총서, 총서명, 총서사항; 총서표제, 시리즈"),
    "edition": (gettext_noop("Edition statement"), "판사항, 판차, 판"),
    "language": (gettext_noop("Language"), "언어, 언어부호; 본문언어"),
    "set_isbn": (gettext_noop("ISBN of the set"), "세트 ISBN; ISBN 세트, ISBN set, set isbn13"),
    "isbn_addition": (gettext_noop("ISBN add-on"), "부가기호; ISBN 부가기호"),
    "control_number": (gettext_noop("Control number"), "제어번호, 관리번호, 서지번호"),
    "copy_count": (gettext_noop("Number of copies"), "도서권수, 소장권수, 권수, 책수, copies"),
    "jangseo_record": (gettext_noop("Record number in Jangseo"), "장서 서지번호"),
    "jangseo_loan": (gettext_noop("Status from an interlibrary loan"), "장서 상호대차 상태"),
}

#: A row's status follows from all of these together.
STATUS_COLUMNS = ("status", "loan_status", "other_status", "use_limit")

_BEFORE = "도서|자료|소장|책|대표|book|item"
_AFTER = "명|명칭|사항|정보|내용|값|필수|선택|1|name|info"
# What follows one column's header harmlessly makes another's a different column: 저자번호.
_ALSO_AFTER = {
    "barcode": "번호|no|number",
    "isbn": "번호|코드|13|10|자리|issn|no|number|code",
    "price": "원|krw|won",
    "year": "년|yyyy",
    "status": "구분|코드|부호|code",
    "language": "구분|코드|code",
}


def _column(key: str, headers: list[str]) -> Column:
    """It also stands under `소장자료실명`, `가격 원` or `등록번호 Barcode`."""
    names = "|".join(re.escape(fold_header(name)) for name in (key, *headers))
    after = "|".join(filter(None, (_AFTER, _ALSO_AFTER.get(key))))
    return Column(key, headers, pattern=f"(?:{_BEFORE})?(?:{names}){{1,2}}(?:{after}){{0,2}}")


COLUMNS = [_column(key, re.split("[,;] ", headers)) for key, (_, headers) in _TABLE.items()]
LABELS = {key: label for key, (label, _) in _TABLE.items()}
_USUAL = [Column(key, names.partition(";")[0].split(", ")) for key, (_, names) in _TABLE.items()]


def rarer_headers(headers: Sequence[str]) -> set[str]:
    """Those that name a column in a rarer way. A tag profile may read their cells too."""
    usual = match_headers(headers, _USUAL, {}).values()
    return {
        header
        for key, header in match_headers(headers, COLUMNS, {}).items()
        if header not in usual and key not in ("barcode", *STATUS_COLUMNS)
    }
