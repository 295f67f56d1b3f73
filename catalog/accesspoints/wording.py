"""Codes in words, in the reader's language."""

from collections.abc import Callable

from django.utils.translation import get_language, gettext
from django.utils.translation import gettext_lazy as _

from catalog.accesspoints.rules.entities import Form
from catalog.accesspoints.rules.mentions import Evidence
from catalog.accesspoints.rules.vocabularies import COUNTRIES, LANGUAGES, SCRIPTS, Vocabulary

EVIDENCE = {
    Evidence.PAIR: _("Paired in an 880 field"),
    Evidence.VARIANT: _("Given in a KORMARC 9XX field"),
    Evidence.READING: _("Reading of Hanja"),
    Evidence.DATES: _("Name and dates agree"),
    Evidence.LINKED: _("The work is linked already"),
    Evidence.NAME_ONLY: _("Only the name agrees"),
}


def named(vocabulary: Vocabulary, code: str) -> str:
    return vocabulary.name(code, _locale()) if code else ""


def described(form: Form) -> str:
    """A form's text, with its language and script."""
    tags = ", ".join(filter(None, [named(LANGUAGES, form.language), named(SCRIPTS, form.script)]))
    return f"{form.text} ({tags})" if tags else form.text


def choices(
    vocabulary: Vocabulary, *, any_one: bool = False
) -> Callable[[], list[tuple[str, str]]]:
    """For a select box, whose empty choice means either any one or one that is not known."""

    def listed() -> list[tuple[str, str]]:
        pairs = [(code, named(vocabulary, code)) for code in vocabulary.codes]
        if vocabulary is COUNTRIES:
            pairs.sort(key=lambda pair: (pair[0] != "KR", pair[1]))
        return [("", gettext("No matter which") if any_one else "—"), *pairs]

    return listed


def _locale() -> str:
    return "ko" if get_language() == "ko" else "en"
