import re
from collections.abc import Mapping
from typing import IO, Any

from django.conf import settings
from django.core.exceptions import RequestDataTooBig
from django.utils.translation import gettext as _
from rest_framework import parsers
from rest_framework.exceptions import ParseError
from rest_framework.utils import json

MAX_DEPTH = 32
_UNSTORABLE = re.compile("[\0\ud800-\udfff]")


class JSONParser(parsers.JSONParser):
    """JSON of bounded size and depth, whose text a database can store."""

    def parse(
        self,
        stream: IO[Any],
        media_type: str | None = None,
        parser_context: Mapping[str, Any] | None = None,
    ) -> Any:
        body = stream.read(settings.DATA_UPLOAD_MAX_MEMORY_SIZE + 1)
        if len(body) > settings.DATA_UPLOAD_MAX_MEMORY_SIZE:
            raise RequestDataTooBig
        try:
            data = json.loads(body)
        except (ValueError, RecursionError) as error:
            raise ParseError(_("The JSON cannot be read: %(why)s") % {"why": error}) from error
        _check(data, depth=0)
        return data


class FormParser(parsers.FormParser):
    def parse(self, *args: Any, **kwargs: Any) -> Any:
        data = super().parse(*args, **kwargs)
        _check(dict(data.lists()), depth=0)
        return data


class MultiPartParser(parsers.MultiPartParser):
    def parse(self, *args: Any, **kwargs: Any) -> Any:
        parsed = super().parse(*args, **kwargs)
        _check(dict(parsed.data.lists()), depth=0)
        return parsed


def _check(value: object, depth: int) -> None:
    if depth > MAX_DEPTH:
        raise ParseError(_("The JSON is nested deeper than %(limit)s.") % {"limit": MAX_DEPTH})
    if isinstance(value, str) and _UNSTORABLE.search(value):
        raise ParseError(_("The request holds a NUL character or a lone surrogate."))
    if isinstance(value, dict):
        value = [*value, *value.values()]
    if isinstance(value, list):
        for item in value:
            _check(item, depth + 1)
