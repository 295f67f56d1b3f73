"""Searching the catalog, with the same results on SQLite and PostgreSQL.

Words are cut in Python, and the database only matches ready-made tokens. `text`, `hanja`,
`query` and `tokens` import no Django; `index` runs queries; `results` ranks them for readers,
and `facets` counts them.
"""
