"""What the centre adds to the catalog's search and pages."""

from urllib.parse import urlencode

from django.urls import reverse
from django.utils.translation import gettext as _

from catalog.accesspoints.rules.entities import MAX_FORM_LENGTH, Entity, Kind, tidy, unordered_key
from catalog.accesspoints.services import centres
from catalog.accesspoints.services.works import works_query
from catalog.extensions import Expansion, Note
from catalog.indexing.query import And, Field, Or, Term
from catalog.indexing.text import name_key
from catalog.search import index

MAX_ENTITIES = 10

_FORMS_NAMED = 8
_WORDS_A_NAME = 3
_KINDS = {Field.ANY: set(Kind), Field.AUTHOR: set(Kind) - {Kind.TITLE}, Field.TITLE: {Kind.TITLE}}


def expand(field: Field, text: str) -> Expansion | None:
    """If the text is a form at the centre, the works under all the forms of that name."""
    text = tidy(text)
    if field not in _KINDS or not name_key(text) or len(text) > MAX_FORM_LENGTH // 2:
        return None
    if not centres.centre_may_know(text):
        return None
    centre = centres.consulted()
    try:
        found = [entity for entity in centre.named([text]) if entity.kind in _KINDS[field]]
        if not found:
            return None
        query = works_query(centre, found[:MAX_ENTITIES])
    except centres.CentreError:
        return _unanswered()
    notes = [_note(entity, centre) for entity in found[:MAX_ENTITIES]]
    if len(found) > MAX_ENTITIES:
        many = _("Many share this name. Other forms were searched for the first %(limit)s only.")
        notes.append(Note(many % {"limit": MAX_ENTITIES}, warning=True))
    return Expansion(query, tuple(notes))


def expand_search(field: Field, text: str) -> Expansion | None:
    """A reader may also type a name before or after other words, as in `춘원 무정`."""
    if (whole := expand(field, text)) or field is not Field.ANY:
        return whole
    rests = {name: rest for name, rest in _splits(tidy(text)) if centres.centre_may_know(name)}
    if not rests:
        return None
    centre = centres.consulted()
    try:
        known = [entity for entity in centre.named(rests) if entity.kind is not Kind.TITLE]
        narrowed = [
            (entity, And(works_query(centre, [entity]), Term(field, rest)))
            for entity in known[:MAX_ENTITIES]
            for name, rest in rests.items()
            if _is_called(entity, name)
        ]
    except centres.CentreError:
        return _unanswered()
    # Many a common word is someone's name too, so only what finds a book is mentioned.
    useful = [(entity, query) for entity, query in narrowed if index.sample(query, 1)]
    notes = tuple(dict.fromkeys(_note(entity, centre) for entity, _query in useful))
    return Expansion(Or(*(query for _entity, query in useful)), notes) if useful else None


def entity_url(entity: Entity, *, is_remote: bool) -> str:
    return reverse(f"accesspoints:{'remote-' if is_remote else ''}record", args=[entity.number])


def name_url(record_pk: int, name: str) -> str:
    return f"{reverse('accesspoints:name')}?{urlencode({'record': record_pk, 'name': name})}"


def _splits(text: str) -> list[tuple[str, str]]:
    """Each way to take a name from either end of the text, with the words that are left."""
    words = [word for word in text.split() if name_key(word)]
    return [
        (" ".join(name), " ".join(rest))
        for n in range(1, min(len(words), _WORDS_A_NAME + 1))
        for name, rest in ((words[:n], words[n:]), (words[-n:], words[:-n]))
    ]


def _is_called(entity: Entity, name: str) -> bool:
    unordered = (unordered_key(form.text) for form in entity.forms)
    return name_key(name) in entity.keys or unordered_key(name) in unordered


def _unanswered() -> Expansion:
    missing = _(
        "The access-point centre is not answering, so works under other forms of this name "
        "are missing from these results."
    )
    return Expansion(Or(), (Note(missing, warning=True),))


def _note(entity: Entity, centre: centres.Centre) -> Note:
    texts = list(dict.fromkeys(form.text for form in entity.forms))
    forms = " · ".join(texts[:_FORMS_NAMED]) + (" …" if len(texts) > _FORMS_NAMED else "")
    text = _("Also searched through the access-point centre: %(forms)s") % {"forms": forms}
    dates = f" ({entity.dates})" if entity.dates else ""
    return Note(text + dates, entity_url(entity, is_remote=centre.is_remote))
