"""Who may use a route. Each app's tests say so in their own `routes` module:

    def routes(library):
        batch = make_batch(library, name=SECRET)
        return {"tags:batch*": Private(pk=batch.pk), "api:batch-*": Private(pk=batch.pk)}

Keys are patterns of route names; the first that matches and has all of the route's arguments
counts. A route that takes no arguments needs no entry, and is then `Shared`; one that does fails
`test_isolation.py` until it has one. Put `SECRET` into whatever only `library` may see.
"""

SECRET = "SECRET7F3A"


class Access:
    def __init__(self, **kwargs):
        self.kwargs = kwargs


class Public(Access):
    """Open to anyone."""


class Shared(Access):
    """Open to all who are signed in; it shows and changes nothing private."""


class Private(Access):
    """Closed to other members: one library's own, or for staff alone."""


class OwnCredentials(Access):
    """For partners or agents, with credentials of their own. Anyone else gets a 4xx."""
