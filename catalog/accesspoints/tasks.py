from typing import Any

from catalog.accesspoints import services
from catalog.accesspoints.models import Proposal, Upload
from consortium.core import jobs


@jobs.handler("accesspoints.import", queue=jobs.Queue.IMPORTS)
def import_upload(run: jobs.Run) -> dict[str, Any]:
    upload = Upload.objects.get(pk=run.params["upload"])
    with upload.file.open("rb") as file:
        report = services.import_file(
            file, actor=run.actor, source=upload.source, progress=run.progress
        )
    return dict(report)


@jobs.handler("accesspoints.survey", queue=jobs.Queue.IMPORTS)
def survey(run: jobs.Run) -> dict[str, Any]:
    library = run.job.library
    services.survey(
        library,
        after=run.checkpoint.get("record", 0),
        progress=lambda done, total, last: run.progress(done, total, checkpoint={"record": last}),
    )
    waiting = Proposal.objects.pending()
    waiting = waiting.filter(library=library) if library else waiting
    # What this survey did not find again rests on evidence that is gone.
    waiting.filter(seen_at__lt=run.job.created_at).delete()
    return {"waiting": waiting.count()}
