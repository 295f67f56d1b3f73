"""DDC-DOI and URN identifiers: issuing, registration and resolution."""
