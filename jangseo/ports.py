"""Keep a port to one installation.

The web server's processes share their port through SO_REUSEPORT, so the system would let a second
Jangseo share it too, and hand each of them half of the requests.
"""

import socket
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from consortium.core.problems import Refused


@contextmanager
def claimed(host: str, port: int) -> Iterator[None]:
    """Refuse a port that is taken, and keep other Jangseos off it until the block ends.

    The UDP port of the same number is the lock. It holds while nothing listens, as during a
    migration, and the system frees it the moment that its process ends.
    """
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    with ExitStack() as stack:
        try:
            stack.enter_context(socket.socket(family, socket.SOCK_DGRAM)).bind((host, port))
            socket.create_server((host, port), family=family).close()
        except (OSError, OverflowError) as error:
            raise Refused(
                "Cannot listen on %(host)s port %(port)s (%(why)s). Choose another with --port.",
                host=host,
                port=port,
                why=error,
            ) from error
        yield
