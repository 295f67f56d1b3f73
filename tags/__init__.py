"""ISO 28560 RFID tags: codecs, profiles, batches, labels, devices and the ledger."""
