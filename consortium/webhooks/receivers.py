"""How this app follows a library that ends."""

from consortium.services import handover


def connect() -> None:
    handover.add_steps("consortium.webhooks.services.succession.steps", order=15)
