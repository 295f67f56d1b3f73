"""Untagged copies in bulk, for the benchmarks of batches."""

from tests.installation import Installation

_COPIES_A_RECORD = 2


def add_library(site: Installation, code: str, copies: int) -> None:
    site.python(f"from benchmarks.copies import store_library; store_library({code!r}, {copies})")


def store_library(code: str, copies: int) -> None:
    """Runs inside the installation. A batch reads no search index, so none is made."""
    from django.db import connection, transaction

    from catalog.models import Copy, Record, UnionGroup
    from consortium.models import Library

    with transaction.atomic():
        library = Library.objects.create(name=f"도서관 {code}", korean_code=code, isil=f"KR-{code}")
        groups = UnionGroup.objects.bulk_create(
            UnionGroup() for _ in range(copies // _COPIES_A_RECORD + 1)
        )
        records = Record.objects.bulk_create(
            Record(
                library=library,
                group=group,
                identity=str(n),
                title=f"한국 문학 전집 {n}",
                data=bytes(900),
            )
            for n, group in enumerate(groups)
        )
        Copy.objects.bulk_create(
            Copy(
                library=library,
                record=records[n // _COPIES_A_RECORD],
                barcode=f"EM{n:010}",
                call_number=f"813.6 김{n % 997}ㄱ",
            )
            for n in range(copies)
        )
    with connection.cursor() as cursor:
        cursor.execute("ANALYZE")
