"""Keep the Korean catalog in step with the code and the templates.

    python -m scripts.messages            # update; print what is untranslated
    python -m scripts.messages --fill F   # and take {"English": "Korean"} from F

A key with a context is `context|text`. Django's `makemessages` is not used because it needs GNU
gettext, and would miss the templates of `Message`, `Refused` and their subclasses.

Rows keep those templates in English, as the key to their translation. So the catalog flags them
`stored`, and keeps them when the code no longer has them.
"""

import argparse
import ast
import io
import json
import sys
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import NamedTuple

import polib
from babel.messages.extract import extract
from django.conf import settings
from django.utils.translation import templatize

from jangseo.translations import LOCALE, PACKAGES, ROOT

CATALOG = LOCALE / "ko" / "LC_MESSAGES" / "django.po"
STORED = "stored"
# Their texts can end up in a row. Those of `gettext_noop` do as the values of a `Message`.
_STORING = {"Message", "gettext_noop"}

# Where a function takes its context, its text and its plural.
SIGNATURES = {
    **dict.fromkeys(["_", "gettext", "gettext_lazy", "gettext_noop", "Message"], (None, 0, None)),
    **dict.fromkeys(["ngettext", "ngettext_lazy"], (None, 0, 1)),
    **dict.fromkeys(["pgettext", "pgettext_lazy"], (0, 1, None)),
    **dict.fromkeys(["npgettext", "npgettext_lazy"], (0, 1, 2)),
}


class Text(NamedTuple):
    context: str
    text: str
    plural: str
    is_stored: bool = False

    @property
    def key(self) -> str:
        return f"{self.context}|{self.text}" if self.context else self.text


@cache
def _trees() -> list[ast.Module]:
    files = (file for package in PACKAGES for file in (ROOT / package).rglob("*.py"))
    return [ast.parse(file.read_bytes()) for file in files if "migrations" not in file.parts]


def _name(node: ast.expr) -> str:
    return str(getattr(node, "id", None) or getattr(node, "attr", ""))


@cache
def _refusals() -> set[str]:
    nodes = (node for tree in _trees() for node in ast.walk(tree))
    classes = [node for node in nodes if isinstance(node, ast.ClassDef)]
    names = {"Refused"}
    while new := {c.name for c in classes if names & set(map(_name, c.bases))} - names:
        names |= new
    return names


def _from_python(tree: ast.Module) -> Iterator[Text]:
    for node in ast.walk(tree):
        if isinstance(node, ast.Call):
            name = "Message" if _name(node.func) in _refusals() else _name(node.func)
            args = [getattr(arg, "value", None) for arg in node.args]
            words = [arg if isinstance(arg, str) else "" for arg in args]
            if name in SIGNATURES:
                yield _pick(words, name)


def _from_template(file: Path) -> Iterator[Text]:
    lines = templatize(file.read_text(encoding="utf-8")).splitlines()
    source = io.BytesIO("\n".join(line.strip() for line in lines).encode())
    for _line, message, _comments, context in extract("python", source):
        text, plural = message if isinstance(message, tuple) else (message, "")
        yield Text(context or "", text, plural)


def _pick(words: list[str], name: str) -> Text:
    context, text, plural = (
        words[at] if at is not None and at < len(words) else "" for at in SIGNATURES[name]
    )
    return Text(context, text, plural, is_stored=name in _STORING)


def texts() -> list[Text]:
    """What the code and the templates ask to have translated."""
    if not settings.configured:
        settings.configure()
    found = [text for tree in _trees() for text in _from_python(tree)]
    for file in (ROOT / "templates").rglob("*.*"):
        found.extend(_from_template(file))
    stored = {text.key for text in found if text.is_stored}
    by_key = {text.key: text for text in sorted(found) if text.text}
    return [text._replace(is_stored=key in stored) for key, text in by_key.items()]


def read(catalog: Path = CATALOG) -> dict[Text, str]:
    """Each text of the catalog, with its Korean."""
    return {
        Text(entry.msgctxt or "", entry.msgid, entry.msgid_plural, STORED in entry.flags): (
            entry.msgstr or entry.msgstr_plural.get(0, "")
        )
        for entry in polib.pofile(str(catalog))
    }


def update(wanted: list[Text], fill: dict[str, str], catalog: Path = CATALOG) -> list[str]:
    """Rewrite the catalog. Returns the keys that still lack a translation."""
    before = read(catalog)
    known = {text.key: korean for text, korean in before.items()} | fill
    stored = {text.key: text for text, korean in before.items() if text.is_stored and korean}
    kept = stored | {text.key: text for text in wanted}
    file = polib.POFile(wrapwidth=0)
    file.metadata = {
        "Language": "ko",
        "Content-Type": "text/plain; charset=UTF-8",
        "Plural-Forms": "nplurals=1; plural=0;",
    }
    for text in sorted(kept.values()):
        entry = polib.POEntry(msgctxt=text.context or None, msgid=text.text)
        if text.is_stored or text.key in stored:
            entry.flags.append(STORED)
        if text.plural:
            entry.msgid_plural, entry.msgstr_plural = text.plural, {0: known.get(text.key, "")}
        else:
            entry.msgstr = known.get(text.key, "")
        file.append(entry)
    file.save(str(catalog))
    return [text.key for text in wanted if not known.get(text.key)]


def main() -> None:
    parser = argparse.ArgumentParser(description="Update the Korean catalog.")
    parser.add_argument("--fill", type=argparse.FileType(encoding="utf-8"), metavar="JSON")
    options = parser.parse_args()
    missing = update(texts(), json.load(options.fill) if options.fill else {})
    json.dump(missing, sys.stdout, ensure_ascii=False, indent=0)


if __name__ == "__main__":
    main()
