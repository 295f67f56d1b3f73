"""Why a checked file should wait for a person."""

from collections.abc import Iterator

from catalog.feeds import rules
from catalog.feeds.models import Feed, Run
from catalog.models import Copy, Freshness, Import
from consortium.core.problems import Message
from consortium.models import Library

_WORDS_SHOWN = 10
_TAKEN = ("items", "records", "copies_overtaken", "copies_withdrawn")


def ending_of(source: Import, feed: Feed) -> rules.Ending:
    seen = source.preview
    with source.file.storage.open(source.file.name or "") as file:
        return rules.ending(
            file, seen["format"], seen["encoding"], len(seen["headers"]), ends_lines=feed.ends_lines
        )


def about(run: Run, feed: Feed, ending: rules.Ending) -> Iterator[Message]:
    sources = list(run.imports().select_related("library"))
    whole = sources[0]
    if ending.is_cut_off:
        yield Message("The file seems cut off: its last record or row is not whole.")
    elif whole.issues.filter(refused=True, offset__isnull=False).exists():
        yield Message("Some of the file's records cannot be read.")
    elif feed.is_full and any(source.preview.get("has_unread_rows") for source in sources):
        yield Message("Some rows have no readable barcode, so nothing could be withdrawn.")
    if change := rules.header_change(feed.headers, whole.preview["headers"]):
        yield change
    if words := [each["word"] for each in whole.preview["status_words"] if not each["meaning"]]:
        yield Message("Unknown status words: %(words)s.", words=", ".join(words[:_WORDS_SHOWN]))
    if names := _new_names(whole, feed):
        yield Message(
            "These names are not in the register, and their rows or copies are taken as "
            "those of %(library)s: %(names)s.",
            library=feed.library.name,
            names=", ".join(names[:_WORDS_SHOWN]),
        )
    if not any(source.totals.get(name) for source in sources for name in _TAKEN):
        yield Message("None of the file's rows or records can be taken.")
    if feed.is_full and (names := _left_out(sources, feed)):
        yield Message(
            "The last accepted file listed libraries that this one lacks: %(names)s. Their copies "
            "would stay as they are.",
            names=", ".join(names[:_WORDS_SHOWN]),
        )
    if _was_turned_down(run):
        yield Message("The same file was discarded or undone before.")
    for source in sources:
        held = Copy.objects.of_library(source.library).exclude(status=Copy.Status.WITHDRAWN)
        yield from rules.excesses(source.totals, held.count(), feed.limits, source.library.name)


def _new_names(source: Import, feed: Feed) -> list[str]:
    """A person says once that such a name means the feed's own library."""
    if not (names := source.preview["unknown_names"]):
        return []
    accepted = feed.runs.standing().values_list("source__preview__unknown_names", flat=True)
    known = {name for earlier in accepted for name in earlier or ()}
    return [name for name in names if name not in known]


def _left_out(sources: list[Import], feed: Feed) -> list[str]:
    """No limit notices these, since a file withdraws nothing where it lists nothing."""
    last = feed.runs.standing().filter(state=Run.State.DONE).order_by("as_of", "pk").last()
    if last is None:
        return []
    still_fed = last.imports().filter(library__in=[feed.library_id, *feed.other_ids])
    before = Freshness.objects.filter(source__in=still_fed).values("library")
    listed = [pk for source in sources for pk in source.preview["places"]]
    lacking = Library.objects.filter(pk__in=before).exclude(pk__in=listed)
    return [place.name for place in lacking if not place.has_ended]


def _was_turned_down(run: Run) -> bool:
    decided = [Run.State.DONE, Run.State.DISCARDED]
    last = Run.objects.filter(feed=run.feed_id, sha256=run.sha256, state__in=decided).first()
    if last is None:
        return False
    return last.state == Run.State.DISCARDED or last.imports().filter(undo_begun=True).exists()
