"""Dates as library systems write them, in both languages."""
