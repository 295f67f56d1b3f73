import cProfile
import pstats
import random
from functools import partial
from io import BytesIO
from urllib.parse import unquote

import pytest
from django.core.management import CommandError, call_command

from catalog import marc, services
from catalog.marc.own_fields import without_own
from catalog.models import Copy
from catalog.rules import listed_copies
from catalog.services import exports
from catalog.sruserver.catalog import _without_withdrawn
from catalog.views import downloads
from consortium.core.access import Actor
from consortium.core.problems import Refused
from consortium.services.libraries import end_library
from tests.catalog.factories import import_content, make_copy, make_entry, make_record
from tests.factories import SYSTEM, make_branch, make_library, run_jobs

WHOLE_FORMATS = ("marc", "marcxml", "json", "mrk", "semantic")
FACTS = (
    *("barcode", "member_status", "location", "branch__name", "call_number", "volume"),
    *("copy_number", "item_type", "part_count", "part_names", "price", "donor", "note"),
    *("already_tagged", "columns", "record__title"),
)
SYSTEMS = """\
=LDR  00000nam a2200000 k 4500
=001  K1
=049  0\\$lK1$v1$lK2$v2$f아
=090  \\\\$a813.6$b박14ㅌ
=245  00$a토지/$d박경리
=950  0\\$b\\9000

=LDR  00000nam a2200000 a 4500
=001  W1
=245  00$aKoha /$cA
=952  \\\\$00$10$aCPL$cGEN$d2001-02-03$g12.50$oFIC A$pH1$t1$yBK
=952  \\\\$00$11$aCPL$oFIC A$pH2$xtorn

=LDR  00000nam a2200000 a 4500
=001  W2
=245  00$aSirsi /$cB
=999  \\\\$aPS1 .B2$wLC$c1$iS1$kCHECKEDOUT$lSTACKS$mMAIN$p9.00$tBOOK

=LDR  00000nam a2200000 a 4500
=001  W3
=245  00$aStandard /$cC
=852  \\\\$0h1$bMAIN$cSTACKS$hQA1$i.C3
=876  \\\\$0h1$jAvailable$pR1
=876  \\\\$0h1$c5$jLost$pR2

=LDR  00000nam a2200000 a 4500
=001  W4
=245  00$aFOLIO /$cD
=952  ff$cMain$dStacks$eQA2$iBook$m30001$pReading room

=LDR  00000nam a2200000 a 4500
=001  W5
=245  00$aEvergreen /$cE
=852  4\\$agaaagpl$bBR1$bBR2$cStacks$jFIC E$p40001$y8.00$xreference$xholdable$zChecked out

=LDR  00000nam a2200000 a 4500
=001  W6
=245  00$aPolaris /$cF
=852  \\\\$aMAIN$bAdult$h813$iF$p50001$rOut$wBook$07.00
"""
SHEET = """\
등록번호,서명,청구기호,자료실,자료상태,가격,기증자,딸림자료,수입구분
T1,무정,813.6 이15ㅁ,종합,분실,SECRET,SECRET,CD 2매,구입
T2,무정,,,,,,,
T3,흙,813.6 이15ㅎ,,제적,,,,
"""
TEXTS = ("", "1", "서고", "a$b {x} \\ <&>", " padded ", "똠 ₩ é 😀", "LOST")


def with_branch(library):
    return make_branch(library, name="언덕분관")


def stocked(library):
    import_content(library, SYSTEMS)
    import_content(library, SHEET)


def export(library, format="marc", actor=SYSTEM):
    writer = exports.Writer(exports.records_of(library), actor, library=library)
    return b"".join(writer.write(format)), [str(loss) for loss in writer.losses()]


def facts(library):
    return list(library.copies.order_by("barcode").values(*FACTS))


def change(library, barcode, **fields):
    return services.change_copy(library.copies.get(barcode=barcode), actor=SYSTEM, **fields)


