"""The pages of profiles and chips."""
