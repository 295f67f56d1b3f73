"""What the registrars that speak JSON over HTTP have in common."""

import time
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from email.utils import parsedate_to_datetime
from typing import Any, ClassVar, Generic, TypeVar

from consortium.core import outgoing
from consortium.core.network import AddressError
from consortium.core.problems import Message, Refused
from resolver.registrars.base import (
    TIMEOUT_SECONDS,
    ConflictError,
    Entry,
    RegistrarError,
    UnavailableError,
    foreign,
    missing,
)

Held = TypeVar("Held")
_MAX_REPLY_BYTES = 8 * 2**20


class RestClient(ABC, Generic[Held]):
    """`Held` is the registrar's own record, as it was read back."""

    content_type: ClassVar[str] = "application/json"

    def __init__(
        self,
        address: str,
        username: str,
        password: str,
        *,
        certificate: str = "",
        timeout: float = TIMEOUT_SECONDS,
        heeds_hold: bool = False,
    ) -> None:
        self.requests = 0
        self._address = address.rstrip("/") + "/"
        self._password = password
        self._auth = (self._login(username), password)
        self._http = outgoing.Client(
            seconds=timeout,
            max_bytes=_MAX_REPLY_BYTES,
            allowed=outgoing.ANYWHERE,
            certificate=certificate,  # a Handle server signs its own, with no host name in it
            heeds_hold=heeds_hold,
        )

    def close(self) -> None:
        self._http.close()

    def send(self, entry: Entry) -> None:
        """Make the registrar's record agree with the entry."""
        with _understood():
            held = self._read(entry)
            if held is None and self._create(entry):
                return
            # Another writer was faster, or the record is one that we may not even read.
            held = held or self._read(entry)
            if held is None or not self._is_ours(entry, held):
                raise ConflictError(foreign())
            if self._differences(entry, held):
                self._update(entry, held)

    def drift(self, entry: Entry) -> list[Message]:
        """How the registrar's record differs from the entry."""
        with _understood():
            held = self._read(entry)
            if held is None:
                return [missing()]
            return self._differences(entry, held) if self._is_ours(entry, held) else [foreign()]

    @abstractmethod
    def _read(self, entry: Entry) -> Held | None: ...

    @abstractmethod
    def _create(self, entry: Entry) -> bool:
        """Create the record; False if the name is taken."""

    @abstractmethod
    def _update(self, entry: Entry, held: Held) -> None: ...

    @abstractmethod
    def _is_ours(self, entry: Entry, held: Held) -> bool: ...

    @abstractmethod
    def _differences(self, entry: Entry, held: Held) -> list[Message]: ...

    @abstractmethod
    def _complaint(self, body: Any) -> str:
        """The registrar's own words in the body of a refusal."""

    def _login(self, username: str) -> str:
        return username

    def _call(
        self, method: str, path: str, body: object = None, *, allow: Collection[int] = ()
    ) -> outgoing.Reply:
        headers = {"Accept": self.content_type}
        if body is not None:
            headers["Content-Type"] = self.content_type
        try:
            reply = self._http.call(
                method, self._address + path, json=body, headers=headers, auth=self._auth
            )
        except (outgoing.CallError, AddressError) as error:
            self.requests += 1
            raise _unavailable(error) from None
        self.requests += 1
        if reply.is_success or reply.status_code in allow:
            return reply
        raise self._refusal(reply)

    def _refusal(self, reply: outgoing.Reply) -> RegistrarError:
        status = reply.status_code
        if status == 401:
            return UnavailableError("The registrar did not accept the user name and password.")
        if status in (408, 429) or status >= 500:
            error = UnavailableError(
                "The registrar is busy or out of order (HTTP %(status)s).", status=status
            )
            error.retry_after = _retry_after(reply.headers.get("Retry-After", ""))
            return error
        try:
            complaint = self._complaint(reply.json())
        except (ValueError, LookupError, TypeError, AttributeError):
            complaint = reply.reason_phrase
        if self._password:
            complaint = complaint.replace(self._password, "***")
        return RegistrarError(
            "The registrar refused (HTTP %(status)s): %(reason)s",
            status=status,
            reason=complaint[:300],
        )


@contextmanager
def _understood() -> Iterator[None]:
    """A wrong address, or a proxy's page, gives replies of some other shape."""
    try:
        yield
    except (ValueError, LookupError, TypeError, AttributeError) as error:
        if isinstance(error, Refused):
            raise
        raise UnavailableError(
            "The reply is not what this kind of registrar gives. Check its address."
        ) from error


def _unavailable(error: Refused) -> UnavailableError:
    if isinstance(error, outgoing.TimedOut):
        return UnavailableError("The registrar did not answer in time.")
    if isinstance(error, outgoing.Untrusted):
        return UnavailableError(
            "The registrar's certificate is not trusted (%(reason)s). "
            "If it signs its own, paste that certificate into its settings.",
            reason=error.reason,
        )
    return UnavailableError("The registrar cannot be reached: %(reason)s", reason=error.message)


def _retry_after(header: str) -> float:
    try:
        if header.isdigit():
            return float(header)
        return max(0.0, parsedate_to_datetime(header).timestamp() - time.time())
    except ValueError:
        return 0.0
