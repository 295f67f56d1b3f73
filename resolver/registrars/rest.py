"""What the registrars that speak JSON over HTTP have in common."""

import ssl
import time
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from email.utils import parsedate_to_datetime
from typing import Any, ClassVar, Generic, TypeVar

import httpx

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
    ) -> None:
        self.requests = 0
        self._address = address.rstrip("/") + "/"
        self._password = password
        self._http = httpx.Client(
            auth=(self._login(username), password),
            headers={"User-Agent": "Jangseo", "Accept": self.content_type},
            verify=_trust(certificate) if certificate else address.startswith("https:"),
            timeout=timeout,
            trust_env=False,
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
    ) -> httpx.Response:
        self.requests += 1
        headers = {} if body is None else {"Content-Type": self.content_type}
        try:
            reply = self._http.request(method, self._address + path, json=body, headers=headers)
        except httpx.TimeoutException:
            raise UnavailableError("The registrar did not answer in time.") from None
        except httpx.HTTPError as error:
            raise _unreachable(error) from None
        if reply.is_success or reply.status_code in allow:
            return reply
        raise self._refusal(reply)

    def _refusal(self, reply: httpx.Response) -> RegistrarError:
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


def _unreachable(error: httpx.HTTPError) -> UnavailableError:
    cause: BaseException | None = error
    while cause := cause and cause.__context__:
        if isinstance(cause, ssl.SSLCertVerificationError):
            return UnavailableError(
                "The registrar's certificate is not trusted (%(reason)s). "
                "If it signs its own, paste that certificate into its settings.",
                reason=cause.verify_message,
            )
    return UnavailableError("The registrar cannot be reached: %(reason)s", reason=str(error))


def _trust(certificate: str) -> ssl.SSLContext:
    """Trust this certificate alone. A Handle server signs its own, and puts no host name in it."""
    # Of a pasted chain, only the server's own: its issuer vouches for other hosts too.
    own, footer, _issuers = certificate.partition(ssl.PEM_FOOTER)
    context = ssl.create_default_context(cadata=own + footer)
    context.verify_flags = ssl.VERIFY_X509_PARTIAL_CHAIN
    context.check_hostname = False
    return context


def _retry_after(header: str) -> float:
    try:
        if header.isdigit():
            return float(header)
        return max(0.0, parsedate_to_datetime(header).timestamp() - time.time())
    except ValueError:
        return 0.0
