"""The rows of the set `version-1`. This runs on 04f71dc, and imports that release's modules.

The demo comes first. The rest goes through the release's services, apart from the few rows that
have none. Copies and loans that later migrations must take care over are named for their story.
"""

# The imports name the modules of 04f71dc. Leave them as they are when modules move.
# isort: skip_file

from datetime import timedelta
from io import BytesIO
from unittest.mock import Mock, patch

from axes.models import AccessAttempt, AccessAttemptExpiration, AccessFailureLog, AccessLog
from django.contrib.auth.models import Group, Permission
from django.core.files.base import ContentFile
from django.test import Client
from django.urls import reverse
from django.utils import timezone

from catalog import marc
from catalog import services as catalog
from catalog.accesspoints import services as access_points
from catalog.accesspoints.entities import Entity, Form, Kind
from catalog.accesspoints.models import Proposal
from catalog.cataloguing import services as cataloguing
from catalog.importing.items import Options
from catalog.models import CatalogSettings, Copy, Record
from catalog.services import exports, imports
from consortium import audit, jobs
from consortium.access import Actor
from consortium.models import ApiToken, Job, Library, Pulse, Role, User
from consortium.problems import Refused
from consortium.services import libraries, people
from ill import demo as ill_demo
from ill import iso18626 as iso
from ill.dashboard import history, mail
from ill.dashboard.conditions import Scope
from ill.models import Loan, Partner, Policy
from ill.rules.transitions import Step
from ill.services import crates, delivery, desk, encoders, inbox, partners, requests, steps, upkeep
from jangseo import demo as whole_demo
from resolver.models import BulkIssue, DddsSettings, Identifier, Prefix, Publisher, Registrar
from resolver.registrars.base import ConflictError, foreign
from resolver.services import bulk, classification, drafts, issuing, setup
from resolver.services import delivery as registering
from tags import batches, downloads, ledger, results
from tags.devices import equipment, runs, trial
from tags.devices.models import Device
from tags.labels.models import LabelTemplate
from tags.labels.services import save_template
from tags.profiles import services as profiles
from tags.profiles.models import Profile
from tags.station import services as station
from tests.factories import run_jobs
from tests.tags.devices.fixtures import simulated

PASSWORD = "저장된 비밀번호 2026"


def make():
    """Fill the empty installation, and return the secrets that were handed out."""
    with patch.object(ill_demo, "_REQUESTS", 40):
        story = Story(whole_demo.populate())
    for chapter in (
        *(story.register, story.accounts, story.imports, story.cataloguing, story.authorities),
        *(story.labels, story.loans, story.partners, story.devices, story.identifiers),
        *(story.departures, story.leftovers),
    ):
        chapter()
        run_jobs()
    story.unfinished_jobs()
    return story.secrets


def table(*lines):
    return ContentFile("\r\n".join(lines).encode("cp949"), "목록.csv")


