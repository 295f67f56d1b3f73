"""Clients of outside registrars. They take plain values, and know nothing of the database.

Each reads before it writes and knows its own records by a mark. So sending twice is harmless,
a write whose answer was lost is recognised, and somebody else's record is left alone.
"""
