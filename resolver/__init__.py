"""DDC-DOI and URN identifiers: issuing, registration and resolution."""

import consortium  # noqa: F401 (it makes the import paths of earlier releases work)
