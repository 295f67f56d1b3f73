"""How the time to issue identifiers from the catalog grows from 10,000 records to 100,000."""

import time
from collections.abc import Iterator
from pathlib import Path

from django.db import transaction

from benchmarks.harness import Figure, main, set_up_django
from catalog import marc


def measure(folder: Path, scale: float) -> Iterator[Figure]:
    set_up_django(folder)
    small, large = int(10_000 * scale), int(100_000 * scale)
    # The large run comes second, so it also meets the fuller tables.
    first, second = _issue("111003", small), _issue("141005", large)
    for clock, few, many in zip(("time", "CPU time"), first, second, strict=True):
        detail = f"{many:.1f} s for {large:,}, {few:.1f} s for {small:,}"
        yield Figure(f"Issuing ten times as many, {clock}", many / few, at_most=12, detail=detail)


def _issue(code: str, count: int) -> tuple[float, float]:
    from consortium.core import jobs
    from consortium.core.access import Actor
    from consortium.models import Library
    from resolver.models import BulkIssue, Prefix
    from resolver.services import bulk

    library = Library.objects.create(name=code, korean_code=code, isil=f"KR-{code}")
    _catalog(library.pk, count)
    prefix, _ = Prefix.objects.get_or_create(prefix="10.5555", nbn_namespace="urn:nbn:kr:example")
    run = BulkIssue.objects.create(prefix=prefix, library=library, step=BulkIssue.Step.PREVIEW)
    bulk.start(run, actor=Actor.system())
    assert run.job is not None
    wall, cpu = time.perf_counter(), time.process_time()
    jobs.run_now(run.job)
    spent = time.perf_counter() - wall, time.process_time() - cpu
    assert run.identifiers.count() == count
    return spent


def _catalog(library_id: int, count: int) -> None:
    """Records stored directly, in 7,000 classes: the search index plays no part in issuing."""
    from catalog.models import Record, UnionGroup

    entries = [
        marc.Entry.of(
            marc.build_record("kormarc", title="책", class_number=f"{n % 1000:03}.{n % 7 + 1}"),
            marc.Dialect.KORMARC,
        )
        for n in range(min(count, 7000))
    ]
    with transaction.atomic():
        groups = UnionGroup.objects.bulk_create(
            (UnionGroup(pk=library_id * 10**7 + n) for n in range(count)), batch_size=500
        )
        Record.objects.bulk_create(
            Record(
                library_id=library_id,
                group=group,
                identity=str(n),
                title=f"책 {n}",
                marc_type="am",
                data=entry.data,
                encoding=entry.encoding,
                dialect=entry.dialect,
            )
            for n, group in enumerate(groups)
            for entry in [entries[n % len(entries)]]
        )


if __name__ == "__main__":
    main(measure)
