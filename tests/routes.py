"""Who may use a route. Every route has one line in the `routes` module of its app's tests:

    def routes(library):
        batch = make_batch(library, name=SECRET)
        return {
            "tags:batches": For(MEMBERS),
            "tags:new-batch": For(ANY_CATALOGUER, write=CATALOGUER),
            "tags:batch-cancel": For(CATALOGUER, pk=batch.pk),
        }

`For` takes who may use the route, then as `write` who may use its methods other than GET if they
are fewer, then the route's arguments. Point these at rows of `library`, and put `SECRET` into
whatever only that library may see. A request that writes names `library` and its rows wherever it
can, so above, any cataloguer opens the form, but only the library's own can send it.

`test_isolation.py` fails on a route without a line, a line without a route, a visitor who gets in
against the line, one who is kept out against it, and a member whose own request reaches another
member's row (`other_member.py` has one for each field that may name one). It makes up bodies and
queries from the route's forms and schema. Where it cannot guess a valid value, add one:
`send={"count": 1}`.
"""

from dataclasses import dataclass
from importlib import import_module

from django.conf import settings
from django.urls import URLResolver, get_resolver, reverse

from tests.outside import ROOT

SECRET = "SECRET7F3A"

# Each audience is a set of visitors. The outsider manages another library, and so holds every role.
NOBODY = frozenset()  # one person's own, closed even to an administrator
ADMIN = NOBODY | {"admin"}
STAFF = ADMIN | {"staff"}
# A role in the library whose rows the request names:
MANAGER = STAFF | {"manager"}
CATALOGUER = MANAGER | {"cataloguer"}
DESK = MANAGER | {"desk"}
OWNER = CATALOGUER | DESK
# A role in any library:
ANY_MANAGER = MANAGER | {"outsider"}
ANY_CATALOGUER = CATALOGUER | {"outsider"}
ANY_DESK = DESK | {"outsider"}
MEMBERS = OWNER | {"outsider"}
ANYONE = MEMBERS | {"nobody"}
OWN_CREDENTIALS = frozenset({"partner or agent"})  # none of the visitors


class For:
    def __init__(self, read, *, write=None, send=None, **arguments):
        self.read, self.write = read, read if write is None else write
        self.send, self.arguments = send or {}, arguments


@dataclass(frozen=True)
class Route:
    name: str
    url: str
    access: For


def all_routes(library):
    """Every route of the product, filled in with rows of the library."""
    declared = []
    for app in settings.JANGSEO_APPS:
        if (ROOT / "tests").joinpath(*app.split("."), "routes.py").exists():
            declared += import_module(f"tests.{app}.routes").routes(library).items()
    return match(declared, get_resolver())


def match(declared, resolver):
    """Pair the resolver's routes with their lines, or fail on all that do not pair."""
    found, lines = list(_walk(resolver)), dict(declared)
    names = [name for name, _access in declared]
    faults = [f"{name} is declared twice" for name in lines if names.count(name) > 1]
    faults += [f"{name} is declared, but is no route" for name in lines.keys() - dict(found).keys()]
    routes = []
    for name, arguments in found:
        access = lines.get(name)
        if access is None:
            faults.append(f"{name} is not declared: see tests/routes.py")
        elif lacking := arguments - access.arguments.keys():
            faults.append(f"{name} is declared without {', '.join(sorted(lacking))}")
        else:
            kwargs = {key: access.arguments[key] for key in arguments}
            routes.append(Route(name, reverse(name, resolver.urlconf_name, kwargs=kwargs), access))
    assert not faults, "\n".join(faults)
    return routes


def _walk(resolver, prefix="", inherited=frozenset()):
    for entry in resolver.url_patterns:
        arguments = inherited | set(entry.pattern.regex.groupindex)
        if isinstance(entry, URLResolver):
            yield from _walk(
                entry, prefix + (f"{entry.namespace}:" if entry.namespace else ""), arguments
            )
        else:
            yield f"{prefix}{entry.name or entry.pattern}", arguments
