from catalog.accesspoints.models.centre import (
    KINDS,
    AccessPoint,
    CentreSettings,
    Identifier,
    NameForm,
    Revision,
    Upload,
)
from catalog.accesspoints.models.linking import Link, LinkingPolicy, Proposal, Support

__all__ = [
    "KINDS",
    "AccessPoint",
    "CentreSettings",
    "Identifier",
    "Link",
    "LinkingPolicy",
    "NameForm",
    "Proposal",
    "Revision",
    "Support",
    "Upload",
]
