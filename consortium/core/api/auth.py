"""Who may call the API."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from typing import Any

from django.contrib.auth.models import AnonymousUser
from django.db import OperationalError, connection
from django.utils import timezone
from django.utils.translation import gettext as _
from drf_spectacular.extensions import OpenApiAuthenticationExtension
from rest_framework.authentication import BaseAuthentication
from rest_framework.exceptions import AuthenticationFailed
from rest_framework.permissions import SAFE_METHODS, BasePermission
from rest_framework.request import Request

from consortium.core.access import Actor
from consortium.core.wording import say
from consortium.models import ApiToken


class ApiRequest(Request):
    """The type of an authenticated API request."""

    actor: Actor


class TokenAuthentication(BaseAuthentication):
    """`Authorization: Bearer <token>`, or `Token <token>`."""

    def authenticate(self, request: Request) -> tuple[AnonymousUser, ApiToken] | None:
        scheme, _space, secret = request.headers.get("Authorization", "").partition(" ")
        if scheme.lower() not in {"bearer", "token"}:
            return None
        known = ApiToken.objects.filter(digest=ApiToken.digest_of(secret.strip()))
        token = known.select_related("library__parent").first()
        if token and (obstacle := token.obstacle):
            raise AuthenticationFailed(
                _("This token does not work. %(why)s") % {"why": say(obstacle)}
            )
        if token is None or token.revoked_at:
            raise AuthenticationFailed(_("The token is unknown or has been revoked."))
        now = timezone.now()
        if token.last_used_at is None or now - token.last_used_at > timedelta(minutes=5):
            with _unless_busy():  # A later request will note it.
                known.update(last_used_at=now)
        request._request.actor = Actor.for_token(token)  # type: ignore[attr-defined]
        return AnonymousUser(), token

    def authenticate_header(self, request: Request) -> str:
        return "Bearer"


@contextmanager
def _unless_busy() -> Iterator[None]:
    """Give a write up, and do not wait, while another has SQLite's one write lock."""
    if connection.vendor != "sqlite" or connection.in_atomic_block:
        yield
        return
    with connection.cursor() as cursor:
        (usual,) = cursor.execute("PRAGMA busy_timeout").fetchone()
        cursor.execute("PRAGMA busy_timeout = 0")
        try:
            yield
        except OperationalError as error:
            if not getattr(error.__cause__, "sqlite_errorname", "").startswith("SQLITE_BUSY"):
                raise
        finally:
            cursor.execute(f"PRAGMA busy_timeout = {usual}")


class _TokenScheme(OpenApiAuthenticationExtension):  # type: ignore[no-untyped-call]
    target_class = TokenAuthentication
    name = "token"

    def get_security_definition(self, auto_schema: Any) -> dict[str, str]:
        return {"type": "http", "scheme": "bearer"}


class SignedIn(BasePermission):
    def has_permission(self, request: Any, view: object) -> bool:
        return bool(request.actor.is_known)


class IsStaff(BasePermission):
    def has_permission(self, request: Any, view: object) -> bool:
        return bool(request.actor.is_staff)


class IsAdmin(BasePermission):
    def has_permission(self, request: Any, view: object) -> bool:
        return bool(request.actor.is_admin)


class StaffWrites(BasePermission):
    """Anyone signed in reads; consortium staff change."""

    def has_permission(self, request: Any, view: object) -> bool:
        actor = request.actor
        return bool(actor.is_known if request.method in SAFE_METHODS else actor.is_staff)
