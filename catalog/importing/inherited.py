"""What an import must know about the copies that came to its library in a merger."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from django.db.models import Q

from catalog import marc
from catalog.importing.items import Issue, Item
from catalog.importing.screening import Screen
from catalog.models import Copy, Import, Provenance, Record
from catalog.models.provenance import not_listed_yet
from catalog.rules import inheritance, listed_copies
from catalog.rules.editions import Edition
from catalog.storage.derive import Derived, derive
from consortium.core.problems import Message, Refused
from consortium.models import Library


def has_inherited(library: Library) -> bool:
    return Library.objects.filter(Q(successor=library) | Q(successor__parent=library)).exists()


def refuse_if_handed_over(source: Import) -> None:
    """Undoing it would delete or change what is by now another library's."""
    library = source.library
    touched = Q(copy__first_import=source) | Q(copy__in=source.changes.values("copy"))
    left = Provenance.objects.filter(touched, library=library.institution)
    if library.heir != library or left.exclude(copy__library=library.institution).exists():
        raise Refused("This import cannot be undone: its books were handed over in a merger.")


def without_copies(record: Record, barcodes: Iterable[str]) -> Derived:
    entry = record.entry
    for barcode in barcodes:
        entry = listed_copies.relabelled(entry, barcode, "")
    return derive(entry)


class _Book(NamedTuple):
    barcode: str
    title_key: str | None
    isbn: str | None

    def likeness(self, edition: Edition) -> int:
        same_isbn = bool(self.isbn) and self.isbn == edition.isbn
        return same_isbn + (bool(self.title_key) and self.title_key == edition.title_key)

    def may_be(self, edition: Edition) -> bool:
        """One system's title often has a subtitle or a series that the other's lacks."""
        one, other = self.title_key or "", edition.title_key
        return bool(self.likeness(edition)) or one in other or other in one


class SharedBarcodes:
    """Tells by its title which book a file means by a barcode that two libraries used."""

    def __init__(self, library: Library) -> None:
        self._library = library
        self._books: defaultdict[str, list[_Book]] = defaultdict(list)
        # The successor's system does not know these yet, and may give their barcodes to new books.
        self._unlisted: dict[str, _Book] = {}
        if not has_inherited(library):
            return
        books = Copy.objects.filter(library=library).values_list(
            "barcode", "record__title_key", "record__isbn"
        )
        clashed = Provenance.objects.clashed().filter(copy__library=library)
        for book in map(_Book._make, books.filter(barcode__in=clashed.values("barcode"))):
            self._books[book.barcode].append(book)
        described = ("copy__barcode", "copy__record__title_key", "copy__record__isbn")
        for barcode, *about in clashed.values_list("barcode", *described):
            holders = self._books[barcode] or [_Book(barcode, None, None)]
            if about[0] != barcode:
                self._books[barcode] = [*holders, _Book._make(about)]
        self._unlisted = {row[0]: _Book._make(row) for row in books.filter(not_listed_yet())}

    def resolve(self, item: Item | Issue, screen: Screen) -> Item | Issue:
        """Name each copy as the catalog does, and refuse one that would take another's place."""
        if not (self._books or self._unlisted) or isinstance(item, Issue):
            return item
        for values in list(item.copies):
            barcode = values["barcode"] = self._meant(values["barcode"], item, screen)
            came = self._unlisted.get(barcode)
            if came and item.record and not came.may_be(item.record.derived.edition):
                issue = Issue(item.row, self._taken(barcode), cells=item.cells, barcode=barcode)
                if item.cells or len(item.copies) == 1:
                    return issue
                screen.refuse(issue)
                item.copies.remove(values)
                relabel(item, barcode, "")
        return item

    def _meant(self, barcode: str, item: Item, screen: Screen) -> str:
        """If titles do not tell, the barcode's holder wins."""
        books = self._books.get(barcode, [])
        if len(books) < 2:
            return barcode
        scores = [b.likeness(item.record.derived.edition) if item.record else 0 for b in books]
        meant = books[scores.index(max(scores))].barcode
        rivals = [b for b, score in zip(books, scores, strict=True) if score == max(scores)]
        if any(inheritance.STAND_IN_MARK in book.barcode for book in rivals[1:]):
            doubt = Message(
                "Two books have had the barcode %(barcode)s since a merger, and the file does not "
                "tell which is meant. It is taken for %(meant)s.",
                barcode=barcode,
                meant=meant,
            )
            screen.warn(item.row, doubt)
        if meant != barcode:
            relabel(item, barcode, meant)
        return meant

    def _taken(self, barcode: str) -> Message:
        came = Copy.objects.filter(library=self._library, barcode=barcode)
        return Message(
            "The barcode %(barcode)s is on “%(title)s”, which came in a merger. If this is another "
            "book, give that one a new barcode first. If it is the same, correct its title.",
            barcode=barcode,
            title=came.values_list("record__title", flat=True).first() or "",
        )


def relabel(item: Item, barcode: str, new: str) -> None:
    """Otherwise the stored record would list another book's barcode."""
    if item.record:
        stored = item.record.derived.columns
        entry = marc.load(stored["data"], stored["encoding"], stored["dialect"])
        derived = derive(listed_copies.relabelled(entry, barcode, new))
        item.record = item.record._replace(derived=derived)
