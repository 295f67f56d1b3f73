"""The one way in which the server calls other systems over HTTP.

This package imports no Django. The installation gives it its `policy` at start-up.
"""

from consortium.core.outgoing.client import Client
from consortium.core.outgoing.connections import ANYWHERE
from consortium.core.outgoing.errors import (
    Busy,
    CallError,
    PutOff,
    TimedOut,
    TooLarge,
    Unreachable,
    Untrusted,
)
from consortium.core.outgoing.limits import policy
from consortium.core.outgoing.proxy import Proxy
from consortium.core.outgoing.replies import Reply

__all__ = [
    "ANYWHERE",
    "Busy",
    "CallError",
    "Client",
    "Proxy",
    "PutOff",
    "Reply",
    "TimedOut",
    "TooLarge",
    "Unreachable",
    "Untrusted",
    "policy",
]
