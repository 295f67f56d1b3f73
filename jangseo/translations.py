"""Compile translation catalogs, so that neither a checkout nor a build needs GNU gettext."""

import os
from pathlib import Path

import polib

ROOT = Path(__file__).resolve().parent.parent
PACKAGES = ("jangseo", "consortium", "catalog", "tags", "resolver", "ill")
LOCALE = ROOT / "jangseo" / "locale"
PLAIN_PACKAGES: tuple[str, ...] = ()  # packages with a catalog of their own: all share `LOCALE`


def compile_catalogs() -> None:
    """Bring a checkout's `.mo` files up to date. A wheel comes with them built."""
    if not (ROOT / "templates" / "base.html").exists():
        return
    for source in LOCALE.glob("*/LC_MESSAGES/*.po"):
        _compile(source)


def _compile(source: Path) -> None:
    target = source.with_suffix(".mo")
    if target.exists() and target.stat().st_mtime >= source.stat().st_mtime:
        return
    # Several processes may start at once, and none may read a half-written file.
    draft = source.with_suffix(f".{os.getpid()}.mo")
    polib.pofile(str(source)).save_as_mofile(str(draft))
    draft.replace(target)
