"""A consortium of national size on PostgreSQL: one real import, cloned by SQL."""

from pathlib import Path

from django.db import connection, models, transaction

from benchmarks.catalog_data import write_records
from catalog import services
from catalog.indexing.tokens import placed_tokens
from catalog.models import Copy, Record, RecordIsbn, SearchEntry, UnionGroup
from consortium.core.access import Actor
from consortium.models import Library

COPIES_A_RECORD = 2
RECORDS_A_LIBRARY = 667
_LIBRARIES_A_TITLE = 5


class Nation:
    """Grows in blocks of `block` records. Ids are counted from 1 with no gaps."""

    def __init__(self, folder: Path, block: int) -> None:
        self._block, self._blocks = block, 1
        self._add_libraries(1)
        write_records(folder / "block.mrc", block)
        with (folder / "block.mrc").open("rb") as file:
            services.import_file(Library.objects.get(pk=1), file, actor=Actor.system())
        single = Record.objects.alias(held=models.Count("copies")).filter(held__lt=COPIES_A_RECORD)
        Copy.objects.bulk_create(
            Copy(library_id=1, record_id=pk, barcode=f"JU{pk:010}")
            for pk in single.values_list("pk", flat=True)
        )
        # Rows that are added in the usual way must stay clear of the clones.
        with connection.cursor() as cursor:
            for model in (Library, UnionGroup, Record, RecordIsbn, Copy):
                cursor.execute(f"ALTER TABLE {model._meta.db_table} ALTER id RESTART 100000000")

    @transaction.atomic
    def grow_to(self, blocks: int) -> None:
        size, first, last = self._block, self._blocks, blocks - 1
        libraries = -(-blocks * size // RECORDS_A_LIBRARY)
        self._add_libraries(libraries)
        record = f"(t.{{}} + k * {size})"
        library = f"(({record} - 1) / {RECORDS_A_LIBRARY} + 1)"
        _every, record_mark, library_mark = (
            word.rstrip("0") for word in placed_tokens(0, 0, "").split()
        )
        tokens = (
            r"regexp_replace(t.tokens, ' \S+ \S+', "
            f"' {record_mark}' || {record.format('record_id')}"
            f" || ' {library_mark}' || {library.format('record_id')})"
        )
        with connection.cursor() as cursor:
            cursor.execute("SET LOCAL gin_pending_list_limit = '256MB'")
            cursor.execute("SET LOCAL maintenance_work_mem = '1GB'")

            def clone(model: type[models.Model], rows: int, **changed: str) -> None:
                table, key = model._meta.db_table, model._meta.pk.column
                columns = [field.column for field in model._meta.concrete_fields]
                names = ", ".join(map(connection.ops.quote_name, columns))
                values = ", ".join(changed.get(column, f't."{column}"') for column in columns)
                cursor.execute(
                    f"INSERT INTO {table} ({names}) SELECT {values} "
                    f"FROM generate_series({first}, {last}) k, {table} t "
                    f"WHERE t.{key} <= {rows} ORDER BY k, t.{key}"
                )

            clone(UnionGroup, size, id=record.format("id"))
            clone(
                Record,
                size,
                id=record.format("id"),
                library_id=library.format("id"),
                group_id=f"t.group_id + k / {_LIBRARIES_A_TITLE} * {size}",
                identity="k || ':' || t.identity",
                first_import_id="NULL",
            )
            owner = record.format("record_id")
            clone(RecordIsbn, size, id=record.format("id"), record_id=owner)
            clone(SearchEntry, size, record_id=owner, tokens=tokens)
            clone(
                Copy,
                size * COPIES_A_RECORD,
                id=f"t.id + k * {size * COPIES_A_RECORD}",
                record_id=owner,
                library_id=library.format("record_id"),
                barcode="k || t.barcode",
                first_import_id="NULL",
                last_import_id="NULL",
            )
        self._blocks = blocks

    @staticmethod
    def _add_libraries(count: int) -> None:
        Library.objects.bulk_create(
            Library(pk=n, name=f"도서관 {n}", korean_code=f"{110000 + n}", isil=f"KR-{110000 + n}")
            for n in range(Library.objects.filter(pk__lte=count).count() + 1, count + 1)
        )
