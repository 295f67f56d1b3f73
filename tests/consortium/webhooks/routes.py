from consortium.models import EventCode
from consortium.webhooks import rules
from consortium.webhooks.models import Delivery, Webhook, WebhookSettings
from tests.routes import ADMIN, ANY_MANAGER, MANAGER, MEMBERS, SECRET, For


def routes(library):
    WebhookSettings(allowed_networks="127.0.0.1").save()
    valid = {"url": "http://127.0.0.1/", "codes": [EventCode.COPY_CHANGED.value]}
    webhook = Webhook.objects.create(
        library=library,
        name=SECRET,
        url=f"https://{SECRET}.test/",
        codes=valid["codes"],
        secret=rules.new_secret(),
    )
    delivery = Delivery.objects.create(webhook=webhook, message_id=SECRET)
    own = For(MANAGER, pk=webhook.pk, send=valid)
    pages = ("webhook", "edit", "test", "pause", "resume", "skip-lost", "rotate", "delete")
    calls = ("detail", "test", "pause", "resume", "rotate")
    return {
        "webhooks:list": For(ANY_MANAGER),
        "webhooks:add": For(ANY_MANAGER, write=MANAGER, send=valid),
        "webhooks:networks": For(ADMIN),
        **{f"webhooks:{name}": own for name in pages},
        "api:webhook-list": For(MEMBERS, write=MANAGER, send=valid),
        **{f"api:webhook-{name}": own for name in calls},
        "api:webhook-delivery-list": For(MEMBERS),
        "api:webhook-delivery-detail": For(MANAGER, pk=delivery.pk),
        "api:webhook-settings": For(ADMIN),
    }
