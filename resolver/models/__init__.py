from resolver.models.bulk import BulkIssue, Skip
from resolver.models.ddds import DddsSettings, Publisher
from resolver.models.identifiers import Identifier, Location, Split
from resolver.models.prefixes import Counter, Prefix
from resolver.models.registrars import Registrar, Registration
from resolver.models.subjects import Caption, ClassCount, DeclaredScheme, InheritedClass, Listing

__all__ = [
    "BulkIssue",
    "Caption",
    "ClassCount",
    "Counter",
    "DddsSettings",
    "DeclaredScheme",
    "Identifier",
    "InheritedClass",
    "Listing",
    "Location",
    "Prefix",
    "Publisher",
    "Registrar",
    "Registration",
    "Skip",
    "Split",
]
