"""Calls to the Jangseo server."""

import logging
import ssl
import threading
from functools import cache
from typing import IO, Any

import httpx

from consortium.core.problems import Refused

_TIMEOUT_SECONDS = 20
_UPLOAD_TIMEOUT_SECONDS = 600
_FIRST_PAUSE, _LONGEST_PAUSE = 0.2, 5.0

_logger = logging.getLogger(__name__)


class ServerDownError(Refused):
    """The server did not answer as itself. Later it may."""


class UnpairedError(Refused):
    """The server does not know the token."""


@cache
def _system_certificates() -> ssl.SSLContext:
    """A library's network may inspect TLS under a certificate that only the system trusts."""
    return ssl.create_default_context()


class Server:
    def __init__(self, url: str, token: str = "", *, language: str = "en") -> None:
        headers = {"Accept-Language": language, "Authorization": f"Agent {token}".strip()}
        self._http = httpx.Client(
            base_url=f"{url}/api/v1/agent/",
            headers=headers,
            timeout=_TIMEOUT_SECONDS,
            verify=_system_certificates(),
            # The system's proxy is for the way out, not for this PC itself.
            mounts={"all://localhost": None, "all://127.0.0.1": None},
        )

    def call(self, path: str, body: dict[str, Any] | None = None) -> Any:
        """GET, or POST if there is a body."""
        return self._request("GET" if body is None else "POST", path, json=body)

    def upload(self, path: str, fields: dict[str, str], name: str, file: IO[bytes]) -> Any:
        files = {"file": (name, file)}
        return self._request(
            "POST", path, data=fields, files=files, timeout=_UPLOAD_TIMEOUT_SECONDS
        )

    def _request(self, method: str, path: str, **content: Any) -> Any:
        try:
            response = self._http.request(method, path, **content)
            if response.status_code == httpx.codes.NO_CONTENT:
                return None
            if response.status_code not in (200, 400, 401, 404, 413):
                response.raise_for_status()
            answer = response.json()
        except (httpx.HTTPError, ValueError) as error:
            cause = str(error).partition("\n")[0]
            raise ServerDownError("The server cannot be reached: %(cause)s", cause=cause) from error
        if response.status_code == httpx.codes.UNAUTHORIZED:
            raise UnpairedError("This PC is no longer paired. Get a new code in the portal.")
        if response.is_error:
            detail = answer.get("detail", answer) if isinstance(answer, dict) else answer
            raise Refused("The server refused: %(reason)s", reason=detail)
        return answer

    def insist(self, path: str, body: dict[str, Any] | None, stop: threading.Event) -> Any:
        """Call until the server answers, or the agent is stopping."""
        pause = _FIRST_PAUSE
        while True:
            try:
                return self.call(path, body)
            except ServerDownError as error:
                if pause == _FIRST_PAUSE:
                    _logger.warning("%s", error.message)
                if stop.wait(pause):
                    raise
                pause = min(2 * pause, _LONGEST_PAUSE)

    def close(self) -> None:
        self._http.close()
