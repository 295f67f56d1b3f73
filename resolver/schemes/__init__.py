"""The syntax of identifiers and of the records that registrars keep. No Django and no I/O."""
