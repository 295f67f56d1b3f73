"""The files that both pages and the API hand out."""

from collections.abc import Iterable, Sequence
from tempfile import TemporaryFile
from urllib.parse import quote

from django.db.models import QuerySet
from django.http import FileResponse, Http404
from django.http.response import HttpResponseBase

from catalog import marc
from catalog.models import Copy, Export, Import
from catalog.services import exports
from consortium.core.problems import Refused
from consortium.core.sheets import write_csv, write_xlsx
from consortium.core.views.generic import download
from consortium.core.wording import say

TABLE_FORMATS = ("csv", "xlsx")
_MAX_COUNTED_RECORDS = 5000
_MAX_REPORT_BYTES = 700  # tripled by percent-encoding, and proxies refuse long headers


def copies_table(copies: QuerySet[Copy], format: str, *, excel: bool = False) -> HttpResponseBase:
    return _table("copies", exports.COPY_HEADERS, exports.copy_rows(copies), format, excel)


def refused_rows(source: Import, format: str, *, excel: bool = False) -> HttpResponseBase:
    """Each row with its reason. Mended, the table can be imported as it is."""
    issues = source.issues.filter(refused=True).defer("data").iterator()
    rows = ([issue.row, say(issue.reason), *issue.cells] for issue in issues)
    headers = ["refused_row", "refused_reason", *source.preview.get("headers", ())]
    return _table(f"refused-{source.pk}", headers, rows, format, excel)


def set_aside_records(source: Import) -> HttpResponseBase:
    """The bytes of the records that could not be read, as they stood in the file."""
    stored = source.issues.exclude(data=b"").values_list("data", flat=True).iterator()
    return download(map(bytes, stored), f"set-aside-{source.pk}.dat", "application/octet-stream")


def records_file(writer: exports.Writer, name: str, format: str, encoding: str) -> HttpResponseBase:
    """The headers tell what was lost, unless there are too many records to write them all first."""
    chunks = writer.write(format, encoding)
    form = marc.FORMATS[format]
    name = f"{name}.{form.extension}"
    if writer.records[_MAX_COUNTED_RECORDS:].exists():
        stream = download(chunks, name, form.media_type)
        stream["Jangseo-Losses"] = "unknown"
        return stream
    file = TemporaryFile()  # noqa: SIM115 (the response closes it)
    file.writelines(chunks)
    if writer.left_out and writer.left_out == writer.read:
        file.close()
        raise Refused(next(writer.losses()))
    file.seek(0)
    response = FileResponse(file, as_attachment=True, filename=name, content_type=form.media_type)
    response["Jangseo-Losses"] = writer.loss_count
    response["Jangseo-Records-Left-Out"] = writer.left_out
    if report := "\n".join(map(say, writer.losses())):
        response["Jangseo-Loss-Report"] = quote(
            report.encode()[:_MAX_REPORT_BYTES].decode(errors="ignore")
        )
    return response


def export_file(export: Export) -> HttpResponseBase:
    if not export.file:
        raise Http404
    form = marc.FORMATS[export.format]
    name = f"{export.library.code}-{export.created_at:%Y%m%d}.{form.extension}"
    return FileResponse(
        export.file.open("rb"), as_attachment=True, filename=name, content_type=form.media_type
    )


def _table(
    name: str, headers: Sequence[str], rows: Iterable[Sequence[object]], format: str, excel: bool
) -> HttpResponseBase:
    if format not in TABLE_FORMATS:
        raise Refused("A table can be downloaded as csv or xlsx.")
    if format == "csv":
        chunks = write_csv(headers, rows, excel=excel)
        return download(chunks, f"{name}.csv", "text/csv; charset=utf-8")
    file = TemporaryFile()  # noqa: SIM115 (the response closes it)
    write_xlsx(file, headers, rows)
    file.seek(0)
    return FileResponse(file, as_attachment=True, filename=f"{name}.xlsx")
