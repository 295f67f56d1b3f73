"""The register as a table: what a row of a list says, and the rows of an export."""

from collections.abc import Iterator, Mapping
from contextlib import suppress

from django.core.exceptions import ValidationError
from django.db.models import QuerySet
from django.utils import translation

from consortium.codes.korean import find_region
from consortium.core.problems import Message, Refused
from consortium.core.sheets import Column, Row
from consortium.models import Library

COLUMNS = [
    Column("isil", ("ISIL", "ISIL 코드", "국제표준도서관부호")),
    Column(
        "korean_code",
        (
            "도서관부호",
            "한국도서관부호",
            "LBRRY_NO",
            "도서관코드",
            "libCode",
            "library code",
            "code",
        ),
    ),
    Column("local_code", ("자체부호",)),
    Column("branch_code", ("분관부호", "분관코드")),
    Column("name", ("도서관명", "도서관이름", "LBRRY_NM", "libName", "library name", "이름"), True),
    Column("name_en", ("영문명", "영문도서관명", "English name")),
    Column("type", ("관종", "도서관유형", "LBRRY_TY_NM")),
    Column("region", ("지역", "시도명", "ONE_AREA_NM")),
    Column("status", ("회원상태", "membership")),
    Column("successor", ("승계도서관",)),
    Column("address", ("주소", "소재지도로명주소", "LBRRY_ADDR")),
    Column("phone", ("전화번호", "도서관전화번호", "TELNO", "tel", "telephone")),
    Column("email", ("이메일", "전자우편", "e-mail")),
    Column("website", ("홈페이지", "홈페이지주소", "HMPG_VALUE", "homepage", "url")),
]
HEADERS = [column.key for column in COLUMNS]
# The National Library's master list gives a branch's code only here.
FALLBACK_CODE = Column("fallback_code", ("API_LBRRY_NO",))
CODE_COLUMNS = ("isil", "korean_code", "local_code")

_NO_VALUE = {"-", "null", "none", "n/a", "없음"}


def values_of(row: Row) -> dict[str, str]:
    """The cells that say something, by column."""
    values = {key: row[key] for key in HEADERS if row[key] and row[key].lower() not in _NO_VALUE}
    if not values.keys() & set(CODE_COLUMNS) and row[FALLBACK_CODE.key]:
        values["korean_code"] = row[FALLBACK_CODE.key]
    return values


def details_of(values: Mapping[str, str]) -> tuple[dict[str, str], list[Message]]:
    """The fields other than codes, and a warning for each value that had to be left out."""
    details, warnings = {}, []
    for key, text in values.items():
        if key in {*CODE_COLUMNS, "branch_code", "successor"}:
            continue
        try:
            details[key] = _clean(key, text)
        except ValidationError:
            if key in {"name", "status"}:
                raise Refused(
                    "“%(text)s” cannot be used in the column %(column)s.",
                    text=text[:60],
                    column=key,
                ) from None
            warnings.append(
                Message(
                    "“%(text)s” in the column %(column)s was not understood, and is left out.",
                    text=text[:60],
                    column=key,
                )
            )
    return details, warnings


def _clean(key: str, text: str) -> str:
    field = next(field for field in Library._meta.fields if field.name == key)
    if key == "region":
        text = find_region(text) or text
    elif key == "website" and "://" not in text:
        text = f"http://{text}"
    elif field.choices:
        with suppress(StopIteration):
            text = next(slug for slug, label in field.flatchoices if _names(slug, label, text))
    return str(field.clean(text, None))


def _names(slug: str, label: object, text: str) -> bool:
    """Whether the text is the choice's slug or its label in either language."""
    spellings = {slug}
    for language in ("en", "ko"):
        with translation.override(language):
            spellings.add(str(label))
    return _fold(text) in map(_fold, spellings)


def _fold(text: str) -> str:
    return "".join(text.casefold().split()).removesuffix("도서관").removesuffix("library")


def export_rows(libraries: QuerySet[Library]) -> Iterator[list[str]]:
    """Rows under `HEADERS`. A branch repeats its library's codes beside its own."""
    for library in libraries.select_related("parent", "successor__parent").order_by("pk"):
        values = {key: getattr(library, key) for key in HEADERS}
        values |= {key: getattr(library.institution, key) for key in CODE_COLUMNS}
        if (
            values["korean_code"]
            and len(library.branch_code) == 2
            and library.branch_code.isdigit()
        ):
            values["korean_code"] += library.branch_code
        values["successor"] = library.successor.code if library.successor else ""
        yield list(values.values())
