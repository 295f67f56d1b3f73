"""The union catalog: MARC records, copies, search and access points."""

import consortium  # noqa: F401 (it makes the import paths of earlier releases work)
