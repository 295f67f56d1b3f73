"""The access-point centre, and SRU for it and the catalog."""
