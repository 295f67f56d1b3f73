"""Error pages, or under `/api/`, the same in JSON."""

from django.core.exceptions import RequestDataTooBig, TooManyFieldsSent, TooManyFilesSent
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.template.loader import render_to_string
from django.utils.translation import gettext as _


def error_response(request: HttpRequest, status: int, text: str) -> HttpResponse:
    if request.path.startswith("/api/"):
        return JsonResponse({"detail": text}, status=status)
    if "HX-Request" in request.headers:
        return HttpResponse(text, status=status, content_type="text/plain; charset=utf-8")
    # Rendered without the request: the database or the session may be what is broken.
    page = render_to_string("error.html", {"status": status, "text": text})
    return HttpResponse(page, status=status)


def bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    if isinstance(exception, RequestDataTooBig | TooManyFieldsSent | TooManyFilesSent):
        return error_response(request, 413, _("Too much was sent at once. Send it in parts."))
    return error_response(request, 400, _("The request could not be understood."))


def forbidden(request: HttpRequest, exception: Exception) -> HttpResponse:
    text = _("Your role does not allow this. Ask your library's manager or consortium staff.")
    return error_response(request, 403, text)


def csrf_failure(request: HttpRequest, reason: str = "") -> HttpResponse:
    return error_response(request, 403, _("The form has expired. Reload the page and try again."))


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    text = _("There is nothing at this address, or it belongs to another library.")
    return error_response(request, 404, text)


def server_error(request: HttpRequest) -> HttpResponse:
    text = _("Something went wrong on the server. Try again, or tell the administrator.")
    return error_response(request, 500, text)
