from collections.abc import Callable
from typing import Any

from django.contrib import messages
from django.contrib.auth.middleware import LoginRequiredMiddleware
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.http.response import HttpResponseBase
from django.shortcuts import redirect
from django.utils.deprecation import MiddlewareMixin
from django.utils.functional import SimpleLazyObject
from django.utils.http import url_has_allowed_host_and_scheme
from django.utils.translation import gettext as _
from django_htmx.http import HttpResponseClientRefresh

from consortium.core import repeats
from consortium.core.access import Actor
from consortium.core.problems import Refused
from consortium.core.views.errors import error_response
from consortium.core.wording import say
from consortium.models import User


class ClosedByDefaultMiddleware(LoginRequiredMiddleware):
    """Demand a sign-in unless the view is `login_not_required`, and set `request.actor`."""

    def process_request(self, request: Any) -> None:
        request.actor = SimpleLazyObject(
            lambda: Actor.for_user(request.user) if isinstance(request.user, User) else Actor()
        )

    def handle_no_permission(self, request: Any, view_func: Callable[..., Any]) -> Any:
        if request.htmx:  # or the sign-in page would be swapped into a corner of this one
            return HttpResponse(status=401, headers={"HX-Refresh": "true"})
        return super().handle_no_permission(request, view_func)


class RefusalMiddleware(MiddlewareMixin):
    """Show a `Refused` that a view let through: after a POST, as a message on the same page."""

    def process_exception(self, request: Any, exception: Exception) -> HttpResponseBase | None:
        if not isinstance(exception, Refused):
            return None
        if request.method != "POST" or "Referer" not in request.headers:
            return error_response(request, 400, say(exception))
        messages.error(request, say(exception))
        return HttpResponseClientRefresh() if request.htmx else redirect_back(request)


class RepeatMiddleware(MiddlewareMixin):
    """Lead a form that is sent again, unchanged, to its first result.

    A result is a redirect, or a page that `as_result` has marked. Anything else, such as a form
    with errors, leaves the form's key unused.
    """

    def process_view(self, request: Any, view: object, *_route: object) -> HttpResponseBase | None:
        # Views without the CSRF check are for programs, and read their own bodies.
        if request.method != "POST" or getattr(view, "csrf_exempt", False):
            return None
        if not (request.POST.get(repeats.FIELD) and request.user.is_authenticated):
            return None
        values = request.POST.copy()
        values.pop("csrfmiddlewaretoken", None)
        # The content is part of the key, so a form that was changed after Back is a new one.
        sent = repeats.fingerprint(request.get_full_path(), values, request.FILES)
        claim = repeats.Claim(f"form {request.user.pk}", sent, sent)
        try:
            first = claim.take()
        except repeats.UnfinishedError as refusal:
            return error_response(request, 409, say(refusal))
        if first is None:
            request._claim = claim
            return None
        if location := first["headers"].get("Location"):
            messages.info(request, _("You had sent this already. It was not done a second time."))
            return HttpResponseRedirect(location)
        return HttpResponse(first["page"], status=first["status"], headers=first["headers"])

    def process_exception(self, request: HttpRequest, exception: Exception) -> None:
        if claim := vars(request).pop("_claim", None):
            claim.release()

    def process_response(self, request: HttpRequest, response: HttpResponse) -> HttpResponse:
        if claim := vars(request).pop("_claim", None):
            if response.has_header("Location") or getattr(response, "is_result", False):
                answer = {"status": response.status_code, "headers": dict(response.items())}
                claim.keep(answer | {"page": response.text})
            else:
                claim.release()
        return response


def as_result(page: HttpResponse) -> HttpResponse:
    """Mark a page that shows what a form made, such as a secret. A repeat gets the same page."""
    page.is_result = True  # type: ignore[attr-defined]
    return page


class DownloadMiddleware(MiddlewareMixin):
    """Tell a page that the file it waits for has begun, by taking the cookie that it set."""

    def process_response(self, request: HttpRequest, response: HttpResponse) -> HttpResponse:
        if "waiting" in request.COOKIES and response.has_header("Content-Disposition"):
            response.delete_cookie("waiting")
        return response


def redirect_back(request: HttpRequest, default: str = "home") -> HttpResponse:
    """Return to the page that a button was pressed on."""
    page = request.headers.get("Referer", "")
    if url_has_allowed_host_and_scheme(page, {request.get_host()}):
        return HttpResponseRedirect(page)
    return redirect(default)
