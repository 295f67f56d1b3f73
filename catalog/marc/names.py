"""The names in a Korean or English statement of responsibility, apart from their roles.

A role is a whole word, so 이지은, 김역 and 박그림 keep their syllables.
"""

import re
from collections.abc import Iterator
from functools import lru_cache

from catalog.marc.punctuation import balanced, bare, plain

# These are roles wherever they stand.
_SURE = (
    "지음|지은이|옮김|옮긴이|옮김이|엮음|엮은이|글쓴이|그린이|펴낸이|꾸민이|만든이|찍은이|저자|역자|편자|"
    "편저자|원작자|글|그림|씀|그림글|정보글|도움글|빛그림|풀어씀|고쳐씀|꾸밈|만듦|그림그림|쓰고|엮고|"
    "옮기고|짓고|글과|원작|원저|감수|[共編]?[著譯編]"
)
# These may also be part of a name, as in 한국 만화 연구회.
_LIKELY = (
    "저|역|편|작|시|곡|편저|편역|역주|역해|역저|주해|편찬|감역|국역|평역|저술|집필|번역|번안|편집|책임편집|"
    "사진|삽화|만화|작화|극화|그림작가|글작가|세밀화|일러스트|일러스트레이션|애니메이션|디자인|채색|"
    "감독|무대감독|제작|연출|각본|극본|대본|각색|출연|목소리|안무|작곡|작사|편곡|노래|연주|지휘|낭독|공급|"
    "판매|방송|[한두세네열]+명|"
    "스토리|콘텐츠|강의|주편|교주|평설|찍음|역음|옮겨|작가|편집인|발행인|연구책임자?|머리글|일기글|"
    "그림책|동시집|동화집|시집|"
    "기획|구성|개작|해설|해제|논술|추천|자문|정리|구술|기록|교열|동시|동화|희곡|작품|그리고|풀어|고쳐|"
    "다시|공|공동|같이|함께|및|외|등|[0-9]+[인명]|外|等|撰|畵|繪|"
    "authors?|editors?|illustrators?|translators?|eds?|ill|illus|trans"
)
_TOGETHER = "(?:공동?|외|外|등|같이|함께|대표)?"
_SURE_WORD = re.compile(f"{_TOGETHER}(?:{_SURE})(?:그림|사진|씀|구성|만화)?")
_LIKELY_WORD = re.compile(f"{_TOGETHER}(?:{_LIKELY})|외[0-9]+[인명]")
_GLUED = re.compile(
    r"(?:(?<=\w\w)(?:지음|옮김|엮음|원작|[共編]?[著譯編])|"
    r"(?<=[가-힣]{3})(?:글?그림|공저|편저|편역|글(?=[·ㆍ.,/] ?그림)))(?!\w)"
)
_GRIMM = re.compile(r"(?:야코프|야콥|제이콥|빌헬름) 그림|그림 형제")

_ENGLISH_ROLE = (
    r"(?:(?i:written|illustrat\w+|edited|translat\w+|adapted|retold|compiled|created|selected|"
    r"directed|produced|story|text|words|pictures|photo\w+|art|music|introduction|foreword|and)"
    r"|from the \w+|[a-z][a-z.]*+|&)"
)
_BY = re.compile(
    rf"(?<![\w'’-])(?:{_ENGLISH_ROLE},? ++){{0,8}}(?:in the style of [^;]{{1,30}} )?"
    r"(?:by|By|BY)\]?(?:[ :]|$)|\bet al\b\.?|\band others\b|"
    r"^ ?(?:author|editor|illustrator|translator)s? (?=[A-Z])"
)
_APART = re.compile(r"[;^|]| / ")
_WORDS = re.compile(r"([^\Wㆍ]+)")
_ENDS_A_ROLE = re.compile(r"[,:/\])]")
_EDGES = " ,:/·ㆍ˙•…&"
_LEFT_OVER = re.compile(r"^[\W_]*[.\])]|\.{2,}[\W_]*$|[\[(][\W_]*$")
_USUAL = frozenset(("글", "그림", "지음", "옮김", "엮음", "글·그림", "글.그림", "원작", "감독"))
_LATIN = re.compile("[A-Za-z]")
_HANGUL_WORDS = re.compile("[가-힣][가-힣 ]*")
_HANGUL = re.compile("[가-힣]")
_SURNAMES = (
    "김이박최정강조윤장임한오서신권황안송류유전홍고문양손배백허남심노하곽성차주우구민"
    "진지엄채원천방공현함변염여추도소석선설마길연위표명기반라나왕금옥육인맹제모탁국어은편용예경봉"
)
_KOREAN_NAME = re.compile(f"[{_SURNAMES}][가-힣]{{1,2}}")
# After any other name this syllable may be its own, as in 샐린저.
_GLUED_SYLLABLE = re.compile(f"([{_SURNAMES}][가-힣]{{2}})[글저역]")
_DOTS = re.compile(r" ?[·ㆍ˙•./] ?")
_AND = re.compile(r",? (?:and|&|with) ")
_CORPORATE = re.compile(r"\b(?:of|for|Inc|Ltd|Co|Company|Press)\b")
_LIKE_A_STATEMENT = re.compile(
    r"\b(?i:by)\]? |지음|옮김|엮음|[은긴린쓴]이|\^| (?:글|그림|공?저|편저)\b"
)
_LONGEST = 200


