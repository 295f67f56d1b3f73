"""The barcodes that a successor and a library merged into it both used."""

from collections.abc import Iterator

from django.db.models import OuterRef, QuerySet, Subquery

from catalog.models import Copy, Provenance
from catalog.models.provenance import ProvenanceQuerySet
from consortium.core.sheets import write_csv

_HEADERS = (
    "barcode",
    "former_library",
    "listed_as",
    "title",
    "call_number",
    "location",
    "other_title",
)


def open_clashes() -> ProvenanceQuerySet:
    """Each with `other_title`, that of the copy which has the barcode."""
    other = Copy.objects.filter(library=OuterRef("copy__library"), barcode=OuterRef("barcode"))
    return (
        Provenance.objects.clashing()
        .annotate(other_title=Subquery(other.values("record__title")[:1]))
        .select_related("library", "copy__library", "copy__record")
        .defer("copy__record__data")
    )


def as_csv(clashes: QuerySet[Provenance], *, excel: bool = False) -> Iterator[bytes]:
    rows = (
        [
            *(clash.barcode, clash.library.code, clash.stand_in, clash.copy.title),
            *(clash.copy.call_number, clash.copy.location, getattr(clash, "other_title", "") or ""),
        ]
        for clash in clashes
    )
    return write_csv(_HEADERS, rows, excel=excel)
