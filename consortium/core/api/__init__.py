"""Authentication, paging, errors and base classes for every app's API."""
