"""Classics for the demo libraries, imported from CP949 exports as a library system makes them."""

import random
from importlib.resources import files
from io import BytesIO
from itertools import count
from typing import TYPE_CHECKING

from stdnum import ean

from catalog import marc, services
from catalog.indexing.hanja import to_hangul
from catalog.models import Copy

if TYPE_CHECKING:
    from consortium.demo import Demo

_PUBLISHERS = ("한빛고전", "솔숲책방", "물빛문고")
_INITIALS = "ㄱㄱㄴㄷㄷㄹㅁㅂㅂㅅㅅㅇㅈㅈㅊㅋㅌㅍㅎ"


def populate(demo: "Demo") -> None:
    lines = files("catalog").joinpath("demo_books.txt").read_text("utf-8").splitlines()[1:]
    for place, library in enumerate(demo.libraries):
        # High, so that a real export tried in the demo does not run into them.
        chance, serials = random.Random(place), count(9_000_001)
        entries = []
        for number, line in enumerate(lines):
            if place and chance.random() < 0.2:
                continue
            holdings = [
                marc.Holding(f"EM{next(serials):010}", copy_number=str(n) if n > 1 else "")
                for n in range(1, chance.choice((1, 1, 2, 2, 3)) + 1)
            ]
            entries.append(marc.with_copies(_entry(number, *line.split("|")), holdings))
        export = b"".join(marc.write(entries, "marc", encoding="cp949", report=lambda loss: None))
        services.import_file(library, BytesIO(export), name="장서목록.mrc", actor=demo.actor)

    copies = Copy.objects.filter(library__in=demo.libraries)
    copies.update(location="종합자료실")
    copies.filter(record__class_number="813.8").update(location="어린이자료실")
    own = copies.filter(library=demo.libraries[0])
    own.filter(copy_number="3").update(branch=demo.branch)
    own.filter(record__title="동의보감").update(status=Copy.Status.NOT_LENDABLE)
    own.filter(record__title="Walden").update(part_count=2, part_names=["책", "CD"])


def _entry(number: int, title: str, name: str, role: str, kdc: str, keywords: str) -> marc.Entry:
    # Made up, with a valid check digit.
    stem = f"9791199999{number:02}"
    record = marc.build_record(
        marc.Dialect.KORMARC,
        title=title,
        responsibility=f"{name} {role}".strip(),
        names=[name],
        publisher=_PUBLISHERS[number % 3],
        place="서울",
        year=2005 + number * 7 % 20,
        isbn=stem + ean.calc_check_digit(stem),
        class_number=kdc,
        language="kor" if role else "eng",
        subjects=keywords.split(","),
        control_number=f"KMO2024{number + 1:05}",
    )
    mark = f"{to_hangul(name)[0]}{11 + number}{_initial(title)}"
    shelved = record.adding(marc.Field.of("090", "  ", [("a", kdc), ("b", mark)]))
    return marc.Entry.of(shelved, marc.Dialect.KORMARC)


def _initial(title: str) -> str:
    first = to_hangul(title.rpartition(")")[2])[0]
    return first.lower() if first.isascii() else _INITIALS[(ord(first) - ord("가")) // 588]
