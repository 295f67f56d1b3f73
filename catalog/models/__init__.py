from catalog.models.copies import Copy, Part
from catalog.models.freshness import Freshness
from catalog.models.layouts import ImportLayout
from catalog.models.provenance import Provenance
from catalog.models.records import CatalogSettings, Record, RecordIsbn, SearchEntry, UnionGroup
from catalog.models.transfers import Export, Import, ImportChange, ImportIssue, ImportRemnant

__all__ = [
    "CatalogSettings",
    "Copy",
    "Export",
    "Freshness",
    "Import",
    "ImportChange",
    "ImportIssue",
    "ImportLayout",
    "ImportRemnant",
    "Part",
    "Provenance",
    "Record",
    "RecordIsbn",
    "SearchEntry",
    "UnionGroup",
]
