"""What this app knows as plain values. No database, no I/O."""

from catalog.accesspoints.rules.preferred_form import MAX_RULES, Rule, local_headings

__all__ = ["MAX_RULES", "Rule", "local_headings"]
