from django.utils import timezone

from tags.devices.models import Agent, DeskRequest, Device, PrintRun
from tests.routes import SECRET, OwnCredentials, Private
from tests.tags.factories import make_batch


def routes(library):
    agent = Agent.objects.create(library=library, name=SECRET)
    device = Device.objects.create(library=library, name=SECRET, driver="zebra-hf", agent=agent)
    encoder = Device.objects.create(library=library, name=SECRET, driver="feig", agent=agent)
    batch = make_batch(library, 1, name=SECRET)
    run = PrintRun.objects.create(batch=batch, device=device, state="running", actor_name=SECRET)
    request = DeskRequest.objects.create(
        device=encoder, task="read", uid=SECRET, waits_until=timezone.now()
    )
    return {
        "devices:networks": Private(),
        "devices:device-read": Private(pk=device.pk, encoder=encoder.pk),
        "devices:device*": Private(pk=device.pk),
        "devices:agent*": Private(pk=agent.pk),
        "devices:print*": Private(pk=batch.pk),
        "devices:run-*": Private(pk=run.pk),
        "devices:request-*": Private(pk=request.pk),
        "api:networks-of-devices": Private(),
        "api:sender-pair": OwnCredentials(),
        "api:sender-work": OwnCredentials(),
        "api:sender-*": OwnCredentials(pk=device.pk),
        "api:device-*": Private(pk=device.pk),
        "api:agent-*": Private(pk=agent.pk),
        "api:print-run-*": Private(pk=run.pk),
        "api:desk-request-*": Private(pk=request.pk),
    }
