from tags.labels.models import LabelTemplate
from tests.routes import ANY_CATALOGUER, CATALOGUER, MEMBERS, OWNER, SECRET, For


def routes(library):
    template = LabelTemplate.objects.create(library=library, name=SECRET)
    return {
        "labels:templates": For(MEMBERS),
        "labels:new-template": For(ANY_CATALOGUER, write=CATALOGUER),
        "labels:preview": For(MEMBERS),
        "labels:template": For(OWNER, pk=template.pk),
        "labels:template-copy": For(CATALOGUER, pk=template.pk),
        "labels:template-edit": For(CATALOGUER, pk=template.pk),
        "labels:template-sheet": For(OWNER, pk=template.pk),
        "labels:template-delete": For(CATALOGUER, pk=template.pk),
        "api:labeltemplate-list": For(MEMBERS, write=CATALOGUER),
        "api:labeltemplate-detail": For(OWNER, write=CATALOGUER, pk=template.pk),
        "api:labeltemplate-preview": For(OWNER, pk=template.pk),
        "api:labeltemplate-sheet": For(OWNER, pk=template.pk),
    }