def entries(content):
    return list(marc.read(BytesIO(content)))


def edit_at_random(library, branch, chance):
    choices = {
        **dict.fromkeys(("location", "call_number", "volume", "copy_number", "item_type"), TEXTS),
        **dict.fromkeys(("price", "donor"), TEXTS),
        "note": (*TEXTS, "two\r\nlines\x1f\u2028"),
        "status": Copy.Status.values,
        "branch": (None, branch),
        "part_count": (1, 3),
        "part_names": ([], ["", "CD; 지도"]),
        "already_tagged": (False, True),
        "record": list(library.records.all()),
    }
    for step in range(20):
        copy = chance.choice(list(library.copies.all()))
        fields = {name: chance.choice(choices[name]) for name in chance.sample(list(choices), 3)}
        if chance.random() < 0.1:
            services.change_copy(copy, actor=SYSTEM, barcode=f"N{step}", **fields)
        elif chance.random() < 0.3:  # as an import does it, leaving the record's fields behind
            fields["part_count"] = 3
            Copy.objects.filter(pk=copy.pk).update(**fields)
        else:
            services.change_copy(copy, actor=SYSTEM, **fields)


@pytest.mark.parametrize("seed", range(15))
def test_an_export_gives_the_same_copies_elsewhere_and_changes_nothing_at_home(
    library, other_library, seed
):
    format = WHOLE_FORMATS[seed % len(WHOLE_FORMATS)]
    with_branch(other_library)
    stocked(library)
    edit_at_random(library, with_branch(library), random.Random(seed))
    before = facts(library)
    content, losses = export(library, format)
    assert losses == []

    import_content(other_library, content)
    assert facts(other_library) == before
    assert [e.record.fields for e in entries(export(other_library, format)[0])] == [
        e.record.fields for e in entries(content)
    ]

    stored = list(library.records.values())
    import_content(library, content)
    assert (facts(library), list(library.records.values())) == (before, stored)
    assert export(library, format)[0] == content


def test_records_whose_copies_are_as_they_say_come_back_byte_for_byte(library):
    content = b"".join(marc.write(entries(SYSTEMS.encode()), "marc", report=pytest.fail))
    import_content(library, content)
    assert export(library) == (content, [])
    Copy.objects.write(away_since=library.records.first().updated_at, away_loan="L1")
    assert export(library) == (content, [])


def test_odd_barcodes_are_carried_and_placeholders_stay_what_they_are(library, other_library):
    import_content(library, SYSTEMS.replace("$pH2", "$pON ORDER"))
    make_copy(library, "가 나")
    content, losses = export(library)
    import_content(other_library, content)
    assert (facts(other_library), losses) == (facts(library), [])
    assert b"ON ORDER" in content


def test_own_fields_do_not_pile_up_over_generations(library):
    stocked(library)
    sizes = []
    for status in ("lost", "withdrawn", "lost", "withdrawn"):
        change(library, "K1", status=status)
        content, _ = export(library)
        change(library, "K1", status="available")
        import_content(library, content)
        assert library.copies.get(barcode="K1").status == status
        sizes.append(len(content))
    assert sizes[:2] == sizes[2:]


def test_copies_that_a_full_export_withdrew_stay_withdrawn(library, other_library):
    import_content(library, SYSTEMS)
    import_content(library, "등록번호\nK1\n", withdraw_missing=True)
    import_content(other_library, export(library)[0])
    assert [copy.barcode for copy in other_library.copies.exclude(status="withdrawn")] == ["K1"]


def test_copies_that_arrived_by_a_merger_are_carried(library, other_library):
    import_content(library, SYSTEMS)
    import_content(other_library, SYSTEMS.replace("토지", "태백산맥").replace("K2", "K9"))
    end_library(other_library, library, actor=SYSTEM)
    run_jobs()
    before, stored = facts(library), list(library.records.values())
    content, losses = export(library)
    import_content(fresh := make_library("126001"), content)
    assert (facts(fresh), losses) == (before, [])
    import_content(library, content)
    assert (facts(library), list(library.records.values())) == (before, stored)


