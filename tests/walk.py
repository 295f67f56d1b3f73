"""Visit a route as everyone, and say where it departs from its line (see `tests/routes.py`)."""

import re
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache

from django.apps import apps
from django.db import connection, transaction
from django.test import Client
from django.urls import resolve

from consortium.core.access import Actor
from consortium.models import ApiToken, Library
from consortium.services import people
from tests import bodies, other_member
from tests.factories import SYSTEM
from tests.release.routes import methods_of
from tests.routes import OWN_CREDENTIALS, SECRET

# Tables in which a visitor's own requests are noted, whether or not they are let in.
_OWN = "django_session|axes_|consortium_submission"
WRITE = re.compile(rf'\s*(?:INSERT\b.*? INTO|UPDATE|DELETE FROM) "?(?!{_OWN})(\w+)')
# Whoever is kept out is tried. Of those let in, these are tried only if no lesser one is.
GREATER = {
    "cataloguer": {"nobody"},
    "desk": {"nobody"},
    "manager": {"cataloguer", "desk"},
    "staff": {"manager"},
    "admin": {"staff"},
}


@dataclass(frozen=True)
class Answer:
    status: int
    turned_away: bool
    complaint: str  # about what was sent, if that was refused
    faults: list  # whoever may use the route
    tables: set  # written to


class Member:
    """A library whose rows a stranger is after."""

    def __init__(self, name, secret, owner, stranger):
        self.name, self.secret, self.owner, self.stranger = name, secret, owner, stranger
        self.models = {m._meta.db_table: m for m in apps.get_models(include_auto_created=True)}
        self.ids = {
            model: list(self.private(model).values_list("pk", flat=True))
            for model in self.models.values()
        }
        self.at_rest = cache(self.contents)  # every request's writes are undone

    def private(self, model):
        """The rows that the library sees and the stranger does not."""
        rows = model._default_manager.all()
        if model is Library or not hasattr(rows, "visible_to"):
            return rows.none()
        seen = rows.visible_to(self.stranger).values("pk")
        return rows.visible_to(self.owner).exclude(pk__in=seen)

    def contents(self, table):
        """The table's private rows, and its links to private rows."""
        model = self.models[table]
        found = [list(self.private(model).order_by("pk").values())]
        for link in model._meta.fields:
            if ids := self.ids.get(link.related_model):
                linked = model._default_manager.filter(**{f"{link.name}__pk__in": ids})
                found.append(set(linked.values_list("pk", link.attname)))
        return found


@contextmanager
def _writes():
    """Collect the tables written to, and undo the writes."""
    tables = set()

    def watch(execute, sql, params, many, context):
        result = execute(sql, params, many, context)
        if (match := WRITE.match(sql)) and "last_used_at" not in sql:
            tables.add(match[1])
        return result

    with transaction.atomic(), connection.execute_wrapper(watch):
        yield tables
        transaction.set_rollback(True)


