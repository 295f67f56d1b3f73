from ill.models.desk import EncoderRead, Scan, TagUpdate
from ill.models.loans import Crate, Event, Loan
from ill.models.partners import Exchange, Partner
from ill.models.policy import Policy
from ill.models.reports import Snapshot, Subscription

__all__ = [
    "Crate",
    "EncoderRead",
    "Event",
    "Exchange",
    "Loan",
    "Partner",
    "Policy",
    "Scan",
    "Snapshot",
    "Subscription",
    "TagUpdate",
]
