import io
import json
import unicodedata

import pytest
from django.core.exceptions import PermissionDenied, ValidationError
from django.core.management import CommandError, call_command
from django.db import connection

from consortium.core.access import Actor
from consortium.core.problems import Refused
from tags.profiles import builtin, services
from tags.profiles.models import Chip, Profile, ProfileVersion
from tests.factories import SYSTEM, make_branch

from .samples import BOOK, BUILT_IN, rules

pytestmark = pytest.mark.django_db


def new_profile(slug="seoul", said=None, **fields):
    profile = Profile(slug=slug, name_ko="서울", **fields)
    return services.save_profile(profile, said or rules({3: "mandatory"}), actor=SYSTEM)


def test_the_built_ins_are_there_after_migrate(library):
    assert {v.profile.slug: v.rules for v in ProfileVersion.objects.all()} == BUILT_IN
    assert services.default_profile(library).slug == "kr-4"
    assert services.default_chip().slug == "icode-slix"
    assert services.default_chip("iso28560-4").slug == "monza-4qt"
    for row in (*Chip.objects.all(), *Profile.objects.all()):
        row.full_clean()


def test_migrate_keeps_edits_and_publishes_a_changed_built_in_anew(monkeypatch):
    Chip.objects.filter(slug="higgs-3").update(uii_bits=128)
    services.make_default(Profile.objects.get(slug="kr-3"), actor=SYSTEM)
    changed = builtin.profile_documents()[0] | {"definition": {"security": "eas"}}
    monkeypatch.setattr(builtin, "profile_documents", lambda: [changed])
    for _again in range(2):
        builtin.install()
    assert Chip.objects.get(slug="higgs-3").uii_bits == 128
    assert Profile.objects.get(is_default=True).slug == "kr-3"
    assert [v.rules.security for v in Profile.objects.get(slug="kr-1").versions.all()] == [
        "eas",
        "",
    ]


def test_a_published_version_never_changes():
    profile = new_profile()
    first = services.publish(profile, actor=SYSTEM)
    with pytest.raises(Refused, match="no draft"):
        services.publish(profile, actor=SYSTEM)
    services.save_profile(profile, rules({17: "conditional"}), actor=SYSTEM)
    assert services.current_versions(["seoul"]) == [first]
    second = services.publish(profile, actor=SYSTEM)
    assert (second.number, services.current_versions(["seoul"])) == (2, [second])
    assert ProfileVersion.objects.get(pk=first.pk).rules == rules({3: "mandatory"})
    with pytest.raises(Refused, match="never changes"):
        first.save()
    with pytest.raises(Refused, match="never deleted"):
        services.discard_draft(profile, actor=SYSTEM)
    profile.slug = "renamed"
    with pytest.raises(Refused, match="keeps its short name"):
        services.save_profile(profile, actor=SYSTEM)


def test_a_regional_profile_applies_to_its_region(library, other_library):
    seoul = new_profile(regions=["seoul"])
    assert services.default_profile(library).slug == "kr-4"
    version = services.publish(seoul, actor=SYSTEM)
    assert services.default_profile(make_branch(library, region="")) == seoul
    assert services.default_profile(other_library).slug == "kr-4"
    with pytest.raises(Refused, match="does not apply to the region"):
        services.make_plan([version], services.default_chip(), library=other_library)
    services.set_offered(seoul, False, actor=SYSTEM)
    assert seoul not in Profile.objects.for_library(library)


def test_a_batch_takes_one_regional_profile_and_any_business_ones():
    chip = services.default_chip()
    versions = services.current_versions(["kr-4", "ill-general", "jobber-minimal", "kr-4"])
    assert services.make_plan(versions, chip).encode(BOOK).elements.keys() == {1, 3, 9, 10}
    with pytest.raises(Refused, match="both regional profiles"):
        services.make_plan(services.current_versions(["kr-4", "uk"]), chip)
    with pytest.raises(Refused, match="no published profile “kr-5”"):
        services.current_versions(["kr-5"])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp949"])
