from typing import Any

from consortium.core import jobs
from tags.profiles.services import fitting


@jobs.handler(fitting.CHECK_JOB, queue=jobs.Queue.ENCODING)
def check_fit(run: jobs.Run) -> dict[str, Any]:
    return fitting.run_check(run)