class Story:
    def __init__(self, demo):
        self.home, self.neighbour = demo.libraries[:2]
        self.branch, self.users = demo.branch, demo.users
        self.admin = Actor.for_user(demo.users["admin"])
        self.by = {"actor": self.admin}
        self.secrets = {"password": PASSWORD}

    def copy(self, barcode):
        return Copy.objects.get(barcode=barcode)

    def book(self, barcode, library=None, **fields):
        library = library or self.home
        built = marc.build_record(
            "kormarc", title=f"책 {barcode}", class_number="813.7", control_number=barcode
        )
        entry = marc.Entry.of(built, marc.Dialect.KORMARC)
        record = catalog.save_record(library.institution, entry, **self.by)
        return catalog.add_copy(library, barcode, record=record, **fields, **self.by)

    def load(self, library, *lines, **options):
        source = imports.upload(
            library, table(*lines), name="목록.csv", options=Options(**options), **self.by
        )
        run_jobs()
        imports.start(source, **self.by)
        run_jobs()
        source.refresh_from_db()
        return source

    def register(self):
        def add(**fields):
            return libraries.save_library(Library(**fields), **self.by)

        self.merged = add(korean_code="111995", name="옛골도서관", email="old@library.example")
        self.closed = add(korean_code="111996", name="문닫은도서관")
        self.small = add(local_code="MAEUL7", name="마을문고", website="https://maeul.example/")
        add(korean_code="111997", name="쉬는도서관", status=Library.Status.SUSPENDED)
        listed = table("도서관명,도서관부호", "새빛도서관,141998")
        client = Client(SERVER_NAME="localhost")
        client.force_login(self.users["staff"], "django.contrib.auth.backends.ModelBackend")
        preview = client.post(reverse("consortium:library-upload"), {"file": listed})
        client.post(preview.url)
        add(korean_code="111999", name="바깥도서관", status=Library.Status.NON_MEMBER)

    def accounts(self):
        for name in ("manager", "desk"):
            self.users[name].email = f"{name}@library.example"
            people.update_person(self.users[name], password=PASSWORD, **self.by)
        gone = User(username="left", name="퇴직한 사서", is_active=False)
        people.add_person(gone, PASSWORD, library=self.branch, role=Role.ILL_DESK, **self.by)
        for name in ("token", "revoked token"):
            token = ApiToken(library=self.home, name=name, role=Role.CATALOGUER)
            self.secrets[name] = people.issue_token(token, **self.by)
        people.revoke_token(token, **self.by)
        client = Client(SERVER_NAME="localhost")
        client.post(reverse("login"), {"username": "nobody", "password": "wrong"})
        client.post(reverse("login"), {"username": "manager", "password": PASSWORD})
        self.secrets["session"] = client.cookies["sessionid"].value

    def imports(self):
        head = "등록번호,서명,저자,청구기호,상태,가격,기증자,서가메모"
        rows = [
            "AVAILABLE,구운몽,김만중,813.5 김32ㄱ,대출가능,12000,익명,창가",
            "LENT-BY-MEMBER,홍길동전,허균,813.5 허17ㅎ,대출중,9000,,",
            "NOT-LENDABLE,훈민정음,,711.1 훈38,대출불가,,,귀중본",
            "LOST-BY-MEMBER,열하일기,박지원,816.5 박78ㅇ,분실,,,",
            "WITHDRAWN-BY-MEMBER,금오신화,김시습,813.5 김58ㄱ,제적,,,",
            "ODD-STATUS,택리지,이중환,981.1 이76ㅌ,알수없는상태,,,",
        ]
        self.load(
            self.small,
            head,
            *rows,
            "LEFT-OUT-OF-EXPORT,징비록,유성룡,911.05 유54ㅈ,,,,",
            ",번호 없는 책,,,,,,",
        )
        rows[0] = rows[0].replace("12000", "13000")
        self.load(self.small, head, *rows, withdraw_missing=True)
        mistake = self.load(self.small, "등록번호,청구기호", "AVAILABLE,999 잘못", "UNDONE,999")
        imports.undo(mistake, **self.by)
        run_jobs()
        self.load(self.branch, "등록번호", "AT-BRANCH", "NO-RECORD", already_tagged=True)
        waiting = table("등록번호,서명", "ONLY-PREVIEWED,미리 본 책", ",번호 없음")
        imports.upload(self.home, waiting, name="미리보기.csv", options=Options(), **self.by)
        for title, damage in (("처음 표제", b""), ("고친 표제", b"00099 not a record\x1d")):
            built = marc.build_record("marc21", title=title, control_number="REIMPORTED")
            entry = marc.Entry.of(built, marc.Dialect.MARC21)
            data = b"".join(marc.write([entry], "marc", report=lambda loss: None))
            catalog.import_file(self.small, BytesIO(data + damage), name="책.mrc", **self.by)
        exports.start_export(self.small, "marc", "cp949", **self.by)
        exports.start_export(self.small, "dc", **self.by)

    def cataloguing(self):
        audit.save(self.admin, CatalogSettings(search_is_public=True))
        copy = self.book("HAND-EDITED", part_names=["책", "CD"], donor="기증자", note="표지 낡음")
        record = Record.objects.get(pk=copy.record_id)
        noted = record.entry.record.adding(marc.Field.of("500", "  ", [("a", "손으로 고침")]))
        cataloguing.change_record(record, noted, version=record.version, **self.by)
        catalog.change_copy(copy, call_number="813.7 손25", **self.by)

    def authorities(self):
        forms = (Form.of("윤동주"), Form.of("尹東柱"))
        poet = Entity(Kind.PERSON, forms, "KR", "1917-1945", identifiers=("(EXAMPLE)17",))
        twin = Entity(Kind.PERSON, (Form.of("Yun, Tong-ju"),))
        kept, absorbed = (access_points.create(each, **self.by) for each in (poet, twin))
        access_points.merge(absorbed, kept, **self.by)
        listed = b"".join(access_points.export(type(kept).objects.filter(pk=kept.pk), "mads"))
        access_points.queue_import(ContentFile(listed, "전거.xml"), source="OTHER", **self.by)
        first, *_, last = Proposal.objects.order_by("pk")
        access_points.accept(first, **self.by)
        access_points.reject(last, **self.by)

    def batch(self, name, size, **options):
        copies = [self.book(f"{name}-{n}") for n in range(1, size + 1)]
        chosen = Copy.objects.filter(pk__in=[copy.pk for copy in copies])
        made = batches.create_batch(
            library=self.home, copies=chosen, name=name, **options, **self.by
        )
        run_jobs()
        made.refresh_from_db()
        return made

    def download(self, batch):
        b"".join(downloads.download(batch, "csv", downloads.Options(), **self.by).chunks)

    def labels(self):
        profiles.set_tag_password(self.home, "1A2B3C4D", **self.by)
        profiles.publish(Profile.objects.get(slug="demo-seoul"), **self.by)
        template = LabelTemplate.objects.default()
        template.pk, template.slug, template.name, template.library = (
            None,
            "",
            "우리 라벨",
            self.home,
        )
        template._state.adding = True
        save_template(template, **self.by)

        reported = self.batch("REPORTED", 4, template=template)
        self.download(reported)
        file = table(
            "barcode,uid,result",
            "REPORTED-1,E004015000000A01,ok",
            "REPORTED-2,,void",
            "NOT-IN-BATCH,E004015000000A03,ok",
        )
        results.upload_results(reported, file, "결과.csv", **self.by)
        confirmed = self.batch("CONFIRMED", 3)
        self.download(confirmed)
        ledger.confirm_exported(confirmed, **self.by)
        ledger.retire(self.copy("CONFIRMED-1").labels.get(), "찢어짐", **self.by)
        batches.reprint(confirmed, self.copy("CONFIRMED-2").labels.all(), "흐림", **self.by)
        batches.cancel_batch(self.batch("CANCELLED", 2), **self.by)
        self.batch("UHF", 2, encoding="iso28560-4")
        self.batch("FIXED", 1, encoding="iso28560-3")
        # This one stops after its check, with its chunks and problems.
        again = Copy.objects.filter(barcode__in=["UHF-1", self.book("CHECKED-1").barcode])
        batches.create_batch(library=self.home, copies=again, name="CHECKED", **self.by)

    def loan(self, barcode, *taken, to=None, lender=None, **details):
        copy = self.book(barcode, lender)
        group = Record.objects.get(pk=copy.record_id).group
        loan = requests.request_loan(
            to or self.neighbour, group, reader_reference="R-1234", note="급합니다", **self.by
        )
        for step in taken:
            steps.take_step(loan, Step(step), **details, **self.by)
        loan.refresh_from_db()
        return loan

    def loans(self):
        audit.save(self.admin, Policy(loan_days=21, undo_seconds=0))
        there = ("accept", "ship", "receive")
        self.loan("LOAN-REQUESTED")
        self.loan("LOAN-ACCEPTED", "accept")
        crates.send_crate(self.loan("LOAN-SHIPPED", "ship").crate, **self.by)
        self.loan("LOAN-TO-BRANCH", *there, lender=self.neighbour, to=self.branch)
        self.loan("LOAN-RENEWED", *there, "lend", "renew")
        self.loan("LOAN-RECALLED", *there, "lend", "recall")
        self.loan("LOAN-RETURNED", *there, "lend", "take_back")
        self.loan("LOAN-RETURNING", *there, "send_back")
        self.loan("LOAN-COMPLETED", *there, "lend", "take_back", "send_back", "check_in")
        self.loan("LOAN-REFUSED", "refuse", reason="PoorCondition", note="물에 젖음")
        self.loan("LOAN-CANCELLED", "cancel")
        self.loan("LOAN-CALLED-OFF", "ship", "cancel")
        self.loan("LOST-ON-LOAN", *there, "lend", "lose")
        self.loan("LOAN-FROM-MERGED", "ship", lender=self.merged)
        overdue = self.loan("LOAN-OVERDUE", *there, "lend")
        Loan.objects.filter(pk=overdue.pk).update(due_on=timezone.localdate() - timedelta(3))
        upkeep.keep_time_limits()
        self.loan("SHIPPED-THEN-LISTED", "ship")
        self.load(self.home, "등록번호,상태", "SHIPPED-THEN-LISTED,대출가능")
        self.loan("SHIPPED-AND-LENT", "ship")
        self.load(self.home, "등록번호,상태", "SHIPPED-AND-LENT,대출중")
        self.loan("SHIPPED-THEN-LEFT-OUT", "ship", lender=self.closed)
        self.load(self.closed, "등록번호,서명", "AT-CLOSED,남은 책", withdraw_missing=True)
        self.loan("LOAN-UNDONE")
        Policy.objects.update(undo_seconds=120)
        (mistake,) = desk.scan(self.home, ["LOAN-UNDONE"], **self.by)
        desk.undo(mistake, **self.by)
        desk.scan(self.home, ["NO-SUCH-BOOK", "HAND-EDITED"], **self.by)
        desk.scan(self.neighbour, ["LOAN-SHIPPED"], **self.by)
        self.loan("LOAN-IN-TRANSIT", "ship")
        mail.subscribe(Actor.for_user(self.users["desk"]), self.home)
        with patch.object(history, "LIVE_LIMIT", 0):
            history.of_period(Scope.of(self.admin), 90)

    def partners(self):
        Policy.objects.update(undo_seconds=0)
        self.secrets["partner"] = secret = partners.new_secret()
        partner = Partner(
            name="먼바다대학도서관",
            code="KR-211990",
            url="https://ill.partner.invalid/iso18626",
            our_account="jangseo",
            our_secret="협력관에 내미는 암호",
        )
        partners.save_partner(partner, secret=secret, **self.by)

        def header(supplier, requester, request_id):
            return iso.Header(
                supplier=iso.Agency(supplier),
                requester=iso.Agency(requester),
                request_id=request_id,
                timestamp=timezone.now(),
            )

        def hear(message):
            confirmation, _known = inbox.answer(iso.write(message), secret)
            assert not confirmation.fault, confirmation.fault

        def send(loan, **answer):
            with patch.object(delivery, "_post", **answer):
                delivery.deliver(loan.pk)

        self.book("LENT-TO-PARTNER")
        hear(
            iso.Request(
                header=header(self.home.isil, partner.code, "P1"), title="책 LENT-TO-PARTNER"
            )
        )
        lent = Loan.objects.get(request_id="P1")
        steps.take_step(lent, Step.SHIP, barcode="LENT-TO-PARTNER", **self.by)
        send(lent, return_value=Mock(fault=None))
        borrowed, refused, waiting, failed = (
            requests.request_from_partner(self.home, partner, title=title, **self.by)
            for title in ("Beloved", "Ulysses", "Middlemarch", "Dubliners")
        )
        send(borrowed, return_value=Mock(fault=None))
        about = header(partner.code, self.home.isil, borrowed.transaction)
        hear(
            iso.SupplierMessage(
                header=about, reason=iso.Reason.STATUS_CHANGE, status=iso.Status.LOANED
            )
        )
        send(refused, return_value=Mock(fault=Mock(type="UnrecognisedDataValue", value="title")))
        down = Refused("The partner cannot be reached (%(error)s).", error="ConnectError")
        send(waiting, side_effect=down)
        with patch.object(delivery, "MAX_ATTEMPTS", 1):
            send(failed, side_effect=down)

    def devices(self):
        Device.objects.all().delete()  # the demo's, which have no simulator here
        with simulated(self.home, "feig") as encoder:
            chip = encoder.simulator.place()
            self.loan("TAGGED-AT-STATION")
            versions = profiles.current_versions(["kr-4"])
            station.tag_copy(
                encoder.device, self.home, "TAGGED-AT-STATION", profiles=versions, **self.by
            )
            encoder.settle()
            encoders.read(encoder.device, self.home, **self.by)
            encoder.settle()
            assert chip.uid == self.copy("TAGGED-AT-STATION").labels.get().uid
        with simulated(self.home, "zebra-hf") as printer:
            trial.check_connection(printer.device, **self.by)
            runs.start_run(self.batch("PRINTED", 2), printer.device, **self.by)
            printer.settle()
            runs.pause(
                runs.start_run(self.batch("PAUSED", 1), printer.device, **self.by), **self.by
            )
        Device.objects.update(address="device.invalid:9100")
        equipment.allow_networks("192.0.2.0/24", **self.by)
        self.open_run()

    def open_run(self):
        """An agent's run, left with a label done, one void, one in doubt and one in the printer."""
        agent = equipment.add_agent(self.home, "수서실 PC", **self.by)
        _agent, self.secrets["agent"] = equipment.pair(equipment.issue_code(agent, **self.by))
        equipment.issue_code(equipment.add_agent(self.branch, "분관 PC", **self.by), **self.by)
        device = Device(library=self.home, name="수서실 프린터", driver="zebra-hf", agent=agent)
        equipment.save_device(device, **self.by)
        run = runs.start_run(self.batch("OPEN-RUN", 6), device, **self.by)
        client = Client(
            SERVER_NAME="localhost", headers={"Authorization": f"Agent {self.secrets['agent']}"}
        )

        def call(action, **body):
            url = f"/api/v1/agent/devices/{device.pk}/{action}/"
            answer = client.post(url, body, "application/json")
            assert answer.status_code < 300, answer.text
            return answer.content and answer.json()

        lease = call("acquire")["lease"]
        for result, uid, proof in (
            ("verified", "E004015000000B01", "flag"),
            ("void", "E004015000000B02", None),
            ("uncertain", "", None),
        ):
            order = call("next", lease=lease, identity="ZT411")["order"]["id"]
            call(
                "report", order=order, result=result, uid=uid, proof=proof, reason=None, readings=[]
            )
        run.refresh_from_db()
        if run.state != run.State.RUNNING:
            runs.resume(run, **self.by)
        assert call("next", lease=lease, identity="ZT411")["order"]

    def identifiers(self):
        def registrar(kind, address, password, **fields):
            made = Registrar(name=kind, kind=kind, address=address, **fields)
            return setup.save_registrar(made, password=password, **self.by)

        datacite = registrar(
            "datacite", "https://datacite.invalid", "등록 암호", username="DEMO.REPO"
        )
        handle = registrar(
            "handle",
            "https://handle.invalid",
            "handle secret",
            username="300:0.NA/10.5073",
            enabled=False,
        )
        config = DddsSettings(
            domain="isbn.example",
            groups="978-89",
            catalog_host="catalog.example",
            primary="ns.isbn.example",
        )
        setup.save_ddds_settings(config, **self.by)
        publisher = Publisher(name="한빛고전", isbn_prefix="978-89-364", hosts="books.example")
        setup.save_publisher(publisher, **self.by)
        registrar("dns", "ns.isbn.invalid", "c2VjcmV0IGtleQ==", username="key", zone="isbn.example")
        prefix = Prefix(prefix="10.5073", name="둘째 접두부", pattern="{counter}")
        setup.save_prefix(prefix, registrars=[datacite, handle], **self.by)
        run = BulkIssue(prefix=prefix, library=self.small)
        for step in (bulk.preview, bulk.start):
            step(run, **self.by)
            run_jobs()
            run.refresh_from_db()
        one, other = (self.book(barcode).record for barcode in ("JOINED-1", "JOINED-2"))
        for record in (one, other):
            record.refresh_from_db()
            issuing.issue(prefix, drafts.draft_for(record.group), **self.by)
        catalog.join_groups(one.group, [other.group], **self.by)
        issuing.issue(prefix, drafts.draft_for(self.copy("HAND-EDITED")), **self.by)
        issuing.issue(prefix, drafts.draft_for(self.copy("UHF-1")), publish=False, **self.by)
        shared = Identifier.objects.filter(
            group__records__library=self.home, prefix__prefix="10.5072"
        )
        group = shared.order_by("pk").first().group
        catalog.split_group(group, group.records.filter(library=self.home), **self.by)
        captions = table("number,caption", "813,한국 소설")
        classification.import_captions(captions, "KDC", self.home, **self.by)
        refusal = "The registrar refused (HTTP %(status)s): %(reason)s"
        answers = iter([ConflictError(foreign()), Refused(refusal, status=422, reason="no year")])

        def send(entry):
            if error := next(answers, None):
                raise error

        with patch.object(registering, "_client", return_value=Mock(requests=0, send=send)):
            registering.deliver(datacite.pk)

    def departures(self):
        self.merged.status, self.merged.successor = Library.Status.MERGED, self.home
        self.closed.status = Library.Status.CLOSED
        for library in (self.merged, self.closed):
            libraries.save_library(library, **self.by)

    def leftovers(self):
        """Tables that no service of the release writes to."""
        Pulse.objects.create(
            name="worker@host.invalid", parts=["scheduler"], seen_at=timezone.now() - timedelta(1)
        )
        group = Group.objects.create(name="쓰지 않는 그룹")
        group.permissions.add(Permission.objects.get(codename="view_library"))
        visitor = {"username": "nobody", "ip_address": "192.0.2.7", "user_agent": "browser"}
        AccessLog.objects.create(**visitor)
        AccessFailureLog.objects.create(**visitor)
        AccessAttemptExpiration.objects.create(
            access_attempt=AccessAttempt.objects.get(), expires_at=timezone.now()
        )

    def unfinished_jobs(self):
        file = table("등록번호", "NEVER-IMPORTED")
        source = imports.upload(self.home, file, name="멈춘.csv", options=Options(), **self.by)
        jobs.cancel(imports.start(source, **self.by).job, **self.by)
        stopped = exports.start_export(self.home, "mods", **self.by)
        jobs.cancel(Job.objects.get(pk=stopped.job_id), **self.by)
        exports.start_export(self.branch, "marcxml", **self.by)
        self.book("QUEUED-1")
        queued = Copy.objects.filter(barcode="QUEUED-1")
        batches.create_batch(library=self.home, copies=queued, name="QUEUED", **self.by)
