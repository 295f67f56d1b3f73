"""What a loan may do next and what a scan means, as plain values. No Django, no I/O."""
