from consortium.models.audit import AuditEvent
from consortium.models.base import OwnedQuerySet, Role, Singleton
from consortium.models.events import ChangeEvent, EventCode, EventLog
from consortium.models.jobs import Job, Pulse, Queue
from consortium.models.libraries import Library, LibraryUpload
from consortium.models.people import ApiToken, Membership, User
from consortium.models.submissions import Submission
from consortium.models.succession import Succession

__all__ = [
    "ApiToken",
    "AuditEvent",
    "ChangeEvent",
    "EventCode",
    "EventLog",
    "Job",
    "Library",
    "LibraryUpload",
    "Membership",
    "OwnedQuerySet",
    "Pulse",
    "Queue",
    "Role",
    "Singleton",
    "Submission",
    "Succession",
    "User",
]
