from tests.tags.state_writers import _only_the_ledger_moves_labels  # noqa: F401
