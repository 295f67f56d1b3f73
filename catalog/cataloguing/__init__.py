"""Field definitions, the semantic XML form and the record editor."""
