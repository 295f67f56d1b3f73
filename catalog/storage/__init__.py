"""Writing records with all that is derived from them: columns, search tokens and union groups."""
