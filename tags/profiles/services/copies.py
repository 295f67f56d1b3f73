"""The catalog's copies as the plain values that a plan encodes."""

from django.db.models import QuerySet

from catalog.models import Copy
from tags.iso28560 import Elements
from tags.profiles.rules.sources import CopyPart


def for_tagging(copies: QuerySet[Copy]) -> QuerySet[Copy]:
    """The copies with all that `parts_of` reads, in one query."""
    return copies.select_related("library", "branch", "record").defer("record__data")


def parts_of(copy: Copy, carried: Elements | None = None) -> list[CopyPart]:
    """One value for each tag of the copy. `carried` comes from the tag that is being replaced."""
    library, record = copy.library, copy.record
    first = CopyPart(
        barcode=copy.barcode,
        isil=library.isil,
        library_code=library.local_code or library.korean_code,
        branch=copy.branch.branch_code if copy.branch else "",
        parts=copy.part_count,
        status=copy.status,
        call_number=copy.call_number,
        location=copy.location,
        title=record.title if record else "",
        isbn=record.isbn if record else "",
        marc_type=record.marc_type if record else "",
        control_number=record.control_number if record else "",
        columns=copy.columns,
        carried=carried or {},
    )
    return [first, *(first._replace(ordinal=n) for n in range(2, copy.part_count + 1))]
