"""Drafting, publishing, cloning, exporting and importing profiles."""

import json
import unicodedata
from collections.abc import Mapping
from typing import IO, Any

from django.db import transaction

from consortium.core import audit
from consortium.core.access import Actor
from consortium.core.problems import Message, Refused
from tags.profiles.models import Profile, ProfileVersion
from tags.profiles.rules import Rules

MAX_FILE_BYTES = 100_000
_TEXT_FIELDS = ("slug", "kind", "name_ko", "name_en", "description_ko", "description_en")


@transaction.atomic
def save_profile(profile: Profile, rules: Rules | None = None, *, actor: Actor) -> Profile:
    """Save a profile's names and regions, and keep `rules` as its draft."""
    actor.require_staff()
    if profile.is_builtin:
        raise Refused("A built-in profile cannot be changed. Clone it under another short name.")
    profile.full_clean()
    current = profile.current if profile.pk else None
    stored = Profile.objects.filter(pk=profile.pk, slug=profile.slug, kind=profile.kind)
    if current and not stored.exists():
        raise Refused("A published profile keeps its short name and its kind.")
    before = profile.draft
    if rules is not None or (current is None and before is None):
        draft = Rules.from_json((rules or Rules()).to_json())
        profile.draft = None if current and current.rules == draft else draft.to_json()
    is_new = profile.pk is None
    audit.save(actor, profile)
    if not is_new and profile.draft != before:
        audit.record(actor, Message("Changed the draft"), profile)
    return profile


@transaction.atomic
def publish(profile: Profile, *, actor: Actor) -> ProfileVersion:
    """Make the draft the next version. New batches use it; earlier ones keep theirs."""
    actor.require_staff()
    locked = Profile.objects.select_for_update().get(pk=profile.pk)
    if locked.draft is None:
        raise Refused("This profile has no draft to publish.")
    version = locked.versions.create(
        number=locked.versions.count() + 1, definition=locked.draft, published_by=actor.name
    )
    Profile.objects.filter(pk=profile.pk).update(draft=None)
    profile.refresh_from_db()
    audit.record(actor, Message("Published version %(number)d", number=version.number), profile)
    return version


@transaction.atomic
def discard_draft(profile: Profile, *, actor: Actor) -> None:
    """Go back to the latest version. A profile that was never published is deleted."""
    actor.require_staff()
    if profile.draft is None:
        raise Refused("This profile has no draft. What was published is never deleted.")
    audit.record(actor, Message("Discarded the draft"), profile)
    if profile.versions.exists():
        profile.draft = None
        profile.save(update_fields=["draft"])
    else:
        profile.delete()


@transaction.atomic
def make_default(profile: Profile, *, actor: Actor) -> None:
    actor.require_staff()
    if profile.kind != Profile.Kind.REGIONAL or profile.regions or not profile.current:
        raise Refused("The default must be a published regional profile for every region.")
    Profile.objects.filter(is_default=True).update(is_default=False)
    profile.is_default = profile.is_offered = True
    audit.save(actor, profile)


def set_offered(profile: Profile, offered: bool, *, actor: Actor) -> None:
    """Show or hide a profile among the choices for a new batch."""
    actor.require_staff()
    if profile.is_default and not offered:
        raise Refused("The default profile is always offered. Make another the default first.")
    profile.is_offered = offered
    audit.save(actor, profile)


def clone_profile(source: Profile, *, slug: str, name: str, actor: Actor) -> Profile:
    """A new, unpublished profile that starts from what the source says now."""
    if Profile.objects.filter(slug=slug).exists():
        raise Refused("Another profile has the short name “%(slug)s”.", slug=slug)
    clone = Profile(slug=slug, name_ko=name, kind=source.kind, regions=source.regions)
    return save_profile(clone, source.working_rules, actor=actor)


def export_profile(profile: Profile, rules: Rules) -> dict[str, Any]:
    """The document that `import_profile` takes, here or in another installation."""
    names = {name: getattr(profile, name) for name in _TEXT_FIELDS}
    return names | {"regions": profile.regions, "definition": rules.to_json()}


def import_profile(document: object, *, slug: str = "", actor: Actor) -> Profile:
    """Make a document the draft of the profile with its short name, which may be a new one."""
    actor.require_staff()
    if not isinstance(document, Mapping) or "definition" not in document:
        raise Refused("This is not an exported profile: it has no “definition”.")
    rules = Rules.from_json(document["definition"])
    given = {**document, "slug": slug} if slug else document
    texts = {name: _line(name, given.get(name, "")) for name in _TEXT_FIELDS}
    texts["kind"] = texts["kind"].lower()
    profile = Profile.objects.filter(slug=texts["slug"]).first() or Profile()
    for name, value in (texts | {"regions": document.get("regions", [])}).items():
        setattr(profile, name, value)
    return save_profile(profile, rules, actor=actor)


def _line(name: str, text: object) -> str:
    """Whatever the editor takes in a name is taken here too, such as a pasted no-break space."""
    if not isinstance(text, str) or any(unicodedata.category(c) in ("Cc", "Cs") for c in text):
        raise Refused("“%(name)s” must be one line of text.", name=name)
    return unicodedata.normalize("NFC", text).strip()


def read_profile_file(file: IO[bytes]) -> object:
    """An exported profile, in whichever encoding an editor saved it."""
    data = file.read(MAX_FILE_BYTES + 1)
    if len(data) > MAX_FILE_BYTES:
        raise Refused("A profile's file has at most %(limit)d bytes.", limit=MAX_FILE_BYTES)
    try:
        try:
            return json.loads(data)
        except UnicodeDecodeError:
            return json.loads(data.decode("cp949"))
    except json.JSONDecodeError as error:
        raise Refused(
            "The file is not valid JSON at line %(line)d, column %(column)d.",
            line=error.lineno,
            column=error.colno,
        ) from None
    except (ValueError, RecursionError):
        raise Refused("The file is not an exported profile in UTF-8, UTF-16 or CP949.") from None
