"""The record page, the editors and the pages of the knowledge base."""
