"""Keep an app's Korean catalog in step with its code and templates.

    python -m scripts.messages tags.profiles            # update; print what is untranslated
    python -m scripts.messages tags.profiles --fill F   # and take {"English": "Korean"} from F

A key with a context is `context|text`. Django's `makemessages` is not used because it needs GNU
gettext, and would miss the templates of `Message`, `Refused` and their subclasses.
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

from jangseo.translations import PLAIN_PACKAGES, ROOT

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

    @property
    def key(self) -> str:
        return f"{self.context}|{self.text}" if self.context else self.text


@cache
def apps() -> list[Path]:
    """The folders that have a catalog of their own."""
    found = [path.parent for pattern in ("*/apps.py", "*/*/apps.py") for path in ROOT.glob(pattern)]
    return found + [ROOT / package for package in PLAIN_PACKAGES]


@cache
def _trees() -> dict[Path, ast.Module]:
    packages = (app for app in apps() if app.parent == ROOT)
    files = (file for package in packages for file in package.rglob("*.py"))
    return {file: ast.parse(file.read_bytes()) for file in files if "migrations" not in file.parts}


def _name(node: ast.expr) -> str:
    return str(getattr(node, "id", None) or getattr(node, "attr", ""))


@cache
def _refusals() -> set[str]:
    nodes = (node for tree in _trees().values() for node in ast.walk(tree))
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
    return Text(
        *(words[at] if at is not None and at < len(words) else "" for at in SIGNATURES[name])
    )


def _owner(file: Path) -> Path:
    return next(folder for folder in file.parents if folder in apps())


def texts(app: Path) -> list[Text]:
    """What the app's code and templates ask to have translated."""
    if not settings.configured:
        settings.configure()
    found = [
        t for file, tree in _trees().items() if _owner(file) == app for t in _from_python(tree)
    ]
    labels = {other.name for other in apps() if (other / "apps.py").exists()}
    for file in (ROOT / "templates").rglob("*.*"):
        folder = file.relative_to(ROOT / "templates").parts[0]
        if app.name == (folder if folder in labels else "consortium"):
            found.extend(_from_template(file))
    return sorted({text.key: text for text in sorted(found) if text.text}.values())


def catalog_path(app: Path) -> Path:
    return app / "locale" / "ko" / "LC_MESSAGES" / "django.po"


def translations(app: Path) -> dict[str, str]:
    if not catalog_path(app).exists():
        return {}
    return {
        Text(entry.msgctxt or "", entry.msgid, "").key: entry.msgstr
        or entry.msgstr_plural.get(0, "")
        for entry in polib.pofile(str(catalog_path(app)))
    }


def update(app: Path, fill: dict[str, str]) -> list[str]:
    """Rewrite the catalog. Returns the keys that still lack a translation."""
    # Django merges all catalogs, so a text that another app has translated must read the same.
    known = {
        key: korean for a in [*apps(), app] for key, korean in translations(a).items() if korean
    }
    known |= fill
    catalog = polib.POFile(wrapwidth=0)
    catalog.metadata = {
        "Language": "ko",
        "Content-Type": "text/plain; charset=UTF-8",
        "Plural-Forms": "nplurals=1; plural=0;",
    }
    wanted = texts(app)
    for text in wanted:
        korean = known.get(text.key, "")
        entry = polib.POEntry(msgctxt=text.context or None, msgid=text.text)
        if text.plural:
            entry.msgid_plural, entry.msgstr_plural = text.plural, {0: korean}
        else:
            entry.msgstr = korean
        catalog.append(entry)
    catalog_path(app).parent.mkdir(parents=True, exist_ok=True)
    catalog.save(str(catalog_path(app)))
    return [text.key for text in wanted if not known.get(text.key)]


def main() -> None:
    parser = argparse.ArgumentParser(description="Update an app's Korean catalog.")
    parser.add_argument("app")
    parser.add_argument("--fill", type=argparse.FileType(encoding="utf-8"), metavar="JSON")
    options = parser.parse_args()
    fill = json.load(options.fill) if options.fill else {}
    missing = update(ROOT.joinpath(*options.app.split(".")), fill)
    json.dump(missing, sys.stdout, ensure_ascii=False, indent=0)


if __name__ == "__main__":
    main()
