"""Shows what the bytes of a tag mean."""
