"""Finding copies by what someone types above a list of them."""

from django.db.models import Q, QuerySet

from catalog.indexing.query import Field, Term
from catalog.models import Copy
from catalog.search import index

# More than nearly any one library has, and about as many as can be read through in a second.
MAX_SCANNED = 250_000


def can_be_scanned(copies: QuerySet[Copy]) -> bool:
    return not copies.order_by()[MAX_SCANNED:].exists()


def looked_up(copies: QuerySet[Copy], text: str) -> QuerySet[Copy]:
    """By the indexes alone: the barcodes that start with the text or, failing those, titles."""
    starts = Q()
    for start in {text, text.upper()}:
        starts |= Q(barcode__range=(start, start + index.LAST_CHARACTER))
    if (by_barcode := copies.filter(starts)).exists():
        return by_barcode
    return copies.filter(record__in=index.subquery(Term(Field.TITLE, text)))
