from consortium.core import events
from consortium.models import ChangeEvent


def listen(kind):
    """Gives a function that returns the events of this kind since it was last called."""
    cursor = events.latest()

    def heard():
        nonlocal cursor
        page = events.read(ChangeEvent.objects.filter(code__startswith=f"{kind}."), cursor, 1000)
        cursor = page.cursor
        return [(e.code.removeprefix(f"{kind}."), e.library, e.ids, e.details) for e in page.events]

    return heard
