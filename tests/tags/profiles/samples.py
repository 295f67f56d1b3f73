from tags.profiles import builtin
from tags.profiles.rules import Rules
from tags.profiles.rules.plan import ChipSpec
from tags.profiles.rules.sources import CopyPart

BUILT_IN = {
    each["slug"]: Rules.from_json(each["definition"]) for each in builtin.profile_documents()
}

SLIX = ChipSpec("SLIX", 112, has_eas=True)
SMALL = ChipSpec("Small", 32)
MONZA = ChipSpec("Monza", 64, 2, uii_bits=128, has_password=True)
HIGGS = ChipSpec("Higgs", 64, 2, uii_bits=96)
BARE_96 = ChipSpec("Bare", 0, 2, uii_bits=96)

BOOK = CopyPart(
    "EM0000123456",
    isil="KR-011001",
    library_code="011001",
    call_number="813.6 박14ㅌ",
    title="토지",
    isbn="9788936434120",
    marc_type="am",
    columns={"공급업자": "KYOBO", "Order No.": " PO-2026-7 "},
)


def rules(elements=None, **settings):
    """Rules from a definition, in which a bare word stands for an element's presence."""
    listed = {
        str(number): {"presence": rule} if isinstance(rule, str) else rule
        for number, rule in (elements or {}).items()
    }
    return Rules.from_json({"elements": listed, **settings})
