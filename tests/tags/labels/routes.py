from tags.labels.models import LabelTemplate
from tests.routes import SECRET, Private


def routes(library):
    template = LabelTemplate.objects.create(library=library, name=SECRET)
    return {
        "labels:template*": Private(pk=template.pk),
        "api:labeltemplate-*": Private(pk=template.pk),
    }