def test_a_corrected_record_with_neither_number_nor_copies_is_known_again(library):
    record = make_record(library, "토지")
    services.save_record(library, make_entry("토지 완결판"), record=record, actor=SYSTEM)
    import_content(library, export(library)[0])
    assert library.records.get().source == "hand"


def test_an_852_follows_the_copies_that_stand_under_it(library):
    import_content(library, SYSTEMS)
    library.copies.filter(barcode__in=["R1", "R2"]).update(call_number="QA9")
    place = entries(export(library)[0])[3].record.get("852")
    assert (place.get("0"), place.get_all("hi")) == ("h1", ["QA9"])


def test_a_systems_own_fields_are_corrected_and_keep_the_rest(library):
    import_content(library, SYSTEMS)
    change(library, "K2", location="서고", volume="3")
    change(library, "H1", status="withdrawn", call_number="FIC Z", copy_number="2")
    change(library, "S1", status="available")
    make_copy(library, "K3", record=library.records.first())
    korean, koha, sirsi, *_ = (entry.record for entry in entries(export(library)[0]))
    assert korean.get("049").data == "1 $lK1$v1$f아$lK2$v3$f서고$lK3".replace("$", "\x1f")
    assert [koha.value("952", code) for code in "01dot"] == ["1", "0", "2001-02-03", "FIC Z", "2"]
    assert (sirsi.value("999", "k"), sirsi.value("999", "w")) == ("", "LC")


@pytest.mark.parametrize("status", Copy.Status.values)
def test_no_systems_own_field_contradicts_the_status(library, status):
    import_content(library, SYSTEMS)
    library.copies.update(status=status)
    for entry in entries(export(library)[0]):
        assert {copy.status or "available" for copy in marc.copies(entry)} == {status}
        assert {copy.status for copy in marc.copies(without_own(entry))} <= {status, ""}


def test_a_branch_exports_its_own_copies_and_takes_them_back_unchanged(library):
    stocked(library)
    change(library, "K2", branch=(branch := with_branch(library)))
    before, stored = facts(library), list(library.records.values())
    content, _ = export(branch)
    assert [copy.barcode for entry in entries(content) for copy in marc.copies(entry)] == ["K2"]
    import_content(branch, content)
    assert (facts(library), list(library.records.values())) == (before, stored)


def test_others_get_the_status_that_is_shown_and_nothing_private(library, other_library, outsider):
    stocked(other_library)
    other_library.copies.update(price="SECRET", donor="SECRET", note="SECRET\nSECRET")
    import_content(library, export(other_library)[0])
    change(library, "H2", status="available")
    change(library, "R1", status="withdrawn")
    library.copies.filter(barcode__endswith="0001").update(status="available")
    library.copies.filter(barcode="H1").write(away_since=library.records.first().updated_at)
    actor, records = Actor.for_user(outsider), list(library.records.all())
    for seen in (
        entries(export(library, actor=actor)[0]),
        services.public_marc([record.pk for record in records]).values(),
        [services.shown_entry(record, actor) for record in records],
    ):
        assert b"SECRET" not in b"".join(entry.data for entry in seen)
        said = {c.barcode: c.status or "available" for entry in seen for c in marc.copies(entry)}
        assert said == dict(library.copies.values_list("barcode", "status"))


@pytest.mark.parametrize("format", ["mods", "dc"])
def test_a_format_without_a_place_for_status_or_donor_says_so(library, format):
    make_copy(library, status="lost", donor="김")
    assert "876" in export(library, format)[1][0]


