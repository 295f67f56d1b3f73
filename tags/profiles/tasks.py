from consortium import jobs

from .services import fitting

jobs.handler(fitting.CHECK_JOB, queue=jobs.Queue.ENCODING)(fitting.run_check)
