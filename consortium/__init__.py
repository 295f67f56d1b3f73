"""Libraries, people and roles, and what every other app shares."""
