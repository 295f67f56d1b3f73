"""What the agent keeps on disk: its settings, and results that the server has not yet taken."""

import json
import os
from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from consortium.core.problems import Refused


def default_folder() -> Path:
    if chosen := os.environ.get("JANGSEO_AGENT_DATA"):
        return Path(chosen)
    base = os.environ.get("APPDATA") or os.environ.get("XDG_CONFIG_HOME") or Path.home() / ".config"
    return Path(base) / "jangseo-agent"


@dataclass(frozen=True)
class Watch:
    """A folder whose files go to a feed."""

    path: str
    pattern: str = "*"
    settle_seconds: int = 60
    since_ns: int = 0  # files that were written before this are left alone


@dataclass
class Settings:
    server: str
    token: str
    addresses: dict[str, str] = field(default_factory=dict)
    """By the device's number. The server cannot point the agent at any other address."""
    folders: dict[str, Watch] = field(default_factory=dict)
    """By the feed's number. The server cannot have the agent read any other file."""


class Folder:
    def __init__(self, path: Path) -> None:
        self._settings = path / "settings.json"
        self._outbox = path / "outbox"
        path.mkdir(mode=0o700, parents=True, exist_ok=True)
        self._outbox.mkdir(exist_ok=True)

    def is_at(self, path: Path) -> bool:
        return self._settings.parent.resolve() == path

    @property
    def is_paired(self) -> bool:
        return self._settings.exists()

    def load(self) -> Settings:
        if not self.is_paired:
            raise Refused("This PC is not paired yet. Run: jangseo agent pair SERVER CODE")
        try:
            # Given bytes, the parser accepts the BOM or UTF-16 that Notepad may have saved.
            stored = json.loads(self._settings.read_bytes())
            addresses = {number: str(at) for number, at in stored.get("addresses", {}).items()}
            folders = {number: Watch(**at) for number, at in stored.get("folders", {}).items()}
            return Settings(str(stored["server"]), str(stored["token"]), addresses, folders)
        except (ValueError, KeyError, TypeError, AttributeError) as error:
            raise Refused(
                "%(file)s cannot be read: %(cause)s", file=self._settings, cause=error
            ) from error

    def save(self, settings: Settings) -> None:
        _write(self._settings, asdict(settings))

    def keep(self, device: int, report: dict[str, Any]) -> None:
        _write(self._report_file(device, report), report)

    def forget(self, device: int, report: dict[str, Any]) -> None:
        self._report_file(device, report).unlink(missing_ok=True)

    def kept(self) -> Iterator[tuple[int, dict[str, Any]]]:
        for file in sorted(self._outbox.glob("*-*.json")):
            yield int(file.name.partition("-")[0]), json.loads(file.read_bytes())

    def _report_file(self, device: int, report: dict[str, Any]) -> Path:
        return self._outbox / f"{device}-{report['order']}.json"


def _write(file: Path, content: dict[str, Any]) -> None:
    """Whole or not at all, also across a power cut."""
    draft = file.with_suffix(".draft")
    draft.touch(mode=0o600)
    with draft.open("w", encoding="utf-8") as stream:
        json.dump(content, stream, indent=2)
        stream.flush()
        os.fsync(stream.fileno())
    draft.replace(file)
