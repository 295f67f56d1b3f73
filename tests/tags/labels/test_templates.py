import pytest
from django.forms.models import model_to_dict

from tags.labels.forms import DesignForm
from tags.labels.models import LabelTemplate
from tests.tags.labels.reading import pdf_text, picture, scan

API = "/api/v1/label-templates/"


def filled(**changes):
    fields = model_to_dict(LabelTemplate(), DesignForm.Meta.fields) | changes
    return {name: value for name, value in fields.items() if value is not None}


def test_every_built_in_template_is_valid_and_shows(desk, client_for):
    templates = LabelTemplate.objects.all()
    assert {template.kind for template in templates} == {"barcode", "spine", "combined"}
    for template in templates:
        template.full_clean()
        page = client_for(desk).get(template.get_absolute_url())
        assert [dpi for dpi, _ in page.context["pictures"]] == [203, 300]


def test_a_library_makes_edits_and_deletes_its_own(library, cataloguer, client_for):
    client = client_for(cataloguer)
    spine = LabelTemplate.objects.get(slug="spine")
    assert client.get(f"/label-templates/{spine.pk}/copy/").context["form"]["width"].value() == 26
    client.post("/label-templates/new/", filled(name="Ours", library=library.pk))
    url = LabelTemplate.objects.get(name="Ours", library=library).get_absolute_url()
    client.post(f"{url}edit/", filled(name="Ours", width=50))
    assert LabelTemplate.objects.get(name="Ours", library=library).width == 50
    client.post(f"{url}delete/")
    assert client.get(url).status_code == 404


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({"columns": 5}, "an A4 sheet has"),
        ({"kind": "combined"}, "at least 20 mm"),
        ({"margin": 9}, "margins take"),
        ({"width": "nan"}, "Enter a number"),
        ({"sample": "가1"}, "has no character"),
    ],
)
def test_the_preview_says_what_is_wrong(cataloguer, client_for, changes, fault):
    client = client_for(cataloguer)
    assert fault in client.get("/label-templates/preview/", filled(**changes)).text


def test_only_staff_make_templates_for_all_and_nobody_changes_a_built_in(manager, staff, api_for):
    new = {"name": "For all", "library": None}
    assert api_for(manager).post(API, new).status_code == 403
    made = api_for(staff).post(API, new).json()
    assert api_for(manager).get(f"{API}{made['id']}/").status_code == 200
    assert api_for(manager).patch(f"{API}{made['id']}/", {"width": 40}).status_code == 404
    assert api_for(staff).delete(f"{API}{LabelTemplate.objects.default().pk}/").status_code == 404


def test_the_api_checks_and_previews_a_template(manager, api_for):
    api, new = api_for(manager), {"name": "Ours", "library": "KR-111003", "symbology": "code39"}
    for fault in ({"rows": 20}, {"width": "nan"}, {"margin": -1}):
        assert api.post(API, new | fault).status_code == 400
    url = f"{API}{api.post(API, new).json()['id']}/"
    assert scan(picture(api.get(f"{url}preview/?dpi=300&barcode=AB12").content)) == ["AB12"]
    assert pdf_text(api.get(f"{url}sheet/").content).count("시험중앙도서관") == 32
