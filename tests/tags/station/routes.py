from tags.devices.models import Device
from tags.station.services import read_tag
from tests.factories import SYSTEM
from tests.routes import ANY_CATALOGUER, CATALOGUER, MEMBERS, OWNER, SECRET, For


def routes(library):
    device = Device.objects.create(
        library=library, name=SECRET, driver="feig", address="127.0.0.1:9"
    )
    visit = read_tag(device, actor=SYSTEM)
    return {
        "station:set-up": For(ANY_CATALOGUER),
        "station:work": For(ANY_CATALOGUER),
        "station:visit": For(OWNER, pk=visit.pk),
        "station:visit-overwrite": For(CATALOGUER, pk=visit.pk),
        "api:visit-list": For(MEMBERS, write=OWNER),
        "api:visit-detail": For(OWNER, pk=visit.pk),
        "api:visit-overwrite": For(CATALOGUER, pk=visit.pk),
    }
