"""What an import would overwrite or pass over that its user should see by name."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from datetime import datetime
from enum import StrEnum

from catalog.importing.items import Options
from consortium.core.problems import Message, gettext_noop

_NAMES_SHOWN = 100
_NAME_LENGTH = 100


class Caution(StrEnum):
    """Each is also the name of a total."""

    RECORD_KEPT = "edited_records_kept"
    RECORD_REPLACED = "edited_records_replaced"
    COPY_KEPT = "edited_copies_kept"
    COPY_REPLACED = "edited_copies_replaced"
    STATUS_KEPT = "edited_statuses_kept"
    STATUS_REPLACED = "edited_statuses_replaced"
    LOAN_KEPT = "on_loan_kept"
    LOAN_WITHDRAWN = "on_loan_withdrawn"
    STILL_WITHDRAWN = "left_withdrawn"


#: For each caution, what is said of it and the option that would decide otherwise.
_WORDING = {
    Caution.RECORD_KEPT: (
        gettext_noop("Records edited by hand that are kept, though the file has changed them"),
        "replace_edits",
    ),
    Caution.RECORD_REPLACED: (
        gettext_noop("Records whose hand edits the file replaces"),
        "replace_edits",
    ),
    Caution.COPY_KEPT: (
        gettext_noop("Copies that keep their hand edits, though the file says otherwise"),
        "replace_edits",
    ),
    Caution.COPY_REPLACED: (
        gettext_noop("Copies whose hand edits the file replaces"),
        "replace_edits",
    ),
    Caution.STATUS_KEPT: (
        gettext_noop("Copies that keep a status set by hand, though the file gives another"),
        "keep_statuses",
    ),
    Caution.STATUS_REPLACED: (
        gettext_noop("Copies whose status was set by hand, and is replaced by the file's"),
        "keep_statuses",
    ),
    Caution.LOAN_KEPT: (
        gettext_noop("Copies on loan that are kept, though the file lacks them"),
        "keep_on_loan",
    ),
    Caution.LOAN_WITHDRAWN: (
        gettext_noop("Copies on loan that are withdrawn, because the file lacks them"),
        "keep_on_loan",
    ),
    Caution.STILL_WITHDRAWN: (
        gettext_noop(
            "Copies withdrawn by hand or by a status word that stay withdrawn, since the file "
            "gives them no status"
        ),
        "",
    ),
}


class Cautions:
    """Decides what becomes of hand edits and of loans, and remembers the first names of each.

    An edit made after `seen_at` is never replaced, since no preview has shown it.
    """

    def __init__(self, options: Options, totals: Counter[str], seen_at: str | None = None) -> None:
        self.names: defaultdict[str, list[str]] = defaultdict(list)
        self._options, self._totals = options, totals
        self._seen_at = datetime.fromisoformat(seen_at) if seen_at else None

    def keeps_record(self, title: str, edited_at: datetime) -> bool:
        keeps = not self._replaces(edited_at)
        self.note(Caution.RECORD_KEPT if keeps else Caution.RECORD_REPLACED, title)
        return keeps

    def keeps_fields(self, barcode: str, edited_at: datetime | None) -> bool:
        keeps = not self._replaces(edited_at)
        self.note(Caution.COPY_KEPT if keeps else Caution.COPY_REPLACED, barcode)
        return keeps

    def keeps_status(self, barcode: str) -> bool:
        keeps = self._options.keep_statuses
        self.note(Caution.STATUS_KEPT if keeps else Caution.STATUS_REPLACED, barcode)
        return keeps

    def keeps_loan(self, barcode: str) -> bool:
        keeps = self._options.keep_on_loan
        self.note(Caution.LOAN_KEPT if keeps else Caution.LOAN_WITHDRAWN, barcode)
        return keeps

    def note(self, caution: Caution, name: str) -> None:
        self._totals[caution.value] += 1
        if len(names := self.names[caution.value]) < _NAMES_SHOWN:
            names.append(name[:_NAME_LENGTH])

    def remarks(self) -> Iterator[Message]:
        return (message for message, _ in worded(self._totals, self.names))

    def _replaces(self, edited_at: datetime | None) -> bool:
        is_unseen = self._seen_at and edited_at and edited_at > self._seen_at
        return self._options.replace_edits and not is_unseen


def worded(
    totals: Mapping[str, int], names: Mapping[str, list[str]]
) -> Iterator[tuple[Message, str]]:
    """A sentence for each caution that applies, with the name of the option that governs it."""
    for caution, (what, option) in _WORDING.items():
        if count := totals.get(caution):
            shown = names.get(caution, [])
            listed = "; ".join([*shown, "…"] if count > len(shown) else shown)
            said = Message(
                "%(what)s: %(count)s (%(names)s).", what=Message(what), count=count, names=listed
            )
            yield said, option


def counted(totals: Mapping[str, int]) -> Iterator[Message]:
    """The cautions that apply, without their names."""
    for caution, (what, _option) in _WORDING.items():
        if count := totals.get(caution):
            yield Message("%(what)s: %(count)s.", what=Message(what), count=count)
