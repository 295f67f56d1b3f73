from contextlib import ExitStack

import httpx

from tests.installation import installation, wait_until

SET_UP = """
from catalog import marc, services
from consortium.core.access import Actor
from consortium.models import ApiToken, Library
from ill.models import Partner, Policy
from ill.services.partners import save_partner

library = Library.objects.create(name="{ours}", isil="{ours}", korean_code="{ours}"[3:])
ApiToken.objects.create(library=library, role="ill_desk", digest=ApiToken.digest_of("desk"))
Policy(partner_networks="127.0.0.1", undo_seconds=0).save()
partner = Partner(name="{theirs}", code="{theirs}", url="{url}/iso18626", our_secret="{ours}" * 3)
save_partner(partner, actor=Actor.system(), secret="{theirs}" * 3)
dialect = marc.Dialect.KORMARC
entry = marc.Entry.of(marc.build_record(dialect, title="{title}"), dialect)
record = services.save_record(library, entry, actor=Actor.system())
services.add_copy(library, "{barcode}", record=record, actor=Actor.system())
"""
LENDER, BORROWER = "KR-111302", "KR-111219"


class Desk:
    def __init__(self, site, library):
        self.url, self.library = f"{site.url}/api/v1/ill", library

    def call(self, path, **data):
        response = httpx.request(
            "POST" if data else "GET",
            f"{self.url}/{path}",
            json=data or None,
            headers={"Authorization": "Bearer desk"},
            timeout=60,
            trust_env=False,
        )
        assert response.is_success, response.text
        return response.json()

    def scan(self, **more):
        return self.call("scans/", library=self.library, codes=["EM01"], **more)["results"][0][
            "step"
        ]

    def wait_for(self, **fields):
        def reached():
            loans = self.call("loans/?closed=true")["results"]
            return next((loan for loan in loans if fields.items() <= loan.items()), None)

        return wait_until(reached, f"{self.library} to reach {fields}")


def test_two_installations_complete_a_loan(tmp_path):
    with ExitStack() as stack:
        one, two = (stack.enter_context(installation(tmp_path / name)) for name in "ab")
        for site, other, ours, theirs, title, barcode in (
            (one, two, LENDER, BORROWER, "소년이 온다", "EM01"),
            (two, one, BORROWER, LENDER, "토지", "JU01"),
        ):
            stack.enter_context(site.serve())
            names = {"ours": ours, "theirs": theirs, "title": title, "barcode": barcode}
            site.python(SET_UP.format(url=other.url, **names))
        lender, borrower = Desk(one, LENDER), Desk(two, BORROWER)

        loan = borrower.call("loans/", borrower=BORROWER, partner=LENDER, title="소년이 온다")
        lender.wait_for(state="requested", barcode="EM01", transaction=loan["transaction"])
        assert lender.scan() == "ship"
        borrower.wait_for(state="shipped")
        assert borrower.scan(intent="lend") == "lend"
        lender.wait_for(state="received")
        borrower.call(f"loans/{loan['id']}/steps/", step="renew")
        borrower.wait_for(renewals=1, due_on=lender.wait_for(renewals=1)["due_on"])
        assert borrower.scan(intent="return") == "send_back"
        lender.wait_for(state="returning")
        assert lender.scan(intent="receive") == "check_in"
        borrower.wait_for(state="completed")
