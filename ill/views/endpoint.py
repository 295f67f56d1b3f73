"""Where partners post ISO 18626 messages."""

import base64

from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse
from django.views.decorators.csrf import csrf_exempt

from ill import iso18626
from ill.services import inbox


@login_not_required
@csrf_exempt
def endpoint(request: HttpRequest) -> HttpResponse:
    """Every answer is a confirmation: with status 200 to a partner, and 401 to anyone else."""
    data = request.read(iso18626.MAX_BYTES + 1) if request.method == "POST" else b""
    confirmation, is_partner = inbox.answer(data, _secret(request))
    response = HttpResponse(iso18626.write(confirmation), content_type=iso18626.CONTENT_TYPE)
    if not is_partner:
        response.status_code = 401
        response["WWW-Authenticate"] = 'Basic realm="ISO 18626"'
    elif request.method != "POST":
        response.status_code = 405
        response["Allow"] = "POST"
    return response


def _secret(request: HttpRequest) -> str:
    scheme, _space, value = request.headers.get("Authorization", "").partition(" ")
    if scheme.lower() != "basic":
        return value.strip() if scheme.lower() == "bearer" else ""
    try:
        return base64.b64decode(value).decode().partition(":")[2]
    except ValueError:
        return ""
