"""Files that arrive by themselves, and are imported with nobody signed in."""
