#!/usr/bin/env python
"""The `jangseo` command, run from a checkout."""

from jangseo.cli import main

if __name__ == "__main__":
    main()
