"""Text as the index holds it, and queries as trees. No Django, no database."""
