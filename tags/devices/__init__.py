"""Printer-encoders, desk encoders and their agents."""
