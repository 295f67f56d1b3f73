from io import BytesIO

from tags.models import Outcome
from tags.services.results import upload_results
from tests.catalog.factories import make_copy
from tests.factories import SYSTEM, run_jobs
from tests.routes import ANY_CATALOGUER, CATALOGUER, MEMBERS, OWNER, SECRET, For
from tests.tags.factories import make_batch, print_next


def routes(library):
    copies = [make_copy(library), make_copy(library), make_copy(library, status="lost")]
    batch = make_batch(library, copies, name=SECRET, skip_problems=True)
    label = print_next(batch, Outcome.UNCERTAIN)
    upload = upload_results(batch, BytesIO(b"item_id,result\nnone,ok\n"), SECRET, actor=SYSTEM)
    run_jobs()
    return {
        "tags:batches": For(MEMBERS),
        "tags:new-batch": For(ANY_CATALOGUER, write=CATALOGUER),
        "tags:checked-after-restore": For(ANY_CATALOGUER, write=CATALOGUER),
        "api:batch-checked-after-restore": For(ANY_CATALOGUER, write=CATALOGUER),
        "tags:batch": For(OWNER, pk=batch.pk),
        "tags:batch-progress": For(OWNER, pk=batch.pk),
        "tags:batch-problems": For(OWNER, pk=batch.pk),
        "tags:batch-problem-file": For(OWNER, pk=batch.pk),
        "tags:batch-encode": For(CATALOGUER, pk=batch.pk),
        "tags:batch-cancel": For(CATALOGUER, pk=batch.pk),
        "tags:batch-download": For(CATALOGUER, pk=batch.pk),
        "tags:batch-confirm": For(CATALOGUER, pk=batch.pk),
        "tags:batch-settle-restored": For(CATALOGUER, pk=batch.pk),
        "api:batch-settle-restored": For(CATALOGUER, pk=batch.pk),
        "tags:batch-take-back": For(CATALOGUER, pk=batch.pk),
        "tags:batch-reprint": For(CATALOGUER, pk=batch.pk),
        "tags:batch-results": For(CATALOGUER, pk=batch.pk),
        "tags:result-file": For(OWNER, pk=upload.pk),
        "tags:ledger": For(MEMBERS),
        "tags:label": For(OWNER, pk=label.pk),
        "tags:label-good": For(CATALOGUER, pk=label.pk),
        "tags:label-bad": For(CATALOGUER, pk=label.pk),
        "tags:label-reprint": For(CATALOGUER, pk=label.pk),
        "tags:label-retire": For(CATALOGUER, pk=label.pk),
        "api:batch-list": For(MEMBERS, write=CATALOGUER),
        "api:batch-detail": For(OWNER, pk=batch.pk),
        "api:batch-cancel": For(CATALOGUER, pk=batch.pk),
        "api:batch-confirm": For(CATALOGUER, pk=batch.pk),
        "api:batch-download": For(CATALOGUER, pk=batch.pk),
        "api:batch-encode": For(CATALOGUER, pk=batch.pk),
        "api:batch-problems": For(OWNER, pk=batch.pk),
        "api:batch-reprint": For(CATALOGUER, pk=batch.pk),
        "api:batch-results": For(CATALOGUER, pk=batch.pk),
        "api:batch-take-back": For(CATALOGUER, pk=batch.pk),
        "api:label-list": For(MEMBERS),
        "api:label-detail": For(OWNER, pk=label.pk),
        "api:label-preview": For(OWNER, pk=label.pk),
        "api:label-reprint": For(CATALOGUER, pk=label.pk),
        "api:label-retire": For(CATALOGUER, pk=label.pk),
        "api:label-settle": For(CATALOGUER, pk=label.pk),
        "api:labelattempt-list": For(MEMBERS),
        "api:labelattempt-detail": For(OWNER, pk=label.attempts.get().pk),
        "api:resultfile-list": For(MEMBERS),
        "api:resultfile-detail": For(OWNER, pk=upload.pk),
        "api:resultfile-problems": For(OWNER, pk=upload.pk),
    }
