"""The four kinds of work that the campaign interrupts, and what must be true afterwards."""

import tempfile
import threading
from collections import Counter
from contextlib import ExitStack
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from types import SimpleNamespace

from django import db
from django.db import transaction
from django.db.models import Count

from benchmarks.catalog_data import write_records
from catalog.importing.items import Options
from catalog.models import Copy, Import, Record
from catalog.services import imports
from consortium.core import jobs
from consortium.models import Job
from ill import iso18626
from ill.models import Exchange, Policy
from ill.services.requests import request_from_partner
from resolver.models import Identifier, Registration
from tags.models import Label
from tags.services import batches
from tests.factories import SYSTEM, make_library
from tests.ill.factories import make_partner
from tests.installation import wait_until
from tests.resolver.factories import make_object, make_prefix, make_registrar
from tests.resolver.servers import HandleServer

RECORDS, COPIES, MESSAGES = 3000, 3000, 6
# Outside servers take a request in, and hold back their answer until the fault has struck.
_struck = threading.Event()
_PATIENCE = 12


class _SlowRegistrar(HandleServer):
    def answer(self, request: SimpleNamespace) -> object:
        reply = super().answer(request)
        if request.method != "GET":
            _struck.wait(_PATIENCE)
        return reply


class _Partner(ThreadingHTTPServer):
    def __init__(self) -> None:
        super().__init__(("127.0.0.1", 0), _Confirming)
        self.requests: Counter[str] = Counter()

    def handle_error(self, *details: object) -> None:
        """A killed worker hangs up."""


class _Confirming(BaseHTTPRequestHandler):
    server: _Partner

    def do_POST(self) -> None:
        message = iso18626.read(self.rfile.read(int(self.headers["Content-Length"])))
        self.server.requests[message.header.request_id] += 1
        _struck.wait(_PATIENCE)
        self.send_response(200)
        self.end_headers()
        confirmation = iso18626.Confirmation(kind=message.kind, header=message.header)
        self.wfile.write(iso18626.write(confirmation))

    def log_message(self, *details: object) -> None:
        pass


class Work(ExitStack):
    def __init__(self) -> None:
        super().__init__()
        self._rounds = 0
        self._registrar = self.enter_context(_SlowRegistrar())
        self._registrar._http.handle_error = lambda *details: None
        self._partner_server = self.enter_context(_Partner())
        threading.Thread(target=self._partner_server.serve_forever, daemon=True).start()
        self._importer, self._tagger = make_library("111001"), make_library("111002")
        registrar = make_registrar(self._registrar, "handle", requests_per_minute=6000)
        self._prefix = make_prefix(registrars=[registrar])
        Policy(partner_networks="127.0.0.1").save()
        self._partner = make_partner(url=f"http://127.0.0.1:{self._partner_server.server_port}/")

    def begin_round(self) -> None:
        """Return once all four are under way."""
        _struck.clear()
        first = self._rounds * COPIES
        new = (Copy(library=self._tagger, barcode=f"EM{first + n:010}") for n in range(COPIES))
        Copy.objects.bulk_create(new)
        with tempfile.NamedTemporaryFile() as file, transaction.atomic():
            write_records(Path(file.name), RECORDS, first=self._rounds * RECORDS)
            source = imports.upload(
                self._importer, file, name="round.mrc", options=Options(), actor=SYSTEM
            )
            imports.start(source, actor=SYSTEM)
            for _ in range(MESSAGES):
                make_object(self._prefix)
                request_from_partner(self._tagger, self._partner, title="토지", actor=SYSTEM)
        self._rounds += 1
        wait_until(Job.objects.filter(pk=source.job_id, done__gt=0).exists, "the import to start")
        untagged = batches.untagged(Copy.objects.filter(library=self._tagger))
        batch = batches.create_batch(library=self._tagger, copies=untagged, actor=SYSTEM)
        wait_until(Job.objects.filter(pk=batch.job_id, attempt__gt=0).exists, "the batch to start")

    def unfinished(self) -> list[str]:
        waiting = {
            "import": Import.objects.exclude(state=Import.State.DONE),
            "batch": Job.objects.filter(kind__startswith="tags.").exclude(state=Job.State.DONE),
            "registrations": Registration.objects.exclude(state=Registration.State.REGISTERED),
            "ILL messages": Exchange.objects.exclude(state=Exchange.State.CONFIRMED),
        }
        return [name for name, rows in waiting.items() if rows.exists()]

    def finish_round(self) -> int:
        """Wait for all the work, and return how many jobs had to be resumed."""
        _struck.set()
        db.connection.close()  # the database may have been restarted
        resumed = []

        def finished() -> bool:
            for job in Job.objects.broken():
                assert job.state == Job.State.FAILED, f"{job.kind} met a bug"
                assert job.error, f"{job.kind} failed without a reason"
                jobs.retry(job, actor=SYSTEM)
                resumed.append(job)
            return not self.unfinished() and not Job.objects.unfinished().exists()

        try:
            wait_until(finished, "the work to finish", 180)
        except AssertionError as error:
            error.add_note(f"Unfinished: {self.unfinished()}")
            raise
        return len(resumed)

    def verify(self) -> str:
        rounds = self._rounds
        assert Record.objects.count() == rounds * RECORDS
        assert not Record.objects.filter(copies=None).exists()
        for source in Import.objects.all():
            assert source.totals["records"] == RECORDS, source.totals
        labels = Label.objects.aggregate(all=Count("pk"), copies=Count("copy", distinct=True))
        assert labels == {"all": rounds * COPIES, "copies": rounds * COPIES}, labels
        assert set(self._registrar.records) == set(Identifier.objects.values_list("key", flat=True))
        assert len(self._registrar.records) == rounds * MESSAGES
        # A message may arrive twice, but then under the same id, by which the partner knows it.
        received = self._partner_server.requests
        assert len(received) == Exchange.objects.count() == rounds * MESSAGES
        return (
            f"{rounds} faults; {rounds * RECORDS} records, {rounds * COPIES} labels, "
            f"{len(received)} registrations and {len(received)} ILL messages, each stored once; "
            f"{received.total() - len(received)} messages repeated under the same id"
        )
