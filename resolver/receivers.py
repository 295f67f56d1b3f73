"""How this app follows the changes of the apps below it."""

from catalog import signals
from resolver.services import editions


def connect() -> None:
    signals.groups_joined.connect(editions.on_join)
    signals.group_split.connect(editions.on_split)
    signals.removing.connect(editions.on_removal)
