from typing import Any

from catalog.accesspoints.services import importing, proposing
from consortium.core import jobs


@jobs.handler(importing.IMPORT_JOB, queue=jobs.Queue.IMPORTS)
def import_upload(run: jobs.Run) -> dict[str, Any]:
    return importing.run_import(run)


@jobs.handler(proposing.SURVEY_JOB, queue=jobs.Queue.IMPORTS)
def survey(run: jobs.Run) -> dict[str, Any]:
    return proposing.run_survey(run)
