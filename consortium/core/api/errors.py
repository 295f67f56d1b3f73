from typing import Any

from django.core.exceptions import ValidationError as DjangoValidationError
from rest_framework.exceptions import ParseError, ValidationError
from rest_framework.response import Response
from rest_framework.serializers import as_serializer_error
from rest_framework.views import exception_handler

from consortium.core.problems import Refused
from consortium.core.wording import say


def handle(exception: Exception, context: dict[str, Any]) -> Response | None:
    """Answer a service's refusal with 400 and its reason as `detail`."""
    if isinstance(exception, Refused):
        exception = ParseError(say(exception), code="refused")
    elif isinstance(exception, DjangoValidationError):
        exception = ValidationError(as_serializer_error(exception))
    return exception_handler(exception, context)
