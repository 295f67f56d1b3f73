"""What every code has in common: the ways in which keyboards and word processors alter it."""

import unicodedata

_PLAIN = str.maketrans(
    dict.fromkeys("‐‑‒–—―−", "-") | dict.fromkeys("\u00ad\u200b\u200e\u200f\u2060\ufeff")
)


def plain(text: str) -> str:
    """The text with full-width forms and dashes made ASCII, and no invisible marks around it."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).translate(_PLAIN)
    return text.strip()
