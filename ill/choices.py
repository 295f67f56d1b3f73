"""The words for states, steps and reasons."""

from django.db import models
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy
from django_stubs_ext import StrOrPromise

from ill.iso18626 import Action, Reason, Status
from ill.rules.routing import Intent
from ill.rules.transitions import State, Step

STATES: dict[str, StrOrPromise] = {
    State.REQUESTED.value: pgettext_lazy("loan", "Requested"),
    State.ACCEPTED.value: pgettext_lazy("loan", "Accepted"),
    State.SHIPPED.value: pgettext_lazy("loan", "Shipped"),
    State.RECEIVED.value: pgettext_lazy("loan", "Received"),
    State.ON_LOAN.value: pgettext_lazy("loan", "With the reader"),
    State.RETURNED.value: pgettext_lazy("loan", "Returned by the reader"),
    State.RETURNING.value: pgettext_lazy("loan", "On its way home"),
    State.COMPLETED.value: pgettext_lazy("loan", "Completed"),
    State.UNFILLED.value: pgettext_lazy("loan", "Unfilled"),
    State.CANCELLED.value: pgettext_lazy("loan", "Cancelled"),
    State.LOST.value: pgettext_lazy("loan", "Lost"),
}

#: What a step is called once it has been taken.
STEPS: dict[str, StrOrPromise] = {
    Step.REQUEST.value: STATES[State.REQUESTED],
    Step.ACCEPT.value: STATES[State.ACCEPTED],
    Step.REFUSE.value: _("Refused by the lender"),
    Step.EXPIRE.value: _("No answer in time"),
    Step.CANCEL.value: STATES[State.CANCELLED],
    Step.ASK_CANCEL.value: _("Cancellation requested"),
    Step.GRANT_CANCEL.value: STATES[State.CANCELLED],
    Step.DENY_CANCEL.value: _("Cancellation refused"),
    Step.CALL_OFF.value: _("Cancelled after shipping"),
    Step.SHIP.value: STATES[State.SHIPPED],
    Step.SHIP_UNWANTED.value: _("Shipped although no longer wanted"),
    Step.FORWARD.value: _("Sent on"),
    Step.RECEIVE.value: STATES[State.RECEIVED],
    Step.LEND.value: _("Lent to the reader"),
    Step.TAKE_BACK.value: STATES[State.RETURNED],
    Step.SEND_BACK.value: _("Sent home"),
    Step.CHECK_IN.value: _("Back home"),
    Step.CHECK_IN_CANCELLED.value: _("Back home after cancellation"),
    Step.RENEW.value: _("Renewed"),
    Step.ASK_RENEWAL.value: _("Renewal requested"),
    Step.EXTEND.value: _("Renewed by the lender"),
    Step.DENY_RENEWAL.value: _("Renewal refused"),
    Step.RECALL.value: _("Recalled"),
    Step.MARK_OVERDUE.value: _("Overdue"),
    Step.LOSE.value: STATES[State.LOST],
    Step.NOTE.value: pgettext_lazy("loan", "Note"),
    Step.ASK_STATUS.value: _("Status requested"),
    Step.UNDO.value: _("Last step undone"),
}

#: The steps that a person asks for, and the button for each.
COMMANDS: dict[str, StrOrPromise] = {
    Step.ACCEPT.value: pgettext_lazy("loan", "Accept"),
    Step.SHIP.value: pgettext_lazy("loan", "Ship"),
    Step.RECEIVE.value: pgettext_lazy("loan", "Receive"),
    Step.LEND.value: _("Lend to the reader"),
    Step.TAKE_BACK.value: _("Take back from the reader"),
    Step.SEND_BACK.value: _("Send home"),
    Step.CHECK_IN.value: _("It is back home"),
    Step.RENEW.value: _("Renew"),
    Step.EXTEND.value: _("Give more time"),
    Step.RECALL.value: _("Recall"),
    Step.REFUSE.value: pgettext_lazy("loan", "Refuse"),
    Step.CANCEL.value: _("Cancel the loan"),
    Step.LOSE.value: _("Report as lost"),
    Step.NOTE.value: _("Add a note"),
    Step.ASK_STATUS.value: _("Ask for the status"),
}

#: The steps that a scan's result may offer.
OFFERS = {**COMMANDS, Step.FORWARD.value: _("Send on to the borrower")}

INTENTS: dict[str, StrOrPromise] = {
    Intent.AUTO.value: _("Work out the step"),
    Intent.RECEIVE.value: _("Only receive"),
    Intent.LEND.value: _("Only lend to readers"),
    Intent.RETURN.value: _("Only take returns"),
}

#: What the codes in an ISO 18626 message's subject say.
MESSAGES: dict[str, StrOrPromise] = {
    "Request": STEPS[Step.REQUEST],
    Action.STATUS_REQUEST: STEPS[Step.ASK_STATUS],
    Action.RECEIVED: STEPS[Step.RECEIVE],
    Action.CANCEL: STEPS[Step.ASK_CANCEL],
    Action.RENEW: STEPS[Step.ASK_RENEWAL],
    Action.SHIPPED_RETURN: STEPS[Step.SEND_BACK],
    Action.SHIPPED_FORWARD: STEPS[Step.FORWARD],
    Action.NOTIFICATION: STEPS[Step.NOTE],
    Action.LOST: STEPS[Step.LOSE],
    f"{Reason.RENEW_RESPONSE} Y": STEPS[Step.EXTEND],
    f"{Reason.RENEW_RESPONSE} N": STEPS[Step.DENY_RENEWAL],
    f"{Reason.CANCEL_RESPONSE} N": STEPS[Step.DENY_CANCEL],
    Status.REQUEST_RECEIVED: _("The lender has the request"),
    Status.EXPECT_TO_SUPPLY: STEPS[Step.ACCEPT],
    Status.WILL_SUPPLY: STEPS[Step.ACCEPT],
    Status.LOANED: STEPS[Step.SHIP],
    Status.OVERDUE: STEPS[Step.MARK_OVERDUE],
    Status.RECALLED: STEPS[Step.RECALL],
    Status.RETRY_POSSIBLE: STATES[State.UNFILLED],
    Status.UNFILLED: STATES[State.UNFILLED],
    Status.COPY_COMPLETED: STATES[State.COMPLETED],
    Status.LOAN_COMPLETED: STATES[State.COMPLETED],
    Status.COMPLETED_WITHOUT_RETURN: _("Closed without return"),
    Status.CANCELLED: STATES[State.CANCELLED],
}


class RefusalReason(models.TextChoices):
    """The values are those of ISO 18626's open lists, where they have one."""

    NOT_ON_SHELF = "NotOnShelf", _("Not on the shelf")
    ON_LOAN = "OnLoan", _("Lent to another reader")
    NON_CIRCULATING = "NonCirculating", _("For use in the library only")
    NOT_FOR_ILL = "NotAvailableForILL", _("Not lent to other libraries")
    POOR_CONDITION = "PoorCondition", _("In poor condition")
    NOT_HELD = "NotHeld", _("Not held")
    POLICY = "PolicyProblem", _("Against the library's policy")
    NO_ANSWER = "NoAnswer", _("No answer in time")
    OTHER = "Other", _("Another reason")
