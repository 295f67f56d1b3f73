"""A label's face as dots. It is all that a printer is told, so no user's text reaches one."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Bitmap:
    """One bit a dot, 1 for black. Rows run from the top, with the high bit at the left."""

    width: int
    height: int
    dpi: int
    data: bytes

    def __post_init__(self) -> None:
        if len(self.data) != self.bytes_per_row * self.height:
            raise ValueError(f"{len(self.data)} bytes are not {self.width} by {self.height} dots")

    @property
    def bytes_per_row(self) -> int:
        """Each row is padded with white to a whole byte."""
        return (self.width + 7) // 8
