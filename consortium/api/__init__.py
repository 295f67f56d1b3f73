"""The REST API of this app, and what every app's API builds on."""
