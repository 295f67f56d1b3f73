"""Makes our deprecations errors in an installation's processes, as pyproject.toml does in tests.

They are known by their words: nothing of Jangseo can be imported this early.
"""

import warnings

warnings.filterwarnings("error", r"\S+ has moved to ", DeprecationWarning)
warnings.filterwarnings("error", r"\S+ was called without an actor", DeprecationWarning)
