"""Drivers for RFID printer-encoders and desk encoders. Nothing here imports Django.

`zpl`, `sbpl`, `iso15693` and `feig_frames` turn values into bytes and back. The modules named for
devices speak those protocols over a link, and `sending` works through a device's orders.
"""

from tags.drivers.values import (
    Artwork,
    Band,
    Condition,
    Order,
    Outcome,
    Proof,
    Result,
    TagReading,
    TagWrite,
    Task,
)

__all__ = [
    "Artwork",
    "Band",
    "Condition",
    "Order",
    "Outcome",
    "Proof",
    "Result",
    "TagReading",
    "TagWrite",
    "Task",
]
