"""How this app follows the changes of the apps below it."""

from catalog import signals
from catalog.cataloguing.services import joined_titles, records


def connect() -> None:
    signals.records_replacing.connect(records.keep_revisions)
    signals.groups_joined.connect(joined_titles.remember)
