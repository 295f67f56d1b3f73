"""What newer files have said already, which an older one must not overwrite."""

from django.db.models import Q

from catalog.models import Copy, Import


def newer_barcodes(source: Import) -> set[str]:
    if not (pks := list(source.newer().values_list("pk", flat=True))):
        return set()
    touched = Q(last_import__in=pks) | Q(member_status_import__in=pks)
    copies = Copy.objects.filter(touched, library=source.library.institution)
    return set(copies.values_list("barcode", flat=True))
