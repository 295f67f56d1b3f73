from io import StringIO

from django.core.management import call_command
from django.urls import reverse

from consortium.models import Library, Role
from tags.services import lost_batches
from tests.catalog.factories import make_copy
from tests.factories import SYSTEM, make_branch, make_library, make_user
from tests.pages import form_on
from tests.restoring import release, restore_here
from tests.tags.factories import make_batch

WARNING = "would get a second tag"


def test_whoever_makes_tags_is_warned_until_the_books_are_checked(library, cataloguer, client_for):
    client, earlier = client_for(cataloguer), make_batch(library, 1)
    make_tags = reverse("tags:new-batch")
    assert WARNING not in client.get(make_tags).text
    restore_here()
    release()
    pages = [make_tags, make_batch(library, 1).get_absolute_url(), earlier.get_absolute_url()]
    assert [WARNING in client.get(url).text for url in pages] == [True, True, False]

    url = reverse("tags:checked-after-restore")
    client.post(url, form_on(client.get(url)))
    assert [WARNING in client.get(url).text for url in pages] == [False] * 3
    restore_here()
    assert WARNING in client.get(make_tags).text


def test_programs_are_warned_too(library, other_library, cataloguer, api_for, capfdbinary):
    restore_here()
    make_copy(library)
    told = StringIO()
    call_command("encode_batch", "--library", library.code, "--profile", "kr-4", stderr=told)
    assert WARNING in told.getvalue()

    api, url = api_for(cataloguer), reverse("api:batch-checked-after-restore")
    assert WARNING in api.get("/api/v1/batches/").json()["results"][0]["warning"]
    assert api.post(url, {"library": other_library.code}).status_code == 403
    assert [api.post(url, {"library": library.code}).status_code for _ in range(2)] == [204, 204]
    assert api.get("/api/v1/batches/").json()["results"][0]["warning"] is None


def test_a_word_covers_a_librarys_branches_and_no_more(library, other_library, api_for):
    branch, second = make_branch(library), make_branch(library, "02")
    for each in (branch, second, other_library):
        make_copy(each)
    restore_here()
    make_copy(make_library("111999"))
    everyone = Library.objects.all()
    api = api_for(make_user("branch", branch, Role.CATALOGUER))
    url = reverse("api:batch-checked-after-restore")
    assert [api.post(url, {"library": at.code}).status_code for at in (library, branch)] == [
        403,
        204,
    ]
    assert set(lost_batches.unchecked(everyone)) == {library, second, other_library}
    lost_batches.mark_checked(library, actor=SYSTEM)
    assert set(lost_batches.unchecked(everyone)) == {other_library}
