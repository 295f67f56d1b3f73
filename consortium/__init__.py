"""Libraries, people and roles, and what every other app shares."""

from consortium import moved

moved.install()
