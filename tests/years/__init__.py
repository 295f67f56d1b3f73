"""Several libraries' years, played through the services in random order.

`model` says where each book is and what its tag holds, and imports nothing of the product. Each
other module adds one kind of work as Hypothesis rules, with the comparison that goes with it.
`test_years` puts them together. A new feature adds its operations here.
"""

import pytest

_PARTS = "checking following holdings lending naming tagging undoing"
pytest.register_assert_rewrite(*(f"{__name__}.{part}" for part in _PARTS.split()))
