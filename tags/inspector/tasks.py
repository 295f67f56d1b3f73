from typing import Any

from consortium.core import jobs
from tags.inspector.services import conversion, inspections


@jobs.handler(inspections.READ_JOB, queue=jobs.Queue.IMPORTS)
def read_file(run: jobs.Run) -> dict[str, Any]:
    return inspections.read_file(run)


@jobs.handler(conversion.CONVERT_JOB, queue=jobs.Queue.IMPORTS)
def convert(run: jobs.Run) -> dict[str, Any]:
    return conversion.convert(run)
