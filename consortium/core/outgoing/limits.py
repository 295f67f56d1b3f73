"""What holds for every call of this process, and the count of the calls that are under way."""

import threading
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from consortium.core.outgoing.errors import Busy, PutOff
from consortium.core.outgoing.proxy import Proxy
from consortium.core.problems import Refused


@dataclass
class Policy:
    proxy: Proxy | None = None
    calls_per_peer: int = 2
    calls_in_all: int | None = None
    # Asked before each call. It raises `Refused` while the installation may call nobody.
    hold: Callable[[], None] | None = None


policy = Policy()
_under_way: Counter[tuple[str, int]] = Counter()
_lock = threading.Lock()


def heed_hold() -> None:
    if policy.hold:
        try:
            policy.hold()
        except Refused as refusal:
            raise PutOff(refusal.message) from refusal


@contextmanager
def place(host: str, port: int, at_once: int | None) -> Iterator[None]:
    """Take one of the peer's places. Nobody waits for one: waiting would hold a thread too."""
    peer = (host, port)
    with _lock:
        is_full = policy.calls_in_all is not None and _under_way.total() >= policy.calls_in_all
        if is_full or _under_way[peer] >= (at_once or policy.calls_per_peer):
            raise Busy("Earlier calls have not been answered yet. Try again in a moment.")
        _under_way[peer] += 1
    try:
        yield
    finally:
        with _lock:
            _under_way[peer] -= 1
            if not _under_way[peer]:
                del _under_way[peer]
