"""What the words and codes of library systems say about a copy.

A word is read by its parts. One part can show that a copy is not available, but it takes every
part to show that it is.
"""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

#: Where two statuses are given, the earlier one here counts.
STATUSES = ("withdrawn", "lost", "on_loan", "not_lendable", "available")

_GONE = "제적|폐기|파기|불용|말소|매각"
_LOST = "분실|망실|유실|도난|(소재|행방)(불명|미상)"
_LENT = "대출|대여"
_UNFIT = "파손|훼손|오손|파본|수리|수선|보수|제본|가치상실"
_SHELVED = "비치|배가"
_ENDING = "(자료|도서|상태|중|됨|함|임|처리|완료|입니다)*"

# The first that fits the end of a part counts. `^` ties it to the start too.
_KOREAN = (
    ("available", f"^({_GONE}|{_LOST}){_ENDING}후?(취소|해제|철회|복구|복원|발견|회수|찾음)"),
    ("available", f"^(미({_LENT})|({_LENT})중아님)"),
    ("lost", "미발견|회수불[가능]+"),
    ("on_loan", "미반납|반납예정일?|반납안됨"),
    ("", f"미({_LENT})|(미|^[비안])({_GONE}|{_LOST}|{_UNFIT}|연체|예약)"),
    ("not_lendable", f"미({_SHELVED}|정리|등록)|비({_LENT})|금대출|불가능?"),
    ("not_lendable", f"({_LENT}|{_SHELVED}|이용|열람)(금지|제한|정지|중지|불능|불허|제외|안)"),
    (
        "not_lendable",
        f"({_GONE}|{_LOST}|{_LENT}|{_SHELVED}|{_UNFIT}|정리|등록|분류|인계|복본조사)"
        "(예정|대상|대기|준비|후보|신청|요청|검토|심의|보류)",
    ),
    ("withdrawn", _GONE),
    ("lost", f"({_LOST})(신고|변상)?"),
    (
        "on_loan",
        f"{_LENT}|연체|배달|상호대차|책바다|책나르샤|책나래|책두레(업무진행)?|타관반납|^관[내외]$",
    ),
    ("not_lendable", f"{_UNFIT}|정리|인계|주문|발주|입수|검수|결호|이송|이동|배송|전시|소독"),
    ("not_lendable", "예약(대기|서가)?|열람(용|전용|만가능)|관내(열람|이용)(가능)?|관내용"),
    ("not_lendable", "^(열람만?|관내만|참고|귀중|사서제한|(구입|수서|장서점검)(중|예정))"),
    ("available", f"^(실시간|연속|서가)?({_SHELVED})|^(소장|정상|재가|서가에있음)"),
    ("available", f"^(관외)?({_LENT}|이용)가능?"),
)
_KOREAN_RULES = [(status, re.compile(f"(?:{words}){_ENDING}$")) for status, words in _KOREAN]

# The first that is found anywhere counts.
_ENGLISH = (
    ("available", r"^not (checked ?out|on ?loan|charged)$"),
    ("", r"\b(not|non|un) ?(withdr|discard|lost|missing|damaged|charged)|lost (and|then) found"),
    ("not_lendable", r"(to be|pending|for) (withdr|discard|weed)"),
    ("withdrawn", r"withdr|discard|weeded|deaccession"),
    ("lost", r"lost|missing|stolen|claim(s|ed) returned"),
    (
        "not_lendable",
        r"not ?(for ?loan|available|lendable|on ?shelf)|unavailable|non ?circ|reference|"
        r"library use|bindery|repair|damaged|on ?order|\bord |in ?process|transit|hold ?shelf|"
        r"on ?hold|^(holds|mending|cataloging|cataloguing)$",
    ),
    (
        "on_loan",
        r"checked ?out|on ?loan|(?<!dis)charged|overdue|^(out|due|issued|loaned|borrowed)$",
    ),
    ("available", r"^(available|on ?shelf|in|checked ?in|in library|item in place|reshelving)$"),
)
_ENGLISH_RULES = [(status, re.compile(words)) for status, words in _ENGLISH]

# KOLAS: BO is a book and SE a serial. L is the reading room, and the other letters come before it.
_KOLAS = (
    ("available", "bol112n|sel[12]12n"),
    ("withdrawn", "bol115o|sel113o|sel215o"),
    ("lost", "bol252n|sel216o"),
    ("on_loan", "bol21[1-9]o|sel31[1-9]o|(bo|se)l[456]11o"),
    ("not_lendable", "bol11[1346]o|sel111n|sel21[1347]o|(bo[acr]|se[abcr])[0-9]{3}[no]"),
)
_KOLAS_RULES = [(status, re.compile(f"^(?:{codes})$")) for status, codes in _KOLAS]

_BETWEEN_PARTS = re.compile(r"[()\[\]{}<>,;:/|·+]")
_MARKS = re.compile(r"[\W_]+")
_HANGUL = re.compile("[가-힣]")
_UNSURE = re.compile(r"\?|[→⇒]|[-=]>")
_CROSSED_OUT = re.compile(r"(?<=대출|비치)\W*[x×]\W*$")
_TAKING_BACK = re.compile(f"(취소|해제|철회|복구|복원|발견|회수|찾음|아님|예정|대상|대기){_ENDING}")
_OF_RESERVING = re.compile("(도서|무인)?예약(불가|가능|0명?)")  # says nothing of the copy
_LONGEST = 200


def strongest(statuses: Iterable[str]) -> str:
    """The status that counts among several, or empty text if there is none."""
    return min(filter(None, statuses), key=STATUSES.index, default="")


@lru_cache(maxsize=1024)
def meaning_of(word: str) -> str:
    """The status that the word means, or empty text if that is not known."""
    text = unicodedata.normalize("NFKC", word).casefold()
    if len(text) > _LONGEST or _UNSURE.search(text):
        return ""
    parts: list[str] = []
    for piece in _BETWEEN_PARTS.split(_CROSSED_OUT.sub("불가", text)):
        part = _MARKS.sub("" if _HANGUL.search(piece) else " ", piece).strip()
        if parts and _TAKING_BACK.fullmatch(part):
            parts[-1] += part  # 제적(취소) is 제적취소
        elif part and not _OF_RESERVING.fullmatch(part):
            parts.append(part)
    if len(parts) > 1:  # Alone, these name a loan. Beside another part they only say where.
        parts = ["관내용" if part == "관내" else part for part in parts if part != "관외"]
    found = [_part_meaning(part) for part in parts]
    status = strongest(found)
    return "" if status == "available" and not all(found) else status


def _part_meaning(part: str) -> str:
    rules = _KOREAN_RULES if _HANGUL.search(part) else _KOLAS_RULES + _ENGLISH_RULES
    return next((status for status, rule in rules if rule.search(part)), "")
