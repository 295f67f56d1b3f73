from django.utils import timezone

from tags.devices.models import Agent, DeskRequest, Device, PrintRun
from tests.routes import (
    ADMIN,
    ANY_CATALOGUER,
    ANY_MANAGER,
    CATALOGUER,
    MANAGER,
    MEMBERS,
    OWN_CREDENTIALS,
    OWNER,
    SECRET,
    For,
)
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
        "devices:devices": For(ANY_CATALOGUER),
        "devices:device-add": For(ANY_CATALOGUER, write=CATALOGUER),
        "devices:device": For(OWNER, pk=device.pk),
        "devices:device-edit": For(CATALOGUER, pk=device.pk),
        "devices:device-check": For(CATALOGUER, pk=device.pk),
        "devices:device-test": For(CATALOGUER, pk=device.pk),
        "devices:device-read": For(CATALOGUER, pk=device.pk, encoder=encoder.pk),
        "devices:device-byte-order": For(CATALOGUER, pk=device.pk),
        "devices:request-progress": For(OWNER, pk=request.pk),
        "devices:agents": For(ANY_CATALOGUER),
        "devices:agent-add": For(ANY_MANAGER, write=MANAGER),
        "devices:agent": For(CATALOGUER, pk=agent.pk),
        "devices:agent-code": For(MANAGER, pk=agent.pk),
        "devices:agent-unpair": For(MANAGER, pk=agent.pk),
        "devices:networks": For(ADMIN),
        "devices:print-panel": For(OWNER, pk=batch.pk),
        "devices:print": For(CATALOGUER, pk=batch.pk),
        "devices:run-status": For(OWNER, pk=run.pk),
        "devices:run-move": For(CATALOGUER, pk=run.pk),
        "devices:run-pause": For(CATALOGUER, pk=run.pk),
        "devices:run-resume": For(CATALOGUER, pk=run.pk),
        "devices:run-cancel": For(CATALOGUER, pk=run.pk),
        "api:networks-of-devices": For(ADMIN),
        "api:sender-pair": For(OWN_CREDENTIALS),
        "api:device-list": For(MEMBERS, write=CATALOGUER),
        "api:device-detail": For(OWNER, write=CATALOGUER, pk=device.pk),
        "api:device-byte-order": For(CATALOGUER, pk=device.pk),
        "api:device-check": For(CATALOGUER, pk=device.pk),
        "api:device-test-label": For(CATALOGUER, pk=device.pk),
        "api:driver-list": For(MEMBERS),
        "api:agent-list": For(MEMBERS, write=MANAGER),
        "api:agent-detail": For(CATALOGUER, pk=agent.pk),
        "api:agent-code": For(MANAGER, pk=agent.pk),
        "api:agent-unpair": For(MANAGER, pk=agent.pk),
        "api:print-run-list": For(MEMBERS, write=CATALOGUER),
        "api:print-run-detail": For(OWNER, pk=run.pk),
        "api:print-run-cancel": For(CATALOGUER, pk=run.pk),
        "api:print-run-move": For(CATALOGUER, pk=run.pk),
        "api:print-run-pause": For(CATALOGUER, pk=run.pk),
        "api:print-run-resume": For(CATALOGUER, pk=run.pk),
        "api:desk-request-list": For(MEMBERS, write=OWNER),
        "api:desk-request-detail": For(OWNER, pk=request.pk),
        "api:desk-request-cancel": For(OWNER, pk=request.pk),
        "api:folder-list": For(OWN_CREDENTIALS),
        **{
            f"api:folder-{name}": For(OWN_CREDENTIALS, pk=1)
            for name in ("offer", "files", "status")
        },
        "api:sender-work": For(OWN_CREDENTIALS),
        "api:sender-acquire": For(OWN_CREDENTIALS, pk=device.pk),
        "api:sender-begin": For(OWN_CREDENTIALS, pk=device.pk),
        "api:sender-next": For(OWN_CREDENTIALS, pk=device.pk),
        "api:sender-release": For(OWN_CREDENTIALS, pk=device.pk),
        "api:sender-report": For(OWN_CREDENTIALS, pk=device.pk),
        "api:sender-status": For(OWN_CREDENTIALS, pk=device.pk),
    }
