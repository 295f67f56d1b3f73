"""Makes our deprecations errors in an installation's processes, as pyproject.toml does in tests.

They are known by their words: nothing of Jangseo can be imported this early.
"""

import warnings

warnings.filterwarnings("error", r"\S+ has moved to ", DeprecationWarning)
warnings.filterwarnings("error", r"\S+ was called without an actor", DeprecationWarning)
# The stored sets' scripts also run on the release that made them, so they keep its paths.
warnings.filterwarnings("ignore", r"\S+ has moved to ", DeprecationWarning, r"tests\.stored\.")
