from django.dispatch import Signal

# Sent with `request` when a `DeskRequest` ends, inside the transaction and after its ledger entry.
desk_request_finished = Signal()
