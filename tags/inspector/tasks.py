from consortium.core import jobs
from tags.inspector import services
from tags.inspector.services import conversion

jobs.handler(services.READ_JOB, queue=jobs.Queue.IMPORTS)(services.read_file)
jobs.handler(conversion.CONVERT_JOB, queue=jobs.Queue.IMPORTS)(conversion.convert)
