"""The services that 04f71dc let a caller use without an actor."""

from io import BytesIO

import pytest

from catalog import services
from catalog.models import Copy, Record
from consortium.core.deprecation import MissingActorWarning
from tests.catalog.factories import make_entry, make_record
from tests.installation import Installation


def test_each_still_works_and_warns_its_caller_once(library):
    other = make_record(library, "토지")
    with pytest.warns(MissingActorWarning) as caught:  # noqa: PT031
        record = services.save_record(library, make_entry("어린 왕자"))
        copy = services.add_copy(library, "EM0000000001", record=record)
        services.change_copy(copy, barcode="EM0000000002")
        services.join_groups(record.group, [other.group])
        services.split_group(record.group, [other])
        services.delete_copy(copy)
        services.delete_record(record)
        services.import_file(library, BytesIO(b"barcode\nEM0000000003\n"))
    ours = [each for each in caught if each.category is MissingActorWarning]
    assert [each.filename for each in ours] == [__file__] * 8
    assert str(ours[0].message).startswith("save_record() was called without an actor")
    assert [copy.barcode for copy in Copy.objects.all()] == ["EM0000000003"]
    assert not Record.objects.filter(pk=record.pk).exists()


def test_it_is_an_error_in_these_tests(library):
    with pytest.raises(MissingActorWarning):
        services.add_copy(library, "EM0000000001")
    assert not Copy.objects.exists()


@pytest.mark.real_processes
@pytest.mark.parametrize(
    ("code", "error"),
    [
        ("from catalog import services; services.delete_copy(None)", "MissingActorWarning"),
        ("import catalog.barcodes", "MovedWarning"),
    ],
)
def test_a_deprecation_is_an_error_in_an_installation_too(tmp_path, code, error):
    done = Installation(tmp_path).run("shell", "--no-imports", "--command", code, check=False)
    assert done.returncode == 1
    assert error in done.stderr.decode().splitlines()[-1]
