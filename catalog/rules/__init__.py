"""What this app knows as plain values. No database, no I/O."""