class Walk:
    def __init__(self, library, other_library, users):
        """`users` has a person for each visitor of `tests.routes`, but for nobody."""
        self.other_library, self.client = other_library, Client(raise_request_exception=False)
        self.sessions = {"nobody": {}} | {who: _session(user) for who, user in users.items()}
        self.tokens = {who: _token(user) for who, user in users.items() if who != "admin"}
        self.other_rows = other_member.rows_of(other_library)
        manager, outsider = (Actor.for_user(users[who]) for who in ("manager", "outsider"))
        self.member = Member("the library", SECRET, manager, outsider)
        self.other = Member("the other member", other_member.SECRET, outsider, manager)
        self.rows = bodies.rows_by_name(library, self.member.private)

    def faults(self, route):
        is_api = route.name.startswith("api:")
        methods = [method.lower() for method in methods_of(resolve(route.url).func) or ()]
        if not is_api:  # a form page takes a PUT as it takes a POST
            methods = [method for method in methods or ("get", "post") if method != "put"]
        shown = None
        if "get" in methods and (not is_api or "put" in methods):
            reader = "manager" if "manager" in route.access.read else "admin"
            with _writes():
                shown = self._send("get", route, {}, self.sessions[reader])
        made = (bodies.FromSchema if is_api else bodies.FromForms)(route, shown, self.rows)
        for method in methods:
            if method == "get":
                plain, aimed, mixed = {}, made.queries(), []
            else:
                sent = [body | route.access.send for body in made.bodies(method)]
                plain, aimed = sent[0], [body for one in sent for body in self._disguised(one)]
                mixed = [plain | named for named in made.naming(method, self.other_rows)]
            found = [
                *self._admission(route, method, plain),
                *self._prying(route, method, aimed),
                *self._borrowing(route, method, mixed),
            ]
            yield from (f"{method.upper()} {route.name} as {fault}" for fault in found)

    def _admission(self, route, method, data):
        """Those whom the line names get in, and no others."""
        allowed = route.access.read if method == "get" else route.access.write
        visitors = [(who, who, headers) for who, headers in self.sessions.items()]
        if route.name.startswith("api:"):
            least = next((who for who in self.tokens if who in allowed), None)
            visitors += [
                (who, f"{who}'s token", headers)
                for who, headers in self.tokens.items()
                if who == least or who not in allowed
            ]
        answers = [
            (who, name, self._visit(method, route, data, headers, who))
            for who, name, headers in visitors
            if not (who in allowed and allowed & GREATER.get(who, set()))
        ]
        if {answer.status for *_, answer in answers} <= {405}:
            return
        common = {answer.complaint for who, _name, answer in answers if who in allowed}
        for who, name, answer in answers:
            faults = list(answer.faults)
            if answer.tables and (who not in allowed or who == "nobody"):
                faults.append(f"writes to {', '.join(sorted(answer.tables))}")
            if who in allowed:
                if answer.turned_away:
                    faults.append(f"is kept out ({answer.status})")
            elif answer.turned_away or (allowed == OWN_CREDENTIALS and answer.status == 400):
                pass
            elif method == "get" or not answer.complaint:
                faults.append(f"gets in ({answer.status})")
            elif answer.complaint in common:
                faults.append(f"is refused only for what was sent: {answer.complaint[:200]}")
            yield from (f"{name}: {fault}" for fault in faults)

    def _prying(self, route, method, requests):
        """Naming the library's rows gets a stranger nothing, also where the route is open."""
        if "outsider" not in route.access.read and route.access.arguments:
            return
        for who in {"outsider", "nobody"} & (route.access.read | {"outsider"}):
            for data in requests:
                answer = self._visit(method, route, data, self.sessions[who], who)
                yield from (f"{who} with {data}: {fault}" for fault in answer.faults)

    def _borrowing(self, route, method, requests):
        """A member's own row or library does not open the way to another member's rows."""
        if "manager" in route.access.write:
            for data in requests:
                answer = self._visit(method, route, data, self.sessions["manager"], "borrower")
                yield from (f"manager with {data}: {fault}" for fault in answer.faults)

    def _disguised(self, body):
        """The body as it is, and under the outsider's own library with the other rows kept."""
        yield body
        if "library" in body:
            own = self.other_library
            yield body | {"library": own.code if isinstance(body["library"], str) else own.pk}

    def _send(self, method, route, data, headers):
        self.client.cookies.clear()
        as_json = route.name.startswith("api:") and bodies.FILE not in data.values()
        options = {"content_type": "application/json"} if as_json and method != "get" else {}
        send = getattr(self.client, method)
        return send(route.url, bodies.with_files(data), headers=headers, **options)

    def _visit(self, method, route, data, headers, who):
        member = {"nobody": self.member, "outsider": self.member, "borrower": self.other}.get(who)
        faults = []
        with _writes() as tables:
            response = self._send(method, route, data, headers)
            body = b"".join(response.streaming_content) if response.streaming else response.content
            after = {table: member.contents(table) for table in tables} if member else {}
        if any(contents != member.at_rest(table) for table, contents in after.items()):
            faults.append(f"changes {member.name}'s private rows, or links to them")
        if member and member.secret.lower().encode() in body.lower():
            faults.append(f"sees {member.name}'s private data")
        if response.status_code >= 500 and route.name != "healthz":
            faults.append(f"gets a {response.status_code}")
        if "Content-Security-Policy" not in response:
            faults.append("gets no content security policy")
        sent_to_sign_in = who == "nobody" and response.get("Location", "").startswith("/login/")
        turned_away = sent_to_sign_in or response.status_code in {401, 403, 404, 405}
        return Answer(response.status_code, turned_away, _complaint(response), faults, tables)


def _complaint(response):
    form = (getattr(response, "context_data", None) or {}).get("form")
    if form is not None and form.errors:
        return str({name: list(errors) for name, errors in form.errors.items()})
    if response.status_code != 400:
        return ""
    return response.text if response["Content-Type"] == "application/json" else "400"


def _session(user):
    client = Client()
    client.force_login(user, backend="django.contrib.auth.backends.ModelBackend")
    return {"Cookie": f"sessionid={client.cookies['sessionid'].value}"}


def _token(user):
    """A token with the rights of the person."""
    held = user.memberships.values("library_id", "role").first() or {}
    secret = people.issue_token(ApiToken(name=user.username, **held), actor=SYSTEM)
    return {"Authorization": f"Bearer {secret}"}
