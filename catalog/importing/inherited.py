"""What an import must know about the copies that came to its library in a merger."""

from collections import defaultdict
from typing import NamedTuple

from django.db.models import Exists, OuterRef, Q

from catalog.importing.items import Issue, Item
from catalog.models import Copy, Import, Provenance
from catalog.rules.editions import Edition
from consortium.core.problems import Refused
from consortium.models import Library


def has_inherited(library: Library) -> bool:
    return Library.objects.filter(Q(successor=library) | Q(successor__parent=library)).exists()


def not_listed_yet() -> Exists:
    """For a filter on copies: they were handed over, and no import has listed them since."""
    listed = Q(moved_at__lte=OuterRef("last_import__created_at"))
    arrivals = Provenance.objects.filter(copy=OuterRef("pk"))
    return Exists(arrivals.filter(Q(copy__last_import=None) | ~listed))


def refuse_if_handed_over(source: Import) -> None:
    """Undoing it would delete or change what is by now another library's."""
    library = source.library
    touched = Q(copy__first_import=source) | Q(copy__in=source.changes.values("copy"))
    left = Provenance.objects.filter(touched, library=library.institution)
    if library.heir != library or left.exclude(copy__library=library.institution).exists():
        raise Refused("This import cannot be undone: its books were handed over in a merger.")


class _Book(NamedTuple):
    barcode: str
    title_key: str | None
    isbn: str | None

    def likeness(self, edition: Edition) -> int:
        same_isbn = bool(self.isbn) and self.isbn == edition.isbn
        return same_isbn + (bool(self.title_key) and self.title_key == edition.title_key)


class SharedBarcodes:
    """Tells by its title which book a file means by a barcode that two libraries used."""

    def __init__(self, library: Library) -> None:
        self._books: defaultdict[str, list[_Book]] = defaultdict(list)
        if not has_inherited(library):
            return
        clashed = Provenance.objects.clashed().filter(copy__library=library)
        own = Copy.objects.filter(library=library, barcode__in=clashed.values("barcode"))
        for book in map(
            _Book._make, own.values_list("barcode", "record__title_key", "record__isbn")
        ):
            self._books[book.barcode].append(book)
        described = ("copy__barcode", "copy__record__title_key", "copy__record__isbn")
        for barcode, *about in clashed.values_list("barcode", *described):
            books = self._books[barcode] or [_Book(barcode, None, None)]
            self._books[barcode] = [*books, _Book._make(about)]

    def resolve(self, item: Item | Issue) -> None:
        """Name each copy as the catalog does. If titles do not tell, the barcode's holder wins."""
        if not self._books or isinstance(item, Issue) or item.record is None:
            return
        edition = item.record.derived.edition
        for values in item.copies:
            if books := self._books.get(values["barcode"]):
                values["barcode"] = max(books, key=lambda book: book.likeness(edition)).barcode
