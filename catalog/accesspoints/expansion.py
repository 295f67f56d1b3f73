"""What the centre adds to the catalog's search and pages."""

from urllib.parse import urlencode

from django.urls import reverse
from django.utils.translation import gettext as _

from catalog.accesspoints import centres, quick
from catalog.accesspoints.entities import MAX_FORM_LENGTH, Entity, Kind, tidy
from catalog.accesspoints.works import works_query
from catalog.extensions import Expansion, Note
from catalog.search.query import Field, Or
from catalog.search.text import name_key

MAX_ENTITIES = 10

_FORMS_NAMED = 8
_KINDS = {Field.ANY: set(Kind), Field.AUTHOR: set(Kind) - {Kind.TITLE}, Field.TITLE: {Kind.TITLE}}


def expand(field: Field, text: str) -> Expansion | None:
    """If the text is a form at the centre, the works under all the forms of that name."""
    text = tidy(text)
    if field not in _KINDS or not name_key(text) or len(text) > MAX_FORM_LENGTH // 2:
        return None
    if not quick.centre_may_know(text):
        return None
    centre = centres.consulted()
    try:
        found = [entity for entity in centre.named([text]) if entity.kind in _KINDS[field]]
        if not found:
            return None
        query = works_query(centre, found[:MAX_ENTITIES])
    except centres.CentreError:
        missing = _(
            "The access-point centre is not answering, so works under other forms of this name "
            "are missing from these results."
        )
        return Expansion(Or(), (Note(missing, warning=True),))
    notes = [_note(entity, centre) for entity in found[:MAX_ENTITIES]]
    if len(found) > MAX_ENTITIES:
        many = _("Many share this name. Other forms were searched for the first %(limit)s only.")
        notes.append(Note(many % {"limit": MAX_ENTITIES}, warning=True))
    return Expansion(query, tuple(notes))


def entity_url(entity: Entity, *, is_remote: bool) -> str:
    return reverse(f"accesspoints:{'remote-' if is_remote else ''}record", args=[entity.number])


def name_url(record_pk: int, name: str) -> str:
    return f"{reverse('accesspoints:name')}?{urlencode({'record': record_pk, 'name': name})}"


def _note(entity: Entity, centre: centres.Centre) -> Note:
    texts = list(dict.fromkeys(form.text for form in entity.forms))
    forms = " · ".join(texts[:_FORMS_NAMED]) + (" …" if len(texts) > _FORMS_NAMED else "")
    text = _("Also searched through the access-point centre: %(forms)s") % {"forms": forms}
    dates = f" ({entity.dates})" if entity.dates else ""
    return Note(text + dates, entity_url(entity, is_remote=centre.is_remote))
