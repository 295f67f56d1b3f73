from django.dispatch import Signal

# Sent with `batch` and `actor`, inside the transaction that cancels it.
batch_cancelled = Signal()
