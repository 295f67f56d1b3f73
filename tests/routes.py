"""Who may use a route. Each app's tests say so in their own `routes` module:

    def routes(library):
        batch = make_batch(library, name=SECRET)
        return {"tags:batch*": Private(pk=batch.pk), "api:batch-*": Private(pk=batch.pk)}

Keys are patterns of route names; the first that matches and has all of the route's arguments
counts. A route that takes no arguments needs no entry, and is then `Shared`; one that does fails
`test_isolation.py` until it has one. Put `SECRET` into whatever only `library` may see.
"""

from dataclasses import dataclass
from fnmatch import fnmatchcase
from importlib import import_module

from django.conf import settings
from django.urls import URLResolver, get_resolver, reverse

from tests.outside import ROOT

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


@dataclass(frozen=True)
class Route:
    name: str
    url: str | None  # None: it takes arguments, and no app has declared any
    access: Access


def all_routes(library):
    """Every route of the product, filled in with rows of the library."""
    declared = []
    for app in settings.JANGSEO_APPS:
        if (ROOT / "tests").joinpath(*app.split("."), "routes.py").exists():
            declared += import_module(f"tests.{app}.routes").routes(library).items()
    return [_fill(name, arguments, declared) for name, arguments in _walk(get_resolver())]


def _walk(resolver, prefix="", inherited=frozenset()):
    for entry in resolver.url_patterns:
        arguments = inherited | set(entry.pattern.regex.groupindex)
        if isinstance(entry, URLResolver):
            yield from _walk(
                entry, prefix + (f"{entry.namespace}:" if entry.namespace else ""), arguments
            )
        else:
            yield f"{prefix}{entry.name or entry.pattern}", arguments


def _fill(name, arguments, declared):
    for pattern, access in declared:
        # An entry with arguments speaks of one row, and so not of a list that its pattern matches.
        fits = arguments <= access.kwargs.keys() if arguments else not access.kwargs
        if fits and fnmatchcase(name, pattern):
            kwargs = {key: access.kwargs[key] for key in arguments}
            return Route(name, reverse(name, kwargs=kwargs), access)
    return Route(name, None if arguments else reverse(name), Shared())
