from io import BytesIO

from tags.models import Outcome
from tags.services.results import upload_results
from tests.catalog.factories import make_copy
from tests.factories import SYSTEM, run_jobs
from tests.routes import SECRET, Private
from tests.tags.factories import make_batch, print_next


def routes(library):
    copies = [make_copy(library), make_copy(library), make_copy(library, status="lost")]
    batch = make_batch(library, copies, name=SECRET, skip_problems=True)
    label = print_next(batch, Outcome.UNCERTAIN)
    upload = upload_results(batch, BytesIO(b"item_id,result\nnone,ok\n"), SECRET, actor=SYSTEM)
    run_jobs()
    return {
        "tags:batch*": Private(pk=batch.pk),
        "tags:label*": Private(pk=label.pk),
        "tags:result-file": Private(pk=upload.pk),
        "api:batch-*": Private(pk=batch.pk),
        "api:label-*": Private(pk=label.pk),
        "api:labelattempt-*": Private(pk=label.attempts.get().pk),
        "api:resultfile-*": Private(pk=upload.pk),
    }