def test_an_export_imports_unchanged(encoding):
    source = Profile.objects.get(slug="jobber-extended")
    document = services.export_profile(source, source.working_rules)
    file = io.BytesIO(json.dumps(document, ensure_ascii=False).encode(encoding))
    copy = services.import_profile(services.read_profile_file(file), slug="ours", actor=SYSTEM)
    assert services.export_profile(copy, copy.working_rules) == document | {"slug": "ours"}
    assert copy.current is None


def test_a_profile_file_edited_by_hand():
    name = unicodedata.normalize("NFD", " 우리\u00a0규칙 ")
    document = {"definition": {}, "slug": "x", "kind": " Business ", "name_ko": name}
    profile = services.import_profile(document, actor=SYSTEM)
    assert (profile.kind, profile.name_ko) == ("business", "우리\u00a0규칙")


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b'{\n"slug": }', "line 2, column 9"),
        (b"[" * 50_000, "not an exported profile"),
        (b" " * 100_001, "at most 100000 bytes"),
        (b"\xff\xff\xff", "UTF-8, UTF-16 or CP949"),
        (b"[]", "no “definition”"),
        (b'{"definition": {}, "name_ko": 7}', "“name_ko” must be one line of text"),
        (b'{"definition": {}, "slug": "kr-4"}', "built-in profile cannot be changed"),
        (
            b'{"definition": {}, "slug": "x", "kind": "regional", "name_ko": "x", "regions": 7}',
            "seoul",
        ),
    ],
    ids=range(8),
)
def test_a_bad_profile_file(content, words):
    with pytest.raises((Refused, ValidationError), match=words):
        services.import_profile(services.read_profile_file(io.BytesIO(content)), actor=SYSTEM)


def test_a_band_has_one_default_chip():
    chip = Chip(
        slug="big", name="Big", frequency="uhf", uii_bits=256, user_bytes=64, is_default=True
    )
    services.save_chip(chip, actor=SYSTEM)
    assert (services.default_chip("iso28560-4"), chip.block_size) == (chip, 2)
    assert services.default_chip().slug == "icode-slix"


def test_a_tag_password_is_kept_secret_and_never_replaced(library, manager, cataloguer):
    actor = Actor.for_user(manager)
    services.set_tag_password(library, "1a2b 3c4d", actor=actor)
    assert services.tag_password(make_branch(library)) == bytes.fromhex("1A2B3C4D")
    with connection.cursor() as cursor:
        cursor.execute("SELECT digits FROM profiles_tagpassword")
        assert "1A2B3C4D" not in cursor.fetchone()[0]
    with pytest.raises(Refused, match="cannot be replaced"):
        services.set_tag_password(library, "FFFFFFFF", actor=actor)
    with pytest.raises(PermissionDenied):
        services.reveal_tag_password(library, actor=Actor.for_user(cataloguer))


def run(*arguments):
    out = io.StringIO()
    call_command(*arguments, stdout=out)
    return json.loads(out.getvalue())


@pytest.mark.parametrize("encoding", ["iso28560-2", "iso28560-3", "iso28560-4"])
def test_the_commands_undo_each_other(encoding):
    elements = {"1": "EM0000123456", "3": "KR-111003", "4": {"parts": 2, "ordinal": 1}, "5": "10"}
    tag = run("encode_tag", "--encoding", encoding, json.dumps(elements))
    assert (tag["item_id"], tag["afi"], tag["elements"]) == ("EM0000123456", "C2", elements)
    uii = ["--uii", tag["uii"]] if "uii" in tag else []
    decoded = run("decode_tag", bytes.fromhex(tag["hex"]).hex(":"), *uii)
    assert decoded == {"encoding": encoding, "elements": elements, "warnings": []}


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        (["decode_tag", "41 09 14"], 1, "At offset 0"),
        (["decode_tag", "4G"], 1, "not a hex digit"),
        (["decode_tag"], 2, "Give HEX"),
        (["encode_tag", "--encoding", "iso28560-2", "{1"], 1, "not valid JSON"),
        (
            ["encode_tag", "--encoding=iso28560-2", "--memory=8", '{"1": "EM0000123456"}'],
            1,
            "short: 3",
        ),
    ],
)
def test_the_commands_refuse_in_words(arguments, status, words):
    with pytest.raises(CommandError, match=words) as caught:
        run(*arguments)
    assert caught.value.returncode == status
