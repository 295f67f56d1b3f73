"""The folder that holds an installation's database, files and secret key."""

import contextlib
import os
import secrets
import tempfile
from pathlib import Path


def prepare(path: str) -> Path:
    folder = Path(path).expanduser().resolve()
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise SystemExit(f"JANGSEO_DATA: cannot use {folder}: {error.strerror}.") from error
    return folder


def secret_key(folder: Path) -> str:
    """The installation's key, generated on first use and readable by its owner alone."""
    path = folder / "secret-key"
    if not path.exists():
        descriptor, draft = tempfile.mkstemp(dir=folder)
        with os.fdopen(descriptor, "w") as file:
            file.write(secrets.token_urlsafe(50))
        # Linking never overwrites, so processes that start together agree on one key.
        with contextlib.suppress(FileExistsError):
            os.link(draft, path)
        Path(draft).unlink()
    return path.read_text().strip()


def set_secret_key(folder: Path, key: str) -> None:
    """Take over a restored installation's key. The one it replaces is kept beside it."""
    if (former := secret_key(folder)) != key:
        descriptor, _path = tempfile.mkstemp(prefix="secret-key-before-restore-", dir=folder)
        with os.fdopen(descriptor, "w") as file:
            file.write(former)
        (folder / "secret-key").write_text(key)
