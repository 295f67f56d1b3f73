"""A few authors with many names, two namesakes, and something to review."""

from catalog import marc
from catalog import services as catalog
from catalog.accesspoints import services
from catalog.accesspoints.models import LinkingPolicy
from catalog.accesspoints.rules import Rule
from catalog.accesspoints.rules.entities import Entity, Form, Kind
from catalog.models import Record
from consortium.core.access import Actor
from consortium.demo import Demo
from consortium.models import Library

_ENTITIES = [
    (
        "가와바타 야스나리/jpn|川端康成/jpn|천단강성/kor|Kawabata, Yasunari/jpn",
        ("JP", "1899-1972", "일본의 소설가. 1968년에 노벨 문학상을 받았다."),
    ),
    (
        "이광수/kor|李光洙/kor|춘원/kor|春園/kor|Yi, Kwang-su/kor",
        ("KR", "1892-1950", "소설가. 호는 춘원."),
    ),
    (
        "김소월/kor|金素月/kor|김정식/kor|Kim, So-wŏl/kor",
        ("KR", "1902-1934", "시인. 본명은 김정식."),
    ),
    ("이상/kor|李箱/kor|김해경/kor", ("KR", "1910-1937", "시인, 소설가. 본명은 김해경.")),
    ("허준/kor|許浚/kor", ("KR", "1539-1615", "조선의 의관. 『동의보감』을 지었다.")),
    ("허준/kor|許俊/kor", ("KR", "1910-", "소설가. 「잔등」을 썼다.")),
    ("생텍쥐페리/fre|Saint-Exupéry, Antoine de/fre", ("FR", "1900-1944", "프랑스의 작가, 비행사.")),
]
_KAWABATA = [
    ("설국", "가와바타 야스나리 지음"),
    ("雪國", "川端康成 著"),
    ("伊豆の踊子", "川端康成 著"),
    ("Snow country", "Yasunari Kawabata"),
    ("천우학", "가와바타 야스나리 지음"),
]


def populate(demo: Demo) -> None:
    by_number, by_heading = demo.libraries[2], demo.libraries[1]
    actor = demo.actor
    made = [services.create(_person(forms, *facts), actor=actor) for forms, facts in _ENTITIES]
    for kind, forms in [
        (Kind.BODY, "국립중앙도서관/kor|國立中央圖書館/kor|National Library of Korea/eng"),
        (Kind.TITLE, "춘향전/kor|春香傳/kor|열녀춘향수절가/kor"),
    ]:
        services.create(Entity(kind, _forms(forms), "KR"), actor=actor)

    services.set_policy(by_number, LinkingPolicy.Method.NUMBER, actor=actor)
    rules = [Rule("JP", "kor", "Hang"), Rule(script="Hang")]
    services.set_policy(by_heading, LinkingPolicy.Method.HEADING, rules, actor=actor)
    for title, statement in _KAWABATA[:2]:
        _book(by_heading, title, statement, "천단강성")
    for title, statement in _KAWABATA[2:]:
        (name,) = marc.names_in(statement)
        services.link(_book(by_number, title, statement, name), name, made[0].pk, actor=actor)

    first = demo.libraries[0]
    _book(first, "端宗哀史", "李光洙 著", "이광수")
    _book(first, "잔등", "허준 지음", "허준")
    _book(first, "님의 沈默", "韓龍雲 著", "한용운", marc.Field.of("900", "10", [("a", "만해")]))
    _book(first, "靑鹿集", "朴木月 著", "朴木月")
    services.survey(first)


def _forms(written: str) -> tuple[Form, ...]:
    return tuple(Form.of(*each.split("/")) for each in written.split("|"))


def _person(forms: str, nationality: str, dates: str, note: str) -> Entity:
    return Entity(Kind.PERSON, _forms(forms), nationality, dates, (note,))


def _book(library: Library, title: str, statement: str, name: str, *more: marc.Field) -> Record:
    dialect = marc.Dialect.KORMARC
    record = marc.build_record(dialect, title=title, responsibility=statement, names=[name])
    return catalog.save_record(
        library, marc.Entry.of(record.adding(*more), dialect), actor=Actor.system()
    )
