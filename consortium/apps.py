from django.conf import settings
from django.core.exceptions import ImproperlyConfigured

from consortium.core import apps, outgoing
from consortium.core.problems import Refused


class ConsortiumConfig(apps.AppConfig):
    name = "consortium"

    def ready(self) -> None:
        super().ready()
        _set_outgoing_policy()


def _set_outgoing_policy() -> None:
    from consortium.core import hold  # which needs the models to be loaded

    outgoing.policy.hold = hold.refuse_if_held
    outgoing.policy.calls_per_peer = settings.CALLS_PER_PEER
    if settings.OUTGOING_PROXY:
        try:
            proxy = outgoing.Proxy.parse(settings.OUTGOING_PROXY, settings.OUTGOING_DIRECT)
        except Refused as refusal:
            raise ImproperlyConfigured(f"JANGSEO_OUTGOING_PROXY: {refusal}") from None
        outgoing.policy.proxy = proxy
