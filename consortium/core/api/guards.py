"""`ETag`, `If-Match` and `Idempotency-Key`, for every API view."""

from collections.abc import Callable
from copy import copy
from functools import partial
from http import HTTPStatus
from typing import Any, ClassVar

from django.db import transaction
from django.db.models import Model
from django.http.response import HttpResponseBase
from django.utils.http import parse_etags, quote_etag
from django.utils.translation import gettext as _
from rest_framework import generics, views
from rest_framework.response import Response

from consortium.core import repeats, versions
from consortium.core.problems import Refused
from consortium.core.wording import say

MAX_KEY_LENGTH = 255
_LOG_LINES = 20

_Handler = Callable[..., HttpResponseBase]


def _wrap_handler(view: views.APIView, guard: Callable[..., HttpResponseBase]) -> None:
    method = str(view.request.method).lower()
    if method in view.http_method_names and (handler := getattr(view, method, None)):
        setattr(view, method, partial(guard, handler))


# A docstring on these classes would describe every subclass in the OpenAPI schema.
class IdempotentView(views.APIView):
    def initial(self, request: Any, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        if request.method == "POST" and "Idempotency-Key" in request.headers:
            _wrap_handler(self, self._once)

    def _once(self, handler: _Handler, request: Any, *args: Any, **kwargs: Any) -> HttpResponseBase:
        key = request.headers["Idempotency-Key"].strip()
        if not 0 < len(key) <= MAX_KEY_LENGTH:
            raise Refused("An Idempotency-Key has 1 to %(limit)s characters.", limit=MAX_KEY_LENGTH)
        sender = f"token {request.auth.pk}" if request.auth else f"user {request.user.pk}"
        content = repeats.fingerprint(request.get_full_path(), request.data)
        claim = repeats.Claim(sender, key, content)
        try:
            first = claim.take()
        except repeats.KeyReusedError as refusal:
            return Response({"detail": say(refusal)}, HTTPStatus.UNPROCESSABLE_ENTITY.value)
        except repeats.UnfinishedError as refusal:
            return Response({"detail": say(refusal)}, HTTPStatus.CONFLICT.value)
        if first is not None:
            headers = first["headers"] | {"Idempotent-Replayed": "true"}
            return Response(first["data"], first["status"], headers=headers)
        try:
            response = handler(request, *args, **kwargs)
        except Exception:
            claim.release()
            raise
        if isinstance(response, Response) and response.status_code < HTTPStatus.BAD_REQUEST:
            headers = {name: text for name, text in response.items() if name != "Content-Type"}
            claim.keep({"status": response.status_code, "data": response.data, "headers": headers})
        else:
            claim.release()
        return response


class _VersionedView(generics.GenericAPIView[Any]):
    #: Actions that read a file or wait for a device. `If-Match` is compared before they begin,
    #: and no lock is held while they work: a service that saves the row calls `versions.hold`.
    slow_actions: ClassVar[tuple[str, ...]] = ()

    def has_one_object(self) -> bool:
        """Whether the address is that of the object that `get_object` gives."""
        return bool(getattr(self, "detail", False))

    def initial(self, request: Any, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        if request.method in ("GET", "HEAD"):
            if self.has_one_object() and getattr(self, "action", None) in (None, "retrieve"):
                _wrap_handler(self, self._read)
        elif request.method != "OPTIONS":
            is_guarded = request.method in ("PUT", "PATCH") or "If-Match" in request.headers
            _wrap_handler(self, self._change if is_guarded and self.has_one_object() else _tagged)

    def _read(self, handler: _Handler, *args: Any, **kwargs: Any) -> HttpResponseBase:
        # Taken first: a tag newer than the body would let an unseen change be overwritten.
        version = versions.of(self.get_object())
        response = handler(*args, **kwargs)
        response["ETag"] = quote_etag(version)
        return response

    def _change(self, handler: _Handler, *args: Any, **kwargs: Any) -> HttpResponseBase:
        if not isinstance(found := self.get_object(), Model):
            return handler(*args, **kwargs)
        if getattr(self, "action", None) in self.slow_actions:
            versions.expect(found, versions.of(found))
            self.get_object = lambda: found  # type: ignore[method-assign]  # as it was compared
            return self._mismatch() or _tagged(handler, *args, **kwargs)
        with transaction.atomic():
            versions.lock(found)
            return self._mismatch() or _tagged(handler, *args, **kwargs)

    def _mismatch(self) -> Response | None:
        if (header := self.request.headers.get("If-Match")) is None:
            return None
        found = self.get_object()
        version = versions.of(found)
        # A proxy that compresses an answer marks its tag as weak. It is still this version.
        given = [tag.removeprefix("W/").strip('"') for tag in parse_etags(header)]
        if version in given or parse_etags(header) == ["*"]:
            return None
        changed = versions.changed_since(found, given[-1]) if given else []
        body = {
            "detail": _("Nothing was done: If-Match does not name the present version."),
            "changed": changed,
            "changed_by": _authors(found, changed),
            "current": self._as_read(),
        }
        headers = {"ETag": quote_etag(version)}
        return Response(body, HTTPStatus.PRECONDITION_FAILED.value, headers=headers)

    def _as_read(self) -> Any:
        """The object as a GET gives it, which may be unlike the body of a change."""
        view: Any = copy(self)
        view.action = "retrieve"
        return view.retrieve(self.request, **self.kwargs).data


# In this order a repeat gets its first answer, though that has since outdated its `If-Match`.
class GuardedView(IdempotentView, _VersionedView):
    pass


def _tagged(handler: _Handler, *args: Any, **kwargs: Any) -> HttpResponseBase:
    """Give the object in the answer its tag, from the row as it was stored."""
    response = handler(*args, **kwargs)
    serializer = getattr(getattr(response, "data", None), "serializer", None)
    shown = getattr(serializer, "instance", None)
    if isinstance(shown, Model) and (row := type(shown)._base_manager.filter(pk=shown.pk).first()):
        response["ETag"] = quote_etag(versions.of(row))
    return response


def _authors(obj: Model, names: list[str]) -> dict[str, str]:
    """Who gave each field its present value, where the audit log says so."""
    authors: dict[str, str] = {}
    for event in reversed(versions.log_of(obj)[:_LOG_LINES]):
        for name in event.changes.keys() & set(names):
            value = getattr(obj, name)
            if event.changes[name][-1] == ("" if value is None else str(value)[:500]):
                authors[name] = event.actor_name
    return authors
