"""Pages. `generic` holds the list and form pages that every app builds on."""