def test_the_command_names_copies_without_a_record_and_records_too_long(library, capsysbinary):
    make_copy(library, "ALONE", record=None)
    record = make_record(library, "전집")
    Copy.objects.bulk_create(
        Copy(library=library, record=record, barcode=f"B{n}", note="가" * 300) for n in range(120)
    )
    with pytest.raises(CommandError):
        call_command("export_catalog", "--library", library.code)
    told = capsysbinary.readouterr().err.decode()
    assert "ALONE has no record" in told
    assert "“전집”, is left out with its copies (120)" in told
    assert "could not hold: 2." in told


def test_a_download_tells_its_losses_and_is_never_an_empty_success(library):
    make_copy(library, note="가" * 4000, title="긴 것")

    def fetch():
        writer = exports.Writer(library.records.all(), SYSTEM)
        return downloads.records_file(writer, "records", "marc", "")

    with pytest.raises(Refused, match="9,999"):
        fetch()
    make_copy(library)
    response = fetch()
    assert len(entries(b"".join(response))) == 1
    response.file_to_stream.close()
    assert (response["Jangseo-Losses"], response["Jangseo-Records-Left-Out"]) == ("1", "1")
    assert "긴 것" in unquote(response["Jangseo-Loss-Report"])


@pytest.mark.parametrize("value", ["part_count=-1", "part_names=[1]", 'item_type="\\u0000"', "x={"])
def test_a_damaged_local_value_is_not_taken(value):
    field = marc.Field.of("876", "  ", [("0", "(Jangseo)1"), ("p", "A1"), ("9", value)])
    record = marc.build_record("marc21", title="T").adding(field)
    (copy,) = marc.copies(marc.Entry.of(record, "marc21"))
    assert copy == marc.Holding("A1", source="876", system="Jangseo")


def calls(work):
    with cProfile.Profile() as profile:
        work()
    return pstats.Stats(profile).total_calls


@pytest.mark.parametrize("dialect", marc.Dialect)
def test_work_is_linear_in_a_records_copies(library, dialect):
    def work(count):
        record = make_record(library, f"전집 {count}", dialect=dialect)
        held = [marc.Holding(f"B{count}-{n}", f"8{n}", volume=str(n)) for n in range(count)]
        Copy.objects.bulk_create(
            Copy(library=library, record=record, barcode=h.barcode, status="lost") for h in held
        )
        writer = exports.Writer(library.records.filter(pk=record.pk), SYSTEM)
        listing = marc.with_copies(record.entry, held)
        done = [calls(lambda: marc.with_copies(record.entry, held))]
        done.append(calls(lambda: list(writer.write("marcxml"))))
        services.save_record(library, listing, record=record, actor=SYSTEM)
        done.append(calls(lambda: list(writer.write("marcxml"))))
        done.append(calls(lambda: services.public_marc([record.pk])))
        record.copies.update(status="withdrawn")
        done.append(calls(lambda: _without_withdrawn({record.pk: listing})))
        renamed = {copy.barcode: f"N{copy.barcode}" for copy in held}
        done.append(calls(lambda: listed_copies.relabelled_all(listing, renamed)))
        shelf = marc.Field.of("852", "  ", [("p", barcode) for barcode in renamed])
        together = record.entry.replacing(record.entry.record.adding(shelf))
        return [*done, *(calls(partial(marc.copies, each)) for each in (listing, together))]

    growth = [large / small for small, large in zip(work(100), work(400), strict=True)]
    assert max(growth) < 5, growth


@pytest.mark.parametrize("dialect", marc.Dialect)
def test_a_copy_whose_barcode_looks_like_none_is_exported_whole(library, other_library, dialect):
    make_record(library, barcodes=["B 2", "가나"], dialect=dialect)
    import_content(other_library, export(library)[0])
    assert sorted(other_library.copies.values_list("barcode", flat=True)) == ["B 2", "가나"]


def test_words_in_a_barcodes_place_stay_in_the_exported_record(library):
    import_content(library, "=LDR  00000nam a2200000 a 4500\n=245  00$aT\n=852  0\\$pOn order\n")
    assert b"On order" in export(library)[0]
