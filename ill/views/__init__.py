"""Pages, and the ISO 18626 endpoint."""
