from consortium import jobs

from . import conversion, services

jobs.handler(services.READ_JOB, queue=jobs.Queue.IMPORTS)(services.read_file)
jobs.handler(conversion.CONVERT_JOB, queue=jobs.Queue.IMPORTS)(conversion.convert)
