"""One function a use case, shared by pages, API and commands."""
