"""How this app follows the changes of the apps below it."""

from catalog import signals
from consortium.core.restoring import add_items, add_series
from resolver.services import editions, restoring, succession


def connect() -> None:
    add_series(restoring.series)
    add_items(restoring.items)
    signals.groups_joined.connect(editions.on_join)
    signals.group_split.connect(editions.on_split)
    signals.removing.connect(editions.on_removal)
    signals.records_handed_over.connect(succession.follow_records)
