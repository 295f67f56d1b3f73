"""Searching the catalog, with the same results on SQLite and PostgreSQL.

Words are cut by `catalog.indexing`, and the database only matches ready-made tokens. `index`
runs queries, `results` ranks them for readers, and `facets` counts them.
"""
