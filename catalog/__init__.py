"""The union catalog: MARC records, copies, search and access points."""
