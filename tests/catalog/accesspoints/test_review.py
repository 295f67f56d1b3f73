import io

import pytest

from catalog import marc
from catalog.accesspoints import services
from catalog.accesspoints.models import AccessPoint, Link, Proposal
from catalog.accesspoints.rules.mentions import mentions
from consortium.core.problems import Refused
from tests.catalog.accesspoints.factories import make_access_point, make_book, make_entry
from tests.factories import SYSTEM, run_jobs
from tests.outside import shared_path


def forms_of(entry):
    return [" ".join(form.text for form in mention.forms) for mention in mentions(entry)]


def waiting():
    services.queue_survey(None, actor=SYSTEM)
    run_jobs()
    return list(Proposal.objects.pending())


@pytest.mark.parametrize(
    ("fields", "statement", "expected"),
    [
        (["100 $6880-01$aYi, Kwang-su,", "880 $6100-01$a이광수,"], "", ["Yi, Kwang-su 이광수"]),
        (["100 $a이광수", "900 $a춘원"], "", ["이광수 춘원"]),
        (["100 $a이광수", "700 $a김동인", "900 $a춘원"], "", ["이광수", "김동인"]),
        (["100 $a이광수", "700 $a김동인", "900 $a金東仁"], "", ["이광수", "김동인 金東仁"]),
        (["100 $a이광수", "900 $a"], "李光洙著", ["이광수 李光洙"]),
        ([], "金東仁 著", ["金東仁 김동인"]),
    ],
)
def test_what_a_record_says_about_its_names(fields, statement, expected):
    assert forms_of(make_entry("책", *fields, responsibility=statement)) == expected


def test_a_900_field_means_nothing_in_marc_21():
    assert forms_of(make_entry("x", "100 $aA", "900 $aB", dialect=marc.Dialect.MARC21)) == ["A"]


def test_real_880_pairs():
    data = shared_path("data/marc/marc21/ol-880_Nihon_no_chasho.mrc").read_bytes()
    (entry,) = marc.read(io.BytesIO(data))
    assert forms_of(entry)[0].startswith("Hayashiya, Tatsusabur\u014d 林屋 辰三郎")


def test_staff_accept_a_new_record_for_the_works_they_tick(library, staff, client_for):
    books = [make_book(library, title, "100 $a이광수", "900 $a춘원") for title in ["무정", "흙"]]
    client = client_for(staff)
    client.post("/access-points/review/survey/")
    run_jobs()
    proposal = Proposal.objects.get()
    assert not AccessPoint.objects.exists()
    assert "1 access-point proposal waits" in client.get("/").text
    assert "이광수 · 춘원" in client.get("/access-points/review/").text
    assert "무정" in client.get(proposal.get_absolute_url()).text
    for _ in range(2):
        client.post(f"{proposal.get_absolute_url()}decide/", {"accept": "", "works": books[0].pk})
    assert AccessPoint.objects.get().entity.keys == {"이광수", "춘원"}
    assert Link.objects.get().record == books[0]
    assert waiting() == []


def test_a_rejected_proposal_does_not_come_back(library):
    make_book(library, "무정", "100 $a이광수", "900 $a춘원")
    services.reject(waiting()[0], actor=SYSTEM)
    assert waiting() == []


def test_a_proposal_goes_when_its_evidence_does(library):
    book = make_book(library, "무정", "100 $a이광수", "900 $a춘원")
    assert waiting() == waiting() != []
    book.delete()
    assert waiting() == []


def test_a_new_form_is_proposed_for_a_known_author(library):
    record = make_access_point("이광수", dates="1892-1950")
    make_book(library, "무정", "100 $a이광수$d1892-", "900 $a춘원")
    make_book(library, "마라톤", "100 $a이광수$d1985-", "900 $a기린")
    known, namesake = waiting()
    assert (known.action, namesake.action) == ("add_forms", "create")
    services.accept(known, actor=SYSTEM)
    assert record.entity.keys == {"이광수", "춘원"}


def test_a_name_alone_links_nothing_until_a_person_picks_the_works(library, cataloguer, api_for):
    services.set_policy(library, "number", actor=SYSTEM)
    make_access_point("허준", dates="1539-1615")
    novelist = make_access_point("허준", dates="1910-")
    book = make_book(library, "잔등", names=["허준"])
    _, proposal = waiting()
    assert proposal.evidence == ["name_only"]
    with pytest.raises(Refused, match="Only the name agrees"):
        services.accept(proposal, actor=SYSTEM)
    url = f"/api/v1/access-point-proposals/{proposal.pk}/accept/"
    assert api_for(cataloguer).post(url, {"works": [book.pk]}).json()["state"] == "accepted"
    assert Link.objects.get().number == novelist.pk
    assert not Proposal.objects.pending().exists()


def test_only_a_shared_year_makes_two_records_worth_merging(db):
    for dates in ["1892-1950", "1892-", "1985-", "", ""]:
        make_access_point("이광수", dates=dates)
    (proposal,) = waiting()
    services.accept(proposal, actor=SYSTEM)
    assert AccessPoint.objects.get(pk=2).merged_into_id == 1
