from consortium.core import jobs
from tags.profiles.services import fitting

jobs.handler(fitting.CHECK_JOB, queue=jobs.Queue.ENCODING)(fitting.run_check)
