"""Which libraries hold a title, and how many copies.

A library holds a title that it has a record of, unless every copy that it is known to have had is
withdrawn. A list without barcodes states a number of copies, and those with barcodes are among
them. The rule stands here twice: in SQL to filter by, and in `Holder` to count by.
"""

from collections import defaultdict
from collections.abc import Collection
from typing import Any, NamedTuple

from django.db.models import BooleanField, Count, Exists, OuterRef, Q, QuerySet, Sum
from django.db.models.expressions import RawSQL

from catalog.models import Copy, Record
from consortium.models import Library

# `+ 0` and CROSS JOIN keep SQLite on the index of titles, and off that of libraries.
_OWN = "own.group_id = catalog_record.group_id AND own.library_id + 0 = catalog_record.library_id"
_A_COPY = (
    "SELECT 1 FROM catalog_copy c WHERE c.record_id = catalog_record.id AND c.status <> 'withdrawn'"
)
#: Of a row of `catalog_record`: whether its library holds its title.
IS_HELD = (
    f"CASE WHEN EXISTS ({_A_COPY}) THEN TRUE ELSE ("
    "SELECT count(*) = 0 OR count(*) FILTER (WHERE c.status <> 'withdrawn') > 0 "
    f"OR count(*) < (SELECT sum(own.stated_copies) FROM catalog_record own WHERE {_OWN}) "
    f"FROM catalog_record own CROSS JOIN catalog_copy c WHERE c.record_id = own.id AND {_OWN}"
    ") END"
)
#: Likewise: whether one of its copies stands in the branch that the parameter names.
IS_IN_BRANCH = f"EXISTS ({_A_COPY} AND c.branch_id + 0 = %s)"


class Holder(NamedTuple):
    """What one library has of one title."""

    library_pk: int
    stated: int
    barcoded: int = 0
    withdrawn: int = 0
    available: int = 0

    @property
    def without_barcodes(self) -> int:
        """Nothing is known of these but their number."""
        return max(self.stated - self.barcoded, 0)

    @property
    def copies(self) -> int:
        return self.barcoded - self.withdrawn + self.without_barcodes


def holders_of(groups: Collection[int], closed: Collection[int]) -> dict[int, list[Holder]]:
    """Each title's holders, leaving out the `closed` libraries."""
    copies = Copy.objects.filter(record__group__in=groups).order_by()
    counted = copies.values_list("record__group", "record__library").annotate(
        barcoded=Count("pk"),
        withdrawn=Count("pk", filter=Q(status=Copy.Status.WITHDRAWN)),
        available=Count("pk", filter=Q(status=Copy.Status.AVAILABLE)),
    )
    counts = {(group, library): rest for group, library, *rest in counted}
    records = Record.objects.filter(group__in=groups).exclude(library__in=closed).order_by()
    found: defaultdict[int, list[Holder]] = defaultdict(list)
    for group, library, stated in sorted(
        records.values_list("group", "library").annotate(stated=Sum("stated_copies"))
    ):
        holder = Holder(library, stated, *counts.get((group, library), ()))
        if holder.copies or not holder.barcoded:
            found[group].append(holder)
    return {group: found[group] for group in groups}


def with_is_held(records: QuerySet[Record]) -> QuerySet[Any]:
    return records.annotate(is_held=RawSQL(IS_HELD, [], BooleanField()))


def libraries_to_choose() -> list[Library]:
    """The members and any other library that has records, each followed by its branches."""
    everyone = Library.objects.exclude(pk__in=Library.objects.gone()).select_related("parent")
    has_records = Exists(Record.objects.filter(library=OuterRef("pk")))
    found = everyone.filter(Q(pk__in=Library.objects.members()) | has_records)
    return sorted(
        found, key=lambda each: (str(each.institution), each.parent_id is not None, str(each))
    )
