"""Taking in the results of a batch that was encoded elsewhere."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import IO

from django.core.files import File
from django.db import transaction

from consortium.core import audit, jobs
from consortium.core.access import Actor
from consortium.core.problems import Message, Refused
from consortium.models import Role
from tags.iso28560 import TagImage
from tags.models import Attempt, Batch, Label, LabelState, Outcome, Proof, ResultFile, ResultProblem
from tags.services import ledger
from tags.services.result_rows import Key, Report, gather, open_results

RESULTS_JOB = "tags.results"
_LABELS_AT_ONCE = 100


def upload_results(batch: Batch, file: IO[bytes], name: str, *, actor: Actor) -> ResultFile:
    actor.require(Role.CATALOGUER, batch.library_id)
    open_results(file)
    file.seek(0)
    upload = ResultFile(batch=batch, name=name[:255])
    upload.file.save("results", File(file), save=False)
    with transaction.atomic():
        upload.save()
        upload.job = jobs.enqueue(
            RESULTS_JOB,
            Message("Reading the results of batch %(number)s", number=batch.pk),
            actor=actor,
            library=batch.library,
            params={"file": upload.pk},
            url=upload.get_absolute_url(),
        )
        upload.save(update_fields=["job"])
        audit.record(actor, Message("Uploaded results"), batch)
    return upload


def apply_results(run: jobs.Run) -> dict[str, int]:
    upload = ResultFile.objects.select_related("batch").get(pk=run.params["file"])
    with upload.file.open("rb") as file:
        reports, unreadable = gather(open_results(file), upload.batch)
    if not reports and not unreadable:
        raise Refused("No row of the file has a result or a UID.")
    if not run.checkpoint:
        with transaction.atomic():
            _list(upload, unreadable)
            run.progress(0, len(reports), checkpoint={"done": 0})

    writer = ledger.Writer(None, "", run.actor.name)
    keys, totals = list(reports), Counter(upload.totals)
    for start in range(run.checkpoint["done"], len(keys), _LABELS_AT_ONCE):
        share, refused = keys[start : start + _LABELS_AT_ONCE], []
        with transaction.atomic():
            upload.batch.lock()
            for key in share:
                try:
                    totals[_apply(_find(upload.batch, key), reports[key], writer)] += 1
                except Refused as refusal:
                    refused.append((reports[key][-1].row, refusal.message))
            _list(upload, refused)
            ResultFile.objects.filter(pk=upload.pk).update(totals=dict(totals))
            run.progress(start + len(share), checkpoint={"done": start + len(share)})
    return dict(totals)


def _find(batch: Batch, key: Key) -> Label:
    barcode, part = key
    # By barcode alone, which is the selective index. A reprint outranks what it replaced.
    candidates = Label.objects.filter(barcode=barcode).order_by("pk")
    by_part = {label.part: label for label in candidates if label.batch_id == batch.pk}
    if part is None and len(by_part) > 1:
        raise Refused("%(barcode)s has several parts. Say which in a part column.", barcode=barcode)
    label = next(iter(by_part.values()), None) if part is None else by_part.get(part)
    if label is None:
        raise Refused("This batch has no such label for %(barcode)s.", barcode=barcode[:80])
    label.batch = batch
    return label


def _apply(label: Label, reports: Sequence[Report], writer: ledger.Writer) -> str:
    reports = _since_reprint(label, reports)
    if not reports:
        return "unchanged"
    written = [report for report in reports if report.written]
    report = (written or reports)[-1]
    outcome, proof, detail = _judge(label.image, report, chips={each.uid for each in written})
    if label.state != LabelState.EXPORTED:
        if label.attempts.filter(kind=Attempt.Kind.REPORT, uid=report.uid).exists():
            return "unchanged"
        if label.state == LabelState.VERIFIED and report.written and report.uid:
            if report.uid == label.uid:
                return "unchanged"
            raise Refused(
                "%(barcode)s is recorded with another chip. It may have two tags.",
                barcode=label.barcode,
            )
    attempt = ledger.record_reading(
        label,
        writer,
        outcome,
        kind=Attempt.Kind.REPORT,
        uid=report.uid,
        proof=proof,
        detail=detail,
        retry=False,
    )
    return str(attempt.outcome)


def _since_reprint(label: Label, reports: Sequence[Report]) -> Sequence[Report]:
    """A log may begin with the rows of the label that this one replaced, which prove nothing."""
    replaced = Attempt.objects.filter(
        label__copy=label.copy_id, label__part=label.part, label__state=LabelState.RETIRED
    ).exclude(label=label)
    old_chips = {
        uid for uid in replaced.values_list("uid", flat=True) if ledger.names_one_chip(uid)
    }
    return [report for report in reports if report.uid not in old_chips]


def _judge(
    image: TagImage, report: Report, *, chips: set[str]
) -> tuple[Outcome, Proof | None, Message | None]:
    if not report.written:
        return Outcome.VOID, None, None
    if len(chips - {""}) > 1:
        return Outcome.UNCERTAIN, None, Message("The file reports several chips for this label.")
    if report.read_back:
        if not (
            report.read_back == image.uii if image.uii else ledger.shows(image, report.read_back)
        ):
            detail = Message("What was read back from the chip differs from what was sent.")
            return Outcome.UNCERTAIN, None, detail
        if not (image.uii and image.memory):  # else only one of two banks was shown
            return Outcome.VERIFIED, Proof.READ_BACK, None
    if ledger.names_one_chip(report.uid):
        return Outcome.VERIFIED, Proof.FLAG, None
    return Outcome.CONFIRMED, None, None


def _list(upload: ResultFile, refused: Iterable[tuple[int, Message]]) -> None:
    ResultProblem.objects.bulk_create(
        ResultProblem(file=upload, row=row, reason=reason.to_json()) for row, reason in refused
    )
