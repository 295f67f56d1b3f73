"""Batches and the ledger under /api/v1/."""
