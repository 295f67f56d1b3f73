from tags.devices.models import Device
from tags.station.services import read_tag
from tests.factories import SYSTEM
from tests.routes import SECRET, Private


def routes(library):
    device = Device.objects.create(
        library=library, name=SECRET, driver="feig", address="127.0.0.1:9"
    )
    visit = read_tag(device, actor=SYSTEM)
    return {"station:visit*": Private(pk=visit.pk), "api:visit-*": Private(pk=visit.pk)}
