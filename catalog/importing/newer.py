"""What newer files have said already, which an older one must not overwrite."""

from django.db.models import Q

from catalog.models import Copy, Import


def newer_barcodes(source: Import) -> set[str]:
    """Uploads by hand do not know when their files were made, and are not compared together."""
    owner = source.library.institution
    later = Q(as_of__gt=source.moment)
    if source.as_of:
        later |= Q(as_of=None, created_at__gt=source.as_of)
    newer = Import.objects.filter(later, Q(library=owner) | Q(library__parent=owner))
    if not (pks := list(newer.exclude(state=Import.State.PREVIEW).values_list("pk", flat=True))):
        return set()
    touched = Q(last_import__in=pks) | Q(member_status_import__in=pks)
    return set(Copy.objects.filter(touched, library=owner).values_list("barcode", flat=True))
