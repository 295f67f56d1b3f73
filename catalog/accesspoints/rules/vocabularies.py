"""Countries (ISO 3166), languages (ISO 639-2/B, as in MARC) and scripts (ISO 15924).

Their names come from Unicode's CLDR, through Babel. `locale` is a code such as `ko`.
"""

import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

from babel import Locale
from babel.core import get_global

from catalog.indexing.text import name_key
from consortium.core.problems import Message, Refused

_LANGUAGES = (
    "kor jpn chi eng fre ger spa ita por rus ara ben bul bur cat cze dan dut est fin gre grc heb "
    "hin hun ice ind kaz khm lao lat lav lit may mon nep nor per pli pol rum san slo slv srp swa "
    "swe tam tgl tha tib tur ukr urd uzb vie yid"
)
# Keyed by the first word of the Unicode names of a script's letters.
_SCRIPTS = {
    "HANGUL": "Hang",
    "CJK": "Hani",
    "HIRAGANA": "Hira",
    "KATAKANA": "Kana",
    "LATIN": "Latn",
    "CYRILLIC": "Cyrl",
    "GREEK": "Grek",
    "ARABIC": "Arab",
    "HEBREW": "Hebr",
    "DEVANAGARI": "Deva",
    "THAI": "Thai",
}
_NOT_COUNTRIES = {"EU", "EZ", "QO", "UN", "XA", "XB", "ZZ"}


@dataclass(frozen=True)
class Vocabulary:
    """`codes` are offered in forms; `any_code` accepts further ones from files."""

    codes: tuple[str, ...]
    _names: Callable[[Locale], Mapping[str, str]]
    _unknown: Callable[[str], Message]
    _synonyms: Mapping[str, str]
    _any_code: Callable[[str], str] = lambda text: ""

    def name(self, code: str, locale: str) -> str:
        names = self._names(Locale.parse(locale))
        short = get_global("language_aliases").get(code) if code.islower() else None
        return names.get(code) or names.get(str(short)) or code

    def find(self, text: str) -> str:
        """The code for a code or a Korean or English name; empty if there is none."""
        key = name_key(text)
        return self._by_key[key] if key in self._by_key else self._any_code(text.strip())

    def parse(self, text: str) -> str:
        """Like `find`, but text that names nothing is refused."""
        code = self.find(text)
        if text.strip() and not code and name_key(text) not in self._by_key:
            raise Refused(self._unknown(text))
        return code

    @cached_property
    def _by_key(self) -> dict[str, str]:
        named = {self.name(code, locale): code for code in self.codes for locale in ("en", "ko")}
        spellings = named | dict(self._synonyms) | {code: code for code in self.codes}
        return {name_key(spelling): code for spelling, code in spellings.items()}


def _other_language(text: str) -> str:
    """Any two- or three-letter code, with or without subtags, in its bibliographic form."""
    code = re.split("[-_]", text.lower())[0]
    aliases = get_global("language_aliases")
    for known in _LANGUAGES.split():
        if aliases.get(known, known) == aliases.get(code, code):
            return known
    return code if re.fullmatch("[a-z]{3}", code) else ""


def _other_script(text: str) -> str:
    return text.title() if text.title() in Locale("en").scripts else ""


def _countries() -> Iterable[str]:
    return (code for code in map(str, Locale("en").territories) if code.isalpha())


COUNTRIES = Vocabulary(
    tuple(code for code in _countries() if code not in _NOT_COUNTRIES),
    lambda locale: locale.territories,
    lambda text: Message("“%(text)s” is not the name or two-letter code of a country.", text=text),
    {"한국": "KR", "Korea": "KR", "Korea (South)": "KR", "Korea (North)": "KP", "KOR": "KR"}
    | {"JPN": "JP", "CHN": "CN", "USA": "US", "UK": "GB", "Great Britain": "GB", "England": "GB"},
)
LANGUAGES = Vocabulary(
    tuple(_LANGUAGES.split()),
    lambda locale: locale.languages,
    lambda text: Message("“%(text)s” is not the name or code of a language.", text=text),
    {"und": ""},
    _other_language,
)
SCRIPTS = Vocabulary(
    (*_SCRIPTS.values(), "Jpan", "Kore"),
    lambda locale: locale.scripts,
    lambda text: Message("“%(text)s” is not the name or code of a script.", text=text),
    {"Hanja": "Hani", "Kanji": "Hani", "Roman": "Latn", "영문": "Latn", "알파벳": "Latn"},
    _other_script,
)


def detect_script(text: str) -> str:
    """The script that the text is written in; empty if it has no letters that tell."""
    letters = (char for char in unicodedata.normalize("NFKC", text) if char.isalpha())
    seen = [_SCRIPTS.get(unicodedata.name(char, "").partition(" ")[0]) for char in letters]
    scripts = [script for script in dict.fromkeys(seen) if script]
    others = [script for script in scripts if script != "Latn"]
    if len(others) > 1 and {"Hira", "Kana"} & set(others):
        return "Jpan"
    if set(others) == {"Hang", "Hani"}:
        return "Kore"
    return next(iter(others or scripts), "")
