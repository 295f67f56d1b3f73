"""A second member's rows, which the isolation walk slips into the first member's requests."""

from consortium.models import Role
from tags.devices.models import Agent, Device
from tags.labels.models import LabelTemplate
from tests.catalog.factories import make_copy, make_record
from tests.factories import make_user
from tests.tags.factories import make_batch

SECRET = "HIDDEN9C1D"


def rows_of(library):
    """The member's rows under the names of the fields that take them."""
    agent = Agent.objects.create(library=library, name=SECRET)
    printer, encoder = (
        Device.objects.create(library=library, name=SECRET, driver=driver, agent=agent)
        for driver in ("zebra-hf", "feig")
    )
    record = make_record(library, "남의 책")
    copy, tagged = (make_copy(library, record=record, donor=SECRET) for _ in range(2))
    batch = make_batch(library, [tagged], name=SECRET)
    return [
        *((name, library) for name in ("library", "parent")),
        *((name, copy) for name in ("copy", "copies")),
        ("agent", agent),
        ("batch", batch),
        ("device", printer),
        ("device", encoder),
        ("encoder", encoder),
        ("label", batch.labels.get()),
        ("record", record),
        ("template", LabelTemplate.objects.create(library=library, name=SECRET)),
        ("user", make_user(f"person-{SECRET}", library, Role.CATALOGUER)),
    ]
