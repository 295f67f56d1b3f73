"""What the catalog tells the apps above it. Each is sent inside the transaction that acts."""

from django.dispatch import Signal

#: `survivor_id`, `absorbed_ids`. The absorbed groups are deleted right afterwards.
groups_joined = Signal()

#: `group_id`, `new_group_id`. Some of the group's records have moved to the new one.
group_split = Signal()

#: `records`, `actor`. These stored records are about to be overwritten.
records_replacing = Signal()

#: `records`, `copies`, `groups`, as querysets about to be deleted. Raise `Refused` to keep them.
removing = Signal()

#: `handover`, `copy_ids`, `actor`. These copies are now the heir's, some under another barcode.
copies_handed_over = Signal()

#: `handover`, `origins`. The heir's new records, each with itself or the one it is a duplicate of.
records_handed_over = Signal()

#: `source`, `actor`. This import is about to leave its preview. Raise `Refused` to keep it there.
import_starting = Signal()

#: `source`, `actor`. This import in preview is about to be deleted.
import_discarding = Signal()

#: `source`. This import's job has imported it, or has stopped.
import_ended = Signal()
