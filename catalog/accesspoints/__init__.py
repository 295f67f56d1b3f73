"""The access-point centre: every form of a name, and the works that carry it."""
