"""Loans under `/api/v1/ill/`."""
