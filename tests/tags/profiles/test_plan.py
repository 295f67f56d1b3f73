"""From rules, a chip and a copy to a tag."""

import pytest

from tags.iso28560 import EncodeError, Encoding, SetInfo, decode, encode, write_loan
from tags.profiles.rules.combining import ConflictError, combine
from tags.profiles.rules.fit import try_fit
from tags.profiles.rules.plan import Plan
from tags.profiles.rules.sources import CopyPart

from .samples import BARE_96, BOOK, BUILT_IN, HIGGS, MONZA, SLIX, SMALL, rules

OWNED = {1: "EM0000123456", 3: "KR-011001"}
SECOND_OF_TWO = BOOK._replace(parts=2, ordinal=2)


def plan_of(*slugs, chip=SLIX, encoding=None):
    return Plan(combine({slug: BUILT_IN[slug] for slug in slugs}), chip, encoding)


def read_back(image):
    return decode(image.memory, uii=image.uii or None).elements


@pytest.mark.parametrize(
    ("slug", "elements"),
    [
        ("kr-1", {1: "EM0000123456"}),
        ("kr-2", OWNED),
        ("kr-3", OWNED | {4: SetInfo(2, 2)}),
        ("kr-4", OWNED | {4: SetInfo(2, 2)}),
        ("au-4", OWNED | {4: SetInfo(2, 2), 5: "10", 8: "am"}),
    ],
)
def test_what_the_built_in_profiles_write(slug, elements):
    assert read_back(plan_of(slug).encode(SECOND_OF_TWO)) == elements


@pytest.mark.parametrize("slug", BUILT_IN)
def test_every_built_in_profile_tags_an_ordinary_book(slug):
    image = plan_of(slug).encode(BOOK)
    assert read_back(image) == image.elements
    assert image.elements[1] == BOOK.barcode


@pytest.mark.parametrize(
    ("chip", "encoding"), [(SLIX, Encoding.PART2), (SLIX, Encoding.PART3), (MONZA, None)]
)
def test_a_new_kr_4_tag_has_no_loan_and_room_for_one(chip, encoding):
    new = plan_of("kr-4", chip=chip, encoding=encoding).encode(BOOK)
    assert read_back(new).keys().isdisjoint({11, 12})
    lent = write_loan(new, borrower="KR-141053", transaction="1234567890")
    assert read_back(lent) == {**new.elements, 11: "KR-141053", 12: "1234567890"}


def test_a_branch_and_a_library_without_an_isil():
    plan = plan_of("kr-4")
    assert plan.encode(BOOK._replace(branch="01")).elements == OWNED | {24: "01"}
    assert plan.encode(CopyPart("7", library_code="SMALL7")).elements == {1: "7", 23: "SMALL7"}
    with pytest.raises(EncodeError, match=r"Owner institution \(3\) is mandatory.*ISIL"):
        plan_of("uk", "ill-minimal").encode(CopyPart("7", library_code="SMALL7"))


def test_the_fast_path_gives_what_the_codec_gives():
    plan = plan_of("kr-4")
    barcodes = ["EM1", "EM2", "0042", "42", "300", "EM0000123456", "em-0000001", "EM0000123457"]
    for part in (BOOK, SECOND_OF_TWO, BOOK._replace(isil="KR-141053"), BOOK._replace(branch="2")):
        for barcode in barcodes:
            copy = part._replace(barcode=barcode)
            assert plan.encode(copy) == encode(plan.elements(copy), plan.layout)
    for barcode in ("", "등록1", "E" * 200):
        with pytest.raises(EncodeError, match=r"Primary item identifier \(1\)"):
            plan.encode(BOOK._replace(barcode=barcode))


def test_part_3_tells_the_truth_in_the_fields_that_it_cannot_omit():
    part = SECOND_OF_TWO._replace(status="not_lendable")
    image = plan_of("kr-1", encoding=Encoding.PART3).encode(part)
    assert read_back(image) == {1: BOOK.barcode, 4: SetInfo(2, 2), 5: "20"}


def test_a_jobbers_order_number_and_isbn_reach_the_tag():
    plan = plan_of("kr-4", "jobber-extended")
    assert read_back(plan.encode(BOOK)) == OWNED | {
        9: "KYOBO",
        10: "PO-2026-7",
        13: "9788936434120",
        20: "48",
    }
    with pytest.raises(EncodeError, match=r"Order number \(10\) is mandatory.*주문번호"):
        plan.encode(BOOK._replace(columns={"supplier": "KYOBO"}))


def test_an_isbn_in_a_column_is_taken_as_typed():
    plan = Plan(rules({13: {"source": "column", "argument": "ISBN"}}), SLIX)
    assert plan.elements(BOOK._replace(columns={"isbn": "89-364-3412-8"}))[13] == "9788936434120"
    with pytest.raises(EncodeError, match="check digit"):
        plan.encode(BOOK._replace(columns={"isbn": "9788936434121"}))


