"""Sending the files of the folders that this PC's owner has named.

The server never names a path. It only says which feeds it takes files for.
"""

import hashlib
import logging
import os
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import UTC, datetime
from fnmatch import fnmatch
from pathlib import Path
from typing import NamedTuple

from consortium.core.problems import Refused
from tags.agent.server import Server, UnpairedError
from tags.agent.storage import Folder, Watch

_LOOK_EVERY_SECONDS = 15
_TEMPORARY = ("~*", ".*", "*~", "*.tmp", "*.temp", "*.part", "*.partial", "*.filepart")
_NO_EXPORTS = ("*.crdownload", "*.swp", "*.lock", "*.bak", "*.log", "desktop.ini", "thumbs.db")

_logger = logging.getLogger(__name__)


class Sighting(NamedTuple):
    """A file as it was at one look. Sorted, the oldest comes first."""

    written_ns: int
    path: Path
    size: int


def look(watch: Watch) -> Iterator[Sighting]:
    """Only the folder's own plain files: no link is followed, and no folder in it is opened."""
    with os.scandir(watch.path) as entries:
        for entry in entries:
            name = entry.name.lower()
            if any(fnmatch(name, pattern) for pattern in (*_TEMPORARY, *_NO_EXPORTS)):
                continue
            if fnmatch(name, watch.pattern.lower()) and entry.is_file(follow_symlinks=False):
                # On Windows, a listing's own figures lag behind a file that is being written.
                status = Path(entry.path).lstat()
                if status.st_mtime_ns >= watch.since_ns:
                    yield Sighting(status.st_mtime_ns, Path(entry.path), status.st_size)


def _name(file: Sighting) -> str:
    return file.path.name.encode(errors="replace").decode()


@contextmanager
def _noting(problems: list[str], about: str = "") -> Iterator[None]:
    try:
        yield
    except UnpairedError:
        raise
    except Refused as refusal:
        problems.append(f"{about}{refusal.message}")
    except OSError as error:
        problems.append(about + (error.strerror or type(error).__name__))


@dataclass
class _Memory:
    version: str
    first_seen: dict[Sighting, float] = field(default_factory=dict)
    settled: set[Sighting] = field(default_factory=set)  # sent, or not wanted
    problem: str | None = None  # as last told


@dataclass
class Watcher:
    server: Server
    folder: Folder
    clock: Callable[[], float] = time.monotonic
    _memories: dict[int, _Memory] = field(default_factory=dict)

    def run(self, stop: threading.Event) -> None:
        said = ""
        while not stop.is_set():
            try:
                self.look_once()
                said = ""
            except (Refused, OSError) as error:  # the settings, too, may be locked for a moment
                cause = str(error.message if isinstance(error, Refused) else error)
                if said != cause:
                    _logger.warning("%s", said := cause)
            stop.wait(_LOOK_EVERY_SECONDS)

    def look_once(self) -> None:
        """The settings are read afresh, so that a new folder needs no restart."""
        if not (watches := self.folder.load().folders):
            return
        for feed in self.server.call("feeds/"):
            watch = watches.get(str(feed["id"]))
            if watch and feed["takes_files"]:
                memory = self._memories.get(feed["id"])
                if memory is None or memory.version != feed["version"]:
                    memory = self._memories[feed["id"]] = _Memory(feed["version"])
                self._serve(feed["id"], watch, memory)

    def _serve(self, feed: int, watch: Watch, memory: _Memory) -> None:
        problems: list[str] = []
        with _noting(problems):
            for file in self._at_rest(watch, memory):
                with _noting(problems, f"{_name(file)}: "):  # it must not hold up later files
                    if self._send(feed, file):
                        memory.settled.add(file)
        problem = problems[-1] if problems else ""
        if problem != memory.problem:
            if problem:
                _logger.warning("%s: %s", watch.path, problem)
            self.server.call(f"feeds/{feed}/status/", {"problem": problem[:300]})
            memory.problem = problem

    def _at_rest(self, watch: Watch, memory: _Memory) -> list[Sighting]:
        """The files whose size and time have not changed for long enough, oldest first."""
        now, before = self.clock(), memory.first_seen
        memory.first_seen = {file: before.get(file, now) for file in look(watch)}
        memory.settled &= memory.first_seen.keys()
        return sorted(
            file
            for file in (memory.first_seen.keys() & before.keys()) - memory.settled
            if file.size and now - before[file] >= watch.settle_seconds
        )

    def _send(self, feed: int, file: Sighting) -> bool:
        """False if it is being written after all."""
        with file.path.open("rb") as stream:
            digest = hashlib.file_digest(stream, "sha256").hexdigest()
            status = os.fstat(stream.fileno())
            if (status.st_mtime_ns, status.st_size) != (file.written_ns, file.size):
                return False
            made_at = datetime.fromtimestamp(file.written_ns / 1e9, UTC).isoformat()
            about = {"sha256": digest, "made_at": made_at}
            if self.server.call(f"feeds/{feed}/offer/", about)["wanted"]:
                self.server.upload(f"feeds/{feed}/files/", about, _name(file), stream)
                _logger.info("%s", file.path)
        return True
