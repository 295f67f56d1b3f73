"""A request that is sent again under the same key gets the first answer, and does nothing.

The key is claimed in a short transaction of its own, so no lock is held while the work is done.
"""

import hashlib
import json
import time
from collections.abc import Mapping
from datetime import timedelta
from typing import Any

from django.conf import settings
from django.core.files.uploadedfile import UploadedFile
from django.core.serializers.json import DjangoJSONEncoder
from django.utils import timezone
from django.utils.crypto import salted_hmac
from django.utils.datastructures import MultiValueDict

from consortium.core.problems import Refused
from consortium.core.secrets import cipher
from consortium.models import Submission

FIELD = "_submission"
KEPT_FOR = timedelta(hours=24)
_PATIENCE_SECONDS = 30.0
_POLL_SECONDS = 0.1
# No request works for this long.
_DEAD_AFTER = timedelta(minutes=15)


class UnfinishedError(Refused):
    """The first request is still at work, or its process died before it could answer."""


class KeyReusedError(Refused):
    """The key was first sent with something else."""


class Claim:
    """One sender's key. Call `take`, and if that gives no answer, `keep` or `release`."""

    def __init__(self, sender: str, key: str, content: str) -> None:
        self._key, self._content = _digest([sender, key]), content
        self._row = Submission.objects.filter(key=self._key)
        # An answer may hold a new token. Only who repeats the key can have it opened.
        self._cipher = cipher(f"{settings.SECRET_KEY}:{sender}:{key}")

    def take(self) -> dict[str, Any] | None:
        """The first answer, waited for if need be; or nothing, if this request is the first."""
        deadline = time.monotonic() + _PATIENCE_SECONDS
        while True:
            row, is_first = Submission.objects.get_or_create(
                key=self._key, defaults={"content": self._content}
            )
            if is_first:
                return None
            if row.content != self._content:
                raise KeyReusedError("This key was used for another request. Send a new key.")
            if row.answer:
                return dict(json.loads(self._cipher.decrypt(row.answer)))
            if row.created_at < timezone.now() - _DEAD_AFTER:
                # Its work may have been committed, so doing it again could double it.
                raise UnfinishedError(
                    "This was sent before and was interrupted, so it may or may not have been "
                    "done. Check that. To send it anew, reload the form or use a new key."
                )
            if time.monotonic() >= deadline:
                raise UnfinishedError(
                    "This was sent before, and has no result yet. Try again in a moment. "
                    "If that does not help, check whether it was done before you start anew."
                )
            time.sleep(_POLL_SECONDS)

    def keep(self, answer: Mapping[str, Any]) -> None:
        plain = json.dumps(answer, cls=DjangoJSONEncoder).encode()
        self._row.update(answer=self._cipher.encrypt(plain).decode())

    def release(self) -> None:
        self._row.delete()


def fingerprint(*parts: object) -> str:
    """A digest of what was sent: text, parsed JSON, form values and uploaded files."""
    return _digest(
        [dict(part.lists()) if isinstance(part, MultiValueDict) else part for part in parts]
    )


def forget_old() -> None:
    Submission.objects.filter(created_at__lt=timezone.now() - KEPT_FOR).delete()


def _digest(value: object) -> str:
    text = json.dumps(value, sort_keys=True, default=_file_digest)
    return salted_hmac("jangseo.repeats", text, algorithm="sha256").hexdigest()


def _file_digest(file: "UploadedFile[bytes]") -> list[str | None]:
    digest = hashlib.sha256()
    for chunk in file.chunks():
        digest.update(chunk)
    file.seek(0)
    return [file.name, digest.hexdigest()]
