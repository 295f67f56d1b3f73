"""Reading a large MARC file in a second process, while this one stores what was read before.

Reading and storing take about as long as each other, and one interpreter can do only one at a
time. The child imports no Django. It ends when its input does, or when nobody reads its output.
"""

import gc
import io
import os
import pickle
import shutil
import subprocess
import sys
from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from tempfile import TemporaryFile
from typing import IO

from catalog.importing.items import Issue, Item, Options, in_batches
from catalog.importing.sources import Source, open_source
from consortium.core.problems import Refused

WORTHWHILE_BYTES = 2 * 2**20
_BATCH_BYTES = 512 * 1024
_AHEAD = 16  # batches
_USUAL_THRESHOLDS = gc.get_threshold()


@contextmanager
def read_ahead(file: IO[bytes], options: Options) -> Iterator[Source]:
    """`open_source`, with a child process behind it where that pays."""
    with _seldom_collecting(), _opened(file, options) as source:
        yield source


@contextmanager
def _seldom_collecting() -> Iterator[None]:
    """A batch is many small objects, none of them garbage: looking for it costs a fifth."""
    gc.set_threshold(100_000)
    try:
        yield
    finally:
        gc.set_threshold(*_USUAL_THRESHOLDS)


@contextmanager
def _opened(file: IO[bytes], options: Options) -> Iterator[Source]:
    size = file.seek(0, io.SEEK_END)
    source = open_source(file, options)
    # The semantic form is read by way of the database.
    if size < WORTHWHILE_BYTES or source.headers or source.format == "semantic":
        yield source
        return
    with TemporaryFile() as local:  # the storage may be remote
        file.seek(0)
        shutil.copyfileobj(file, local)
        local.seek(0)
        with subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, options.encoding, options.dialect],
            stdin=local,
            stdout=subprocess.PIPE,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
        ) as child:
            assert child.stdout
            try:
                yield _Relayed(source, child.stdout)
            finally:
                child.kill()


class _Relayed:
    def __init__(self, source: Source, pipe: IO[bytes]) -> None:
        self.format, self.encoding = source.format, source.encoding
        self.headers, self.mapping, self.warnings = source.headers, source.mapping, source.warnings
        self.unused = source.unused
        self._pipe, self._expected = pipe, 0

    def __iter__(self) -> Iterator[Item | Issue]:
        while True:
            try:
                batch, self._expected = pickle.load(self._pipe)
            except (EOFError, pickle.UnpicklingError):
                raise Refused("The process that was reading the file stopped. Retry.") from None
            if isinstance(batch, Refused):
                raise batch
            if not batch:
                return
            yield from batch

    def expected(self, row: int) -> int:
        return self._expected


def _messages(file: IO[bytes], options: Options) -> Iterator[bytes]:
    try:
        source = open_source(file, options)
        for batch in in_batches(source, _BATCH_BYTES, lambda item: item.weight):
            yield pickle.dumps((batch, source.expected(batch[-1].row or 0)))
        yield pickle.dumps(([], 0))
    except Refused as refusal:
        yield pickle.dumps((refusal, 0))


def _relay(messages: Iterator[bytes], pipe: IO[bytes]) -> None:
    """A pipe holds little, so a thread waits on it while this one reads on."""

    def send(message: bytes) -> None:
        pipe.write(message)
        pipe.flush()

    with ThreadPoolExecutor(1) as sender:
        waiting: deque[Future[None]] = deque()
        for message in messages:
            waiting.append(sender.submit(send, message))
            if len(waiting) > _AHEAD:
                waiting.popleft().result()


if __name__ == "__main__":
    with _seldom_collecting(), suppress(BrokenPipeError, KeyboardInterrupt):
        _relay(_messages(sys.stdin.buffer, Options(sys.argv[1], sys.argv[2])), sys.stdout.buffer)
