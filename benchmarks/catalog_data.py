"""Made-up catalogs of any size, whose records are about as long and as varied as real ones."""

import random
from itertools import accumulate
from pathlib import Path

from stdnum import ean

from catalog.marc import Dialect, Entry, Field, Record, write

_SYLLABLES = (
    "가각간감강개거건경계고공과관교구국그근금기나난남내노농다단대도동라로리마만명모무문미민바반발방백"
    "보부사산상생서선설성세소수시신아안야어여역연영오우원유은음의이인일자장전정제조주중지진천청초한해현화"
)
_ONSETS = ("b", "c", "d", "f", "g", "h", "l", "m", "n", "p", "r", "s", "t", "v", "st", "tr", "ch")
_VOWELS = ("a", "e", "i", "o", "u", "ea", "on", "er")
_VOCABULARY = 40_000


def _vocabulary(parts: list[str]) -> list[str]:
    chance = random.Random(0)
    made = ("".join(chance.choices(parts, k=chance.randint(2, 4))) for _ in range(2 * _VOCABULARY))
    return list(dict.fromkeys(made))[:_VOCABULARY]


# Commonest first. Records draw on them by Zipf's law, as real titles do.
KOREAN_WORDS = _vocabulary(list(_SYLLABLES))
LATIN_WORDS = _vocabulary([onset + vowel for onset in _ONSETS for vowel in _VOWELS])
_WEIGHTS = list(accumulate(1 / rank for rank in range(1, _VOCABULARY + 1)))


def write_records(path: Path, count: int, *, first: int = 0) -> None:
    """Distinct records as ISO 2709 in UTF-8, KORMARC and MARC 21 in turn, with 1.5 copies each."""
    chance = random.Random(first)
    entries = (_entry(number, chance) for number in range(first, first + count))
    with path.open("wb") as file:
        file.writelines(write(entries, "marc", encoding="utf-8", report=print))


def made_up_isbn(number: int) -> str:
    stem = f"978{number * 7_654_321 % 10**9:09}"  # scattered, as ISBNs are
    return stem + ean.calc_check_digit(stem)


def _entry(number: int, chance: random.Random) -> Entry:
    korean = number % 2 == 0

    def words(low: int, high: int) -> str:
        vocabulary = KOREAN_WORDS if korean else LATIN_WORDS
        return " ".join(
            chance.choices(vocabulary, cum_weights=_WEIGHTS, k=chance.randint(low, high))
        )

    def name() -> str:
        if korean:
            return "".join(chance.choices(_SYLLABLES, k=3))
        return ", ".join(chance.choices(LATIN_WORDS, k=2)).title()

    year, author, other = chance.randint(1950, 2025), name(), name()
    shelf = f"{chance.randrange(1000):03}.{chance.randrange(100)}"
    barcodes = [f"EM{number:09}{copy}" for copy in range(chance.randint(1, 2))]
    language = "kor" if korean else "eng"
    # In this notation, a field's indicators are followed by subfields that start with $.
    fields = [
        ("001", f"B{number:09}"),
        ("005", "20240301120000"),
        ("008", f"240301s{year}    xx {'':17}{language}  "),
        ("020", f"  $a{made_up_isbn(number)}"),
        ("100", f"1 $a{author}"),
        ("260", f"  $a{words(1, 1)} :$b{words(1, 2)},$c{year}"),
        ("300", f"  $a{chance.randint(30, 900)} p. :$bill. ;$c24 cm"),
        ("500", f"  $a{words(5, 14)}"),
        ("504", f"  $a{words(4, 8)}"),
        ("700", f"1 $a{other}"),
    ]
    title = f"10$a{words(1, 5)} :$b{words(2, 5)} /"
    if korean:
        fields += [
            ("040", "  $a111991$c111991"),
            ("049", "0 " + "".join(f"$l{barcode}" for barcode in barcodes)),
            ("056", f"  $a{shelf}$26"),
            ("090", f"  $a{shelf}$b{author[0]}{number % 99}"),
            ("245", f"{title}$d{author} 지음 ;$e{other} 옮김"),
            ("653", f"  $a{words(1, 1)}$a{words(1, 1)}$a{words(1, 2)}"),
            ("950", "0 $b\\15000"),
        ]
    else:
        fields += [
            ("040", "  $aDLC$cDLC"),
            ("082", f"00$a{shelf}"),
            ("245", f"{title}$cby {author}."),
            *(("650", f" 0$a{words(1, 3)}$x{words(1, 2)}.") for _ in range(2)),
            *(("999", f"  $a{shelf} {author[:3]}$i{b}$lSTACKS$mMAIN$tBOOK") for b in barcodes),
        ]
    built = tuple(Field(tag, data.replace("$", "\x1f")) for tag, data in sorted(fields))
    dialect = Dialect.KORMARC if korean else Dialect.MARC21
    return Entry.of(Record("00000nam a2200000   4500", built), dialect)
