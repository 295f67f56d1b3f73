"""The two databases that are served over SRU. The protocol itself is in `catalog.sru`."""
