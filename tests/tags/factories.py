from catalog.models import Copy
from tags.demo import tag_copies
from tags.models import Outcome
from tags.profiles.models import Chip
from tags.profiles.services import current_versions
from tags.services import batches, ledger
from tests.catalog.factories import make_copies
from tests.factories import SYSTEM

WRITER = ledger.Writer(device_id=1, device_name="Test printer", actor_name="tester")


def start_batch(library, copies=3, *, profiles=("kr-4",), chip=None, **fields):
    """A batch that waits for its check. `copies` is a list, or how many to make."""
    if isinstance(copies, int):
        copies = make_copies(library, copies)
    return batches.create_batch(
        library=library,
        copies=Copy.objects.filter(pk__in=[copy.pk for copy in copies]),
        profiles=current_versions(profiles),
        chip=chip and Chip.objects.get(slug=chip),
        **{"actor": SYSTEM} | fields,
    )


def make_batch(library, copies=3, **fields):
    """An encoded batch whose labels wait to be printed, unless its check finds problems."""
    return batches.run_in_foreground(start_batch(library, copies, **fields))


def verified_label(copy):
    """Tag the copy, and return the label of its first part."""
    return tag_copies([copy])[0]


def print_next(batch, outcome=Outcome.VERIFIED, **report):
    """Do what a printer would with the next label, and return that label."""
    attempt = ledger.claim_next(batch, WRITER)
    report = {"uid": f"E0040150{attempt.pk:08X}"} | report
    ledger.record_outcome(attempt.key, outcome, **report)
    attempt.label.refresh_from_db()
    return attempt.label
