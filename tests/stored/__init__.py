"""What released versions stored, which every later version must open. Never remake a set.

`version-0.1.zip` is a `backup` of the demo. `version-0.1.json` holds what `facts.py` printed for it
at the time.

`version-1/` was made by 04f71dc, as `makers/` shows, and has rows in every table. It holds the same
installation as a data folder, as a `backup` and as a PostgreSQL dump, and in `expected.json.xz`
what `meanings.py` read from it at the time. `since_version_1.py` says what has changed on purpose.

The keys, passwords and tokens in these sets are made up, and guard nothing.
"""
