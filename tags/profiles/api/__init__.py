"""Profiles, chips and single tags under /api/v1/."""
