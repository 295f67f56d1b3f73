"""What may happen to a label, as plain values. No Django, no I/O."""
