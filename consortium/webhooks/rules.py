"""Signatures as the Standard Webhooks specification makes them, and the pauses between attempts."""

import base64
import hmac
import secrets
from collections.abc import Iterable

MAX_FAILURES = 80  # about three days
_PREFIX = "whsec_"
_FIRST_PAUSE, _LONGEST_PAUSE = 5, 3600


def new_secret() -> str:
    return _PREFIX + base64.b64encode(secrets.token_bytes(32)).decode()


def signed_headers(
    keys: Iterable[str], message_id: str, timestamp: int, body: bytes
) -> dict[str, str]:
    """One signature for each secret. A receiver accepts the message if any of them is right."""
    signed = f"{message_id}.{timestamp}.".encode() + body
    digests = (
        hmac.digest(base64.b64decode(key.removeprefix(_PREFIX)), signed, "sha256") for key in keys
    )
    return {
        "webhook-id": message_id,
        "webhook-timestamp": str(timestamp),
        "webhook-signature": " ".join(f"v1,{base64.b64encode(d).decode()}" for d in digests),
    }


def pause_after(failures: int, retry_after: str = "") -> int:
    """Seconds: twice as many after each failure, or as many as the receiver asked for."""
    asked = int(retry_after[:9]) if retry_after.isascii() and retry_after.isdecimal() else 0
    return min(max(_FIRST_PAUSE << (failures - 1), asked), _LONGEST_PAUSE)
