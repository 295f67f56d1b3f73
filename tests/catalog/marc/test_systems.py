import pickle

import pytest

from catalog import marc
from catalog.marc.doubts import MANY, Doubts
from catalog.rules import listed_copies
from tests.catalog.marc.helpers import korean, western

FOLIO = "952 ff$aUniversity$bCampus$cMain$dStacks$fOver$ePL992 .A1$hLC$ibook$jv.2$m3900011$n1"
EVERGREEN = "852 4 $agaaagpl$bSYS$bBR1$cStacks$jPL992 .A1$gbook$p3900011$t1"
POLARIS = "852   $aMain$bAdult$dStacks$hPL992$i.A1$o3$p3900011$wBook"
SIRSI = "999   $aPL992 .A1$wLC$c1$i3900011$lSTACKS$mMAIN$tBOOK"
ALMA = "876   $022100$a2310000000006421$p3900011"
PLACE = "852 0 $bMain$cStacks$hPL992$i.A1$822100"


def only(*lines):
    (copy,) = marc.copies(western("245 00$aT", *lines))
    return copy


@pytest.mark.parametrize(
    ("lines", "system", "shelved"),
    [
        ([FOLIO + "$pCan circulate$t0"], "FOLIO", ("Over PL992 .A1", "Stacks", "Main")),
        ([FOLIO.replace("ff", "  ") + "$pReserve"], "FOLIO", ("Over PL992 .A1", "Stacks", "Main")),
        (["952   $00$aMain$cStacks$eShop$m12$oA1$p3900011"], "Koha", ("A1", "Stacks", "Main")),
        ([EVERGREEN], "Evergreen", ("PL992 .A1", "Stacks", "BR1")),
        ([POLARIS], "Polaris", ("PL992 .A1", "Stacks", "Main")),
        ([SIRSI], "Sirsi", ("PL992 .A1", "STACKS", "MAIN")),
        ([PLACE, ALMA, "952   $a2021$bMain$822100"], "MARC 876", ("PL992 .A1", "Stacks", "Main")),
    ],
)
def test_a_field_is_read_as_its_system_wrote_it(lines, system, shelved):
    copy = only("999 ff$i5bf370e0-8cca-4d9c-82e4-5170ab2a0a39", *lines)
    assert (copy.system, copy.barcode) == (system, "3900011")
    assert (copy.call_number, copy.location, copy.branch) == shelved


def test_a_folio_holding_without_an_item_is_no_copy():
    assert marc.copies(western("952 ff$aUniversity$ePL992$pCan circulate", "999 ff$iin1")) == []


@pytest.mark.parametrize(
    ("line", "status"),
    [
        (FOLIO + "$pCan circulate", ""),
        (FOLIO + "$pReading room", "not_lendable"),
        (FOLIO + "$t1", "not_lendable"),
        ("952   $00$51$p1", "not_lendable"),
        ("952   $0Not withdrawn$7Available for loan$p1", "available"),
        (EVERGREEN + "$zReshelving", "available"),
        (EVERGREEN + "$zChecked out", "on_loan"),
        (EVERGREEN + "$zDiscard/Weed", "withdrawn"),
        (EVERGREEN + "$xnoncirculating$xholdable$zAvailable", "not_lendable"),
        (EVERGREEN + "$xnonreference$xcirculating$zAvailable", "available"),
        (POLARIS + "$rIn", "available"),
        (POLARIS + "$rOut", "on_loan"),
        (POLARIS + "$rHeld", "not_lendable"),
        (POLARIS + "$rClaim Never Had", "lost"),
        (SIRSI + "$kINTRANSIT", "not_lendable"),
        (SIRSI + "$kLONGOVRDUE", "lost"),
        (SIRSI + "$rN", "not_lendable"),
        (SIRSI + "$kSTACKS$rY", ""),
        (ALMA + "$j1", "available"),
        (ALMA + "$j0", "not_lendable"),
        (ALMA + "$jLOAN", "on_loan"),
        (ALMA + "$jAvailable$hSupervised Use", "not_lendable"),
    ],
)
def test_each_systems_status_codes(line, status):
    copy = only(line)
    assert (copy.status, bool(copy.status_word and not copy.status)) == (status, False)


@pytest.mark.parametrize("field", [EVERGREEN + "$z", POLARIS + "$r", SIRSI + "$k", ALMA + "$j"])
def test_an_unknown_code_is_passed_on(field):
    copy = only(field + "ZQ7")
    assert (copy.status, copy.status_word) == ("", "ZQ7")


def test_a_copy_tells_what_its_field_would_have_said():
    (korean_copy,) = marc.copies(korean("049 0 $lEM1"))
    assert korean_copy.speaks_of & {"location", "status"} == {"location"}
    assert {"location", "status", "price"} <= only(SIRSI).speaks_of
    assert not {"status", "price"} & only("852   $p1").speaks_of


@pytest.mark.parametrize(
    "line",
    [
        FOLIO + "$pReading room$rSECRET$zSECRET",
        EVERGREEN + "$ySECRET$xSECRET$xreference$zChecked out",
        POLARIS + "$rOut$0SECRET$3SECRET$eSECRET$uSECRET$xSECRET$zSECRET",
        SIRSI + "$rN$pSECRET$oSECRET",
    ],
)
def test_others_see_the_same_copy_without_its_private_data_and_it_can_be_renamed(line):
    entry = western("245 00$aT", line)
    shared = marc.public(entry)
    assert b"SECRET" not in shared.data
    assert marc.copies(shared) == [only(line)._replace(price="", note="")]
    renamed = listed_copies.relabelled(entry, "3900011", "N1")
    assert marc.copies(renamed) == [only(line)._replace(barcode="N1")]
    assert marc.copies(listed_copies.relabelled(entry, "3900011", "")) == []


@pytest.mark.parametrize(
    "text", ["Reserve", "on order", "v. 2", "없음", "NONE", "N/A", "0000", "-", "$12.50"]
)
def test_what_cannot_be_a_barcode_is_questioned_with_its_place(text):
    field = marc.Field.of("952", "  ", [("p", text)])
    (copy,) = marc.copies(marc.Entry.of(western().record.adding(field), "marc21"))
    assert "952 $p" in str(Doubts().about(copy))


@pytest.mark.parametrize("text", ["HXHPBZ", "1-3003", "98ur07542", "아0001", "ＥＭ１", "0042"])
def test_odd_barcodes_are_believed_unless_many_copies_share_them(text):
    doubts, copy = Doubts(), only(f"852   $p{text}")
    doubts.look_ahead([copy] * (MANY - 1))
    assert doubts.about(copy) is None
    doubts.look_ahead([copy] * MANY)
    assert "852 $p" in str(doubts.about(copy))


def test_a_holding_is_a_tuple_of_eleven_values():
    copy = only("999   $aA1$iB1$kCHECKEDOUT")
    assert copy == ("B1", "A1", "", "", "", "", "", "on_loan", "", "", "999")
    assert copy == marc.Holding("B1", "A1", status="on_loan", source="999")
    for same in (copy._replace(price="1"), pickle.loads(pickle.dumps(copy))):
        assert (same.system, same.status_word, same.donor) == ("Sirsi", "CHECKEDOUT", "")
    with pytest.raises(TypeError):
        marc.Holding("B1", colour="red")
