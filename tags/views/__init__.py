"""The pages of batches and the ledger."""
