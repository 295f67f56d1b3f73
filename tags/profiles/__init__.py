"""Regional and business profiles, and chips."""