def test_a_hangul_call_number_needs_the_profile_to_opt_in():
    with pytest.raises(EncodeError, match=r"Shelf location \(6\).*only ASCII"):
        Plan(rules({6: "conditional"}), SLIX).encode(BOOK)
    opted_in = rules({6: {"presence": "conditional", "non_ascii": True}})
    assert read_back(Plan(opted_in, SLIX).encode(BOOK))[6] == "813.6 박14ㅌ"


def test_the_item_pattern_holds_for_every_copy():
    plan = Plan(rules(item_pattern="@M##########, X*"), SLIX)
    assert [plan.encode(CopyPart(item)).elements[1] for item in (BOOK.barcode, "X-1")]
    with pytest.raises(EncodeError, match="does not match the profile's pattern"):
        plan.encode(CopyPart(BOOK.barcode + "7"))


def test_what_an_old_tag_held_fills_only_what_no_source_does():
    part = BOOK._replace(carried={3: "KR-999999", 9: "OLD", 17: "토지"})
    plan = Plan(rules({3: "mandatory"}, no_title=True), SLIX)
    assert plan.encode(part).elements == OWNED | {9: "OLD"}


@pytest.mark.parametrize(
    ("security", "chip", "afi", "eas"),
    [
        ("", SLIX, 0x07, None),
        ("eas", SLIX, 0xC2, True),
        ("database", SLIX, 0xC2, None),
        ("afi", MONZA, 0xC2, None),
    ],
)
def test_security_methods(security, chip, afi, eas):
    image = Plan(rules(security=security), chip).encode(BOOK)
    assert (image.afi, image.eas) == (afi, eas)


def test_locks_and_passwords():
    guarded = rules(
        {
            1: {"presence": "mandatory", "guard": "lock"},
            3: {"presence": "mandatory", "guard": "password"},
        }
    )
    image = Plan(guarded, SLIX._replace(has_password=True)).encode(BOOK)
    assert (image.locked_blocks, image.protected_blocks, image.password) == ((0, 1, 2), (4, 5), b"")
    with pytest.raises(ConflictError, match="by password, which SLIX cannot do"):
        Plan(guarded, SLIX)


@pytest.mark.parametrize(
    ("slug", "chip", "encoding", "words"),
    [
        ("uk", SLIX, Encoding.PART3, "requires ISO 28560-2"),
        ("kr-4", SLIX, Encoding.PART4, "whose band is HF"),
        ("uk", MONZA, None, "whose band is UHF"),
        ("jp", SMALL, None, "EAS bit, which Small does not have"),
    ],
)
def test_a_chip_that_cannot_honour_the_profile(slug, chip, encoding, words):
    with pytest.raises(ConflictError, match=words):
        plan_of(slug, chip=chip, encoding=encoding)


def test_the_fit_counts_room_for_a_loan_apart():
    fit = try_fit(BUILT_IN["kr-4"], SLIX, BOOK)
    assert (fit.image.used, fit.reserved, fit.free) == (24, 19, 69)


@pytest.mark.parametrize(
    ("chip", "offers"),
    [
        (HIGGS, ["Keep the owner in user memory, not in the UII.", "Use a larger chip: Monza."]),
        (
            BARE_96,
            [
                "Use a larger chip: Monza.",
                "Keep the owner in user memory, on a chip that has some: Higgs.",
            ],
        ),
    ],
)
def test_a_uii_that_does_not_fit_96_bits_gets_offers_that_do(chip, offers):
    fit = try_fit(BUILT_IN["kr-4"], chip, BOOK, other_chips=[SLIX, MONZA, HIGGS, BARE_96])
    assert "“KR-011001.EM0000123456” does not fit a 96-bit UII" in str(fit.problem)
    assert [str(offer) for offer in fit.offers] == offers


@pytest.mark.parametrize(
    ("slug", "size"), [("au-1", 11), ("au-2", 22), ("au-3", 29), ("au-4", 32), ("kr-4", 24)]
)
def test_the_sizes_that_the_manual_compares_with_the_paper(slug, size):
    assert plan_of(slug).encode(BOOK).used == size


@pytest.mark.parametrize(
    ("barcode", "chip", "encoding", "size"),
    [
        ("EM123456", SLIX, None, 32),
        ("EM00000000123456", SLIX, None, 38),
        (BOOK.barcode, SLIX, None, 35),
        (BOOK.barcode, SLIX, Encoding.PART3, 47),
        (BOOK.barcode, MONZA, None, 17),
    ],
)
def test_the_size_of_option_4_on_loan(barcode, chip, encoding, size):
    new = plan_of("kr-4", chip=chip, encoding=encoding).encode(
        SECOND_OF_TWO._replace(barcode=barcode)
    )
    assert write_loan(new, borrower="KR-141053").used == size


def test_a_hangul_call_number_is_offered_the_opt_in():
    shelved = rules({6: {"presence": "conditional"}, 24: {}})
    (offer,) = try_fit(shelved, SLIX, BOOK._replace(call_number="813.6 한12")).offers
    assert str(offer).startswith("Allow Hangul in Shelf location (6).")