def names_in(statement: str) -> list[str]:
    """The names in a statement such as “권정생 글, 정승각 그림”, each once."""
    pieces = _APART.split(plain(" ".join(statement[:2000].split())))
    return list(dict.fromkeys(name[:_LONGEST] for piece in pieces for name in _names(piece)))


def names_in_heading(heading: str) -> list[str]:
    """A heading is one name, unless a statement was copied into it."""
    return names_in(heading) if _LIKE_A_STATEMENT.search(heading) else [heading]


def _names(piece: str) -> list[str]:
    name, _, role = piece.strip().rpartition(" ")
    if role in _USUAL and _is_plain_name(name):  # nine in ten, so worth a short way
        return [name]
    if glued := _GLUED_SYLLABLE.fullmatch(piece.strip()):
        return [glued[1]]
    text, credits = _BY.subn(";", piece) if _LATIN.search(piece) else (piece, 0)
    return [
        name
        for part in _GLUED.sub(r" \g<0>", text).split(";")
        for people in _without_roles(part)
        for name in _each_of(_trimmed(people), credited=bool(credits))
        if any(map(str.isalnum, name))
    ]


def _is_plain_name(text: str) -> bool:
    return bool(_HANGUL_WORDS.fullmatch(text)) and all(_is_sure(w) is None for w in text.split())


@lru_cache(maxsize=4096)
def _is_sure(word: str) -> bool | None:
    """None for a word that is no role at all."""
    if _SURE_WORD.fullmatch(word):
        return True
    return False if word != "Ed" and _LIKELY_WORD.fullmatch(word.lower()) else None


def _without_roles(piece: str) -> list[str]:
    """What stands between the roles. Words have the odd places in `parts`, and marks the even."""
    parts = _WORDS.split(piece.strip())
    last, before_role = len(parts) - 2, False
    for at in range(last, 0, -2):
        sure = _is_sure(parts[at])
        if sure:
            is_role = not _GRIMM.search("".join(parts[max(at - 2, 0) : at + 3]))
        elif sure is None or _completes_a_name(parts, at):
            is_role = False
        else:
            ends = at == last or before_role or bool(_ENDS_A_ROLE.search(parts[at + 1]))
            is_role = ends or (at == 1 and last == 3 and _is_full_name(parts[3]))
        if before_role := is_role:
            parts[at] = ";"
    return [name for text in "".join(parts).split(";") for name in _without_label(text)]


def _completes_a_name(parts: list[str], at: int) -> bool:
    """As in “김 역”, which would otherwise leave a surname alone."""
    return at == 3 and parts[2] == " " and len(parts[3]) == 1 and parts[1] in set(_SURNAMES)


def _without_label(text: str) -> list[str]:
    """A word before a colon is a role that we do not know."""
    label, _, rest = text.partition(":")
    if not rest.strip(_EDGES):
        return [label]
    is_name = " " in label.strip() and not label.rstrip().endswith("이")
    return [label, rest] if is_name or _is_full_name(label.strip()) else [rest]


def _is_full_name(text: str) -> bool:
    return len(text) == 3 and bool(_KOREAN_NAME.fullmatch(text))


def _trimmed(text: str) -> str:
    text = text.strip(_EDGES)
    if text[:1].isalnum() and text[-1].isalnum():
        return balanced(text)
    text = balanced(_LEFT_OVER.sub("", text).strip(_EDGES))
    if text[:1] == "[" and text.find("]") == len(text) - 1:
        text = text[1:-1]
    return bare(text.strip(_EDGES))


def _each_of(people: str, *, credited: bool) -> Iterator[str]:
    if people.isalpha() and "ㆍ" not in people:
        yield people
    elif _HANGUL.search(people):
        for text in _between_commas(people):
            dotted = _DOTS.split(text)
            yield from dotted if all(map(_KOREAN_NAME.fullmatch, dotted)) else [text]
    else:
        yield from _western(people, credited=credited)


def _between_commas(people: str) -> list[str]:
    """A comma may also stand inside a name, as in “킹, 스티븐” and “롤링, J. K.”."""
    first, *rest = (text.strip() for text in people.split(","))
    names = [first]
    for text in filter(None, rest):
        pair = names[-1], text
        if all(_KOREAN_NAME.fullmatch(n) or (len(n) > 2 and _HANGUL.search(n)) for n in pair):
            names.append(text)
        else:
            names[-1] += f", {text}"
    return list(map(bare, names))


def _western(people: str, *, credited: bool) -> list[str]:
    """Several only if each has two words: not “Kawabata, Yasunari” or “Simon & Schuster”."""
    names = _AND.split(people)
    if credited or len(names) > 1 or people.count(",") > 1:
        names = [name.strip() for text in names for name in text.split(",")]
    whole = all(" " in name and not name.endswith(".") for name in names)
    return names if whole and not _CORPORATE.search(people) else [people]
