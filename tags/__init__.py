"""ISO 28560 RFID tags: codecs, profiles, batches, labels, devices and the ledger."""

import consortium  # noqa: F401 (it makes the import paths of earlier releases work)
