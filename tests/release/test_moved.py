import subprocess
import sys

import pytest

from tests.outside import ROOT


def fresh(code):
    """What code prints, and warns of, in an interpreter that has imported nothing of ours."""
    command = [sys.executable, "-W", "always::DeprecationWarning", "-c", code]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip(), done.stderr


def test_an_old_module_is_the_new_one_and_the_warning_points_at_the_importer():
    printed, warned = fresh(
        "import catalog.barcodes as old, catalog.rules.barcodes as new; print(old is new)"
    )
    assert printed == "True"
    assert (
        "<string>:1: MovedWarning: catalog.barcodes has moved to catalog.rules.barcodes." in warned
    )


def test_a_submodule_of_a_moved_package_is_loaded_once():
    printed, _ = fresh(
        "from tags.labels.design import Face as old\n"
        "from tags.labels.rendering.design import Face as new\n"
        "import consortium.sheets._cells as a, consortium.core.sheets._cells as b\n"
        "print(old is new, a is b, a.__spec__.name)"
    )
    assert printed == "True True consortium.core.sheets._cells"


def test_a_name_that_left_its_module_is_still_found_there():
    from consortium import portal
    from consortium.core.portal import add_links

    with pytest.deprecated_call(match="consortium.core.portal.add_links"):
        assert portal.add_links is add_links
    assert not hasattr(portal, "never_was")


@pytest.mark.filterwarnings("ignore::consortium.moved.MovedWarning")
def test_an_old_submodule_does_not_replace_the_function_of_its_name():
    import tags.batches.outdated

    from tags.services import batches

    assert callable(batches.outdated)
    assert tags.batches is batches


@pytest.mark.parametrize("first", ["catalog", "consortium"])
def test_a_package_still_has_a_moved_module_as_its_attribute(first):
    printed, warned = fresh(
        f"import {first}, catalog, consortium, tags.labels\n"
        "print(catalog.barcodes.__name__, consortium.problems.__name__)\n"
        "print(tags.labels.design.__name__, hasattr(catalog, 'never_was'))"
    )
    assert printed.split() == [
        "catalog.rules.barcodes",
        "consortium.core.problems",
        "tags.labels.rendering.design",
        "False",
    ]
    assert "<string>:2: MovedWarning: catalog.barcodes has moved" in warned


@pytest.mark.parametrize(
    ("module", "names"),
    [
        ("consortium.forms", {"SearchFilter", "SignInForm"}),
        ("catalog.cataloguing.definitions", {"define_field", "load"}),
    ],
)
def test_a_star_import_brings_the_names_that_have_left(module, names):
    imported = {}
    with pytest.deprecated_call():
        exec(f"from {module} import *", imported)
    assert names <= imported.keys()
