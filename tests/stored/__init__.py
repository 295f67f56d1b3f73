"""Archives that released versions wrote, which every later version must open. Never remake one.

Each `NAME.zip` is a `backup` of the demo. `NAME.json` holds what `facts.py` printed for it at the
time. The secret key inside guards nothing: no account has a password.
"""
