"""Tagging at a desk encoder."""
