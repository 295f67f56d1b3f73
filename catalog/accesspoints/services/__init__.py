"""One function for each thing that people do with the centre."""

from catalog.accesspoints.services.importing import export, import_file, queue_import
from catalog.accesspoints.services.links import link, set_policy, unlink
from catalog.accesspoints.services.proposing import queue_survey, survey
from catalog.accesspoints.services.records import create, edit, merge, split
from catalog.accesspoints.services.review import accept, reject

__all__ = [
    "accept",
    "create",
    "edit",
    "export",
    "import_file",
    "link",
    "merge",
    "queue_import",
    "queue_survey",
    "reject",
    "set_policy",
    "split",
    "survey",
    "unlink",
]
